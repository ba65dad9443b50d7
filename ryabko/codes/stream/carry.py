"""Multiply-with-carry at lags too long for lattice reduction."""

import itertools
import math

import numpy as np

from ryabko.codes.base import Saving
from ryabko.codes.stream.bets import best_or_nothing, near_zero_bits
from ryabko.codes.stream.words import WordCode, left_aligned, word_name
from ryabko.core.errors import check_integer

STARTS = 2
CONFIRMATIONS = 5
TOLERANCE = 2**56  # of a turn of 2^64
MAX_CANDIDATES = 4
_NEIGHBOURS = np.array(list(itertools.product((-1, 0, 1), repeat=2)))


class Carry(WordCode):
    """Multiply-with-carry generators with long lags, on words of up to 32 bits.

    Read two neighbouring words as one fraction u[t]. The carry then drops out: x[t] ≈ a·u[t − r] (mod 1).
    The code names the lag r and the multiplier a, and bets on the residuals.
    """

    def __init__(self, max_lag: int = 4096) -> None:
        self.max_lag = check_integer("max_lag", max_lag, 1, 2**17)

    def saving(self, words: np.ndarray, width: int) -> Saving:
        if width > 32 or len(words) < STARTS + CONFIRMATIONS + 3:
            return Saving(0.0)
        x = left_aligned(words, width)
        x, pairs = x[1:], x[1:] | x[:-1] >> np.uint64(width)
        lags = np.arange(1, min(self.max_lag, len(x) - STARTS - CONFIRMATIONS) + 1)
        found: set[tuple[int, int]] = set()
        # A base of 2^width − 1 leaves a larger error, which only a small multiplier can afford.
        for start, bits in itertools.product(range(STARTS), (width, width // 2)):
            multipliers = _solve(int(pairs[start]), x[start + lags], bits)
            tried = np.repeat(lags, len(_NEIGHBOURS))
            for t in range(start + 1, start + 1 + CONFIRMATIONS):
                errors = (x[t + tried] - multipliers.view(np.uint64) * pairs[t]).view(np.int64)
                fits = (errors > -TOLERANCE) & (errors < TOLERANCE)
                multipliers, tried = multipliers[fits], tried[fits]
            found |= set(zip(tried[:MAX_CANDIDATES].tolist(), multipliers.tolist(), strict=False))
        return best_or_nothing([_bet(x, pairs, width, lag, a) for lag, a in found if abs(a) < 2**width])


def _bet(x: np.ndarray, pairs: np.ndarray, width: int, lag: int, multiplier: int) -> Saving:
    residuals = x[lag:] - np.uint64(multiplier % 2**64) * pairs[:-lag]
    name_bits = math.log2(lag * (lag + 1)) + width + 1
    kind = "a linear congruential or multiply-with-carry" if lag == 1 else "a multiply-with-carry"
    finding = f"{kind} generator: the {word_name(width)}s follow x[t] ≈ {multiplier}·x[t-{lag}] + carry"
    return Saving(near_zero_bits(residuals, width) - name_bits, finding)


def _solve(fraction: int, targets: np.ndarray, bits: int) -> np.ndarray:
    """For each target, nine numbers a of about `bits` bits with a·fraction near it, modulo 2^64."""
    scale = 2 ** (64 - 2 * bits)
    short, long = (scale, fraction), (0, 2**64)
    while True:  # Lagrange's reduction of the lattice of points (a·scale, a·fraction mod 2^64)
        norm = short[0] ** 2 + short[1] ** 2
        times = (2 * (short[0] * long[0] + short[1] * long[1]) + norm) // (2 * norm)
        long = (long[0] - times * short[0], long[1] - times * short[1])
        if long[0] ** 2 + long[1] ** 2 >= norm:
            break
        short, long = long, short
    determinant = short[0] * long[1] - short[1] * long[0]
    nearest = np.rint(np.outer(targets.view(np.int64), [-long[0] / determinant, short[0] / determinant]))
    coordinates = nearest.clip(-(2**62), 2**62).astype(np.int64)[:, None] + _NEIGHBOURS
    steps = np.array([short[0] // scale % 2**64, long[0] // scale % 2**64], np.uint64)
    return (coordinates.view(np.uint64) @ steps).view(np.int64).ravel()
