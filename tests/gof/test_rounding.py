import numpy as np
import pytest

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
