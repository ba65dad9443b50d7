"""XOR relations among the bits of nearby words: how often one holds, and how to say it."""

from typing import NamedTuple

import numpy as np

from ryabko.codes.base import Saving
from ryabko.codes.stream.bets import fair_coin_bits
from ryabko.codes.stream.words import percent, word_name

MAX_SPELLED_BITS = 8


class Relation(NamedTuple):
    """The XOR of bit `bits[i]` of word t − `lags[i]`, over all i, for every `stride`-th t.

    Its newest word has at least one bit in it, so on fair words the values for different t are independent
    and fair.
    """

    lags: np.ndarray
    bits: np.ndarray
    stride: int = 1
    phase: int = 0

    def values(self, words: np.ndarray) -> np.ndarray:
        span = int(self.lags.max())
        first = span + (self.phase - span) % self.stride
        lags, which = np.unique(self.lags, return_inverse=True)
        masks = np.zeros(len(lags), words.dtype)
        np.bitwise_or.at(masks, which, masks.dtype.type(1) << self.bits.astype(words.dtype))
        total = np.zeros(len(words[first :: self.stride]), words.dtype)
        for lag, mask in zip(lags, masks, strict=True) if len(total) else ():
            total ^= words[first - lag : len(words) - lag : self.stride] & mask
        return np.bitwise_count(total) & 1

    def saving(self, words: np.ndarray, width: int) -> Saving:
        """Before the relation's name is paid for."""
        values = self.values(words)
        ones = int(np.count_nonzero(values))
        return Saving(fair_coin_bits(ones, len(values)), self.describe(width, ones, len(values)))

    def describe(self, width: int, ones: int, trials: int) -> str:
        usual = max(ones, trials - ones)
        value = int(usual == ones)
        held = (
            f"is always {value}" if usual == trials else f"is {value} in {percent(usual / trials)} of cases"
        )
        when = f" when t mod {self.stride} is {self.phase}" if self.stride > 1 else ""
        span, name = int(self.lags.max()) + 1, word_name(width)
        words = f"each {name}" if span == 1 else f"{span:,} {name}s in a row"
        return f"a linear relation over GF(2) ties the bits of {words}: {self._spelled()} {held}{when}"

    def _spelled(self) -> str:
        if len(self.lags) > MAX_SPELLED_BITS:
            return f"the XOR of {len(self.lags):,} bits, at positions {_ranges(np.unique(self.bits))},"
        taps = sorted(zip(self.lags.tolist(), self.bits.tolist(), strict=True))
        return " xor ".join(f"bit {bit} of {lag_name(lag)}" for lag, bit in taps)


def lag_name(lag: int) -> str:
    return f"x[t-{lag}]" if lag else "x[t]"


def _ranges(numbers: np.ndarray) -> str:
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    if len(runs) > MAX_SPELLED_BITS:
        return f"between {numbers[0]} and {numbers[-1]}"
    return ", ".join(f"{run[0]}" if len(run) == 1 else f"{run[0]}–{run[-1]}" for run in runs)
