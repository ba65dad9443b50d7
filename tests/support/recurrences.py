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
