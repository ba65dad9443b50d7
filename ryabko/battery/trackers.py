"""The running evidence of one code on one view. docs/validity.md shows why each may be read at any look.

A tracker's `measure` touches no state, so it can run on any thread; `add` takes its outcomes in order.
"""

import math
from typing import Any

import numpy as np

from ryabko.battery.suites import Probe, follows_stream
from ryabko.codes.base import Saving, log2_sum
from ryabko.codes.stream.repeats import Repeats
from ryabko.codes.stream.words import CountingCode, WordCode, word_name
from ryabko.core.errors import InputError
from ryabko.core.sample import PackedBits

FIRST_LOOK = 1024  # bytes


class Tracker:
    def __init__(self, probe: Probe, origin: int) -> None:
        self.probe, self.origin = probe, origin
        self.budget_bits = math.inf if probe.budget is None else 8 * probe.budget
        self.bits_seen = 0

    def measure(self, bits: PackedBits, offset: int) -> Any:
        raise NotImplementedError

    def add(self, outcome: Any) -> None:
        raise NotImplementedError

    def saving(self) -> Saving:
        raise NotImplementedError


class CountsTracker(Tracker):
    def __init__(self, probe: Probe, origin: int, code: CountingCode) -> None:
        super().__init__(probe, origin)
        self.code = code
        self.counts: np.ndarray | None = None
        self._saving: Saving | None = Saving(0.0)

    def measure(self, bits: PackedBits, offset: int) -> np.ndarray:
        return self.code.count(self.probe.view.words(bits, self.origin + offset), self.probe.view.width)

    def add(self, outcome: np.ndarray) -> None:
        self._saving = None
        self.counts = outcome if self.counts is None else self.counts + outcome

    def saving(self) -> Saving:
        if self._saving is None and self.counts is not None:
            self._saving = self.code.saving_from(self.counts, self.probe.view.width)
        return self._saving or Saving(0.0)


class RepeatsTracker(Tracker):
    def __init__(self, probe: Probe, origin: int, code: Repeats, size: int | None) -> None:
        super().__init__(probe, origin)
        self.code, self.memory = code, code.memory(None if size is None else size // 8)

    def measure(self, bits: PackedBits, offset: int) -> np.ndarray:
        return self.code.anchors(bits.data[: bits.size // 8], offset)

    def add(self, outcome: np.ndarray) -> None:
        self.memory.add(outcome)

    def saving(self) -> Saving:
        return self.memory.saving()


class PrefixTracker(Tracker):
    """Codes the whole stream so far at each look. That is no martingale, so the looks share the weight."""

    def __init__(self, probe: Probe, origin: int) -> None:
        super().__init__(probe, origin)
        self.looks = 1 if probe.once else 1 + (((probe.budget or 1) - 1) // FIRST_LOOK).bit_length()
        self.savings: list[Saving] = []

    def is_due(self, bits: int, last: bool) -> bool:
        unseen = self.bits_seen < min(bits, self.budget_bits)
        return unseen and (not self.probe.once or last or bits >= self.budget_bits)

    def measure(self, bits: PackedBits, offset: int) -> Saving:
        code, view = self.probe.code, self.probe.view
        if isinstance(code, WordCode):
            return code.saving(view.words(bits, self.origin), view.width)
        # Only our own codes are known to take packed bits.
        ours = type(code).__module__.startswith("ryabko.")
        letters = view.apply(bits, self.origin) if ours else view.words(bits, self.origin)
        if not len(letters):
            return Saving(0.0)
        plain, length = len(letters) * view.width, float(code.length(letters, 2**view.width))
        if not length >= 0:
            raise InputError(
                f"The code {self.probe.name!r} gave a length of {length}. A length is at least 0."
            )
        data, percent = f"the first {len(letters):,} {word_name(view.width)}s", 100 - 100 * length / plain
        return Saving(plain - length, f"the code {self.probe.name} compresses {data} by {percent:.3g}%")

    def add(self, outcome: Saving) -> None:
        self.savings.append(outcome)

    def saving(self) -> Saving:
        if not self.savings:
            return Saving(-math.inf)
        return Saving(
            log2_sum([bits for bits, _ in self.savings]) - math.log2(self.looks), max(self.savings).finding
        )


def make_tracker(probe: Probe, origin: int, size: int | None) -> Tracker:
    if isinstance(probe.code, CountingCode):
        return CountsTracker(probe, origin, probe.code)
    if isinstance(probe.code, Repeats) and follows_stream(probe.code, probe.view):
        return RepeatsTracker(probe, origin, probe.code, size)
    return PrefixTracker(probe, origin)
