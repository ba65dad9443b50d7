"""A few hundred points of a diagnosis, from which a report draws it."""

from typing import Any

import numpy as np

from ryabko.diagnosis.allan import allan_deviation
from ryabko.diagnosis.clock import Clock
from ryabko.diagnosis.result import Diagnosis
from ryabko.diagnosis.sample import place

SLICES = 280
HEIGHTS, WIDTHS = 400, 4000


def portrait(diagnosis: Diagnosis, clock: Clock) -> dict[str, Any]:
    """Each curve has its lowest and highest value in every slice of time, and None at a gap."""
    parts = diagnosis.components
    values = sum(parts.values(), np.zeros(()))
    sample = place(values, clock, np.zeros(0, int))
    origin = float(sample.rows[0] if clock.stamps is None else np.nan_to_num(clock.stamps[sample.rows[0]]))
    width = max(1.0, sample.span / SLICES)
    cells = (sample.times / width + 1e-9).astype(np.int64)
    starts = np.flatnonzero(np.diff(cells, prepend=-1))
    breaks = np.flatnonzero(np.diff(cells[starts]) > (1 if width > 3 else 3)) + 1

    def when(indices: Any) -> np.ndarray:
        return origin + sample.times[indices] * sample.step

    def band(curve: np.ndarray) -> dict[str, Any]:
        ordered = curve[sample.rows]
        low, high = (np.insert(side.reduceat(ordered, starts), breaks, np.nan) for side in (np.fmin, np.fmax))
        return _coarsely(HEIGHTS, low=low, high=high)

    centres = (starts + np.append(starts[1:], sample.n)) // 2
    slow = sum((parts[kind] for kind in ("trend", "step") if kind in parts), parts["level"])
    level = _coarsely(HEIGHTS, middle=np.insert(slow[sample.rows[centres]], breaks, np.nan))
    curves = {"series": band(values), "level": level, "residuals": band(diagnosis.residuals)}
    if "cycle" in parts:
        curves["fitted"] = band(slow + parts["cycle"])
    index = np.zeros(len(values), np.int64)
    index[sample.rows] = np.arange(sample.n)
    marks: dict[str, list[Any]] = {"step": [], "variance": [], "stuck": [], "outliers": []}
    for finding in diagnosis.findings:
        rows = finding.get("runs") or finding.get("rows") or [finding.start] * (finding.start is not None)
        if finding.kind == "outliers":
            marks["outliers"] += np.column_stack([when(index[rows]), values[rows]]).tolist()
        elif rows:
            marks[finding.kind] += when(index[rows]).tolist()
    sound = ~np.isnan(diagnosis.residuals[sample.rows])
    widths, deviations = allan_deviation(sample.values[sound], sample.times[sound])
    return {
        "x": _coarsely(WIDTHS, middle=when(np.insert(centres, breaks, centres[breaks - 1]))),
        "scale": "row" if clock.stamps is None else clock.scale,
        "x_label": clock.label,
        "unit": clock.unit,
        **curves,
        "marks": marks,
        "allan": {"averaging": widths * sample.step, "deviation": deviations},
    }


def _coarsely(levels: int, **curves: np.ndarray) -> dict[str, Any]:
    """Curves as small whole numbers, which keeps reports short. A value is `origin` + `step`·number."""
    origin = min(float(np.nanmin(curve)) for curve in curves.values())
    step = max(float(np.nanmax(curve)) for curve in curves.values()) / levels - origin / levels
    numbers = {name: np.rint(curve / (step or 1) - origin / (step or 1)) for name, curve in curves.items()}
    lists = {name: [None if np.isnan(x) else int(x) for x in own.tolist()] for name, own in numbers.items()}
    return {"origin": origin, "step": step, **lists}
