"""Filters that take out of one series its autocorrelation and its slow changes of mean and scale.

Each does nothing, and returns the very array that it was given, unless the series pays for it.
"""

import math
from typing import Any

import numpy as np
from scipy import ndimage

NEGLIGIBLE = 1e-9  # of the standard deviation
MAX_PRICE = 6.0  # of one more lag, in units of χ²
DRIFT_NATS = 3.0
SHORTEST_EPOCH = 8
SHORTEST_SCALE_WINDOW = 25
MAX_PASSES = 4


def prediction_errors(values: np.ndarray, depth: np.ndarray, max_order: int) -> np.ndarray:
    return autoregression(values, depth, max_order)[0]


def autoregression(values: np.ndarray, depth: np.ndarray, max_order: int) -> tuple[np.ndarray, int]:
    """The errors of Burg's autoregression, and the order that BIC picks. A short past gets a lower one."""
    forward, backward = values.copy(), values.copy()
    best, gain, best_gain = (values, 0), 0.0, 0.0
    price = min(math.log(max(len(values), 2)), MAX_PRICE)
    for order in range(1, min(max_order, len(values) // 10) + 1):
        usable = depth[1:] >= order
        ahead, behind = forward[1:] * usable, backward[:-1] * usable
        energy = ahead @ ahead + behind @ behind
        if usable.sum() < 8 or energy < NEGLIGIBLE**2:
            break
        reflection = 2 * (ahead @ behind) / energy
        kept = max(1 - reflection**2, NEGLIGIBLE**2)
        # Values too early for this order shrink with the rest, so that all errors have one scale.
        forward *= math.sqrt(kept)
        forward[1:] = np.where(usable, ahead - reflection * behind, forward[1:])
        backward[1:] = behind - reflection * ahead
        gain -= usable.sum() * math.log(kept) + price
        if gain > best_gain:
            best, best_gain = (forward * (depth > 0), order), gain
    return best


def excess_nats(chi_square: Any, groups: Any) -> Any:
    """What a model with a random mean for each group gains, given the χ² of those means."""
    ratio = np.maximum(chi_square / groups, 1.0)
    return groups * (ratio - 1 - np.log(ratio)) / 2


def drift_window(scores: np.ndarray) -> int:
    """The length of the epochs whose means differ most clearly, or 0 if none do."""
    n, variance = len(scores), scores.var()
    if n < 2 * SHORTEST_EPOCH or variance < NEGLIGIBLE**2:
        return 0
    totals = np.append(0, np.cumsum(scores - scores.mean()))
    best, best_nats, epochs = 0, DRIFT_NATS, 2
    while n // epochs >= SHORTEST_EPOCH:
        sums = np.diff(totals[np.arange(epochs + 1) * n // epochs])
        nats = excess_nats(sums @ sums * epochs / n / variance, epochs - 1)
        if nats > best_nats:
            best, best_nats = n // epochs, nats
        epochs *= 2
    return best


def without_drift(values: np.ndarray, robust: bool) -> np.ndarray:
    """Subtract local lines while the mean still drifts. `robust` looks at signs, which no scale can hide."""
    for _ in range(MAX_PASSES):
        window = drift_window(np.sign(values - np.median(values)) if robust else values)
        if not window:
            break
        # Where a series drifts at all, a narrow window costs little and leaves less of the drift behind.
        window = min(window, max(SHORTEST_EPOCH, math.isqrt(len(values))))
        values = high_passed(values, window) if robust else values - local_line(values, window // 2)
    return values


def high_passed(values: np.ndarray, window: int) -> np.ndarray:
    return values - local_line(_without_outliers(values), window // 2)


def evened(values: np.ndarray) -> np.ndarray:
    """Divide by the local scale, if that drifts."""
    centred = values - np.median(values)
    sizes = np.abs(centred)
    window = _scale_window(np.minimum(sizes, 2 * np.median(sizes)))
    if not window:
        return values
    variances = ndimage.uniform_filter1d(_without_outliers(centred) ** 2, window)
    return centred / np.sqrt(np.maximum(variances, NEGLIGIBLE * centred.var()))


def local_variances(scores: np.ndarray) -> np.ndarray | None:
    """Of centred scores, if their size drifts."""
    window = _scale_window(np.abs(scores))
    return np.maximum(ndimage.uniform_filter1d(scores**2, window), 0) if window else None


def _scale_window(sizes: np.ndarray) -> int:
    window = drift_window(sizes)
    return window and max(min(window, len(sizes) // 16), SHORTEST_SCALE_WINDOW) | 1


def _without_outliers(values: np.ndarray) -> np.ndarray:
    low, high = np.quantile(values, [0.03, 0.97])
    return np.clip(values, 2 * low - high, 2 * high - low) if high > low else values


def local_line(values: np.ndarray, reach: int) -> np.ndarray:
    """A moving average, continued at each end by the line fitted there."""
    width = min(2 * reach + 1, len(values))
    smooth = ndimage.uniform_filter1d(values, width)
    clock = np.arange(width) - (width - 1) / 2
    for part, target in ((values, smooth), (values[::-1], smooth[::-1])):
        line = part[:width].mean() + clock * (clock @ part[:width]) / (clock @ clock)
        target[:reach] = line[:reach]
    return smooth
