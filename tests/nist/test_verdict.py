"""Size and power of the overall verdict. scripts/studies/nist_size.py checks the same at a larger scale."""

import math
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from ryabko import nist
from ryabko.nist import probabilities, verdict
from ryabko.nist.outcome import class_outcome
from ryabko.nist.rows import Row
from ryabko.nist.spectrum import spectral_outcome
from ryabko.nist.walks import visits_outcome


def judge(pvalues, alpha=0.01):
    """The verdict on a table [row, stream] in which each row is a test."""
    rows = [Row.tally(f"T{i}", "", values, values, "", False) for i, values in enumerate(pvalues)]
    return verdict.overall_verdict(rows, len(pvalues[0]), 0, alpha, [])


def assert_within_tolerances(pvalues, mass):
    """Of a p-value whose whole distribution is known."""
    order = np.argsort(pvalues)
    pvalues, mass = pvalues[order], mass[order]
    below = np.cumsum(mass)
    assert below[-1] == pytest.approx(1, abs=1e-6)
    assert mass @ -np.log(np.maximum(pvalues, 1e-300)) < verdict.TAIL_TOLERANCE
    assert mass[pvalues < 0.01].sum() < verdict.FAILURE_TOLERANCE
    assert max((below - pvalues).max(), (pvalues - below + mass).max()) < verdict.SHAPE_TOLERANCE
    tail = (pvalues > 1e-20) & (pvalues < 1e-5)
    assert tail.any()
    assert np.all(below[tail] <= pvalues[tail] ** (1 / verdict.TAIL_TOLERANCE))


@pytest.mark.parametrize("n", range(100, 125))
def test_the_tolerances_hold_exactly_for_the_shortest_streams(n):
    results = [nist.run(np.arange(n) < ones, tests="Frequency") for ones in range(n + 1)]
    pvalues = np.concatenate([result._refined["Frequency"] for result in results])
    assert_within_tolerances(pvalues, stats.binom.pmf(np.arange(n + 1), n, 0.5))


@pytest.mark.parametrize(
    ("exact", "total"),
    [
        *((probabilities.longest_run_probabilities(8), total) for total in range(16, 24)),
        *((probabilities.rank_probabilities(32, 32), total) for total in (38, 39, 40, 45, 97)),
    ],
)
def test_the_tolerances_hold_exactly_for_the_fewest_blocks(exact, total):
    bars = np.array(list(combinations(range(total + len(exact) - 1), len(exact) - 1)))
    counts = np.diff(bars, prepend=-1, append=total + len(exact) - 1) - 1
    assert_within_tolerances(
        class_outcome(counts, exact).refined, stats.multinomial.pmf(counts, total, exact)
    )


@pytest.mark.parametrize("state", [1, 2, 4, 8, 9])
def test_the_tolerances_hold_exactly_for_visits_in_500_cycles(state):
    reach = 1 / (2 * state)
    one_cycle = np.append(1 - reach, reach**2 * (1 - reach) ** np.arange(2999))
    mass = np.ones(1)
    for digit in f"{500:b}":
        mass = np.convolve(mass, mass)[:3000]
        mass = np.convolve(mass, one_cycle)[:3000] if digit == "1" else mass
    assert_within_tolerances(visits_outcome(np.arange(3000), np.array(state), 500, 500).refined, mass)


def test_the_tolerances_hold_for_the_peaks_of_gaussian_noise_of_fixed_power():
    # Fisher, "Tests of Significance in Harmonic Analysis": the powers are the spacings of uniform points.
    peaks, scale = 500, 500 * 10_000
    over = [math.comb(peaks, j) * max(scale - j * 29_957, 0) ** (peaks - 1) for j in range(170)]
    ways = [sum((-1) ** (j - k) * math.comb(j, k) * over[j] for j in range(k, 170)) for k in range(170)]
    mass = np.array([count / scale ** (peaks - 1) for count in ways])
    assert_within_tolerances(spectral_outcome(peaks - np.arange(170), 2 * peaks, False).refined, mass)


def test_one_long_run_is_no_stronger_evidence_than_its_chance():
    rng = np.random.default_rng(2)
    bits = rng.integers(0, 2, 2**16)
    bits[1000:1100] = 0  # happens in one sound stream in 2^84
    results = nist.run(bits, tests="Serial")
    assert results["Serial"].pvalue < 1e-35
    assert nist.summarize(results).overall.pvalue > 2.0**-84


def test_imbalance_does_not_turn_into_a_certain_rejection_by_runs():
    bits = np.random.default_rng(3).permutation(np.arange(10_000) < 5205)  # 4.1 standard deviations
    results = nist.run(bits)
    assert results["Runs"].pvalue == 0
    assert not nist.summarize(results, alpha=1e-6).overall.reject


def test_short_streams_that_happen_to_have_500_cycles_keep_the_tolerance():
    rng = np.random.default_rng(9)
    surprises = []
    while len(surprises) < 100:
        results = nist.run(rng.bytes(7500), tests="RandomExcursionsVariant")
        surprises += [-np.log(pvalues[[0, -1]]) for pvalues in results._refined.values()]
    assert np.mean(surprises) < verdict.TAIL_TOLERANCE


def test_a_walk_that_is_held_near_zero_is_rejected():
    bits = np.random.default_rng(10).permuted(np.resize([0, 1], (1000, 1000)), axis=1).ravel()
    assert nist.summarize(nist.run(bits, tests="RandomExcursionsVariant"), alpha=1e-6).overall.reject


def test_size_on_200_runs_of_10_streams():
    rng = np.random.default_rng(4)
    runs = [nist.summarize(nist.run(rng.bytes(2600)) for _ in range(10)) for _ in range(200)]
    assert sum(summary.overall.reject for summary in runs) <= stats.binom.ppf(0.95, 200, 0.01)
    assert sum("*" in summary.final_report() for summary in runs) > 10  # NIST's own flags


def test_size_with_all_tests():
    rng = np.random.default_rng(5)
    runs = [nist.run(rng.bytes(50_000)) for _ in range(60)]
    assert sum(nist.summarize(results).overall.reject for results in runs) <= 2
    overall = nist.summarize(runs).overall
    assert not overall.reject
    assert overall.method == "Bonferroni over 188 rows"
    assert overall.approximate
    assert "not a theorem" in overall.notes[0]


def test_a_thousand_short_streams_pass_though_their_pvalues_are_far_from_uniform():
    rng = np.random.default_rng(6)
    summary = nist.summarize(nist.run(rng.bytes(16)) for _ in range(1000))
    assert any(row["uniformity_flag"] for row in summary.to_dict()["rows"])
    assert not summary.overall.reject


@pytest.mark.parametrize("streams", [1, 10, 100, 1000])
def test_size_when_the_pvalues_use_up_the_tolerance(streams):
    rng = np.random.default_rng(streams)
    tables = rng.random((400, 3, streams)) ** verdict.TAIL_TOLERANCE
    assert sum(judge(table, alpha=0.1).reject for table in tables) <= stats.binom.ppf(0.99, 400, 0.1)


@pytest.mark.parametrize(
    ("spoil", "finding"),
    [
        (lambda p: np.append(p[1:], 1e-15), "stream 1,000 has p = 1e-15"),
        (lambda p: p**1.45, "low taken together"),
        (lambda p: np.append(p[45:], [0.005] * 45), "too many streams fail"),
        (lambda p: 0.3 + 0.7 * p, "unevenly spread"),
    ],
)
def test_each_kind_of_departure_is_found_and_named(spoil, finding):
    even = (np.arange(1000) + 0.5) / 1000
    overall = judge([even, spoil(even[::-1])], alpha=1e-6)
    assert overall.reject
    assert "T1" in overall.finding
    assert finding in overall.finding


def lagged(rng, n):
    bits = rng.integers(0, 2, n)
    for t in range(127, n, 63):
        bits[t : t + 63] = (bits[t - 127 : t - 64] ^ bits[t - 63 : t])[: n - t]
    return bits


@pytest.mark.parametrize(
    ("make", "test"),
    [
        (lambda rng, n: rng.random(n) < 0.505, "Frequency|CumulativeSums"),
        (lambda rng, n: np.cumsum(rng.random(n) < 0.505) % 2, "Runs"),
        (lambda rng, n: np.resize(rng.integers(0, 2, n * 9 // 10), n), "Serial"),
        (lagged, "LinearComplexity"),
    ],
    ids=["bias", "correlation", "repeat", "shift register"],
)
def test_power(make, test):
    rng = np.random.default_rng(7)
    overall = nist.summarize((nist.run(make(rng, 100_000)) for _ in range(10)), alpha=1e-6).overall
    assert overall.reject
    assert any(name in overall.finding for name in test.split("|"))


def test_a_replayed_stream_is_rejected():
    results = nist.run(np.random.default_rng(8).bytes(12_500))
    assert not nist.summarize(results).overall.reject
    assert nist.summarize([results] * 20, alpha=1e-6).overall.reject
