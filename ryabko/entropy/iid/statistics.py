"""The nineteen statistics of the permutation test: SP 800-90B, section 5.1."""

import bz2
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ryabko.entropy.iid.shuffles import shuffled_bits, shuffled_bytes
from ryabko.entropy.views import count_values, pack_flags, signed
from ryabko.kernels.jit import kernel, popcount

LAGS = (1, 2, 8, 16, 32)
BZIP2_LEVEL = 5
ONE = np.uint64(1)
# Each value in decimal with a space after it, padded with zero bytes to one 32-bit word.
_DECIMALS = np.array([b"%d " % value for value in range(256)], "S4").view(np.uint32)


class Order:
    """The samples in one order. Ranks compare as raw values do, so those serve for the literal view."""

    shuffle_cost = 2.0  # about the nanoseconds a sample, as are the costs of the families below

    def __init__(self, samples: np.ndarray, median: int) -> None:
        self.size, self._samples, self._median = len(samples), samples, median

    def shuffled(self, seed: int, number: int) -> "Order":
        return Order(shuffled_bytes(self._samples, np.uint64(seed), number), self._median)

    def raw(self) -> np.ndarray:
        return self._samples

    def levels(self) -> np.ndarray:
        """What is compared with its neighbours."""
        return self._samples

    def letters(self) -> np.ndarray:
        """What is searched for collisions."""
        return self._samples

    def above_median(self) -> np.ndarray:
        """Packed flags."""
        return pack_flags(self._samples >= self._median)


class BinaryOrder(Order):
    """Two-valued samples, packed. Most statistics see them in blocks of eight."""

    shuffle_cost = 0.04

    def __init__(self, words: np.ndarray, size: int, ones: int, values: tuple[int, int]) -> None:
        self.size, self._words, self._ones, self._values = size, words, ones, values

    def shuffled(self, seed: int, number: int) -> "BinaryOrder":
        words = shuffled_bits(self.size, self._ones, np.uint64(seed), number)
        return BinaryOrder(words, self.size, self._ones, self._values)

    def raw(self) -> np.ndarray:
        low, high = self._values
        return np.unpackbits(self.letters(), count=self.size, bitorder="little") * (high - low) + low

    def levels(self) -> np.ndarray:
        return _ones_by_byte(self._words).view(np.uint8)[: -(-self.size // 8)]

    def letters(self) -> np.ndarray:
        return self._words.view(np.uint8)[: -(-self.size // 8)]

    def above_median(self) -> np.ndarray:
        return self._words


def first_order(samples: np.ndarray) -> Order:
    counts = count_values(samples)
    present = np.flatnonzero(counts).tolist()
    if len(present) == 2:
        low, high = present
        return BinaryOrder(pack_flags(samples == high), len(samples), int(counts[high]), (low, high))
    # No sample lies between the middle two, so the upper one splits the samples as their mean does.
    return Order(samples, int(np.searchsorted(np.cumsum(counts), len(samples) // 2, "right")))


def _median_runs(order: Order) -> tuple[float, ...]:
    return _runs(order.above_median(), order.size)


def _directions(order: Order) -> tuple[float, ...]:
    levels = order.levels()
    rising = levels[:-1] <= levels[1:]
    rises = int(np.count_nonzero(rising))
    return *_runs(pack_flags(rising), len(rising)), max(rises, len(rising) - rises)


def _periodicity(lag: int, order: Order) -> tuple[float, ...]:
    levels = order.levels()
    return (int(np.count_nonzero(levels[:-lag] == levels[lag:])),)


def _covariance(lag: int, order: Order) -> tuple[float, ...]:
    levels = order.levels()
    return (_dot(levels[:-lag], levels[lag:]),)


def _excursion(order: Order) -> tuple[float, ...]:
    return (_scaled_excursion(order.raw()) / order.size,)


def _collisions(order: Order) -> tuple[float, ...]:
    covered, segments, longest = _segments(order.letters())
    return covered / max(segments, 1), longest


def _compression(order: Order) -> tuple[float, ...]:
    text = _DECIMALS[order.raw()].view(np.uint8)
    return (len(bz2.compress(text[text != 0][:-1].tobytes(), BZIP2_LEVEL)),)


class Family(NamedTuple):
    """Statistics that are computed together."""

    names: tuple[str, ...]
    measure: Callable[[Order], tuple[float, ...]]
    cost: float
    binary_cost: float

    def cost_for(self, order: Order) -> float:
        return self.binary_cost if isinstance(order, BinaryOrder) else self.cost


COMPRESSION = Family(("compression",), _compression, 250, 500)
FAMILIES = (
    Family(("excursion",), _excursion, 1, 1),
    Family(("directional_runs", "longest_directional_run", "increases_or_decreases"), _directions, 0.3, 0.06),
    Family(("median_runs", "longest_median_run"), _median_runs, 0.2, 0.03),
    Family(("mean_collision", "longest_collision"), _collisions, 1.5, 0.2),
    *(Family((f"periodicity_{lag}",), partial(_periodicity, lag), 0.1, 0.04) for lag in LAGS),
    *(Family((f"covariance_{lag}",), partial(_covariance, lag), 0.2, 0.04) for lag in LAGS),
    COMPRESSION,
)


@kernel
def _ones_by_byte(words: np.ndarray) -> np.ndarray:
    ones = np.empty_like(words)
    for i in range(len(words)):
        twos = words[i] - (words[i] >> ONE & np.uint64(0x5555555555555555))
        fours = (twos & np.uint64(0x3333333333333333)) + (
            twos >> np.uint64(2) & np.uint64(0x3333333333333333)
        )
        ones[i] = (fours + (fours >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return ones


@kernel
def _runs(words: np.ndarray, size: int) -> tuple[int, int]:
    """The number of runs among packed flags, and the longest, which is found by doubling and halving."""
    starts, spare = np.zeros(len(words) + 1, np.uint64), np.zeros(len(words) + 1, np.uint64)
    for i in range(len(words) - 1):
        starts[i] = ~(words[i] ^ (words[i] >> ONE | words[i + 1] << np.uint64(63)))
    pairs_in_last = (ONE << np.uint64((size - 1) % 64)) - ONE
    starts[-2] = ~(words[-1] ^ words[-1] >> ONE) & pairs_in_last
    runs = size
    for i in range(len(words)):
        runs -= signed(popcount(starts[i]))
    if runs == size:
        return runs, 1
    # `starts` marks where `pairs` equal neighbours in a row begin.
    pairs, step, growing = 1, 1, True
    while step:
        if _also_later(starts, step, spare):
            starts, spare, pairs = spare, starts, pairs + step
        else:
            growing = False
        step = pairs if growing else step // 2
    return runs, pairs + 1


@kernel
def _also_later(marks: np.ndarray, step: int, both: np.ndarray) -> bool:
    """Keeps the marks that have another `step` places on, and says whether any do."""
    later, shift, found = marks[step // 64 :], np.uint64(step % 64), np.uint64(0)
    for i in range(len(later) - 1):
        both[i] = marks[i] & (later[i] >> shift | later[i + 1] << ONE << (np.uint64(63) - shift))
        found |= both[i]
    both[max(len(later) - 1, 0) :] = 0
    return found != 0


@kernel
def _dot(a: np.ndarray, b: np.ndarray) -> int:
    total = 0
    for i in range(len(a)):
        total += signed(a[i]) * signed(b[i])
    return total


@kernel
def _scaled_excursion(values: np.ndarray) -> int:
    """Times the length, which keeps it whole, so that equal excursions compare as equal."""
    total = 0
    for i in range(len(values)):
        total += signed(values[i])
    height = farthest = 0
    for i in range(len(values)):
        height += signed(values[i]) * len(values) - total
        farthest = max(farthest, abs(height))
    return farthest


@kernel
def _segments(letters: np.ndarray) -> tuple[int, int, int]:
    """The total length, the number and the longest of the segments that end at their first repeat."""
    latest = np.full(256, -1)
    start = segments = longest = 0
    for i in range(len(letters)):
        if latest[letters[i]] >= start:
            longest = max(longest, i + 1 - start)
            segments += 1
            start = i + 1
        latest[letters[i]] = i
    return start, segments, longest
