"""The running evidence of one code on one view. docs/validity.md shows why each may be read at any look.

A tracker's `measure` touches no state, so it can run on any thread; `add` takes its outcomes in order.
"""

import math
from typing import Any

import numpy as np

from ryabko.battery.suites import Probe
from ryabko.codes.base import Saving, log2_sum
from ryabko.codes.stream.repeats import Memory, Repeats
from ryabko.codes.stream.words import CountingCode, WordCode, word_name
from ryabko.core.errors import InputError
from ryabko.core.sample import PackedBits


class Tracker:
    def __init__(self, probe: Probe, origin: int) -> None:
        self.probe, self.origin = probe, origin
        self.bits_seen = 0

    def is_spent(self, bits: int) -> bool:
        return self.probe.budget is not None and 8 * self.probe.budget <= bits

    def share(self, offset: int, size: int, whole: int) -> int:
        """How many of the `size` bits at byte `offset` to count, of a piece that holds `whole` bytes if full.

        A code that may see only some of the stream takes whole pieces, evenly spaced.
        """
        ladder, end = self.probe.ladder, offset + whole
        if end <= ladder.opens:
            return 0
        if ladder.sees_everything:
            return size
        before, after = ladder.seen(offset), ladder.seen(end)
        if ladder.window is not None and before < offset:
            return size * (-(-after // whole) > -(-before // whole))
        return min(size, 8 * max(after - offset, 0))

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
        if self.counts is None:
            self.counts = outcome
        else:
            self.counts += outcome

    def saving(self) -> Saving:
        if self._saving is None and self.counts is not None:
            self._saving = self.code.saving_from(self.counts, self.probe.view.width)
        return self._saving or Saving(0.0)


class RepeatsTracker(Tracker):
    def __init__(self, probe: Probe, origin: int, code: Repeats) -> None:
        super().__init__(probe, origin)
        self.code, self.memory = code, Memory(code.slot_bits)

    def measure(self, bits: PackedBits, offset: int) -> np.ndarray:
        return self.code.anchors(bits.data[: bits.size // 8], offset)

    def add(self, outcome: np.ndarray) -> None:
        self.memory.add(outcome)

    def saving(self) -> Saving:
        return self.memory.saving()


class PrefixTracker(Tracker):
    """Codes the stream's start anew at each rung. That is no martingale, so the rungs share the weight."""

    def __init__(self, probe: Probe, origin: int) -> None:
        super().__init__(probe, origin)
        self.rungs = list(probe.ladder.rungs())
        self._once = probe.once
        self.looks = 1 if probe.once else len(self.rungs)
        self.savings: list[Saving] = []
        self._bits_taken = 0

    def is_spent(self, bits: int) -> bool:
        return not self.rungs

    def take_rung(self, bits: int, last: bool) -> int:
        """Bits for the search that can begin now, if any. It may run beside the counts, ahead of its look."""
        if not self.rungs:
            return 0
        next_rung = self.rungs[-1 if self._once else 0]
        if last:
            reached = [rung for rung in self.rungs if bits > 8 * rung.opens]
        elif bits > 8 * next_rung.due // 2 and bits >= 8 * next_rung.size:
            reached = [rung for rung in self.rungs if rung <= next_rung]
        else:
            return 0
        wanted = min(bits, 8 * reached[-1].size) if reached else 0
        if wanted <= self._bits_taken:
            return 0
        del self.rungs[: len(reached)]
        self._bits_taken = wanted
        return wanted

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


def make_tracker(probe: Probe, origin: int) -> Tracker:
    if probe.follows_stream and isinstance(probe.code, CountingCode):
        return CountsTracker(probe, origin, probe.code)
    if probe.follows_stream and isinstance(probe.code, Repeats):
        return RepeatsTracker(probe, origin, probe.code)
    return PrefixTracker(probe, origin)
