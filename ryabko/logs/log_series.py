"""One sensor's readings with their clock, and several sensors on a common clock."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ryabko.core.sample import Segments
from ryabko.io.table import Column
from ryabko.io.table.model import count, listing
from ryabko.logs.rows import Rows, paired_rows


class LogSeries(Segments):
    """The readings of one sensor. The tests take it as it is, and never read across a gap in it."""

    def __init__(self, name: str, column: Column, rows: Rows, whole: np.ndarray) -> None:
        self.name = name
        self._column, self._rows, self._whole = column, rows, whole

    @property
    def values(self) -> np.ndarray:
        """Oldest first, with NaN where a reading is missing."""
        return self._whole[self._rows.index]

    @property
    def unit(self) -> str:
        """From a row of units or from the cells; empty if the file gives none."""
        return self._column.unit

    @property
    def lines(self) -> np.ndarray:
        """The line of the file, from 1, that each value came from."""
        return self._rows.table.lines[self._rows.index]

    @property
    def times(self) -> np.ndarray | None:
        """datetime64 for dates, timedelta64 for times of day, floats for a clock of plain numbers."""
        timeline = self._rows.table.timeline
        if timeline is None:
            return None
        times = timeline.values[self._rows.index]
        if timeline.scale == "number":
            return times
        return (times * 1e6).round().astype("M8[us]" if timeline.scale == "date" else "m8[us]")

    @property
    def step(self) -> float | None:
        """The usual time between values: in seconds, or in the units of a clock of plain numbers."""
        steps, rows = self._rows.steps, len(self._rows)
        if self._rows.table.timeline is None or not steps.usual:
            return None
        coarse = steps.repeated.size > rows / 4  # several rows to each tick of the clock
        return steps.usual * (1 - steps.repeated.size / rows) if coarse else steps.usual

    @property
    def gaps(self) -> np.ndarray:
        """The positions in `values` that follow a gap in time or a step back."""
        return self._rows.breaks

    @property
    def sequences(self) -> tuple[Any, ...]:  # type: ignore[override]
        series = self._rows.in_step(self._whole)
        return series.sequences if isinstance(series, Segments) else (series,)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        """The readings that are not missing, for tests to which order does not matter."""
        values = self.values
        return np.asarray(values[~np.isnan(values)], dtype)

    def __repr__(self) -> str:
        size = count(len(np.asarray(self)), "value")
        return f"<LogSeries {self.name!r}: {size}, {count(self.gaps.size, 'gap')}>"


def parts_of(series: LogSeries) -> tuple[Column, Rows, np.ndarray]:
    """Its column, its rows, and the values of the whole column. Users see none of these."""
    return series._column, series._rows, series._whole


def subject_for(series: LogSeries) -> dict[str, Any]:
    """The keys that name a series in its result."""
    column, rows, _ = parts_of(series)
    return {"column": column.name} | ({"group": rows.label} if rows.key else {})


def sets_of(chosen: Sequence[LogSeries]) -> dict[str, list[LogSeries]]:
    """What to take together, by group: several columns within each sensor, or one across the sensors."""
    groups: dict[str, list[LogSeries]] = {}
    for series in chosen:
        groups.setdefault(parts_of(series)[1].label, []).append(series)
    return {group: series for group, series in groups.items() if len(series) > 1} or {"": list(chosen)}


def align(series: Sequence[LogSeries], notes: list[str]) -> list[LogSeries]:
    """The same series on common rows: those that they share, or else those nearest in time."""
    columns, own, wholes = zip(*map(parts_of, series), strict=True)
    table = own[0].table
    if all(rows.index is own[0].index for rows in own):
        return list(series)
    slowest = min(own, key=len)
    shared = np.logical_and.reduce([np.isin(slowest.positions, rows.positions) for rows in own])
    if np.count_nonzero(shared) >= 0.9 * len(slowest):
        common = slowest if shared.all() else slowest.only(shared)
        return [LogSeries(s.name, c, common, w) for s, c, w in zip(series, columns, wholes, strict=True)]
    moved = [np.full(len(table), np.nan) for _ in series]
    for rows, whole, target in zip(own, wholes, moved, strict=True):
        found, positions = paired_rows(slowest, rows)
        target[slowest.positions[found]] = whole[positions]
    pairs = np.count_nonzero(np.logical_and.reduce([~np.isnan(values) for values in moved]))
    notes.append(
        f"{listing([item.name for item in series])} stand on different rows, so each reading was matched "
        f"with the nearest in time: {pairs:,} of {max(map(len, own)):,} found a match."
    )
    common = replace(slowest, label="", key=())
    return [LogSeries(s.name, c, common, w) for s, c, w in zip(series, columns, moved, strict=True)]
