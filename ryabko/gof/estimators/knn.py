"""Nearest-neighbour estimators of entropy, in nats.

Equation numbers refer to Leonenko, Pronzato and Savani, "A class of Rényi information estimators for
multidimensional densities". A sample has shape (n,) or (n, d), one row a point.
"""

import math
import warnings
from typing import overload

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import zeta

from ryabko.core.errors import InputError, check_choice, check_integer
from ryabko.gof.estimators.neighbours import crowded, log_volumes, own_distances, renyi_from_volumes
from ryabko.gof.inputs import as_numbers, as_points, check_real, whiten

DEFAULT_K = 5
METRICS = ("euclidean", "mahalanobis")


def knn_entropy(
    x: ArrayLike, k: int = DEFAULT_K, *, metric: str = "euclidean", repeats: str = "raise"
) -> float:
    """Shannon entropy (3.9): the mean of log((n - 1) V ρ^d) - ψ(k).

    ρ is the distance from a point to its k-th nearest neighbour, and V the volume of the unit ball.

    metric: "mahalanobis" measures distance by the sample covariance, which removes the bias that
        correlated columns or unequal scales cause.
    repeats: a point that occurs more than k times has ρ = 0, and is an error. "drop" leaves all its
        copies out, which estimates the entropy of the continuous part of the law.
    """
    return float(renyi_from_volumes(own_volumes(x, k, metric, repeats), k, 1.0))


@overload
def renyi_entropy(
    x: ArrayLike, q: float, k: int | None = ..., *, metric: str = ..., repeats: str = ...
) -> float: ...
@overload
def renyi_entropy(
    x: ArrayLike, q: ArrayLike, k: int | None = ..., *, metric: str = ..., repeats: str = ...
) -> float | np.ndarray: ...
def renyi_entropy(
    x: ArrayLike, q: ArrayLike, k: int | None = None, *, metric: str = "euclidean", repeats: str = "raise"
) -> float | np.ndarray:
    """Rényi entropy (3.7), log(∫f^q)/(1 - q). An array of q gives the spectrum from one neighbour search.

    The estimate exists for q < k + 1, and is consistent for q < (k + 1)/2; between the two it warns.
    k defaults to 5q, and at least 5. `metric` and `repeats` are as in `knn_entropy`.
    """
    orders, k = check_orders(q, k)
    return _shaped(_spectrum(own_volumes(x, k, metric, repeats), k, orders))


def tsallis_entropy(
    x: ArrayLike, q: ArrayLike, k: int | None = None, *, metric: str = "euclidean", repeats: str = "raise"
) -> float | np.ndarray:
    """Tsallis entropy (3.6), (1 - ∫f^q)/(q - 1). The arguments are those of `renyi_entropy`."""
    orders, k = check_orders(q, k)
    return _shaped(_deform(_spectrum(own_volumes(x, k, metric, repeats), k, orders), orders))


def sharma_mittal_entropy(
    x: ArrayLike,
    q: ArrayLike,
    s: float,
    k: int | None = None,
    *,
    metric: str = "euclidean",
    repeats: str = "raise",
) -> float | np.ndarray:
    """(1 - (∫f^q)^((s - 1)/(q - 1)))/(s - 1), which is Rényi's entropy at s = 1 and Tsallis's at s = q."""
    orders, k = check_orders(q, k)
    s = check_real("s", s)
    return _shaped(_deform(_spectrum(own_volumes(x, k, metric, repeats), k, orders), np.asarray(s)))


def log_density_variance(
    x: ArrayLike, k: int = DEFAULT_K, *, metric: str = "euclidean", repeats: str = "raise"
) -> float:
    """var log f(X) by (3.11): a measure of shape, free of location and scale, that is d/2 for normal laws."""
    return float(own_volumes(x, k, metric, repeats).var() - zeta(2, k))


def check_orders(q: ArrayLike, k: int | None) -> tuple[np.ndarray, int]:
    orders = as_numbers(q, "q")
    if not orders.size:
        raise InputError("q is empty. Give an order, or an array of orders.")
    top = float(orders.max())
    k = max(DEFAULT_K, math.ceil(5 * top)) if k is None else check_integer("k", k, 1)
    if top >= k + 1:
        raise InputError(
            f"The estimate exists only for q < k + 1, and q = {top:g} with k = {k}. "
            f"Use k of at least {math.floor(2 * top)}."
        )
    if top >= max(k + 1, 3) / 2:
        warnings.warn(
            f"With k = {k} the estimate at q = {top:g} is not known to be consistent. "
            f"Use k of at least {math.floor(2 * top)}.",
            stacklevel=3,
        )
    return orders, k


def own_volumes(x: ArrayLike, k: int, metric: str, repeats: str = "raise", name: str = "x") -> np.ndarray:
    """log((n - 1) V ρ^d) for each point."""
    points, k = as_points(x, name), check_integer("k", k, 1)
    check_choice("metric", metric, METRICS)
    if check_choice("repeats", repeats, ("raise", "drop")) == "drop" and len(points) > k:
        points = points[~crowded(points, k)]
        name += ", without its repeated points,"
    check_sample(points, k, k + 1, name)
    points, log_volume = whiten(points, name) if metric == "mahalanobis" else rescale(points)
    distances = own_distances(points, [k])[:, 0]
    return log_volumes(checked_logs(distances, k), points.shape[1], len(points) - 1) + log_volume


def check_sample(points: np.ndarray, k: int, fewest: int, name: str) -> None:
    if len(points) < fewest:
        raise InputError(
            f"With k = {k} the estimate needs at least {fewest} points, and {name} has {len(points)}. "
            "Lower k or add data; each row is one point."
        )
    if repeated := np.count_nonzero(crowded(points, k)):
        raise InputError(
            f"{repeated:,} of the {len(points):,} points of {name} are repeated more than k = {k} times, so "
            "their neighbour distance is zero. Raise k, spread rounded values over their rounding step, "
            'or, for one entropy, pass repeats="drop".'
        )


def rescale(points: np.ndarray) -> tuple[np.ndarray, float]:
    """Scaled so that squared distances neither overflow nor vanish, and the log of the volume lost."""
    exponent = math.frexp(max(points.max(), -points.min()))[1]
    if abs(exponent) < 100:
        return points, 0.0
    return np.ldexp(points, -exponent), points.shape[1] * exponent * math.log(2)


def checked_logs(distances: np.ndarray, k: int) -> np.ndarray:
    if not distances.all():
        raise InputError(
            f"{np.count_nonzero(distances == 0):,} points coincide with their neighbour number {k}, so the "
            "estimate would be infinite. Raise k, or leave out repeated points and those that samples share."
        )
    return np.log(distances)


def _spectrum(volumes: np.ndarray, k: int, orders: np.ndarray) -> np.ndarray:
    return np.reshape([renyi_from_volumes(volumes, k, order) for order in orders.flat], orders.shape)


def _deform(renyi: np.ndarray, s: np.ndarray) -> np.ndarray:
    power = np.where(s == 1, 1.0, 1 - s)
    with np.errstate(over="ignore"):
        return check_finite(np.where(s == 1, renyi, np.expm1(power * renyi) / power))


def check_finite(estimate: np.ndarray) -> np.ndarray:
    if not np.isfinite(estimate).all():
        raise InputError("At this scale of the data the estimate is beyond floating point. Rescale the data.")
    return estimate


def _shaped(estimates: np.ndarray) -> float | np.ndarray:
    return estimates if estimates.ndim else float(estimates)
