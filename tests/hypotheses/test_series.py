"""Size and power with the default options."""

import itertools
import math
import runpy
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from ryabko import Segments, codes, homogeneity_test, independence_test, serial_independence_test
from ryabko.hypotheses.rearranging import MarkovShuffle, permutations, shifts

INDEPENDENT = {
    "normal": lambda sim, n: sim.noise(n),
    "bits": lambda sim, n: sim.chain(0.5, n),
    "mostly zero": lambda sim, n: sim.noise(n) * (sim.rng.random(n) < 0.15),
}
AUTOCORRELATED = {
    "ar": lambda sim: sim.ar(0.9, 300),
    "walk": lambda sim: np.cumsum(sim.noise(300)),
    "wandering slope": lambda sim: np.cumsum(np.cumsum(sim.noise(300))),
    "trend and cycle": lambda sim: np.arange(300) / 50 + 2 * np.sin(np.arange(300) / 4) + sim.noise(300),
    "walk with gaps": lambda sim: np.where(sim.rng.random(300) < 0.05, np.nan, np.cumsum(sim.noise(300))),
    "sticky": lambda sim: sim.chain(0.9, 300),
}


@pytest.mark.parametrize("source", INDEPENDENT.values(), ids=INDEPENDENT)
def test_size_on_independent_values(sim, source):
    def draw():
        while np.ptp(values := source(sim, 30)) == 0:
            continue
        return values

    assert sim.pvalues_hold(lambda: serial_independence_test(draw()))
    for test in (independence_test, homogeneity_test):
        assert sim.pvalues_hold(lambda test=test: test(draw(), draw()))
        assert sim.pvalues_hold(lambda test=test: test(draw(), draw(), independent=True))


@pytest.mark.parametrize("source", AUTOCORRELATED.values(), ids=AUTOCORRELATED)
def test_size_of_independence_on_autocorrelated_series(sim, source):
    assert sim.pvalues_hold(lambda: independence_test(source(sim), source(sim), calibration="shift"))


@pytest.mark.parametrize("name", ["ar", "sticky"])
def test_size_of_homogeneity_on_autocorrelated_series(sim, name):
    assert sim.pvalues_hold(lambda: homogeneity_test(AUTOCORRELATED[name](sim), AUTOCORRELATED[name](sim)))


@pytest.mark.parametrize("name", ["walk", "wandering slope", "trend and cycle", "walk with gaps"])
def test_samples_that_drift_are_declined_or_seldom_rejected(sim, name):
    results = [
        homogeneity_test(AUTOCORRELATED[name](sim), AUTOCORRELATED[name](sim), alpha=0.05) for _ in range(30)
    ]
    assert sum(result.reject for result in results) <= stats.binom.ppf(0.999, 30, 0.05)
    assert all(result.applicable or "independent stretches" in result.reason for result in results)


def test_seasonal_memory_is_not_taken_for_a_difference(sim):
    assert sim.pvalues_hold(lambda: homogeneity_test(sim.ar(0.7, 600, 12), sim.ar(0.7, 600, 12)))


def test_power_on_the_panel(sim, shared):
    sources = runpy.run_path(str(shared / "panel" / "series.py"))["DEPENDENT"].values()
    results = [
        serial_independence_test(source(sim.rng, 500), alpha=0.05) for source in sources for _ in range(5)
    ]
    assert np.mean([result.reject for result in results]) >= 0.7


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (lambda sim: sim.ar(0.95, 600), "correlation at lag 1 "),
        (lambda sim: np.arange(600) + 5 * sim.noise(600), "correlation at lag 1 and a drift"),
        (lambda sim: sim.noise(600) + 4 * (np.arange(600) > 300), "a shift in level"),
        (lambda sim: sim.ar(0.35, 600, lag=12), "correlation at lag 12"),
        (lambda sim: sim.noise(600) + np.linspace(0, 1.5, 600), "level"),
        (lambda sim: sim.noise(600) * np.exp(0.3 * sim.ar(0.9, 600)), "volatility"),
        (lambda sim: sim.noise(600) + 0.7 * np.sin(np.arange(600) * 2 * np.pi / 7.3), "cycle of about 7."),
        (lambda sim: (e := sim.noise(602))[2:] + e[1:-1] * e[:-2], "product of the values at lags 1 and 2"),
    ],
)
def test_serial_findings(sim, source, words):
    result = serial_independence_test(source(sim))
    assert result.reject
    assert words in result.finding
    assert result.bits_per_sample == pytest.approx(result.statistic / 600)


@pytest.mark.parametrize("weight", [0, 0.9])
def test_a_lagged_pair_is_found_with_its_lag(sim, weight):
    x = sim.ar(weight, 2003)
    y = 0.3 * x[:-3] + sim.noise(2000)
    for result, lag in ((independence_test(x[3:], y), 3), (independence_test(y, x[3:]), -3)):
        assert result.reject
        assert result.evidence_by_lag["lags"][np.argmax(result.evidence_by_lag["bits"])] == lag
        assert result.approximate


def test_dependence_that_correlation_misses(sim):
    x, a, b = sim.noise(300), sim.chain(0.5, 300), sim.chain(0.5, 300)
    assert "non-monotone" in independence_test(x, x**2 + 2 * sim.noise(300)).finding
    assert independence_test(np.cos(9 * x), np.sin(9 * x)).reject
    assert independence_test(a, b, a ^ b).reject
    assert independence_test(np.c_[a, b], a ^ b).reject
    assert independence_test(np.c_[x, x + sim.noise(300)]).reject


def test_differences_between_samples(sim):
    x = sim.noise(300)
    for other, words in ((sim.noise(300) + 0.5, "location"), (2 * sim.noise(200), "scale")):
        result = homogeneity_test(x, sim.noise(100), other)
        assert result.reject
        assert words in result.finding
    slow = homogeneity_test(sim.ar(0.9, 2000), sim.ar(0.9, 2000) + 3)
    assert (slow.reject, slow.method, slow.approximate) == (True, "shift", True)
    dynamics = homogeneity_test(sim.chain(0.9, 2000), sim.chain(0.75, 2000))
    assert dynamics.reject
    assert "dynamics" in dynamics.finding


def test_samples_with_few_independent_stretches(sim):
    def run(shift):
        return homogeneity_test(sim.ar(0.8, 200), sim.ar(0.8, 200) + shift, alpha=0.001)

    apart = run(12)
    assert (apart.reject, apart.approximate) == (True, True)
    assert "location" in apart.finding
    assert sim.pvalues_hold(lambda: run(0))
    assert not homogeneity_test(np.arange(200.0), np.arange(200.0, 400)).applicable


def test_shared_spells_of_quiet_do_not_drown_a_correlation(sim):
    active = np.repeat(sim.rng.random(10) < 0.6, 150)
    common = sim.noise(1500)
    x, y = (np.cumsum((0.6 * common + sim.noise(1500)) * np.where(active, 1, 0.01)) for _ in range(2))
    result = independence_test(x, y)
    assert result.pvalue < 1e-4
    assert "correlation at lag 0" in result.finding


def test_any_code_can_be_shifted(sim):
    x, options = sim.ar(0.8, 400), {"code": "krichevsky", "alpha": 0.05, "partition": [0.0]}
    for result in (
        independence_test(x, x + sim.noise(400), **options),
        homogeneity_test(x, sim.ar(0.8, 400) + 3, **options),
    ):
        assert (result.reject, result.method) == (True, "shift")


def test_permutation_against_enumeration():
    x = np.array([0, 0, 0, 1, 0, 1, 1, 1])
    others = [np.isin(np.arange(8), ones) for ones in itertools.combinations(range(8), 4)]
    bits = np.array(
        [serial_independence_test(y, calibration="bound", code="rank_serial").statistic for y in others]
    )
    result = serial_independence_test(x, calibration="permutation", alpha=0.5)
    assert result.pvalue == pytest.approx(np.mean(bits >= result.statistic - 1e-4), abs=0.06)


def test_auto_pays_for_its_first_look(sim):
    x = sim.noise(300)
    auto, plain = (serial_independence_test(x, calibration=name) for name in ("auto", "permutation"))
    assert auto.pvalue == pytest.approx(plain.pvalue + 0.01 / 100)


def test_resamples_suit_the_evidence_and_alpha(sim):
    strong = sim.ar(0.9, 60)
    assert serial_independence_test(strong, alpha=1e-3, calibration="permutation").pvalue == 1e-4
    assert serial_independence_test(sim.ar(0.9, 3000), alpha=2e-4).resamples == 0
    assert serial_independence_test(sim.noise(500), alpha=2e-4).resamples < 2000
    assert serial_independence_test(sim.noise(30_000)).method == "bound"


def test_long_contexts_are_seen_in_bits(sim):
    x = sim.chain(0.5, 60_000)
    for t in np.flatnonzero(sim.rng.random(60_000) < 0.8):
        x[t] = x[t - 1] ^ x[t - 7] ^ x[t - 13]
    assert serial_independence_test(x).reject


def test_order_one_by_permutation(sim):
    options = {"order": 1, "code": codes.get("krichevsky", order=2), "calibration": "permutation"}
    assert sim.pvalues_hold(lambda: serial_independence_test(sim.chain(0.8, 80), **options))
    assert serial_independence_test(sim.ar(0.7, 200, lag=2) > 0, **options).reject
    assert sim.pvalues_hold(lambda: independence_test(sim.chain(0.8, 80), sim.chain(0.8, 80), **options))


def test_markov_shuffle_is_uniform_on_its_class(sim):
    x = (0, 1, 1, 2, 0, 0, 1, 2, 1)
    pairs = Counter(itertools.pairwise(x))
    alike = {
        y
        for y in itertools.product(range(3), repeat=9)
        if y[0] == 0 and Counter(itertools.pairwise(y)) == pairs
    }
    drawn = Counter(map(tuple, np.array(x)[MarkovShuffle(np.array(x), np.array([9]), 1)(sim.rng, 3000)]))
    assert set(drawn) == alike
    assert stats.chisquare(list(drawn.values())).pvalue > 1e-3


def test_rearrangements_are_permutations(sim):
    drawn = Counter(map(tuple, permutations(sim.rng, 4, 5000)))
    assert len(drawn) == math.factorial(4)
    assert stats.chisquare(list(drawn.values())).pvalue > 1e-3
    moved = shifts(sim.rng, 101, 20)
    assert np.all(np.sort(moved) == np.arange(101))
    assert np.all(np.sum(np.diff(moved) % 101 != 1, axis=1) <= 7)


def test_pairs_that_differ_only_across_joins_are_not_compared(sim):
    values = sim.noise(400)
    pieces = Segments([values[t : t + 2] for t in range(399)])
    assert serial_independence_test(np.concatenate(list(pieces))).reject
    assert serial_independence_test(pieces).evidence_by_lag["bits"][0] < 5
