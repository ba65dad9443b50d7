"""What a worker does with one stream. Jobs and their summaries are small, and can be pickled."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ryabko.battery.examination import PIECE, Examination, Look
from ryabko.battery.ladder import Ladder
from ryabko.battery.sources import read_bits
from ryabko.battery.suites import Probe
from ryabko.battery.trackers import CountsTracker
from ryabko.codes.base import Saving
from ryabko.codes.stream.repeats import Sketch
from ryabko.core.errors import InputError
from ryabko.core.sample import PackedBits
from ryabko.io.bits import BitFormat, BitStream, open_bits

SHARD_CEILING = 2**18  # bytes; enough to show a Mersenne Twister


class Cancel(threading.Event):
    """Stops jobs on this machine's threads. A copy that travels to another process is never set."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Cancel, ()


@dataclass(frozen=True)
class FilePart:
    """Bytes of a file that the worker reads itself; without a `span`, the file in whatever format it has."""

    path: str
    layout: BitFormat
    span: tuple[int, int] | None = None

    def open(self) -> BitStream:
        return open_bits(self.path, self.layout, byte_range=self.span)


@dataclass(frozen=True)
class Stream:
    """Bits of the input `name`, from bit `start` on."""

    name: str
    start: int
    data: PackedBits | FilePart

    def bits(self) -> PackedBits:
        if isinstance(self.data, PackedBits):
            return self.data
        assert self.data.span
        with self.data.open() as opened:
            bits = read_bits(opened, self.data.span[1] - self.data.span[0])
        self.check_length(bits.size)
        return bits

    @property
    def known_bits(self) -> int | None:
        if isinstance(self.data, PackedBits):
            return self.data.size
        return self.data.span and 8 * (self.data.span[1] - self.data.span[0])

    def check_length(self, bits: int) -> None:
        if self.known_bits not in (None, bits):
            raise InputError(
                f"{self.name} is shorter than it was. Give every worker the same, finished file."
            )


@dataclass
class Summary:
    """All that pooling needs of one stream. `counts` are by the probe's place in the suite."""

    name: str
    start: int
    bits: int
    savings: Sequence[Saving]
    bits_seen: Sequence[int]
    counts: dict[int, np.ndarray]
    anchors: np.ndarray
    notes: list[str]
    input: dict[str, Any] = field(default_factory=dict)

    def look(self, probes: Sequence[Probe]) -> Look:
        return Look(self.bits, probes, self.savings, self.bits_seen)


class Summariser(Examination):
    """An examination with one look, at the end, for a stream that is one of many."""

    def __init__(self, probes: Sequence[Probe], word: int | None, start: int = 0, **options: Any) -> None:
        probes = [replace(probe, ladder=replace(probe.ladder, once=True)) for probe in probes]
        super().__init__(probes, word, origin=start // 8, **options)
        self._first_bit, self._sketch = start, Sketch()

    def summary(self, name: str) -> Summary:
        self.finish()
        look = self.looks[-1]
        counts = {
            place: _narrowed(tracker.counts)
            for place, tracker in enumerate(self.trackers)
            if isinstance(tracker, CountsTracker) and tracker.counts is not None
        }
        anchors = self._sketch.anchors()
        return Summary(
            name, self._first_bit, self.bits, look.savings, look.bits_seen, counts, anchors, self.notes()
        )

    def _after_piece(self, piece: PackedBits, offset: int) -> None:
        self._sketch.add(piece.data[: piece.size // 8], offset)


def _narrowed(counts: np.ndarray) -> np.ndarray:
    """In the smallest type that holds them, to travel. Some codes keep signed totals."""
    return counts.astype(np.min_scalar_type(-1 - int(np.abs(counts).max())))


def probes_for_shard(probes: Sequence[Probe], shard: int, shards: int) -> list[Probe]:
    """Each code climbs as high as for the whole file in one shard, and only its first rungs in the others."""

    def ladder(place: int, probe: Probe) -> Ladder:
        if probe.ladder.sees_everything:
            return probe.ladder
        if place % shards == shard % shards:
            return probe.ladder.hastened(shards)
        return replace(probe.ladder, pace=1, ceiling=SHARD_CEILING)

    return [replace(probe, ladder=ladder(place, probe)) for place, probe in enumerate(probes)]


def pour(
    stream: BitStream, examination: Examination, max_bytes: int | None, go_on: Callable[[int], bool]
) -> None:
    """Feed an examination until the input or the limit ends, or `go_on(bytes just read)` says no."""
    while size := min(examination.wanted, PIECE if max_bytes is None else max_bytes - stream.bits_read // 8):
        bits = read_bits(stream, size)
        examination.feed(bits)
        if not go_on(len(bits.data)) or bits.size < 8 * size:
            return


def summarise(
    stream: Stream, probes: Sequence[Probe], word: int | None, max_bytes: int | None, cancel: Cancel
) -> Summary:
    summariser = Summariser(probes, word, stream.start, size=stream.known_bits)
    if isinstance(stream.data, PackedBits):
        summariser.feed(stream.data)
        return summariser.summary(stream.name)
    with stream.data.open() as opened:
        pour(opened, summariser, max_bytes, lambda _: not cancel.is_set())
    summary = summariser.summary(stream.name)
    stream.check_length(summary.bits)
    summary.input = opened.summary() | {"name": stream.name}
    summary.notes += opened.notes
    return summary


def run_nist(stream: Stream, corrected: bool) -> Any:
    from ryabko import nist

    return nist.run(stream.bits(), corrected=corrected)
