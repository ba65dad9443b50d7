"""The overlapping Allan deviation, as in Riley's "Handbook of Frequency Stability Analysis", with gaps."""

import numpy as np

MAX_PAIRS = 2**16


def allan_deviation(values: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Averaging times of 1, 2, 4, … steps, and the deviation at each. `times` rise and count steps.

    It is the root of half the mean square difference between the means of two adjacent windows. Windows
    that are not over half full are left out.
    """
    size = float(np.abs(values).max()) or 1.0  # so that no square overflows
    sums = np.append(0, np.cumsum(values / size - values[0] / size))
    widths, deviations, width = [], [], 1
    while width <= (times[-1] - times[0] + 1) / 4:
        starts = times[:: 1 + len(times) // max(MAX_PAIRS // width, 4096)] - 0.5
        starts = starts[starts + 2 * width <= times[-1] + 1]
        edges = np.array([np.searchsorted(times, starts + k * width) for k in range(3)])
        edges = edges[:, np.diff(edges, axis=0).min(axis=0) > width / 2]
        if edges.size:
            first, second = np.diff(sums[edges], axis=0) / np.diff(edges, axis=0)
            widths.append(width)
            deviations.append(size * np.sqrt(np.mean((second - first) ** 2) / 2))
        width *= 2
    return np.array(widths, float), np.array(deviations)
