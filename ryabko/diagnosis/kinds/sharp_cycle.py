"""A cycle with sudden edges, such as a timer or a reset makes, which would take too many harmonics.

Each edge is a sawtooth. Two of opposite sign make a square wave or a train of pulses.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ryabko.diagnosis.component import NAME_BITS, Component, Exclusion, Model, Term
from ryabko.diagnosis.finding import Finding
from ryabko.diagnosis.fit import Fit
from ryabko.diagnosis.kinds.cycle import Cycle, cycle_finding, one_turn
from ryabko.diagnosis.kinds.step import Step
from ryabko.diagnosis.law import typical_size
from ryabko.diagnosis.sample import Sample

JUMP = 3.7  # deviations of the change between readings
MIN_EDGES = 4
MIN_PERIOD = 5


@dataclass(frozen=True, eq=False)
class SharpCycle(Term):
    kind = "cycle"
    period: float
    edges: tuple[float, ...]
    """A time at which each edge falls."""

    @classmethod
    def proposals(cls, fit: Fit) -> Iterator[Model]:
        sample = fit.sample
        if fit.law.normal and not any(
            part.kind in ("cycle", "step", "outliers") for part in fit.model.components
        ):
            return
        changes = np.diff(sample.values) * (sample.skips[1:] == 0)
        limit = JUMP * typical_size(changes)
        trains, hints = [], [1 / cycle.frequency for cycle in fit.model.of(Cycle) if len(cycle.harmonics) > 2]
        for sign in (1, -1):
            jumps = np.flatnonzero(sign * changes > limit)
            if len(jumps):  # beside large edges, the smaller jumps are noise
                jumps = jumps[sign * changes[jumps] > 0.3 * np.median(sign * changes[jumps])]
            if train := _train((sample.times[jumps] + sample.times[jumps + 1]) / 2, sample.span, hints):
                trains.append(train)
        if not trains:
            return
        period = _best_period(trains)
        offsets = [times - period * turns for times, turns in trains]
        found = cls(period, tuple(float(own.max() + own.min()) / 2 for own in offsets))
        if any(vars(found) == vars(other) for other in fit.model.of(SharpCycle)):
            return
        rivals: list[Component] = [cycle for cycle in fit.model.of(Cycle) if found.absorbs(cycle, fit)]
        rivals += [step for step in fit.model.of(Step) if found._has_edge_at(sample.times[step.index])]
        rivals += [
            part
            for part in fit.model.of(Exclusion)
            if np.mean([found._has_edge_at(time) for time in sample.times[part.indices[:50]]]) > 0.5
        ]
        yield fit.model.minus(*rivals).replacing(SharpCycle, found)

    def _has_edge_at(self, time: float) -> bool:
        return any(abs((time - edge + 2) % self.period - 2) <= 2 for edge in self.edges)

    def absorbs(self, other: Component, fit: Fit) -> bool:
        """A smooth cycle at its own frequency, or at a multiple, is part of its shape."""
        if not isinstance(other, Cycle):
            return False
        number = max(1, round(other.frequency * self.period))
        return abs(other.frequency - number / self.period) * fit.sample.span < 1

    def _teeth(self, times: np.ndarray) -> Iterator[np.ndarray]:
        return ((times - edge) / self.period % 1 - 0.5 for edge in self.edges)

    def columns(self, sample: Sample) -> Iterator[np.ndarray]:
        return self._teeth(sample.times)

    @property
    def frequencies(self) -> np.ndarray:
        return np.full(len(self.edges), 1 / self.period)

    def cost(self, sample: Sample) -> float:
        """The first edge and the last of its kind fix the period. Another edge has only its phase."""
        return NAME_BITS + 2 * math.log2(sample.n) + len(self.edges) * math.log2(self.period)

    def findings(self, fit: Fit, bits: float) -> list[Finding]:
        times = one_turn(self.period)
        profile = fit.coefficients(self) @ np.array(list(self._teeth(times)))
        for cycle in fit.model.of(Cycle):
            if self.absorbs(cycle, fit):
                profile += cycle.profile(times, fit)
        return [cycle_finding(self.period, profile, ", in sudden jumps", fit.sample, bits, {})]


def _train(times: np.ndarray, span: float, hints: list[float]) -> tuple[np.ndarray, np.ndarray] | None:
    """Those of the times that keep a steady beat through the series, and the number of each one's turn."""
    if len(times) < MIN_EDGES:
        return None
    waits = np.diff(times)
    beats = waits[np.abs(waits - np.quantile(waits, 0.5, method="lower")) <= 1.5]
    for period in [float(beats.mean())] * (2 * len(beats) >= len(waits)) + hints:
        needed = max(MIN_EDGES, 0.4 * span / period)
        if period < MIN_PERIOD or len(times) < needed:
            continue
        middle = times[max(0, len(times) // 2 - 20) :][:40]
        apart = np.abs((middle[:, None] - middle + period / 2) % period - period / 2)
        origin = middle[np.argmax(np.sum(apart < max(1.5, period / 100), axis=1))]
        for slack in (max(1.5, period / 20), max(1.5, period / 200), 2.0, 0.95):
            turns = np.rint((times - origin) / period)
            kept = np.abs(times - origin - period * turns) <= slack
            if len(np.unique(turns[kept])) < MIN_EDGES:
                break
            period, origin = np.polyfit(turns[kept], times[kept], 1)
        else:
            if np.count_nonzero(kept) >= needed:
                return times[kept], turns[kept]
    return None


def _best_period(trains: list[tuple[np.ndarray, np.ndarray]]) -> float:
    """The period that misses no edge by more than it must, so that each reading falls on its own side."""
    times, turns = max(trains, key=lambda train: len(train[0]))
    period, reach = float(np.polyfit(turns, times, 1)[0]), 1 / np.ptp(turns)
    for _ in range(5):
        tried = period + reach * np.linspace(-1, 1, 9)
        misses = [max(np.ptp(times - each * turns) for times, turns in trains) for each in tried]
        period, reach = float(tried[np.argmin(misses)]), reach / 4
    return period
