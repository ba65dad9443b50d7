"""The number of ones in each word: its law, and its dependence on the words before."""

import math
from functools import cache, reduce

import numpy as np

from ryabko.codes.base import Saving, log2_mean, log2_sum
from ryabko.codes.stream.bets import dirichlet_bits, drift_bits, mix
from ryabko.codes.stream.words import CountingCode, frozen, word_name
from ryabko.kernels.jit import kernel, popcount

LAGS = 6
CONTEXTS = 4**LAGS
# Functions of the quartile of an earlier weight: none, how high it was, how far out it was.
FEATURES = np.array([[1, 1, 1, 1], [-1.5, -0.5, 0.5, 1.5], [1, -1, -1, 1]])
FEATURE_WEIGHTS = np.array([0.6, 0.3, 0.1])
PATTERN_BITS = np.log2(reduce(np.multiply.outer, [FEATURE_WEIGHTS] * LAGS)).ravel()
BLOCK = 2048
PIECE = 2**24  # words that the packed counters can hold


class Hamming(CountingCode):
    """Hamming weights that are not binomial, or that depend on the weights of the six words before."""

    def count(self, words: np.ndarray, width: int) -> np.ndarray:
        """Visits to each context; the sum of the weights that follow it; the histogram of weights."""
        counts = np.zeros(2 * CONTEXTS + width + 1, np.int64)
        for start in range(0, len(words), PIECE):
            _count_weights(frozen(words[start : start + PIECE]), _quartiles(width), counts)
        return counts

    def saving_from(self, counts: np.ndarray, width: int) -> Saving:
        visits, ones, histogram = np.split(counts, [CONTEXTS, 2 * CONTEXTS])
        binomial = np.array([math.comb(width, k) / 2**width for k in range(width + 1)])
        subject = f"the number of ones in each {word_name(width)}"
        shape = Saving(log2_mean(dirichlet_bits(histogram, binomial)), f"{subject} is not binomial")

        bits = drift_bits(
            _transform(2 * ones - width * visits, FEATURES), width * _transform(visits, FEATURES**2)
        )
        bits += PATTERN_BITS
        used = np.unravel_index(bits.argmax(), (3,) * LAGS)[::-1]
        lags = ", ".join(str(lag + 1) for lag in range(LAGS) if used[lag])
        finding = f"{subject} depends on that number at lag {lags}" if lags else f"{subject} is biased"
        return mix([shape, Saving(log2_sum(bits), finding)])


@cache
def _quartiles(width: int) -> np.ndarray:
    scores = (2 * np.arange(width + 1) - width) / math.sqrt(width)
    return np.searchsorted([-0.67, 0, 0.67], scores).astype(np.uint64)


def _transform(table: np.ndarray, features: np.ndarray) -> np.ndarray:
    """Sum the table against every product of one feature for each lag."""
    values = table.astype(np.float64)
    for _ in range(LAGS):
        values = (features @ values.reshape(4, -1)).T
    return values.ravel()


@kernel
def _count_weights(words: np.ndarray, quartiles: np.ndarray, counts: np.ndarray) -> None:
    packed = np.zeros(CONTEXTS, np.uint64)  # visits in the high half, ones in the low
    histogram = counts[2 * CONTEXTS :]
    weights = np.empty(BLOCK, np.uint8)
    context = np.uint64(0)
    for start in range(0, len(words), BLOCK):
        block = words[start : start + BLOCK]
        for i in range(len(block)):
            weights[i] = popcount(np.uint64(block[i]))
        for i in range(len(block)):
            weight = np.uint64(weights[i])
            histogram[weight] += 1
            packed[context & np.uint64(CONTEXTS - 1)] += weight + np.uint64(2**32)
            context = context * np.uint64(4) + quartiles[weight]
    for i in range(CONTEXTS):
        counts[i] += np.int64(packed[i] >> np.uint64(32))
        counts[CONTEXTS + i] += np.int64(packed[i] & np.uint64(2**32 - 1))
