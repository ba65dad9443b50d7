"""The time axis of a table: which columns give it, and where it breaks."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from ryabko.core.errors import InputError
from ryabko.io.table.gaps import GAP_IN_IRREGULAR_LOG, find_steps
from ryabko.io.table.model import Column, Findings, Timeline, count, find_column, quoted
from ryabko.io.table.numbers import sample_cells
from ryabko.io.table.options import TableFormat
from ryabko.io.table.roles import date_parts, has_time_name, mark_times_and_counters
from ryabko.io.table.spellings import MISSING
from ryabko.io.table.stamps import DAY, compose, read_stamps

_UNITS = (("years", 365.25 * DAY), ("days", DAY), ("hours", 3600.0), ("minutes", 60.0), ("seconds", 1.0))


class _Candidate(NamedTuple):
    timeline: Timeline
    order: str = ""


def find_timeline(
    columns: Sequence[Column], lines: np.ndarray, options: TableFormat, findings: Findings
) -> Timeline | None:
    """Also marks the columns that are times or counters, whether or not they become the axis."""
    parts = date_parts(columns)
    taken = {column.name for column in columns}
    for part, column in parts.items():
        column.kind = "time"
        if not column.named and part not in taken:
            column.name = part
    mark_times_and_counters(columns)
    if [name.lower() for name in options.time] == ["none"]:
        return None
    chosen = [column for column in columns if column.kind == "time"]
    if options.time:
        chosen = [find_column(columns, name) for name in options.time]
        parts = date_parts(chosen)
        if len(chosen) > max(2, len(parts)):
            raise InputError(
                "--time takes one column, a date and a time of day, or year, month, day and so on."
            )
        for column in chosen:
            column.kind = "time"
    elif options.time_format and not chosen:
        raise InputError("--time-format needs a time column, and none was found. Name it with --time.")
    elif not chosen:
        _warn_of_unread_times(columns, findings)
    _join_half_days(columns)
    chosen.sort(key=lambda column: column.cells is None)  # written times say more than numbers
    others = [column for column in chosen if column not in parts.values()]
    others = others if chosen else [column for column in columns if column.kind == "counter"]
    candidates = _candidates(parts, others, lines, options, findings)
    return _most_regular(candidates, options, findings) if candidates else None


def _warn_of_unread_times(columns: Sequence[Column], findings: Findings) -> None:
    for column in columns:
        if column.kind == "text" and column.cells is not None and has_time_name(column):
            cell = next(iter(sample_cells(column.cells)), "")
            if isinstance(cell, str) and any(map(str.isdigit, cell)):
                findings.warnings.append(
                    f"Column {quoted(column.name)} may hold times, but {quoted(cell)} is an unknown "
                    "spelling, so gaps cannot be seen. Give --time and --time-format."
                )


def _candidates(
    parts: dict[str, Column],
    others: Sequence[Column],
    lines: np.ndarray,
    options: TableFormat,
    findings: Findings,
) -> list[_Candidate]:
    """Every reading of the best source of time: one column or set of parts, or a date with a time of day."""
    if options.time_format and len(options.time) == 2:
        cells = _written(others[0]) + " " + _written(others[1])
        others = [Column(f"{others[0].name} + {others[1].name}", True, "time", cells=cells)]
    sources = [
        _read_column(column, lines, options, findings, first)
        for first, column in zip((True, False), others, strict=False)
    ]
    if parts:
        seconds = compose(
            {part: column.values for part, column in parts.items() if column.values is not None}
        )
        label = " + ".join(column.name for column in parts.values())
        composed = [
            _Candidate(Timeline(seconds, label, "date" if "year" in parts or "month" in parts else "clock"))
        ]
        sources.insert(int(bool(others) and others[0].cells is not None), composed)
    if len(sources) < 2:
        return sources[0] if sources else []
    joined = [
        _Candidate(Timeline(day.values + clock.values, f"{day.label} + {clock.label}", "date"), order)
        for dates, clocks in (sources[:2], sources[1::-1])
        for day, order in dates
        for clock, _ in clocks
        if day.scale == "date" and clock.scale == "clock" and not np.any(day.values % DAY > 0)
    ]
    # Of a date alone and a full time stamp, the stamp tells more rows apart.
    finer = [_distinct(source[0].timeline) for source in sources[:2]]
    return joined or sources[finer[1] > 1.5 * finer[0]]


def _distinct(timeline: Timeline) -> int:
    return int(np.count_nonzero(np.abs(np.diff(timeline.values[:100_000])) > 0))


def _join_half_days(columns: Sequence[Column]) -> None:
    """Whitespace puts AM and PM in a column of their own."""
    for clock, half in pairwise(columns):
        if clock.kind == "time" and half.kind == "text" and half.cells is not None:
            words = {cell.upper() for cell in sample_cells(half.cells)}
            if words and words <= {"AM", "PM"}:
                clock.cells = _written(clock) + " " + half.cells


def _written(column: Column) -> pl.Series:
    if column.cells is not None:
        return column.cells.cast(pl.String)
    return pl.Series(column.values, nan_to_null=True).cast(pl.String).str.strip_suffix(".0")


def _read_column(
    column: Column, lines: np.ndarray, options: TableFormat, findings: Findings, strict: bool
) -> list[_Candidate]:
    time_format = options.time_format if strict else None
    if column.values is not None and time_format is None:
        if column.problem and strict:
            raise InputError(column.problem)
        return _read_numbers(column, column.values)
    cells = _written(column) if column.cells is None else column.cells
    readings = read_stamps(cells, time_format)
    unread = pl.Series(np.flatnonzero(np.isnan(readings[0].seconds)))
    bad = unread.filter(~cells.gather(unread).cast(pl.String).str.to_lowercase().is_in(list(MISSING)))
    if len(bad) and strict:
        problem = (
            f"{findings.at(lines[bad[0]]).capitalize()}, column {quoted(column.name)}: "
            f"{quoted(cells[bad[0]])} is not a valid time" + f" ({len(bad):,} such cells)" * (len(bad) > 1)
        )
        if not options.skip_bad:
            raise InputError(
                f"{problem}. Mend it, or give --time-format, --skip-bad, or --time none to take the rows as "
                "evenly spaced."
            )
        findings.warnings.append(f"{problem}.")
    return [_Candidate(Timeline(seconds, column.name, scale), order) for seconds, scale, order in readings]


def _read_numbers(column: Column, values: np.ndarray) -> list[_Candidate]:
    """Numbers may spell a date, as 20240131 does, or a time of day, as 1350 does."""
    candidates = [_Candidate(Timeline(values, column.name, "number"))]
    known = values[~np.isnan(values)]
    if column.kind == "counter" or not known.size or known.min() < 0 or np.any(known % 1):
        return candidates
    digits = len(str(int(known.max())))
    spellings = [["hour", "minute"], ["hour", "minute", "second"]] if 3 <= digits <= 6 else []
    if digits in (6, 8, 10, 12, 14) and 1800 <= known.min() // 10 ** (digits - 4) <= 2200:
        spellings.append(["year", "month", "day", "hour", "minute", "second"][: digits // 2 - 1])
    for names in spellings:
        parts = {name: values // 100**place % 100 for place, name in enumerate(reversed(names))}
        parts[names[0]] = values // 100 ** (len(names) - 1)
        seconds = compose(parts)
        if np.count_nonzero(seconds >= 0 if names[0] == "hour" else ~np.isnan(seconds)) == known.size:
            if names[0] == "year":
                candidates.insert(0, _Candidate(Timeline(seconds, column.name, "date")))
            elif np.nanmax(seconds) <= DAY:
                candidates.append(_Candidate(Timeline(seconds, column.name, "clock")))
    return candidates


def _most_regular(candidates: Sequence[_Candidate], options: TableFormat, findings: Findings) -> Timeline:
    for timeline, _ in candidates:
        if timeline.scale == "clock":
            _pass_midnights(timeline.values)
    best = candidates[0]
    if len(candidates) > 1:
        steps = [find_steps(_forward(timeline.values), options.max_gap) for timeline, _ in candidates]
        ranks = [(not found.regular, len(found.breaks)) for found in steps]
        index = ranks.index(min(ranks))
        best = candidates[index]
        # Dates that fit either order but break at the same rows give the same results.
        rivals = [
            order
            for (_, order), found in zip(candidates, steps, strict=True)
            if order not in ("", "year first") and not np.array_equal(found.breaks, steps[index].breaks)
        ]
        if best.order and rivals:
            findings.warnings.append(
                f"The dates in {quoted(best.timeline.label)} are ambiguous: {best.order} or {rivals[0]}. "
                f"They were read {best.order}, which leaves the fewest gaps; --time-format overrides that."
            )
    if best.order:
        findings.took.append(f"dates {best.order}")
    return best.timeline


def _pass_midnights(seconds: np.ndarray) -> None:
    rows = np.flatnonzero(~np.isnan(seconds))
    if rows.size and seconds[rows].max() <= DAY:
        steps = np.diff(seconds[rows])
        sign = -1 if runs_backward(seconds) else 1
        seconds[rows[1:]] += sign * DAY * np.cumsum(sign * steps <= -DAY / 2)


def runs_backward(times: np.ndarray) -> bool:
    steps = np.diff(times[~np.isnan(times)])
    return int(np.count_nonzero(steps < 0)) > max(1, 4 * int(np.count_nonzero(steps > 0)))


def _forward(times: np.ndarray) -> np.ndarray:
    return times[::-1] if runs_backward(times) else times


def report_breaks(
    timeline: Timeline, lines: np.ndarray, options: TableFormat, findings: Findings
) -> tuple[np.ndarray, list[str]]:
    """The rows at which the series are split, and warnings about the times."""
    warnings: list[str] = []
    steps = find_steps(timeline.values, options.max_gap)
    pace = f", {'every' if steps.regular else 'typically every'} {span_text(steps.usual, timeline)}"
    findings.took.append(f"time from {quoted(timeline.label, 60)}{pace if steps.usual else ''}")

    def tell(rows: np.ndarray, noun: str, consequence: str) -> None:
        if rows.size:
            where = f"{'first ' * (rows.size > 1)}at {findings.at(lines[rows[0]])}"
            warnings.append(f"{count(rows.size, noun)} {consequence.format(where)}")

    tell(steps.gaps, "gap", "in time, {}. The series are split there; --max-gap sets what counts as a gap.")
    tell(
        steps.backward,
        "time",
        "out of order, {}. Rows stay in the file's order, and the series are split there.",
    )
    advice = " If several sensors share the rows, part them with --by." * (
        steps.repeated.size > len(lines) / 3
    )
    tell(steps.repeated, "time", "repeated, {}. All rows are kept." + advice)
    tell(np.flatnonzero(np.isnan(timeline.values)), "row", "without a time, {}.")
    if steps.other_pace:
        warnings.append(
            f"The interval changes: about {count(steps.other_pace, 'row')} came at another pace. "
            "Lags count rows."
        )
    if not steps.regular and options.max_gap is None:
        warnings.append(
            f"The times are unevenly spaced. Lags count rows, and only a step of more than "
            f"{GAP_IN_IRREGULAR_LOG:g} usual ones is a gap; --max-gap overrides that."
        )
    return steps.breaks, warnings


def time_unit(seconds: float) -> tuple[str, float]:
    """The largest unit that fits into a span, and its length."""
    return next((unit for unit in _UNITS if seconds >= unit[1] * 0.999), _UNITS[-1])


def span_text(step: float, timeline: Timeline) -> str:
    if timeline.scale == "number":
        return f"{step:.6g}"
    if 28 * DAY <= step <= 31 * DAY:
        return "month"
    name, length = time_unit(step)
    amount = f"{step / length:.3g}"
    return name[:-1] if amount in ("1", "0.999") else f"{amount} {name}"
