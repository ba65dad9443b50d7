"""Tiny correlations between nearby bits."""

import numpy as np

from ryabko.codes.base import Saving
from ryabko.codes.stream.bets import coin_bits, mean_over_priors, mix
from ryabko.codes.stream.bias import ANY_BIT, count_ones, position_saving
from ryabko.codes.stream.words import CountingCode, frozen, percent
from ryabko.core.errors import check_integer
from ryabko.kernels.jit import kernel, popcount, swap_bytes

FURTHER_LAGS = (2, 3, 4, 5, 6, 7, 8, 16, 32, 64)
BLOCK = 2**15  # words; all the counts are taken from one block while it is in the cache


class Neighbours(CountingCode):
    """Bits that tend to repeat or flip a nearby earlier bit, in either bit order.

    XOR with an earlier bit maps fair bits to fair bits, one to one, so the changes are coded as biased bits.
    """

    def __init__(self, max_lag: int = 64) -> None:
        self.max_lag = check_integer("max_lag", max_lag, 1, 64)

    def _lags(self, width: int) -> list[int]:
        return sorted({lag for lag in (*FURTHER_LAGS, width) if 1 < lag <= min(width, self.max_lag)})

    def count(self, words: np.ndarray, width: int) -> np.ndarray:
        """Changes by position, lowest bit first; their total, highest first; totals at further lags; n."""
        lags = np.array(self._lags(width), np.int64)
        counts = np.zeros(64 + 1 + len(lags), np.int64)
        _count_changes(frozen(words, np.uint64), width, lags, counts)
        return np.concatenate([counts[:width], counts[64:], [max(len(words) - 1, 0)]])

    def saving_from(self, counts: np.ndarray, width: int) -> Saving:
        n, totals = int(counts[-1]), counts[width:-1]
        lowest_first = position_saving(
            counts[:width],
            n,
            lambda which, share: (
                f"{percent(1 - share)} of bits repeat the previous one (lowest bit first)"
                if which == ANY_BIT
                else f"{which} repeats the bit before it (lowest bit first) in {percent(1 - share)} of cases"
            ),
        )
        others = [
            "the previous one",
            *(f"the bit {lag} places back" for lag in self._lags(width)),
        ]
        bits = mean_over_priors(coin_bits(totals, n * width))
        parts = [
            Saving(saved, f"{percent(1 - total / max(n * width, 1))} of bits repeat {other}")
            for saved, other, total in zip(bits, others, totals, strict=True)
        ]
        return mix([lowest_first, *parts], [20, 10] + [1] * (len(parts) - 1))


@kernel
def _count_changes(words: np.ndarray, width: int, lags: np.ndarray, counts: np.ndarray) -> None:
    changes, scratch = np.empty(BLOCK, np.uint64), np.empty(BLOCK, np.uint64)
    for start in range(0, len(words) - 1, BLOCK):
        block = words[start : start + BLOCK + 1]
        _mark_changes(block, block[1:], width, changes)
        count_ones(changes[: len(block) - 1], scratch, counts)
        counts[64] += _changes_highest_first(block, width)
        for i in range(len(lags)):
            counts[65 + i] += _changes_at_lag(block, width, lags[i])


@kernel
def _mark_changes(earlier: np.ndarray, later: np.ndarray, width: int, changes: np.ndarray) -> None:
    down = np.uint64(width - 1)
    for i in range(len(later)):
        changes[i] = later[i] ^ (later[i] << np.uint64(1) | earlier[i] >> down)


@kernel
def _changes_at_lag(words: np.ndarray, width: int, lag: int) -> int:
    mask = ~np.uint64(0) >> np.uint64(64 - width)
    up, down = np.uint64(lag - 1), np.uint64(width - lag)
    total = np.uint64(0)
    for i in range(len(words) - 1):
        total += popcount((words[i + 1] ^ (words[i + 1] << up << np.uint64(1) | words[i] >> down)) & mask)
    return int(np.int64(total))


@kernel
def _changes_highest_first(words: np.ndarray, width: int) -> int:
    """Words of whole bytes are read byte by byte, as they lie in a file."""
    in_bytes, spare = width % 8 == 0, np.uint64(64 - width)
    total = np.uint64(0)
    for i in range(len(words) - 1):
        before = swap_bytes(words[i]) >> spare if in_bytes else words[i]
        word = swap_bytes(words[i + 1]) >> spare if in_bytes else words[i + 1]
        total += popcount(word ^ (word >> np.uint64(1) | (before & np.uint64(1)) << np.uint64(width - 1)))
    return int(np.int64(total))
