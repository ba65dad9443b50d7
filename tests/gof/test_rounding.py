import json
import pickle

import numpy as np
import pytest
from scipy import stats

from ryabko import gof
from ryabko.gof.compression import compression_test
from ryabko.gof.rounding import Rounding, find_rounding


def significant(values, digits):
    return np.array([float(f"{value:.{digits}g}") for value in values])


@pytest.mark.parametrize("step", [0.01, 0.0625, 1, 10])
def test_the_step_is_inferred(rng, step):
    found = find_rounding(np.rint(rng.normal(40, 20, 500)) * step, "auto")
    assert (found.step, found.digits) == (pytest.approx(step), 0)


def test_values_that_never_repeat_are_taken_as_exact(rng):
    assert not find_rounding(rng.normal(size=500), "auto")


def test_cells_of_significant_digits():
    below, above = Rounding(0.001, 2).cells(np.array([0.25, 1.0, 37.0, -1.0]))
    assert below == pytest.approx([0.005, 0.005, 0.5, 0.05])
    assert above == pytest.approx([0.005, 0.05, 0.5, 0.005])


@pytest.mark.parametrize(("family", "fixed"), [("normal", False), ("exponential", False), ("gamma", True)])
def test_size_on_rounded_values(script, assert_size, rng, family, fixed):
    rate, _ = script("gof_size").family_size(family, 60, 150, rng, fixed=fixed, step=0.2, n_resamples=19)
    assert_size(rate, 150)


def test_significant_digits_are_no_departure(rng):
    x = significant(rng.lognormal(size=2000), 2)
    assert not gof.vasicek_song_test(x, "lognormal", resolution="auto", n_resamples=199).reject


def test_rounding_does_not_hide_a_departure(rng):
    result = gof.vasicek_song_test(rng.gamma(2, size=300).round(1), "normal", resolution=0.1, n_resamples=199)
    assert result.reject and result.approximate
    assert "step of 0.1" in result.notes[0]


def test_an_atom_is_not_mistaken_for_rounding(rng):
    assert gof.normality_test(rng.normal(size=200) * (rng.random(200) > 0.15), n_resamples=199).reject


def test_a_few_levels_are_not_applicable(rng):
    assert "3 distinct values" in gof.normality_test(rng.integers(0, 3, 100)).reason


def test_compression_against_a_fixed_law_keeps_its_bound(rng):
    x = rng.normal(size=400)
    assert not compression_test(x.round(1), "normal", params=(0, 1), resolution="auto").reject
    shifted = compression_test(x + 1, "normal", params=(0, 1))
    assert (shifted.reject, shifted.method, shifted.approximate) == (True, "bound", False)


def test_compression_against_a_fitted_law_is_calibrated(rng):
    options = {"alpha": 0.05, "n_resamples": 19, "rng": rng}
    assert sum(compression_test(x, "pareto", **options).reject for x in 1 + rng.pareto(3, (40, 40))) <= 5
    skewed = compression_test(rng.lognormal(size=200), "normal", **options)
    assert (skewed.pvalue, skewed.method) == (0.05, "monte_carlo")


def twice(values, step, factor, printed):
    return np.round(np.round(values / step) * step * factor / printed) * printed


@pytest.mark.parametrize(
    ("sd", "step", "factor", "printed"),
    [(0.5, 1 / 16, 1, 0.1), (3, 1, 1 / 1.8, 0.1), (1, 0.1, 1.8, 0.1), (3, 1, 2.54, 1), (9, 1, 1 / 1.8, 1)],
    ids=["sixteenths", "Fahrenheit to tenths", "tenths to Fahrenheit", "inches", "whole degrees"],
)
def test_rounding_twice_is_no_departure_and_hides_none(rng, sd, step, factor, printed):
    def run(values):
        return gof.normality_test(twice(50 + sd * values, step, factor, printed), alpha=0.2, n_resamples=199)

    results = [run(rng.normal(size=1000)) for _ in range(40)]
    assert sum(result.reject for result in results) <= stats.binom.ppf(0.999, 40, 0.2)
    assert "rounded twice" in results[0].notes[0]
    assert run(rng.gamma(16, 1 / 4, 1000)).finding == "skewness"


def test_another_family_rounded_twice(rng):
    x = twice(rng.gamma(6, 0.3, 2000), 1 / 16, 1, 0.1)
    assert not gof.vasicek_song_test(x, "gamma", resolution="auto", n_resamples=199).reject
    assert gof.vasicek_song_test(x, "gamma", resolution=0.1, n_resamples=199).reject


@pytest.mark.parametrize("test", [gof.vasicek_song_test, compression_test])
@pytest.mark.parametrize("resolution", [None, "auto"])
def test_whole_numbers_are_uniform_as_a_die_is(rng, test, resolution):
    def run(values, ends=(1, 6)):
        return test(values, "uniform", params=ends, resolution=resolution, n_resamples=199)

    fair = run(rng.integers(1, 7, 2000))
    assert not fair.reject
    assert "whole numbers from 1 to 6" in fair.null
    assert not run(rng.integers(0, 37, 2000), (0, 36)).reject
    assert run(rng.choice(6, 2000, p=[0.15] * 5 + [0.25]) + 1).reject
    assert run(rng.integers(1, 6, 2000)).reject


def test_a_stated_resolution_reads_whole_numbers_as_rounded(rng):
    x = rng.uniform(1, 6, 2000).round()
    assert not gof.vasicek_song_test(x, "uniform", params=(1, 6), resolution=1, n_resamples=199).reject


def test_the_command_takes_a_fair_die(rng, cli, tmp_path):
    np.savetxt(path := tmp_path / "die.csv", rng.integers(1, 7, 600), "%d", header="face", comments="")
    done = cli("gof", path, "--family", "uniform", "--params", "1,6", "--resamples", 199)
    assert done.exit_code == 0
    assert "as on a die" in " ".join(done.output.split())


def test_a_negative_mutual_information_explains_itself_and_stays_a_float(rng):
    estimates = [gof.mutual_information(*rng.normal(size=(2, 200))) for _ in range(10)]
    low = min(estimates)
    assert low < 0 and "no dependence found" in low.note and low.note in repr(low)
    assert float(str(low)) == json.loads(json.dumps(low)) == pickle.loads(pickle.dumps(low)) == low + 0
    x = rng.normal(size=200)
    assert not gof.mutual_information(x, x + rng.normal(size=200)).note
