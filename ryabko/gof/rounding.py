"""Undoing rounding, which would otherwise pass for a departure from any continuous law.

Each value is redrawn from the null law within its rounding cell. Under a fixed law the outcome is an
exact sample from that law. Under a fitted one it is nearly so. The cell counts, which are all that the
data say, are left as they were.
"""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from ryabko.errors import InputError
from ryabko.gof.families import Family, Params, check_support
from ryabko.gof.inputs import centre_and_scale, check_real, whiten

Resolution = float | str | None

FEWEST_LEVELS = 5
_GIBBS_SWEEPS = 12
# The distribution function cannot resolve a cell with less probability than this.
_SMALLEST_MASS = 1e-10


def rounding_step(values: np.ndarray, resolution: Resolution) -> float:
    """The width of a rounding cell, or 0 for none. "auto" infers it, and only where values repeat."""
    if resolution is None:
        return 0.0
    if not isinstance(resolution, str):
        return check_real("resolution", resolution, above=0)
    if resolution != "auto":
        raise InputError(f'resolution must be "auto", a positive number or None; got {resolution!r}.')
    levels = np.unique(values)
    if len(levels) in (1, len(values)):
        return 0.0
    gaps = np.diff(levels)
    typical, smallest = float(np.median(gaps)), float(gaps.min())
    multiples = gaps[gaps <= typical] / smallest
    on_grid = typical < 1e3 * smallest and np.abs(multiples - np.rint(multiples)).max() < 0.01
    return smallest if on_grid else typical


def too_coarse(values: np.ndarray, step: float) -> str:
    """Why a fitted law cannot be judged from these rounded values; empty where it can."""
    levels = len(np.unique(values)) if step else FEWEST_LEVELS
    if levels >= FEWEST_LEVELS:
        return ""
    return (
        f"only {levels} distinct values occur, so the data are discrete or too coarsely rounded; "
        f"judging a continuous law takes at least {FEWEST_LEVELS}"
    )


def rounding_note(steps: list[float]) -> str:
    widths = ", ".join(f"{step:.3g}" if step else "none" for step in steps)
    return (
        f"The values are taken as rounded, with step{'s' * (len(steps) > 1)} {widths}. "
        "Each was redrawn within its rounding cell from the law under test."
    )


def unround(
    values: np.ndarray, step: float, family: Family, params: Params | None, generator: np.random.Generator
) -> np.ndarray:
    check_support(family, values, step / 2)
    low = np.maximum(values - step / 2, family.support[0])
    high = np.minimum(values + step / 2, family.support[1])
    position = generator.uniform(1e-9, 1 - 1e-9, len(values))
    flat = low + position * (high - low)
    if params is None:
        params = _fit_cells(family, low, high, family.estimate(np.sort(flat))[0], generator)
    law = family.frozen(params)
    with np.errstate(all="ignore"):
        below = law.cdf(low)
        mass = law.cdf(high) - below
        resolved = mass > _SMALLEST_MASS
        drawn = flat.copy()
        drawn[resolved] = law.ppf((below + position * mass)[resolved])
    return np.where((drawn > low) & (drawn < high), drawn, flat)


def prepare_normal(
    points: np.ndarray, resolution: Resolution, generator: np.random.Generator
) -> tuple[np.ndarray, list[float], str]:
    """The points to test for normality, the rounding step of each column, and why not, if they cannot be."""
    whiten(points)  # refuses constant and collinear columns, which redrawing would hide
    steps = [rounding_step(column, resolution) for column in points.T]
    for index, (column, step) in enumerate(zip(points.T, steps, strict=True)):
        if reason := too_coarse(column, step):
            return points, steps, f"in column {index + 1} of {len(steps)}, " * (len(steps) > 1) + reason
    return _unround_normal(points, steps, generator) if any(steps) else points, steps, ""


def _unround_normal(points: np.ndarray, steps: list[float], generator: np.random.Generator) -> np.ndarray:
    """For points of shape (n, d) under a fitted normal law: Gibbs sweeps, refitting as they go."""
    centres, deviations = centre_and_scale(points)
    halves = np.array(steps) / deviations / 2
    current = centres + halves * generator.uniform(-1, 1, points.shape)
    for _ in range(_GIBBS_SWEEPS):
        mean = current.mean(axis=0)
        precision = np.linalg.inv(np.atleast_2d(np.cov(current.T)))
        for j in np.flatnonzero(halves):
            expected = current[:, j] - (current - mean) @ precision[j] / precision[j, j]
            spread = 1 / math.sqrt(precision[j, j])
            offset, half = (centres[:, j] - expected) / spread, halves[j] / spread
            # Mirror each cell into the lower tail, where the distribution function is precise.
            middle, position = -np.abs(offset), generator.uniform(1e-9, 1 - 1e-9, len(points))
            below, above = ndtr(middle - half), ndtr(middle + half)
            within = ndtri(below + position * (above - below)) - middle
            within = np.where(np.abs(within) < half, within, (2 * position - 1) * half)
            current[:, j] = centres[:, j] + spread * np.where(offset > 0, -within, within)
    return points + (current - centres) * deviations


def _fit_cells(
    family: Family, low: np.ndarray, high: np.ndarray, start: Params, generator: np.random.Generator
) -> Params:
    """Maximum likelihood from the cell counts, which alone can place an edge of the support in its cell."""
    from scipy import optimize, stats

    assert family.fit is not None
    low, first, counts = np.unique(low, return_index=True, return_counts=True)
    if counts.max() < 10:
        return start
    edges = np.stack([low, high[first]])

    def cost(move: np.ndarray) -> float:
        params = start + move * scales
        if not family.valid(*params):
            return 1e300
        distribution, arguments = family.scipy(stats, *params)
        below, above = distribution.cdf(edges, *arguments)
        return float(-counts @ np.log(np.fmax(above - below, 1e-300)))

    with np.errstate(all="ignore"):
        # Sampling errors put the parameters on a common scale.
        refits, _ = family.fit(np.sort(family.draw(generator, (16, 30), *start), axis=1))
        scales = np.nan_to_num(np.nanmedian(np.abs(np.transpose(refits) - start), axis=0))
        simplex = np.vstack([np.zeros(len(start)), np.eye(len(start)) / 2])
        options = {"initial_simplex": simplex, "xatol": 1e-3, "fatol": 1e-2, "maxfev": 300}
        best = optimize.minimize(cost, simplex[0], method="Nelder-Mead", options=options)
    return tuple((start + best.x * scales).tolist())
