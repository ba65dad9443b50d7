import json

import numpy as np
import pytest
from scipy import optimize, stats

from ryabko import InputError, gof

# Each family's parameters, as SciPy spells the same law.
LAWS = {
    "uniform": ((2, 5), lambda low, high: stats.uniform(low, high - low)),
    "normal": ((1, 2), stats.norm),
    "lognormal": ((0.5, 0.8), lambda mean, sd: stats.lognorm(sd, scale=np.exp(mean))),
    "exponential": ((2,), lambda rate: stats.expon(scale=1 / rate)),
    "gamma": ((3, 2), lambda shape, rate: stats.gamma(shape, scale=1 / rate)),
    "weibull": ((1.7, 2), lambda shape, scale: stats.weibull_min(shape, scale=scale)),
    "pareto": ((2.5, 3), lambda shape, minimum: stats.pareto(shape, scale=minimum)),
    "fisher": ((5, 10, 4), stats.ncf),
    "laplace": ((1, 2), stats.laplace),
    "beta": ((2, 5), stats.beta),
}


def sample(family, n, rng):
    params, law = LAWS[family]
    return law(*params).rvs(n, random_state=rng)


@pytest.mark.parametrize("window", [1, 4, 19])
def test_entropy_against_scipy(rng, window):
    x = rng.gamma(2, size=40)
    expected = stats.differential_entropy(x, window_length=window, method="vasicek")
    assert gof.vasicek_entropy(x, window) == pytest.approx(expected, abs=1e-12)


def test_the_chosen_window_has_the_largest_estimate(rng):
    x = rng.normal(size=60)
    scan = [stats.differential_entropy(x, window_length=m, method="vasicek") for m in range(1, 30)]
    assert gof.vasicek_window(x) == np.argmax(scan) + 1
    assert gof.vasicek_window(x, max_window=2) == np.argmax(scan[:2]) + 1


@pytest.mark.parametrize("family", LAWS)
def test_statistic_against_scipy(rng, family):
    params, law = LAWS[family]
    x = sample(family, 300, rng)
    result = gof.vasicek_song_test(x, family, params=params, calibration="asymptotic")
    widest = 3 if family in ("gamma", "weibull", "fisher", "beta") else 4
    entropies = [stats.differential_entropy(x, window_length=m + 1, method="vasicek") for m in range(widest)]
    assert result.statistic == pytest.approx(-law(*params).logpdf(x).mean() - max(entropies), abs=1e-7)
    assert result.window == np.argmax(entropies) + 1
    frozen = gof.vasicek_song_test(x, law(*params), calibration="asymptotic")
    assert frozen.pvalue == pytest.approx(result.pvalue, abs=1e-5)


@pytest.mark.parametrize("family", LAWS)
def test_no_parameters_are_likelier_than_the_fit(rng, family):
    params, law = LAWS[family]
    x = sample(family, 60, rng)

    def misfit(point):
        with np.errstate(all="ignore"):
            return np.nan_to_num(-law(*point).logpdf(x).mean(), nan=1e9, posinf=1e9)

    result = gof.vasicek_song_test(x, family, calibration="asymptotic")
    ours = result.statistic + gof.vasicek_entropy(x, result.window)
    assert ours <= optimize.minimize(misfit, params, method="Nelder-Mead", options={"maxfev": 120}).fun + 1e-7
    nudge = {"uniform": (-1e-12, 1e-12), "pareto": (0, -1e-12), "fisher": (0, 0, 1e-9)}.get(family, 0)
    assert ours == pytest.approx(misfit(np.add(result.estimates, nudge)), abs=1e-6)


@pytest.mark.parametrize("n", [20, 50, 200])
@pytest.mark.parametrize("family", LAWS)
def test_size(script, assert_size, rng, family, n):
    count = 60 if family == "fisher" else 120 if family == "beta" else 250
    rate, refused = script("gof_size").family_size(family, n, count, rng, n_resamples=19)
    assert_size(rate, count)
    assert not refused


def test_refitting_restores_the_size_that_r_loses(rng, assert_size):
    def rate(refit):
        options = {"n_resamples": 39, "rng": rng, "alpha": 0.05, "refit": refit}
        return np.mean(
            [gof.vasicek_song_test(x, "uniform", **options).reject for x in rng.random((1500, 20))]
        )

    assert_size(rate(True), 1500)
    assert rate(False) < 0.015  # 0.003 in vsgoftest


@pytest.mark.parametrize("family", LAWS)
def test_power_against_two_clusters(rng, family):
    x = np.concatenate([rng.normal(0.3, 0.02, 40), rng.normal(0.7, 0.02, 40)])
    assert gof.vasicek_song_test(x, family, n_resamples=199).reject


def test_auto_simulates_while_it_is_affordable(rng):
    assert gof.vasicek_song_test(rng.normal(size=1000), "dnorm", n_resamples=99).method == "monte_carlo"
    large = gof.vasicek_song_test(rng.normal(size=50_000), "dnorm")
    assert (large.method, large.approximate, large.reject) == ("asymptotic", True, False)


def test_only_pivotal_fits_claim_exactness(rng):
    x = rng.gamma(3, size=30)
    assert not gof.vasicek_song_test(x, "normal", n_resamples=99).approximate
    assert gof.vasicek_song_test(x, "gamma", n_resamples=99).approximate


@pytest.mark.parametrize("family", ["normal", "gamma", "weibull", "pareto"])
@pytest.mark.parametrize("scale", [1e-150, 1e150])
def test_units_do_not_matter(rng, family, scale):
    x = sample(family, 40, rng)
    plain, scaled = (gof.vasicek_song_test(values, family, n_resamples=99) for values in (x, x * scale))
    assert scaled.statistic == pytest.approx(plain.statistic, abs=1e-8)
    assert scaled.pvalue == plain.pvalue


def test_the_result_is_repeatable_strict_json_and_leaves_the_input_alone(rng):
    x = rng.normal(size=30)
    x.flags.writeable = False
    result = gof.vasicek_song_test(x, "normal")
    assert result == gof.vasicek_song_test(list(x), "normal")
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["estimates"] == list(result.estimates)
    assert "some normal law" in str(result)


@pytest.mark.parametrize(
    ("x", "family", "options", "message"),
    [
        ([1, 2, 2, 2, 2, 3, 4, 5], "normal", {}, "Too many ties"),
        ([3] * 9, "normal", {}, "constant"),
        ([-1, 1, 2, 3, 4, 5], "gamma", {}, "outside the support"),
        ([1, 2, 3, 4, 5, 6], "uniform", {"params": (0, 5)}, "outside the support"),
        (10.0 ** np.arange(0, 30, 3), "lognormal", {}, "No admissible window"),
        ([1, 2, 3, np.nan, 5], "normal", {}, "NaN"),
        (["1", "2"], "normal", {}, "real numbers"),
        (np.ones((5, 2)), "normal", {}, "one-dimensional"),
        (range(9), "cauchy", {}, "Choose from"),
        (range(9), stats.poisson(3), {}, "frozen continuous"),
        (range(9), "normal", {"params": (0, -1)}, "sd > 0"),
        (range(9), "normal", {"delta": 0.5}, "delta"),
        (range(9), "normal", {"extend": True, "calibration": "asymptotic"}, "extended windows"),
        (range(20_000), "normal", {"extend": True}, "past the limit"),
    ],
)
def test_bad_input(x, family, options, message):
    with pytest.raises(InputError, match=message):
        gof.vasicek_song_test(x, family, **options)


def test_too_few_values_are_not_applicable():
    result = gof.vasicek_song_test([1.0, 2.0], "normal")
    assert not result.applicable and not result.reject
