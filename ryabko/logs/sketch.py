"""A few hundred points of a series, for the plots of a report."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ryabko.io.table.timeline import time_unit
from ryabko.logs.rows import Rows

PLOT_POINTS = 400


def sketch(series: Sequence[tuple[str, Rows, np.ndarray]]) -> dict[str, Any]:
    """A plot of labelled columns on their rows: against time if they share a table that has it."""
    table = series[0][1].table
    timeline = table.timeline if all(rows.table is table for _, rows, _ in series) else None
    axis, label = None, "row"
    if timeline is not None and all(_in_order(timeline.values[rows.index]) for _, rows, _ in series):
        axis, label = timeline.values, timeline.label
        if timeline.scale != "number":
            first = np.nanmin(axis)
            unit, length = time_unit((np.nanmax(axis) - first) / 3)
            start = str(np.datetime64(int(first), "s")).replace("T", " ")
            label = f"{unit} since {start if timeline.scale == 'date' else start[-8:]}"
            axis = (axis - first) / length
    drawn = []
    for name, rows, values in series:
        x = np.arange(1, len(rows.table) + 1) if axis is None else axis
        drawn.append({"label": name, **_thinned(x[rows.index], values[rows.index], rows.breaks)})
    return {"series": drawn, "x_label": label}


def _in_order(times: np.ndarray) -> bool:
    return len(times) > 1 and bool(np.all(times[1:] >= times[:-1]))


def _thinned(x: np.ndarray, y: np.ndarray, breaks: np.ndarray) -> dict[str, list[Any]]:
    """The lowest and highest point of each stretch, so that spikes survive, and None at the widest gaps."""
    known = np.flatnonzero(~np.isnan(y))
    if not known.size:
        return {"x": [], "y": []}
    kept = known
    if known.size > PLOT_POINTS * 3 // 4:
        stretches = np.array_split(known, PLOT_POINTS * 3 // 8)
        kept = np.unique([rows[pick(y[rows])] for rows in stretches for pick in (np.argmin, np.argmax)])
    skips_missing = np.diff(kept) > np.diff(np.searchsorted(known, kept))
    cuts = np.flatnonzero(skips_missing | (np.diff(np.searchsorted(breaks, kept, "right")) > 0))
    cuts = np.sort(cuts[np.argsort(x[kept[cuts]] - x[kept[cuts + 1]], kind="stable")[: PLOT_POINTS // 4]])
    across = np.insert(x[kept].astype(float), cuts + 1, x[kept[cuts]] / 2 + x[kept[cuts + 1]] / 2)
    heights = np.insert(y[kept], cuts + 1, np.nan)
    return {"x": across.tolist(), "y": [None if np.isnan(value) else value for value in heights.tolist()]}
