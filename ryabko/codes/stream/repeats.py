"""Stretches of bytes that occurred before, at any distance and alignment, found in bounded memory."""

import math

import numpy as np

from ryabko.codes.base import Saving
from ryabko.codes.stream.bets import best_or_nothing
from ryabko.codes.stream.words import WordCode, bit_planes, frozen
from ryabko.core.errors import InputError, check_integer
from ryabko.kernels.jit import kernel, prefetch, trailing_zeros

MATCH_BYTES = 24
GRID_WORDS = 128  # an anchor every KiB whatever the data, for short cycles that lack the marker
MARKER = 0xA5
SKETCH_FIRST, SKETCH_LEAST = 256, 2048


class Repeats(WordCode):
    """Duplicated buffers, restarts and short periods, however far apart.

    The code is a list of 24-byte copies, each named by its place and its source. The sum over all such
    lists has mean at most 1 on an endless fair stream, so looks are free, and any search is allowed.
    The search keeps anchors, about one in `spacing` bytes and chosen by content, in 2^`slot_bits` slots of
    64 bytes. A slot holds its newest anchor and the one with the least hash, a sample of the whole past.
    """

    def __init__(self, spacing: int = 256, slot_bits: int = 20) -> None:
        self.spacing = check_integer("spacing", spacing, 8, 256)
        self.slot_bits = check_integer("slot_bits", slot_bits, 4, 26)
        if spacing & (spacing - 1):
            raise InputError(f"spacing must be a power of two; got {spacing}.")

    def saving(self, words: np.ndarray, width: int) -> Saving:
        data = as_bytes(words, width)
        memory = Memory(self.slot_bits)
        memory.add(self.anchors(data, 0))
        return memory.saving()

    def anchors(self, data: np.ndarray, offset: int) -> np.ndarray:
        """Rows of (three words of content, place + 1) for bytes that start at `offset` in their stream."""
        words = frozen(np.ascontiguousarray(data[: len(data) // 8 * 8]).view("<u8"))
        return _find_anchors(words, offset, self.spacing)


class Memory:
    """The anchors kept so far, and what the copies found among them save."""

    def __init__(self, slot_bits: int) -> None:
        self._most_slots, self._taken = 2**slot_bits, 0
        self._slots = _empty_slots(16)
        self._saved = np.zeros(1)
        self._state = np.zeros(4, np.int64)  # copies, end of the last, place and source of the first

    def add(self, anchors: np.ndarray, sources_before: int = 2**62) -> None:
        """Take anchors in stream order. Only copies of bytes before `sources_before` count."""
        self._taken += len(anchors)
        if len(self._slots) < min(4 * self._taken, self._most_slots):
            self._grow(min(2 ** (16 * self._taken).bit_length(), self._most_slots))
        _match(anchors, anchor_hashes(anchors), self._slots, sources_before, self._state, self._saved)

    def _grow(self, size: int) -> None:
        """A short stream never pays for the whole table."""
        old, self._slots = self._slots, _empty_slots(size)
        for way in range(2):
            kept = old[old[:, way, 3] > 0, way]
            self._slots[anchor_hashes(kept) >> np.uint64(24) & np.uint64(size - 1), way] = kept

    @property
    def first_copy(self) -> tuple[int, int]:
        """Its place and its source."""
        return int(self._state[2]), int(self._state[3])

    def saving(self) -> Saving:
        copies, (place, source) = int(self._state[0]), self.first_copy
        finding = (
            f"the data at byte {place:,} repeats the data {place - source:,} bytes earlier "
            f"({copies:,} matches of {MATCH_BYTES} bytes in all)"
        )
        return best_or_nothing([Saving(float(self._saved[0]), finding)] if copies else [])


class Sketch:
    """A stream's first anchors and those of least hash. Streams that share much data share some of these."""

    def __init__(self) -> None:
        self._first = self._least = np.empty((0, 4), np.uint64)

    def add(self, data: np.ndarray, offset: int) -> None:
        anchors = Repeats().anchors(data, offset)
        room = SKETCH_FIRST - len(self._first)
        self._first = np.concatenate([self._first, anchors[:room]])
        self._least = np.concatenate([self._least, anchors[room:]])
        if len(self._least) > SKETCH_LEAST:
            self._least = self._least[
                np.argpartition(anchor_hashes(self._least), SKETCH_LEAST)[:SKETCH_LEAST]
            ]

    def anchors(self) -> np.ndarray:
        """In stream order."""
        return np.concatenate([self._first, self._least[np.argsort(self._least[:, 3])]])


def _empty_slots(size: int) -> np.ndarray:
    """Each slot fills one cache line."""
    room = np.zeros(8 * size + 8, np.uint64)
    return room[-room.ctypes.data // 8 % 8 :][: 8 * size].reshape(size, 2, 4)


def as_bytes(words: np.ndarray, width: int) -> np.ndarray:
    if width == 8 * words.itemsize:
        return np.ascontiguousarray(words).view(np.uint8)
    return np.packbits(bit_planes(words, width).T)[: len(words) * width // 8]


def anchor_hashes(anchors: np.ndarray) -> np.ndarray:
    hashes = np.zeros(len(anchors), np.uint64)
    _hash_rows(anchors, hashes)
    return hashes


@kernel
def _hash(a: np.uint64, b: np.uint64, c: np.uint64) -> np.uint64:
    golden = np.uint64(0x9E3779B97F4A7C15)
    mixed = (a * golden ^ b) * golden ^ c
    return (mixed ^ mixed >> np.uint64(32)) * golden


@kernel
def _hash_rows(anchors: np.ndarray, hashes: np.ndarray) -> None:
    for i in range(len(anchors)):
        hashes[i] = _hash(anchors[i, 0], anchors[i, 1], anchors[i, 2])


@kernel
def _find_anchors(words: np.ndarray, offset: int, spacing: int) -> np.ndarray:
    lowest, highest = np.uint64(0x0101010101010101), np.uint64(0x8080808080808080)
    marker, mask = lowest * np.uint64(MARKER), lowest * np.uint64(spacing - 1)
    chosen = np.empty(len(words) + 1, np.uint32)
    count = 0
    for start in range(0, len(words) - 3, 64):
        block = words[start:]
        marks = np.uint64(start % GRID_WORDS == 0)
        for i in range(np.uint64(min(64, len(block) - 3))):  # branch-free, so that it vectorises
            rest = (block[i] ^ marker) & mask
            is_marked = ((rest - lowest) & ~rest & highest != 0) | (block[i] == block[i + np.uint64(1)])
            marks |= np.uint64(is_marked) << np.uint64(i)
        while marks:
            chosen[np.uint64(count)] = start + np.int64(trailing_zeros(marks))
            count += 1
            marks &= marks - np.uint64(1)
    anchors = np.empty((count, 4), np.uint64)
    for row in range(count):
        i = int(np.int64(chosen[row]))
        rest = (words[i] ^ marker) & mask
        byte = trailing_zeros((rest - lowest) & ~rest & highest) >> np.uint64(3) & np.uint64(7)
        shift = byte * np.uint64(8)
        for j in range(3):
            anchors[row, j] = words[i + j] >> shift | words[i + j + 1] << (
                np.uint64(63) - shift
            ) << np.uint64(1)
        anchors[row, 3] = np.uint64(offset + 8 * i + 1) + byte
    return anchors


@kernel
def _match(
    anchors: np.ndarray,
    hashes: np.ndarray,
    slots: np.ndarray,
    limit: int,
    state: np.ndarray,
    saved: np.ndarray,
) -> None:
    mask = np.uint64(len(slots) - 1)
    for i in range(len(anchors)):
        soon = hashes[min(i + 32, len(anchors) - 1)] >> np.uint64(24) & mask
        prefetch(slots.ctypes.data + soon * np.uint64(64))
        slot = hashes[i] >> np.uint64(24) & mask
        place = np.int64(anchors[i, 3]) - 1
        for way in range(2):
            source = np.int64(slots[slot, way, 3]) - 1
            differs = np.uint64(0)
            for j in range(3):
                differs |= slots[slot, way, j] ^ anchors[i, j]
            if not differs and 0 <= source < place and source < limit and place >= state[1]:
                # One bit to go on, the gap with a weight just under ω, and the source uniformly.
                gap = place - state[1] + 3.0
                saved[0] += 8 * MATCH_BYTES - 1 - math.log2(gap * math.log2(gap) ** 2 * place)
                if not state[0]:
                    state[2], state[3] = place, source
                state[0] += 1
                state[1] = place + MATCH_BYTES
        least = not slots[slot, 1, 3] or hashes[i] < _hash(
            slots[slot, 1, 0], slots[slot, 1, 1], slots[slot, 1, 2]
        )
        for j in range(4):
            slots[slot, 0, j] = anchors[i, j]
            slots[slot, int(least), j] = anchors[i, j]
