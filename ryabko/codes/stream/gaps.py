"""The waits until a word's value comes back."""

import numpy as np

from ryabko.codes.base import Saving, log2_mean
from ryabko.codes.stream.bets import mix, rate_bits
from ryabko.codes.stream.words import CountingCode, frozen, word_name
from ryabko.kernels.jit import kernel

MAX_WIDTH = 16
EXACT = 512  # shorter gaps have a class each; longer ones share classes of an eighth of an octave
PIECE = 2**20
EDGES = np.concatenate([np.arange(1, EXACT), np.round(EXACT * 2 ** (np.arange(89) / 8))]).astype(np.int64)


class Gaps(CountingCode):
    """Values that return too often or too seldom after a certain gap, as when a table indexes itself.

    Wide words are taken by their top 16 bits. At each step, every value seen so far is waiting, and returns
    with a known chance. The code bets on the rate of returns in one class of gaps, or in one octave.
    """

    def count(self, words: np.ndarray, width: int) -> np.ndarray:
        """For each class, the returns; then the steps spent waiting in it."""
        if width > MAX_WIDTH:
            words, width = words >> (width - MAX_WIDTH), MAX_WIDTH
        counts = np.zeros((2, len(EDGES) - 1), np.int64)
        for start in range(0, len(words), PIECE):
            _count_gaps(frozen(words[start : start + PIECE], np.uint16), 2**width, EDGES, counts)
        return counts

    def saving_from(self, counts: np.ndarray, width: int) -> Saving:
        octaves = np.flatnonzero(EDGES[:-1] & (EDGES[:-1] - 1) == 0)
        merged = np.add.reduceat(counts, octaves, axis=1)
        return mix([_bet(counts, EDGES, width), _bet(merged, np.append(EDGES[octaves], EDGES[-1]), width)])


def _bet(counts: np.ndarray, edges: np.ndarray, width: int) -> Saving:
    returns, expected = counts[0], counts[1] / 2 ** min(width, MAX_WIDTH)
    bits = rate_bits(returns, expected)
    best = int(bits.argmax())
    low, high = edges[best], edges[best + 1] - 1
    subject = f"a {word_name(width)}" if width <= MAX_WIDTH else f"the top half-word of a {word_name(width)}"
    finding = (
        f"{subject} next recurs after {low:,}{f' to {high:,}' * int(high > low)} steps {returns[best]:,} "
        f"times, where about {expected[best]:,.0f} are expected"
    )
    return Saving(log2_mean(bits), finding)


@kernel
def _count_gaps(letters: np.ndarray, size: int, edges: np.ndarray, counts: np.ndarray) -> None:
    n = len(letters)
    longest = min(n, 16 * size)  # longer waits are too rare to matter, and are given up
    latest = np.full(size, -longest - 1, np.int32)
    returns = np.zeros(longest + 2, np.uint32)
    for t in range(n):
        returns[np.uint64(min(t - latest[letters[t]], longest + 1))] += 1
        latest[letters[t]] = t
    unfinished = np.zeros(longest + 1, np.uint8)
    for place in latest:
        if place >= 0 and n - 1 - place <= longest:
            unfinished[n - 1 - place] = 1
    waiting, group = np.int64(n), 0
    for gap in range(1, min(longest + 1, edges[-1])):
        waiting -= np.int64(returns[gap - 1]) + np.int64(unfinished[gap - 1])
        group += gap == edges[group + 1]
        counts[0, group] += returns[gap]
        counts[1, group] += waiting
