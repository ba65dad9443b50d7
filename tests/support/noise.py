"""Seeded captures of many kinds, as arrays of bytes below k."""

import numpy as np


def _sticky(rng, n, k):
    fresh = np.maximum.accumulate(np.arange(n) * (rng.random(n) < 0.15))
    return rng.integers(0, k, n)[fresh]


def _noisy_cycle(rng, n, k):
    return np.where(rng.random(n) < 0.04, rng.integers(0, k, n), np.resize(rng.integers(0, k, 37), n))


def _echo(rng, n, k):
    samples = rng.integers(0, k, n)
    length = min(n // 4, 90)
    samples[n - length :] = samples[:length]
    return samples


KINDS = {
    "uniform": lambda rng, n, k: rng.integers(0, k, n),
    "skewed": lambda rng, n, k: np.minimum(rng.geometric(0.8, n) - 1, k - 1),
    "sticky": _sticky,
    "drifting": lambda rng, n, k: np.clip(np.linspace(0, k, n) + rng.normal(0, k / 6, n), 0, k - 1),
    "noisy cycle": _noisy_cycle,
    "echo": _echo,
    "cycle": lambda rng, n, k: np.resize(np.append(rng.integers(0, k, 9), [0, k - 1]), n),
    "one blip": lambda rng, n, k: (np.arange(n) == n // 3) * (k - 1),
}


def capture(kind, n, k, seed=0):
    return KINDS[kind](np.random.default_rng([seed, n, k]), n, k).astype(np.uint8)


def congruential(n, multiplier, increment, modulus, kept, state=20_231):
    """The top `kept` bits of each state."""
    states = [state := (multiplier * state + increment) % modulus for _ in range(n)]
    return np.array([(state << kept) // modulus for state in states], np.min_scalar_type(2**kept - 1))
