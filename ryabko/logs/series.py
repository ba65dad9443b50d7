"""Series from a table: which columns, which rows, where they are split, and a sketch for plots."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl

from ryabko.core.errors import InputError
from ryabko.core.sample import Segments
from ryabko.io.table import Column, Table
from ryabko.io.table.gaps import find_steps
from ryabko.io.table.model import listing
from ryabko.io.table.spellings import MISSING, cell_kind
from ryabko.io.table.timeline import time_unit

MAX_GROUPS = 256
PLOT_POINTS = 400

_MAX_SEGMENTS = 50_000
_LEFT_OUT = {"time": "time", "counter": "row counter", "text": "text", "empty": "empty"}


@dataclass(eq=False)
class Rows:
    """Some rows of a table, in order."""

    table: Table
    label: str
    index: slice | np.ndarray
    breaks: np.ndarray
    """Positions among these rows that do not follow on from the one before."""

    def series(self, values: np.ndarray) -> np.ndarray | Segments:
        """The values on these rows, split so that no test reads across a break."""
        chosen = values[self.index]
        if self.breaks.size > _MAX_SEGMENTS:  # a NaN splits as well, and costs far less than an array
            return np.insert(chosen, self.breaks, np.nan)
        return Segments(np.split(chosen, self.breaks)) if self.breaks.size else chosen


def all_rows(table: Table, label: str = "") -> Rows:
    return Rows(table, label, slice(None), table.breaks)


def split_rows(table: Table, parts: int) -> list[Rows]:
    edges = [len(table) * part // parts for part in range(parts + 1)]
    return [
        Rows(
            table,
            f"rows {start + 1:,}–{stop:,}",
            slice(start, stop),
            table.breaks[(table.breaks > start) & (table.breaks < stop)] - start,
        )
        for start, stop in pairwise(edges)
    ]


def group_rows(table: Table, by: Column) -> list[Rows]:
    """The rows of each value. Groups may take turns or come in blocks, so each has gaps of its own."""
    if by.values is not None:
        keys = pl.Series(table.numbers(by), nan_to_null=True)
    else:
        keys = pl.Series(np.arange(MAX_GROUPS + 1)) if by.cells is None else _labels(by.cells)
    values = keys.drop_nulls().unique().sort()
    if not 0 < len(values) <= MAX_GROUPS:
        raise InputError(
            f"{table.name}: Column {by.name!r} has {'no' if values.is_empty() else 'too many'} values to "
            f"group by. Name a column with at most {MAX_GROUPS} different ones."
        )
    times = np.arange(len(table), dtype=float) if table.timeline is None else table.timeline.values
    groups = []
    for value in values:
        index = (keys == value).arg_true().to_numpy()
        label = f"{by.name} = {f'{value:.15g}' if isinstance(value, float) else value}"
        groups.append(Rows(table, label, index, find_steps(times[index], table.max_gap).breaks))
    return groups


def choose_columns(
    table: Table, names: Sequence[str], notes: list[str], exclude: Column | None = None
) -> list[Column]:
    """The named columns, or else every column of readings; `notes` gains what was left out."""
    if names:
        return list(dict.fromkeys(table.column(name) for name in names))
    others = [column for column in table.columns if column is not exclude]
    chosen = [column for column in others if column.kind == "number"]
    chosen = chosen or [column for column in others if column.kind == "empty"]
    left_out = [
        f"{listing(names, 4, 24)} ({word})"
        for kind, word in _LEFT_OUT.items()
        if (names := [column.name for column in others if column.kind == kind and column not in chosen])
    ]
    if not chosen:
        hint = "".join(f" {text}" for column in others for text in column.warnings[:1])
        raise InputError(
            f"{table.name}: No column holds readings, only {'; '.join(left_out) or 'the groups'}.{hint} "
            f"It was read as: {table.describe()['description']}. Name a column with --column, or check "
            "--separator, --decimal and --skip-rows."
        )
    if left_out:
        notes.append(f"Not tested: {'; '.join(left_out)}.")
    return chosen


def values_of(columns: Sequence[tuple[Table, Column]]) -> list[np.ndarray]:
    """Each column as floats. Labels, such as "on" and "off", are numbered alike in all the columns."""
    texts = [
        _labels(column.cells) for _, column in columns if column.kind == "text" and column.cells is not None
    ]
    if len(texts) < len(columns):
        return [table.numbers(column) for table, column in columns]
    labels = pl.concat([text.unique() for text in texts]).drop_nulls().unique().sort()
    if len(labels) > MAX_GROUPS or any(cell_kind(label) == "number" for label in labels if len(labels) > 20):
        return [table.numbers(column) for table, column in columns]
    numbers = np.arange(len(labels), dtype=float)
    return [text.replace_strict(labels, numbers, default=None).cast(pl.Float64).to_numpy() for text in texts]


def varies(*arrays: np.ndarray) -> bool:
    """Whether the arrays together hold two different numbers."""
    low = min(np.fmin.reduce(array, initial=np.inf) for array in arrays)
    return bool(low < max(np.fmax.reduce(array, initial=-np.inf) for array in arrays))


def sketch(series: Sequence[tuple[str, Rows, np.ndarray]]) -> dict[str, Any]:
    """A plot of labelled columns on their rows: against time if they share a table that has it."""
    table = series[0][1].table
    timeline = table.timeline if all(rows.table is table for _, rows, _ in series) else None
    axis, label = None, "row"
    if timeline is not None and np.all(timeline.values[1:] >= timeline.values[:-1]):
        axis, label = timeline.values, timeline.label
        if timeline.scale != "number":
            unit, length = time_unit((axis[-1] - axis[0]) / 3)
            start = str(np.datetime64(int(axis[0]), "s")).replace("T", " ")
            label = f"{unit} since {start if timeline.scale == 'date' else start[-8:]}"
            axis = (axis - axis[0]) / length
    drawn = []
    for name, rows, values in series:
        x = np.arange(1, len(rows.table) + 1) if axis is None else axis
        drawn.append({"label": name, **_thinned(x[rows.index], values[rows.index], rows.breaks)})
    return {"series": drawn, "x_label": label}


def _thinned(x: np.ndarray, y: np.ndarray, breaks: np.ndarray) -> dict[str, list[Any]]:
    """The lowest and highest point of each stretch, so that spikes survive, and None at the widest gaps."""
    known = np.flatnonzero(~np.isnan(y))
    if not known.size:
        return {"x": [], "y": []}
    kept = known
    if known.size > PLOT_POINTS * 3 // 4:
        stretches = np.array_split(known, PLOT_POINTS * 3 // 8)
        kept = np.unique([rows[pick(y[rows])] for rows in stretches for pick in (np.argmin, np.argmax)])
    skips_missing = np.diff(kept) > np.diff(np.searchsorted(known, kept))
    cuts = np.flatnonzero(skips_missing | (np.diff(np.searchsorted(breaks, kept, "right")) > 0))
    cuts = np.sort(cuts[np.argsort(x[kept[cuts]] - x[kept[cuts + 1]], kind="stable")[: PLOT_POINTS // 4]])
    across = np.insert(x[kept].astype(float), cuts + 1, x[kept[cuts]] / 2 + x[kept[cuts + 1]] / 2)
    heights = np.insert(y[kept], cuts + 1, np.nan)
    return {"x": across.tolist(), "y": [None if np.isnan(value) else value for value in heights.tolist()]}


def _labels(cells: pl.Series) -> pl.Series:
    text = cells.cast(pl.String)
    # "None" and "-" are labels as often as they are marks for a missing one.
    return text.set(text.str.to_lowercase().is_in(list(MISSING - {"none", "-"})).fill_null(False), None)
