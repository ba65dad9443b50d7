"""Which columns give the time of a table, and how they are read."""

import re
from collections.abc import Sequence
from itertools import pairwise, product

import numpy as np
import polars as pl

from ryabko.core.errors import InputError
from ryabko.io.table.gaps import find_steps
from ryabko.io.table.model import Column, Findings, Timeline, find_column, quoted
from ryabko.io.table.names import has_time_name, words
from ryabko.io.table.options import TableFormat
from ryabko.io.table.parts import (
    Clock,
    advance,
    clock_of_parts,
    from_digits,
    oriented,
    refined,
    runs_backward,
)
from ryabko.io.table.roles import (
    epoch_unit,
    mark_copies_of_the_clock,
    mark_counts_of_turns,
    mark_times_and_counters,
)
from ryabko.io.table.spellings import MISSING, sample_cells
from ryabko.io.table.stamps import DAY, read_stamps

Source = list[Clock]
"""The ways to read one column or set of columns, such as day first and month first."""

_MOST_SOURCES = 8
_CYCLES = (2**8, 2**16, 2**32, 1440, DAY, 7 * DAY)


def find_timeline(
    columns: Sequence[Column], lines: np.ndarray, options: TableFormat, findings: Findings
) -> Timeline | None:
    """Also marks the columns that are times or counters, whether or not they become the axis."""
    parts = clock_of_parts(columns)
    if parts is not None:
        _mark(parts, columns)
    mark_times_and_counters(columns)
    if [name.lower() for name in options.time] == ["none"]:
        return None
    chosen, others = [column for column in columns if column.kind == "time"], columns
    if options.time:
        chosen = others = [find_column(columns, name) for name in options.time]
        parts = parts if parts and set(parts.columns) == set(chosen) else clock_of_parts(chosen)
        for column in chosen:
            column.kind = "time"
    elif options.time_format and not chosen:
        raise InputError("--time-format needs a time column, and none was found. Name it with --time.")
    _join_half_days(columns)
    sources = [[refined(clock, others) for clock in source] for source in _sources(chosen, parts, options)]
    for source in sources:  # a log may keep two clocks, as UTC and local time
        _mark(source[0], columns, rename=False)
    return _timeline_from(sources, columns, lines, options, findings)


def _timeline_from(
    sources: Sequence[Source],
    columns: Sequence[Column],
    lines: np.ndarray,
    options: TableFormat,
    findings: Findings,
) -> Timeline | None:
    source = _best_source(sources, keep_any=bool(options.time or options.time_format))
    if source is None:
        _warn_of_unread_times(columns, findings)
        counters = [_read_numbers(column) for column in columns if column.kind == "counter"]
        if (source := _best_source(counters, keep_any=False)) is None:
            return None
    clock = _most_regular(source, options, findings)
    if len(options.time) > max(2, len(clock.columns)):
        raise InputError("--time takes one column, a date and a time of day, or year, month, day and so on.")
    _check_cells(clock, lines, options, findings)
    _mark(clock, columns)
    mark_copies_of_the_clock(columns, clock.timeline)
    mark_counts_of_turns(columns, clock.columns[0])
    return clock.timeline


def _mark(clock: Clock, columns: Sequence[Column], rename: bool = True) -> None:
    taken = {column.name for column in columns}
    for column, name in zip(clock.columns, clock.timeline.label.split(" + "), strict=False):
        column.kind = "counter" if column.kind == "counter" and len(clock.columns) == 1 else "time"
        if rename and not column.named and name not in taken and len(clock.columns) > 1:
            column.name = name


def _warn_of_unread_times(columns: Sequence[Column], findings: Findings) -> None:
    for column in columns:
        if column.kind == "text" and column.cells is not None and has_time_name(column):
            cell = next(iter(sample_cells(column.cells)), "")
            if isinstance(cell, str) and re.search(r"\d\D+\d|\d{4}", cell):
                column.warnings.clear()
                findings.warnings.append(
                    f"Column {quoted(column.name)} may hold times, but {quoted(cell)} is an unknown "
                    "spelling, so gaps cannot be seen. Give --time and --time-format."
                )


def _sources(chosen: Sequence[Column], parts: Clock | None, options: TableFormat) -> list[Source]:
    """In the order of preference: a date with its time of day, written times, parts, and plain numbers."""
    if options.time_format and len(options.time) == 2:
        cells = _written(chosen[0]) + " " + _written(chosen[1])
        both = Column(f"{chosen[0].name} + {chosen[1].name}", True, "time", cells=cells)
        return [[clock._replace(columns=tuple(chosen)) for clock in _read_column(both, options.time_format)]]
    singles = [column for column in chosen if parts is None or column not in parts.columns]
    singles.sort(key=lambda column: column.cells is None)
    sources = [
        _read_column(column, options.time_format if column is singles[0] else None)
        for column in singles[:_MOST_SOURCES]
    ]
    if options.time_format and sources and np.isnan(sources[0][0].timeline.values).all():
        return sources[:1]
    if parts is not None:
        sources.insert(sum(column.cells is not None for column in singles), [parts])
    joined = [_joined(dates, clocks) for dates, clocks in product(sources, sources)]
    return [source for source in joined if source] + sources


def _joined(dates: Source, clocks: Source) -> Source:
    return [
        Clock(
            Timeline(day.values + time.values, f"{day.label} + {time.label}", "date"), first + second, order
        )
        for day, first, order in dates
        for time, second, _ in clocks
        if day.scale == "date" and time.scale == "clock" and first != second
        if not np.any(day.values % DAY > 0) and not np.any(time.values > DAY)
    ]


def _best_source(sources: Sequence[Source], keep_any: bool) -> Source | None:
    """The first that tells about as many rows apart as any does. A column that stands still is no clock."""
    if not sources:
        return None
    scores = [max(np.subtract(*advance(_thinned(clock))) for clock in source) for source in sources]
    if not max(scores) and not keep_any and len(sources[0][0].timeline.values) > 2:
        return None
    return next(source for source, score in zip(sources, scores, strict=True) if 1.5 * score >= max(scores))


def _thinned(clock: Clock) -> np.ndarray:
    """A slow clock may not move within the first rows."""
    times = clock.timeline.values
    return times if advance(times)[0] else times[:: max(1, len(times) // 1000)]


def _join_half_days(columns: Sequence[Column]) -> None:
    """Whitespace puts AM and PM in a column of their own."""
    for clock, half in pairwise(columns):
        if clock.kind == "time" and half.kind == "text" and half.cells is not None:
            marks = {cell.upper() for cell in sample_cells(half.cells)}
            if marks and marks <= {"AM", "PM"}:
                clock.cells = _written(clock) + " " + half.cells


def _written(column: Column) -> pl.Series:
    if column.cells is not None:
        return column.cells.cast(pl.String)
    return pl.Series(column.values, nan_to_null=True).cast(pl.String).str.strip_suffix(".0")


def _read_column(column: Column, time_format: str | None) -> Source:
    if column.values is not None and time_format is None:
        return _read_numbers(column)
    readings = read_stamps(_written(column) if column.cells is None else column.cells, time_format)
    return [
        Clock(Timeline(seconds, column.name, scale), (column,), order) for seconds, scale, order in readings
    ]


def _read_numbers(column: Column) -> Source:
    """Numbers may spell a date, as 20240131 does, or a time of day, as 1350 does."""
    values = np.empty(0) if column.values is None else column.values
    timelines = [Timeline(_unwrapped(values, column), column.name, "number")]
    known = values[~np.isnan(values)]
    if known.size and (unit := epoch_unit(known[known.size // 2])) and known.max() < 1e11 * unit:
        timelines = [Timeline(values / unit, column.name, "date")]
    if known.size and known.min() >= 0:
        digits, whole = len(str(int(known.max()))), not np.any(known % 1)
        spellings = [["hour", "minute"]] * whole + [["hour", "minute", "second"]] if 3 <= digits <= 6 else []
        if whole and digits in (6, 8, 10, 12, 14) and 1800 <= known.min() // 10 ** (digits - 4) <= 2200:
            spellings.append(["year", "month", "day", "hour", "minute", "second"][: digits // 2 - 1])
        if whole and digits in (6, 10, 12):
            spellings.append(["year", "month", "day", "hour", "minute", "second"][: digits // 2])
        for parts in spellings:
            if np.isnan(from_digits(known[:: max(1, known.size // 200)], parts)).any():
                continue
            seconds = from_digits(values, parts)
            if np.count_nonzero(~np.isnan(seconds)) < known.size:
                continue
            if parts[0] == "year":
                full_year = 2 * len(parts) < digits
                timelines.insert(0 if full_year else len(timelines), Timeline(seconds, column.name, "date"))
            elif np.nanmax(seconds) <= DAY:
                timelines.append(Timeline(seconds, column.name, "clock"))
    return [Clock(timeline, (column,)) for timeline in timelines]


def _unwrapped(values: np.ndarray, column: Column) -> np.ndarray:
    """A counter that overflows, or an hour that passes midnight, has not gone back."""
    steps = np.diff(values)
    back = steps < 0
    if not 0 < np.count_nonzero(back) < steps.size / 5 or not np.any(steps > 0):
        return values
    usual = np.median(steps[steps > 0])
    hours = (24,) if words(column.name).startswith(("hour", "hr")) else ()
    for cycle in (*hours, *_CYCLES):
        onward = steps[back] + cycle
        if np.nanmax(values) <= cycle and np.mean((onward > 0) & (onward <= 1.5 * usual)) > 0.5:
            return values + cycle * np.cumsum(np.r_[False, steps < -cycle / 2])
    return values


def _check_cells(clock: Clock, lines: np.ndarray, options: TableFormat, findings: Findings) -> None:
    """A bad time costs no reading. It is an error only if the user chose the clock."""
    if not np.isnan(clock.timeline.values).any():
        return
    unread = pl.Series(np.flatnonzero(np.isnan(clock.timeline.values)))
    for column in clock.columns:
        if column.cells is not None:
            cells = column.cells.gather(unread).cast(pl.String)
            bad = ~cells.str.to_lowercase().is_in(list(MISSING)).fill_null(True)
            if len(clock.columns) > 1 and options.time_format is None and bad.any():
                bad &= pl.Series(np.isnan(read_stamps(column.cells)[0].seconds)).gather(unread)
            if not bad.any():
                continue
            rows = unread.filter(bad)
            problem = (
                f"{findings.at(lines[rows[0]]).capitalize()}, column {quoted(column.name)}: "
                f"{quoted(cells.filter(bad)[0])} is not a valid time"
                + f" ({len(rows):,} such cells)"
                * (len(rows) > 1)
            )
        elif column.problem:
            problem = column.problem.rpartition(". ")[0]
        else:
            continue
        if (options.time or options.time_format) and not options.skip_bad:
            raise InputError(
                f"{problem}. Mend it, or give another --time-format, --skip-bad, or --time none to take the "
                "rows as evenly spaced."
            )
        findings.warnings.append(f"{problem}. The readings of such a row are kept.")


def _most_regular(source: Source, options: TableFormat, findings: Findings) -> Clock:
    for timeline, _, _ in source:
        if timeline.scale == "clock":
            _pass_midnights(timeline.values)
    best = source[0]
    if len(source) > 1:
        steps = [find_steps(oriented(clock.timeline.values), options.max_gap) for clock in source]
        ranks = [(not found.regular, len(found.breaks)) for found in steps]
        index = ranks.index(min(ranks))
        best = source[index]
        # Dates that fit either order but break at the same rows give the same results.
        rivals = [
            clock.order
            for clock, found in zip(source, steps, strict=True)
            if clock.order not in ("", "year first", best.order)
            and not np.array_equal(found.breaks, steps[index].breaks)
        ]
        if best.order and rivals:
            findings.warnings.append(
                f"The dates in {quoted(best.timeline.label)} are ambiguous: {best.order} or {rivals[0]}. "
                f"They were read {best.order}, which leaves the fewest gaps; --time-format overrides that."
            )
    if best.order:
        findings.took.append(f"dates {best.order}")
    return best


def _pass_midnights(seconds: np.ndarray) -> None:
    rows = np.flatnonzero(~np.isnan(seconds))
    if rows.size and seconds[rows].max() <= DAY:
        steps = np.diff(seconds[rows])
        sign = -1 if runs_backward(seconds) else 1
        seconds[rows[1:]] += sign * DAY * np.cumsum(sign * steps <= -DAY / 2)
