"""What is new in a series once its trend, its cycles and its own past are allowed for.

Each series is whitened alone, so independent series stay independent. What remains is close to stationary,
as shifts in time require, even for a random walk. Noise comes back as it was.
"""

import math
from typing import NamedTuple

import numpy as np

from ryabko.codes.ranks.bets import Ranked
from ryabko.hypotheses.cycles import cycles, folded, without_season
from ryabko.hypotheses.data import is_numeric
from ryabko.hypotheses.filters import (
    NEGLIGIBLE,
    autoregression,
    evened,
    high_passed,
    local_variances,
    prediction_errors,
    without_drift,
)
from ryabko.hypotheses.partitions import as_cells

MAX_ORDER = 32
MAX_SCORE_ORDER = 8
SMOOTH = 0.1  # the variance of the second differences, over that of the first
ATOM = 0.2  # the share of one value, above which filters would rank its ties by the clock
PERSISTENT = 0.1  # the variance of an autoregression's errors, over that of the values
EPOCHS = 8
TREND_SCORE = 2.5  # standard errors


class Whitened(NamedTuple):
    level: np.ndarray
    """The series without its cycles."""
    news: np.ndarray
    order: int = 1
    """How many earlier values the news are measured from."""


def whiten(
    column: np.ndarray, depth: np.ndarray, times: np.ndarray, period: int = 1, of_steps: bool = False
) -> Whitened:
    """`period` is one that the series is known to have."""
    values = (column if is_numeric(column) else as_cells(column).letters).astype(np.float64)
    values /= np.abs(values).max() or 1.0
    # What arithmetic leaves of a zero, such as sin π, follows the clock, and ranks would magnify it.
    values[np.abs(values) < 1e-12 * np.quantile(np.abs(values), 0.75)] = 0
    steps = np.diff(values, prepend=values[0]) * (depth > 0)
    if depth.any() and np.mean(steps[depth > 0] == 0) > 0.5 and np.mean(steps[depth > 0] ** 2) < values.var():
        # A value that mostly stays put has no news between its changes.
        return Whitened(values, np.round(steps, 12))
    bends = np.diff(steps)[depth[1:] > 1]
    if not of_steps and len(bends) > 16 and bends.var() < SMOOTH * steps[depth > 0].var():
        return Whitened(values, _news_of_steps(steps, depth, times))
    if not is_numeric(column) or np.unique(values, return_counts=True)[1].max() > ATOM * len(values):
        return Whitened(values, values, order=0)
    if _scale_follows_level(values) and values.min() > 0 and not _scale_follows_level(np.log(values)):
        values = np.log(values)
    elif _scale_follows_level(values):
        values = evened(without_drift(values, robust=True))
    return _whiten_measurements((values - values.mean()) / values.std(), depth, times, period)


def _scale_follows_level(values: np.ndarray) -> bool:
    """As in growth or decay, where any fit to the values as they are would serve only the largest."""
    if len(values) < 8 * EPOCHS:
        return False
    levels = [np.median(epoch) for epoch in np.array_split(values, EPOCHS)]
    scales = np.array([np.median(epoch) for epoch in np.array_split(np.abs(np.diff(values)), EPOCHS)])
    if not np.ptp(levels) > 3 * scales.max() > 9 * scales.min():
        return False
    return bool(abs(np.corrcoef(levels, scales)[0, 1]) > 0.7)


def _whiten_measurements(values: np.ndarray, depth: np.ndarray, times: np.ndarray, period: int) -> Whitened:
    clock = (times - times.mean()) / times.std()
    slope = np.mean(clock * values)
    trend = clock * slope * (abs(slope) * math.sqrt(len(values)) > TREND_SCORE)
    rest = without_season(values - trend, times, period)
    rest = rest - cycles(rest, depth, times)
    errors, order = autoregression(rest, depth, MAX_ORDER)
    if errors.std() < NEGLIGIBLE:
        return Whitened(rest + trend, np.zeros(len(errors)))
    if without_drift(errors, robust=True) is errors:
        if order and errors.var() < PERSISTENT * rest.var():
            # The fit takes a curved trend for memory. It leaves too little to detect, but enough to share.
            errors = high_passed(errors, 2 * math.isqrt(len(errors)) + 1)
        news = evened(errors)
        return Whitened(rest + trend if order else news, news, order)
    # An autoregression that leaves a drift also errs at the start, in the same way for every such series.
    steady = evened(without_drift(rest, robust=True))
    return Whitened(rest + trend, *autoregression(steady, depth, MAX_ORDER))


def _news_of_steps(steps: np.ndarray, depth: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Where even the slope wanders, a fit to the values leaves errors at the start that all series share."""
    later, news = depth > 0, np.zeros(len(steps))
    news[later] = whiten(steps[later], depth[later] - 1, times[later] - times[later][0], of_steps=True).news
    # A first step has no past either. Borrowing a later value's news keeps it from marking the gap.
    firsts = np.flatnonzero(depth == 1)
    news[firsts] = np.resize(news[depth > 1][::-1], len(firsts))
    return news


class Residuals(Ranked):
    """A column's ranks, with each score less what the clock and that score's past say about it.

    Two series of counts that are both high at noon, or both quiet for a month, still have no residuals
    in common. The scores are not ranked again, since that would order tied values by the clock.
    """

    def __init__(self, column: Ranked, times: np.ndarray, period: int) -> None:
        vars(self).update(vars(column))
        self._surprises: dict[str, tuple[np.ndarray, np.ndarray]] = {}
        for name, table in self.scores.items():
            if table.any() and (found := _surprises(table.take(self.levels), times, period)):
                self._surprises[name] = found

    def surprises(
        self, score: str, rows: np.ndarray, orders: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        if score not in self._surprises:
            return super().surprises(score, rows, orders)
        residuals, risks = self._surprises[score]
        return (
            (residuals[None], risks[None]) if orders is None else (residuals.take(orders), risks.take(orders))
        )


def _surprises(scores: np.ndarray, times: np.ndarray, period: int) -> tuple[np.ndarray, np.ndarray] | None:
    """Residuals of variance 1, and risks that follow their variance in time. None if it has no part."""
    raw = scores.astype(np.float64)
    rest = without_drift(without_season(raw, times, period), robust=False)
    rest = prediction_errors(rest, np.arange(len(raw)), MAX_SCORE_ORDER)
    slow = local_variances(rest)
    if rest is raw and slow is None and period == 1:
        return None
    variance = rest.var()
    if variance < NEGLIGIBLE:
        return np.zeros_like(scores), np.ones_like(scores)
    rest = (rest - rest.mean()) / math.sqrt(variance)
    variances = folded(rest**2, times, period) * (1 if slow is None else slow / variance)
    return rest.astype(np.float32), ((rest**2 + 2 * variances) / 3).astype(np.float32)
