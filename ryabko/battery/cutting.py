"""One input, cut into streams or shards."""

import os
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from ryabko.battery.examination import PIECE
from ryabko.battery.jobs import FilePart, Stream
from ryabko.battery.plan import STREAM_BITS, Plan
from ryabko.battery.sources import is_regular_file, read_bits
from ryabko.core.errors import InputError
from ryabko.core.sample import PackedBits
from ryabko.io.bits import BitStream

WORD_BYTES = 8  # parts start on the widest word
MAX_HASHED_BYTES = 2**32  # beyond this, reading all the parts again for one checksum would undo the sharing


class Cutter:
    """Yields the streams of an opened input. Afterwards `unused_bits` and `summary()` account for it.

    Workers read the parts of a raw file themselves, unless a `listener` has to see all the bits here.
    """

    def __init__(
        self,
        source: Any,
        opened: BitStream,
        plan: Plan,
        max_bytes: int | None,
        listener: Callable[[PackedBits], None] | None = None,
    ) -> None:
        self.unused_bits = 0
        self._source, self._opened, self._plan, self._listener = source, opened, plan, listener
        self._max_bytes = max_bytes
        self._stream_bits = plan.stream_bits or STREAM_BITS
        self._raw_bytes = None
        if opened.verbatim and opened.size is not None:
            self._raw_bytes = min(opened.size, max_bytes or opened.size)
        self._shared_bytes = 0

    def __iter__(self) -> Iterator[Stream]:
        in_parts = self._raw_bytes is not None and is_regular_file(self._source) and not self._listener
        if self._plan.shards:
            if not in_parts:
                raise InputError(
                    f"--shards needs a regular file of raw bytes, and {self._opened.name} is not one. "
                    "Use --streams or --stream-bits."
                )
            return self._parts(self._shard_edges())
        if self._raw_bytes is not None:
            self._check_enough(8 * self._raw_bytes)
        if in_parts and self._stream_bits % (8 * WORD_BYTES) == 0:
            return self._parts(self._stream_edges())
        return self._pieces()

    def summary(self) -> dict[str, Any]:
        if self._shared_bytes > (MAX_HASHED_BYTES if self._plan.layout.checksum else 0):
            return self._opened.summary() | {
                "size": self._shared_bytes,
                "sha256": None,
                "complete": self._shared_bytes == self._opened.size,
            }
        while (left := self._shared_bytes - self._opened.bits_read // 8) > 0:
            if not len(self._opened.read(min(left, PIECE))):
                break
        return self._opened.summary()

    def _shard_edges(self) -> list[int]:
        size, shards = self._raw_bytes or 0, self._plan.shards or 1
        if size // WORD_BYTES < shards:
            raise InputError(
                f"{self._opened.name} has {size:,} bytes, too few for {shards:,} shards. Use fewer."
            )
        return [size // WORD_BYTES * i // shards * WORD_BYTES for i in range(shards)] + [size]

    def _stream_edges(self) -> range:
        size, step = self._raw_bytes or 0, self._stream_bits // 8
        if self._takes_short_input() and size < step:
            step = size
        end = step * (self._plan.streams or size // step)
        self.unused_bits = 8 * (size - end)
        return range(0, end + 1, step)

    def _parts(self, edges: list[int] | range) -> Iterator[Stream]:
        path = os.path.abspath(self._source)
        for start, stop in pairwise(edges):
            self._shared_bytes = stop
            yield Stream(self._opened.name, 8 * start, FilePart(path, self._plan.layout, (start, stop)))

    def _pieces(self) -> Iterator[Stream]:
        size, count = self._stream_bits, 0
        held = PackedBits(np.empty(0, np.uint8), 0)
        while count != self._plan.streams:
            bits, held = _split(held, self._read(-((held.size - size) // 8)), size)
            if bits.size < size and not (count == 0 and bits.size and self._takes_short_input()):
                self._check_enough(count * size + bits.size)
                self.unused_bits = bits.size
                return
            yield Stream(self._opened.name, count * size, bits)
            count += 1
        self.unused_bits = held.size + self._count_rest()

    def _read(self, size: int) -> PackedBits:
        bits = self._read_within_limit(size)
        if self._listener:
            self._listener(bits)
        return bits

    def _read_within_limit(self, size: int) -> PackedBits:
        if self._max_bytes is not None:
            size = min(size, self._max_bytes - self._opened.bits_read // 8)
        return read_bits(self._opened, size)

    def _count_rest(self) -> int:
        """Bits after the last stream asked for. A pipe may never end, so its rest is left unread."""
        if self._raw_bytes is not None:
            return 8 * self._raw_bytes - self._opened.bits_read
        rest = 0
        while self._opened.size is not None and (bits := self._read_within_limit(PIECE).size):
            rest += bits
        return rest

    def _takes_short_input(self) -> bool:
        """With no length given, an input under the default length is one stream."""
        return self._plan.stream_bits is None and self._plan.streams in (None, 1)

    def _check_enough(self, bits: int) -> None:
        wanted = self._plan.streams
        if wanted and bits < wanted * self._stream_bits and not self._takes_short_input():
            raise InputError(
                f"{self._opened.name} gives {bits:,} bits, too few for {wanted:,} streams of "
                f"{self._stream_bits:,} bits. Lower --streams, or add --stream-bits {max(bits // wanted, 1)}."
            )


def _split(held: PackedBits, fresh: PackedBits, size: int) -> tuple[PackedBits, PackedBits]:
    """The first `size` bits of the two together, and the rest."""
    if not held.size and fresh.size <= size:
        return fresh, held
    bits = np.concatenate([held.unpack(), fresh.unpack()])
    first, rest = bits[:size], bits[size:]
    return PackedBits(np.packbits(first), len(first)), PackedBits(np.packbits(rest), len(rest))
