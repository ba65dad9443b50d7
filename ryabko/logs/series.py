"""The series of a table: which columns hold readings, and which rows belong to each sensor."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ryabko.core.errors import InputError
from ryabko.io.table import Column, Table
from ryabko.io.table.model import count, folded, listing, quoted
from ryabko.io.table.sensors import MAX_GROUPS, labels_of
from ryabko.io.table.spellings import cell_kind
from ryabko.io.table.timeline import span_text
from ryabko.logs.log_series import LogSeries
from ryabko.logs.rows import Rows, all_rows, group_rows, logged_rows, sensors_within
from ryabko.logs.rows import split_rows as split_rows  # released under this module
from ryabko.logs.runner import WARNING, Plan
from ryabko.logs.sketch import PLOT_POINTS as PLOT_POINTS
from ryabko.logs.sketch import sketch as sketch

_MOST_LETTERS = 20
_LEFT_OUT = {
    "time": "time",
    "counter": "row counter",
    "id": "identifier",
    "flag": "flag",
    "text": "text",
    "empty": "empty",
}


def choose_series(table: Table, names: Sequence[str], by: str | None, plan: Plan) -> list[LogSeries]:
    """The named series, or else all: one for each column of readings and, in long format, each sensor.

    A name is a column's or a sensor's. `plan` gains the columns that are used, and notes on the rest.
    """
    keys = grouping_columns(table, by)
    groups = groups_of(table, keys, plan) if keys else [all_rows(table)]
    names = listed_names(table, names)
    of_sensors = [name for name in names if keys and _names_a_sensor(name, table, groups)]
    named = [table.column(name) for name in names if name not in of_sensors]
    readings = []
    if of_sensors or not names:
        readings = _columns_of_readings(table, [] if names else plan.notes, keys, groups)
    chosen = []
    for name in dict.fromkeys(names):
        if name in of_sensors:
            matches = [rows for rows in groups if _is_called(rows, name)]
            pairs = [(column, rows) for column in readings for rows in groups]
            chosen += [(c, rows) for c, rows in pairs if rows in matches or _is_called(rows, name, c)]
        else:
            chosen += [(table.column(name), rows) for rows in groups]
    chosen = list(dict.fromkeys(chosen)) or [(column, rows) for column in readings for rows in groups]
    if not chosen:
        raise InputError(f"{table.name}: No sensor is called {names[0]!r}.")
    plan.used += dict.fromkeys(column for column, _ in chosen)
    alone = len({*readings, *named}) == 1
    return _make_series(table, chosen, alone, bool(names), plan)


def listed_names(table: Table, names: Sequence[str]) -> list[str]:
    """With "a,b" as two names, unless it starts a column's name or ends in a sensor's."""
    listed = []
    for name in names:
        whole = name.endswith("]") or any(
            folded(column.name).startswith(folded(name)) for column in table.columns
        )
        listed += [name] if whole else [part.strip() for part in name.split(",")]
    return listed


def grouping_columns(table: Table, by: str | None) -> list[Column]:
    """The columns of --by, and those of the sensors that they would leave mixed."""
    if by is None:
        return list(table.sensors)
    given = given_groups(table, by)
    return given + sensors_within(table, given) if given else []


def given_groups(table: Table, by: str) -> list[Column]:
    turned_off = by.lower() == "none" and all(folded(column.name) != "none" for column in table.columns)
    return [] if turned_off else [table.column(name) for name in listed_names(table, [by])]


def groups_of(table: Table, keys: Sequence[Column], plan: Plan) -> list[Rows]:
    groups = group_rows(table, *keys)
    plan.in_groups = True
    if left := len(table) - sum(map(len, groups)):
        plan.notes.append(
            f"Rows with no value of {listing([key.name for key in keys])} were left out: {left:,}."
        )
    if splits := sum(rows.breaks.size for rows in groups):
        plan.notes.append(
            f"Each group is split where its own rows leave a gap or go back in time: {splits:,} in all."
        )
    if (repeats := sum(rows.steps.repeated.size for rows in groups)) and table.sensors:
        plan.notes.append(
            f"{WARNING}{count(repeats, 'time')} repeated within a group. All rows are kept. If another "
            "column tells sensors apart, name it with --by."
        )
    return groups


def choose_columns(
    table: Table, names: Sequence[str], notes: list[str], exclude: Column | None = None
) -> list[Column]:
    """The named columns, or else every column of readings; `notes` gains what was left out."""
    if names:
        return list(dict.fromkeys(table.column(name) for name in names))
    chosen = _columns_of_readings(table, notes, [] if exclude is None else [exclude], [])
    return chosen


def values_of(columns: Sequence[tuple[Table, Column]]) -> list[np.ndarray]:
    """Each column as floats. Labels, such as "on" and "off", are numbered alike in all the columns."""
    texts = [labels_of(column) for _, column in columns if column.kind == "text"]
    written = [text for text in texts if text is not None]
    if len(written) < len(columns):
        return [table.numbers(column) for table, column in columns]
    labels = pl.concat([text.unique() for text in written]).drop_nulls().unique().sort()
    if len(labels) > MAX_GROUPS or any(cell_kind(label) == "number" for label in labels if len(labels) > 20):
        return [table.numbers(column) for table, column in columns]
    numbers = np.arange(len(labels), dtype=float)
    return [
        text.replace_strict(labels, numbers, default=None).cast(pl.Float64).to_numpy() for text in written
    ]


def varies(*arrays: np.ndarray) -> bool:
    """Whether the arrays together hold two different numbers."""
    low = min(np.fmin.reduce(array, initial=np.inf) for array in arrays)
    return bool(low < max(np.fmax.reduce(array, initial=-np.inf) for array in arrays))


def _columns_of_readings(
    table: Table, notes: list[str], keys: Sequence[Column], groups: Sequence[Rows]
) -> list[Column]:
    others = [column for column in table.columns if column not in keys]
    kinds = {column: column.kind for column in others}
    for column in others:
        if column.kind == "number" and column.values is not None and len(groups) > 1:
            moves = any(varies(column.values[rows.index]) for rows in groups)
            kinds[column] = "number" if moves or not varies(column.values) else "id"
    chosen = [column for column in others if kinds[column] == "number"]
    chosen = chosen or [column for column in others if kinds[column] in ("flag", "id")]
    chosen = chosen or [column for column in others if kinds[column] == "empty"]
    if not chosen and len(others) == 1 and others[0].cells is not None and others[0].kind == "text":
        chosen = others * (1 < others[0].cells.n_unique() <= min(_MOST_LETTERS, len(table) / 5))
    left_out = [
        f"{listing(names, 4, 24)} ({word})"
        for kind, word in _LEFT_OUT.items()
        if (names := [column.name for column in others if kinds[column] == kind and column not in chosen])
    ]
    doubts = [text for column in others if column.kind == "text" for text in column.warnings[:1]]
    if not chosen:
        raise InputError(
            f"{table.name}: No column holds readings, only {'; '.join(left_out) or 'the groups'}."
            f"{''.join(f' {text}' for text in doubts)} It was read as: {table.describe()['description']}. "
            "Name a column with --column, or check --separator, --decimal and --skip-rows."
        )
    notes += [WARNING + text for text in doubts]
    if left_out:
        notes.append(f"Not tested: {'; '.join(left_out)}.")
    return chosen


def _make_series(
    table: Table, chosen: Sequence[tuple[Column, Rows]], alone: bool, asked_for: bool, plan: Plan
) -> list[LogSeries]:
    """A series with a bad cell is an error if it was asked for or no other is left, and else a warning."""
    flawed = [(column, rows) for column, rows in chosen if _is_flawed(column, rows)]
    if flawed and (asked_for or len(flawed) == len(chosen)):
        table.numbers(flawed[0][0])
    for column in dict.fromkeys(column for column, _ in flawed):
        lost = [_name(column, rows, alone) for other, rows in flawed if other is column]
        plan.notes.append(_not_tested(", ".join(lost[:4]) + ", ..." * (len(lost) > 4), column))
    wholes = {
        column: values_of([(table, column)])[0] if column.values is None else column.values
        for column in dict.fromkeys(column for column, _ in chosen)
    }
    series: list[LogSeries] = []
    slow: dict[str, list[str]] = {}
    for column, rows in chosen:
        whole = wholes[column]
        if (column, rows) in flawed or (rows.key and _belongs_to_others(whole, rows)):
            continue
        own = logged_rows(rows, [column], [whole])
        series.append(LogSeries(_name(column, rows, alone), column, own, whole))
        if len(own) < len(rows) and varies(series[-1].values):
            slow.setdefault(_pace(own, len(rows)), []).append(series[-1].name)
    plan.notes += [
        f"{listing(names, 4, 30)}: {pace}. Lags count those rows, and the rest are not gaps."
        for pace, names in slow.items()
    ]
    if empty := [
        _name(c, rows, alone) for c, rows in chosen if rows.key and _belongs_to_others(wholes[c], rows)
    ]:
        plan.notes.append(f"Not tested, as they hold no numbers: {listing(empty, 6, 40)}.")
    return series


def _belongs_to_others(whole: np.ndarray, rows: Rows) -> bool:
    return bool(np.isnan(whole[rows.index]).all() and not np.isnan(whole).all())


def _pace(own: Rows, rows: int) -> str:
    timeline = own.table.timeline
    every = f", about every {span_text(own.steps.usual, timeline)}" if timeline and own.steps.usual else ""
    return f"logged on {len(own):,} of {count(rows, 'row')}{every}"


def _is_flawed(column: Column, rows: Rows) -> bool:
    return bool(column.problem) and (column.bad_rows is None or bool(column.bad_rows[rows.index].any()))


def _not_tested(name: str, column: Column) -> str:
    return f"{WARNING}{quoted(name, 100)} could not be read and was not tested. {column.problem}"


def _name(column: Column, rows: Rows, alone: bool) -> str:
    sensor = " ".join(filter(None, rows.key))
    return column.name if not sensor else sensor if alone else f"{column.name} [{sensor}]"


def _is_called(rows: Rows, name: str, column: Column | None = None) -> bool:
    if column is not None:
        return folded(name) == folded(_name(column, rows, False))
    return folded(name) in map(folded, [" ".join(filter(None, rows.key)), *rows.key])


def _names_a_sensor(name: str, table: Table, groups: Sequence[Rows]) -> bool:
    """A column's own name or position comes first."""
    if name.isdigit() and 0 < int(name) <= len(table.columns):
        return False
    if any(folded(column.name) == folded(name) for column in table.columns):
        return False
    columns = [None, *table.columns] if name.endswith("]") else [None]
    return any(_is_called(rows, name, column) for rows in groups for column in columns)
