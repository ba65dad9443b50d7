"""Plain generators with known flaws, written from their recurrences."""

import random
from itertools import islice

import numpy as np


def take(values, width, count):
    return np.array(list(islice(values, count)), f"<u{width // 8}")


def sound(count, width=8, seed=0):
    return np.random.default_rng(seed).integers(2**width, size=count, dtype=f"u{width // 8}")


def recursive(coefficients, modulus, shift, increment=0):
    """A congruential or multiple-recursive generator, without its lowest `shift` bits."""
    rng = random.Random(1)
    state = [rng.randrange(modulus) | 1 for _ in coefficients]
    while True:
        state = [
            (sum(a * x for a, x in zip(coefficients, state, strict=True)) + increment) % modulus,
            *state[:-1],
        ]
        yield state[0] >> shift


def with_carry(multiplier, width, lag=1, complement=False):
    rng = random.Random(2)
    state, carry = [rng.getrandbits(width) for _ in range(lag)], 1
    while True:
        carry, low = divmod(multiplier * state[-lag] + carry, 2**width)
        state.append(2**width - 1 - low if complement else low)
        yield state[-1]


def lagged(near, far, combine, width):
    rng = random.Random(3)
    state = [rng.getrandbits(width) for _ in range(far)]
    while True:
        state.append(combine(state[-near], state[-far]) % 2**width)
        yield state[-1]


def markov_bits(count, stay, seed=0):
    """Bits that repeat the one before with probability `stay`."""
    return np.cumsum(np.random.default_rng(seed).random(count) >= stay, dtype=np.uint8) & 1


def rotate(word, places, width):
    return (word << places | word >> (width - places)) % 2**width


def hashed_counter(rounds):
    """A counter through multiplications and xorshifts: weak with two rounds."""
    for word in range(2**40):
        for multiplier in (0xD6E8FEB86659FD93, 0xA0761D6478BD642F, 0xE7037ED1A0B428DB)[:rounds]:
            word = (word ^ word >> 32) * multiplier % 2**64
        yield word ^ word >> 32


def plant_parity(words, taps, holds=1.0, seed=0, times=None):
    """Make the XOR of these (lag, bit) even, with chance `holds`, by setting the first, whose lag is 0."""
    values, rng = words.tolist(), random.Random(seed)
    for t in times or range(max(lag for lag, _ in taps), len(values)):
        parity = sum(values[t - lag] >> bit & 1 for lag, bit in taps) & 1
        values[t] ^= (parity ^ (rng.random() > holds)) << taps[0][1]
    return np.array(values, words.dtype)
