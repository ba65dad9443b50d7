import math

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from ryabko import InputError, gof

INF = math.inf
POWERS = [np.positive, np.square, lambda x: x**3, lambda x: x**4]
LOG_SQUARED = [lambda x: np.log(x) ** 2]


@pytest.mark.parametrize(
    ("moments", "means", "support", "law"),
    [
        (POWERS[:2], [1, 5], (-INF, INF), stats.norm(1, 2)),
        (POWERS[:1], [2000], (0, INF), stats.expon(scale=2000)),
        (POWERS[:1], [2], (1, 3), stats.uniform(1, 2)),
        ([np.abs], [2], (-INF, INF), stats.laplace(scale=2)),
        ([np.positive, np.log], [0.5, special.digamma(0.5)], (0, INF), stats.gamma(0.5)),
        ([np.log], [0.5], (1, INF), stats.pareto(2)),
        ([lambda x: np.log1p(x * x)], [math.log(4)], (-INF, INF), stats.cauchy()),
        ([np.log, lambda x: np.log1p(-x)], [-13 / 12, -7 / 12], (0, 1), stats.beta(2, 3)),
    ],
)
def test_density_against_known_laws(moments, means, support, law):
    density = gof.maxent_density(moments, means=means, support=support)
    x = np.append(law.ppf([0.01, 0.3, 0.9]), -1)
    assert density.pdf(x) == pytest.approx(law.pdf(x), rel=1e-6)
    assert density.entropy == pytest.approx(law.entropy(), abs=1e-6)


def test_a_fitted_density_has_the_moments_of_the_sample(rng):
    x = rng.chisquare(5, 500)
    density = gof.maxent_density(POWERS, x)
    for power in range(5):
        integral = integrate.quad(lambda t, p=power: t**p * float(density.pdf(t)), -20, 60)[0]
        assert integral == pytest.approx(np.mean(x**power), rel=1e-6)


def test_a_hint_finds_mass_far_from_the_origin():
    density = gof.maxent_density(POWERS[:2], means=[100, 100**2 + 1e-4], near=100, spread=0.01)
    assert density.entropy == pytest.approx(stats.norm(scale=0.01).entropy(), abs=1e-5)


@pytest.mark.parametrize("kurtosis", [0.5, 4])
def test_moments_that_no_quartic_density_has(kurtosis):
    with pytest.raises(InputError, match="No maximum-entropy density"):
        gof.maxent_density(POWERS, means=[0, 1, 0, kurtosis])


def test_against_the_printed_constants(rng):
    x = rng.gamma(4, size=80)
    z = stats.zscore(x)
    odd = 36.47595 * np.tanh(z).mean() ** 2
    printed = {
        "t1": stats.jarque_bera(x).statistic,
        "t2": 80 * (odd + 32.027545 * (np.log1p(z * z).mean() - 0.5334532) ** 2),
        "t3": 80 * (odd + 16.898926 * (np.tanh(z * z).mean() - 0.4741131) ** 2),
    }
    for name, statistic in printed.items():
        result = gof.maxent_normality_test(x, name, calibration="asymptotic")
        assert result.statistic == pytest.approx(statistic, rel=1e-6)
        assert result.pvalue == pytest.approx(stats.chi2.sf(statistic, 2), rel=1e-5)
        assert result.approximate


def test_against_table_1(script, rng):
    papers = script("gof_papers")
    for name, printed in papers.PRINTED_TABLE_1.items():
        for n, percents in zip(papers.SIZES, printed, strict=True):
            rates = papers.table_1_rates(name, n, 8000, rng)
            assert rates == pytest.approx(np.array(percents) / 100, abs=0.03), (name, n)


def test_against_the_electricity_example(shared):
    data = np.genfromtxt(shared / "reference" / "electricity1970.csv", delimiter=",", names=True)
    cost, q, *prices = (np.log(data[name]) for name in ("cost", "output", "fuel", "labor", "capital"))
    regressors = np.column_stack([q, q * q, *prices, *(q * price for price in prices)])
    for name, statistic, pvalue in (("t1", 6.855213, 0.03), ("t2", 8.764095, 0.01), ("t3", 7.459369, 0.02)):
        result = gof.maxent_normality_test(cost, name, regressors=regressors, calibration="asymptotic")
        assert result.statistic == pytest.approx(statistic, abs=1e-4)
        assert round(result.pvalue, 2) == pvalue


def test_regressors_give_the_test_of_the_residuals(rng):
    design = np.column_stack([np.ones(60), rng.normal(size=(60, 2))])
    y = design @ [1, 5, -2] + rng.exponential(size=60)
    residuals = y - design @ np.linalg.lstsq(design, y)[0]
    for regressors in (design, design[:, 1:]):
        statistic = gof.maxent_normality_test(y, regressors=regressors).statistic
        assert statistic == pytest.approx(gof.maxent_normality_test(residuals).statistic)


def test_three_principles_against_the_gamma_likelihood(rng):
    """The exponential family with log x added is the gamma family, where all three have closed forms."""
    x = rng.gamma(1.4, 3, size=150)
    shape, _, scale = stats.gamma.fit(x, floc=0)
    expected = {
        "lr": 2 * (stats.gamma.logpdf(x, shape, scale=scale) - stats.expon.logpdf(x, scale=x.mean())).sum(),
        "wald": 150 * (shape - 1) ** 2 * (special.polygamma(1, shape) - 1 / shape),
        "lm": 150 * (np.log(x / x.mean()).mean() + np.euler_gamma) ** 2 / (math.pi**2 / 6 - 1),
    }
    for principle, statistic in expected.items():
        options = {"principle": principle, "calibration": "asymptotic"}
        named = gof.maxent_test(x, "exponential", [np.log], **options)
        spelled = gof.maxent_test(x, [np.positive], [np.log], support=(0, INF), **options)
        assert [named.statistic, spelled.statistic] == pytest.approx([statistic] * 2, rel=1e-5)
        assert named.df == 1


def test_likelihood_ratio_against_a_direct_fit(rng):
    z = stats.zscore(rng.gamma(6, size=200))
    moments = [np.positive, np.square, np.tanh, lambda x: np.tanh(x * x)]
    grid = np.linspace(-9, 9, 3601)
    features, means = np.array([g(grid) for g in moments]), [g(z).mean() for g in moments]
    fit = optimize.minimize(lambda t: special.logsumexp(-t @ features, b=0.005) + t @ means, [0, 0.5, 0, 0])
    result = gof.maxent_normality_test(z, principle="lr", calibration="asymptotic")
    assert result.statistic == pytest.approx(400 * (stats.norm.entropy() - fit.fun), rel=1e-4)


def test_hac_against_newey_and_west(rng):
    z = stats.zscore(np.convolve(rng.normal(size=203), np.ones(4), "valid"))
    terms = np.column_stack([z**3 - 3 * z, z**4 - 6 * z**2 + 3])
    weights = np.maximum(0, 1 - np.abs(np.subtract.outer(range(200), range(200))) / 6)
    total = terms.sum(axis=0)
    result = gof.maxent_normality_test(z, "t1", hac=5, calibration="asymptotic")
    assert result.statistic == pytest.approx(total @ np.linalg.solve(terms.T @ weights @ terms, total))


@pytest.mark.parametrize(
    "name", ["t3", "t3, likelihood ratio", "t3, Wald", "t3, 8 regressors", "t3, AR(0.9), HAC", "gamma, LM"]
)
def test_size(script, assert_size, rng, name):
    study = script("gof_size")
    test, law, shape = study.other_cases()[name]
    assert_size(study.rejection_rate(test, law(rng, (120, *shape)), rng, 19)[0], 120)


@pytest.mark.parametrize("principle", ["lm", "lr", "wald"])
def test_the_gamma_test_tells_lognormal_from_gamma(rng, principle):
    options = {"principle": principle, "n_resamples": 199}
    assert gof.maxent_test(rng.lognormal(size=400), "gamma", LOG_SQUARED, **options).reject
    assert not gof.maxent_test(rng.gamma(0.7, size=400), "gamma", LOG_SQUARED, **options).reject


def test_other_named_families(rng):
    assert not gof.maxent_test(rng.lognormal(size=200), "dlnorm", "t3").reject
    assert gof.maxent_test(rng.exponential(size=200), "lognormal", "t3").reject
    assert not gof.maxent_test(rng.beta(2, 3, 200), "beta", POWERS[:2], n_resamples=199).reject
    assert gof.maxent_test(rng.beta(0.3, 3, 400) * 0.8 + 0.1, "beta", POWERS[:2], n_resamples=199).reject


def test_hac_keeps_power(rng):
    assert gof.maxent_normality_test(np.convolve(rng.exponential(size=800), [1, 0.6]), hac=True).reject


@pytest.mark.parametrize(
    ("family", "moments", "options", "message"),
    [
        ("normal", "t4", {}, "t1, t2, t3"),
        ("weibull", "t3", {}, "Choose from: normal"),
        ("normal", [np.square], {}, "linearly dependent"),
        ("normal", [np.log], {}, "undefined"),
        ("normal", [math.tanh], {}, "map an array"),
        ("normal", [3], {}, "functions"),
        ("beta", "t3", {}, "outside the support"),
        ([np.log], "t3", {"support": (2, 1)}, "pair"),
        ("normal", "t3", {"hac": True, "principle": "lr"}, "score only"),
        ("normal", "t3", {"regressors": np.ones(3)}, "one row for each"),
        ("normal", "t3", {"regressors": np.arange(20)}, "fit x exactly"),
        ("gamma", "t3", {"regressors": np.arange(20)}, "normal and lognormal"),
    ],
)
def test_bad_input(family, moments, options, message):
    with pytest.raises(InputError, match=message):
        gof.maxent_test(np.arange(1, 21), family, moments, **options)


def test_two_distinct_values_have_no_unrestricted_fit():
    with pytest.raises(InputError, match='principle="lm"'):
        gof.maxent_normality_test([0, 1] * 20, principle="lr")


@pytest.mark.parametrize("n", [0, 1, 7])
def test_too_few_values_are_not_applicable(n):
    assert not gof.maxent_normality_test(range(n)).applicable
