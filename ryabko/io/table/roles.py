"""Columns of numbers that are not readings: times, row counters, identifiers and flags."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ryabko.io.table import names
from ryabko.io.table.model import Column, Kind, Timeline
from ryabko.io.table.stamps import DAY

SAMPLE_ROWS = 20_000

_MOST_FLAGS = 16
_EPOCH_UNITS = (1, 1e3, 1e6, 1e9)


def mark_times_and_counters(columns: Sequence[Column], rows: slice | np.ndarray = slice(None)) -> None:
    """A name alone is not enough, as "response time" is a reading: the values must run one way too."""
    numeric = [column for column in columns if column.kind == "number"]
    if len(numeric) < 2:
        return
    for column in numeric:
        column.kind = _role(
            column, known_values(column, rows), column is numeric[0] and isinstance(rows, slice)
        )
    if all(column.kind != "number" for column in numeric) and not names.has_time_name(numeric[-1]):
        numeric[-1].kind = "number"  # a reading that rises evenly


def mark_identifiers_and_flags(columns: Sequence[Column]) -> None:
    numeric = [column for column in columns if column.kind == "number"]
    for column in numeric if len(numeric) > 1 else []:
        identifies = names.has_identifier_name(column) or names.has_run_name(column)
        if not identifies and not names.has_flag_name(column):
            continue
        values = known_values(column)
        if not values.size or np.any(values % 1):
            continue
        distinct = np.unique(values).size
        if identifies and (
            np.all(np.diff(values) >= 0) or (distinct <= values.size / 5 and not names.has_run_name(column))
        ):
            column.kind = "id"
        elif not identifies and distinct <= _MOST_FLAGS:
            column.kind = "flag"


def mark_copies_of_the_clock(columns: Sequence[Column], timeline: Timeline) -> None:
    """Columns that only repeat the time: as its hour, its day of the year, or in other units."""
    numeric = [column for column in columns if column.kind == "number"]
    rows = slice(None, None, max(1, len(timeline.values) // 1000) | 1)
    times = timeline.values[rows]
    known = np.abs(times) < 1e11
    if timeline.scale == "number" or len(numeric) < 2 or np.count_nonzero(known) < 20:
        return
    fields = [field for field in _calendar(times[known]) if np.ptp(field) > 0]
    copies = [
        column
        for column in numeric
        if column.values is not None
        and _repeats_time(column, column.values[rows][known], times[known], fields)
    ]
    for column in copies[: len(numeric) - 1]:
        column.kind = "time"


def mark_counts_of_turns(columns: Sequence[Column], clock: Column) -> None:
    """A column that goes up by one just where the clock starts again: a day's number, or a GPS week."""
    numeric = [column for column in columns if column.kind == "number"]
    if clock.values is None or len(numeric) < 2 or not np.any(restarts := np.diff(clock.values) < 0):
        return
    for column in numeric[:-1]:
        if column.values is not None and np.array_equal(np.diff(column.values), restarts):
            column.kind = "time"


def known_values(column: Column, rows: slice | np.ndarray = slice(None)) -> np.ndarray:
    """The first values that are not missing."""
    if column.values is None:
        return np.empty(0)
    values = column.values[rows][:SAMPLE_ROWS]
    if column.own_rows is not None:
        values = column.values[rows][column.own_rows[rows]][:SAMPLE_ROWS]
    return values[~np.isnan(values)]


def _role(column: Column, values: np.ndarray, first: bool) -> Kind:
    if values.size < 3 or np.abs(values).max() > 1e20:
        return "number"
    steps = np.diff(values)
    moves = steps[steps != 0]
    if not moves.size:
        return "time" if _spells_dates(values) else "number"
    usual = float(np.partition(moves, moves.size // 2)[moves.size // 2])
    one_way = float(np.mean(np.sign(moves) == np.sign(usual)))
    if names.has_time_name(column) and one_way >= (0.8 if moves.size > 20 else 1):
        return "time"
    if names.has_short_time_name(column) and one_way >= 0.98:  # "T" is as often a temperature
        rises = first and np.mean(steps > 0) >= 0.98
        if rises or epoch_unit(values[0]):
            return "time"
    if (one_way >= 0.95 and _spells_dates(values)) or (first and not column.named and _spells_hours(values)):
        return "time"
    if _counts_rows(column, values, steps, usual, first):
        return "counter"
    if names.has_counter_name(column) and moves.size > 20 and one_way >= 0.98 and not np.any(values % 1):
        return "id"
    if steps.size >= 10 and one_way >= 0.98 and _ticks(column, values, steps, usual, first):
        return "time"
    return "number"


def _counts_rows(column: Column, values: np.ndarray, steps: np.ndarray, usual: float, first: bool) -> bool:
    """A counter may skip lost rows, and one with a counter's name may start again."""
    if abs(usual) != 1:
        return False
    share = np.mean(steps == usual)
    if share >= 0.9 and np.unique(values).size > min(24, steps.size):
        return True
    named = names.has_counter_name(column)
    if np.all(steps > 0):
        return named or (first and not column.named)
    return bool(named and usual == 1 and steps.size > 20 and share >= 0.85)


def _spells_dates(values: np.ndarray) -> bool:
    """As 20240131 does, with or without hours and minutes."""
    spelled = r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])(?:[0-2]\d(?:[0-5]\d){0,2})?"
    return all(re.fullmatch(spelled, f"{value:.15g}") for value in values[:: max(1, values.size // 100)])


def _spells_hours(values: np.ndarray) -> bool:
    """As 850, 900, 910 do, in even steps."""
    if values.size < 20 or values.min() < 0 or not 100 < values.max() <= 2400 or np.any(values % 100 >= 60):
        return False
    steps = np.diff(values // 100 * 60 + values % 100) % 1440
    return bool(np.median(steps) >= 1 and np.mean(steps == np.median(steps)) >= 0.9)


def _ticks(column: Column, values: np.ndarray, steps: np.ndarray, usual: float, first: bool) -> bool:
    """Whether a column with no telling name advances as only a clock does."""
    if column.named and not first and not names.may_name_part_of_time(column):
        return False
    if epoch_unit(values[0]) and (first or not column.named):
        return True
    tolerance = 1e-3 if column.named and not names.has_short_time_name(column) else 0.1
    on_time = np.abs(steps - usual) <= tolerance * abs(usual)
    if np.mean(on_time) >= 0.9:
        return True
    # In long format, each time stands on several rows.
    moves = np.flatnonzero(steps)
    strides = np.diff(moves)
    evenly = (
        moves.size > 20 and np.mean(on_time[moves]) >= 0.95 and np.mean(strides == np.median(strides)) >= 0.9
    )
    # A board's milliseconds, stamped on arrival, rise unevenly but without fail.
    uptime = not column.named and steps.size > 50 and np.mean(steps > 0) >= 0.995 and not np.any(values % 1)
    return bool(first and (evenly or uptime))


def epoch_unit(value: float) -> float:
    """The number of units in a second if a value could be a date of our times, and else 0."""
    return next((unit for unit in _EPOCH_UNITS if 6e8 * unit < value < 4e9 * unit), 0)


def _calendar(times: np.ndarray) -> Iterator[np.ndarray]:
    times = times.round(3)
    days, seconds = np.divmod(times, DAY)
    dates = days.astype(np.int64).astype("M8[D]")
    months, years = dates.astype("M8[M]"), dates.astype("M8[Y]")
    yearday = (dates - years).astype(float) + 1
    month = months.astype(float) % 12 + 1
    yield from (years.astype(float) + 1970, month, (month + 2) // 3, (dates - months).astype(float) + 1)
    yield from (yearday, yearday + seconds / DAY)
    yield from ((days + 3) % 7, (days + 3) % 7 + 1, (days + 4) % 7, (days + 4) % 7 + 1)
    hhmm = seconds // 3600 * 100 + seconds // 60 % 60
    yield from (seconds // 3600, seconds / 3600, seconds // 60 % 60, seconds // 60, seconds % 60, seconds)
    yield from (hhmm, hhmm * 100 + seconds % 60)


def _repeats_time(
    column: Column, values: np.ndarray, times: np.ndarray, fields: Sequence[np.ndarray]
) -> bool:
    known = np.abs(values) < 1e20
    if np.count_nonzero(known) < 20 or not np.ptp(values[known]):
        return False
    values, times = values[known], times[known]
    for field in fields:
        agrees = np.abs(values - field[known]) < 0.006
        if agrees.mean() >= 0.95 and np.ptp(values[agrees]) > 0.1:
            return True
    changes, new_days = np.diff(values), np.diff(times // DAY)
    counts_days = np.all((changes == new_days) | ((changes < 0) & (new_days > 0) & (values[1:] <= new_days)))
    if counts_days and values.max() <= 366 and np.all(values[:-1][changes < 0] >= 6):
        return True
    unit = epoch_unit(values[0])
    if not unit or not np.ptp(times):
        return False
    return bool(
        np.quantile(np.abs(values / unit - times - np.median(values / unit - times)), 0.95)
        < np.ptp(times) / 100
    )
