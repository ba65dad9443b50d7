"""Uniform shuffles, each fixed by a seed and its number, so that threads cannot change a verdict."""

import numpy as np

from ryabko.entropy.views import signed
from ryabko.kernels.jit import kernel, popcount

GOLDEN = np.uint64(0x9E3779B97F4A7C15)
ONE, HALF, LOW_HALF = np.uint64(1), np.uint64(32), np.uint64(2**32 - 1)
SHARE_BITS = 8


@kernel
def shuffled_bytes(samples: np.ndarray, seed: np.uint64, number: int) -> np.ndarray:
    """Fisher and Yates's shuffle."""
    state = _start(seed, number)
    shuffled = samples.copy()
    for i in range(1, len(shuffled)):
        state, j = _below(state, np.uint64(i + 1))
        shuffled[np.uint64(i)], shuffled[j] = shuffled[j], shuffled[np.uint64(i)]
    return shuffled


@kernel
def shuffled_bits(size: int, ones: int, seed: np.uint64, number: int) -> np.ndarray:
    """Packed bits with exactly so many ones, all arrangements alike, far faster than by shuffling.

    Independent bits with about the right share are drawn, and bits at random places are then flipped until
    the count is right. No step favours any place, so the result is uniform.
    """
    state = _start(seed, number)
    words = np.zeros((size + 63) // 64, np.uint64)
    rare = min(ones, size - ones)
    # Err towards too few of the rarer bit, since a place with the other is quick to find.
    share = min(int(1.01 * rare / size * 2**SHARE_BITS), 2 ** (SHARE_BITS - 1))
    for digit in range(SHARE_BITS):  # OR with fair bits takes a share s to (1 + s)/2, and AND to s/2
        if share & ((2 << digit) - 1):
            for i in range(len(words)):
                state += GOLDEN
                fair = _mix(state)
                words[i] = words[i] | fair if share >> digit & 1 else words[i] & fair
    if rare < ones:
        for i in range(len(words)):
            words[i] = ~words[i]
    words[-1] &= ~np.uint64(0) >> np.uint64(-size % 64)
    surplus = -ones
    for word in words:
        surplus += signed(popcount(word))
    unwanted, flips = np.uint64(surplus > 0), abs(surplus)
    while flips:
        state, place = _below(state, np.uint64(size))
        block, step = place >> np.uint64(6), place & np.uint64(63)
        flip = (words[block] >> step ^ unwanted ^ ONE) & ONE
        words[block] ^= flip << step
        flips -= signed(flip)
    return words


@kernel
def _mix(state: np.uint64) -> np.uint64:
    """SplitMix64: Steele, Lea and Flood, "Fast Splittable Pseudorandom Number Generators"."""
    state = (state ^ state >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ state >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return state ^ state >> np.uint64(31)


@kernel
def _start(seed: np.uint64, number: int) -> np.uint64:
    return _mix(_mix(seed + GOLDEN) + np.uint64(number + 1) * GOLDEN)


@kernel
def _below(state: np.uint64, limit: np.uint64) -> tuple[np.uint64, np.uint64]:
    """The next state and an unbiased draw: Lemire, "Fast Random Integer Generation in an Interval"."""
    while True:
        state += GOLDEN
        product = (_mix(state) >> HALF) * limit
        fraction = product & LOW_HALF
        if fraction >= limit or fraction >= (ONE << HALF) % limit:
            return state, product >> HALF
