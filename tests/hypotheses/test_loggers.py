"""Independence and homogeneity on the data that loggers give, with the sources of the size study."""

import itertools
import json
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import linalg, stats

from ryabko import InputError, estimate_order, homogeneity_test, independence_test, serial_independence_test
from ryabko.hypotheses import wandering
from ryabko.hypotheses.cycles import seasonal_memory, shared_period
from ryabko.hypotheses.rearranging import PeriodShifts

STUDY = runpy.run_path(str(Path(__file__).resolve().parents[2] / "scripts" / "studies" / "series_size.py"))


def identifiers(sim, n):
    return np.char.add("id-", sim.rng.integers(2**48, size=n).astype(str))


@pytest.mark.parametrize(
    "name",
    [
        "held for 4, 400",
        "held at shared random times",
        "solar, period 37.3, 600",
        "seasonal AR at lag 168, 700",
        "exponential growth, 400",
        "rare events at set hours, 700",
        "events in one season, 600",
    ],
)
def test_a_shared_clock_is_no_dependence(sim, name):
    assert sim.pvalues_hold(
        lambda: independence_test(*STUDY["UNRELATED"][name](sim.rng), calibration="shift")
    )


@pytest.mark.parametrize(
    "name", ["letters held for 15, 900", "solar, period 48, 600", "exponential growth, 400"]
)
def test_a_shared_clock_hides_no_dependence(sim, name):
    results = [independence_test(*STUDY["RELATED"][name](sim.rng), alpha=0.05) for _ in range(6)]
    assert sum(result.reject for result in results) >= 4


@pytest.mark.parametrize(
    "name",
    [
        "faint level, 0.2 of AR(1) 0.998, 1,500",
        "GARCH, 200",
        "seasonal AR at lag 168, 700",
        "every third row, 300",
        "AR(1) columns with correlation -0.9, 300",
    ],
)
def test_wandering_is_no_difference(sim, name):
    assert sim.pvalues_hold(lambda: homogeneity_test(*STUDY["ALIKE"][name](sim.rng), calibration="shift"))


@pytest.mark.parametrize(
    ("test", "draw"),
    [
        (independence_test, STUDY["RELATED"]["linear, 50"]),
        (homogeneity_test, STUDY["DIFFERENT"]["shift, 30"]),
    ],
)
def test_caution_costs_little_on_independent_rows(sim, test, draw):
    readings = [test(*draw(sim.rng)).readings for _ in range(60)]
    exact, cautious = np.mean([[item["pvalue"] <= 0.05 for item in pair] for pair in readings], axis=0)
    assert exact > 0.4
    assert cautious > exact - 0.15


@pytest.mark.parametrize("test", [independence_test, homogeneity_test])
def test_both_readings_are_given_and_the_cautious_one_decides(sim, test):
    x, y = sim.ar(0.97, 1000), sim.ar(0.97, 1000)
    result, stated = test(x, y), test(x, y, independent=True)
    first, second = json.loads(json.dumps(result.to_dict()))["readings"]
    assert (first["name"], first["pvalue"], first["reject"]) == (
        "if rows are independent",
        stated.pvalue,
        True,
    )
    assert (second["name"], second["pvalue"]) == ("allowing for slow drift", result.pvalue)
    assert (result.reject, result.approximate, stated.approximate) == (False, True, False)
    assert "independent=True" in str(result)
    assert "readings" not in stated.details


@pytest.mark.parametrize("test", [independence_test, homogeneity_test])
def test_a_p_value_after_a_check_is_not_called_exact(sim, test):
    x, y = sim.chain(0.8, 100), sim.chain(0.8, 100)
    assert test(x, y, order=1, code="krichevsky").approximate
    assert not test(x, y, order=1, calibration="bound").approximate


def test_another_code_keeps_its_power_on_short_noise(sim):
    results = [homogeneity_test(sim.noise(25), sim.noise(25) + 3, code="krichevsky") for _ in range(10)]
    assert sum(result.reject for result in results) >= 8


def test_pairing_sees_an_offset_through_shared_weather(sim):
    def run(offset, **options):
        weather = np.cumsum(sim.noise(200))
        left, right = (weather + 0.3 * sim.noise(200) for _ in range(2))
        return homogeneity_test(left, right + offset, **options)

    assert not run(0.3).reject
    for independent in (False, True):
        assert "location" in run(0.3, paired=True, independent=independent).finding
        assert sim.pvalues_hold(lambda stated=independent: run(0, paired=True, independent=stated))


def test_the_paired_bound_over_all_swaps(sim):
    pairs = sim.noise(14).reshape(2, 7)
    bits = [
        homogeneity_test(*np.where(swaps, pairs, pairs[::-1]), paired=True, calibration="bound").statistic
        for swaps in itertools.product([False, True], repeat=7)
    ]
    assert 0.5 < np.mean(np.exp2(bits)) <= 1


def test_the_evidence_on_identifiers_pays_for_their_alphabet(sim):
    labels = identifiers(sim, 600)
    result = serial_independence_test(labels, code="bookstack", calibration="bound")
    assert (result.statistic < 0, result.approximate) == (True, False)
    assert estimate_order(labels, code="bookstack") == 0
    labels[4::8] = labels[2::8]
    assert serial_independence_test(labels, code="bookstack", alpha=0.05).reject


def test_a_bound_on_distinct_letters_over_all_their_orders():
    orders = itertools.permutations("abcdef")
    options = {"code": "bookstack", "calibration": "bound"}
    bits = [homogeneity_test(order[:3], order[3:], **options).statistic for order in orders]
    assert np.mean(np.exp2(bits)) <= 1


@pytest.mark.parametrize(("n", "period"), [(500, 24), (310, 100), (41, 2)])
def test_period_shifts_keep_each_phase(sim, n, period):
    times = np.flatnonzero(sim.rng.random(n) < 0.9)
    orders = PeriodShifts(times, period)(sim.rng, 50)
    assert np.all(np.sort(orders) == np.arange(len(times)))
    assert np.all(times[orders] % period == times % period)
    assert len(np.unique(orders, axis=0)) > 45


def test_a_period_counts_only_if_it_is_shared(sim):
    times = np.arange(600)
    daily = [[sim.noise(600) + 2 * (times % 24 < 5)] for _ in range(2)]
    assert shared_period(daily, times) == 24
    assert shared_period([daily[0], [sim.noise(600)]], times) == 1


def test_seasonal_memory_is_told_from_a_smooth_series(sim):
    lag, weight = seasonal_memory([sim.ar(0.6, 3000, lag=50)])
    assert (lag, weight) == (50, pytest.approx(0.6, abs=0.06))
    assert seasonal_memory([sim.ar(0.95, 3000)]) == (0, 0)


def test_the_variance_of_a_mean_against_its_covariance_matrix():
    expected = linalg.toeplitz(0.9 ** np.arange(40)).sum() / 40
    assert wandering._mean_variance(np.array(0.9), np.array(40)) == pytest.approx(expected)


def test_inflation_against_the_long_run_variance(sim):
    found = wandering.wandering([sim.ar(0.6, 20_000) * 0.8 for _ in range(2)], stats.chi2.isf(0.01, 1), 1)
    assert found.inflation == pytest.approx((1 + 0.6) / (1 - 0.6), rel=0.15)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"independent": True, "order": 1}, "Drop one"),
        ({"independent": "yes"}, "True or False"),
        ({"paired": True, "code": "R"}, "Drop order, code"),
    ],
)
def test_statements_that_conflict_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        homogeneity_test("abab" * 9, "abba" * 9, **options)
