import math
from collections import Counter

import numpy as np
import pytest
import slow_entropy as slow
from hypothesis import given
from hypothesis import strategies as st
from noise import KINDS, capture
from scipy import stats

from ryabko.entropy import assess
from ryabko.entropy.estimators import Workers
from ryabko.entropy.iid import chi_square, permutation, shuffles
from ryabko.entropy.iid.longest_repeat import longest_repeat
from ryabko.entropy.iid.statistics import COMPRESSION, FAMILIES, _runs, first_order
from ryabko.entropy.views import View, pack_flags
from ryabko.kernels.executors import InlineExecutor

INLINE = Workers(InlineExecutor(), 1)


def measured(order):
    return {name: value for f in FAMILIES for name, value in zip(f.names, f.measure(order), strict=True)}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("n", "k"), [(1003, 2), (1024, 2), (1000, 4), (1089, 80)])
def test_the_nineteen_statistics(kind, n, k):
    order = first_order(capture(kind, n, k) * 3 + 7)
    for arranged in (order, order.shuffled(1, 2)):
        assert measured(arranged) == pytest.approx(slow.permutation_statistics(arranged.raw().tolist()))
    assert order.raw().tolist() == (capture(kind, n, k) * 3 + 7).tolist()
    assert sorted(arranged.raw()) == sorted(order.raw())


@given(
    st.lists(st.sampled_from([1, 2, 3, 7, 31, 63, 64, 65, 128, 129, 300]), min_size=1, max_size=8),
    st.booleans(),
)
def test_runs_of_any_length(lengths, first):
    flags = np.repeat((np.arange(len(lengths)) + first) % 2, lengths)
    assert _runs(pack_flags(flags), len(flags)) == (len(lengths), max(lengths))


def test_shuffled_bytes_are_uniform():
    four = np.arange(4, dtype=np.uint8)
    counts = Counter(shuffles.shuffled_bytes(four, np.uint64(0), i).tobytes() for i in range(12_000))
    assert len(counts) == 24
    assert stats.chisquare(list(counts.values())).pvalue > 0.001


@pytest.mark.parametrize(("size", "ones"), [(6, 3), (7, 2), (7, 5), (70, 1), (70, 69)])
def test_shuffled_bits_are_uniform(size, ones):
    counts = Counter(shuffles.shuffled_bits(size, ones, np.uint64(0), i).tobytes() for i in range(12_000))
    assert {int.from_bytes(words, "little").bit_count() for words in counts} == {ones}
    assert len(counts) == math.comb(size, ones)
    assert stats.chisquare(list(counts.values())).pvalue > 0.001


def test_early_stopping_counts_as_a_full_run_would(monkeypatch):
    monkeypatch.setattr(permutation, "SHUFFLES", 300)
    for k in (2, 6):
        samples = capture("uniform", 1000, k, seed=3)
        order = first_order(samples)
        own, shuffled = measured(order), [measured(order.shuffled(5, number)) for number in range(300)]
        standings = permutation.permutation_test(samples, 5, INLINE, True)
        assert any(standing.shuffles > permutation.FIRST_SHUFFLES for standing in standings.values())
        for name, standing in standings.items():
            signs = Counter(np.sign([values[name] - own[name] for values in shuffled[: standing.shuffles]]))
            assert (standing.above, standing.equal, standing.below) == (signs[1], signs[0], signs[-1])
            if standing.passed:
                assert min(signs[1], signs[-1]) + signs[0] == 6


def test_size_on_sound_data():
    """The rule fails up to 2.3% of sound captures, and the three other tests 0.1% each."""
    failed = [
        not assess(capture("uniform", 1200, 2 + 2 * (seed % 2), seed), iid=True, jobs=1).iid.passed
        for seed in range(40)
    ]
    assert sum(failed) <= 3


@pytest.mark.parametrize("kind", ["sticky", "drifting", "noisy cycle", "echo"])
@pytest.mark.parametrize("k", [2, 8])
def test_dependent_data_fails_and_gets_the_non_iid_figure(kind, k, monkeypatch):
    monkeypatch.setattr(permutation, "SPARE_WORK", 1e7)
    samples = capture(kind, 3000, k)
    result = assess(samples, iid=True)
    assert (result.iid.passed, result.track) == (False, "non-iid")
    assert result.assessed == assess(samples).assessed


def test_a_flaw_that_only_the_permutation_test_sees():
    rng = np.random.default_rng(4)
    samples = rng.integers(0, 8, 4000)
    for i in np.flatnonzero(rng.random(4000 - 16) < 0.1):
        samples[i + 16] = samples[i]
    check = assess(samples, iid=True).iid
    assert check.verdict == "failed the permutation test"
    standing = check.tests["permutation"]["statistics"]["periodicity_16"]
    assert (standing["below"], standing["passed"]) == (10_000, False)


def test_a_flaw_that_only_bzip2_sees_need_not_cost_every_shuffle(monkeypatch):
    monkeypatch.setattr(permutation, "LONG_WORK", 0)
    rng = np.random.default_rng(1)
    monkeypatch.setattr(permutation, "FAMILIES", (FAMILIES[0], COMPRESSION))
    words = rng.integers(0, 4, (40, 8), np.uint8)
    found = permutation.permutation_test(words[rng.integers(0, 40, 500)].ravel(), 0, INLINE, True)[
        "compression"
    ]
    assert (found.passed, found.extrapolated, found.shuffles) == (False, True, 40)
    for seed in range(20):
        sound = permutation.permutation_test(capture("skewed", 1000, 4, seed), 0, INLINE, True)
        assert not sound["compression"].extrapolated


def test_passing_data_gets_the_most_common_value_on_any_number_of_threads():
    samples = capture("uniform", 4000, 6)
    result = assess(samples, iid=True, jobs=1)
    assert (result.track, set(result.literal), set(result.bitstring)) == ("iid", {"mcv"}, {"mcv"})
    spelled = np.unpackbits(samples[:, None], axis=1)[:, 5:].ravel()
    assert result.assessed == pytest.approx(min(slow.mcv(samples.tolist()), 3 * slow.mcv(spelled.tolist())))
    assert assess(samples, iid=True, jobs=4) == result
    assert assess(samples, iid=True, seed=1).iid.tests != result.iid.tests


def test_too_little_data_is_not_a_failure():
    result = assess(capture("sticky", 999, 4), iid=True)
    assert (result.iid.passed, result.track) == (None, "non-iid")


def test_bits_too_biased_for_the_independence_test_fail():
    result = assess(np.random.default_rng(0).random(5000) < 0.02, iid=True)
    assert result.iid.verdict == "failed the chi-square test of independence"
    assert "too biased" in result.notes[-1]


@pytest.mark.parametrize("k", [2, 5])
def test_fit_against_scipy(k):
    view = View.literal(capture("drifting", 5000, k))
    table = [np.bincount(part, minlength=k) for part in view.symbols.reshape(10, -1)]
    expected = stats.chi2_contingency(table, correction=False)
    assert chi_square.fit(view) == pytest.approx((expected.statistic, expected.dof, expected.pvalue))


def test_independence_against_scipy():
    symbols = capture("uniform", 5000, 4)
    shares = np.bincount(symbols) / 5000
    expected = stats.chisquare(
        np.bincount(4 * symbols[::2] + symbols[1::2]), np.outer(shares, shares).ravel() * 2500, 3
    )
    assert chi_square.independence(View(symbols, 4)) == pytest.approx(
        (expected.statistic, 12, expected.pvalue)
    )

    bits = capture("uniform", 2700, 2)  # 2^-6 of 450 words is over 5, and 2^-7 of 385 is not
    p, words = bits.mean(), bits.reshape(-1, 6) @ 2 ** np.arange(6)
    cells = [450 * p ** word.bit_count() * (1 - p) ** (6 - word.bit_count()) for word in range(64)]
    expected = stats.chisquare(np.bincount(words, minlength=64), cells, 1)
    assert chi_square.independence(View(bits, 2)) == pytest.approx((expected.statistic, 62, expected.pvalue))


@pytest.mark.parametrize(
    ("expected", "bins"),
    [
        ([9, 2, 3, 1, 6], [2, 0, 0, 0, 1]),
        ([4, 4, 4], [0, 0, 0]),
        ([3, 3, 3, 3, 4], [0, 0, 1, 1, 1]),
        ([1, 1], [0, 0]),
    ],
)
def test_cells_are_pooled_from_the_rarest_up(expected, bins):
    assert chi_square._pool(np.array(expected, float)).tolist() == bins


def test_the_longest_repeat():
    symbols = capture("uniform", 400, 4)
    length, c = slow.tuple_estimates(symbols.tolist())[2], ((np.bincount(symbols) / 400) ** 2).sum()
    p = 1 - (1 - c**length) ** math.comb(401 - length, 2)
    assert longest_repeat(View(symbols, 4)) == pytest.approx((length, c, p))
    # Equal counts, and a chance that underflows: NIST's program aborts on both.
    assert longest_repeat(View(np.resize(np.arange(256, dtype=np.uint8), 5120), 256)) == (4864, 1 / 256, 0)
