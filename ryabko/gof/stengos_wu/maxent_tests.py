"""The tests of Stengos and Wu, "Information-theoretic distribution test with application to normality"."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, ndtri

from ryabko.core.errors import InputError, check_alpha, check_choice, check_integer
from ryabko.core.montecarlo import Rng, make_rng
from ryabko.core.result import Result
from ryabko.gof import calibration as calibrate
from ryabko.gof.inputs import as_points, as_values, centre_and_scale, check_varies
from ryabko.gof.laws.families import check_support, resolve
from ryabko.gof.stengos_wu.density import Moment, check_moments, fit_density, grid_around, sample_means
from ryabko.gof.stengos_wu.model import NestedModel, trim
from ryabko.gof.stengos_wu.quadrature import Grid, Support

PRINCIPLES = {"lm": "Lagrange multiplier", "lr": "likelihood ratio", "wald": "Wald"}
FEWEST_VALUES = 8

# The paper writes tan⁻¹, but its constants and its tables are those of tanh.
NAMED_MOMENTS: dict[str, tuple[Moment, ...]] = {
    "t1": (lambda z: z * z * z, lambda z: np.square(z * z)),
    "t2": (np.tanh, lambda z: np.log1p(z * z)),
    "t3": (np.tanh, lambda z: np.tanh(z * z)),
}
_LINE = Support(-math.inf, math.inf)
_NORMAL: tuple[Moment, ...] = (np.positive, np.square)
_FAMILIES: dict[str, tuple[tuple[Moment, ...], Support]] = {
    "normal": (_NORMAL, _LINE),
    "lognormal": (_NORMAL, _LINE),
    "exponential": ((np.positive,), Support(0, math.inf)),
    "gamma": ((np.positive, np.log), Support(0, math.inf)),
    "beta": ((np.log, lambda x: np.log1p(-x)), Support(0, 1)),
}
_NORMAL_REACH = 8.5
_MOST_REFINEMENTS = 4


def maxent_normality_test(
    x: ArrayLike,
    moments: str | Sequence[Moment] = "t3",
    *,
    calibration: str = "auto",
    principle: str = "lm",
    regressors: ArrayLike | None = None,
    hac: bool | int = False,
    n_resamples: int | None = None,
    rng: Rng = None,
    alpha: float = 0.01,
) -> Result:
    """Test normality by whether two more moments of the standardised values z lower the maximum entropy.

    moments: "t1" is z³ and z⁴, which gives the Jarque–Bera test; "t2" is tanh z and log(1 + z²); "t3" is
        tanh z and tanh z². A list of functions of z also serves.

    This is `maxent_test` for the normal family, which describes the other arguments.
    """
    return maxent_test(
        x,
        "normal",
        moments,
        calibration=calibration,
        principle=principle,
        regressors=regressors,
        hac=hac,
        n_resamples=n_resamples,
        rng=rng,
        alpha=alpha,
    )


def maxent_test(
    x: ArrayLike,
    family: str | Sequence[Moment],
    moments: str | Sequence[Moment],
    *,
    support: tuple[float, float] | None = None,
    calibration: str = "auto",
    principle: str = "lm",
    regressors: ArrayLike | None = None,
    hac: bool | int = False,
    n_resamples: int | None = None,
    rng: Rng = None,
    alpha: float = 0.01,
) -> Result:
    """Test a maximum-entropy family against the larger one that further `moments` define.

    family: "normal", "lognormal", "exponential", "gamma" or "beta"; or the functions whose means
        characterise the family, with its `support` if that is not the whole line.
    moments: functions of an array. They see standardised values for the normal family, standardised
        logarithms for the lognormal, x/mean(x) for the exponential and the gamma, and otherwise x itself.
    principle: "lm" (Lagrange multiplier), "lr" (likelihood ratio) or "wald".
    regressors: shape (n, p). Tests the errors of the least-squares regression of x (of log x for the
        lognormal) on these and a constant.
    hac: for a stationary series, test the marginal law with a Newey–West covariance. True chooses the
        number of lags, and a number sets it.
    calibration: "monte_carlo", "asymptotic" (chi-square), or "auto", which simulates where affordable.

    The result adds `df`, `principle`, `lags`, and for a simulation `n_resamples` and `seed`.
    """
    values, alpha = as_values(x), check_alpha(alpha)
    n = len(values)
    name, own, domain = _resolve_null(family, support, values)
    named = isinstance(moments, str)
    extra = NAMED_MOMENTS[check_choice("moments", moments, NAMED_MOMENTS)] if named else None
    extra = extra or check_moments(moments, "moments")
    label = PRINCIPLES[check_choice("principle", principle, PRINCIPLES)]
    title = f"Maximum-entropy {label} test" + (f" ({moments})" if named else "")
    if hac is not False and principle != "lm":
        raise InputError('A HAC covariance applies to the score only. Use principle="lm".')
    normal = own is _NORMAL
    design = None if regressors is None else _design(regressors, n, normal)
    null = _describe(name, design is not None, hac is not False)
    quick = normal and principle == "lm" and hac is False
    nanoseconds = 40.0 * n + (0 if quick else 2e4 + 150 * n if principle == "lm" else 2e5)
    method = calibrate.choose_method(calibration, n, 1000, nanoseconds / max(n, 1) / 25)
    generator, seed = make_rng(rng)
    fitted = len(own) if design is None else design.shape[1] + 1
    if n < (fewest := max(FEWEST_VALUES, fitted + len(extra) + 2)):
        return calibrate.too_few(title, null, alpha, n, fewest)

    check_varies(values)
    tested = _standardised_sample(values, name, design)
    sample_means([*own, *extra], tested)  # names the value at which a function fails
    lags, correlation = (None, 0.0) if hac is False else _dependence(tested, hac)
    model = _normal_model(extra, tested, named) if normal else _fitted_model(own, extra, domain, tested)
    statistic, model = _observed(model, tested, principle, lags)

    details: dict[str, Any] = {"family": name or None, "df": len(extra), "principle": principle, "lags": lags}
    notes: tuple[str, ...] = ()
    if method == "asymptotic":
        pvalue = float(chdtrc(len(extra), statistic))
    else:
        count = calibrate.plan_resamples(n_resamples, alpha, nanoseconds * 3)
        table = None if normal else model.quantile_table()

        def draw(size: int) -> np.ndarray:
            samples = _autoregression(generator.standard_normal((size, n)), correlation)
            samples = samples if table is None else model.from_normal(samples, table)
            return model.statistic(standardise(samples, name, design), principle, lags)

        memory = n if quick else n + len(model.basis)
        pvalue = calibrate.upper_tail(statistic, calibrate.simulate(draw, count, memory))
        details |= {"n_resamples": count, "seed": seed}
        notes = calibrate.resolution_notes(count, alpha)
    return Result(
        test=title,
        null=null,
        statistic=statistic,
        pvalue=pvalue,
        alpha=alpha,
        n=n,
        method=method,
        approximate=method == "asymptotic" or not quick,
        finding="the added moments differ from those of the best-fitting law",
        notes=notes,
        details=details,
    )


def standardise(samples: np.ndarray, name: str, design: np.ndarray | None = None) -> np.ndarray:
    """Each row as the moment functions see it. Logarithms have been taken already for the lognormal."""
    if name in ("exponential", "gamma"):
        return samples / samples.mean(axis=1, keepdims=True)
    if name not in ("normal", "lognormal"):
        return samples
    errors = samples - (
        samples.mean(axis=1, keepdims=True) if design is None else samples @ design @ design.T
    )
    return errors / np.sqrt(np.vecdot(errors, errors) / samples.shape[1])[:, None]


@lru_cache(maxsize=8)
def normal_model(extra: tuple[Moment, ...], reach: float = _NORMAL_REACH) -> NestedModel:
    return NestedModel(_NORMAL, extra, np.array([0, 0.5]), Grid(_LINE, 0, 1, -reach, reach), refit=False)


def _normal_model(extra: tuple[Moment, ...], tested: np.ndarray, named: bool) -> NestedModel:
    build = normal_model if named else normal_model.__wrapped__  # a caller's function may change
    return build(extra, max(_NORMAL_REACH, math.ceil(np.abs(tested).max() + 1)))


def _fitted_model(
    own: tuple[Moment, ...], extra: tuple[Moment, ...], domain: Support, tested: np.ndarray
) -> NestedModel:
    covered = grid_around(domain, tested)
    theta, _, grid = fit_density(own, sample_means(own, tested), covered)
    return NestedModel(own, extra, theta, trim(grid, own, theta, covered), refit=True)


def _observed(
    model: NestedModel, tested: np.ndarray, principle: str, lags: int | None
) -> tuple[float, NestedModel]:
    """The statistic, and a model whose grid is fine enough for it."""
    statistic = float(model.statistic(tested[None], principle, lags)[0])
    if principle == "lm" and math.isfinite(statistic):
        return statistic, model
    for _ in range(_MOST_REFINEMENTS):
        finer = model.refined()
        checked = float(finer.statistic(tested[None], principle, lags)[0])
        if abs(checked - statistic) < 1e-3 * (1 + checked):
            return statistic, model
        statistic, model = checked, finer
    raise InputError(
        "No maximum-entropy density has the moments of this sample, as happens with few distinct values or "
        'far outliers. Use principle="lm", which needs no such fit.'
    )


def _resolve_null(
    family: object, support: tuple[float, float] | None, values: np.ndarray
) -> tuple[str, tuple[Moment, ...], Support]:
    if not isinstance(family, str):
        domain = _LINE if support is None else Support.checked(support)
        domain.check(values)
        return "", check_moments(family, "family, if not a name,"), domain
    if support is not None:
        raise InputError("A named family has its own support. Leave support out.")
    try:
        law = resolve(family, None)[0]
    except InputError:
        law = None
    name = check_choice("maximum-entropy family", law.name if law else family, _FAMILIES)
    check_support(resolve(name, None)[0], values)
    return name, *_FAMILIES[name]


def _describe(name: str, regression: bool, dependent: bool) -> str:
    law = f"some {name} law" if name else "some maximum-entropy law with the given moments"
    subject = "the regression errors" if regression else "the values"
    return (
        f"{subject} form a stationary series with {law}"
        if dependent
        else (f"{subject} are independent draws from {law}")
    )


def _design(regressors: ArrayLike, n: int, normal: bool) -> np.ndarray:
    """An orthonormal basis of the regressors and a constant."""
    if not normal:
        raise InputError("Regression errors can be tested for the normal and lognormal families only.")
    columns = as_points(regressors, "regressors")
    if len(columns) != n:
        raise InputError(
            f"regressors has {len(columns):,} rows and x has {n:,}. Give one row for each value."
        )
    if not n:
        return columns
    varying = centre_and_scale(columns[:, np.ptp(columns, axis=0) > 0])[0]
    left, singular, _ = np.linalg.svd(np.column_stack([np.ones(n), varying]), full_matrices=False)
    return left[:, singular > 1e-11 * singular[0]]


def _standardised_sample(values: np.ndarray, name: str, design: np.ndarray | None) -> np.ndarray:
    if name in ("normal", "lognormal"):
        values = np.log(values) if name == "lognormal" else values
        check_varies(values)
        values = centre_and_scale(values)[0]
        if design is not None and np.abs(values - values @ design @ design.T).max() < 1e-12:
            raise InputError("The regressors fit x exactly, so there are no errors to test. Leave some out.")
    return standardise(values[None], name, design)[0]


def _dependence(tested: np.ndarray, hac: bool | int) -> tuple[int, float]:
    """The number of lags, by Andrews's rule for an autoregression, and the lag-one correlation."""
    n = len(tested)
    scores = ndtri((np.argsort(np.argsort(tested)) + 0.5) / n)
    correlation = float(scores[1:] @ scores[:-1] / (scores @ scores))
    if hac is not True:
        return check_integer("hac, if not True or False,", hac, 0, n - 1), correlation
    # What the null's moments leave of the others is at least cubic in the normal scores.
    memory = abs(correlation) ** 3
    lags = 1.1447 * (4 * memory**2 / (1 - memory**2) ** 2 * n) ** (1 / 3)
    return min(n // 4, max(math.ceil(lags), int(4 * (n / 100) ** (2 / 9)))), correlation


def _autoregression(noise: np.ndarray, correlation: float) -> np.ndarray:
    if not correlation:
        return noise
    from scipy.signal import lfilter

    noise[:, 1:] *= math.sqrt(1 - correlation**2)
    return lfilter([1.0], [1.0, -correlation], noise, axis=1)
