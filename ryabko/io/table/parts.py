"""Clocks that are split over columns of numbers: year, day, hhmm, milliseconds and the like."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from ryabko.io.table import names
from ryabko.io.table.gaps import find_steps
from ryabko.io.table.model import Column, Timeline
from ryabko.io.table.months import month_number
from ryabko.io.table.roles import SAMPLE_ROWS, known_values
from ryabko.io.table.spellings import sample_cells
from ryabko.io.table.stamps import DAY, compose

# Each part of a date, its names, and its range.
_PARTS = {
    "year": ("year|yr|yy|yyyy|jahr|ann[eé]e|a[nñ]n?o|jaar|år|rok", 0, 2200),
    "month": ("month|mon|mo|mm|monat|mois|mes|mese|maand", 1, 12),
    "day": ("day|dy|dd|dom|day of month|tag|jour|d[ií]a|giorno|dag", 1, 31),
    "yearday": ("doy|day|yday|jday|jd|day of year|dayofyear|julian day|julian|yearday", 0, 367),
    "hour": ("hour|h|hr|hh|stunde|heure|hora|ora|uur", 0, 24),
    "minute": ("minute|m|min|mn|mm|mi|minuto", 0, 59),
    "second": ("second|s|sec|ss|sekunde|seconde|segundo", 0, 60),
}
_MAY_HAVE_FRACTIONS = ("yearday", "hour", "second")
_UNNAMED_ORDERS = (
    ("year", "yearday", "month", "day"),
    ("year", "month", "day"),
    ("day", "month", "year"),
    ("month", "day", "year"),
    ("year", "yearday"),
    ("year", "month"),
    ("year",),
    ("hour", "minute", "second"),
    ("yearday",),
)
_UNNAMED_REACH = 4
# What can follow a clock of some resolution: a name, the bound on its values, and the seconds in one unit.
_FINER = {
    DAY: (
        ("fraction of day", 1, DAY),
        ("hour", 24, 3600),
        ("hhmm", 2400, 0),
        ("minute of day", 1440, 60),
        ("hhmmss", 240000, 0),
        ("second of day", DAY, 1),
        ("millisecond of day", DAY * 1e3, 1e-3),
    ),
    3600: (("minute", 59, 60),),
    60: (("second", 60.999, 1),),
    1: (
        ("fraction of second", 0.9999999, 1),
        ("millisecond", 999, 1e-3),
        ("hundredth", 99, 1e-2),
        ("microsecond", 999_999, 1e-6),
        ("nanosecond", 999_999_999, 1e-9),
    ),
}


class Clock(NamedTuple):
    timeline: Timeline
    columns: tuple[Column, ...]
    order: str = ""
    """Of day and month, where a written date could have several."""


def clock_of_parts(columns: Sequence[Column]) -> Clock | None:
    """From columns that hold year, month, day and so on: by name, or by their values where they have none."""
    _number_months(columns)
    parts = _named_parts(columns)
    return _composed(parts) if parts else _unnamed_clock(columns)


def refined(clock: Clock, columns: Sequence[Column]) -> Clock:
    """The clock with every column that tells its equal times apart, as an hour does for a date."""
    while finer := _next_part(clock, columns):
        clock = finer
    return clock


def advance(times: np.ndarray) -> tuple[int, int]:
    """How many of the first steps go the usual way, and how many the other."""
    head = times[:SAMPLE_ROWS]
    steps = np.diff(head[~np.isnan(head)])
    up, down = int(np.count_nonzero(steps > 0)), int(np.count_nonzero(steps < 0))
    return max(up, down), min(up, down)


def from_digits(values: np.ndarray, parts: Sequence[str]) -> np.ndarray:
    """Seconds from numbers such as 1350 or 20240131, in which each part but the first has two digits."""
    split = {name: values // 100**place % 100 for place, name in enumerate(reversed(parts))}
    split[parts[0]] = values // 100 ** (len(parts) - 1)
    return compose(split) + (values % 1 if parts[-1] == "second" else 0)


def _number_months(columns: Sequence[Column]) -> None:
    """A column of the names of months holds times, whether or not it becomes part of the clock."""
    for column in columns:
        if column.kind == "text" and column.cells is not None and column.cells.dtype == pl.String:
            words = set(sample_cells(column.cells))
            numbers = {word: month_number(word.rstrip(".")) for word in words}
            named = re.fullmatch(_PARTS["month"][0], column.name.lower()) or not column.named
            if named and words and all(numbers.values()):
                numbers = {
                    word: month_number(word.rstrip(".")) for word in column.cells.drop_nulls().unique()
                }
                column.values = column.cells.replace_strict(
                    numbers, default=None, return_dtype=pl.Float64
                ).to_numpy(writable=True)
                column.kind, column.cells = "time", None


def _named_parts(columns: Sequence[Column]) -> dict[str, Column]:
    parts: dict[str, Column] = {}
    for column in columns:
        name = re.sub(
            r"^(?:utc|gps|local|rtc) | (?:utc|gmt|lst|local|rtm)$", "", names.words(column.name.lower())
        )
        for part, (spellings, _, _) in _PARTS.items():
            if part not in parts and re.fullmatch(f"(?:{spellings})s?", name) and _fits(column, part):
                parts[part] = column
                break
    if "day" in parts and "month" not in parts:
        parts.setdefault("yearday", parts.pop("day"))
    if not parts.keys() & {"month", "yearday"}:
        parts.pop("year", None)
    for part, coarser in (("minute", "hour"), ("second", "minute")):
        if coarser not in parts:
            parts.pop(part, None)
    parts = {part: parts[part] for part in _PARTS if part in parts}
    # "min" beside "max" is a reading: a part must not make the clock go back.
    for part in ("second", "minute", "hour"):
        rest = {name: column for name, column in parts.items() if name != part}
        if part in parts and rest and _disorder(parts) > _disorder(rest) + 0.1:
            parts = rest
    return parts if len(parts) > 1 and _disorder(parts) < 0.3 else {}


def _disorder(parts: dict[str, Column]) -> float:
    times = _composed(parts, SAMPLE_ROWS).timeline.values
    return advance(times)[1] / len(times) if len(parts) > 1 else 0.0


def _fits(column: Column, part: str) -> bool:
    values, (_, low, high) = known_values(column), _PARTS[part]
    if not values.size or values.min() < low or values.max() >= high + 1:
        return False
    return part in _MAY_HAVE_FRACTIONS or not np.any(values % 1)


def _composed(parts: dict[str, Column], rows: int | None = None) -> Clock:
    values = {part: column.values[:rows] for part, column in parts.items() if column.values is not None}
    if "month" in values and "day" in values:
        values.pop("yearday", None)
    elif "yearday" in values:
        values.pop("month", None)
        if "hour" in values:
            values["yearday"] = np.floor(values["yearday"])
    if "minute" in values and "hour" in values:
        values["hour"] = np.floor(values["hour"])
    label = " + ".join(column.name if column.named else part for part, column in parts.items())
    dated = "year" in values or "month" in values
    return Clock(Timeline(compose(values), label, "date" if dated else "clock"), tuple(parts.values()))


def _unnamed_clock(columns: Sequence[Column]) -> Clock | None:
    best, best_rank = None, (0.0, 0)
    for parts in _unnamed_candidates(columns):
        coarse = _composed(parts, SAMPLE_ROWS).timeline.values
        if np.isnan(coarse).mean() > 0.1 or advance(coarse)[1] > len(coarse) / 20:
            continue
        clock = refined(_composed(parts), columns)
        times = clock.timeline.values[:SAMPLE_ROWS]
        onward, back = advance(times)
        full_year = "year" in parts and known_values(parts["year"]).min() >= 1800
        steps = find_steps(oriented(times))
        if full_year:
            convincing = back <= onward / 20 and (onward >= 10 or len(parts) > 2)
        else:
            moving = sum(np.ptp(known_values(column)) > 0 for column in clock.columns)
            convincing = moving > 1 and onward >= 20 and steps.regular and steps.breaks.size <= onward / 20
        rank = (onward - back - steps.gaps.size / 2, len(clock.columns))
        if convincing and (best is None or rank > best_rank):
            best, best_rank = clock, rank
    return best


def _unnamed_candidates(columns: Sequence[Column]) -> Iterator[dict[str, Column]]:
    for start in range(min(_UNNAMED_REACH, len(columns))):
        for order in _UNNAMED_ORDERS:
            parts = dict(zip(order, columns[start:], strict=False))
            if len(parts) < len(order) or len(columns) == len(order):
                continue
            if any(column.named or not _fits(column, part) for part, column in parts.items()):
                continue
            years = known_values(parts["year"]) if "year" in parts else np.array([2000])
            two_digits = years.max() < 100 and len(order) == 3
            if (years.min() >= 1800 or two_digits) and np.mean(
                np.abs(np.diff(years, append=years[-1])) <= 1
            ) > 0.95:
                yield parts


def oriented(times: np.ndarray) -> np.ndarray:
    return times[::-1] if runs_backward(times) else times


def runs_backward(times: np.ndarray) -> bool:
    down = int(np.count_nonzero(times[1:] < times[:-1]))
    if np.isnan(times.sum()):
        times = times[~np.isnan(times)]
        down = int(np.count_nonzero(times[1:] < times[:-1]))
    return down > 1 and down > 4 * int(np.count_nonzero(times[1:] > times[:-1]))


def _next_part(clock: Clock, columns: Sequence[Column]) -> Clock | None:
    base = clock.timeline.values[:SAMPLE_ROWS]
    known = base[~np.isnan(base)]
    if not known.size or np.count_nonzero(np.diff(known) == 0) < 0.3 * known.size:
        return None
    units = [1.0] if clock.timeline.scale == "number" else list(_FINER)
    units = [unit for unit in units if not np.any(known % unit)]
    after = max(map(columns.index, clock.columns)) + 1
    trials: list[tuple[tuple[bool, int], int, Column, str]] = []
    for column in columns:
        named = names.may_name_part_of_time(column)
        beside = column in columns[after : after + 1] and not names.has_sensor_name(column)
        if column not in clock.columns and column.values is not None and (named or beside):
            for name, seconds in _readings_as_part(column.values[:SAMPLE_ROWS], units):
                if (rank := _rank_as_part(base, base + seconds, column, named)) is not None:
                    trials.append((rank, len(trials), column, name))
    if not trials:
        return None
    _, _, column, name = min(trials)
    assert column.values is not None
    timeline = clock.timeline
    seconds = timeline.values + _in_seconds(column.values, name)
    label = f"{timeline.label} + {column.name if column.named else name}"
    return Clock(Timeline(seconds, label, timeline.scale), (*clock.columns, column), clock.order)


def _readings_as_part(values: np.ndarray, units: Sequence[float]) -> Iterator[tuple[str, np.ndarray]]:
    known = values[~np.isnan(values)]
    if known.size < values.size / 2 or known.min() < 0:
        return
    for unit in units:
        for name, bound, _ in _FINER[unit]:
            if known.max() <= bound and (unit == units[0] or known.max() > bound / 3):
                seconds = _in_seconds(values, name)
                if np.count_nonzero(~np.isnan(seconds)) == known.size:
                    yield name, seconds


def _in_seconds(values: np.ndarray, name: str) -> np.ndarray:
    if name.startswith("hhmm"):
        return from_digits(values, ["hour", "minute", "second"][: len(name) // 2])
    return values * next(length for finer in _FINER.values() for part, _, length in finer if part == name)


def _rank_as_part(
    base: np.ndarray, finer: np.ndarray, column: Column, named: bool
) -> tuple[bool, int] | None:
    """How badly the finer clock runs, or None if the column is no part of a clock."""
    (onward, back), (new_onward, new_back) = advance(base), advance(finer)
    if new_onward < max(1.5 * onward, 3) or new_back > back + new_onward / 50:
        return None
    if runs_backward(finer):
        base, finer = base[::-1], finer[::-1]
    steps = find_steps(finer)
    ticks = np.flatnonzero(np.diff(base) > 0) + 1
    # The minutes of a true clock run up to the next hour. A sensor's number in their place does not.
    seamless = ticks.size > 0 and np.isin(ticks, steps.gaps).mean() <= 0.3
    moving = np.flatnonzero(np.diff(finer) > 0)
    moves, strides = np.diff(finer)[moving], np.diff(moving)
    even = moves.size >= 10 and np.mean(np.abs(moves - steps.usual) <= 0.1 * steps.usual) >= 0.95
    even = even and steps.gaps.size < moves.size / 25 and np.mean(strides == np.median(strides)) >= 0.9
    if named:
        by_day = not np.any(base % DAY > 0)  # a log may well pause for the night
        fits = seamless or by_day or ticks.size < 3 or not steps.regular
    else:
        fits = (seamless and steps.regular) if column.named else (seamless and ticks.size > 1) or even
    return (not steps.regular, steps.gaps.size) if fits else None
