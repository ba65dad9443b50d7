"""Tiny biases of single bits, overall and by position in the word."""

from collections.abc import Callable

import numpy as np

from ryabko.codes.base import Saving, log2_mean
from ryabko.codes.stream.bets import coin_bits, mean_over_priors, mix
from ryabko.codes.stream.words import CountingCode, frozen, word_name
from ryabko.jit import kernel


class Bias(CountingCode):
    """Biased bits: all alike, at one position of the word, or a little at every position."""

    def count(self, words: np.ndarray, width: int) -> np.ndarray:
        return np.append(ones_by_position(frozen(words, np.uint64))[:width], len(words))

    def saving_from(self, counts: np.ndarray, width: int) -> Saving:
        return position_saving(
            counts[:-1], int(counts[-1]), lambda which, share: f"{which} is 1 with frequency {share:.6g}"
        )


def position_saving(ones: np.ndarray, n: int, describe: Callable[[str, float], str]) -> Saving:
    """Half the weight goes to a common bias, the rest to positions in the word and in its parts."""
    width = len(ones)
    periods = [1] + [period for period in (8, 16, 32) if period < width and width % period == 0]
    periods += [width] * (width > 1)
    folded = np.concatenate([ones.reshape(-1, period).sum(axis=0) for period in periods])
    trials = np.repeat([n * (width // period) for period in periods], periods)
    bits = coin_bits(folded, trials)
    alone = mean_over_priors(bits)
    parts = []
    for start, period in zip(np.cumsum([0, *periods]), periods, strict=False):
        cells = slice(start, start + period)
        worst = int(alone[cells].argmax())
        which = f"bit {worst} of each {word_name(period)}" if period > 1 else "a bit"
        finding = describe(which, folded[start + worst] / max(trials[start], 1))
        parts.append(
            Saving(log2_mean([log2_mean(alone[cells]), log2_mean(bits[cells].sum(axis=0))]), finding)
        )
    return mix(parts, [max(len(parts) - 1, 1)] + [1] * (len(parts) - 1))


@kernel
def ones_by_position(words: np.ndarray) -> np.ndarray:
    """Sixty-four counters, eight to a register, emptied before a byte can overflow."""
    ones = np.zeros(64, np.int64)
    lowest = np.uint64(0x0101010101010101)
    for start in range(0, len(words), 224):
        block = words[start : start + 224]
        s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = np.uint64(0)
        for i in range(len(block)):
            word = block[i]
            s0 += word & lowest
            s1 += word >> np.uint64(1) & lowest
            s2 += word >> np.uint64(2) & lowest
            s3 += word >> np.uint64(3) & lowest
            s4 += word >> np.uint64(4) & lowest
            s5 += word >> np.uint64(5) & lowest
            s6 += word >> np.uint64(6) & lowest
            s7 += word >> np.uint64(7) & lowest
        for bit, sums in enumerate((s0, s1, s2, s3, s4, s5, s6, s7)):
            for byte in range(8):
                ones[8 * byte + bit] += np.int64(sums >> np.uint64(8 * byte) & np.uint64(255))
    return ones
