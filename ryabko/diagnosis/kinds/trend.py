"""A smooth drift: a line, a low polynomial, a settling curve, or a line that bends once."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ryabko.codes.base import LOG2_E
from ryabko.diagnosis.component import NAME_BITS, Model, Term
from ryabko.diagnosis.finding import Finding
from ryabko.diagnosis.fit import Fit
from ryabko.diagnosis.sample import Sample

BLOCKS = 128
MAX_DEGREE = 6
CURVE_BITS = 2.0
KNEE_BITS = 7.0
_KNEES = {
    "settling": np.geomspace(0.01, 0.6, 24),
    "growing": np.geomspace(0.03, 0.6, 12),
    "bend": np.linspace(0.04, 0.96, 47),
    "onset": np.linspace(0.04, 0.96, 47),
}

Form = Literal["polynomial", "settling", "growing", "bend", "onset"]


@dataclass(frozen=True, eq=False)
class Trend(Term):
    kind = "trend"
    form: Form = "polynomial"
    degree: int = 1
    knee: float = 0.0
    """A time constant or the time of a bend, as a share of the span."""

    @classmethod
    def proposals(cls, fit: Fit) -> Iterator[Model]:
        """Shapes are ranked by least squares on block means, with the other terms free to adapt."""
        sample, current = fit.sample, fit.model.of(Trend)
        starts = np.unique(np.arange(BLOCKS) * sample.n // BLOCKS)
        sizes = np.diff(starts, append=sample.n)
        when = np.add.reduceat(sample.times, starts) / sizes / sample.span
        if fit.filter.white:
            means = np.add.reduceat(fit.pull, starts) / sizes / fit.information
        else:
            means = np.add.reduceat(np.where(fit.skips >= 0, fit.noise, 0), starts) / sizes
        for trend in current:
            means += fit.coefficients(trend) @ np.array(list(trend._curves(when)))
        others = [term for term in fit.model.of(Term) if term.kind == "step"]
        fixed = [
            np.add.reduceat(column, starts) / sizes for term in others for column in term.columns(sample)
        ]
        basis = np.linalg.qr(np.array([np.ones(len(starts)), *fixed]).T)[0]
        lengths = dict(_ranked(means, when, basis))
        flat = len(means) / 2 * math.log2(float(means @ means - np.sum((means @ basis) ** 2)) + 1e-300)
        line, best = next(iter(lengths)), min(lengths, key=lengths.__getitem__)
        for trend in dict.fromkeys([line, best]):
            known = any(vars(trend) == vars(other) for other in current)
            if not known and (lengths[trend] < flat + 2 or (trend is line and not fit.filter.white)):
                yield fit.model.replacing(Trend, trend)

    def _curves(self, when: np.ndarray) -> Iterator[np.ndarray]:
        if self.form == "polynomial":
            x = 2 * when - 1
            lower, curve = 1.0, x
            for k in range(1, self.degree + 1):
                yield curve
                if k < self.degree:  # Legendre's recurrence
                    lower, curve = curve, ((2 * k + 1) * x * curve - k * lower) / (k + 1)
        else:
            if self.form == "bend":
                yield when
            yield _kneed(self.form, when, self.knee)

    def columns(self, sample: Sample) -> Iterator[np.ndarray]:
        return self._curves(sample.times / sample.span)

    @property
    def frequencies(self) -> np.ndarray:
        return np.zeros(self.degree)

    def cost(self, sample: Sample) -> float:
        return NAME_BITS + self._form_bits()

    def _form_bits(self) -> float:
        return CURVE_BITS * (self.degree - 1) if self.form == "polynomial" else CURVE_BITS + KNEE_BITS

    def refined(self, fit: Fit) -> "Trend":
        """One Gauss–Newton step in the knee."""
        if self.form == "polynomial":
            return self
        when, nudge = fit.sample.times / fit.sample.span, 1e-4 * self.knee
        slope = (_kneed(self.form, when, self.knee + nudge) - _kneed(self.form, when, self.knee)) / nudge
        slope *= fit.coefficients(self)[-1]
        rows = np.array([fit.filter.whiten(row) for row in (np.ones(len(when)), *self._curves(when), slope)])
        move = np.linalg.lstsq(rows @ rows.T, rows @ fit.errors)[0][-1]
        if move * float(slope @ fit.pull) < 1:
            return self
        return replace(self, knee=float(np.clip(self.knee + move, self.knee / 2, (1 + self.knee) / 2)))

    def findings(self, fit: Fit, bits: float) -> list[Finding]:
        sample, amount = fit.sample, fit.sample.clock.amount
        curve = fit.coefficients(self) @ np.array(list(self._curves(np.linspace(0, 1, 201)))) * sample.unit
        change, reach = float(curve[-1] - curve[0]), float(np.ptp(curve))
        name, length = sample.clock.rate_unit(sample.span * sample.step)
        rate = change / (sample.span * sample.step)
        verb, whole = "rises" if change > 0 else "falls", sample.duration(sample.span)
        text = f"The level {verb} by {amount(abs(change))} over {whole}"
        knee = min(int(np.searchsorted(sample.times, self.knee * sample.span)), sample.n - 1)
        if reach > 1.25 * abs(change):
            text = f"The level drifts along a curve, over a range of {amount(reach)} in {whole}"
        elif self.form == "settling":
            text += f", settling with a time constant of {sample.duration(self.knee * sample.span)}"
        elif self.form != "onset":
            text += f", or {amount(abs(rate) * length)} per {name}" * (
                abs(length / sample.step / sample.span - 1) > 0.01
            )
            early, late = abs(float(curve[50] - curve[0])), abs(float(curve[-1] - curve[-51]))
            if self.form != "polynomial" or self.degree > 1:
                pace = ", faster lately" if late > 1.2 * early else ", slower lately" * (early > 1.2 * late)
                text += pace
        if self.form in ("bend", "onset"):
            text += f"; the drift {'turns' if self.form == 'bend' else 'begins'} near {sample.at(knee)}"
        details = {"change": change, "slope": rate * sample.row_step}
        return [Finding(self.kind, bits, text + ".", details=details)]


def _kneed(form: str, when: np.ndarray, knee: float | np.ndarray) -> np.ndarray:
    if form in ("bend", "onset"):
        return np.maximum(when - knee, 0)
    return np.exp((-when if form == "settling" else when - 1) / knee)


def _ranked(means: np.ndarray, when: np.ndarray, basis: np.ndarray) -> Iterator[tuple[Trend, float]]:
    """The best trend of each form, a line first, with a rough length for the means given `basis` and it."""

    def apart(rows: np.ndarray, known: np.ndarray) -> np.ndarray:
        return rows - (rows @ known) @ known.T

    def best(rows: np.ndarray, known: np.ndarray) -> tuple[int, float, np.ndarray]:
        rows, rest = apart(rows, known), apart(means, known)
        rows /= np.sqrt(np.sum(rows**2, axis=1, keepdims=True)) + 1e-9
        pick = int(np.argmax(np.abs(rows @ rest)))
        rest -= rows[pick] * (rows[pick] @ rest)
        bits = len(means) / 2 * LOG2_E * math.log(float(rest @ rest) + 1e-300)
        return pick, bits, np.column_stack([known, rows[pick]])

    bases = [basis]
    for degree, curve in enumerate(Trend(degree=MAX_DEGREE)._curves(when), 1):
        _, bits, known = best(curve[None], bases[-1])
        bases.append(known)
        yield Trend(degree=degree), bits + (4 + CURVE_BITS) * degree
    for form, knees in _KNEES.items():
        degree = 1 + (form == "bend")
        pick, bits, _ = best(_kneed(form, when, knees[:, None]), bases[degree - 1])
        trend = Trend(form, degree, float(knees[pick]))  # type: ignore[arg-type]
        yield trend, bits + (4 + CURVE_BITS) * degree + KNEE_BITS
