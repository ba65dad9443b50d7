"""A maximum-entropy null inside a larger maximum-entropy family, and the three statistics between them."""

from collections.abc import Sequence

import numpy as np
from scipy.special import logsumexp, ndtr

from ryabko.core.errors import InputError
from ryabko.gof.stengos_wu.density import Moment, divide, evaluate, orthonormalise, solve
from ryabko.gof.stengos_wu.quadrature import Grid

# Both families live where the null's log density is within this of its peak, and wherever the data are.
_DEPTH = 36.0


class NestedModel:
    """The null exp(-θ·g) and its extension by further moments, on one quadrature grid.

    Moments are held in a basis that is orthonormal under the null, with the null's own first. There the
    information matrix is the identity, which is where the constants of t1, t2 and t3 come from.
    `refit` is False where standardising the data fixes the null's moments.
    """

    def __init__(
        self, null: Sequence[Moment], extra: Sequence[Moment], theta: np.ndarray, grid: Grid, refit: bool
    ) -> None:
        self.null, self.extra, self.theta, self.grid, self.refit = null, extra, theta, grid, refit
        _, x, log_weights = grid.rule()
        features = evaluate([*null, *extra], x)
        if not (np.abs(features) < 1e150).all():
            raise InputError(
                "A moment function is undefined or overflows where the null law has mass. "
                "Use functions that are finite over the whole support."
            )
        self.size = len(null)
        logs = log_weights - features[:, : self.size] @ theta
        self.log_masses = logs - logsumexp(logs)
        self.shift, self.matrix = orthonormalise(features, np.exp(self.log_masses))
        self.basis = (features - self.shift) @ self.matrix

    def refined(self) -> "NestedModel":
        return NestedModel(self.null, self.extra, self.theta, self.grid.refined(), self.refit)

    def statistic(self, samples: np.ndarray, principle: str, lags: int | None = None) -> np.ndarray:
        """For each row of `samples`; NaN where no density on the grid has its moments."""
        n, own = samples.shape[1], self.size
        features = evaluate([*self.null, *self.extra], samples)
        means = (features.mean(axis=1) - self.shift) @ self.matrix
        if principle == "lm" and not self.refit and lags is None:
            return n * np.vecdot(means[:, own:], means[:, own:])
        restricted = solve(self.basis[:, :own], self.log_masses, means[:, :own])
        if principle == "lm":
            expected, covariance = self._moments(restricted.masses)
            slopes, information = _partial_out(covariance, own)
            score = (means - expected)[:, own:]
            if lags is not None:
                terms = (features - self.shift) @ self.matrix - expected[:, None]
                information = _long_run_covariance(terms[..., own:] - terms[..., :own] @ slopes, lags)
            value = np.vecdot(score, divide(information, score[..., None])[..., 0])
            return np.where(restricted.solved, n * value, np.nan)
        full = solve(self.basis, self.log_masses, means)
        if principle == "lr":
            value = 2 * (restricted.entropy - full.entropy)
        else:
            added = full.theta[:, own:]
            information = _partial_out(self._moments(full.masses)[1], own)[1]
            value = np.vecdot(added, (information @ added[..., None])[..., 0])
        return np.where(restricted.solved & full.solved, n * np.maximum(value, 0), np.nan)

    def quantile_table(self) -> tuple[np.ndarray, np.ndarray]:
        """The null's distribution function at many values of the grid's coordinate t."""
        t, x, log_weights = self.grid.refined(max(1, 1024 // self.grid.panels)).rule()
        logs = log_weights - evaluate(self.null, x) @ self.theta
        masses = np.exp(logs - logsumexp(logs))
        return np.cumsum(masses) - masses / 2, t

    def from_normal(self, deviates: np.ndarray, table: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        """Standard normal deviates as draws from the null."""
        return self.grid.support.from_line(np.interp(ndtr(deviates), *table))[0]

    def _moments(self, masses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        nodes, size = self.basis.shape
        mean = masses @ self.basis
        products = (self.basis[:, :, None] * self.basis[:, None, :]).reshape(nodes, -1)
        return mean, (masses @ products).reshape(-1, size, size) - mean[:, :, None] * mean[:, None, :]


def trim(grid: Grid, null: Sequence[Moment], theta: np.ndarray, covered: Grid) -> Grid:
    """The part of `grid` where the null has mass, together with the range of `covered`."""
    t, x, _ = grid.rule()
    with np.errstate(all="ignore"):
        logs = np.nan_to_num(grid.support.from_line(t)[1] - evaluate(null, x) @ theta, nan=-np.inf)
    held = t[logs > logs.max() - _DEPTH]
    return grid.spanning(min(held[0], covered.start), max(held[-1], covered.stop))


def _partial_out(covariance: np.ndarray, own: int) -> tuple[np.ndarray, np.ndarray]:
    """The regression of the added moments on the null's, and the covariance that it leaves."""
    slopes = divide(covariance[:, :own, :own], covariance[:, :own, own:])
    return slopes, covariance[:, own:, own:] - covariance[:, own:, :own] @ slopes


def _long_run_covariance(terms: np.ndarray, lags: int) -> np.ndarray:
    """Newey and West's estimate, about the null's mean of zero, for terms of shape (batch, n, K).

    Bartlett's weights make it the mean square of the sums over every window of lags + 1 terms.
    """
    n, width = terms.shape[1], lags + 1
    totals = np.cumsum(np.pad(terms, ((0, 0), (width, lags), (0, 0))), axis=1)
    sums = totals[:, width:] - totals[:, :-width]
    return sums.mT @ sums / (n * width)
