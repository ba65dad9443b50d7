"""Vasicek's entropy estimator, from the spacings of a sorted sample."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ryabko.core.errors import InputError, check_integer
from ryabko.gof.calibration import check_work
from ryabko.gof.inputs import as_values

MOST_SPACINGS = 2e10


def vasicek_entropy(x: ArrayLike, window: int) -> float:
    """Differential entropy in nats: the mean of log(n (X[i+m] - X[i-m]) / 2m), for window m < n/2.

    X is the sorted sample, and indices past either end are clamped (Vasicek, "A test for normality based
    on sample entropy").
    """
    ordered = _sorted_sample(x)
    window = check_integer("window, which stays below n/2,", window, 1, (len(ordered) - 1) // 2)
    estimate = float(spacing_entropy(ordered, window))
    if not math.isfinite(estimate):
        ties = largest_multiplicity(ordered)
        raise InputError(
            f"Too many ties for window {window}: one value occurs {ties} times, so a spacing is zero. "
            f"Use a window of at least {ties}, or unrounded data."
        )
    return estimate


def vasicek_window(x: ArrayLike, *, max_window: int | None = None) -> int:
    """The smallest window below n/2, and at most `max_window`, that maximises `vasicek_entropy`."""
    ordered = _sorted_sample(x)
    widest = (len(ordered) - 1) // 2
    if max_window is not None:
        widest = min(widest, check_integer("max_window", max_window, 1))
    check_work(len(ordered) * widest, MOST_SPACINGS, "Give a smaller max_window.")
    estimates = [spacing_entropy(ordered, window) for window in range(1, widest + 1)]
    if not np.isfinite(estimates).any():
        raise InputError(
            f"Too many ties: one value occurs {largest_multiplicity(ordered)} times, so every window up to "
            f"{widest} has a zero spacing. Use unrounded data."
        )
    return int(np.argmax(estimates)) + 1


def spacing_entropy(ordered: np.ndarray, window: int) -> np.ndarray:
    """The estimate for each sample sorted along the last axis; -inf where a spacing is zero."""
    n, width = ordered.shape[-1], 2 * window
    gaps = np.empty_like(ordered)
    np.subtract(ordered[..., window:width], ordered[..., :1], out=gaps[..., :window])
    np.subtract(ordered[..., width:], ordered[..., : n - width], out=gaps[..., window : n - window])
    np.subtract(ordered[..., -1:], ordered[..., n - width : n - window], out=gaps[..., n - window :])
    with np.errstate(divide="ignore"):
        return np.log(gaps, out=gaps).mean(axis=-1) + math.log(n / width)


def largest_multiplicity(ordered: np.ndarray) -> int:
    changes = np.flatnonzero(ordered[1:] != ordered[:-1])
    return int(np.diff(changes, prepend=-1, append=len(ordered) - 1).max())


def _sorted_sample(x: ArrayLike) -> np.ndarray:
    values = as_values(x)
    if len(values) < 3:
        raise InputError(f"A spacing estimate needs at least 3 values, and x has {len(values)}.")
    return np.sort(values)
