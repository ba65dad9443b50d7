"""Words read as floating-point numbers."""

import numpy as np

from ryabko.codes.base import Saving, log2_mean
from ryabko.codes.stream.bets import dirichlet_bits, mix
from ryabko.codes.stream.histogram import uneven
from ryabko.codes.stream.words import CountingCode, frozen, word_name
from ryabko.kernels.jit import kernel, leading_zeros, trailing_zeros

MAX_ZEROS = 20
MANTISSA_BITS = 12
ENDS = ("lowest", "highest")


class Floats(CountingCode):
    """A run of zeros at either end of the word that is too long or too short, or the bits that follow it.

    That is a histogram whose cells grow finer towards zero, where multiplications leave their mark.
    """

    def count(self, words: np.ndarray, width: int) -> np.ndarray:
        """[end, zeros, the bits after the first one]. The last row has the words with still more zeros."""
        mantissa = min(MANTISSA_BITS, width // 2)
        counts = np.zeros((len(ENDS), min(MAX_ZEROS, width - mantissa) + 1, 2**mantissa), np.int64)
        _count_floats(frozen(words, np.uint64 if width > 32 else np.uint32), width, mantissa, counts)
        return counts

    def saving_from(self, counts: np.ndarray, width: int) -> Saving:
        if width < 2:
            return Saving(0.0)
        most = counts.shape[1] - 1
        chances = 2.0 ** -np.minimum(np.arange(1, most + 2), most)
        parts = []
        for end, table in zip(ENDS, counts, strict=True):
            subject = f"the {end} bits of each {word_name(width)}"
            totals = table.sum(axis=1)
            runs = Saving(
                log2_mean(dirichlet_bits(totals, chances)), f"runs of zeros in {subject} are uneven"
            )
            following = [
                uneven(table[zeros], f"bits that follow {zeros} zeros and a one in {subject}")
                if totals[zeros] > table.shape[1] // 16
                else Saving(-np.inf)
                for zeros in range(most)
            ]
            parts += [runs, mix(following)]
        return mix(parts)


@kernel
def _count_floats(words: np.ndarray, width: int, mantissa: int, counts: np.ndarray) -> None:
    most, mask = np.uint64(counts.shape[1] - 1), np.uint64(counts.shape[2] - 1)
    one, spare = np.uint64(1), np.uint64(64 - width)
    for i in range(len(words)):
        word = np.uint64(words[i])
        zeros = min(trailing_zeros(word), most)
        counts[0, zeros, word >> zeros >> one & mask] += 1
        zeros = min(leading_zeros(word << spare), most)
        counts[1, zeros, word << spare << zeros << one >> one >> np.uint64(63 - mantissa)] += 1
