"""Marsaglia's birthday spacings, as a bet."""

import math

import numpy as np

from ryabko.codes.base import LOG2_E, Saving
from ryabko.codes.stream.bets import RATE_FACTORS, mix, rate_bits
from ryabko.codes.stream.words import WordCode, frozen, word_name
from ryabko.core.errors import check_integer
from ryabko.kernels.jit import kernel, summing_kernel

MIN_POINTS = 4
MAX_POINTS = 2**22


class Birthday(WordCode):
    """Points on a lattice: once sorted, too many of the gaps between them are equal.

    A point is made of the top, or the low, bits of `dimensions` successive words. Of n points among m cells,
    any list of gaps has a chance of at most n!/m^n. That is at most K times its chance for independent
    geometric gaps of mean m/n, where K is about √(2πn). So the code bets on repeats among geometric gaps,
    and pays log K.
    """

    def __init__(self, dimensions: int = 2) -> None:
        self.dimensions = check_integer("dimensions", dimensions, 1, 64)

    def saving(self, words: np.ndarray, width: int) -> Saving:
        n = min(len(words) // self.dimensions, MAX_POINTS)
        # About n³/4m gaps repeat by chance, and a few is best.
        wanted = min(round(3 * math.log2(max(n, 1))) - 3, 63)
        taken = min(-(-wanted // self.dimensions), 63 // self.dimensions, width)
        if n < MIN_POINTS or 2 ** (taken * self.dimensions) < n * n:
            return Saving(0.0)
        rows = frozen(words[: n * self.dimensions]).reshape(n, -1)
        ends = {"top": width - taken, "low": 0} if taken < width else {"": 0}
        return mix([self._bet(rows, width, taken, end, shift) for end, shift in ends.items()])

    def _bet(self, rows: np.ndarray, width: int, taken: int, end: str, shift: int) -> Saving:
        points = np.empty(len(rows), np.uint64)
        _join(rows, shift, taken, points)
        repeats, expected, bits = spacings_bet(points, taken * self.dimensions)
        part = f"the {end} {taken} bits of " if end else ""
        source = (
            f"each {word_name(width)}"
            if self.dimensions == 1
            else f"{self.dimensions} {word_name(width)}s in a row"
        )
        finding = (
            f"points made of {part}{source} lie on a lattice: {repeats:,} of their {len(rows):,} "
            f"birthday spacings repeat, where about {expected:,.3g} should"
        )
        return Saving(bits, finding)


def spacings_bet(points: np.ndarray, depth: int) -> tuple[int, float, float]:
    """For points of `depth` bits, which it overwrites: repeated gaps, their expected number, bits saved."""
    n, cells = len(points), 2.0**depth
    rate = n / cells
    points.sort()
    expected = _turn_into_gaps(points, rate)
    points.sort()
    repeats = int(np.count_nonzero(points[1:] == points[:-1]))
    toll = math.lgamma(n + 1) - n * math.log(n) - cells * math.log1p(-rate)
    bits = float(rate_bits(repeats, expected, RATE_FACTORS[RATE_FACTORS > 1]))
    return repeats, expected, bits - toll * LOG2_E


@kernel
def _join(rows: np.ndarray, shift: int, taken: int, points: np.ndarray) -> None:
    down, up, mask = np.uint64(shift), np.uint64(taken), np.uint64((1 << taken) - 1)
    for i in range(len(points)):
        point = np.uint64(0)
        for j in range(rows.shape[1]):
            point = point << up | np.uint64(rows[i, j]) >> down & mask
        points[i] = point


@summing_kernel
def _turn_into_gaps(points: np.ndarray, rate: float) -> float:
    """Returns at least the sum of the chances that a gap repeats an earlier one, which only weakens the bet.

    Each later gap equals s with chance rate·(1 − rate)^s, and (1 − rate)^s ≤ 1/(1 + u + u²/2) for u = rate·s.
    """
    n, total, before = len(points), 0.0, np.uint64(0)
    for i in range(n):
        points[i], before = points[i] - before, points[i]
        u = rate * np.int64(points[i])
        total += (n - 1 - i) / (1 + u + u * u / 2)
    return rate * total
