"""What users pass, as values on the rows of a clock."""

from dataclasses import replace
from typing import Any

import numpy as np

from ryabko.core.errors import InputError
from ryabko.core.sample import Segments
from ryabko.diagnosis.clock import Clock
from ryabko.hypotheses.data import is_numeric, read_series


class NotOneMeasurement(InputError):
    """The data are labels or vectors."""


def read_input(x: Any, times: Any = None) -> tuple[np.ndarray, Clock, np.ndarray]:
    """Floats with NaN where a value is missing, their clock, and the rows at which a new segment begins."""
    if isinstance(x, Segments) and hasattr(x, "lines"):  # a series of a log, which has its own clock
        logged: Any = x
        clock = _read_clock(logged.times if times is None else times, len(logged.values))
        return logged.values, replace(clock, lines=logged.lines, unit=logged.unit), np.zeros(0, int)
    series = read_series(x)
    if len(series.columns) > 1 or not is_numeric(series.columns[0]):
        raise NotOneMeasurement(
            "A diagnosis takes one series of numbers. Give each column of a table on its own, and no labels."
        )
    values = series.columns[0].astype(np.float64, copy=False)
    if series.starts is not None:
        present, values = values, np.full(series.n + series.missing, np.nan)
        values[np.repeat(series.starts, series.lengths) + series.depth()] = present
    joins = np.cumsum(
        [len(part) for part in x] if isinstance(x, Segments) and times is None else [], dtype=int
    )
    index = getattr(x, "index", None)
    if times is None and getattr(getattr(index, "dtype", None), "kind", "") in ("M", "m"):
        times = index
    return values, _read_clock(times, len(values)), joins[joins < len(values)]


def _read_clock(times: Any, rows: int) -> Clock:
    if times is None:
        return Clock()
    if getattr(getattr(times, "dtype", None), "tz", None) is not None:  # pandas would hand over objects
        times = getattr(times, "dt", times).tz_convert(None)
    advice = f"times must hold a number or a date for each of the {rows:,} readings"
    try:
        stamps = np.asarray(times)
        stamps = stamps.astype("datetime64[us]") if stamps.dtype.kind in "OU" else stamps
        kind = stamps.dtype.kind
        if kind in "Mm":
            stamps = stamps.astype(f"{kind}8[us]")
            stamps = np.where(np.isnat(stamps), np.nan, stamps.astype(np.int64) / 1e6)
        stamps = stamps.astype(np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{advice}. Convert them with numpy.datetime64 or float first.") from None
    if stamps.shape != (rows,):
        raise InputError(f"{advice}; got {stamps.size:,}.")
    if np.isinf(stamps).any():
        raise InputError(f"{advice}; one is infinite. Mark an unknown time with NaN.")
    if np.isnan(stamps).all():
        return Clock()
    return Clock(stamps, "date" if kind == "M" else "clock" if kind == "m" else "number")
