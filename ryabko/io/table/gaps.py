"""Gaps, repeats and steps back in a series of times."""

from typing import NamedTuple

import numpy as np
import polars as pl

GAP_IN_REGULAR_LOG = 1.5
GAP_IN_IRREGULAR_LOG = 10.0

_WINDOW = 15
_SLOWEST_TICK = 0.05


class Steps(NamedTuple):
    """The arrays hold the row that comes after each such step."""

    usual: float
    regular: bool
    gaps: np.ndarray
    backward: np.ndarray
    repeated: np.ndarray
    other_pace: int = 0
    """How many steps lie in stretches that were logged at another interval."""

    @property
    def breaks(self) -> np.ndarray:
        return np.sort(np.concatenate([self.gaps, self.backward]))


def find_steps(times: np.ndarray, max_gap: float | None = None, batches: np.ndarray | None = None) -> Steps:
    """Rows without a time are taken to lie evenly between their neighbours."""
    if batches is not None:
        return _steps_of_batches(times, max_gap, batches)
    if (steady := _steady_steps(times, max_gap)) is not None:
        return steady
    rows = np.flatnonzero(~np.isnan(times))
    steps = np.diff(times) if len(rows) == len(times) else np.diff(times[rows]) / np.diff(rows)
    rows = rows[1:]
    backward, repeated = rows[steps < 0], rows[steps == 0]
    if backward.size or repeated.size:
        rows, steps = rows[steps > 0], steps[steps > 0]
    if not steps.size:
        return Steps(0.0, True, rows, backward, repeated)
    usual = float(np.quantile(steps, 0.5, method="lower"))
    off_pace = (steps > usual * GAP_IN_REGULAR_LOG) | (steps < usual / GAP_IN_REGULAR_LOG)
    pace = _local_pace(steps, usual) if np.count_nonzero(off_pace) >= _WINDOW else usual
    ratios = steps / pace
    regular = bool(
        off_pace.mean() <= 0.2 or np.mean(np.abs(ratios - np.maximum(1, ratios.round())) < 0.2) >= 0.8
    )
    # A computer stamps lines as they arrive, often several at once and then none for a few ticks.
    regular = regular and not (usual < _SLOWEST_TICK and repeated.size > steps.size / 10 and off_pace.any())
    if max_gap is not None or not regular:
        limit = usual * (GAP_IN_IRREGULAR_LOG if max_gap is None else max_gap * (1 + 1e-6))
        return Steps(usual, regular, rows[steps > limit], backward, repeated)
    other_pace = int(np.count_nonzero((pace != usual) & (ratios <= GAP_IN_REGULAR_LOG)))
    return Steps(usual, regular, rows[ratios > GAP_IN_REGULAR_LOG], backward, repeated, other_pace)


def _steady_steps(times: np.ndarray, max_gap: float | None) -> Steps | None:
    """The answer in one pass where all steps but a few are the same."""
    if len(times) < 100 * _WINDOW or max_gap is not None:
        return None
    steps = np.diff(times)
    usual = float(steps[0])
    odd = np.flatnonzero(steps != usual)
    others = steps[odd]
    if not usual > 0 or odd.size >= _WINDOW or np.isnan(others).any():
        return None
    return Steps(
        usual, True, odd[others / usual > GAP_IN_REGULAR_LOG] + 1, odd[others < 0] + 1, odd[others == 0] + 1
    )


def _steps_of_batches(times: np.ndarray, max_gap: float | None, batches: np.ndarray) -> Steps:
    """Only the start of a batch has a true time. Either the batches come evenly, or their samples do."""
    starts = np.flatnonzero(np.diff(batches, prepend=-1))
    stamped = np.full(len(times), np.nan)
    stamped[starts] = times[starts]
    by_sample, by_batch = find_steps(stamped, max_gap), find_steps(times[starts], max_gap)
    if (not by_sample.regular, by_sample.gaps.size) <= (not by_batch.regular, by_batch.gaps.size):
        return by_sample
    return by_sample._replace(regular=by_batch.regular, gaps=starts[by_batch.gaps], other_pace=0)


def _local_pace(steps: np.ndarray, usual: float) -> np.ndarray:
    """The logging interval around each step, for logs whose interval was changed along the way."""
    short = pl.Series(steps).rolling_quantile(0.25, window_size=_WINDOW).to_numpy()[_WINDOW - 1 :]
    before, after = (np.pad(short, sides, "edge") for sides in ((_WINDOW - 1, 0), (0, _WINDOW - 1)))
    pace = np.maximum(before, after)
    return np.where((pace > usual * GAP_IN_REGULAR_LOG) | (pace < usual / GAP_IN_REGULAR_LOG), pace, usual)
