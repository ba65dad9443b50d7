"""Noise whose size varies: in steps, steadily, or in spells as in a GARCH process."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ryabko.codes.base import LOG2_E
from ryabko.diagnosis.clock import figure
from ryabko.diagnosis.component import NAME_BITS, Model, Spread, coefficient_bits
from ryabko.diagnosis.finding import Finding
from ryabko.diagnosis.fit import Fit
from ryabko.diagnosis.law import code, typical_size
from ryabko.diagnosis.sample import Sample
from ryabko.kernels.jit import kernel

SHORTEST = 12
MAX_SHIFTS = 12
MAX_TOLD_APART = 4
MAX_PLACES = 4096
MAX_TRIED = 2**15  # values on which the parameters of spells are chosen
KEEPS = (0.0, 0.5, 0.7, 0.82, 0.9, 0.95, 0.98)
FLOORS = (0.003, 0.03, 0.12, 0.3, 0.7, 1.5, 3.0, 7.0)


class Variance(Spread):
    kind = "variance"

    @classmethod
    def proposals(cls, fit: Fit) -> Iterator[Model]:
        if fit.count < 3 * SHORTEST:
            return
        sizes = _sizes(fit.errors, fit.skips)
        current = [vars(part) for part in fit.model.of(Variance)]
        for form in (Shifts, Ramp, Spells):
            found = form.fitted(fit, sizes)
            if found and vars(found) not in current:
                yield fit.model.replacing(Variance, found)


@dataclass(frozen=True, eq=False)
class Shifts(Variance):
    indices: tuple[int, ...]

    @classmethod
    def fitted(cls, fit: Fit, sizes: np.ndarray) -> "Shifts | None":
        """Binary segmentation, after which each shift moves to its likeliest place or is dropped."""
        n, errors, used = fit.sample.n, fit.errors, fit.skips >= 0
        price, found, stretches = math.log2(n) + 5, list[int](), [(0, n)]
        while stretches and len(found) <= MAX_SHIFTS:
            start, stop = stretches.pop(0)
            own = sizes if stop - start == n else _sizes(errors[start:stop], fit.skips[start:stop])
            gain, place = _widest_excursion(own)
            if gain > 0.7 * price:
                found.append(start + place)
                stretches += [(start, start + place), (start + place, stop)]
        edges, i = [0, *sorted(found), n], 1
        while i < len(edges) - 1:
            start, stop = edges[i - 1], edges[i + 1]
            gain, place = _likeliest(errors[start:stop], used[start:stop], edges[i] - start, fit.law.tail)
            if gain > price + 2:
                edges[i], i = start + place, i + 1
            else:
                del edges[i]
                i = max(1, i - 1)
        return cls(tuple(edges[1:-1])) if 2 < len(edges) <= MAX_SHIFTS + 2 else None

    def _levels(self, errors: np.ndarray, skips: np.ndarray) -> np.ndarray:
        edges = itertools.pairwise([0, *self.indices, len(errors)])
        return np.array([_variance(errors[start:stop][skips[start:stop] >= 0]) for start, stop in edges])

    def variances(self, errors: np.ndarray, sample: Sample, skips: np.ndarray) -> np.ndarray:
        levels = self._levels(errors, skips)
        return np.repeat(levels / levels.mean(), np.diff([0, *self.indices, sample.n]))

    def cost(self, sample: Sample) -> float:
        return NAME_BITS + len(self.indices) * (math.log2(sample.n) + 7)

    def findings(self, fit: Fit, bits: float) -> list[Finding]:
        sample, levels = fit.sample, self._levels(fit.errors, fit.skips)
        sizes, what = np.sqrt(levels) * sample.unit, _subject(fit)
        if len(self.indices) > MAX_TOLD_APART:
            text = (
                f"{what} changes {len(self.indices)} times, between {figure(sizes.min(), 2)} and "
                f"{figure(sizes.max(), 2)}, first at {sample.at(self.indices[0])}."
            )
            rows = sample.rows[list(self.indices)].tolist()
            return [Finding(self.kind, bits, text, start=rows[0], details={"rows": rows})]
        lengths = np.diff([0, *self.indices, sample.n])
        shares = np.diff(np.log(levels)) ** 2 / (1 / lengths[1:] + 1 / lengths[:-1]) + 1e-12
        return [
            Finding(
                self.kind,
                bits * float(shares[i] / shares.sum()),
                f"{what} {'grows' if after > before else 'shrinks'} from {figure(before, 2)} to "
                f"{sample.clock.amount(after, 2)} at {sample.at(index)}.",
                start=int(sample.rows[index]),
                details={"ratio": float(after / before)},
            )
            for i, (index, before, after) in enumerate(zip(self.indices, sizes, sizes[1:], strict=False))
        ]


@dataclass(frozen=True, eq=False)
class Ramp(Variance):
    """The deviation is exponential in time, or linear."""

    ratio: float
    linear: bool

    @classmethod
    def fitted(cls, fit: Fit, sizes: np.ndarray) -> "Ramp | None":
        sample, parts = fit.sample, min(16, fit.count // SHORTEST)
        when = sample.times - sample.times.mean()
        if float(when @ sizes) ** 2 / float(when @ when) < 9:
            return None
        edges = np.arange(parts + 1) * sample.n // parts
        logs = np.log(Shifts(tuple(edges[1:-1]))._levels(fit.errors, fit.skips)) / 2
        middles = sample.times[(edges[:-1] + edges[1:]) // 2] / sample.span
        ratios = np.exp(np.linspace(-5, 5, 501))[:, None]
        misses = np.var(logs - np.log([ratios**middles, 1 + (ratios - 1) * middles]), axis=2)
        linear, best = np.unravel_index(np.argmin(misses), misses.shape)
        return cls(float(ratios[best, 0]), bool(linear))

    def variances(self, errors: np.ndarray, sample: Sample, skips: np.ndarray) -> np.ndarray:
        when = sample.times / sample.span
        return (1 + (self.ratio - 1) * when) ** 2 if self.linear else np.exp(2 * math.log(self.ratio) * when)

    def cost(self, sample: Sample) -> float:
        return NAME_BITS + 3 + coefficient_bits(math.log(self.ratio) * math.sqrt(sample.n / 6))

    def findings(self, fit: Fit, bits: float) -> list[Finding]:
        first = math.sqrt(_variance(fit.shocks)) * fit.sample.unit
        text = (
            f"{_subject(fit)} {'grows' if self.ratio > 1 else 'shrinks'} steadily, from {figure(first, 2)} "
            f"to {figure(first * self.ratio, 2)}."
        )
        return [Finding(self.kind, bits, text, details={"ratio": self.ratio})]


@dataclass(frozen=True, eq=False)
class Spells(Variance):
    keep: float
    floor: float

    @classmethod
    def fitted(cls, fit: Fit, sizes: np.ndarray) -> "Spells | None":
        sizes, skips = sizes[: 4 * MAX_TRIED], fit.skips[: 4 * MAX_TRIED]
        errors = fit.errors[: len(sizes)] / typical_size(fit.errors)

        def hint(keep: float) -> float:
            recent = np.log(recent_variances(errors, skips, keep, 1.0))
            recent -= recent.mean()
            return float(recent @ sizes) / math.sqrt(float(recent @ recent) + 1e-300)

        strength, place = max((hint(KEEPS[i]), i) for i in (0, 3, 5))
        if strength < 3.3:
            return None
        errors, skips = errors[:MAX_TRIED], skips[:MAX_TRIED]
        lengths: dict[tuple[int, int], float] = {}
        best, law = (place, 3), fit.law
        while True:
            around = [(best[0] + i, best[1] + j) for i, j in ((0, 0), (1, 0), (-1, 0), (0, 1), (0, -1))]
            for i, j in around:
                if (i, j) not in lengths and 0 <= i < len(KEEPS) and 0 <= j < len(FLOORS):
                    variances = recent_variances(errors, skips, KEEPS[i], FLOORS[j])
                    law, lengths[i, j] = code(errors, variances, skips, law)
            last, best = best, min(lengths, key=lengths.__getitem__)
            if best == last:
                return cls(KEEPS[best[0]], FLOORS[best[1]])

    def variances(self, errors: np.ndarray, sample: Sample, skips: np.ndarray) -> np.ndarray:
        return recent_variances(errors / typical_size(errors), skips, self.keep, self.floor)

    def cost(self, sample: Sample) -> float:
        return NAME_BITS + 1 + math.log2(len(KEEPS) * len(FLOORS))

    def findings(self, fit: Fit, bits: float) -> list[Finding]:
        variances = self.variances(fit.errors, fit.sample, fit.skips)
        sizes = np.sqrt(
            np.quantile(variances[:: 1 + len(variances) // 8191], [0.05, 0.95]) * _variance(fit.shocks)
        )
        calm, rough = (figure(size * fit.sample.unit, 2) for size in sizes)
        text = f"{_subject(fit)} comes in calm and rough spells, from about {calm} to {rough}."
        return [Finding(self.kind, bits, text, details={"ratio": float(sizes[1] / sizes[0])})]


def _subject(fit: Fit) -> str:
    return "The noise" if fit.filter.white else "The noise from one reading to the next"


def _variance(errors: np.ndarray) -> float:
    """The mean square, with no value counting for more than three typical ones."""
    if not len(errors):
        return 1.0
    return float(np.minimum(errors * errors, 9 * typical_size(errors) ** 2).mean()) + 1e-30


def _sizes(errors: np.ndarray, skips: np.ndarray) -> np.ndarray:
    """A bounded measure of each error's size, with mean 0 and variance 1."""
    sizes = errors * errors
    sizes /= sizes + 6 * typical_size(errors) ** 2
    sizes -= sizes.sum() / max(1, np.count_nonzero(skips >= 0))
    sizes[skips < 0] = 0
    sizes /= math.sqrt(float(sizes @ sizes) / len(sizes)) + 1e-300
    return sizes


def _places(n: int) -> np.ndarray:
    return np.arange(SHORTEST, n - SHORTEST + 1, 1 + n // (8 * MAX_PLACES))


def _widest_excursion(sizes: np.ndarray) -> tuple[float, int]:
    """The best split, or an end of the stretch that stands out most, and roughly the bits that it gains."""
    n, places = len(sizes), _places(len(sizes))
    if not len(places):
        return 0.0, 0
    sums = np.cumsum(sizes)[places - 1]
    squares = sums**2 * n / (places * (n - places))
    low, high = int(np.argmin(sums)), int(np.argmax(sums))
    width = max(SHORTEST, abs(int(places[high] - places[low])))
    stretch = (sums[high] - sums[low]) ** 2 * n / (width * (n - width)) * 0.6
    end = low if squares[low] > squares[high] else high
    square, best = max((squares.max(), int(np.argmax(squares))), (stretch, end))
    return float(square) * LOG2_E / 2, int(places[best])


def _likeliest(errors: np.ndarray, used: np.ndarray, guess: int, tail: float) -> tuple[float, int]:
    """Where a stretch best splits into the two spreads found on either side of `guess`, and the gain."""
    tail, squares = min(tail, 30.0), errors * errors

    def bits(part: np.ndarray) -> np.ndarray:
        scale = typical_size(part) ** 2 if tail < 5 else _variance(part)
        return ((tail + 1) * np.log2(tail + squares / scale) + math.log2(scale)) * used / 2

    before, after, places = (
        bits(errors[:guess]),
        bits(errors[guess:]),
        np.arange(len(errors))[SHORTEST:-SHORTEST],
    )
    if not len(places):
        return 0.0, guess
    lengths = np.cumsum(before - after)[places - 1] + after.sum()
    return float(bits(errors).sum() - lengths.min()), int(places[np.argmin(lengths)])


@kernel
def recent_variances(errors: np.ndarray, skips: np.ndarray, keep: float, floor: float) -> np.ndarray:
    """`floor` plus a fading mean of the earlier squares, each held to 25 times what was expected."""
    variances, recent = np.empty(len(errors)), 1.0
    for t in range(len(errors)):
        variances[t] = floor + recent
        if skips[t] >= 0:
            recent = keep * recent + (1 - keep) * min(errors[t] ** 2, 25 * variances[t])
    return variances
