"""The tests on whitened samples: `normality_test`, and the two on nearest neighbours alone."""

import json
import math
from functools import partial

import numpy as np
import pytest
from scipy import special
from scipy.spatial.distance import cdist

from ryabko import InputError, gof
from ryabko.gof.omnibus import normality

TESTS = [gof.normality_test, gof.knn_normality_test, gof.knn_student_test]


def test_statistic_against_equation_9(rng):
    x = rng.normal(size=(60, 2)) * [1, 30]

    def printed(points):
        radii = np.sort(cdist(points, points), axis=1)[:, 3]
        entropy = special.digamma(60) - special.digamma(3) + math.log(math.pi) + 2 * np.log(radii).mean()
        return math.log((2 * math.pi * math.e) ** 2 * np.linalg.det(np.cov(points.T))) / 2 - entropy

    white = np.linalg.solve(np.linalg.cholesky(np.cov(x.T)), x.T).T
    assert gof.knn_normality_test(x, 3, n_resamples=9, whiten=False).statistic == pytest.approx(printed(x))
    assert gof.knn_normality_test(x, 3, n_resamples=9).statistic == pytest.approx(printed(white))


@pytest.mark.parametrize(("d", "k", "recomputed"), [(2, 1, 0.267), (2, 3, 0.166), (3, 2, 0.202)])
def test_against_the_recomputed_critical_values(script, rng, d, k, recomputed):
    """From 20,000 samples of 100 points; the paper prints 0.126, 0.109 and 0.136."""
    assert script("gof_papers").critical_value(100, d, k, 3000, rng) == pytest.approx(recomputed, rel=0.08)


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize(("n", "d"), [(40, 1), (40, 3), (450, 2)])
def test_affine_maps_and_the_order_of_rows_change_nothing(rng, test, n, d):
    x = rng.standard_t(20, (n, d))
    moved = rng.permutation(x) @ (-rng.random((d, d)) * np.logspace(-3, 3, d)) + 100
    first, second = (test(points, n_resamples=19) for points in (x, moved))
    assert second.statistic == pytest.approx(first.statistic, abs=1e-5)
    assert second.pvalue == first.pvalue


@pytest.mark.parametrize(
    "name",
    [
        "knn_normality_test",
        "knn_student_test, df 5 given",
        "knn_student_test, df 5 fitted",
        "normality_test",
        "normality_test, 3 columns",
        "normality_test, rounded to sd/2",
    ],
)
def test_size(script, assert_size, rng, name):
    study = script("gof_size")
    test, law, shape = study.other_cases()[name]
    assert_size(study.rejection_rate(test, law(rng, (200, *shape)), rng, 19)[0], 200)


def test_size_where_the_replicates_are_smaller_than_the_sample(monkeypatch, assert_size, rng):
    monkeypatch.setattr(normality, "MOST_SIMULATED_ROWS", 300)
    results = [gof.normality_test(rng.normal(size=4000), alpha=0.05, n_resamples=998) for _ in range(250)]
    assert_size(np.mean([result.reject for result in results]), 250)
    assert results[0].approximate
    assert gof.normality_test(rng.standard_t(30, 50_000), n_resamples=998).reject


@pytest.mark.parametrize("d", [1, 2, 3, 10])
def test_more_power_than_the_established_test(script, rng, d):
    study = script("gof_power")
    laws, n, count = (study.TABLE_1_ALTERNATIVES, 50, 80) if d == 1 else (study.ELLIPTICAL, 200, 25)
    ours = partial(gof.normality_test, alpha=0.05, n_resamples=999 if d == 1 else 299)
    tests = [lambda x: ours(x).reject, study.peer_test(n, d, rng, 300)]
    power, peer = study.powers(laws, n, d, count, rng, tests).mean(axis=0)
    assert power >= peer > 0.6


@pytest.mark.parametrize(
    ("draw", "finding"),
    [
        (lambda rng: rng.gamma(3, size=300), "skewness"),
        (lambda rng: rng.laplace(size=300), "heavier tails"),
        (lambda rng: rng.random(300), "lighter tails"),
        (lambda rng: rng.normal(0, 3, 300).round() + rng.normal(0, 0.02, 300), "bunch together"),
    ],
)
def test_the_finding_names_the_departure(rng, draw, finding):
    result = gof.normality_test(draw(rng), n_resamples=499)
    assert result.reject and finding in result.finding


def test_power_of_the_neighbour_tests(rng):
    options = {"n_resamples": 99, "alpha": 0.05}
    assert gof.knn_normality_test(rng.exponential(size=(150, 2)), **options).reject
    assert gof.knn_student_test(rng.normal(size=(600, 2)), 3, **options).reject
    assert gof.knn_student_test(rng.exponential(size=200), **options).reject


def test_the_student_test_fits_the_degrees_of_freedom(rng):
    result = gof.knn_student_test(rng.standard_t(6, 5000), n_resamples=9)
    assert 5 < result.df < 7.5
    assert result.q == pytest.approx(1 - 2 / (result.df + 1))


def test_many_columns(rng):
    x = rng.normal(size=(120, 40))
    assert not gof.normality_test(x, n_resamples=99).reject
    assert gof.normality_test(x * rng.uniform(1, 2, (120, 1)), n_resamples=99).reject


@pytest.mark.parametrize("test", TESTS)
def test_results_are_repeatable_strict_json(rng, test):
    x = rng.normal(size=(30, 2))
    x.flags.writeable = False
    result = test(x, rng=5, n_resamples=99)
    assert result == test(x.tolist(), rng=5, n_resamples=99)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["seed"] == 5
    assert "cannot reject" in test(x, n_resamples=9).notes[0]


@pytest.mark.parametrize("test", TESTS)
def test_degenerate_input(rng, test):
    x = rng.normal(size=(30, 2))
    for few in ([], x[:3], x.T):
        assert not test(few).applicable
    for bad, message in ((x * [1, 0], "constant"), (x[:, [0, 0]], "singular"), (x * np.nan, "NaN")):
        with pytest.raises(InputError, match=message):
            test(bad)
    with pytest.raises(InputError, match="past the limit"):
        test(rng.normal(size=(3000, 8)), n_resamples=10**7)


def test_ties_taken_as_exact_are_refused(rng):
    x = rng.normal(size=200).round()
    for test in (partial(gof.normality_test, resolution=None), gof.knn_normality_test):
        with pytest.raises(InputError, match='resolution="auto"'):
            test(x)
