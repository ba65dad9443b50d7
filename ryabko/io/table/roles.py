"""Columns of numbers that are not readings: times, parts of a date, and row counters."""

import re
from collections.abc import Sequence

import numpy as np

from ryabko.io.table.model import Column, Kind

_TIME_WORD = re.compile(
    r"\b(?:time\w*|datetime|date|stamp|ts|epoch|unix|unixtime|utc|elapsed|uptime|millis|micros|seconds"
    r"|secs?|minutes|hours?|days?|weeks?|months?|years?|jd|mjd|doy|yyyymm\w*|zeit|zeitstempel|uhrzeit|datum|fecha|hora"
    r"|temps|heure|tempo|tiempo|tijd)\b|时间|時間|時刻|日期|日時|время|дата"
)
_SHORT_TIME_NAME = re.compile(r"(?:t|ms|t (?:s|ms|us|ns|min|h))")
_DATE_NAME = re.compile(r"date|datum|yyyymmdd")
_COUNTER_NAME = re.compile(r"|n|i|no|nr|id|idx|index|record|row|seq|sequence|sample|scan|line|unnamed 0")
# Each part of a date, its names, and its range.
_PARTS = {
    "year": ("year|yr|yy|yyyy|jahr", 0, 2200),
    "month": ("month|mon|mo|mm|monat", 1, 12),
    "day": ("day|dy|dd|tag", 1, 31),
    "yearday": ("doy|day|yday|jday|day of year|julian day", 1, 366),
    "hour": ("hour|hr|hh|stunde", 0, 24),
    "minute": ("minute|min|mn|mm|mi", 0, 59),
    "second": ("second|sec|ss", 0, 60),
}
_SAMPLE_ROWS = 100_000


def date_parts(columns: Sequence[Column]) -> dict[str, Column]:
    """Columns that hold year, month, day and so on: by name, or by their values where they have none."""
    parts: dict[str, Column] = {}
    for column in columns:
        for part, (names, low, high) in _PARTS.items():
            if part not in parts and re.fullmatch(names, _words(column.name)) and _whole(column, low, high):
                parts[part] = column
                break
    if not parts:
        for column, part in zip(columns, ("year", "month", "day", "hour", "minute", "second"), strict=False):
            _, low, high = _PARTS[part]
            if column.named or not _whole(column, 1800 if part == "year" else low, high):
                break
            steps = np.diff(_head(column))
            moves = steps[steps != 0]
            if moves.size and np.mean(moves == np.median(moves)) < 0.5:
                break
            parts[part] = column
    dated = "year" in parts and ("month" in parts or "yearday" in parts)
    written_date = any(
        c.kind == "time" or _DATE_NAME.fullmatch(_words(c.name)) for c in columns if c not in parts.values()
    )
    if dated or ("hour" in parts and ("minute" in parts or written_date)):
        return parts
    return {}


def mark_times_and_counters(columns: Sequence[Column]) -> None:
    """A name alone is not enough, as "response time" is a reading: the values must run one way too."""
    numeric = [column for column in columns if column.kind == "number"]
    if len(numeric) < 2:
        return
    for column in numeric:
        column.kind = _role(column, column is numeric[0])
    if all(column.kind != "number" for column in numeric) and not has_time_name(numeric[-1]):
        numeric[-1].kind = "number"  # a reading that rises evenly


def has_time_name(column: Column) -> bool:
    return bool(_TIME_WORD.search(_words(column.name)))


def _role(column: Column, first: bool) -> Kind:
    values = _head(column)
    if values.size < 3 or np.abs(values).max() > 1e20:
        return "number"
    steps = np.diff(values)
    moves = steps[steps != 0]
    if not moves.size:
        return "number"
    usual = float(np.median(moves))
    one_way = np.mean(np.sign(moves) == np.sign(usual))
    name = _words(column.name) if column.named else ""
    if _TIME_WORD.search(name) and one_way >= (0.8 if moves.size > 20 else 1):
        return "time"
    if first and _SHORT_TIME_NAME.fullmatch(name) and np.mean(steps > 0) >= 0.98:
        return "time"
    if abs(usual) == 1 and np.mean(steps == usual) >= 0.9 and np.unique(values).size > min(24, steps.size):
        return "counter"
    if first and _COUNTER_NAME.fullmatch(name) and usual == 1 and np.all(steps > 0):
        return "counter"
    if steps.size >= 10 and one_way >= 0.98 and _ticks(column, values, steps, usual, first):
        return "time"
    return "number"


def _ticks(column: Column, values: np.ndarray, steps: np.ndarray, usual: float, first: bool) -> bool:
    """Whether a column with no telling name advances as only a clock does."""
    if column.named and not first:
        return False
    since_1970 = any(6e8 * unit < values[0] < 4e9 * unit for unit in (1, 1e3, 1e6, 1e9))
    tolerance = 1e-3 if column.named else 0.1
    return (first and since_1970) or bool(np.mean(np.abs(steps - usual) <= tolerance * abs(usual)) >= 0.9)


def _head(column: Column) -> np.ndarray:
    values = np.empty(0) if column.values is None else column.values[:_SAMPLE_ROWS]
    return values[~np.isnan(values)]


def _whole(column: Column, low: int, high: int) -> bool:
    values = _head(column)
    return bool(values.size and np.all((values >= low) & (values <= high) & (values % 1 == 0)))


def _words(name: str) -> str:
    """ "TimeGPS" and "time_s" as "time gps" and "time s"."""
    return " ".join(re.split(r"[\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())).strip()
