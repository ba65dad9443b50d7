"""Nearest-neighbour estimators of distances between laws, in nats.

They follow section 3.3 of Leonenko, Pronzato and Savani, "A class of Rényi information estimators for
multidimensional densities". Throughout, x is a sample from f and y an independent one from g. With
metric="mahalanobis" distances are measured by the covariance of both samples together. Sampling error
can make any of these estimates negative.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ryabko.core.errors import InputError, check_choice, check_integer
from ryabko.gof.estimators.knn import (
    DEFAULT_K,
    METRICS,
    check_finite,
    check_orders,
    check_sample,
    checked_logs,
    own_volumes,
    rescale,
)
from ryabko.gof.estimators.neighbours import cross_distances, log_volumes, renyi_from_volumes
from ryabko.gof.inputs import as_points, check_real, whiten


def cross_entropy(x: ArrayLike, y: Any, k: int = DEFAULT_K, *, metric: str = "euclidean") -> float:
    """-∫ f log g, by (3.13).

    For a known g, pass as y a frozen SciPy distribution or a function that returns log g at each row
    of x. The estimate is then (3.16), and infinite if g vanishes at a point of x.
    """
    if log_density := _known(y):
        return _known_cross_entropy(x, log_density)
    pair = _Pair(x, y, k, metric)
    return pair.across(0, 1.0)


def kl_divergence(
    x: ArrayLike, y: Any, k: int = DEFAULT_K, *, symmetric: bool = False, metric: str = "euclidean"
) -> float:
    """The Kullback–Leibler divergence K(f, g) = ∫ f log(f/g), by (3.15); or K(f, g) + K(g, f).

    y is a sample, or a known density as in `cross_entropy`.
    """
    if log_density := _known(y):
        if symmetric:
            raise InputError("The symmetric divergence needs two samples. Draw y from the known law.")
        entropy = float(renyi_from_volumes(own_volumes(x, k, metric), k, 1.0))
        return _known_cross_entropy(x, log_density) - entropy
    pair = _Pair(x, y, k, metric)
    return sum(pair.across(side, 1.0) - pair.own(side, 1.0) for side in range(2 if symmetric else 1))


def bregman_distance(
    x: ArrayLike,
    y: ArrayLike,
    q: float,
    k: int | None = None,
    *,
    symmetric: bool = False,
    metric: str = "euclidean",
) -> float:
    """D(f, g) = ∫ g^q + (f^q - q f g^(q-1))/(q - 1), by (3.17); or (D(f, g) + D(g, f))/q.

    At q = 2 both are multiples of ∫(f - g)², and at q = 1 they are Kullback–Leibler divergences.
    """
    q = check_real("q", q, above=0)
    k = check_orders(q, k)[1]
    if abs(q - 1) < 1e-7:
        return kl_divergence(as_points(x), as_points(y, "y"), k, symmetric=symmetric, metric=metric)
    pair = _Pair(x, y, k, metric)
    sides = range(2 if symmetric else 1)
    with np.errstate(over="ignore", invalid="ignore"):
        own = np.exp([(1 - q) * pair.own(side, q) for side in range(2)])
        across = np.exp([(1 - q) * pair.across(side, q) for side in sides])
        total = sum(own[1 - side] + (own[side] - q * across[side]) / (q - 1) for side in sides)
    return float(check_finite(np.asarray(total / q if symmetric else total)))


def jensen_difference(
    x: ArrayLike, y: ArrayLike, q: float = 1.0, k: int | None = None, *, metric: str = "euclidean"
) -> float:
    """H(βf + (1 - β)g) - βH(f) - (1 - β)H(g) for Rényi's entropy H of order q; β is x's share of the rows."""
    q = check_real("q", q)
    k = check_orders(q, k)[1]
    pair = _Pair(x, y, k, metric)
    share = len(pair.samples[0]) / len(pair.samples[2])
    return pair.own(2, q) - share * pair.own(0, q) - (1 - share) * pair.own(1, q)


class Information(float):
    """An estimate in nats that prints and computes as a float. `note` and repr explain a negative one."""

    __slots__ = ()

    @property
    def note(self) -> str:
        if self >= 0:
            return ""
        return (
            "Mutual information is never negative, but its estimate is a difference of noisy entropies. "
            "Read it as no dependence found. More rows or a larger k shrink the error."
        )

    def __str__(self) -> str:
        return str(float(self))

    def __repr__(self) -> str:
        return f"{self}  # {self.note}" if self < 0 else str(self)


def mutual_information(
    x: ArrayLike, y: ArrayLike, k: int = DEFAULT_K, *, metric: str = "euclidean"
) -> Information:
    """H(x) + H(y) - H(x, y) for paired rows. Columns are standardised first, so units do not matter.

    Near independence the estimate is often below 0. Its `note` then says why.
    """
    first, second = as_points(x), as_points(y, "y")
    if len(first) != len(second):
        raise InputError(f"x and y must be paired, but have {len(first):,} and {len(second):,} rows.")
    k = check_integer("k", k, 1)
    parts = {}
    for name, points in (("x", first), ("y", second)):
        check_sample(points, k, k + 1, name)
        parts[name] = np.hstack([whiten(column[:, None], f"A column of {name}")[0] for column in points.T])
    parts["(x, y)"] = np.hstack(list(parts.values()))
    of_x, of_y, joint = (
        float(renyi_from_volumes(own_volumes(points, k, metric, name=name), k, 1.0))
        for name, points in parts.items()
    )
    return Information(of_x + of_y - joint)


class _Pair:
    """Two samples and their union, numbered 0, 1 and 2, in one metric."""

    NAMES = ("x", "y", "x and y together")

    def __init__(self, x: ArrayLike, y: ArrayLike, k: int, metric: str) -> None:
        first, second = as_points(x), as_points(y, "y")
        if first.shape[1] != second.shape[1]:
            raise InputError(
                f"x has {first.shape[1]} columns and y has {second.shape[1]}. Give both the same variables."
            )
        if not (len(first) and len(second)):
            raise InputError("One of the samples is empty. Give points in both x and y.")
        self.k = check_integer("k", k, 1)
        union = np.vstack([first, second])
        if check_choice("metric", metric, METRICS) == "mahalanobis":
            # Whitening may move equal rows apart by a rounding error, so it is done once for each.
            _, index, copies = np.unique(union, axis=0, return_index=True, return_inverse=True)
            union, self.log_volume = whiten(union, self.NAMES[2])
            union = union[index[copies.ravel()]]
        else:
            union, self.log_volume = rescale(union)
        self.samples = (union[: len(first)], union[len(first) :], union)

    def own(self, side: int, q: float) -> float:
        volumes = own_volumes(self.samples[side], self.k, "euclidean", name=self.NAMES[side])
        return float(renyi_from_volumes(volumes, self.k, q)) + self.log_volume

    def across(self, side: int, q: float) -> float:
        """log(∫ f g^(q-1))/(1 - q), where f is the law of this side and g that of the other."""
        points, others = self.samples[side], self.samples[1 - side]
        check_sample(others, self.k, self.k, self.NAMES[1 - side])
        logs = checked_logs(cross_distances(points, others, self.k), self.k)
        volumes = log_volumes(logs, points.shape[1], len(others))
        return float(renyi_from_volumes(volumes, self.k, q)) + self.log_volume


def _known(y: Any) -> Callable[[np.ndarray], ArrayLike] | None:
    return getattr(y, "logpdf", y if callable(y) else None)


def _known_cross_entropy(x: ArrayLike, log_density: Callable[[np.ndarray], ArrayLike]) -> float:
    points = as_points(x)
    advice = "The known density must give one log density for each row of x"
    try:
        logs = np.asarray(log_density(points[:, 0].copy() if points.shape[1] == 1 else points.copy()), float)
    except ValueError as error:
        raise InputError(f"{advice}, but it failed: {error}") from error
    if logs.size != len(points) or not logs.size or not (logs < np.inf).all():
        raise InputError(f"{advice}, and no NaN or +inf. Check its dimension and its parameters.")
    return -float(logs.mean())
