"""The density of largest entropy with given moments (Stengos and Wu, section 2)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp

from ryabko.core.errors import InputError
from ryabko.gof.inputs import as_numbers, as_values, check_real, check_varies
from ryabko.gof.stengos_wu.quadrature import Grid, Support

Moment = Callable[[np.ndarray], ArrayLike]

MOST_MOMENTS = 16
MOST_PANELS = 4096
_MOST_STEPS = 200
# The Newton decrement: twice the distance, in nats, from the optimum.
_SOLVED = 1e-18
_NEARLY_SOLVED = 1e-10
_NEGLIGIBLE = 1e-12
# Smaller masses are set to zero, since arithmetic near underflow is very slow.
_LEAST_LOG = -300.0
_WIDTHS = (4, 10, 25, 60, 200, 1e3, 1e5, 1e8, 1e13)


@dataclass(frozen=True)
class MaxentDensity:
    """The density exp(-θ₀ - Σ θₖ gₖ(x)) on `support`. `theta` starts with θ₀, and `entropy` is in nats."""

    theta: tuple[float, ...]
    entropy: float
    support: tuple[float, float]
    moments: tuple[Moment, ...] = field(repr=False)

    def logpdf(self, x: ArrayLike) -> np.ndarray:
        values = as_numbers(x, "x")
        inside = (values >= self.support[0]) & (values <= self.support[1])
        logs = np.full(values.shape, -np.inf)
        with np.errstate(invalid="ignore"):
            logs[inside] = -self.theta[0] - evaluate(self.moments, values[inside]) @ self.theta[1:]
        return np.where(np.isnan(logs), -np.inf, logs)

    def pdf(self, x: ArrayLike) -> np.ndarray:
        return np.exp(self.logpdf(x))


def maxent_density(
    moments: Sequence[Moment],
    x: ArrayLike | None = None,
    *,
    means: ArrayLike | None = None,
    support: tuple[float, float] = (-math.inf, math.inf),
    near: float | None = None,
    spread: float | None = None,
) -> MaxentDensity:
    """The density of largest entropy under which each function in `moments` has a given mean.

    Give either a sample x, for the maximum-likelihood fit, or the `means` themselves. Each function maps
    an array to an array. With `means`, `near` and `spread` say roughly where the mass lies, which
    matters if that is far from unit scale.
    """
    functions, domain = check_moments(moments, "moments"), Support.checked(support)
    if (x is None) == (means is None):
        raise InputError("Give either a sample x or the means of the moment functions, and not both.")
    if x is not None:
        values = as_values(x)
        if len(values) <= len(functions):
            raise InputError(f"{len(functions)} moments need more than {len(values)} values. Add data.")
        check_varies(values)
        domain.check(values)
        targets, grid = sample_means(functions, values), grid_around(domain, values)
    else:
        targets = np.atleast_1d(as_numbers(means, "means"))  # type: ignore[arg-type]
        if targets.shape != (len(functions),):
            raise InputError(f"Give one mean for each of the {len(functions)} moment functions.")
        grid = _grid_from_hint(domain, near, spread)
    theta, entropy, _ = fit_density(functions, targets, grid)
    constant = entropy - float(theta @ targets)
    return MaxentDensity((constant, *theta.tolist()), entropy, (domain.low, domain.high), functions)


class Solution(NamedTuple):
    """One row for each set of targets."""

    theta: np.ndarray
    entropy: np.ndarray
    masses: np.ndarray
    solved: np.ndarray


def solve(features: np.ndarray, log_weights: np.ndarray, targets: np.ndarray) -> Solution:
    """Minimise the convex function log Σ w exp(-θ·g) + θ·target, whose least value is the entropy.

    `features` is (nodes, K) and `targets` is (batch, K). The step is Newton's, θ + H⁻¹b, shortened until it
    gains. The paper prints it with the wrong sign.
    """
    size = features.shape[1]
    products = (features[:, :, None] * features[:, None, :]).reshape(len(features), -1)

    def dual(theta: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        logs = log_weights - theta @ features.T
        top = logs.max(axis=1)
        logs -= top[:, None]
        masses = np.exp(np.maximum(logs, _LEAST_LOG)) * (logs > _LEAST_LOG)
        total = masses.sum(axis=1)
        return top + np.log(total) + np.vecdot(theta, wanted), masses / total[:, None]

    theta, decrement = np.zeros(targets.shape), np.full(len(targets), np.inf)
    value, masses = dual(theta, targets)
    active = np.arange(len(targets))
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            current = masses[active]
            mean = current @ features
            hessian = (current @ products).reshape(-1, size, size) - mean[:, :, None] * mean[:, None, :]
            hessian += np.eye(size) * (1e-14 * np.abs(hessian) + 1e-30)
            error = mean - targets[active]
            step = divide(hessian, error[..., None])[..., 0]
            decrement[active] = np.abs(np.vecdot(step, error))
            moving = np.flatnonzero(decrement[active] > _SOLVED)
            waiting, length = moving, 1.0
            while len(waiting) and length > 1e-30:
                rows = active[waiting]
                trial = theta[rows] + length * step[waiting]
                trial_value, trial_masses = dual(trial, targets[rows])
                # Close to the optimum the gain is below the rounding error of the value.
                gains = trial_value <= value[rows] - 1e-4 * length * decrement[rows] + 1e-13
                gains &= np.isfinite(trial_value)
                for whole, part in ((theta, trial), (value, trial_value), (masses, trial_masses)):
                    whole[rows[gains]] = part[gains]
                waiting, length = waiting[~gains], length / (2 if length > 0.1 else 8)
            active = active[np.setdiff1d(moving, waiting, assume_unique=True)]
            # If θ separates the target from every node, no density on the grid can reach it.
            active = active[(theta[active] @ features.T).min(axis=1) <= np.vecdot(theta, targets)[active]]
            if not len(active):
                break
    return Solution(theta, value, masses, decrement < _NEARLY_SOLVED)


def divide(matrices: np.ndarray, right: np.ndarray) -> np.ndarray:
    """`np.linalg.solve` for a batch, in which one singular matrix does not spoil the rest."""
    try:
        return np.linalg.solve(matrices, right)
    except np.linalg.LinAlgError:
        return np.linalg.pinv(np.nan_to_num(matrices)) @ right


def fit_density(moments: Sequence[Moment], targets: np.ndarray, core: Grid) -> tuple[np.ndarray, float, Grid]:
    """θ, the entropy, and a grid that holds the density, widened from `core` until its ends carry nothing."""
    found = None
    for width in _WIDTHS:
        start, stop = core.centre - width * core.scale, core.centre + width * core.scale
        grid = core.spanning(min(start, core.start), max(stop, core.stop))
        fit = _fit_on(grid, moments, targets)
        if fit and (found is None or fit.edge < found[0].edge):
            found = fit, grid
        if (fit and fit.edge < _NEGLIGIBLE) or (grid.start, grid.stop) == grid.support.limits:
            break
    # Floating point cuts some tails short, such as that of log(1 - x) near 1.
    if found and found[0].edge < 1e-4:
        best, grid = found
        while grid.panels < MOST_PANELS and (finer := _fit_on(grid := grid.refined(), moments, targets)):
            if abs(finer.entropy - best.entropy) < 1e-7:
                return finer.theta, finer.entropy, grid
            best = finer
    raise InputError(
        "No maximum-entropy density with these moments was found: they may be impossible, or need mass "
        "ever farther out, as a kurtosis above 3 does with powers up to the fourth. Give a finite support, "
        "or use bounded moment functions such as tanh. With means far from unit scale, give near and spread."
    )


def orthonormalise(features: np.ndarray, masses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The shift and the triangular matrix that give the features mean 0 and identity covariance."""
    shift = masses @ features
    weighted = np.sqrt(masses)[:, None] * features
    triangle = np.linalg.qr(weighted - np.sqrt(masses)[:, None] * shift, mode="r")
    if not (np.abs(np.diag(triangle)) > 1e-12 * np.linalg.norm(weighted, axis=0)).all():
        raise InputError(
            "The moment functions are linearly dependent, or constant, over the range of the data. "
            "Leave out the redundant one, or centre and scale the data."
        )
    return shift, np.linalg.inv(triangle)


def check_moments(moments: object, name: str) -> tuple[Moment, ...]:
    functions = tuple(moments) if isinstance(moments, list | tuple) else (moments,)
    if not (0 < len(functions) <= MOST_MOMENTS and all(map(callable, functions))):
        raise InputError(
            f"{name} must be a list of 1 to {MOST_MOMENTS} functions of an array, such as [np.tanh]; "
            f"got {moments!r}."
        )
    return functions


def evaluate(moments: Sequence[Moment], x: np.ndarray) -> np.ndarray:
    """Shape (*x.shape, K)."""
    features = np.empty((len(moments), *x.shape))
    for index, moment in enumerate(moments):
        try:
            with np.errstate(all="ignore"):
                features[index] = np.reshape(moment(x.flatten()), x.shape)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"A moment function failed ({error}). Each must map an array of numbers to an array of the "
                "same shape, as np.log does."
            ) from error
    return np.moveaxis(features, 0, -1)


def sample_means(moments: Sequence[Moment], values: np.ndarray) -> np.ndarray:
    features = evaluate(moments, values)
    if (bad := ~(np.abs(features) < 1e150).all(axis=1)).any():
        raise InputError(
            f"A moment function is undefined or overflows at the value {values[bad][0]:g}. "
            "Check the data against its domain, or rescale them."
        )
    return features.mean(axis=0)


def grid_around(support: Support, values: np.ndarray) -> Grid:
    t = support.to_line(values)
    inner = t[(t > support.limits[0]) & (t < support.limits[1])]
    span = float(np.ptp(inner)) if len(inner) else 0.0
    centre, scale = (float(inner.mean()), span * float((inner / span).std())) if span else (0.0, 1.0)
    return Grid(support, centre, scale, 0, 0).spanning(float(t.min()) - scale, float(t.max()) + scale)


class _Fit(NamedTuple):
    theta: np.ndarray
    entropy: float
    edge: float
    """The most that the outer panels add to the mass or to a standardised moment."""


def _fit_on(grid: Grid, moments: Sequence[Moment], targets: np.ndarray) -> _Fit | None:
    t, x, log_weights = grid.rule()
    features = evaluate(moments, x)
    usable = (np.abs(features) < 1e100).all(axis=1)
    if np.isnan(features[np.abs(t - grid.centre) < 4 * grid.scale]).any() or not usable.any():
        raise InputError("A moment function is undefined on part of the support. Give a narrower support.")
    t, features, log_weights = t[usable], features[usable], log_weights[usable]
    bell = np.exp(-np.abs(t - grid.centre) / grid.scale * 2 + np.abs(t - grid.centre).min() / grid.scale * 2)
    bell *= np.abs(t - grid.centre) <= max(4 * grid.scale, np.abs(t - grid.centre).min())
    shift, matrix = orthonormalise(features, bell / bell.sum())
    basis = (features - targets) @ matrix
    # Start from the member that is nearest to a bell, since from θ = 0 a wide grid takes many steps.
    log_bell = -(((t - grid.centre) / grid.scale) ** 2) / 2 - grid.support.from_line(t)[1]
    guess = -(bell / bell.sum() * log_bell) @ ((features - shift) @ matrix)
    if logsumexp(log_weights - basis @ guess) > logsumexp(log_weights):
        guess = np.zeros(len(moments))
    solution = solve(basis, log_weights - basis @ guess, np.zeros((1, len(moments))))
    if not solution.solved[0]:
        return None
    shares = solution.masses[0] * (1 + np.abs(basis).max(axis=1))
    edge = float(max(shares[:8].sum(), shares[-8:].sum()))
    return _Fit(matrix @ (guess + solution.theta[0]), float(solution.entropy[0]), edge)


def _grid_from_hint(support: Support, near: float | None, spread: float | None) -> Grid:
    centre, scale = 0.0, 1.0
    if near is not None:
        centre = float(
            support.to_line(np.array(check_real("near", near, above=support.low, below=support.high)))
        )
    if spread is not None:
        scale = check_real("spread", spread, above=0) / math.exp(support.from_line(np.array(centre))[1])
    return Grid(support, centre, scale, centre, centre)
