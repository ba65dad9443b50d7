"""Independence of series that have a past and share a clock: their news, against shifts in time."""

import math
from typing import NamedTuple

import numpy as np

from ryabko.codes.ranks.bets import Ranked, depths
from ryabko.core.result import Result
from ryabko.hypotheses.calibration import calibrate_by_shifts
from ryabko.hypotheses.cycles import shared_period
from ryabko.hypotheses.data import Series, is_numeric
from ryabko.hypotheses.options import Options
from ryabko.hypotheses.pairings import pair_bets, pair_code, pair_up
from ryabko.hypotheses.partitions import FEW_VALUES
from ryabko.hypotheses.rearranging import PeriodShifts
from ryabko.hypotheses.views import evidence_of, ranked_views
from ryabko.hypotheses.whitening import ATOM, EPOCHS, Residuals, whiten

MIN_SHIFTED = 16
STATIONARY = "that each series is stationary once its own trend, cycles and autocorrelation are taken out"
MOST_LOST = 0.1
DRIFTING = 4.0  # the variance of the epochs' means, over what it is for noise


class News(NamedTuple):
    parts: list[Series]
    levels: list[list[np.ndarray]]
    """For each series, those of its columns that differ from their news."""
    times: np.ndarray
    step: int
    """The rows of the input in one unit of `times`."""
    period: int
    """Of the schedule on which the series rest, or 1."""


def find_news(parts: list[Series], options: Options) -> News:
    parts, period = _while_on(_updates(parts, options), options)
    times, depth = parts[0].times(), parts[0].depth()
    step = max(1, int(np.gcd.reduce(times)))
    if step > 1:
        times, period = times // step, period // math.gcd(period, step)
        depth = depths(np.diff(np.flatnonzero(np.diff(times, prepend=-2) > 1), append=len(times)))
    whitened = [[whiten(column, depth, times, period) for column in part.columns] for part in parts]
    # A sequence's first value has no past to be new against. Keeping it would mark every gap in every series.
    # The next few have a short past, and on a smooth trend they all err alike.
    lost = max(item.order for own in whitened for item in own)
    while lost > 1 and np.mean((depth > 0) & (depth < lost)) > MOST_LOST:
        lost -= 1
    kept = depth >= lost
    lengths = np.diff(np.flatnonzero(depth[kept] == lost), append=kept.sum())
    news = [Series([item.news[kept] for item in own], lengths) for own in whitened]
    levels = [[item.level[kept] for item in own if item.level is not item.news] for own in whitened]
    return News(news, levels, times[kept] - times[kept][0], step, period)


def period_shifts(parts: list[Series], times: np.ndarray, options: Options, period: int = 1) -> PeriodShifts:
    """By whole periods: the one given, or else any that the series share."""
    if period == 1:
        ranked = [[Ranked(column) for column in part.columns] for part in parts]
        scores = [[item for column in own for item in _main_scores(column)] for own in ranked]
        period = shared_period(scores, times)
    if period > 1:
        options.notes.append(
            f"The series share a period of {period:,} values, so shifts were by whole periods."
        )
    return PeriodShifts(times, period)


def judge_news(news: News, n: int, options: Options) -> Result:
    rearrange = period_shifts(news.parts, news.times, options, news.period)
    views = [list(ranked_views(part.columns).values()) for part in news.parts]
    fresh: list[list[Ranked]] = [
        [Residuals(view, news.times, rearrange.period) for view in own] for own in views
    ]
    slow = [[Ranked(level) for level in own] for own in news.levels]
    drifting = frozenset(view for own in fresh + slow for view in own if _drifts(view))
    pairings = pair_up(fresh, fresh, 0.5, turn=False)
    pairings += pair_up(fresh, slow, 0.25, turn=False) + pair_up(fresh, slow, 0.25, turn=True)
    bets = pair_bets(pairings, fresh, news.parts[0].depth(), options, rearrange, drifting, news.step)
    judged, p = calibrate_by_shifts(*bets, len(news.times), options)
    return options.result(evidence_of(judged, pair_code(options)), p, n, STATIONARY, approximate=True)


def _main_scores(column: Ranked) -> list[np.ndarray]:
    return [column.scores[name].take(column.levels).astype(np.float64) for name in ("level", "spread")]


def _drifts(column: Ranked) -> bool:
    n = len(column.levels)
    starts = np.arange(EPOCHS) * n // EPOCHS
    sums = (np.add.reduceat(scores, starts) for scores in _main_scores(column))
    return any(item @ item / n > DRIFTING for item in sums)


def _while_on(parts: list[Series], options: Options) -> tuple[list[Series], int]:
    """If all the series rest on a schedule, as solar panels do: the other rows, and its period."""
    columns, times = [column for part in parts for column in part.columns], parts[0].times()
    if not all(is_numeric(column) and len(np.unique(column)) > FEW_VALUES for column in columns):
        return parts, 1
    resting = np.array([np.abs(column - _mode(column)) <= 1e-12 * np.abs(column).max() for column in columns])
    off: np.ndarray = np.logical_or.reduce(resting)
    if not ATOM < off.mean() < 1 - MIN_SHIFTED / len(off) or resting.all(axis=0).sum() < 0.9 * off.sum():
        return parts, 1
    if (period := shared_period([[1.0 * off]] * 2, times)) == 1:
        return parts, 1
    options.notes.append(f"The series rest together on a schedule. Those {off.sum():,} rows were left out.")
    opens = ~off & (np.roll(off, 1) | (parts[0].depth() == 0))
    lengths = np.diff(np.flatnonzero(opens[~off]), append=(~off).sum())
    on = [Series([column[~off] for column in part.columns], lengths, starts=times[opens]) for part in parts]
    return on, period


def _mode(column: np.ndarray) -> float:
    values, counts = np.unique(column, return_counts=True)
    return float(values[np.argmax(counts)])


def _updates(parts: list[Series], options: Options) -> list[Series]:
    """One row for each update, if a logger held all the series between its updates."""
    columns, times = [column for part in parts for column in part.columns], parts[0].times()
    opens = parts[0].depth() == 0
    changes = np.array([np.append(False, column[1:] != column[:-1]) & ~opens for column in columns])
    changed = times[changes.any(axis=0)]
    if len(changed) < MIN_SHIFTED / 2 or len(changed) > 0.75 * len(times):
        return parts
    if (hold := np.gcd.reduce(np.diff(changed))) > 1:
        updated = opens | ((times - changed[0]) % hold == 0)
    else:
        updated = opens | changes.any(axis=0)
        together = changes.sum(axis=1).min() >= 0.8 * len(changed)
        if not together or not all(_is_held(column[~updated]) for column in columns):
            return parts
    if updated.sum() < MIN_SHIFTED:
        return parts
    options.notes.append(
        f"The series are held between updates, so their {updated.sum():,} updates were compared. "
        "Lags count updates."
    )
    lengths = np.diff(np.flatnonzero(opens[updated]), append=updated.sum())
    return [Series([column[updated] for column in part.columns], lengths) for part in parts]


def _is_held(repeated: np.ndarray) -> bool:
    """Spells at a few values, such as states or days without rain, are data and not the logger's doing."""
    counts = np.unique(repeated, return_counts=True)[1]
    return is_numeric(repeated) and len(counts) > FEW_VALUES / 2 and counts.max() < counts.sum() / 3
