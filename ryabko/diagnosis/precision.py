"""How much the readings say about their mean, once the memory of their noise is allowed for."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy import fft

from ryabko.diagnosis.clock import counted, figure, figure_within
from ryabko.diagnosis.component import Feedback, Term
from ryabko.diagnosis.fit import Fit
from ryabko.diagnosis.kinds.long_memory import LongMemory
from ryabko.diagnosis.kinds.random_walk import RandomWalk
from ryabko.diagnosis.kinds.variance import Spells

NEGLIGIBLE = 0.05  # a correlation


class Precision(NamedTuple):
    sentence: str
    mean: float | None = None
    effective_n: float | None = None
    standard_error: float | None = None
    spacing: int | None = None


def precision(fit: Fit, mean: float) -> Precision:
    sample, n = fit.sample, fit.count
    flicker = any(memory.unsettled for memory in fit.model.of(LongMemory))
    if fit.model.of(RandomWalk) or flicker:
        cause = "long-memory noise this strong" if flicker else "a random walk"
        return Precision(
            f"There is no effective sample size: {cause} has no fixed mean to estimate, and no spacing makes "
            "its readings independent.",
            mean,
        )
    shocks = float(fit.errors @ fit.errors)
    for part in fit.model.of(Feedback):  # what feedback predicts still moves the mean
        shocks += float(np.sum((fit.coefficients(part) @ part.features(fit)) ** 2))
    error = math.sqrt(shocks / (n - 1) / fit.mean_information)
    effective, worth = float(n), "as many"
    if not fit.filter.white:
        noise = fit.noise if n == sample.n else fit.noise[fit.skips >= 0]
        effective = max(1.0, float(noise @ noise) / n / error**2)
        worth = f"about {figure(float(f'{effective:.2g}'))}"
    error *= sample.unit
    text = f"The {n:,} readings are worth {worth} independent ones{_taken_out(fit)}. "
    if all(term.kind == "cycle" for term in fit.model.of(Term)):
        text += f"Their mean is {figure_within(mean, error)}, with a standard error of {figure(error, 2)}."
    else:
        text += (
            f"The level moves, so the standard error of {figure(error, 2)} holds only for this log's mean."
        )
    steps = _spacing(fit)
    if steps is None:
        text += " No spacing within this log is known to make readings independent."
        return Precision(text, mean, effective, error)
    rows = max(1, round(steps * sample.step / sample.row_step))
    if steps > 1:
        apart = counted(rows, "row") + f" ({sample.duration(steps)})" * (sample.clock.stamps is not None)
        text += f" Readings {apart} apart can be taken as independent."
    return Precision(text, mean, effective, error, rows)


def _taken_out(fit: Fit) -> str:
    kinds = Counter(term.kind for term in fit.model.of(Term))
    names = " and ".join(kind + "s" * (count > 1) for kind, count in kinds.items())
    return f", once the {names} {'are' if kinds.total() > 1 else 'is'} taken out" * bool(kinds)


def _spacing(fit: Fit) -> int | None:
    """The lag from which the noise's correlation stays negligible, and that of its size too."""
    if any(isinstance(part, Feedback | LongMemory) for part in fit.model.components):
        return None
    lag, limit = 1, fit.sample.span / 4
    for size in () if fit.filter.white else (2**10, 2**14, 2**18):
        covariances = fft.irfft(fit.filter.spectrum(fft.rfftfreq(size)))[: size // 2]
        lag = 1 + int(np.flatnonzero(np.abs(covariances) >= NEGLIGIBLE * covariances[0])[-1])
        if lag < size / 4 or size > 4 * limit:
            break
    if fit.model.of(Spells):
        sizes = np.abs(fit.errors[: 2**16])
        sizes = np.minimum(sizes, np.quantile(sizes, 0.99))
        covariances = fft.irfft(np.abs(fft.rfft(sizes - sizes.mean(), 2 * len(sizes))) ** 2)
        lag = max(lag, int(np.argmax(covariances < NEGLIGIBLE * covariances[0])))
    return lag if lag <= limit else None
