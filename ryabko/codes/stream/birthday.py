"""Marsaglia's birthday spacings, as a bet."""

import math

import numpy as np

from ryabko.codes.base import LOG2_E, Saving
from ryabko.codes.stream.bets import RATE_FACTORS, mix, rate_bits
from ryabko.codes.stream.words import WordCode, word_name
from ryabko.core.errors import check_integer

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
        rows = words[: n * self.dimensions].reshape(n, -1)
        ends = {"top": width - taken, "low": 0} if taken < width else {"": 0}
        return mix([self._bet(rows, width, taken, end, shift) for end, shift in ends.items()])

    def _bet(self, rows: np.ndarray, width: int, taken: int, end: str, shift: int) -> Saving:
        points = np.zeros(len(rows), np.uint64)
        for column in rows.T:
            points <<= np.uint64(taken)
            points |= column >> shift & (2**taken - 1)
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
    """For points of `depth` bits, which it sorts: the repeated gaps, their expected number, bits saved."""
    n, cells = len(points), 2.0**depth
    rate = n / cells
    points.sort()
    gaps = np.diff(points, prepend=np.uint64(0))
    # Each gap may be repeated by every later one. Counting a repeated gap again only weakens the bet.
    chances = np.exp(gaps.astype(np.float32) * np.float32(math.log1p(-rate)))
    expected = rate * float(np.einsum("i,i", chances, np.arange(n - 1, -1, -1, dtype=np.float64)))
    gaps.sort()
    repeats = int(np.count_nonzero(gaps[1:] == gaps[:-1]))
    toll = math.lgamma(n + 1) - n * math.log(n) - cells * math.log1p(-rate)
    bits = float(rate_bits(repeats, expected, RATE_FACTORS[RATE_FACTORS > 1]))
    return repeats, expected, bits - toll * LOG2_E
