"""A histogram, a density and a Q–Q plot as plain numbers, for reports."""

import math
from typing import Any

import numpy as np

from ryabko.gof.inputs import whiten

MOST_BINS = 60
MOST_POINTS = 200


def sketch_fit(values: np.ndarray, law: Any, label: str, step: float = 0.0) -> dict[str, Any]:
    """`law` is a frozen SciPy distribution, and `step` the rounding step of the values."""
    ordered, n = np.sort(values), len(values)
    edges = _edges(ordered, step)
    x = np.linspace(edges[0], edges[-1], MOST_POINTS)
    ranks = np.unique(np.linspace(0, n - 1, MOST_POINTS).round().astype(int))
    with np.errstate(all="ignore"):
        return {
            "histogram": {"edges": edges, "density": np.histogram(ordered, edges)[0] / n / np.diff(edges)},
            "density": {"x": x, "y": law.pdf(x)},
            "qq": {"theoretical": law.ppf((ranks + 0.5) / n), "sample": ordered[ranks]},
            "label": label,
        }


def sketch_distances(points: np.ndarray) -> dict[str, Any]:
    from scipy import stats

    white = whiten(points)[0]
    return sketch_fit(np.vecdot(white, white), stats.chi2(points.shape[1]), "squared Mahalanobis distance")


def _edges(ordered: np.ndarray, step: float) -> np.ndarray:
    """Far outliers are left to the Q–Q plot. Bins hold whole rounding cells, or they would show a comb."""
    lower, upper = np.quantile(ordered, [0.1, 0.9])
    reach = 3 * (upper - lower) or math.inf
    shown = ordered[(ordered >= lower - reach) & (ordered <= upper + reach)]
    low, span = shown[0] - step / 2, shown[-1] - shown[0] + step
    width = span / min(MOST_BINS, math.ceil(2 * len(ordered) ** 0.4))
    if step:
        width = step * math.ceil(width / step - 1e-9)
    edges = low + width * np.arange(math.ceil(span / width - 1e-9) + 1)
    edges[-1] = max(edges[-1], shown[-1])
    return np.unique(edges)
