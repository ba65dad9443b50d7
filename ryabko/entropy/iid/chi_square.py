"""The chi-square tests of independence and of a steady distribution: SP 800-90B, sections 5.2.1 to 5.2.4."""

from typing import NamedTuple

import numpy as np

from ryabko.entropy.views import View, count_values

LEAST_EXPECTED = 5
PARTS = 10
LONGEST_WORD = 11


class ChiSquare(NamedTuple):
    statistic: float
    df: int
    p_value: float


def independence(view: View) -> ChiSquare | None:
    """None for bits so biased that some pair is expected under five times, which the standard fails."""
    if view.k == 2:
        return _independence_of_bits(view)
    pairs = len(view) // 2
    cells = view.symbols[: 2 * pairs : 2].astype(np.int32) * view.k + view.symbols[1::2]
    shares = _shares(view)
    expected = np.outer(shares, shares).ravel() * pairs
    bins = _pool(expected)
    observed = np.bincount(bins, np.bincount(cells, minlength=view.k**2))
    return _test(observed, np.bincount(bins, expected), len(observed) - view.k)


def fit(view: View) -> ChiSquare:
    """Compares ten consecutive parts with the whole."""
    size = len(view) // PARTS
    expected = _shares(view) * size
    bins = np.arange(2) if view.k == 2 else _pool(expected)
    parts = view.symbols[: PARTS * size].reshape(PARTS, size)
    observed = np.array([np.bincount(bins, count_values(part)[: view.k]) for part in parts])
    return _test(observed, np.bincount(bins, expected), (PARTS - 1) * (observed.shape[1] - 1))


def _independence_of_bits(view: View) -> ChiSquare | None:
    zero, one = view.counts() / len(view)
    fitting = (
        m for m in range(2, LONGEST_WORD + 1) if min(zero, one) ** m * (len(view) // m) >= LEAST_EXPECTED
    )
    if not (length := max(fitting, default=0)):
        return None
    count = len(view) // length
    words = np.zeros(count, np.uint16)
    for place in range(length):
        words = 2 * words + view.symbols[place : count * length : length]
    ones = np.bitwise_count(np.arange(2**length))
    expected = one**ones * zero ** (length - ones) * count
    return _test(np.bincount(words, minlength=2**length), expected, 2**length - 2)


def _shares(view: View) -> np.ndarray:
    """Summed one sample at a time as in NIST's program: the rounding decides the order of tied cells."""
    counts = view.counts()
    return np.cumsum(np.full(counts.max(), 1 / len(view)))[counts - 1]


def _pool(expected: np.ndarray) -> np.ndarray:
    """The bin of each cell. From the rarest up, cells join until a bin expects five."""
    order = np.argsort(expected, kind="stable")
    numbers, number, total = [], 0, 0.0
    for value in expected[order].tolist():
        if total >= LEAST_EXPECTED:
            number, total = number + 1, 0.0
        numbers.append(number)
        total += value
    last = max(number - (total < LEAST_EXPECTED), 0)
    bins = np.empty(len(expected), np.intp)
    bins[order] = np.minimum(numbers, last)
    return bins


def _test(observed: np.ndarray, expected: np.ndarray, df: int) -> ChiSquare:
    from scipy.special import chdtrc

    statistic = float(((observed - expected) ** 2 / expected).sum())
    return ChiSquare(statistic, df, float(chdtrc(df, statistic)) if df > 0 else 1.0)
