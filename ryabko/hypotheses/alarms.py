"""Alarms on a live feed, at a stated mean time between false ones.

For each kind of change, R[t] = (R[t − 1] + 1)·L[t], where L is the likelihood ratio of a sequential rank's
normal score: the Shiryaev–Roberts statistic. Under independence L has mean 1, so a weighted mean of the R,
less t, is a martingale, and the mean wait until it reaches A is at least A. R forgets a quiet past, so a late
change is caught as soon as an early one.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ryabko.codes.base import LOG2_E
from ryabko.codes.ranks.bets import log2_rows
from ryabko.core.montecarlo import Rng, make_rng
from ryabko.hypotheses.sequential_ranks import SequentialRanks

REACH = 24
STUCK = 6  # equal readings, with which an alarm is put down to a stuck sensor
MAX_LEARNED_LAGS = 12
GLITCH = 3.0  # an error over the 90th percentile of errors; for normal ones, five deviations


class _Change(NamedTuple):
    """The next score is normal, with mean `shift + slope·past` and variance `scale² + swell·past²`."""

    finding: str
    weight: float
    shift: float = 0.0
    scale: float = 1.0
    slope: float = 0.0
    swell: float = 0.0
    lag: int = 1


def _echo(slope: float, lag: int, weight: float) -> _Change:
    return _Change(f"correlation at lag {lag}", weight, scale=math.sqrt(1 - slope**2), slope=slope, lag=lag)


_CHANGES = [
    *(_Change("a rise in level", 1, shift=size) for size in (0.2, 0.5, 1, 2)),
    *(_Change("a fall in level", 1, shift=-size) for size in (0.2, 0.5, 1, 2)),
    _Change("a rise in level", 0.5, shift=2, scale=0.2),
    _Change("a fall in level", 0.5, shift=-2, scale=0.2),
    *(_Change("less noise", 0.5, shift=level, scale=0.2) for level in (-1.3, -0.65, 0, 0.65, 1.3)),
    *(_Change("less noise", 1, scale=scale) for scale in (0.5, 0.8)),
    *(_Change("more noise", 1, scale=scale) for scale in (1.25, 2)),
    *(_echo(slope, 1, 1) for slope in (-0.7, -0.3, 0.3, 0.6, 0.9)),
    *(_echo(slope, lag, 0.05) for lag in range(2, REACH + 1) for slope in (0.4, -0.4)[: 1 + (lag < 7)]),
    _Change("noise that comes in bursts", 0.5, scale=0.8, swell=0.36),
]
_WEIGHTS, _SHIFTS, _SCALES, _SLOPES, _SWELLS, _LAGS = np.array([change[1:] for change in _CHANGES]).T
_LOG_WEIGHTS = np.log2(_WEIGHTS / _WEIGHTS.sum())


class Alarm(NamedTuple):
    index: int  # type: ignore[assignment]
    """Among the values just given."""
    finding: str
    bits: float
    ago: int
    """How many values earlier the change most likely began."""


class Detector:
    """After an alarm it starts afresh, so what follows the change becomes the new normal."""

    def __init__(self, mean_wait: float, rng: Rng = None) -> None:
        self.threshold = math.log2(mean_wait)
        self._rng = make_rng(rng)[0]
        self._latest = np.zeros(0)
        self._restart()

    def update(self, values: np.ndarray) -> list[Alarm]:
        """NaN is skipped."""
        places = np.flatnonzero(~np.isnan(values))
        uniforms, alarms, done = self._rng.random(len(places)), [], 0
        while done < len(places):
            # Short pieces at first, so that little is wasted where alarms come thick and fast.
            piece = slice(done, done + min(self._ranks.room, 32 + self._seen))
            scores = ndtri(self._ranks.take(values[places[piece]], uniforms[piece]))
            if alarm := self._bet(scores):
                latest = np.append(self._latest, values[places[: done + alarm.index + 1][-STUCK:]])[-STUCK:]
                finding = (
                    "a stuck reading" if alarm.ago >= STUCK - 1 and not np.ptp(latest) else alarm.finding
                )
                alarms.append(alarm._replace(index=int(places[done + alarm.index]), finding=finding))
                self._restart()
            done += alarm.index + 1 if alarm else len(scores)
        self._latest = np.append(self._latest, values[places[-STUCK:]])[-STUCK:]
        return alarms

    def _restart(self) -> None:
        self._ranks, self._past, self._seen = SequentialRanks(), np.zeros(REACH), 0
        self._log_sums = np.full(len(_CHANGES), -np.inf)
        self._best, self._began = np.full(len(_CHANGES), -np.inf), np.zeros(len(_CHANGES), np.int64)

    def _bet(self, scores: np.ndarray) -> Alarm | None:
        history = np.append(self._past, scores)
        past = history[REACH + np.arange(len(scores))[:, None] - _LAGS.astype(int)]
        variances = _SCALES**2 + _SWELLS * past**2
        errors = scores[:, None] - _SHIFTS - _SLOPES * past
        steps = ((scores[:, None] ** 2 - errors**2 / variances) * LOG2_E - np.log2(variances)) / 2
        totals = np.cumsum(steps, axis=0)
        entering = steps - totals
        log_sums = totals + np.logaddexp2(self._log_sums, np.logaddexp2.accumulate(entering, axis=0))
        bits = log2_rows(log_sums + _LOG_WEIGHTS)
        over = np.flatnonzero(bits >= self.threshold)
        last = int(over[0]) if len(over) else len(scores) - 1
        likeliest = entering[: last + 1].max(axis=0)
        self._began = np.where(
            likeliest > self._best, self._seen + entering[: last + 1].argmax(axis=0), self._began
        )
        self._best = totals[last] + np.maximum(self._best, likeliest)
        self._past, self._log_sums, self._seen = history[-REACH:], log_sums[last], self._seen + last + 1
        if not len(over):
            return None
        kind = int(np.argmax(self._log_sums + _LOG_WEIGHTS))
        ago, finding = self._seen - 1 - int(self._began[kind]), _CHANGES[kind].finding
        since = history[: REACH + last + 1][-1 - ago :]
        # Scores that all lie far to one side also follow each other, but the plainer account is a shift.
        if since.min() > 1 or since.max() < -1:
            finding = "a rise in level" if since[0] > 0 else "a fall in level"
        return Alarm(last, finding, float(bits[last]), ago)


class Surprises:
    """Turns readings into what the earlier ones do not predict, by fixed lags or by lags that it learns."""

    def __init__(self, lags: tuple[float, ...] = (), learn: int = 0) -> None:
        self.lags, self._learn = np.array(lags), learn
        self._past = np.full(len(lags), np.nan)

    def update(self, values: np.ndarray) -> np.ndarray:
        """NaN while it learns, and wherever a value that is needed is missing."""
        history = np.append(self._past, values)
        waiting = min(self._learn, len(values))
        if self._learn:
            self._learn -= waiting
            self._past = history
            if self._learn:
                return np.full(len(values), np.nan)
            self.lags = _learned(history[: len(history) - len(values) + waiting])
        order = len(self.lags)
        history = np.append(np.full(order, np.nan), history)
        errors = np.convolve(history, np.append(1, -self.lags))[len(history) - len(values) : len(history)]
        errors[:waiting] = np.nan
        self._past = history[len(history) - order :]
        return errors


def _learned(values: np.ndarray) -> np.ndarray:
    """One spike among the lags would shrink them all, so the fit is repeated without the glitches."""
    lags = _fitted(values)
    for _ in range(2):
        errors = Surprises(tuple(lags)).update(values)
        if np.isnan(errors).all():
            break
        sizes = np.abs(errors - np.nanmedian(errors))
        glitches = sizes > GLITCH * np.nanquantile(sizes, 0.9)
        # Many of them are the way that the series moves, as with a coarsely rounded one.
        if not 0 < glitches.sum() <= max(2, len(values) / 40):
            break
        values = np.where(glitches, np.nan, values)
        refitted = _fitted(values)
        lags = refitted if len(refitted) else lags
    return lags


def _fitted(values: np.ndarray) -> np.ndarray:
    """Least squares, at the order with the shortest description. Lags that sum to nearly 1 are made to."""
    top = min(MAX_LEARNED_LAGS, len(values) // 10)
    rows = np.lib.stride_tricks.sliding_window_view(values, top + 1)[:, ::-1]
    rows = rows[~np.isnan(rows).any(axis=1)]
    if len(rows) < 5 * top:
        return np.zeros(0)
    candidates = []
    for order in range(top + 1):
        for wanders in (False, True)[: 1 + bool(order)]:
            table = -np.diff(rows, axis=1)[:, :order] if wanders else rows[:, : order + 1]
            table = table - table.mean(axis=0)
            lags = np.linalg.lstsq(table[:, 1:], table[:, 0])[0]
            variance = float(np.var(table[:, 0] - table[:, 1:] @ lags)) + 1e-300
            # A random walk's fitted lags fall short of 1 by chance, hence the favour.
            bits = len(rows) / 2 * math.log2(variance) + len(lags) / 2 * math.log2(len(rows)) - 4 * wanders
            candidates.append((bits, -np.convolve([1, -1], np.append(1, -lags))[1:] if wanders else lags))
    return min(candidates, key=lambda candidate: candidate[0])[1]
