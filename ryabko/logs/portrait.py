"""A few hundred points of a diagnosis, from which a report draws it."""

import math
from typing import Any

import numpy as np

from ryabko.diagnosis.allan import allan_deviation
from ryabko.diagnosis.clock import Clock
from ryabko.diagnosis.result import Diagnosis
from ryabko.diagnosis.sample import place

SLICES = 300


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

    def band(curve: np.ndarray) -> dict[str, list[float | None]]:
        sides = (side.reduceat(curve[sample.rows], starts) for side in (np.fmin, np.fmax))
        return dict(
            zip(("low", "high"), (_short(np.insert(side, breaks, np.nan)) for side in sides), strict=True)
        )

    middles = (when(starts) + when(np.append(starts[1:], sample.n) - 1)) / 2
    slow = sum((parts[kind] for kind in ("trend", "step") if kind in parts), parts["level"])
    curves = {"series": band(values), "level": band(slow), "residuals": band(diagnosis.residuals)}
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
        "x": np.insert(middles, breaks, middles[breaks - 1]),
        "scale": "row" if clock.stamps is None else clock.scale,
        "x_label": clock.label,
        "unit": clock.unit,
        **curves,
        "marks": marks,
        "allan": {"averaging": widths * sample.step, "deviation": _short(deviations, 1e-12)},
    }


def _short(values: np.ndarray, share: float = 1e-4) -> list[float | None]:
    """Rounded to a share of their range."""
    reach = float(np.fmax.reduce(values, initial=-np.inf)) - float(np.fmin.reduce(values, initial=np.inf))
    digits = -math.floor(math.log10(reach * share)) if 1e-290 < reach < math.inf else 300
    return [None if math.isnan(value) else round(value, digits) for value in values.tolist()]
