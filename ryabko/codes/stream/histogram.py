"""Words that are not equally frequent."""

import math

import numpy as np

from ryabko.codes.base import LOG2_E, Saving, log2_mean
from ryabko.codes.stream.bets import best_or_nothing, coin_bits, dirichlet_bits, mix, stirling_rest
from ryabko.codes.stream.words import CountingCode, frozen, word_name
from ryabko.kernels.jit import kernel

MAX_WIDTH = 16
PIECE = 2**31
URNS = 32


class Histogram(CountingCode):
    """Frequencies of words, or of their top 16 bits, that are uneven, or too even, or off for one value.

    Counts of 16-bit words also serve for their bytes.
    """

    def count(self, words: np.ndarray, width: int) -> np.ndarray:
        if width > MAX_WIDTH:
            words, width = (words >> (width - MAX_WIDTH)).astype(np.uint16), MAX_WIDTH
        counts = np.zeros(2**width, np.int64)
        for start in range(0, len(words), PIECE):
            narrow = np.zeros(2**width, np.uint32)  # half the size, so that it stays in the cache
            piece = frozen(words[start : start + PIECE])
            if width == 8 * piece.itemsize == 16:
                whole = len(piece) // 4 * 4
                _tally_by_fours(frozen(piece[:whole].view(np.uint64)), narrow)
                np.add.at(narrow, piece[whole:], 1)
            else:
                _tally(piece, narrow)
            counts += narrow
        return counts

    def saving_from(self, counts: np.ndarray, width: int) -> Saving:
        whole = uneven(counts, f"{word_name(width)}s" if width <= MAX_WIDTH else "top 16 bits of the words")
        if width != MAX_WIDTH:
            return whole
        pairs = counts.reshape(256, 256)
        return mix([whole, uneven(pairs.sum(axis=0) + pairs.sum(axis=1), "bytes")])


def uneven(counts: np.ndarray, subject: str) -> Saving:
    size, n = len(counts), int(counts.sum())
    values, cells = _frequencies_of_counts(counts)
    overall = log2_mean(dirichlet_bits(values, 1 / size, cells))
    outliers = [
        Saving(
            log2_mean(coin_bits(counts[value], n, 1 / size)) - np.log2(size),
            f"among the {subject}, {value:#04x} occurs {counts[value]:,} times "
            f"where {n / size:,.1f} are expected",
        )
        for value in (int(counts.argmax()), int(counts.argmin()))
    ]
    parts = [Saving(overall, f"the {subject} are not equally frequent"), best_or_nothing(outliers)]
    too_even = f"the {subject} are spread too evenly, as if drawn without replacement: the state is too small"
    return mix([*parts, Saving(urn_bits(values, cells), too_even)], [2, 2, 1])


def urn_bits(values: np.ndarray, cells: np.ndarray) -> float:
    """Bets that draws come, without replacement, from an urn with 1, 2, 4, … balls of each kind.

    `cells[i]` kinds were drawn `values[i]` times each.
    """
    return log2_mean(_urn_nats(values.astype(np.float64), cells.astype(np.float64)) * LOG2_E)


def _frequencies_of_counts(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    least = int(counts.min())
    if counts.max() - least > len(counts):
        return np.unique(counts, return_counts=True)
    cells = np.bincount(counts - least)
    present = np.flatnonzero(cells)
    return present + least, cells[present]


@kernel
def _urn_nats(values: np.ndarray, cells: np.ndarray) -> np.ndarray:
    size = n = 0.0
    for i in range(len(values)):
        size += cells[i]
        n += cells[i] * values[i]
    nats = np.full(URNS, -np.inf)
    for urn in range(URNS):
        balls = 2.0**urn
        if values[-1] <= balls:
            total = -_log_falling_share(size * balls, n)
            for i in range(len(values)):
                total += cells[i] * _log_falling_share(balls, values[i])
            nats[urn] = total
    return nats


@kernel
def _log_falling_share(balls: float, drawn: float) -> float:
    """log[m(m − 1)…(m − k + 1) / m^k], by Stirling's series: log-gammas of so large an m would cancel."""
    top, bottom = balls + 1, balls - drawn + 1
    main = drawn * math.log1p(1 / balls) - (bottom - 0.5) * math.log1p(-drawn / top) - drawn
    return main + stirling_rest(top) - stirling_rest(bottom)


@kernel
def _tally(words: np.ndarray, counts: np.ndarray) -> None:
    for i in range(len(words)):
        counts[words[i]] += 1


@kernel
def _tally_by_fours(fours: np.ndarray, counts: np.ndarray) -> None:
    """One load serves four 16-bit words, which leaves the cache to the table."""
    for i in range(len(fours)):
        four = fours[i]
        for place in range(4):
            counts[four >> np.uint64(16 * place) & np.uint64(0xFFFF)] += 1
