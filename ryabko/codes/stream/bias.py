"""Tiny biases of single bits, overall and by position in the word."""

from collections.abc import Callable

import numpy as np

from ryabko.codes.base import Saving, log2_mean
from ryabko.codes.stream.bets import coin_bits, mean_over_priors, mix
from ryabko.codes.stream.words import CountingCode, frozen, word_name
from ryabko.kernels.jit import kernel

ANY_BIT = "a bit"
LANES = 64
BLOCK = 2**14  # words, so that the carries stay in the first cache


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
        which = f"bit {worst} of each {word_name(period)}" if period > 1 else ANY_BIT
        finding = describe(which, folded[start + worst] / max(trials[start], 1))
        parts.append(
            Saving(log2_mean([log2_mean(alone[cells]), log2_mean(bits[cells].sum(axis=0))]), finding)
        )
    return mix(parts, [max(len(parts) - 1, 1)] + [1] * (len(parts) - 1))


def ones_by_position(words: np.ndarray) -> np.ndarray:
    counts = np.zeros(64, np.int64)
    count_ones(words, np.empty(BLOCK // 4, np.uint64), counts)
    return counts


@kernel
def count_ones(words: np.ndarray, scratch: np.ndarray, counts: np.ndarray) -> None:
    """Carry-save adders reduce eight words to one that counts eight times, so few bits are counted singly."""
    sums = np.zeros((6, LANES), np.uint64)  # row k counts 2^k times
    whole = len(words) // (64 * LANES) * 64 * LANES
    for start in range(0, whole, BLOCK):
        size = min(BLOCK, whole - start)
        eights, sixty_fours = scratch[: size // 8], scratch[BLOCK // 8 :][: size // 64]
        _reduce_eightfold(words[start:], sums[0], sums[1], sums[2], eights)
        _reduce_eightfold(eights, sums[3], sums[4], sums[5], sixty_fours)
        _count_singly(sixty_fours, 64, counts)
    for k in range(6):
        _count_singly(sums[k], 1 << k, counts)
    _count_singly(words[whole:], 1, counts)


@kernel
def _reduce_eightfold(
    words: np.ndarray, ones: np.ndarray, twos: np.ndarray, fours: np.ndarray, eights: np.ndarray
) -> None:
    for done in range(len(eights) // LANES):
        block, carried = words[done * 8 * LANES :], eights[done * LANES :]
        for i in range(LANES):
            one, two_a = _add(ones[i], block[i], block[i + LANES])
            one, two_b = _add(one, block[i + 2 * LANES], block[i + 3 * LANES])
            two, four_a = _add(twos[i], two_a, two_b)
            one, two_a = _add(one, block[i + 4 * LANES], block[i + 5 * LANES])
            ones[i], two_b = _add(one, block[i + 6 * LANES], block[i + 7 * LANES])
            twos[i], four_b = _add(two, two_a, two_b)
            fours[i], carried[i] = _add(fours[i], four_a, four_b)


@kernel
def _add(a: np.uint64, b: np.uint64, c: np.uint64) -> tuple[np.uint64, np.uint64]:
    """The sum and the carry, in each of the 64 positions."""
    return a ^ b ^ c, a & b | (a ^ b) & c


@kernel
def _count_singly(words: np.ndarray, weight: int, counts: np.ndarray) -> None:
    """Eight counters to a register, emptied before a byte can overflow."""
    for start in range(0, len(words), 224):
        block = words[start : start + 224]
        for bit in range(8):
            sums = np.uint64(0)
            for i in range(len(block)):
                sums += block[i] >> np.uint64(bit) & np.uint64(0x0101010101010101)
            for byte in range(8):
                counts[8 * byte + bit] += weight * np.int64(sums >> np.uint64(8 * byte) & np.uint64(255))
