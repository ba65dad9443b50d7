"""The number of ones in long blocks."""

import numpy as np

from ryabko.codes.base import Saving
from ryabko.codes.stream.bets import drift_bits, named
from ryabko.codes.stream.characters import transform
from ryabko.codes.stream.words import CountingCode, frozen, word_name
from ryabko.kernels.jit import kernel, popcount

LEVELS = 14
LAGS = 10
PIECE = 2**18


class Blocks(CountingCode):
    """Blocks of 2, 4, … 16,384 words whose excess of ones depends on which of the ten before had one.

    Weak relations at many long lags add up in such blocks. The code names the size of the block and some of
    the earlier ones, and bets on the excess with the product of their signs.
    """

    def count(self, words: np.ndarray, width: int) -> np.ndarray:
        """For each size, the total excess that follows each pattern of signs; then the number of blocks."""
        counts = np.zeros((LEVELS, 2**LAGS + 1), np.int64)
        for start in range(0, len(words), PIECE):
            _count_blocks(frozen(words[start : start + PIECE], np.uint64), width, counts)
        return counts

    def saving_from(self, counts: np.ndarray, width: int) -> Saving:
        totals = transform(counts[:, :-1].T.astype(np.float64), 2, LAGS).reshape(LEVELS, -1)
        variances = counts[:, -1] * (float(width) * 2.0 ** np.arange(1, LEVELS + 1))
        scores = totals**2 / np.maximum(variances, 1)[:, None]
        level, pattern = map(int, np.unravel_index(scores.argmax(), scores.shape))
        lags = ", ".join(str(lag + 1) for lag in range(LAGS) if pattern >> lag & 1)
        subject = f"the number of ones in each block of {2 ** (level + 1):,} {word_name(width)}s"
        finding = f"{subject} depends on that number at lag {lags}" if lags else f"{subject} is biased"
        return named(float(drift_bits(totals[level, pattern], variances[level])), scores.size, finding)


@kernel
def _count_blocks(words: np.ndarray, width: int, counts: np.ndarray) -> None:
    n = len(words) // 2
    excess = np.empty(n, np.int32)
    for i in range(n):
        excess[i] = 2 * np.int64(popcount(words[2 * i]) + popcount(words[2 * i + 1])) - 2 * width
    for level in range(LEVELS):
        totals, signs = counts[level], np.uint64(0)
        for i in range(n):
            totals[signs] += excess[i]
            signs = (signs + signs + np.uint64(excess[i] > 0)) & np.uint64(2**LAGS - 1)
        totals[2**LAGS] += n
        n //= 2
        halved = np.empty(n, np.int32)
        for i in range(n):
            halved[i] = excess[2 * i] + excess[2 * i + 1]
        excess = halved
