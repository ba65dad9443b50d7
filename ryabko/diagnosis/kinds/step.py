"""A lasting shift in the level."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ryabko.codes.base import LOG2_E
from ryabko.diagnosis.clock import figure_within
from ryabko.diagnosis.component import NAME_BITS, Model, Term
from ryabko.diagnosis.finding import Finding
from ryabko.diagnosis.fit import Fit
from ryabko.diagnosis.law import typical_size
from ryabko.diagnosis.sample import Sample
from ryabko.kernels.jit import kernel

MAX_STEPS = 40
SHORTEST = 4  # values at one level; fewer are outliers
MAX_PLACES = 4096  # tried in one scan, before the best is refined
PARTITION_BLOCKS = 1024
JUMP = 5.0  # deviations


@dataclass(frozen=True, eq=False)
class Step(Term):
    kind = "step"
    index: int
    """Of the first value at the new level."""

    @classmethod
    def proposals(cls, fit: Fit) -> Iterator[Model]:
        n, edges = fit.sample.n, _edges(fit)
        room = MAX_STEPS + 2 - len(edges)
        if room < 2 or n < 2 * SHORTEST:
            return
        price = NAME_BITS + math.log2(n)
        sums = np.append(0, np.cumsum(fit.pull))
        places, gains = _best_between(fit, sums, edges)
        # Other terms and slow noise hide part of a step, until they are fitted again with it.
        hidden = len(fit.filter.poles) or any(term.kind == "trend" for term in fit.model.of(Term))
        if len(gains) and gains.max() > price * (1 if fit.sample.long else 0.1 if hidden else 0.6):
            yield fit.model.plus(cls(int(places[np.argmax(gains)])))
        clear = places[np.argsort(-gains)][: min(room, np.count_nonzero(gains > price))]
        if len(clear) > 1:
            yield fit.model.plus(*map(cls, clear.tolist()))
        gain, start, stop = _best_stretch(fit, sums)
        if gain > (2 if fit.sample.long else 1.2) * price and (ends := _clear_of([start, stop], edges)):
            yield fit.model.plus(*map(cls, ends))
        if not fit.filter.white and not fit.law.normal and (jumps := _clear_of(_jumps(fit), edges)):
            yield fit.model.plus(*map(cls, jumps[:room]))

    @classmethod
    def all_at_once(cls, fit: Fit) -> list["Step"]:
        """The best split of the noise's block means into levels, if it is white within each."""
        size = 1 + (fit.sample.n - 1) // PARTITION_BLOCKS
        noise = np.where(fit.skips >= 0, fit.noise, 0)
        means = noise[: len(noise) // size * size].reshape(-1, size).mean(axis=1)
        sums = np.append(0, np.cumsum(means)) * math.sqrt(2) / typical_size(np.diff(means))
        price = 2 * (NAME_BITS + math.log2(fit.sample.n) + 4) / LOG2_E
        starts, steps = best_partition(sums, -(-SHORTEST // size), price), []
        end = len(means)
        while end := int(starts[end]):
            steps.append(cls(end * size))
        return steps[::-1] if len(steps) <= MAX_STEPS else []

    def columns(self, sample: Sample) -> Iterator[np.ndarray]:
        column = np.zeros(sample.n)
        column[self.index :] = 1
        yield column

    @property
    def frequencies(self) -> np.ndarray:
        return np.zeros(1)

    def cost(self, sample: Sample) -> float:
        return NAME_BITS + math.log2(sample.n)

    def refined(self, fit: Fit) -> "Step":
        """Moving a step adds or takes away its height over the stretch that it crosses."""
        edges, height = _edges(fit), float(fit.coefficients(self)[0])
        before, after = edges[edges < self.index].max(), edges[edges > self.index].min()
        # Halfway at most, since the neighbours move at the same time.
        low = max((before + self.index + SHORTEST + 1) // 2 if before else SHORTEST, self.index - MAX_PLACES)
        high = (after + self.index - SHORTEST) // 2 if after < fit.sample.n else after - SHORTEST
        high = min(high, self.index + MAX_PLACES)
        if not low <= self.index <= high:
            return self
        pull = fit.plain_pull[low:high]
        bound = 2 * abs(height) * float(fit.filter.box_information(np.ones(1))[0]) / fit.law.variance
        sums = np.append(
            0, np.cumsum(pull if fit.law.normal or fit.variances is not None else pull.clip(-bound, bound))
        )
        weight = 1 / fit.law.variance
        if fit.variances is not None:
            weight *= float(np.mean(1 / fit.variances[max(0, self.index - 8) : self.index + 8]))
        widths = np.abs(np.arange(low, high + 1) - self.index)
        gains = height * (sums[self.index - low] - sums)
        gains -= height**2 * weight * fit.filter.box_information(widths) / 2
        best = int(np.argmax(gains))
        return Step(low + best) if gains[best] > 0.05 else self

    def findings(self, fit: Fit, bits: float) -> list[Finding]:
        sample, height = fit.sample, float(fit.coefficients(self)[0]) * fit.sample.unit
        text = f"The level steps {'up' if height > 0 else 'down'} by {sample.clock.amount(abs(height))}"
        if not len(fit.filter.poles) and len(fit.model.of(Term)) == len(fit.model.of(Step)):
            edges = _edges(fit)
            earlier = sample.readings[edges[edges < self.index].max() : self.index]
            level = float(np.mean(earlier) if fit.law.normal and np.ptp(earlier) else np.median(earlier))
            levels = (figure_within(value, abs(height)) for value in (level, level + height))
            text += ", from {} to {},".format(*levels)
        start = int(sample.rows[self.index])
        return [
            Finding(
                self.kind, bits, f"{text} at {sample.at(self.index)}.", start=start, details={"size": height}
            )
        ]


def _edges(fit: Fit) -> np.ndarray:
    return np.array(sorted([0, fit.sample.n, *(step.index for step in fit.model.of(Step))]))


def _clear_of(places: list[int], edges: np.ndarray) -> list[int]:
    """Those of the places, in their order, that are not too near an edge or an earlier one."""
    taken = edges.tolist()
    for place in places:
        if min(abs(place - other) for other in taken) >= SHORTEST:
            taken.append(place)
    return taken[len(edges) :]


def _best_between(fit: Fit, sums: np.ndarray, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The best place for one more step between each two edges, and the bits that it may gain."""
    places, gains = [], []
    for start, stop in itertools.pairwise(edges):
        tried = np.arange(start + SHORTEST, stop - SHORTEST + 1, 1 + (stop - start) // (4 * MAX_PLACES))
        if len(tried):
            lengths = (tried - start) * (stop - tried) / (stop - start)
            information = fit.information * fit.filter.box_information(2 * lengths) / 2
            own = (sums[stop] - sums[tried]) ** 2 / information * (LOG2_E / 2)
            places.append(tried[np.argmax(own)])
            gains.append(own.max())
    return np.array(places, int), np.array(gains)


def _best_stretch(fit: Fit, sums: np.ndarray) -> tuple[float, int, int]:
    """The stretch whose level stands out most: two steps, neither of which shows alone."""
    n, best = fit.sample.n, (0.0, 0, 0)
    widths = (SHORTEST * 2 ** np.arange(max(1, math.log2(n / SHORTEST) - 1))).astype(int)
    for width, information in zip(widths.tolist(), fit.filter.box_information(widths), strict=True):
        stride = max(1, width // (4 if n < 2**16 else 1))
        totals = np.abs(sums[width::stride] - sums[:-width:stride])
        pick = int(np.argmax(totals))
        gain = totals[pick] ** 2 / (information * fit.information * (1 - width / n)) * LOG2_E / 2
        best = max(best, (gain, pick * stride, pick * stride + width))
    return best


def _jumps(fit: Fit) -> list[int]:
    """Sudden changes that last, largest first. Heavy tails can hide them one by one, but not all at once."""
    noise, reach = fit.noise, SHORTEST
    places = np.flatnonzero(np.abs(fit.shocks) > JUMP * typical_size(fit.shocks))
    places = places[(places >= reach) & (places <= len(noise) - reach)]
    places = places[np.argsort(-np.abs(fit.shocks[places]))][: 4 * MAX_STEPS]
    if fit.sample.long:  # where many are large, they are the tail, and each fit is dear
        sizes = np.abs(fit.shocks[places])
        places = places[sizes > 3 * sizes[MAX_STEPS:].max(initial=0)]
    window = places[:, None] + np.arange(reach)
    lasting = np.median(noise[window], axis=1) - np.median(noise[window - reach], axis=1)
    return places[lasting / fit.errors[places] > 0.6].tolist()


@kernel
def best_partition(sums: np.ndarray, shortest: int, price: float) -> np.ndarray:
    """For each end, where the last piece starts in the split with the least squares plus `price` a piece."""
    costs, starts = np.zeros(len(sums)), np.zeros(len(sums), np.int64)
    for end in range(1, len(sums)):
        costs[end] = np.inf
        for start in range(end - shortest + 1):
            cost = costs[start] + price - (sums[end] - sums[start]) ** 2 / (end - start)
            if cost < costs[end]:
                costs[end], starts[end] = cost, start
    return starts
