"""Rows that are drawn without replacement: a lottery's balls, or shuffled decks."""

import math

import numpy as np

from ryabko.codes.base import Saving
from ryabko.codes.draws.bets import (
    Bet,
    Cells,
    Namer,
    histogram_saving,
    over_priors,
    repeat_bits,
    tilted_bits,
    tilted_sum_bits,
)
from ryabko.codes.draws.serial import serial_bets
from ryabko.codes.stream.bets import dirichlet_bits, mix

_MOST_COMPARISONS = 2**26
_MOST_PLACES = 64  # whose faces are counted one by one


def log2_rows(size: int, length: int, *, in_order: bool) -> float:
    """The log of the number of rows that there can be."""
    ordered = sum(math.log2(size - taken) for taken in range(length))
    return ordered - (math.lgamma(length + 1) / math.log(2) if in_order else 0)


def row_bets(rows: np.ndarray, size: int, name: Namer, *, in_order: bool) -> list[Bet]:
    """`rows` are uint64 below `size`, distinct within each row, and rising if `in_order`."""
    length = rows.shape[1]
    bets = [Bet("repeats", "rows", 1, _repeated_rows(rows, size, in_order))]
    first = rows[: max(1, _MOST_COMPARISONS // length**2)].astype(np.int64)
    if length < size:
        bets.append(Bet("overlap", "rows", 2, _overlap(first, size)))
        bets.append(Bet("runs", "rows", 1, _neighbours(first, size)))
    if not in_order:
        bets.append(Bet("places", "rows", 4, _places(first, size, name)))
        bets.append(Bet("order", "rows", 4, _order(first, size)))
        bets.append(Bet("sequence", "rows", 1, _as_sequence(rows, size, name)))
    return bets


def _repeated_rows(rows: np.ndarray, size: int, in_order: bool) -> Saving:
    _, firsts, kinds = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    again = np.flatnonzero(firsts[kinds.ravel()] != np.arange(len(rows)))
    bits = repeat_bits(len(again), len(rows), log2_rows(size, rows.shape[1], in_order=in_order))
    if not len(again):
        return Saving(bits)
    more = f", and {len(again) - 1:,} more rows repeat" * (len(again) > 1)
    return Saving(
        bits, f"row {again[0] + 1:,} is the same as row {firsts[kinds.ravel()[again[0]]] + 1:,}{more}"
    )


def _log2_choose(n: int, k: int) -> float:
    return math.log2(ways) if 0 <= k <= n and (ways := math.comb(n, k)) else -math.inf


def _overlap(rows: np.ndarray, size: int) -> Saving:
    """What a row shares with the one before it is hypergeometric."""
    length, pairs = rows.shape[1], len(rows) - 1
    shared = int(np.count_nonzero(np.diff(np.sort(np.hstack([rows[1:], rows[:-1]]), axis=1), axis=1) == 0))
    law = np.array(
        [_log2_choose(length, j) + _log2_choose(size - length, length - j) for j in range(length + 1)]
    )
    bits = tilted_sum_bits(shared, pairs, law - _log2_choose(size, length))
    return Saving(
        bits,
        f"a row shares {shared / max(pairs, 1):.3g} values with the one before it, not "
        f"{length**2 / size:.3g}",
    )


def _neighbours(rows: np.ndarray, size: int) -> Saving:
    """A row with j pairs of consecutive values has length − j runs, set in the gaps between the rest."""
    length = rows.shape[1]
    pairs = int(np.count_nonzero(np.diff(np.sort(rows, axis=1), axis=1) == 1))
    law = np.array(
        [_log2_choose(length - 1, j) + _log2_choose(size - length + 1, length - j) for j in range(length)]
    )
    bits = tilted_sum_bits(pairs, len(rows), law - _log2_choose(size, length))
    return Saving(
        bits,
        f"a row has {pairs / len(rows):.3g} pairs of consecutive values, not "
        f"{length * (length - 1) / size:.3g}",
    )


def _ranks(rows: np.ndarray) -> np.ndarray:
    """Each value's rank among those not yet drawn. Ranks are independent, and uniform on what is left."""
    return rows - np.column_stack(
        [(rows[:, :at] < rows[:, at, None]).sum(axis=1) for at in range(rows.shape[1])]
    )


def _places(rows: np.ndarray, size: int, name: Namer) -> Saving:
    """The faces at any one place, and the ranks at all places at once."""
    cells, length = Cells(size, 256), rows.shape[1]
    places = np.unique(np.linspace(0, length - 1, _MOST_PLACES).astype(int)).tolist()

    def at_place(at: int) -> Saving:
        counts = cells.tally(rows[:, at].astype(np.uint64))
        return histogram_saving(
            counts, cells.chances, lambda cell: f"at place {at + 1}, {cells.name(cell, name)} comes"
        )

    single = mix(list(map(at_place, places)))
    ranks, together = _ranks(rows).astype(np.uint64), []
    for most in (4, 64):
        parts = {at: Cells(size - at, most) for at in places if size - at > 1}
        bits = sum(dirichlet_bits(part.tally(ranks[:, at]), part.chances) for at, part in parts.items())
        together.append(Saving(float(over_priors(np.asarray(bits))), single.finding))
    return mix([single, *together], (2, 1, 1))


def _order(rows: np.ndarray, size: int) -> Saving:
    """Guesses at each value from those before it. A guess not yet drawn comes with a known chance."""
    count, length = rows.shape
    left = np.broadcast_to(size - np.arange(length, dtype=np.float64), rows.shape)
    nothing = np.full((count, 1), -1)
    before = np.hstack([nothing, rows[:, :-1]])
    guesses = {
        "stays at its own place": np.broadcast_to(np.arange(length), rows.shape),
        "is one more than the value before it": np.where(before >= 0, before + 1, -1),
        "is one less than the value before it": before - 1,
        "stays where it was in the row before": np.vstack([np.full((1, length), -1), rows[:-1]]),
        "follows the same value as in the row before": _followers(rows, before),
    }
    found = []
    for words, guess in guesses.items():
        taken = np.column_stack([(rows[:, :at] == guess[:, at, None]).any(axis=1) for at in range(length)])
        chances = np.where((guess >= 0) & (guess < size) & ~taken, 1 / left, 0)
        found.append(_guessed(int(np.count_nonzero(rows == guess)), chances, words))
    higher_left = size - 1 - rows[:, :-1] - (np.arange(length - 1) - (rows - _ranks(rows))[:, :-1])
    rises = int(np.count_nonzero(np.diff(rows, axis=1) > 0))
    return mix([*found, _guessed(rises, higher_left / left[:, 1:], "is higher than the value before it")])


def _guessed(hits: int, chances: np.ndarray, words: str) -> Saving:
    return Saving(
        tilted_bits(hits, chances), f"a value {words} {hits:,} times, where {chances.sum():,.0f} are due"
    )


def _followers(rows: np.ndarray, before: np.ndarray) -> np.ndarray:
    """For each place, what came after the value before it in the row before, or −1."""
    guess = np.full(rows.shape, -1)
    for at in range(rows.shape[1] - 1):
        matches = before[1:] == rows[:-1, at, None]
        guess[1:] = np.where(matches, rows[:-1, at + 1, None], guess[1:])
    return guess


def _as_sequence(rows: np.ndarray, size: int, name: Namer) -> Saving:
    """The codes for independent draws, less the bits that they could gain from the lack of repeats alone."""
    length = rows.shape[1]
    rows = rows[: max(1, 2**14 // length)]
    if rows.size < 8:
        return Saving(0.0)
    bets = serial_bets(rows.ravel(), size, name)
    found = mix([bet.saving for bet in bets], [bet.weight for bet in bets])
    distinct = log2_rows(size, length, in_order=False) - length * math.log2(size)
    return Saving(found.bits + len(rows) * distinct, found.finding)
