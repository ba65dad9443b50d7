"""Readings that were rounded twice, as by a sensor and then for print, perhaps in other units.

The printed values then stand for uneven cells: of steps of 1/16 printed to 0.1, some tenths hold two steps
and others one. Where the counts show such a comb, each edge between cells may move by up to half a printed
step, to where a smooth law would put it. That forgives roughness within a step, and leaves the shape alone.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

FEWEST_LEVELS = 6
MOST_STEPS = 100_000
COMB_LEVEL = 0.02
MAX_DEGREE = 5


class Cells(NamedTuple):
    """How far each value's cell reaches below it and above it."""

    down: np.ndarray
    up: np.ndarray


def uneven_cells(values: np.ndarray, quantile: Callable[[np.ndarray], np.ndarray]) -> Cells | None:
    """None unless the values seem rounded twice. `quantile` is that of the law under test, at any scale."""
    levels, index, counts = np.unique(values, return_inverse=True, return_counts=True)
    if len(levels) < FEWEST_LEVELS or len(values) < 2 * len(levels):
        return None
    gaps, weights = np.diff(levels), np.minimum(counts[1:], counts[:-1])
    narrow, wide = np.quantile(gaps, [0.02, 0.9], weights=weights**2, method="inverted_cdf")
    if wide > 2.02 * narrow:
        return None
    closed, middles = gaps < 2.02 * narrow, levels[:-1] + gaps / 2
    if (smooth := _smooth_edges(middles, counts, quantile)) is None:
        return None
    on_grid = np.average(np.abs(gaps / narrow - np.rint(gaps / narrow)) < 0.002, weights=weights) > 0.97
    if on_grid and not _is_comb(levels, counts, narrow, smooth):
        return None
    play = 0.48 * (wide - narrow if wide > 1.002 * narrow else narrow)
    edges = middles + np.clip(smooth - middles, -play, play)
    half = min(np.average(gaps[closed], weights=weights[closed]), 2 * narrow) / 2
    down = np.append(half, np.where(closed, levels[1:] - edges, half))
    up = np.append(np.where(closed, edges - levels[:-1], half), half)
    return Cells(down[index], up[index])


def _smooth_edges(
    middles: np.ndarray, counts: np.ndarray, quantile: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray | None:
    """The edges as a polynomial in the law's quantiles, which under the law is a straight line."""
    with np.errstate(all="ignore"):
        expected = quantile(np.cumsum(counts)[:-1] / counts.sum())
    if not np.all(np.isfinite(expected)) or not np.all(np.diff(expected) > 0):
        return None
    degree = min(MAX_DEGREE, max(1, len(middles) // 4))
    fit, _ = np.polynomial.Polynomial.fit(
        expected, middles, degree, w=np.sqrt(counts[1:] + counts[:-1]), full=True
    )
    return fit(expected)


def _is_comb(levels: np.ndarray, counts: np.ndarray, step: float, smooth: np.ndarray) -> bool:
    """Pearson's χ² of the counts on the grid against the smooth law, less the worst, which may be an atom."""
    shares = np.cumsum(counts)[:-1]
    first, last = np.searchsorted(shares, [0.01 * counts.sum(), 0.99 * counts.sum()])
    inner = slice(first + 1, min(last, len(shares) - 1) + 1)
    if len(levels[inner]) < 4 or np.ptp(levels[inner]) > MOST_STEPS * step:
        return False
    observed = np.bincount(np.rint((levels[inner] - levels[inner][0]) / step).astype(int), counts[inner])
    edges = levels[inner][0] + step * (np.arange(len(observed) + 1) - 0.5)
    expected = np.diff(np.interp(edges, np.maximum.accumulate(smooth), shares))
    terms = np.sort(((observed - expected) ** 2 / np.maximum(expected, 1))[expected >= 1])[:-1]
    return bool(len(terms) > 2 and chdtrc(len(terms) - 1, terms.sum()) < COMB_LEVEL)
