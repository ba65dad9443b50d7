"""Words that are not equally frequent."""

import numpy as np

from ryabko.codes.base import Saving, log2_mean
from ryabko.codes.stream.bets import best_or_nothing, coin_bits, dirichlet_bits, mix
from ryabko.codes.stream.words import CountingCode, frozen, word_name
from ryabko.kernels.jit import kernel

MAX_WIDTH = 16
PIECE = 2**31


class Histogram(CountingCode):
    """Uneven frequencies of words, or of their top 16 bits: of all a little, or of one value.

    Counts of 16-bit words also serve for their bytes.
    """

    def count(self, words: np.ndarray, width: int) -> np.ndarray:
        if width > MAX_WIDTH:
            words, width = (words >> (width - MAX_WIDTH)).astype(np.uint16), MAX_WIDTH
        counts = np.zeros(2**width, np.int64)
        for start in range(0, len(words), PIECE):
            narrow = np.zeros(2**width, np.uint32)  # half the size, so that it stays in the cache
            _tally(frozen(words[start : start + PIECE]), narrow)
            counts += narrow
        return counts

    def saving_from(self, counts: np.ndarray, width: int) -> Saving:
        whole = _uneven(counts, f"{word_name(width)}s" if width <= MAX_WIDTH else "top 16 bits of the words")
        if width != MAX_WIDTH:
            return whole
        pairs = counts.reshape(256, 256)
        return mix([whole, _uneven(pairs.sum(axis=0) + pairs.sum(axis=1), "bytes")])


def _uneven(counts: np.ndarray, subject: str) -> Saving:
    size, n = len(counts), int(counts.sum())
    values, cells = np.unique(counts, return_counts=True)
    overall = log2_mean(dirichlet_bits(values, 1 / size, cells))
    outliers = [
        Saving(
            log2_mean(coin_bits(counts[value], n, 1 / size)) - np.log2(size),
            f"among the {subject}, {value:#04x} occurs {counts[value]:,} times "
            f"where {n / size:,.1f} are expected",
        )
        for value in (int(counts.argmax()), int(counts.argmin()))
    ]
    return mix([Saving(overall, f"the {subject} are not equally frequent"), best_or_nothing(outliers)])


@kernel
def _tally(words: np.ndarray, counts: np.ndarray) -> None:
    for i in range(len(words)):
        counts[words[i]] += 1
