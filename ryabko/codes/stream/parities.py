"""XORs of a few bits that are only slightly biased."""

import math

import numpy as np

from ryabko.codes.base import Saving
from ryabko.codes.stream.bets import best_or_nothing, named
from ryabko.codes.stream.relations import Relation
from ryabko.codes.stream.words import WordCode
from ryabko.core.errors import check_integer
from ryabko.kernels.gf2 import pack_planes
from ryabko.kernels.jit import kernel, popcount

SCREENED_SHARE = 8  # every XOR is tried on this fraction of the words, and the best few on all
FINALISTS = 16
MAX_TABLE_BITS = 2**27
MAX_WINDOWS = {2: 2**16, 3: 2**14, 4: 2**11, 5: 2**9}  # by weight


class Parities(WordCode):
    """A biased XOR of up to `weight` bits within a window of about `window` bits, as carries leave behind.

    The code names the bits, and codes their XOR as a biased coin. The relations of additions and rotations
    hold at nearly every position, so it is enough to try a few `anchors` as the first bit, which leaves
    time for more or farther bits. In the view `gray`, a sum agrees with the XOR three times in four.
    """

    def __init__(self, weight: int = 3, window: int = 192, anchors: int = 64) -> None:
        self.weight = check_integer("weight", weight, 2, max(MAX_WINDOWS))
        self.window = check_integer("window", window, 2, MAX_WINDOWS[self.weight])
        self.anchors = check_integer("anchors", anchors, 1, 64)

    def saving(self, words: np.ndarray, width: int) -> Saving:
        span = max(self.window // width, 1)
        if len(words) < span:
            return Saving(0.0)
        screened = max(min(len(words) // SCREENED_SHARE, MAX_TABLE_BITS // (span * width)), 64)
        screened = min(screened, len(words) - span + 1)
        table = _shifted_planes(pack_planes(words[: screened + span - 1], width), span, screened)
        anchors = np.unique(np.arange(self.anchors) * width // self.anchors)
        found = _screen(table, screened, anchors, self.weight)
        finalists = found[np.argsort(-found[:, 0], kind="stable")[:FINALISTS], 1:]
        relations = [
            Relation(*np.divmod(places[places >= 0], width)) for places in finalists if places.max() >= 0
        ]
        if not relations:
            return Saving(0.0)
        best = max(relations, key=lambda relation: _excess(relation.values(words)))
        names = self.weight * math.comb(span * width, len(best.lags))
        saved = best.saving(words, width)
        return best_or_nothing([named(saved.bits, names, saved.finding)])


def _excess(values: np.ndarray) -> int:
    return abs(2 * int(np.count_nonzero(values)) - len(values))


@kernel
def _shifted_planes(planes: np.ndarray, span: int, count: int) -> np.ndarray:
    """[i, lag·width + bit] holds that bit of x[t − lag] for 64 successive t."""
    width, blocks = len(planes), (count + 63) // 64
    table = np.zeros(((blocks + 3) // 4 * 4, span * width), np.uint64)  # taken four at a time
    for i in range(blocks):
        mask = ~np.uint64(0) >> np.uint64(max(64 * i + 64 - count, 0))
        for lag in range(span):
            low, shift = i + (span - 1 - lag) // 64, np.uint64((span - 1 - lag) % 64)
            high = min(low + 1, planes.shape[1] - 1)
            for bit in range(width):
                ahead = planes[bit, high] << (np.uint64(63) - shift) << np.uint64(1)
                table[i, lag * width + bit] = (planes[bit, low] >> shift | ahead) & mask
    return table


@kernel
def _screen(table: np.ndarray, count: int, anchors: np.ndarray, weight: int) -> np.ndarray:
    """For each anchor and weight, the most biased XOR: rows of (excess, places padded with −1)."""
    blocks, size = table.shape
    found = np.full((len(anchors) * weight, weight + 1), -1, np.int64)
    partial = np.empty((weight, blocks), np.uint64)  # row d is the XOR of places[: d + 1]
    places, ones = np.zeros(weight, np.int64), np.empty(size, np.uint64)
    for row, anchor in enumerate(anchors):
        depth, places[0] = 0, anchor
        while True:  # depth-first over increasing places after the anchor; the last place is tried at once
            for i in range(blocks):
                partial[depth, i] = table[i, places[depth]] ^ (
                    partial[depth - 1, i] if depth else np.uint64(0)
                )
            best = found[row * weight + depth]
            excess, last = _best_last(table, count, partial[depth], places[depth] + 1, ones, best[0])
            if last:
                best[0], best[depth + 2] = excess, last
                for d in range(depth + 1):
                    best[d + 1] = places[d]
            if depth + 2 < weight and places[depth] + 2 < size:
                depth += 1
                places[depth] = places[depth - 1] + 1
                continue
            while depth and places[depth] + 2 >= size:
                depth -= 1
            if not depth:
                break
            places[depth] += 1
    return found


@kernel
def _best_last(
    table: np.ndarray, count: int, others: np.ndarray, first: int, ones: np.ndarray, to_beat: int
) -> tuple[int, int]:
    """The place from `first` on whose XOR with `others` has the largest excess; 0 if none beats `to_beat`."""
    start, size = np.uint64(first), np.uint64(table.shape[1])
    aligned = start & ~np.uint64(31)  # whole vectors are quicker than a ragged start
    for last in range(aligned, size):
        ones[last] = 0
    for i in range(0, len(table), 4):
        a, b, c, d = others[i], others[i + 1], others[i + 2], others[i + 3]
        for last in range(aligned, size):
            first_two = popcount(table[i, last] ^ a) + popcount(table[i + 1, last] ^ b)
            ones[last] += first_two + popcount(table[i + 2, last] ^ c) + popcount(table[i + 3, last] ^ d)
    largest = -1
    for last in range(start, size):
        largest = max(largest, abs(2 * int(np.int64(ones[last])) - count))
    if largest > to_beat:
        for place in range(first, table.shape[1]):
            if abs(2 * np.int64(ones[place]) - count) == largest:
                return largest, place
    return 0, 0
