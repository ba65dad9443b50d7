import math
from collections import Counter

import numpy as np
import pytest
from scipy import signal, stats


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

    def holds_level(self, run, draws, level):
        """Fails a test of exactly this size once in 1,000 seeds."""
        return sum(run().reject for _ in range(draws)) <= stats.binom.ppf(0.999, draws, level)

    @staticmethod
    def empirical(sequences, order):
        words = Counter(tuple(x[t - order : t + 1]) for x in sequences for t in range(order, len(x)))
        contexts = Counter(word[:-1] for word in words.elements())
        return -sum(count * math.log2(count / contexts[word[:-1]]) for word, count in words.items())

    @staticmethod
    def r_length(sequences, size):
        longest, total = max(map(len, sequences)), 0.0
        for order in range(longest):
            seen, probability = Counter(), 1.0
            for x in sequences:
                for t in range(len(x)):
                    if t < order:
                        probability /= size
                        continue
                    word = tuple(x[t - order : t + 1])
                    probability *= (seen[word] + 0.5) / (seen[(*word[:-1], None)] + size / 2)
                    seen.update([word, (*word[:-1], None)])
            total += probability * (1 / math.log2(order + 2) - 1 / math.log2(order + 3))
        return -math.log2(total + float(size) ** -sum(map(len, sequences)) / math.log2(longest + 2))


@pytest.fixture
def sim():
    return Simulation()
