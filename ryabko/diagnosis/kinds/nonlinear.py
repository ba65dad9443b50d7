"""Readings that a curved function of the last few predicts better than any straight one."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ryabko.codes.base import LOG2_E
from ryabko.diagnosis.component import NAME_BITS, Component, Feedback, Model
from ryabko.diagnosis.finding import Finding
from ryabko.diagnosis.fit import Fit
from ryabko.diagnosis.law import typical_size
from ryabko.diagnosis.sample import Sample

REACH = 3
MAX_TRIED = 2**14
MIN_VALUES = 60
_KNOTS = (-1.2, -0.8, -0.4, 0.0, 0.4, 0.8, 1.2)


def _bends(x: np.ndarray) -> list[np.ndarray]:
    return [np.abs(x - knot) for knot in _KNOTS]


_FORMS: list[tuple[int, Callable[..., list[np.ndarray]]]] = [
    (1, lambda a, b, c: [a * a]),
    (1, lambda a, b, c: [np.abs(a)]),
    (1, lambda a, b, c: [np.tanh(2 * a)]),
    (1, lambda a, b, c: [a * a, a * a * a]),
    (1, lambda a, b, c: _bends(a)),
    (2, lambda a, b, c: [a * b]),
    (2, lambda a, b, c: [b * b]),
    (2, lambda a, b, c: [a * a, a * b, b * b]),
    (2, lambda a, b, c: [*_bends(a), *_bends(b), a * b, a * a * b, a * b * b]),
    (3, lambda a, b, c: [a * c, b * c, c * c]),
    (3, lambda a, b, c: [a * a, a * b, b * b, a * c, b * c, c * c]),
]
"""The longest lag of each form, and its features from the last three values."""


@dataclass(frozen=True, eq=False)
class Nonlinear(Feedback):
    kind = "nonlinear"
    form: int

    @classmethod
    def proposals(cls, fit: Fit) -> Iterator[Model]:
        if fit.count < MIN_VALUES or fit.model.of(Nonlinear):
            return
        past = _past(fit, MAX_TRIED)
        pull = fit.errors[:MAX_TRIED] * (1.0 if fit.weights is None else fit.weights[:MAX_TRIED])
        blocks = [features(*past) for _, features in _FORMS]
        rows = _curved(np.array([row for block in blocks for row in block]), past)
        # Each row is weighed by its own square, so that a varying spread is not taken for a curve.
        rows *= pull
        sums, gram = rows.sum(axis=1), rows @ rows.T
        gains, start = [], 0
        for block in blocks:
            own = slice(start, start := start + len(block))
            ridge = (1e-9 * np.trace(gram[own, own]) + 1e-300) * np.eye(len(block))
            share = float(sums[own] @ np.linalg.solve(gram[own, own] + ridge, sums[own])) / len(pull)
            gains.append(share * len(pull) * LOG2_E / 2 - 3 * len(block))
        ranking = np.argsort(gains)[::-1]
        for form in ranking[: 1 + 3 * (max(gains) > 50)]:
            if gains[form] > NAME_BITS:
                yield fit.model.plus(cls(int(form)))

    def features(self, fit: Fit) -> np.ndarray:
        past = _past(fit, fit.sample.n)
        return _curved(np.array(_FORMS[self.form][1](*past)), past)

    def cost(self, sample: Sample) -> float:
        return NAME_BITS + math.log2(len(_FORMS))

    def absorbs(self, other: Component, fit: Fit) -> bool:
        """The straight part of a mostly curved rule is no finding of its own."""
        return other.kind == "autoregression"

    def findings(self, fit: Fit, bits: float) -> list[Finding]:
        lags = _FORMS[self.form][0]
        share = max(0.001, 1 - 4 ** (-bits / fit.count))
        text = (
            f"Each reading depends on the last {lags if lags > 1 else 'one'} along a curve, which explains "
            f"{share:.{int(share < 0.01)}%} of the variance that would be left."
        )
        return [Finding(self.kind, bits, text, order=lags)]


def _past(fit: Fit, size: int) -> np.ndarray:
    """The noise at the last few lags, on a standard scale, or its changes if it wanders. 0 across a gap."""
    noise, skips = fit.noise[:size], fit.skips[:size]
    if fit.filter.poles.max(initial=0) > 0.95 or fit.filter.lags.sum() > 0.95:
        noise = np.diff(noise, prepend=noise[0]) * (skips == 0)
    noise = np.clip(noise / typical_size(noise), -3.5, 3.5) * (skips >= 0)
    noise /= noise.std() + 1e-300
    past = np.zeros((REACH, len(noise)))
    for lag in range(REACH):
        past[lag, 1:] = (past[lag - 1] if lag else noise)[:-1] * (skips[1:] == 0)
    return past


def _curved(rows: np.ndarray, past: np.ndarray) -> np.ndarray:
    """Features less their straight part, which is left to the autoregression."""
    straight = np.vstack([np.ones(past.shape[1]), past])
    rows -= np.linalg.lstsq(straight @ straight.T, straight @ rows.T)[0].T @ straight
    return rows
