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
from ryabko.codes.stream.bets import PRIOR_COUNTS, RATE_FACTORS, dirichlet_bits
from ryabko.codes.stream.birthday import spacings_bet
from ryabko.codes.stream.characters import transform
from ryabko.codes.stream.hamming import CONTEXTS
from ryabko.codes.stream.histogram import URNS, urn_bits


def lowest_first(words, width):
    return (words[:, None] >> np.arange(width, dtype=words.dtype) & 1).astype(int)


@pytest.mark.parametrize("count", [0, 1, 511, 4095, 4096, 4097, 70_001])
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


@pytest.mark.parametrize(("size", "axes"), [(2, 9), (3, 5), (17, 2)])
def test_transform_against_numpy(size, axes):
    table = np.random.default_rng(0).normal(size=[size] * axes).astype(np.float32)
    assert transform(table, size, axes) == pytest.approx(
        np.fft.ifftn(table, norm="forward").ravel(), abs=1e-3
    )


def test_gaps_against_a_scan():
    letters = (sound(300) & 7).tolist()
    returns, waits = np.zeros((2, 129), int)
    for start, letter in enumerate(letters):
        for gap in range(1, min(129, len(letters) - start)):
            waits[gap] += 1
            if letters[start + gap] == letter:
                returns[gap] += 1
                break
    counts = codes.get("gaps").count(np.array(letters, np.uint8), 3)
    assert counts[:, :128].tolist() == [returns[1:].tolist(), waits[1:].tolist()]


def test_floats_against_strings():
    words, expected = sound(3000, 16), np.zeros((2, 8, 256), int)
    for word in words.tolist():
        for end, digits in enumerate([f"{word:016b}"[::-1], f"{word:016b}"]):
            if 0 <= (zeros := digits.find("1")) < 8:
                expected[end, zeros, int(digits[zeros + 1 : zeros + 9][:: 2 * end - 1], 2)] += 1
    assert np.array_equal(codes.get("floats").count(words, 16)[:, :8], expected)


def test_blocks_against_sums():
    words = sound(1000, 32)
    excess = 2 * lowest_first(words, 32).reshape(-1, 4 * 32).sum(axis=1) - 128
    expected = np.zeros(1024, int)
    for t, value in enumerate(excess):
        expected[sum(2**lag for lag in range(min(t, 10)) if excess[t - 1 - lag] > 0)] += value
    assert codes.get("blocks").count(words, 32)[1].tolist() == [*expected, 250]


def test_the_urn_against_a_product():
    def ratio(balls):
        ways = math.prod(math.perm(balls, drawn) for drawn in (3, 3, 4, 2))
        return ways and ways * 4**12 / math.perm(4 * balls, 12)

    expected = math.log2(sum(ratio(2**urn) for urn in range(URNS)) / URNS)
    assert urn_bits(np.array([2, 3, 4]), np.array([1, 2, 1])) == pytest.approx(expected, abs=1e-6)


def test_birthday_spacings_against_the_formula():
    points, gaps, rate = [50, 10, 20, 77, 40], [10, 10, 20, 10, 27], 5 / 256
    exact = sum((4 - i) * rate * (1 - rate) ** gap for i, gap in enumerate(gaps))
    outcome = spacings_bet(np.array(points, np.uint64), 8)
    expected = outcome[1]
    assert exact <= expected <= 1.01 * exact
    bet = np.mean([odds**2 * math.exp((1 - odds) * expected) for odds in RATE_FACTORS if odds > 1])
    toll = math.factorial(5) / 256**5 / (rate**5 * (1 - rate) ** 256)
    assert outcome == pytest.approx((2, expected, math.log2(bet / toll)), rel=1e-5)
