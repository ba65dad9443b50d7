"""The two kinds of code on words of bits, and ways to look at such words."""

import math
from typing import Any

import numpy as np

from ryabko.codes.base import BaseCode, Saving
from ryabko.core.sample import as_letters


class WordCode(BaseCode):
    """A code for alphabets of 2^width letters, stated as a saving against fair bits.

    Kraft's inequality then says that 2^saving has mean at most 1 on fair bits. Other alphabets get the
    uniform code.
    """

    def saving(self, words: np.ndarray, width: int) -> Saving:
        raise NotImplementedError

    def length(self, letters: Any, alphabet_size: int) -> float:
        sequences = as_letters(letters, alphabet_size)
        uniform = sum(map(len, sequences)) * math.log2(alphabet_size)
        width = int(alphabet_size).bit_length() - 1
        if width == 0 or alphabet_size != 2**width or not sequences:
            return uniform
        return uniform - float(self._total_saving(sequences, width))

    def _total_saving(self, sequences: list[np.ndarray], width: int) -> float:
        return sum(self.saving(words, width).bits for words in sequences)


class CountingCode(WordCode):
    """A word code that needs only counts which add across pieces of a stream.

    As pieces are added, 2^saving must be a supermartingale on fair bits, so that looks are free.
    """

    def count(self, words: np.ndarray, width: int) -> np.ndarray:
        raise NotImplementedError

    def saving_from(self, counts: np.ndarray, width: int) -> Saving:
        raise NotImplementedError

    def saving(self, words: np.ndarray, width: int) -> Saving:
        return self.saving_from(self.count(words, width), width)

    def _total_saving(self, sequences: list[np.ndarray], width: int) -> float:
        return self.saving_from(np.sum([self.count(words, width) for words in sequences], axis=0), width).bits


def frozen(words: np.ndarray, dtype: Any = None) -> np.ndarray:
    """An aligned, read-only view or copy, so that numba compiles each kernel for one array type."""
    view = np.require(words, dtype, ["C", "A"]).view()
    view.flags.writeable = False
    return view


def left_aligned(words: np.ndarray, width: int) -> np.ndarray:
    """Words as 64-bit fractions of a turn, so that overflow is arithmetic modulo 2^width."""
    return words.astype(np.uint64) << np.uint64(64 - width)


def bit_planes(words: np.ndarray, width: int) -> np.ndarray:
    """Row j holds bit j of every word."""
    planes = np.empty((width, len(words)), np.uint8)
    for low in range(0, width, 8):
        byte = (words >> low).astype(np.uint8)
        for j in range(low, min(low + 8, width)):
            planes[j] = byte >> (j - low) & 1
    return planes


def word_name(width: int) -> str:
    return {1: "bit", 8: "byte"}.get(width, f"{width}-bit word")


def plane_name(position: int, width: int) -> str:
    return "the bit stream" if width == 1 else f"bit {position} of each {word_name(width)}"


def percent(share: float) -> str:
    """With enough digits to tell it from a half and from certainty."""
    gap = min(abs(share - 0.5), 1 - share, share) or 1
    return f"{share:.{min(max(-math.floor(math.log10(gap)) - 1, 0), 6)}%}"
