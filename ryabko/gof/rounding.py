"""Undoing rounding, which would otherwise pass for a departure from any continuous law.

Each value is redrawn from the null law within its rounding cell. Under a fixed law the outcome is an
exact sample from that law. Under a fitted one it is nearly so. The cell counts, which are all that the
data say, are left as they were.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from ryabko.core.errors import InputError
from ryabko.gof.inputs import centre_and_scale, check_real, whiten
from ryabko.gof.laws.families import Family, Params, check_support
from ryabko.gof.regridding import Cells, uneven_cells

Resolution = float | str | None

FEWEST_LEVELS = 5
_MOST_DIGITS = 7
_GIBBS_SWEEPS = 12
# The distribution function cannot resolve a cell with less probability than this.
_SMALLEST_MASS = 1e-10


@dataclass(frozen=True)
class Rounding:
    """Rounding to a step and, where that is coarser, to a number of significant digits. 0 is none."""

    step: float = 0.0
    digits: int = 0
    uneven: Cells | None = field(default=None, compare=False)
    """The cells of the very values for which this was found, if they were rounded twice."""

    def __bool__(self) -> bool:
        return self.step > 0

    def __str__(self) -> str:
        if not self:
            return "not at all"
        if self.uneven:
            return f"twice, to uneven steps of about {self.step:.3g}"
        return f"to {self.digits} significant digits" if self.digits else f"to a step of {self.step:.3g}"

    def cells(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far each value's cell reaches below it and above it."""
        if self.uneven:
            return self.uneven
        if not self.digits:
            return (np.full(len(values), self.step / 2),) * 2
        # At a power of ten, the side nearer zero has the finer digits.
        below, above = (_last_digit(values + side * 1e-9 * np.abs(values), self.digits) for side in (-1, 1))
        return np.maximum(below, self.step) / 2, np.maximum(above, self.step) / 2


def find_rounding(values: np.ndarray, resolution: Resolution) -> Rounding:
    """With "auto", rounding is inferred, and only where values repeat."""
    if resolution is None:
        return Rounding()
    if not isinstance(resolution, str):
        return Rounding(check_real("resolution", resolution, above=0))
    if resolution != "auto":
        raise InputError(f'resolution must be "auto", a positive number or None; got {resolution!r}.')
    levels = np.unique(values)
    if len(levels) in (1, len(values)):
        return Rounding()
    gaps = np.diff(levels)
    typical, smallest = float(np.median(gaps)), float(gaps.min())
    multiples = gaps[gaps <= typical] / smallest
    on_grid = typical < 1e3 * smallest and np.abs(multiples - np.rint(multiples)).max() < 0.01
    sizeable = levels[np.abs(levels) > 1e-280]
    for digits in range(1, _MOST_DIGITS + 1):
        units = _last_digit(sizeable * (1 + 1e-9), digits)
        if (np.abs(sizeable / units - np.rint(sizeable / units)) < 1e-6).all():
            # A few values may end in zero by chance.
            if np.count_nonzero(units > 5 * smallest) >= 5:
                return Rounding(smallest, digits)
            break
    return Rounding(smallest if on_grid else typical)


def find_cells(
    values: np.ndarray, resolution: Resolution, quantile: Callable[[np.ndarray], np.ndarray]
) -> Rounding:
    """As `find_rounding`, but "auto" also allows for a second rounding. `quantile` is the tested law's."""
    rounding = find_rounding(values, resolution)
    if resolution != "auto" or not rounding or rounding.digits:
        return rounding
    return replace(rounding, uneven=uneven_cells(values, quantile))


class Unrounded(NamedTuple):
    """A sample made ready for a test of a continuous law, or the `reason` why it cannot be."""

    values: np.ndarray
    fixed: Params | None
    rounding: Rounding
    null: str
    notes: tuple[str, ...] = ()
    reason: str = ""
    details: Mapping[str, Any] = MappingProxyType({})


def draws_from(family: Family, fixed: Params | None) -> str:
    return f"the values are independent draws from {family.describe(fixed)}"


def prepare(
    values: np.ndarray,
    family: Family,
    fixed: Params | None,
    resolution: Resolution,
    generator: np.random.Generator,
) -> Unrounded:
    null = draws_from(family, fixed)
    if family.name == "uniform" and fixed is not None:
        if resolution in (None, "auto") and _are_whole(values) and _are_whole(np.array(fixed)):
            return _whole_numbers(values, family, fixed, generator)
        # Here a comb is the very flaw that a test of random numbers should find.
        rounding = find_rounding(values, resolution)
    else:
        rounding = find_cells(values, resolution, lambda shares: _rough_fit(values, family, fixed, shares))
    if not rounding:
        return Unrounded(values, fixed, rounding, null)
    if fixed is None and (reason := too_coarse(values, rounding)):
        return Unrounded(values, fixed, rounding, null, reason=reason)
    smooth = unround(values, rounding, family, fixed, generator)
    return Unrounded(smooth, fixed, rounding, null, (rounding_note([rounding]),))


def _are_whole(values: np.ndarray) -> bool:
    return bool(np.all(values == np.rint(values)) and np.abs(values).max() < 2**40)


def _whole_numbers(
    values: np.ndarray, family: Family, ends: Params, generator: np.random.Generator
) -> Unrounded:
    """A die's 1 and 6 are as likely as its other faces, where a rounded uniform law gives them half."""
    low, high = ends
    support = (low - 0.5, high + 0.5)
    null = f"the values are independent whole numbers from {low:.0f} to {high:.0f}, all equally likely"
    note = (
        "The values are whole numbers, so both ends count in full, as on a die. "
        "If they are rounded measurements instead, give a resolution of 1."
    )
    smooth = unround(values, Rounding(1.0), family, support, generator)
    return Unrounded(smooth, support, Rounding(1.0), null, (note,), details={"support": support})


def _rough_fit(values: np.ndarray, family: Family, fixed: Params | None, shares: np.ndarray) -> np.ndarray:
    """The quantiles of the law, fitted to the values that lie inside its support."""
    inside = values[(values > family.support[0]) & (values < family.support[1])]
    if fixed is None and len(np.unique(inside)) < FEWEST_LEVELS:
        return np.full(len(shares), np.nan)
    return family.frozen(fixed or family.estimate(np.sort(inside))[0]).ppf(shares)


def _last_digit(values: np.ndarray, digits: int) -> np.ndarray:
    return 10.0 ** (np.floor(np.log10(np.maximum(np.abs(values), 1e-290))) - digits + 1)


def too_coarse(values: np.ndarray, rounding: Rounding) -> str:
    """Why a fitted law cannot be judged from these rounded values; empty where it can."""
    levels = len(np.unique(values)) if rounding else FEWEST_LEVELS
    if levels >= FEWEST_LEVELS:
        return ""
    return (
        f"only {levels} distinct values occur, so the data are discrete or too coarsely rounded; "
        f"judging a continuous law takes at least {FEWEST_LEVELS}"
    )


def rounding_note(columns: list[Rounding]) -> str:
    subject = "The values are" if len(columns) == 1 else "The columns are, in turn,"
    return (
        f"{subject} taken as rounded {', '.join(map(str, columns))}. "
        "Each value was redrawn within its rounding cell from the law under test."
    )


def unround(
    values: np.ndarray,
    rounding: Rounding,
    family: Family,
    params: Params | None,
    generator: np.random.Generator,
) -> np.ndarray:
    check_support(family, values, rounding.step / 2)
    down, up = rounding.cells(values)
    low, high = np.maximum(values - down, family.support[0]), np.minimum(values + up, family.support[1])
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
) -> tuple[np.ndarray, list[Rounding], str]:
    """The points to test for normality, the rounding of each column, and why not, if they cannot be."""
    whiten(points)  # refuses constant and collinear columns, which redrawing would hide
    roundings = [find_cells(column, resolution, ndtri) for column in points.T]
    for index, (column, rounding) in enumerate(zip(points.T, roundings, strict=True)):
        if reason := too_coarse(column, rounding):
            return (
                points,
                roundings,
                f"in column {index + 1} of {len(roundings)}, " * (len(roundings) > 1) + reason,
            )
    return _unround_normal(points, roundings, generator) if any(roundings) else points, roundings, ""


def _unround_normal(
    points: np.ndarray, roundings: list[Rounding], generator: np.random.Generator
) -> np.ndarray:
    """For points of shape (n, d) under a fitted normal law: Gibbs sweeps, refitting as they go."""
    centres, deviations = centre_and_scale(points)
    down, up = np.stack(
        [each.cells(column) for each, column in zip(roundings, points.T, strict=True)], axis=-1
    )
    halves, shifts = (up + down) / deviations / 2, (up - down) / deviations / 2
    centres += shifts
    current = centres + halves * generator.uniform(-1, 1, points.shape)
    for _ in range(_GIBBS_SWEEPS):
        mean = current.mean(axis=0)
        precision = np.linalg.inv(np.atleast_2d(np.cov(current.T)))
        for j in np.flatnonzero(halves[0]):
            expected = current[:, j] - (current - mean) @ precision[j] / precision[j, j]
            spread = 1 / math.sqrt(precision[j, j])
            offset, half = (centres[:, j] - expected) / spread, halves[:, j] / spread
            # Mirror each cell into the lower tail, where the distribution function is precise.
            middle, position = -np.abs(offset), generator.uniform(1e-9, 1 - 1e-9, len(points))
            below, above = ndtr(middle - half), ndtr(middle + half)
            within = ndtri(below + position * (above - below)) - middle
            within = np.where(np.abs(within) < half, within, (2 * position - 1) * half)
            current[:, j] = centres[:, j] + spread * np.where(offset > 0, -within, within)
    return points + (current - centres + shifts) * deviations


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
