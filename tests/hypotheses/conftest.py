import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal, stats
from slow_markov import slow_r


class Simulation:
    """Seeded sources, and plain implementations of the paper's formulas."""

    def __init__(self):
        self.rng = np.random.default_rng(2006)

    def noise(self, n):
        return self.rng.standard_normal(n)

    def ar(self, weight, n, lag=1):
        return signal.lfilter([1], [1, *[0] * (lag - 1), -weight], self.noise(n + 500))[500:]

    def chain(self, stay, n, states=2):
        return (self.rng.integers(states) + np.cumsum(self.rng.random(n) > stay)) % states

    @staticmethod
    def holds_level(run, draws, level):
        """Fails a test of this size once in 1,000 seeds, and passes thrice that once in 50 at most."""
        allowed = stats.binom.ppf(0.999, draws, level)
        if stats.binom.cdf(allowed, draws, min(1, 3 * level)) > 0.02:
            raise ValueError(f"{draws} draws are too few to catch three times the level {level}")
        results = [run() for _ in range(draws)]
        if not all(getattr(result, "applicable", True) for result in results):
            return False
        return sum(result.reject for result in results) <= allowed

    def pvalues_hold(self, run):
        """Judges the p-values at level 0.2, which takes few draws, while each run stops resampling early."""
        return self.holds_level(lambda: replace(run(), alpha=0.2), 40, 0.2)

    @staticmethod
    def empirical(sequences, order):
        words = Counter(tuple(x[t - order : t + 1]) for x in sequences for t in range(order, len(x)))
        contexts = Counter(word[:-1] for word in words.elements())
        return -sum(count * math.log2(count / contexts[word[:-1]]) for word, count in words.items())

    @staticmethod
    def r_length(sequences, size):
        return -math.log2(slow_r(sequences, size, max(map(len, sequences))))


@pytest.fixture
def sim():
    return Simulation()
