"""The LZ78Y prediction estimate: SP 800-90B, section 6.3.10."""

import numpy as np

from ryabko.entropy.bit_counts import ORDERS, BitCounts, histories_of
from ryabko.entropy.prediction import Scoreboard
from ryabko.entropy.views import View, pack_flags
from ryabko.kernels.jit import kernel

MAX_CONTEXTS = 65_536  # of all orders together
ABSENT, ROOT = 0, 1
SPARE_NODES = ORDERS**2  # for the words before learning starts, and at the step that fills the table
ORDER_SHIFT, COUNT_SHIFT = 8, 13  # a favourite packs its count, order and symbol, so that the largest wins


def estimate(view: View) -> float | None:
    return predict(view).estimate()


def predict(view: View, max_contexts: int = MAX_CONTEXTS) -> Scoreboard:
    """Names the symbol with the highest count after any of the last 1 to 16 symbols."""
    board = Scoreboard(view, 1, first=ORDERS + 1)
    (_predict_bits if view.k == 2 else _predict_symbols)(view, board, max_contexts)
    return board


def _predict_bits(view: View, board: Scoreboard, room: int) -> None:
    table, orders = BitCounts(), ORDERS
    for start, stop, right in board.chunks():
        histories, skipped = histories_of(view.symbols, start, stop), max(ORDERS - start, 0)
        if room:
            room = _admit(histories[skipped:], table.admitted, room)
        best = np.zeros(len(histories), np.uint32)
        for order in range(1, orders + 1):
            _keep_best(histories, *table.learn(histories, order, skipped), best)
        right[:, 0] = pack_flags(((best & 1) == 1) & (best > 1))
        board.add(right)
        while orders > 1 and _is_outrun(table.counts, orders):
            orders -= 1


def _is_outrun(counts: np.ndarray, order: int) -> bool:
    """Whether each pair of this order trails its own last two bits. It can then never catch up."""
    return all(counts[order, ending : 2 << order : 4].max() < counts[1, ending] for ending in range(4))


@kernel
def _admit(histories: np.ndarray, admitted: np.ndarray, room: int) -> int:
    for history in histories:
        for order in range(ORDERS, 0, -1):
            pair = history & ((2 << order) - 1)
            if admitted[order, pair] or not room:  # a context's endings came no later than itself
                break
            admitted[order, pair] = admitted[order, pair ^ 1] = 1
            room -= 1
    return room


@kernel
def _keep_best(histories: np.ndarray, own: np.ndarray, other: np.ndarray, best: np.ndarray) -> None:
    """`best` is twice the highest count so far, plus 1 if its symbol is right. A later order wins ties."""
    for i in range(len(best)):
        hit = np.uint32(own[i] + (histories[i] & 1)) > other[i]
        offer = np.uint32(2 * max(own[i], other[i]) + hit)
        best[i] = offer if np.uint32(offer | 1) >= best[i] else best[i]


def _predict_symbols(view: View, board: Scoreboard, room: int) -> None:
    nodes = min(room, ORDERS * len(view)) + SPARE_NODES
    tree, favourites = np.zeros((nodes, view.k, 2), np.int32), np.zeros(nodes, np.int64)
    contexts, used = np.array([ROOT] + [ABSENT] * ORDERS), ROOT + 1
    for start, stop, right in board.chunks():
        room, used = _learn(view.symbols, start, stop, tree, favourites, contexts, room, used, right)
        board.add(right)


@kernel
def _learn(
    symbols: np.ndarray,
    start: int,
    stop: int,
    tree: np.ndarray,
    favourites: np.ndarray,
    contexts: np.ndarray,
    room: int,
    used: int,
    right: np.ndarray,
) -> tuple[int, int]:
    """`tree[node, symbol]` holds a count and the node of the longer word; `contexts` the node of each order.

    A node is in the table once it has a favourite.
    """
    deepest = ORDERS
    for i in range(start, stop):
        symbol, best = symbols[i], 0
        while contexts[deepest] == ABSENT:
            deepest -= 1
        for order in range(deepest, -1, -1):
            node = contexts[order]
            if node == ABSENT:
                contexts[order + 1] = ABSENT
                continue
            favourite = favourites[node]
            best = max(best, favourite)
            if order and i >= ORDERS and (favourite or room):
                room -= favourite == 0
                tree[node, symbol, 0] += 1
                count = np.int64(tree[node, symbol, 0])
                favourites[node] = max(favourite, count << COUNT_SHIFT | order << ORDER_SHIFT | symbol)
            if order < ORDERS:
                if room and tree[node, symbol, 1] == ABSENT:
                    tree[node, symbol, 1] = used
                    used += 1
                contexts[order + 1] = tree[node, symbol, 1]
        deepest = min(deepest + 1, ORDERS)
        right[(i - start) >> 6, 0] |= np.uint64((best != 0) & (best & 255 == symbol)) << np.uint64(i & 63)
    return room, used
