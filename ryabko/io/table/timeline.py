"""The time axis of a table in words: its pace, and where it breaks."""

import numpy as np

from ryabko.io.table.gaps import GAP_IN_IRREGULAR_LOG, Steps
from ryabko.io.table.model import Findings, Timeline, count, quoted
from ryabko.io.table.options import TableFormat
from ryabko.io.table.stamps import DAY

_UNITS = (("years", 365.25 * DAY), ("days", DAY), ("hours", 3600.0), ("minutes", 60.0), ("seconds", 1.0))


def pace_text(timeline: Timeline, steps: Steps) -> str:
    pace = f", {'every' if steps.regular else 'typically every'} {span_text(steps.usual, timeline)}"
    return f"time from {quoted(timeline.label, 60)}{pace if steps.usual else ''}"


def time_warnings(
    timeline: Timeline, steps: Steps, lines: np.ndarray, options: TableFormat, findings: Findings
) -> list[str]:
    warnings: list[str] = []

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
        steps.repeated.size > len(lines) / 5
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
    return warnings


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
