"""The compiled counts and the closed forms, against plain versions."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from recurrences import sound
from scipy import stats

from ryabko import codes
from ryabko.codes.bookstack import stack_depths
from ryabko.codes.stream.bets import PRIOR_COUNTS, dirichlet_bits
from ryabko.codes.stream.hamming import CONTEXTS


def lowest_first(words, width):
    return (words[:, None] >> np.arange(width, dtype=words.dtype) & 1).astype(int)


@pytest.mark.parametrize("count", [0, 1, 511, 512, 513, 70_001])
@pytest.mark.parametrize("fill", ["noise", "ones"])
def test_ones_by_position(count, fill):
    words = sound(count, 64) | np.uint64(2**64 - 1 if fill == "ones" else 0)
    assert codes.get("bias").count(words, 64).tolist() == [*lowest_first(words, 64).sum(axis=0), count]


@pytest.mark.parametrize(("width", "count"), [(8, 100), (31, 100), (64, 40_000)])
def test_changes_between_neighbours(width, count):
    words = sound(count, 64) >> np.uint64(64 - width)
    table = lowest_first(words, width)
    low = table.ravel()
    high = (table.reshape(count, -1, 8)[..., ::-1] if width % 8 == 0 else table[:, ::-1]).ravel()

    def changes(bits, lag):
        return bits[width:] ^ bits[width - lag : -lag]

    expected = [*changes(low, 1).reshape(-1, width).sum(axis=0), changes(high, 1).sum()]
    expected += [changes(low, lag).sum() for lag in (2, 3)]
    assert codes.get("neighbours", max_lag=3).count(words, width).tolist() == [*expected, count - 1]


def test_hamming_weights():
    words = sound(5000, 32)
    weights = lowest_first(words, 32).sum(axis=1)
    visits, ones, histogram = np.split(codes.get("hamming").count(words, 32), [CONTEXTS, 2 * CONTEXTS])
    assert (visits.sum(), ones.sum()) == (5000, weights.sum())
    assert histogram.tolist() == np.bincount(weights, minlength=33).tolist()


def test_histogram_of_wide_words_takes_their_top():
    words = sound(5000, 32)
    assert np.array_equal(codes.get("histogram").count(words, 32), np.bincount(words >> 16, minlength=2**16))


@given(st.lists(st.integers(0, 6), max_size=50))
def test_book_stack_against_a_list(letters):
    stack, depths = list(range(7)), []
    for letter in letters:
        depths.append(stack.index(letter))
        stack.insert(0, stack.pop(depths[-1]))
    assert stack_depths(np.array(letters, np.int32), 7).tolist() == depths


@given(st.lists(st.integers(0, 500), min_size=3, max_size=3).filter(any))
def test_bayes_factors_against_scipy(counts):
    null, n = np.array([0.2, 0.3, 0.5]), sum(counts)
    expected = [
        stats.dirichlet_multinomial.logpmf(counts, 3 * prior * null, n)
        - stats.multinomial.logpmf(counts, n, null)
        for prior in PRIOR_COUNTS[:4]
    ]
    assert dirichlet_bits(np.array(counts), null)[:4] * math.log(2) == pytest.approx(expected, abs=1e-7)


def test_bayes_factors_stay_exact_on_a_hundred_terabytes():
    n, z = 8 * 10**14, 3
    excess = round(z * math.sqrt(n) / 2)
    ratio = n / (2 * PRIOR_COUNTS[-1])
    normal_limit = (z**2 / 2 * ratio / (1 + ratio) - math.log1p(ratio) / 2) / math.log(2)
    assert dirichlet_bits(np.array([n // 2 + excess, n // 2 - excess]), 0.5)[-1] == pytest.approx(
        normal_limit, abs=1e-4
    )
