"""The multi Markov model with counting (MultiMMC) prediction estimate: SP 800-90B, section 6.3.9."""

from collections.abc import Iterator

import numpy as np

from ryabko.entropy.bit_counts import ORDERS, BitCounts, histories_of
from ryabko.entropy.prediction import Scoreboard
from ryabko.entropy.views import View, pack_flags, signed
from ryabko.kernels.jit import kernel

MAX_PAIRS = 100_000  # of a context and a next symbol, in each order's table
SLOT_BITS = 18
ABSENT = -1

Records = Iterator[tuple[np.ndarray, np.ndarray]]


def estimate(view: View) -> float | None:
    return predict(view).estimate()


def predict(view: View, max_pairs: int = MAX_PAIRS) -> Scoreboard:
    """Expert m names the symbol that has most often followed the last m, and of tied symbols the largest."""
    board = Scoreboard(view, ORDERS, first=2)
    for right, silent in (_bit_records if view.k == 2 else _symbol_records)(view, board, max_pairs):
        silent = np.bitwise_or.accumulate(silent, axis=1)  # an order abstains if a lower one does
        board.add(right & ~silent, silent)
    return board


def _bit_records(view: View, board: Scoreboard, max_pairs: int) -> Records:
    table, room = BitCounts(), [max_pairs] * ORDERS
    for start, stop, right in board.chunks():
        histories, silent = histories_of(view.symbols, start, stop), np.empty_like(right)
        for expert in range(ORDERS):
            order, skipped = expert + 1, max(expert + 1 - start, 0)
            if room[expert] and max_pairs - room[expert] < 2 << order:
                room[expert] = _admit(histories[skipped:], order, table.admitted[order], room[expert])
            hits, unknown = _judge(histories, *table.learn(histories, order, skipped))
            right[:, expert], silent[:, expert] = pack_flags(hits), pack_flags(unknown)
        yield right, silent


@kernel
def _admit(histories: np.ndarray, order: int, admitted: np.ndarray, room: int) -> int:
    for history in histories:
        pair = history & np.uint64((2 << order) - 1)
        if not admitted[pair] and room:
            admitted[pair] = 1
            room -= 1
    return room


@kernel
def _judge(histories: np.ndarray, own: np.ndarray, other: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    hits, unknown = np.empty(len(own), np.bool_), np.empty(len(own), np.bool_)
    for i in range(len(own)):
        hits[i] = np.uint32(own[i] + (histories[i] & 1)) > other[i]
        unknown[i] = own[i] | other[i] == 0
    return hits, unknown


def _symbol_records(view: View, board: Scoreboard, max_pairs: int) -> Records:
    """A pair of order m is the next step's context of order m + 1.

    No table fills later than the one below it, so every context that matters has a slot in the table
    below, and that slot serves as its name.
    """
    pairs = np.zeros((ORDERS, 2**SLOT_BITS, 2), np.int32)
    favourites = np.zeros((ORDERS, 2**SLOT_BITS), np.uint32)
    room, carried = [max_pairs] * ORDERS, [ABSENT] * ORDERS
    for start, stop, right in board.chunks():
        symbols, silent = view.symbols[start:stop], np.zeros_like(right)
        names = symbols.astype(np.int32)
        for m in range(ORDERS):
            contexts = np.concatenate([[carried[m]], names[:-1]], dtype=np.int32)
            carried[m] = names[-1]
            if contexts.max() > ABSENT:
                room[m] = _learn(symbols, contexts, names, m, pairs[m], favourites[m], room[m], right, silent)
            else:
                names[:], silent[:, m] = ABSENT, ~np.uint64(0)
        yield right, silent


@kernel
def _learn(
    symbols: np.ndarray,
    contexts: np.ndarray,
    names: np.ndarray,
    expert: int,
    pairs: np.ndarray,
    favourites: np.ndarray,
    room: int,
    right: np.ndarray,
    silent: np.ndarray,
) -> int:
    """`pairs` is a hash table, and `names` gets its slots. A favourite is its count · 256 + its symbol."""
    keys, counts = pairs[:, 0], pairs[:, 1]
    for i in range(len(symbols)):
        symbol, context, step = symbols[i], contexts[i], np.uint64(i & 63)
        favourite = 0 if context == ABSENT else signed(favourites[context])
        silent[i >> 6, expert] |= np.uint64(favourite == 0) << step
        names[i] = ABSENT
        if context == ABSENT:
            continue
        right[i >> 6, expert] |= np.uint64(favourite & 255 == symbol) << step
        key = context << 8 | symbol
        slot = (key * 0x9E3779B1 & 0xFFFFFFFF) >> (32 - SLOT_BITS)
        while counts[slot] and keys[slot] != key:
            slot = (slot + 1) & (2**SLOT_BITS - 1)
        if not counts[slot]:
            if not room:
                continue
            room -= 1
            keys[slot] = key
        counts[slot] += 1
        favourites[context] = max(favourite, signed(counts[slot]) << 8 | symbol)
        names[i] = slot
    return room
