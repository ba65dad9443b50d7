"""Bits that stick at regular intervals."""

import math

import numpy as np

from ryabko.codes.base import Saving, log2_mean
from ryabko.codes.stream.bets import best_or_nothing, coin_bits, mean_over_priors
from ryabko.codes.stream.words import WordCode, frozen, word_name
from ryabko.core.errors import check_integer
from ryabko.kernels.jit import kernel

SCREEN_ROWS = 18
AMPLE_ROWS = 128
BLOCK = 256


class Periodic(WordCode):
    """A bit that is stuck in every p-th word, for any period p up to `max_period`.

    The code names the period, the phase and the bit, and codes that bit as a biased coin. Periods are
    searched once the data holds `min_cycles` of them.
    """

    def __init__(self, max_period: int = 16_384, min_cycles: int = 60) -> None:
        self.max_period = check_integer("max_period", max_period, 1, 2**20)
        self.min_cycles = check_integer("min_cycles", min_cycles, SCREEN_ROWS)

    def saving(self, words: np.ndarray, width: int) -> Saving:
        longest = min(self.max_period, len(words) // self.min_cycles)
        period, phase = _most_stuck(frozen(words), np.uint64(2**width - 1), longest)
        return best_or_nothing([phase_saving(words, width, period, phase)] if period else [])


def phase_saving(words: np.ndarray, width: int, period: int, phase: int) -> Saving:
    """Code one bit, or all bits, of the words at one phase, and pay for naming the period and the phase."""
    column = words[phase::period]
    ones = np.array([np.count_nonzero(column >> bit & 1) for bit in range(width)])
    bits = coin_bits(ones, len(column))
    alone = mean_over_priors(bits)
    worst = int(alone.argmax())
    value = int(2 * ones[worst] > len(column))
    finding = (
        f"a periodic fault: once every {period:,} {word_name(width)}s, from number {phase:,} on, "
        f"bit {worst} is {value} in {max(ones[worst], len(column) - ones[worst]):,} of {len(column):,} cases"
    )
    saved = log2_mean([log2_mean(alone), log2_mean(bits.sum(axis=0))])
    return Saving(saved - math.log2(period * period * (period + 1)), finding)


@kernel
def _most_stuck(words: np.ndarray, mask: np.uint64, longest: int) -> tuple[int, int]:
    """The period and phase at which some bit keeps its first value longest."""
    best_rows = best_period = best_phase = 0
    for period in range(1, longest + 1):
        step = np.uint64(period)
        for start in range(0, period, BLOCK):
            stop = min(start + BLOCK, period)
            steady = words[0] ^ words[0]
            for place in range(np.uint64(start), np.uint64(stop)):  # branch-free, so that it vectorises
                changed = words[0] ^ words[0]
                for row in range(1, SCREEN_ROWS):
                    changed |= words[place + np.uint64(row) * step] ^ words[place]
                steady |= changed ^ mask
            if not steady:
                continue
            for phase in range(start, stop):
                stuck, rows = mask, 0
                while stuck and rows < AMPLE_ROWS and phase + rows * period < len(words):
                    stuck &= ~np.uint64(words[phase + rows * period] ^ words[phase])
                    rows += 1
                if rows > best_rows:
                    best_rows, best_period, best_phase = rows, period, phase
                    if rows == AMPLE_ROWS:
                        return period, phase
    return best_period, best_phase
