"""The readings as the models see them: present, in order of time, and on a standard scale."""

import zlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ryabko.diagnosis.clock import CALENDAR, Clock, arrange, usual_step
from ryabko.diagnosis.law import typical_size

MAX_SEARCHED = 16_384
MAX_SKIP = 2**20
LONGEST_PAST = 2**14
FINEST = 3e-7  # of the values' typical size: below it, errors of arithmetic would pass for structure


@dataclass(frozen=True, eq=False)
class Sample:
    values: np.ndarray
    times: np.ndarray
    """In usual steps, from 0."""
    rows: np.ndarray
    """Where each value stood in the input."""
    clock: Clock
    step: float
    """The usual step between values, in the clock's units."""
    row_step: float
    """The usual step between rows, which is shorter where most rows have no value."""
    joins: np.ndarray
    """The times at which a new sequence begins, after a gap of unknown length."""
    readings: np.ndarray
    """The values as they were given."""
    centre: float = 0.0
    unit: float = 1.0
    """A reading is centre + unit·value."""
    resolution: float = 0.0
    """The distance between the levels to which the values were rounded."""

    @property
    def n(self) -> int:
        return len(self.values)

    @property
    def span(self) -> float:
        return float(self.times[-1]) + 1

    @property
    def long(self) -> bool:
        """Whether it is too long to fit every guess."""
        return self.n > MAX_SEARCHED

    @cached_property
    def even(self) -> bool:
        """Whether the values lie one step apart, with none missing."""
        return self.span == self.n and bool(np.all(np.diff(self.times) == 1))

    @cached_property
    def skips(self) -> np.ndarray:
        """The steps missing before each value. The first follows a gap as long as the series."""
        skips = np.zeros(self.n, np.int32)
        if not self.even:
            skips[1:] = np.clip(np.diff(self.times) - 0.75, 0, MAX_SKIP)  # a late reading is no gap
        starts = np.searchsorted(self.times, self.joins)
        skips[starts[starts < self.n]] = MAX_SKIP
        skips[0] = min(int(self.span), LONGEST_PAST)
        return skips

    @cached_property
    def variance(self) -> float:
        return float(np.var(self.values[:: 1 + self.n // 20_011]))

    @cached_property
    def coarse(self) -> bool:
        """Whether rounding adds noise that matters beside the changes between values."""
        return self.resolution > 0.2 * typical_size(np.diff(self.values[: 2**14]))

    @cached_property
    def calendar(self) -> list[float]:
        """The frequencies of an hour, a day, a week and a year, where the clock knows them."""
        return [self.step / period for period in CALENDAR] if self.clock.in_seconds else []

    def take(self, chosen: np.ndarray | slice) -> "Sample":
        times = self.times[chosen]
        return replace(
            self,
            values=self.values[chosen],
            readings=self.readings[chosen],
            times=times - times[0],
            rows=self.rows[chosen],
            joins=self.joins - times[0],
        )

    def at(self, index: int) -> str:
        return self.clock.at(int(self.rows[index]))

    def duration(self, steps: float) -> str:
        return self.clock.span(steps * self.step)


def place(values: np.ndarray, clock: Clock, joins: np.ndarray) -> Sample:
    """The values that are present, in order of time. `joins` are rows. There must be two values or more."""
    rows, order, row_step = np.arange(len(values)), None, 1.0
    if clock.stamps is None:
        times = rows.astype(float)
    else:
        order, times = arrange(clock.stamps)
        row_step = usual_step(np.diff(times))
    join_times = times[joins]
    if order is not None:
        rows, values = order, values[order]
    step, missing = row_step, np.isnan(values)
    if missing.any():
        rows, values, times = rows[~missing], values[~missing], times[~missing]
        typical = usual_step(np.diff(times))
        step = typical if typical > 2.5 * row_step or np.diff(times).min() > 1.5 * row_step else row_step
    start, times = times[0], (times - times[0]) / step
    if clock.stamps is not None:
        whole = np.rint(times)
        if np.abs(times - whole).max() < 1e-3 and np.all(np.diff(whole) > 0):
            times = whole
    return Sample(values, times, rows, clock, step, row_step, (join_times - start) / step, values)


def standardise(sample: Sample) -> Sample:
    """Centre and scale the values, and blur rounded ones, so that ties earn no bits."""
    some = sample.values[:: 1 + sample.n // 8191]
    centre = float(np.quantile(some, 0.5, method="lower"))
    values = sample.values / 2 - centre / 2  # halves cannot overflow
    reach = max(float(values.max()), -float(values.min())) or 1.0
    values /= reach
    resolution, coarse = _rounding(values)
    unit = max(typical_size(values), resolution)
    values /= unit
    resolution = max(resolution / unit, FINEST)
    # Seeded by the series' own ups and downs, so that a rerun agrees and no one draw is shared by all series.
    seed = zlib.crc32(np.sign(np.diff(values[:4096])).astype(np.int8))
    blur = np.random.default_rng(seed).standard_normal(sample.n, np.float32)
    blur *= (0.3 if coarse else 0.1) * resolution
    values += blur
    values.clip(-1e15, 1e15, out=values)
    return replace(sample, values=values, centre=centre, unit=2 * reach * unit, resolution=resolution)


def _rounding(values: np.ndarray) -> tuple[float, bool]:
    """The usual distance between levels, and whether ties are so common that they need the full blur.

    Where they are, a small move stands in for that distance, since a common value may have close neighbours.
    """
    stride = 1 + len(values) // 8191
    levels, counts = np.unique(values[::stride], return_counts=True)
    moves = np.abs(values[1::stride] - values[:-1:stride])
    repeats, commonest = 1 - np.count_nonzero(moves) / len(moves), counts.max() / counts.sum()
    if repeats > 0.35 or (commonest > 0.1 and len(levels) > 0.3 * counts.sum()):
        moves = np.abs(np.diff(values))
        moves = moves[moves > 0]
        small = float(np.quantile(moves, min(0.5, max(repeats, commonest)), method="lower"))
        few = 1 < len(levels) < 0.05 * counts.sum()
        return min(small, float(np.median(np.diff(levels)))) if few else small, True
    if len(levels) > 0.8 * counts.sum() or len(levels) < 2:
        return 0.0, False
    apart = np.diff(levels)
    nearest = np.minimum(np.append(apart, np.inf), np.append(np.inf, apart))
    return float(np.median(np.repeat(nearest, counts))), False
