"""The rank codes: their kernels against plain loops, and their bets as e-values."""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate, stats

from ryabko import Segments, codes
from ryabko.codes.ranks import kernels
from ryabko.codes.ranks.bets import MAX_LEVELS, Ranked, bet_bits, depths, rank_levels
from ryabko.codes.ranks.samples import trait_bets, traits

COLUMNS = [[0, 1, 2, 3, 4, 5, 6, 7], [0, 0, 0, 0, 0, 0, 1, 2], [0, 0, 0, 0, 1, 1, 1, 1], [0] * 7 + [1]]


@pytest.fixture(scope="module")
def every_order():
    return np.array(list(itertools.permutations(range(8))))


@pytest.mark.parametrize("values", COLUMNS)
def test_each_bet_has_mean_at_most_one_over_all_arrangements(values, every_order):
    column, other = Ranked(np.array(values)), Ranked(np.array([3, 1, 4, 1, 5, 9, 2, 6]))
    for ledger in (
        codes.get("rank_serial").bets(column, depths([8]), every_order),
        codes.get("rank_serial").bets(column, depths([3, 5]), every_order),
        codes.get("rank_pairs").bets(column, other, depths([8]), every_order),
        codes.get("rank_samples").bets(column, [2, 3, 3], every_order),
    ):
        for group in ledger.groups:
            assert np.exp2(group.bits).mean(axis=0).max() <= 1 + 1e-6, group.finding
        assert 0.3 < np.exp2(ledger.bits()).mean() <= 1 + 1e-6


def test_surprises_against_the_definition():
    scores = np.random.default_rng(0).normal(size=30).astype(np.float32)
    surprise, risk = kernels.surprises(scores[None])
    expected = np.array([scores[t] - scores[t:].mean() for t in range(30)])
    assert surprise[0] == pytest.approx(expected, abs=1e-5)
    assert risk[0] == pytest.approx(
        [(expected[t] ** 2 + 2 * scores[t:].var()) / 3 for t in range(30)], abs=1e-5
    )


@pytest.mark.parametrize("lengths", [[5000], [2040, 3, 1, 2956]])
def test_lagged_sums_never_cross_a_join(lengths):
    surprise, risk, stakes = np.random.default_rng(1).random((3, 1, 5000), np.float32)
    sequence, lags = np.repeat(np.arange(len(lengths)), lengths), np.array([-7, -1, 0, 2, 30])
    gains, risks = kernels.lagged_sums(surprise, risk, stakes, lags, depths(lengths))
    for j, lag in enumerate(lags):
        t = np.array([t for t in range(5000) if 0 <= t - lag < 5000 and sequence[t] == sequence[t - lag]])
        assert gains[0, j] == pytest.approx(math.fsum(stakes[0, t - lag] * surprise[0, t]), rel=1e-5)
        assert risks[0, j] == pytest.approx(math.fsum(stakes[0, t - lag] ** 2 * risk[0, t]), rel=1e-5)


@pytest.mark.parametrize("lean", [0, 0.8])
def test_bet_against_quadrature(lean):
    def integrand(theta):
        return (
            math.exp(9 * theta - 20 * theta**2)
            * stats.norm.pdf(theta, scale=0.5)
            * (1 + lean * np.sign(theta))
        )

    expected = math.log2(integrate.quad(integrand, -4, 4, points=[0])[0])
    assert bet_bits(np.array(9.0), np.array(40.0), 0.25, lean) == pytest.approx(expected)


def test_levels_keep_order_and_give_a_common_value_its_own():
    rng = np.random.default_rng(2)
    values = rng.normal(size=50_000) * (rng.random(50_000) < 0.6)
    levels, counts = rank_levels(values)
    assert len(counts) <= MAX_LEVELS
    assert np.array_equal(np.bincount(levels), counts)
    assert np.all(np.diff(levels[np.argsort(values)]) >= 0)
    assert np.array_equal(levels == levels[values == 0][0], values == 0)


def test_each_code_shortens_what_it_is_for():
    rng, plain = np.random.default_rng(3), codes.get("krichevsky")
    a = rng.integers(8, size=1000)
    b = a + rng.integers(9, size=1000)
    smooth = a[1:] + a[:-1]
    assert codes.get("rank_serial").length(smooth, 16) < plain.length(smooth, 16) - 50
    assert codes.get("rank_pairs").length(16 * a + b, 256) < plain.length(a, 16) + plain.length(b, 16) - 50
    assert codes.get("rank_samples").length(Segments([a, b]), 16) < plain.length(Segments([a, b]), 16) - 50


@pytest.mark.parametrize("lags", [1, 60])
def test_the_search_among_lags_and_cycles_is_paid_for(lags):
    """On a series long enough for every kind of bet. Capping the e-values steadies their mean."""
    rng, code = np.random.default_rng(4), codes.get("rank_serial", max_lag=lags)
    orders = rng.permuted(np.tile(np.arange(256), (2000, 1)), axis=1)
    column, other = Ranked(np.arange(256)), Ranked(rng.normal(size=256))
    for ledger in (
        code.bets(column, depths([256]), orders),
        codes.get("rank_pairs", max_lag=lags).bets(column, other, depths([256]), orders),
        codes.get("rank_samples").bets(column, [100, 100, 56], orders),
        trait_bets(list(traits(column, depths([256]), dynamics=False)), [100, 156], orders),
    ):
        assert 0.5 < np.minimum(np.exp2(ledger.bits()), 20).mean() <= 1
        assert np.minimum(np.exp2(ledger.bits_by_group()), 20).mean(axis=0).max() <= 1.1


@pytest.mark.parametrize(
    ("name", "size", "shape", "least"),
    [
        ("rank_serial", 2, [10], 0.7),
        ("rank_pairs", 4, [5], 0.7),
        ("rank_samples", 2, [5, 4], 0.7),
        ("bookstack", 4, [5], 0.9),
        ("bookstack", 6, [4], 0.9),
    ],
)
def test_kraft_sums_leave_no_room_for_an_unpaid_choice(name, size, shape, least):
    code, words = codes.get(name), np.array(list(itertools.product(range(size), repeat=sum(shape))))
    total = sum(2.0 ** -code.length(Segments(np.split(word, np.cumsum(shape)[:-1])), size) for word in words)
    assert least < total <= 1 + 1e-6
