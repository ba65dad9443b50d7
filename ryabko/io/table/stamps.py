"""From written dates and times to seconds."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from ryabko.core.errors import InputError
from ryabko.io.table.months import month_number
from ryabko.io.table.spellings import TIME_PATTERNS, sample_cells, time_patterns_for

DAY = 86400.0

_BLOCK_ROWS = 1 << 20
_ISO = re.compile(r"\d{4}-\d\d-\d\d([ T])\d\d:\d\d:\d\d(\.\d+)?(Z?)")
_ORDERS = {
    "day first": {"a": "day", "b": "month", "c": "year"},
    "month first": {"a": "month", "b": "day", "c": "year"},
    "year first": {"a": "year", "b": "month", "c": "day"},
}


class Reading(NamedTuple):
    """One way to read a column of times."""

    seconds: np.ndarray
    scale: Literal["date", "clock"]
    order: str = ""


def read_stamps(cells: pl.Series, time_format: str | None = None) -> list[Reading]:
    """The readings that make sense of the most cells. There are several for dates like 01/02/03."""
    if cells.dtype != pl.String:
        return [_from_temporal(cells)]
    sample = sample_cells(cells)
    if time_format is None and (spelling := iso_spelling(sample)):
        parsed = cells.str.to_datetime(spelling, time_unit="us", strict=False, cache=False)
        if parsed.null_count() == cells.null_count():
            return [_from_temporal(parsed)]
    if time_format is not None:
        return [_from_format(cells, time_format)]
    hits = Counter(
        pattern for cell in sample for pattern in time_patterns_for(cell) if re.match(pattern, cell)
    )
    best = max(hits.values(), default=0)
    readings = [
        reading
        for pattern in TIME_PATTERNS
        if hits[pattern] == best > 0
        for reading in _readings(cells, pattern)
    ]
    if not readings:
        return [Reading(np.full(len(cells), np.nan), "date")]
    unread = [int(np.isnan(reading.seconds).sum()) for reading in readings]
    readings = [reading for reading, misses in zip(readings, unread, strict=True) if misses == min(unread)]
    if min(unread) > cells.null_count():  # a spreadsheet may have respelled some of them
        for reading in readings:
            rest = np.flatnonzero(np.isnan(reading.seconds))
            fitting = {
                p
                for cell in sample_cells(cells.gather(rest))
                for p in time_patterns_for(cell)
                if re.match(p, cell)
            }
            for pattern in TIME_PATTERNS:
                if pattern in fitting and hits[pattern] < best and _scale(pattern) == reading.scale:
                    others = _readings(cells.gather(rest), pattern)
                    others = [other for other in others if not np.isnan(other.seconds).all()]
                    if len(others) == 1:
                        reading.seconds[rest] = np.fmax(reading.seconds[rest], others[0].seconds)
    return readings


def iso_spelling(sample: Sequence[str]) -> str:
    """The format of the commonest spelling, which polars reads at a third of the cost; else empty."""
    iso = _ISO.fullmatch(sample[0]) if sample else None
    # Fractions of several lengths may be milliseconds without their zeros.
    if iso is None or len({len(cell) for cell in sample if cell}) > 1:
        return ""
    return f"%Y-%m-%d{iso[1]}%H:%M:%S{'%.f' * bool(iso[2])}{iso[3]}"


def compose(parts: Mapping[str, np.ndarray]) -> np.ndarray:
    """Seconds from floats named year, month, day (or yearday), hour, minute and second. NaN if impossible."""
    hour, minute, second = (parts.get(name, 0.0) for name in ("hour", "minute", "second"))
    seconds = np.where((minute < 60) & (second < 61), hour * 3600 + minute * 60 + second, np.nan)
    if "year" not in parts and "month" not in parts:
        return seconds + parts.get("yearday", 0.0) * DAY
    month, day = parts.get("month", 1.0), parts.get("day", parts.get("yearday", 1.0))
    year = (
        parts["year"]
        if "year" in parts
        else np.array(2000.0 if np.any((month == 2) & (day == 29)) else 2001.0)
    )
    year = np.where(year < 100, year + np.where(year < 69, 2000, 1900), year)
    valid = (year < 10_000) & (month >= 1) & (month <= 12) & (day >= 1) & (hour <= 24)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64)
    first = int(months.min())
    starts = np.arange(first, months.max() + 2).astype("M8[M]").astype("M8[D]").astype(np.float64)
    valid &= day < 1 + (366 if "yearday" in parts and "day" not in parts else np.diff(starts)[months - first])
    return np.where(valid, (starts[months - first] + day - 1) * DAY + seconds, np.nan)


def _from_temporal(cells: pl.Series) -> Reading:
    if cells.dtype == pl.Time:
        return Reading(cells.cast(pl.Int64).cast(pl.Float64).to_numpy() / 1e9, "clock")
    if cells.dtype == pl.Duration:
        return Reading(cells.dt.total_microseconds().cast(pl.Float64).to_numpy() / 1e6, "clock")
    return Reading(cells.dt.epoch("us").to_numpy() / 1e6, "date")


def _from_format(cells: pl.Series, time_format: str) -> Reading:
    spelled = time_format.replace(".%f", "%.f")  # Python's spelling of a fraction of a second
    try:
        if not re.search("%-?[YyCGdejmbBFDxcs+]", spelled):
            return _from_temporal(cells.str.to_time(spelled, strict=False))
        if "%H" in spelled and "%M" not in spelled:
            cells, spelled = cells + " 00", spelled + " %M"
        if not re.search("%-?[Yys+FDxc]", spelled):
            cells, spelled = cells + " 2000", spelled + " %Y"
        return _from_temporal(cells.str.to_datetime(spelled, strict=False))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        raise InputError(
            f"--time-format {time_format!r} cannot be used. Give one such as '%d/%m/%Y %H:%M'."
        ) from None


def _readings(cells: pl.Series, pattern: str) -> list[Reading]:
    orders = _ORDERS if "<a>" in pattern else {"": {}}
    if "<c>" not in pattern:
        orders = {order: names for order, names in orders.items() if order != "year first"}
    seconds = {order: np.empty(len(cells)) for order in orders}
    unpadded = []
    for start in range(0, len(cells), _BLOCK_ROWS):
        parts = _parts(cells.slice(start, _BLOCK_ROWS), pattern)
        unpadded.append(parts.pop("unpadded", np.zeros(min(_BLOCK_ROWS, len(cells) - start))))
        for order, names in orders.items():
            renamed = {names.get(name, name): values for name, values in parts.items()}
            seconds[order][start : start + _BLOCK_ROWS] = compose(renamed) - parts.get("zone", 0.0)
    shifts = np.concatenate(unpadded) if unpadded else np.zeros(0)
    if shifts.any():
        for values in seconds.values():
            if _steps_back(values + shifts) < _steps_back(values):
                values += shifts
    return [Reading(values, _scale(pattern), order) for order, values in seconds.items()]


def _scale(pattern: str) -> Literal["date", "clock"]:
    return "date" if re.search("<month>|<year>|<a>", pattern) else "clock"


def _steps_back(seconds: np.ndarray) -> int:
    return int(np.count_nonzero(seconds[1:] < seconds[:-1]))


def _parts(cells: pl.Series, pattern: str) -> dict[str, np.ndarray]:
    groups = _groups(cells, pattern)
    half, zone, fraction = (groups.pop(name, None) for name in ("half", "zone", "fraction"))
    matched = next(iter(groups.values())).is_not_null().to_numpy()
    parts = {}
    for name, text in groups.items():
        numbers = text.cast(pl.Float64, strict=False)
        if name == "month" and numbers.null_count() > text.null_count():
            months = {word: month_number(word) for word in text.drop_nulls().unique()}
            numbers = text.replace_strict(months, default=None, return_dtype=pl.Float64)
        parts[name] = np.where(matched, numbers.fill_null(float(name == "day")).to_numpy(), np.nan)
    if "milli" in parts:
        parts["second"] = parts["second"] + parts.pop("milli") / 1000
    if fraction is not None and fraction.null_count() < len(fraction):
        number = fraction.cast(pl.Float64).fill_null(0).to_numpy()
        digits = fraction.str.len_bytes().fill_null(0).to_numpy()
        parts["second"] = parts["second"] + number / 10.0**digits
        if digits.max() == 3:  # a board that prints milliseconds as a number writes 3.50 for 3.050
            parts["unpadded"] = number / 1000 - number / 10.0**digits
    if half is not None and half.null_count() < len(half):
        afternoon = half.str.contains("^[Pp]").fill_null(False).to_numpy()
        parts["hour"] = np.where(
            half.is_null().to_numpy(), parts["hour"], parts["hour"] % 12 + 12 * afternoon
        )
    if zone is not None and zone.null_count() < len(zone):
        offset = (
            zone.str.replace(":", "")
            .str.pad_end(5, "0")
            .cast(pl.Float64, strict=False)
            .fill_null(0)
            .to_numpy()
        )
        parts["zone"] = np.sign(offset) * (np.abs(offset) // 100 * 3600 + np.abs(offset) % 100 * 60)
    return parts


def _groups(cells: pl.Series, pattern: str) -> dict[str, pl.Series]:
    """The pattern's groups. Where every cell has the shape of the first, slices are several times faster."""
    match = re.match(pattern, cells[0] or "")
    if match and match.string.isascii():
        shape = "".join(
            "[0-9]" if c.isdigit() else "[A-Za-z]" if c.isalpha() else rf"\x{ord(c):02x}"
            for c in match.string
        )
        if cells.str.contains(f"^{shape}$").all():
            spans = {name: match.span(name) for name, text in match.groupdict().items() if text}
            return {name: cells.str.slice(start, stop - start) for name, (start, stop) in spans.items()}
    return cells.str.extract_groups(pattern).struct.unnest().to_dict()
