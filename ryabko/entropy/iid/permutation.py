"""The permutation test, with no shuffle that cannot change the verdict: SP 800-90B, section 5.1."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from ryabko.entropy.estimators import Workers
from ryabko.entropy.iid.statistics import COMPRESSION, FAMILIES, Family, first_order
from ryabko.kernels.executors import ordered_map

SHUFFLES = 10_000
TAIL = 5  # a statistic fails if no more shuffles than this reach it from one side
FIRST_SHUFFLES = 40  # shared by all the quick statistics; most pass within them
# Work is in nominal nanoseconds, never measured ones, so that a file always gets the same report.
SPARE_WORK = 3e9  # for a test that no longer matters, because another has failed
JOB_WORK = 2e7
CALL_WORK = 1e4
LONG_WORK = 1e11  # past this, a compressed size far from the first shuffles' fails without the rest
FAR = 10  # standard deviations


@dataclass
class Standing:
    """A statistic of the capture, and the shuffles whose own was above, equal to and below it.

    `extrapolated` marks a failure that was not followed through all the shuffles.
    """

    value: float | None = None
    above: int = 0
    equal: int = 0
    below: int = 0
    extrapolated: bool = False
    shuffled: list[float] = field(default_factory=list, repr=False)

    @property
    def shuffles(self) -> int:
        return self.above + self.equal + self.below

    @property
    def passed(self) -> bool | None:
        """None while it is undecided."""
        if min(self.above, self.below) + self.equal > TAIL:
            return True
        return False if self.shuffles == SHUFFLES or self.extrapolated else None

    def add(self, value: float) -> None:
        if self.passed is None and self.value is not None:
            self.above += value > self.value
            self.equal += value == self.value
            self.below += value < self.value
            self.shuffled.append(value)

    def is_far_out(self) -> bool:
        """The 1 allows for sizes being whole numbers of bytes."""
        if self.value is None or self.shuffles < FIRST_SHUFFLES:
            return False
        return bool(abs(self.value - np.mean(self.shuffled)) > FAR * (np.std(self.shuffled, ddof=1) + 1))

    def to_dict(self) -> dict[str, float | None]:
        keys = ("value", "above", "equal", "below", "passed", "extrapolated")
        return {key: getattr(self, key) for key in keys}


def permutation_test(samples: np.ndarray, seed: int, workers: Workers, matters: bool) -> dict[str, Standing]:
    """One failure settles the test, so open statistics are finished cheapest first, until one fails."""
    test = _Test(samples, seed, workers)
    test.shuffle([family for family in FAMILIES if family is not COMPRESSION], FIRST_SHUFFLES)
    spare = math.inf if matters else SPARE_WORK
    for family in sorted(FAMILIES, key=lambda family: test.work([family])):
        before, work = test.shuffles(family), test.work([family])
        stop = int(min(SHUFFLES, before + spare / work))
        if family is COMPRESSION and work * SHUFFLES > LONG_WORK:
            test.shuffle([family], min(FIRST_SHUFFLES, stop))
            size = test.standings["compression"]
            size.extrapolated = size.passed is None and size.is_far_out()
        test.shuffle([family], stop)
        spare -= (test.shuffles(family) - before) * work
        if any(test.standings[name].passed is False for name in family.names):
            break
    if test.work([COMPRESSION]) < SPARE_WORK / 50:
        test.observe(COMPRESSION)
    return test.standings


class _Test:
    def __init__(self, samples: np.ndarray, seed: int, workers: Workers) -> None:
        self._order, self._seed, self._workers = first_order(samples), seed, workers
        self.standings = {name: Standing() for family in FAMILIES for name in family.names}

    def work(self, families: Sequence[Family]) -> float:
        """For one shuffle."""
        each = self._order.shuffle_cost + sum(family.cost_for(self._order) for family in families)
        return CALL_WORK + each * self._order.size

    def shuffles(self, family: Family) -> int:
        return max(self.standings[name].shuffles for name in family.names)

    def observe(self, family: Family) -> None:
        if self.standings[family.names[0]].value is None:
            for name, value in zip(family.names, family.measure(self._order), strict=True):
                self.standings[name].value = value

    def shuffle(self, families: Sequence[Family], stop: int) -> None:
        """Go on to shuffle number `stop`, or until these families have passed."""
        start = self.shuffles(families[0])
        if start >= stop:
            return
        for family in families:
            self.observe(family)
        stage = "Shuffles" if len(families) > 1 else f"Shuffles for {families[0].names[0].replace('_', ' ')}"
        executor, jobs = self._workers.executor, self._jobs(families, start, stop)
        for values in ordered_map(executor, self._measure, jobs, self._workers.count):
            for name, value in values:
                self.standings[name].add(value)
            self._workers.progress(stage, max(map(self.shuffles, families)), stop)

    def _jobs(
        self, families: Sequence[Family], start: int, stop: int
    ) -> Iterator[tuple[list[Family], range]]:
        size = max(1, int(JOB_WORK / self.work(families)))
        while start < stop:
            still_open = [f for f in families if any(self.standings[name].passed is None for name in f.names)]
            if not still_open:
                return
            numbers = range(start, min(start + size, 2 * start + 2 * TAIL + 2, stop))
            yield still_open, numbers
            start = numbers.stop

    def _measure(self, job: tuple[list[Family], range]) -> list[tuple[str, float]]:
        families, numbers = job
        orders = (self._order.shuffled(self._seed, number) for number in numbers)
        return [
            item
            for order in orders
            for family in families
            for item in zip(family.names, family.measure(order), strict=True)
        ]
