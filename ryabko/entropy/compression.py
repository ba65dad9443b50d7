"""The compression estimate, for bits, after Maurer's statistic: SP 800-90B, section 6.3.4."""

import math

import numpy as np

from ryabko.entropy.confidence import Z, bisect, min_entropy
from ryabko.entropy.views import View
from ryabko.kernels.jit import kernel

WORD_BITS = 6
VALUES = 2**WORD_BITS
WARM_UP = 1000  # words that only fill the dictionary
SPREAD_FACTOR = 0.5907  # the standard's allowance for dependence among the distances
NEGLIGIBLE = 1e-30


def estimate(view: View) -> float | None:
    """Finds the chance p of one word, the rest being equally likely, that explains the mean log distance."""
    words = len(view) // WORD_BITS
    tested = words - WARM_UP
    if tested < 2:
        return None
    logs = np.arange(words + 1, dtype=np.float64)
    np.log2(logs[1:], out=logs[1:])
    total, squares = _log_distances(view.symbols, logs)
    mean = total / tested
    spread = SPREAD_FACTOR * math.sqrt(max(0.0, squares / (tested - 1) - mean**2))
    lowest_mean = mean - Z * spread / math.sqrt(tested)

    def explains_more(p: float) -> bool:
        others = (VALUES - 1) * _expected_total((1 - p) / (VALUES - 1), logs)
        return (_expected_total(p, logs) + others) / tested > lowest_mean

    if lowest_mean <= 0:
        return 0.0
    if not explains_more(1 / VALUES):
        return 1.0
    return min_entropy(bisect(explains_more, 1 / VALUES, 1.0)) / WORD_BITS


@kernel
def _log_distances(bits: np.ndarray, logs: np.ndarray) -> tuple[float, float]:
    """The sum, and the sum of squares, of log2 of the distance from each word back to its like."""
    latest = np.zeros(VALUES, np.int64)
    total = squares = 0.0
    for number in range(1, len(logs)):
        word = 0
        for i in range(WORD_BITS):
            word = 2 * word + bits[(number - 1) * WORD_BITS + i]
        if number > WARM_UP:
            log = logs[number - latest[word]]
            total += log
            squares += log * log
        latest[word] = number
    return total, squares


@kernel
def _expected_total(chance: float, logs: np.ndarray) -> float:
    """What a word of this chance adds to the sum of log distances, on average."""
    words = len(logs) - 1
    total, absent = 0.0, 1.0
    for distance in range(2, words + 1):
        absent *= 1 - chance
        if absent < NEGLIGIBLE:
            break
        ways = chance * (words - max(distance, WARM_UP)) + (distance > WARM_UP)
        total += logs[distance] * absent * ways
    return total * chance
