"""Sets of rows of a table: all of them, parts, groups, and those on which a slow column is logged."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import polars as pl

from ryabko.core.errors import InputError
from ryabko.core.sample import Segments
from ryabko.io.table import Column, Table
from ryabko.io.table.gaps import GAP_IN_IRREGULAR_LOG, Steps, find_steps
from ryabko.io.table.model import listing
from ryabko.io.table.sensors import MAX_GROUPS, group_numbers, labels_of, rows_of_groups

_MAX_SEGMENTS = 50_000
_FILLED_ROWS = 10_000


@dataclass(eq=False)
class Rows:
    """Some rows of a table, in order."""

    table: Table
    label: str
    index: slice | np.ndarray
    breaks: np.ndarray
    """Positions among these rows that do not follow on from the one before."""
    key: tuple[str, ...] = ()
    """For a group, the labels that its rows share."""

    def __len__(self) -> int:
        return len(self.table.lines[self.index])

    @property
    def positions(self) -> np.ndarray:
        return np.arange(len(self.table))[self.index]

    @cached_property
    def steps(self) -> Steps:
        """In the table's time, or in rows if it has none."""
        return _steps(self.table, self.index)

    def series(self, values: np.ndarray) -> np.ndarray | Segments:
        """The values on these rows, split so that no test reads across a break."""
        return _split(values[self.index], self.breaks)

    def in_step(self, values: np.ndarray) -> np.ndarray | Segments:
        """As `series`, but a gap of whole steps becomes that many NaN, which keeps cycles in phase."""
        if not self.breaks.size or not self.steps.regular or not self.steps.usual:
            return self.series(values)
        times, chosen = _clock(self.table, self.index), values[self.index]
        lost = (times[self.breaks] - times[self.breaks - 1]) / self.steps.usual - 1
        fills = np.where((lost > 0.5) & (np.abs(lost - lost.round()) < 0.25), lost.round(), 0)
        shortest_first = np.argsort(fills, kind="stable")
        fills[shortest_first[np.cumsum(fills[shortest_first]) > max(len(chosen), _FILLED_ROWS)]] = 0
        filled = np.insert(chosen, np.repeat(self.breaks, fills.astype(np.intp)), np.nan)
        return _split(filled, (self.breaks + np.cumsum(fills).astype(np.intp))[fills == 0])

    def only(self, kept: np.ndarray) -> "Rows":
        """The rows under a mask, with the breaks of their own clock."""
        index = self.positions[kept]
        return replace(self, index=index, breaks=_steps(self.table, index).breaks)


def all_rows(table: Table, label: str = "") -> Rows:
    return Rows(table, label, slice(None), table.breaks)


def split_rows(table: Table, parts: int, rows: Rows | None = None) -> list[Rows]:
    """Consecutive parts of equal length, of the table or of some of its rows."""
    rows = all_rows(table) if rows is None else rows
    edges = [len(rows) * part // parts for part in range(parts + 1)]
    return [
        Rows(
            table,
            f"rows {start + 1:,}–{stop:,}",
            rows.index[start:stop] if isinstance(rows.index, np.ndarray) else slice(start, stop),
            rows.breaks[(rows.breaks > start) & (rows.breaks < stop)] - start,
        )
        for start, stop in pairwise(edges)
    ]


def group_rows(table: Table, *by: Column) -> list[Rows]:
    """The rows of each value. Groups may take turns or come in blocks, so each has gaps of its own."""
    labels = [_labels(table, column) for column in by]
    numbers = group_numbers(labels)
    if numbers.max() > MAX_GROUPS:  # one more is allowed for the rows without a label
        raise _unfit_for_groups(table, by, "too many")
    groups = []
    for index in rows_of_groups(numbers):
        values = [series[int(index[0])] for series in labels]
        key = tuple("" if v is None else f"{v:.15g}" if isinstance(v, float) else v for v in values)
        if any(key):
            label = ", ".join(f"{column.name} = {text}" for column, text in zip(by, key, strict=True) if text)
            groups.append(Rows(table, label, index, _steps(table, index).breaks, key))
    if not 0 < len(groups) <= MAX_GROUPS:
        raise _unfit_for_groups(table, by, "too many" if groups else "no")
    return groups


def sensors_within(table: Table, by: Sequence[Column]) -> list[Column]:
    """The columns of sensors that would still be mixed within a group of `by`."""
    labels = [_labels(table, column) for column in by]
    groups = group_numbers(labels).max() if labels else 0
    return [key for key in table.sensors if group_numbers([*labels, _labels(table, key)]).max() > groups]


def logged_rows(rows: Rows, columns: Sequence[Column], values: Sequence[np.ndarray]) -> Rows:
    """Without the rows on which the columns were never due, as when they are logged on every fifth.

    An empty cell is a lost reading, and splits the series, only if the column's own clock shows a gap there.
    """
    for column in columns:
        if column.own_rows is not None:
            kept = column.own_rows[rows.index]
            before = np.unique(np.cumsum(kept)[rows.breaks - 1])
            rows = replace(
                rows, index=rows.positions[kept], breaks=before[(before > 0) & (before < kept.sum())]
            )
    present = np.logical_and.reduce([~np.isnan(array[rows.index]) for array in values])
    strides = np.diff(np.flatnonzero(present)) if not present.all() else np.empty(0)
    interruptions = np.count_nonzero(strides > 1)
    if interruptions < 3:
        return rows
    own = rows.only(present)
    isolated = interruptions > 0.75 * strides.size
    steady = own.steps.regular and own.breaks.size <= interruptions / 2 and not _shows_losses(rows, own)
    if (
        isolated
        or (steady and rows.table.max_gap is None and rows.table.batches is None)
        or _rows_are_anothers(rows, present)
    ):
        return own
    return rows


def _rows_are_anothers(rows: Rows, present: np.ndarray) -> bool:
    """Whether the empty cells are where another sensor reports, on rows that it has to itself."""
    others = np.zeros(len(present), bool)
    for column in rows.table.columns:
        if column.kind == "number" and column.values is not None:
            filled = ~np.isnan(column.values[rows.index])
            if np.count_nonzero(filled & present) <= np.count_nonzero(filled) / 2:
                others |= filled
    return bool(others[~present].mean() >= 0.9)


def _shows_losses(rows: Rows, own: Rows) -> bool:
    """Whether the column's clock is regular only because it is too coarse to show a lost row."""
    return own.steps.repeated.size > len(own) / 10 and rows.steps.usual == own.steps.usual


def paired_rows(first: Rows, other: Rows) -> tuple[np.ndarray, np.ndarray]:
    """A mask of the first rows that have another at about their time, and the positions of those others."""
    times, others = _clock(first.table, first.index), _clock(other.table, other.index)
    order = np.argsort(others, kind="stable")[: np.count_nonzero(~np.isnan(others))]
    if not order.size:
        return np.zeros(len(times), bool), order
    if len(times) == len(others) and np.array_equal(times, others):
        return np.ones(len(times), bool), other.positions
    others = others[order]
    after = np.searchsorted(others, times).clip(max=len(others) - 1)
    before = (after - 1).clip(min=0)
    nearest = np.where(np.abs(others[after] - times) <= np.abs(others[before] - times), after, before)
    found = np.abs(others[nearest] - times) <= 0.6 * other.steps.usual
    # A reading that served two rows would make them dependent.
    once = np.zeros(len(times), bool)
    once[np.flatnonzero(found)[np.unique(nearest[found], return_index=True)[1]]] = True
    return once, other.positions[order[nearest[once]]]


def _clock(table: Table, index: slice | np.ndarray) -> np.ndarray:
    return (np.arange(len(table), dtype=float) if table.timeline is None else table.timeline.values)[index]


def _steps(table: Table, index: slice | np.ndarray) -> Steps:
    batches = None if table.batches is None else table.batches[index]
    max_gap = table.max_gap
    if max_gap is None and table.sensors and table.timeline is None:  # sensors need not keep their turns
        max_gap = GAP_IN_IRREGULAR_LOG
    return find_steps(_clock(table, index), max_gap, batches)


def _split(values: np.ndarray, breaks: np.ndarray) -> np.ndarray | Segments:
    if breaks.size > _MAX_SEGMENTS:  # a NaN splits as well, and costs far less than an array
        return np.insert(values, breaks, np.nan)
    return Segments(np.split(values, breaks)) if breaks.size else values


def _labels(table: Table, column: Column) -> pl.Series:
    if column.values is not None:
        table.numbers(column)  # refuses a column with bad cells
    if (labels := labels_of(column)) is None:
        raise _unfit_for_groups(table, [column], "too many")
    return labels


def _unfit_for_groups(table: Table, by: Sequence[Column], amount: str) -> InputError:
    return InputError(
        f"{table.name}: Column {listing([column.name for column in by])} has {amount} values to group by. "
        f"Name a column with at most {MAX_GROUPS} different ones."
    )
