"""Distances to k-th nearest neighbours, and the ball volumes that the estimators are made of."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from scipy.special import digamma, gammaln

_THREADS_FROM = 50_000
_MOST_PAIRWISE_ROWS = 2_000


def own_distances(points: np.ndarray, ks: Sequence[int]) -> np.ndarray:
    """From each point to its k-th nearest other point: shape (n, len(ks)), in no particular order of rows."""
    n, d = points.shape
    if d == 1:
        ordered = np.sort(points[:, 0])
        return np.stack([_on_a_line(ordered, k) for k in ks], axis=-1)
    if n <= _MOST_PAIRWISE_ROWS and _pairwise_cost(n, d) < _tree_cost(n, d, max(ks)):
        squares = cdist(points, points, "sqeuclidean")
        squares.partition(max(ks), axis=1)
        return np.sqrt(np.sort(squares[:, : max(ks) + 1], axis=1)[:, ks])
    tree = KDTree(points, leafsize=16, balanced_tree=False, compact_nodes=False)
    # Asking in the tree's own order keeps its leaves in cache.
    return tree.query(points[tree.indices], [k + 1 for k in ks], workers=_workers(n))[0]


def cross_distances(points: np.ndarray, others: np.ndarray, k: int) -> np.ndarray:
    """From each point to the k-th nearest of `others`."""
    return KDTree(others).query(points, [k], workers=_workers(len(points)))[0][:, 0]


def batch_log_distances(samples: np.ndarray, ks: Sequence[int]) -> np.ndarray:
    """The logarithms of `own_distances` for samples of shape (batch, n, d): shape (batch, len(ks), n)."""
    if samples.shape[2] == 1:
        ordered = np.sort(samples[..., 0], axis=1)
        distances = np.stack([_on_a_line(ordered, k) for k in ks], axis=1)
    else:
        distances = np.stack([own_distances(points, ks).T for points in samples])
    with np.errstate(divide="ignore"):
        return np.log(distances)


def search_cost(n: int, d: int, k: int) -> float:
    """Roughly the nanoseconds that `own_distances` takes."""
    if d == 1:
        return n * (30.0 + 2 * k)
    return min(_pairwise_cost(n, d) if n <= _MOST_PAIRWISE_ROWS else math.inf, _tree_cost(n, d, k))


def crowded(points: np.ndarray, k: int) -> np.ndarray:
    """Marks the points that occur more than k times. A k-d tree would take quadratic time over them."""
    first = np.sort(points[:, 0])
    if not (first[k:] == first[:-k]).any():
        return np.zeros(len(points), dtype=bool)
    order = np.lexsort(points.T)
    ordered = points[order]
    group = np.concatenate([[0], np.cumsum((ordered[1:] != ordered[:-1]).any(axis=1))])
    marks = np.empty(len(points), dtype=bool)
    marks[order] = np.bincount(group)[group] > k
    return marks


def log_volumes(log_distances: np.ndarray, d: int, count: float) -> np.ndarray:
    """log(count V ρ^d), where V is the volume of the unit ball."""
    return d * log_distances + (math.log(count) + d / 2 * math.log(math.pi) - math.lgamma(d / 2 + 1))


def renyi_from_volumes(volumes: np.ndarray, k: int, q: float | np.ndarray) -> np.ndarray:
    """Equations (3.7) and (3.9) of Leonenko, Pronzato and Savani, along the last axis of `log_volumes`."""
    mean = volumes.mean(axis=-1)
    if np.ndim(q) == 0 and abs(q - 1) < 1e-7:  # nearer than this, rounding outweighs the difference
        return mean - digamma(k)
    power = 1 - np.asarray(q)
    exponents = power[..., None] * (volumes - mean[..., None])
    top = exponents.max(axis=-1)
    log_mean = top + np.log(np.exp(exponents - top[..., None]).mean(axis=-1))
    return mean + (log_mean + gammaln(k) - gammaln(k + power)) / power


def _on_a_line(ordered: np.ndarray, k: int) -> np.ndarray:
    """A point and its k nearest neighbours are k + 1 consecutive values; take the tightest such run."""
    runs = ordered.shape[-1] - k
    first, last = ordered[..., :runs], ordered[..., k:]
    distances = np.full_like(ordered, np.inf)
    for place in range(k + 1):
        member, best = ordered[..., place : place + runs], distances[..., place : place + runs]
        np.minimum(best, np.maximum(member - first, last - member), out=best)
    return distances


def _pairwise_cost(n: int, d: int) -> float:
    return 4e4 + n * n * (6 + 0.3 * d)


def _tree_cost(n: int, d: int, k: int) -> float:
    return 1.5e5 + n * min((400 + 70 * k) * 1.6 ** min(d, 60) * 0.8, n * (10.0 + d) + 200 * k)


def _workers(n: int) -> int:
    return -1 if n >= _THREADS_FROM else 1
