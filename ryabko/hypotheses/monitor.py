"""A test of serial independence for a live feed, valid however often it is read."""

import math
from typing import Any

import numpy as np
from scipy.special import ndtri

from ryabko.codes.base import LOG2_E
from ryabko.codes.ranks.bets import bet_bits, log2_rows
from ryabko.core.errors import InputError, check_alpha
from ryabko.core.montecarlo import Rng, make_rng
from ryabko.core.result import Result, pvalue_from_evidence
from ryabko.hypotheses.calibration import by_bound
from ryabko.hypotheses.data import is_numeric, read_series
from ryabko.hypotheses.options import Evidence, Options
from ryabko.hypotheses.sequential_ranks import SequentialRanks

REACH = 24
WIDTH = 0.03  # prior variance of a standardised effect

_LAGS = np.arange(1, REACH + 1)
_AVERAGES = np.array([0.7**_LAGS, 0.9**_LAGS]).T
_AVERAGES /= np.linalg.norm(_AVERAGES, axis=0)
# Lasting dependence: finding and weight of each bet, in the order in which `Monitor._bet` stakes them.
_ON_LEVEL = [(f"correlation at lag {lag}", 0.08 * lag**-1.5) for lag in range(1, REACH + 1)]
_ON_LEVEL += [("a level that follows recent values", 0.02)] * 2
_ON_LEVEL += [("a level that depends on the size of the last value", 0.04)]
_ON_LEVEL += [("dependence on the product of the last two values", 0.03)]
_ON_SPREAD = [("volatility clustering", 0.04)] * 3 + [("a spread that depends on the last value", 0.02)]
# Changes that begin at any time: the next score's mean, slope on the last score and deviation.
_CHANGES = [(sign * size, 0.0, 1.0, "a change in level") for size in (0.2, 0.5, 1, 2) for sign in (1, -1)]
_CHANGES += [(0.0, 0.0, scale, "a change in spread") for scale in (0.2, 0.5, 0.8, 1.25, 2)]
_CHANGES += [(0.0, r, math.sqrt(1 - r * r), "correlation at lag 1") for r in (-0.7, -0.3, 0.3, 0.6, 0.9)]
_MEANS, _SLOPES, _SCALES = np.array([change[:3] for change in _CHANGES]).T
_BETS = _ON_LEVEL + _ON_SPREAD + [(change[3], 0.025) for change in _CHANGES]
_WEIGHTS = np.log2(np.array([weight for _, weight in _BETS]) / sum(weight for _, weight in _BETS))


class Monitor:
    """Watches a feed of numbers for any departure from independent draws from one distribution.

    Each value's rank among those before it, with ties broken at random, is uniform and independent of
    earlier ranks under the null. Bets on these ranks form a supermartingale, so by Ville's inequality the
    chance of ever rejecting is at most `alpha`. Memory is bounded.
    """

    def __init__(self, *, alpha: float = 0.01, rng: Rng = None) -> None:
        self.alpha = check_alpha(alpha)
        self.n = 0
        """The number of values seen, missing ones aside."""
        self.evidence = 0.0
        """Bits of evidence now."""
        self._rng, self._seed = make_rng(rng)
        self._peak, self._finding = 0.0, ""
        self._rejected_at: int | None = None
        self._ranks = SequentialRanks()
        self._past = np.zeros((2, REACH))
        self._sums = np.zeros((2, len(_ON_LEVEL) + len(_ON_SPREAD)))
        self._changed = np.full(len(_CHANGES), -np.inf)

    @property
    def pvalue(self) -> float:
        """From the most evidence so far, so it never rises."""
        return pvalue_from_evidence(self._peak)

    @property
    def reject(self) -> bool:
        return self.pvalue <= self.alpha

    def update(self, values: Any) -> Result:
        """Take one number or a sequence, and return the result so far. NaN and None mark a gap."""
        batch = (
            [values] if values is None or isinstance(values, int | float | np.number | np.bool_) else values
        )
        series = read_series(batch)
        if len(series.columns) > 1 or not is_numeric(series.columns[0]):
            raise InputError("A monitor takes one number at a time, or a sequence of numbers.")
        starts = np.zeros(len(series.lengths)) if series.starts is None else series.starts
        sequences = series.split(series.columns[0].astype(np.float64)) if series.n else []
        for i, sequence in enumerate(sequences):
            if i or starts[0]:
                self._past[:] = 0
            while len(sequence):
                piece, sequence = np.split(sequence, [self._ranks.room])
                self._bet(ndtri(self._ranks.take(piece, self._rng.random(len(piece)))))
        if series.missing and (not series.n or starts[-1] + series.lengths[-1] < series.n + series.missing):
            self._past[:] = 0
        return self.result()

    def result(self) -> Result:
        """The result so far. Its statistic is the most evidence at any time."""
        null = "the values are independent draws from one distribution"
        options = Options("Online serial independence test", null, self.alpha, None, seed=self._seed)
        if not self.n:
            return options.not_applicable("there are no values yet", 0)
        evidence = Evidence(self._peak, "bets on sequential ranks", "sequential ranks", self._finding)
        return options.result(
            evidence,
            by_bound(self._peak),
            self.n,
            "",
            current_bits=self.evidence,
            rejected_at=self._rejected_at,
        )

    def __repr__(self) -> str:
        return f"<Monitor: n={self.n:,}, {self.evidence:.1f} bits of evidence, p ≤ {self.pvalue:.3g}>"

    def _bet(self, level: np.ndarray) -> None:
        spread = (level**2 - 1) / math.sqrt(2)
        history = np.hstack([self._past, [level, spread]])
        self._past = history[:, -REACH:]
        levels, spreads = np.lib.stride_tricks.sliding_window_view(history[:, :-1], REACH, axis=1)[..., ::-1]
        on_level = np.column_stack([levels, levels @ _AVERAGES, spreads[:, 0], levels[:, 0] * levels[:, 1]])
        on_spread = np.column_stack([spreads[:, 0], spreads @ _AVERAGES, levels[:, 0]])
        gains = np.hstack([on_level * level[:, None], on_spread * spread[:, None]])
        risks = np.hstack([on_level**2, on_spread**2 * (spread[:, None] ** 2 + 2) / 3])
        sums = self._sums[:, None] + np.cumsum([gains, risks], axis=1)
        self._sums = sums[:, -1]
        terms = (
            np.hstack([bet_bits(sums[0], sums[1], WIDTH), self._change_bits(level, levels[:, 0])]) + _WEIGHTS
        )
        bits = log2_rows(terms)
        top = int(np.argmax(bits))
        if bits[top] > self._peak:
            self._peak, self._finding = float(bits[top]), _BETS[int(np.argmax(terms[top]))][0]
        if self._rejected_at is None and self.reject:
            self._rejected_at = self.n + int(np.argmax(bits >= min(self._peak, -math.log2(self.alpha)))) + 1
        self.n += len(level)
        self.evidence = float(bits[-1])

    def _change_bits(self, level: np.ndarray, last: np.ndarray) -> np.ndarray:
        """Likelihood ratios mixed over the time of the change, which comes after t with weight 1/√(t + 1)."""
        errors = (level[:, None] - _MEANS - _SLOPES * last[:, None]) / _SCALES
        steps = (level[:, None] ** 2 - errors**2) * (LOG2_E / 2) - np.log2(_SCALES)
        totals = np.cumsum(steps, axis=0)
        times = self.n + 1.0 + np.arange(len(level))[:, None]
        now, then = np.sqrt(times), np.sqrt(times + 1)
        entering = -np.log2(now * then * (now + then)) - (totals - steps)
        changed = totals + np.logaddexp2(self._changed, np.logaddexp2.accumulate(entering, axis=0))
        self._changed = changed[-1]
        return np.logaddexp2(changed, -np.log2(then))
