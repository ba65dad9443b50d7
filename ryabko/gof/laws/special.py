"""Special functions in forms that keep their precision for nearly constant data and huge shapes."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma, gammaln, zeta

_SERIES_FROM = 100.0


def deviance(x: np.ndarray, centre: ArrayLike, difference: np.ndarray | None = None) -> np.ndarray:
    """y - 1 - log y at y = x/centre. Pass x - centre as `difference` where it is known more exactly."""
    excess = (x - centre if difference is None else difference) / centre
    result = excess - np.log(x / centre)
    near = np.abs(excess) < 1e-3
    e = excess[near]
    result[near] = e * e * (1 / 2 - e * (1 / 3 - e * (1 / 4 - e / 5)))
    return result


def gamma_normaliser(shape: ArrayLike) -> np.ndarray:
    """k log k - k - log Γ(k)."""
    k, r = _split(shape)
    series = -np.log(2 * np.pi * r) / 2 - r * (1 / 12 - r * r * (1 / 360 - r * r / 1260))
    return np.where(k < _SERIES_FROM, k * np.log(k) - k - gammaln(k), series)


def digamma_gap(shape: ArrayLike) -> np.ndarray:
    """log k - ψ(k)."""
    k, r = _split(shape)
    series = r * (1 / 2 + r * (1 / 12 - r * r * (1 / 120 - r * r / 252)))
    return np.where(k < _SERIES_FROM, np.log(k) - digamma(k), series)


def trigamma_gap(shape: ArrayLike) -> np.ndarray:
    """k ψ'(k) - 1, which is minus the derivative of `digamma_gap` in log k."""
    k, r = _split(shape)
    series = r * (1 / 2 + r * (1 / 6 - r * r * (1 / 30 - r * r / 42)))
    return np.where(k < _SERIES_FROM, k * zeta(2, k) - 1, series)


def _split(shape: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """The argument of the direct formula, and the reciprocal for the series."""
    return np.minimum(shape, _SERIES_FROM), 1 / np.maximum(shape, _SERIES_FROM)
