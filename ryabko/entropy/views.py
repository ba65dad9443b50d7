"""The two sequences that the estimators see."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ryabko.kernels.jit import kernel

# For kernels: numba takes a sum of signed and unsigned 64-bit numbers as a float.
signed: Any = np.int64


@dataclass(frozen=True)
class View:
    """Symbols from 0 to k − 1, one a byte, in a contiguous and writable array."""

    symbols: np.ndarray
    k: int

    @classmethod
    def literal(cls, samples: np.ndarray) -> Self:
        """Each sample as its rank among the values present."""
        present = count_values(samples) > 0
        ranks = (np.cumsum(present) - 1).astype(np.uint8)
        return cls(ranks[samples], int(present.sum()))

    @classmethod
    def bitstring(cls, samples: np.ndarray, bits: int, limit: int | None = None) -> Self:
        """The bits of each sample, most significant first, and at most `limit` in all."""
        columns = np.unpackbits(samples[:limit]).reshape(-1, 8)[:, 8 - bits :]
        return cls(np.ascontiguousarray(columns).ravel()[:limit], 2)

    def __len__(self) -> int:
        return len(self.symbols)

    @property
    def width(self) -> int:
        """Bits that hold a symbol."""
        return max(1, (self.k - 1).bit_length())

    def counts(self) -> np.ndarray:
        if self.k == 2:
            ones = np.count_nonzero(self.symbols)
            return np.array([len(self) - ones, ones])
        return count_values(self.symbols)[: self.k]


@kernel
def count_values(samples: np.ndarray) -> np.ndarray:
    """`np.bincount` for bytes, without its copy at eight times the size."""
    counts = np.zeros(256, np.int64)
    for sample in samples:
        counts[sample] += 1
    return counts


def pack_flags(flags: np.ndarray) -> np.ndarray:
    """Flag i becomes bit i % 64 of word i // 64. The last word is padded with zeros."""
    words = np.zeros(-(-len(flags) // 64), "<u8")
    words.view(np.uint8)[: -(-len(flags) // 8)] = np.packbits(flags, bitorder="little")
    return words
