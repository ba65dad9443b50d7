"""Where the readings lie in time, and how to say so in the log's own terms."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

DAY = 86_400.0
YEAR = 365.2425 * DAY
CALENDAR = (3600.0, DAY, 7 * DAY, YEAR)
_UNITS = (
    ("year", YEAR, 2.0),
    ("month", YEAR / 12, 3.0),
    ("day", DAY, 2.0),
    ("hour", 3600.0, 2.0),
    ("minute", 60.0, 2.0),
    ("second", 1.0, 1.0),
    ("millisecond", 1e-3, 0.0),
)
"""Each unit's name and length, and how many of it a span must hold to be told in it."""


@dataclass(frozen=True, eq=False)
class Clock:
    stamps: np.ndarray | None = None
    """One for each row, NaN where unknown. Dates count seconds from 1970, and clock times from midnight."""
    scale: Literal["date", "clock", "number"] = "number"
    label: str = "time"
    lines: np.ndarray | None = None
    """Each row's place in its file."""
    line_word: str = "line"
    unit: str = ""
    """Of the readings."""

    @property
    def in_seconds(self) -> bool:
        return self.stamps is not None and self.scale != "number"

    def at(self, row: int) -> str:
        place = f"index {row:,}" if self.lines is None else f"{self.line_word} {int(self.lines[row]):,}"
        if self.stamps is None or np.isnan(self.stamps[row]):
            return place
        stamp = float(self.stamps[row])
        if self.scale == "number":
            return f"{self.label} = {stamp:.12g} ({place})"
        return f"{self._written(stamp)} ({place})"

    def locate(self, row: int) -> dict[str, Any]:
        """A row's `line` and `time`, as far as they are known."""
        found: dict[str, Any] = {} if self.lines is None else {"line": int(self.lines[row])}
        if self.stamps is not None and not np.isnan(stamp := float(self.stamps[row])):
            found["time"] = self._written(stamp) if self.in_seconds else stamp
        return found

    def amount(self, value: float, digits: int = 3) -> str:
        return f"{figure(value, digits)} {self.unit}".strip()

    def _written(self, stamp: float) -> str:
        text = str(np.datetime64(round(stamp), "s")).replace("T", " ")
        if self.scale == "clock":
            return f"day {int(stamp // DAY) + 1}, " * self._passes_midnight + text[-8:].removesuffix(":00")
        return text[:10] if self._whole_days else text.removesuffix(":00")

    def span(self, length: float) -> str:
        """A length of time, given in the stamps' units or else in rows."""
        if self.stamps is None:
            return counted(length, "reading")
        if self.scale == "number":
            return f"{counted(length, 'unit')} of {self.label}"
        name, size, _ = next(unit for unit in _UNITS if length >= 0.999 * unit[1] * unit[2])
        return counted(length / size, name)

    def rate_unit(self, length: float) -> tuple[str, float]:
        """A round unit in which to state a rate of change over this length of time."""
        if self.in_seconds:
            units = [unit for unit in _UNITS if unit[0] != "month"]
            return next((unit for unit in units if length >= unit[1]), units[-1])[:2]
        size = 10.0 ** math.floor(math.log10(length))
        return self.span(size).removeprefix("1 "), size

    @cached_property
    def _whole_days(self) -> bool:
        return self.stamps is not None and not np.any(self.stamps[:1000] % DAY > 0)

    @cached_property
    def _passes_midnight(self) -> bool:
        return self.stamps is not None and bool(np.nanmax(self.stamps) >= DAY)


def figure(value: float, digits: int = 3) -> str:
    """A number to so many significant digits, with no exponent unless it is very large or small."""
    if not 1e-7 <= abs(value) < 1e12:
        return f"{value + 0.0:.{digits}g}"
    text = f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def figure_within(value: float, precision: float) -> str:
    """A number to two digits of `precision`."""
    if not precision:
        return figure(value, 12)
    return figure(round(value, 1 - math.floor(math.log10(precision))), 15)


def counted(amount: float, noun: str) -> str:
    text = figure(amount)
    return f"{text} {noun}{'s' * (text != '1')}"


def arrange(stamps: np.ndarray) -> tuple[np.ndarray | None, np.ndarray]:
    """The order of the rows in time, if not their own, and their times then, strictly rising.

    Rows are sorted if they run backwards, or if sorting leaves the usual step as it was. Otherwise the clock
    was set back, and one usual step is taken to have passed. Missing and repeated stamps are spread evenly.
    """
    steps = np.diff(stamps)
    if np.all(steps > 0):
        return None, stamps
    rows = np.arange(len(stamps))
    known = np.flatnonzero(~np.isnan(stamps))
    if len(known) < 2 or not np.ptp(stamps[known]):
        return None, rows.astype(float)
    times, order = np.interp(rows, known, stamps[known]), None
    steps = np.diff(times)
    if np.count_nonzero(steps < 0) > 4 * np.count_nonzero(steps > 0):
        order, times = rows[::-1], times[::-1]
    elif np.any(steps < 0):
        by_time = np.argsort(times, kind="stable")
        if _dovetails(times, by_time):
            order, times = by_time, times[by_time]
    steps = np.diff(times)
    usual = float(np.median(steps[steps > 0]))
    times = times[0] + np.append(0, np.cumsum(np.where(steps < 0, usual, steps)))
    firsts = np.flatnonzero(np.append(True, steps != 0))
    sizes = np.diff(firsts, append=len(times))
    room = np.minimum(np.diff(times[firsts], append=np.inf), usual)
    return order, times + (rows - np.repeat(firsts, sizes)) * np.repeat(room / sizes, sizes)


def _dovetails(times: np.ndarray, by_time: np.ndarray) -> bool:
    """Whether sorting moves stray rows or whole blocks, and does not shuffle two runs of a clock together."""
    steps, own = np.diff(times[by_time]), np.diff(times)
    if np.count_nonzero(steps == 0) > np.count_nonzero(own == 0):
        return False
    return bool(np.count_nonzero(np.diff(by_time) != 1) <= 4 * np.count_nonzero(own < 0))


def usual_step(steps: np.ndarray) -> float:
    """The mean step, gaps aside: 30.4 days for months, and the mean wait for readings at random times."""
    some = steps[:: 1 + len(steps) // 20_011]
    middle = float(np.quantile(some, 0.5, method="lower"))
    least = float(np.quantile(some, 0.1, method="lower"))
    if least < 0.6 * middle and np.mean(np.abs(some / least - np.rint(some / least)) < 0.05) > 0.95:
        middle = least  # an even clock that missed most of its turns
    ratios = some / middle
    regular = np.mean(np.abs(ratios - np.maximum(1, ratios.round())) < 0.2) >= 0.8
    ordinary = some[np.abs(ratios - 1) < 0.5] if regular else some[ratios < 10]
    return middle if np.all(ordinary == middle) else float(ordinary.mean())
