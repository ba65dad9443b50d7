"""One stream under one suite: pieces go in, and a look comes out at each doubling of the length."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from typing import Any

import numpy as np

from ryabko.battery.findings import plainest
from ryabko.battery.ladder import FIRST_LOOK
from ryabko.battery.suites import Probe
from ryabko.battery.trackers import PrefixTracker, Tracker, make_tracker
from ryabko.battery.views import PLAUSIBLE_WIDTHS, View
from ryabko.codes.base import Saving, log2_sum
from ryabko.codes.stream.words import word_name
from ryabko.core.sample import PackedBits
from ryabko.kernels.errands import helped_by, shared_map
from ryabko.kernels.executors import InlineExecutor

PIECE = 2**21  # bytes; pieces start at fixed places, so results do not depend on threads or on reads
MIN_BITS = 128  # less is "not applicable"
FINDING_BITS = 10  # with less evidence, a code's best guess is only noise
MIN_WORDS_FOR_STUCK_BITS = 64


@dataclass(frozen=True)
class Look:
    """The evidence after `bits` bits. Each probe's saving is before its weight is paid."""

    bits: int
    probes: Sequence[Probe]
    savings: Sequence[Saving]
    bits_seen: Sequence[int]

    @property
    def weighted(self) -> list[float]:
        return [s.bits + math.log2(p.weight) for p, s in zip(self.probes, self.savings, strict=True)]

    @property
    def evidence(self) -> float:
        return log2_sum(self.weighted)

    @property
    def finding(self) -> str:
        best = plainest(self.probes, self.weighted)
        return self.probes[best].view.explain(self.savings[best].finding)

    @property
    def finder(self) -> str:
        return self.probes[plainest(self.probes, self.weighted)].name

    def rows(self) -> list[dict[str, Any]]:
        """The evidence of each code that has seen data, strongest first."""
        rows: list[dict[str, Any]] = [
            {
                "code": probe.name,
                "view": probe.view.name,
                "evidence_bits": saving.bits,
                "weight": probe.weight,
                "bits_seen": seen,
                "finding": probe.view.explain(saving.finding) if weighted > FINDING_BITS else "",
            }
            for probe, saving, seen, weighted in zip(
                self.probes, self.savings, self.bits_seen, self.weighted, strict=True
            )
            if seen
        ]
        return sorted(rows, key=lambda row: -row["evidence_bits"])


class Examination:
    """Feed it bits in portions of any size, then call `finish`.

    `origin` is the stream's place in its input, in bytes, and `size` its length in bits if that is known.
    """

    def __init__(
        self,
        probes: Sequence[Probe],
        word: int | None,
        *,
        origin: int = 0,
        size: int | None = None,
        executor: Executor | None = None,
        workers: int = 1,
        on_look: Callable[[Look], None] | None = None,
    ) -> None:
        self.probes, self._word = probes, word
        self.trackers = [make_tracker(probe, origin) for probe in probes]
        self.looks: list[Look] = []
        self.bits = 0
        self._executor, self._ahead, self._on_look = executor or InlineExecutor(), 4 * workers, on_look
        self._helpers = executor
        self._rereaders = [tracker for tracker in self.trackers if isinstance(tracker, PrefixTracker)]
        self._followers = [tracker for tracker in self.trackers if not isinstance(tracker, PrefixTracker)]
        kept = max([FIRST_LOOK, *(tracker.rungs[-1].size for tracker in self._rereaders if tracker.rungs)])
        self._start = np.zeros(kept if size is None else min(kept, (size + 7) // 8), np.uint8)
        self._waiting: list[np.ndarray] = []
        self._waiting_bits = 0
        self._running: deque[Future[list[tuple[Tracker, int, Any]]]] = deque()
        self._searching: list[tuple[Tracker, int, Future[Saving]]] = []

    @property
    def wanted(self) -> int:
        """Bytes that complete the current piece."""
        return _piece_size(self.bits // 8) - self._waiting_bits // 8

    @property
    def is_spent(self) -> bool:
        """Whether no code has any budget left."""
        return all(tracker.is_spent(self.bits) for tracker in self.trackers)

    def feed(self, bits: PackedBits) -> None:
        """Only the last portion may end inside a byte."""
        data, left = bits.data, bits.size
        while left:
            taken = min(left, 8 * self.wanted)
            self._waiting.append(data[: (taken + 7) // 8])
            self._waiting_bits += taken
            data, left = data[taken // 8 :], left - taken
            if not self.wanted:
                self._after_piece(*self._start_piece())

    def finish(self) -> None:
        """The last look, at the end of the input. Where that is must not depend on the evidence."""
        if self._waiting:
            self._after_piece(*self._start_piece())
        self._start_searches(last=True)
        if self._searching or not (self.looks and self.looks[-1].bits == self.bits):
            self._look()

    def interrupt(self) -> None:
        """A look at a time of the user's choosing, so no search is cut to fit it. Finished ones count."""
        self._running.clear()
        self._searching = [search for search in self._searching if search[2].done()]
        self._collect_searches()
        seen = max(tracker.bits_seen for tracker in self.trackers)
        if seen > (self.looks[-1].bits if self.looks else 0):
            self._record(seen)

    def notes(self) -> list[str]:
        """Says so if the top bits of the words never vary at the stream's start."""
        start = self._kept(min(self.bits, 2**19))
        for width in (min(self._word, 64),) if self._word else PLAUSIBLE_WIDTHS:
            words = View(width).words(start)
            varying = int(np.bitwise_or.reduce(words ^ words[:1])).bit_length()
            if len(words) >= MIN_WORDS_FOR_STUCK_BITS and 0 < varying < width:
                stuck = "top bit is" if width - varying == 1 else f"top {width - varying} bits are"
                option = f"--word {width} " * (width in PLAUSIBLE_WIDTHS) + f"--sample-bits {varying}"
                return [
                    f"In each {word_name(width)} the {stuck} constant. If the source is meant to fill only "
                    f"{varying} bits, test those with {option}."
                ]
        return []

    def _after_piece(self, piece: PackedBits, offset: int) -> None:
        if self.bits >= 8 * FIRST_LOOK and self.bits & (self.bits - 1) == 0:
            self._look()

    def _start_piece(self) -> tuple[PackedBits, int]:
        data = self._waiting[0] if len(self._waiting) == 1 else np.concatenate(self._waiting)
        piece, offset = PackedBits(data, self._waiting_bits), self.bits // 8
        self._waiting, self._waiting_bits = [], 0
        room = self._start[offset : offset + len(data)]
        room[:] = data[: len(room)]
        self.bits += piece.size
        self._start_searches(last=False)
        self._running.append(self._executor.submit(self._measure_piece, piece, offset))
        self._collect(self._ahead)
        return piece, offset

    def _measure_piece(self, piece: PackedBits, offset: int) -> list[tuple[Tracker, int, Any]]:
        return [
            (tracker, size, tracker.measure(PackedBits(piece.data, size), offset))
            for tracker in self._followers
            if (size := tracker.share(offset, piece.size, _piece_size(offset)))
        ]

    def _collect(self, leave: int) -> None:
        while self._running and (len(self._running) > leave or self._running[0].done()):
            for tracker, size, outcome in self._running.popleft().result():
                tracker.add(outcome)
                tracker.bits_seen += size

    def _start_searches(self, last: bool) -> None:
        for tracker in self._rereaders:
            if size := tracker.take_rung(self.bits, last):
                self._searching.append((tracker, size, self._executor.submit(self._reread, tracker, size)))

    def _collect_searches(self) -> None:
        while self._searching:
            tracker, size, future = self._searching.pop(0)
            tracker.add(future.result())
            tracker.bits_seen = size

    def _look(self) -> None:
        self._collect(0)
        self._collect_searches()
        self._record(self.bits)

    def _reread(self, tracker: Tracker, bits: float) -> Any:
        with helped_by(self._helpers):
            return tracker.measure(self._kept(bits), 0)

    def _kept(self, bits: float) -> PackedBits:
        size = int(min(bits, 8 * len(self._start)))
        return PackedBits(self._start[: (size + 7) // 8], size)

    def _record(self, bits: int) -> None:
        with helped_by(self._helpers):  # turning a large table of counts into evidence takes a while
            shared_map(lambda tracker: tracker.saving(), self._followers)
        savings = [tracker.saving() for tracker in self.trackers]
        look = Look(bits, self.probes, savings, [tracker.bits_seen for tracker in self.trackers])
        repeated = bool(self.looks) and self.looks[-1].bits == bits
        self.looks[len(self.looks) - repeated :] = [look]
        if self._on_look:
            self._on_look(look)


def _piece_size(offset: int) -> int:
    return min(max(offset, FIRST_LOOK), PIECE)
