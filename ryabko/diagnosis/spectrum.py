"""The noise's spectrum in bands, on which the kinds of memory try out their parameters."""

import itertools
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
from scipy import fft

from ryabko.diagnosis.filters import Filter
from ryabko.diagnosis.kalman import SHORT_GAP

Shape = Callable[..., np.ndarray]
"""Takes the delay exp(−2πif) along a row and each parameter down a column, and gives the power."""

GRID = 7
ZOOMS = 3
FINE_GRID = 2**13


class Spectrum:
    """The periodogram of the shocks, times the spectrum of the filter that gave them.

    Shocks are nearly white, so gaps and strong slow noise leak far less than in the plain periodogram.
    """

    def __init__(self, errors: np.ndarray, skips: np.ndarray, source: Filter, count: int) -> None:
        if skips[1:].any():
            errors = spaced(errors, skips, SHORT_GAP)
        size = fft.next_fast_len(len(errors), real=True)
        transform = fft.rfft(errors.astype(np.float32) / np.float32(np.abs(errors).max() or 1), size)[1:]
        starts = _bands(len(transform))
        sizes = np.diff(starts, append=len(transform))
        self.frequencies = frequencies = (starts + (sizes + 1) / 2) / size
        power = np.add.reduceat(transform.real**2 + transform.imag**2, starts, dtype=float) / sizes + 1e-30
        self.count, self.delay = count, np.exp(-2j * np.pi * frequencies)
        self._shares = sizes / sizes.sum()
        self._source, self._left = source, power
        self._power = power * source.spectrum(frequencies)
        self.white_bits = float(self.bits(np.ones(len(starts))))
        self.saved = self.white_bits - float(self.bits(self._power / power))
        """What the present filter saves over white noise."""
        lowest = np.cumsum(sizes)
        excess = np.maximum(np.cumsum(self._power * sizes) / lowest / (self._power @ self._shares), 1)
        self.slow_bits = float(np.max(lowest * (excess - 1 - np.log(excess)))) / np.log(2)
        """Roughly what could be saved on the lowest frequencies' excess of power."""

    def covariances(self, without: Filter | None, top: int) -> np.ndarray:
        """Of the noise, or of what a filter leaves of it, at lags 0 to `top`, in any unit."""
        grid = (np.arange(FINE_GRID) + 0.5) / (2 * FINE_GRID)
        bands = np.searchsorted(self.frequencies[1:] + self.frequencies[:-1], 2 * grid)
        density = self._left[bands] * self._source.spectrum(grid)
        return fft.dct(density if without is None else density / without.spectrum(grid))[: top + 1]

    def bits(self, shapes: np.ndarray) -> np.ndarray:
        """Whittle's approximation to the length under each row of `shapes`, but for a constant."""
        fitted = np.log2((self._power / shapes) @ self._shares) + np.log2(shapes) @ self._shares
        return self.count / 2 * fitted

    def best(self, shape: Shape, *ranges: tuple[float, float]) -> tuple[float, Sequence[float]]:
        """The bits saved over white noise, and the parameters, from ever finer grids."""
        lowest, highest = np.array(ranges).T
        centre, reach = (lowest + highest) / 2, (highest - lowest) / 2
        offsets = _offsets(len(ranges))
        for _ in range(ZOOMS + (self.count > 3000) + (self.count > 50_000)):
            grid = np.clip(centre + offsets * reach, lowest, highest)
            bits = self.bits(shape(self.delay, *grid.T[:, :, None]))
            centre, reach = grid[np.argmin(bits)], reach * 0.35
        return self.white_bits - float(bits.min()), centre.tolist()


def spaced(values: np.ndarray, skips: np.ndarray, longest: int) -> np.ndarray:
    """The values that are not left out, with zeros in the gaps, which are cut to `longest`."""
    used = skips >= 0
    places = np.cumsum(np.minimum(skips[used], longest) + 1)
    return np.bincount(places - places[0], values[used])


def power(transfer: np.ndarray) -> np.ndarray:
    return transfer.real**2 + transfer.imag**2


@lru_cache(maxsize=16)
def _bands(size: int) -> np.ndarray:
    """Where the bands start: each a fifth wider than the last, up to a small share of the whole."""
    starts = [0]
    while (start := starts[-1] + max(1, min(starts[-1] // 5, size // (32 if size < 2**13 else 128)))) < size:
        starts.append(start)
    return np.array(starts)


@lru_cache
def _offsets(dimensions: int) -> np.ndarray:
    return np.array(list(itertools.product(np.linspace(-1, 1, GRID), repeat=dimensions)))
