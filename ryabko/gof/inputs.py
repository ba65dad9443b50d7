"""Checks that turn a caller's data into float arrays, and whitening."""

import math
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from ryabko.core.errors import InputError

LARGEST_VALUE = 1e300
# Below this ratio of singular values, a direction of the standardised data is rounding error.
_RANK_TOLERANCE = 1e-11


def as_numbers(data: ArrayLike, name: str) -> np.ndarray:
    """Finite float64 of any shape. It may be the caller's own array, so never write to it."""
    if np.ma.is_masked(data):
        raise InputError(f"{name} has masked values. Drop them first, as with {name}.compressed().")
    try:
        array = np.asarray(data)
        is_text = array.dtype.kind == "O" and any(isinstance(item, str | bytes) for item in array.flat)
        if is_text or array.dtype.kind not in "biufO":
            raise TypeError
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{name} must hold real numbers only, in rows of equal length. Convert text and dates first."
        ) from None
    if array.size and not (array.min() >= -LARGEST_VALUE and array.max() <= LARGEST_VALUE):
        bad = int(np.count_nonzero(~np.isfinite(array)))
        if bad:
            raise InputError(f"{name} has {bad:,} NaN or infinite value(s). Drop or fill them first.")
        raise InputError(f"{name} has values beyond ±{LARGEST_VALUE:g}. Rescale it first.")
    return array


def as_values(data: ArrayLike, name: str = "x") -> np.ndarray:
    """A sample of numbers, shape (n,). A single column is accepted."""
    array = as_numbers(data, name)
    if array.ndim == 2 and array.shape[1] == 1:
        return array[:, 0]
    if array.ndim != 1:
        raise InputError(f"{name} must be one-dimensional; its shape is {array.shape}. Pass one column.")
    return array


def as_points(data: ArrayLike, name: str = "x") -> np.ndarray:
    """A sample of points, shape (n, d)."""
    array = as_numbers(data, name)
    if array.ndim == 1:
        return array[:, None]
    if array.ndim != 2 or array.shape[1] == 0:
        raise InputError(
            f"{name} must have shape (n,) or (n, d), one row a point; its shape is {array.shape}."
        )
    return array


def check_real(name: str, value: object, *, above: float = -math.inf, below: float = math.inf) -> float:
    if isinstance(value, Real) and not isinstance(value, bool) and above < float(value) < below:
        return float(value)
    limits = [f"above {above:.4g}"] * (above > -math.inf) + [f"below {below:.4g}"] * (below < math.inf)
    raise InputError(f"{name} must be a finite number {' and '.join(limits)}".rstrip() + f"; got {value!r}.")


def check_varies(values: np.ndarray, name: str = "x") -> None:
    if values.min() == values.max():
        raise InputError(
            f"{name} is constant (every value is tied at {values[0]:g}), so it has no density. "
            "Test a quantity that varies."
        )


def centre_and_scale(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each column with mean 0 and variance 1 (ddof = 0), and its standard deviation; safe at any scale."""
    span = np.ptp(points, axis=0)
    shifted = (points - points[0]) / span
    shifted -= shifted.mean(axis=0)
    deviation = shifted.std(axis=0)
    return shifted / deviation, span * deviation


def whiten(points: np.ndarray, name: str = "x") -> tuple[np.ndarray, float]:
    """The points with mean 0 and identity covariance (ddof = 1), and log sqrt(det(covariance))."""
    n, d = points.shape
    if n <= d:
        raise InputError(f"{name} has {n} points in {d} dimensions, too few for a covariance. Add rows.")
    for index, column in enumerate(points.T):
        check_varies(column, name if d == 1 else f"Column {index} of {name}")
    scaled, deviations = centre_and_scale(points)
    left, singular, right = np.linalg.svd(scaled, full_matrices=False)
    rounding = np.finfo(float).eps * np.max(np.abs(points[0]) / deviations)
    if singular[-1] < singular[0] * max(_RANK_TOLERANCE, min(rounding, 1e-3)):
        raise InputError(
            f"The covariance of {name} is singular: one column is a linear combination of the others. "
            "Leave that column out."
        )
    root = math.sqrt(n - 1)
    return root * left @ right, float(np.log(deviations).sum() + np.log(singular / root).sum())


def whiten_batch(samples: np.ndarray) -> np.ndarray:
    """`whiten`, up to a rotation, for well-conditioned samples of shape (batch, n, d)."""
    n = samples.shape[1]
    centred = samples - np.ones((1, n)) @ samples / n
    factor = np.linalg.cholesky(centred.mT @ centred / (n - 1))
    return centred @ np.linalg.inv(factor).mT
