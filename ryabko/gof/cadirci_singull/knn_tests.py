"""Tests that compare a nearest-neighbour entropy with the largest that the sample's covariance allows."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma, gammaln, zeta

from ryabko.core.errors import InputError, check_alpha, check_integer
from ryabko.core.montecarlo import Rng, make_rng
from ryabko.core.result import Result
from ryabko.gof import calibration as calibrate
from ryabko.gof import inputs
from ryabko.gof.estimators.closed_forms import student_renyi, student_variance
from ryabko.gof.estimators.knn import DEFAULT_K, checked_logs, rescale
from ryabko.gof.estimators.neighbours import (
    batch_log_distances,
    crowded,
    log_volumes,
    renyi_from_volumes,
    search_cost,
)
from ryabko.gof.omnibus.joint import combine
from ryabko.gof.omnibus.normality import normal_null
from ryabko.gof.rounding import Resolution, prepare_normal, rounding_note

NORMAL_TITLE = "Nearest-neighbour test of normality"
STUDENT_TITLE = "Nearest-neighbour test of a Student law"

_DF_GRID = 1 / np.linspace(0.45, 0.01, 23)
_STUDENT_FINDINGS = {
    "entropy": "less entropy than the Student law has",
    "heavier tails": "heavier tails or a sharper peak than the Student law has",
    "lighter tails": "lighter tails than the Student law has",
}


def knn_normality_test(
    x: ArrayLike,
    k: int = DEFAULT_K,
    *,
    whiten: bool = True,
    n_resamples: int | None = None,
    rng: Rng = None,
    alpha: float = 0.01,
    resolution: Resolution = None,
) -> Result:
    """Test normality by the entropy of the fitted normal law minus the nearest-neighbour entropy.

    This is statistic (9) of Çadırcı and Singull, "A new estimator of Kullback–Leibler divergence via
    Shannon entropy", calibrated by their bootstrap. `normality_test` has far more power.

    whiten: False gives the statistic as printed, which depends on the units of the columns.
    n_resamples, resolution: as in `normality_test`.

    The result adds `k`, `critical_value` (at alpha), `dimension`, `n_resamples` and `seed`.
    """
    points, k, alpha = inputs.as_points(x), check_integer("k", k, 1), check_alpha(alpha)
    n, d = points.shape
    generator, seed = make_rng(rng)
    if n < (fewest := max(k + 2, d + 3)):
        return calibrate.too_few(NORMAL_TITLE, normal_null(d), alpha, n, fewest, "rows")
    n_resamples = calibrate.plan_resamples(n_resamples, alpha, _cost(n, d, k))
    points, roundings, reason = prepare_normal(points, resolution, generator)
    if reason:
        return Result.not_applicable(test=NORMAL_TITLE, null=normal_null(d), reason=reason, alpha=alpha, n=n)
    _check_repeats(points, k, 'Pass resolution="auto" if the values are rounded, or raise k.')

    if whiten:
        tested = inputs.whiten(points)[0]
        replicates = calibrate.pivotal_null(draw_normal, (n, d), (k,), n_resamples, generator, seed)
    else:
        tested = rescale(points)[0]
        axes = np.linalg.svd(tested - tested.mean(axis=0), compute_uv=False)
        replicates = calibrate.simulate(
            lambda size: _normal_gap(generator.standard_normal((size, n, d)) * axes, k), n_resamples, n * d
        )
    statistic = float(_normal_gap(tested[None], k)[0])
    notes = [rounding_note(roundings)] if any(roundings) else []
    return Result(
        test=NORMAL_TITLE,
        null=normal_null(d),
        statistic=statistic,
        pvalue=calibrate.upper_tail(statistic, replicates),
        alpha=alpha,
        n=n,
        method="monte_carlo",
        approximate=not whiten or any(roundings),
        finding="less entropy than a normal law with the same covariance has",
        notes=(*notes, *calibrate.resolution_notes(n_resamples, alpha)),
        details={
            "k": k,
            "critical_value": float(np.quantile(replicates, 1 - alpha)),
            "dimension": d,
            "n_resamples": n_resamples,
            "seed": seed,
        },
    )


def knn_student_test(
    x: ArrayLike,
    df: float | None = None,
    k: int = DEFAULT_K,
    *,
    n_resamples: int | None = None,
    rng: Rng = None,
    alpha: float = 0.01,
) -> Result:
    """Test for a Student law with df > 2 degrees of freedom, of any location and shape matrix.

    For a given covariance that law has the largest Rényi entropy of order q = 1 - 2/(df + d), and it has
    a known var log f (Leonenko, Pronzato and Savani, sections 2.2 and 2.3). The test compares both with
    their estimates, and calibrates the comparisons jointly. Without `df`, it is fitted, from 2.2 to 100,
    to the sample and to each replicate.

    The result adds `df`, `q`, `entropy_gap`, `components`, `k`, `dimension`, `n_resamples` and `seed`.
    """
    points, k, alpha = inputs.as_points(x), check_integer("k", k, 1), check_alpha(alpha)
    n, d = points.shape
    given = None if df is None else inputs.check_real("df", df, above=2, below=1e5)
    law = "some Student law" + (f" with {given:g} degrees of freedom" if given else "")
    null = f"the {'values' if d == 1 else 'rows'} are independent draws from {law}"
    generator, seed = make_rng(rng)
    if n < (fewest := max(k + 2, d + 3)):
        return calibrate.too_few(STUDENT_TITLE, null, alpha, n, fewest, "rows")
    n_resamples = calibrate.plan_resamples(n_resamples, alpha, _cost(n, d, k) + (0 if given else 200 * n))
    white = inputs.whiten(points)[0][None]
    _check_repeats(points, k, "Spread rounded values over their rounding step, or raise k.")

    used = given or float(_fit_df(white)[0])
    observed = _student_statistics(white, used, k)[0]
    settings = (used, given is None, k)
    replicates = calibrate.pivotal_null(_draw_student, (n, d), settings, n_resamples, generator, seed)
    joint = combine(observed, replicates, np.array([2.0, 1.0, 1.0]))
    details: dict[str, Any] = {
        "df": used,
        "q": 1 - 2 / (used + d),
        "entropy_gap": float(observed[0]),
        "components": dict(zip(_STUDENT_FINDINGS, joint.pvalues, strict=True)),
    }
    return Result(
        test=STUDENT_TITLE,
        null=null,
        statistic=joint.statistic,
        pvalue=joint.pvalue,
        alpha=alpha,
        n=n,
        method="monte_carlo",
        approximate=given is None,
        finding=list(_STUDENT_FINDINGS.values())[np.argmax(joint.scores)],
        notes=calibrate.resolution_notes(n_resamples, alpha),
        details=details | {"k": k, "dimension": d, "n_resamples": n_resamples, "seed": seed},
    )


def draw_normal(generator: np.random.Generator, shape: tuple[int, int, int], k: int) -> np.ndarray:
    return _normal_gap(inputs.whiten_batch(generator.standard_normal(shape)), k)


def _normal_gap(samples: np.ndarray, k: int) -> np.ndarray:
    n, d = samples.shape[1:]
    centred = samples - samples.mean(axis=1, keepdims=True)
    triangle = np.linalg.qr(centred / math.sqrt(n - 1), mode="r")
    log_volume = np.log(np.abs(np.diagonal(triangle, axis1=1, axis2=2))).sum(axis=1)
    entropy = _volumes(samples, k, math.exp(digamma(n))).mean(axis=1) - digamma(k)
    return d / 2 * math.log(2 * math.pi * math.e) + log_volume - entropy


def _draw_student(
    generator: np.random.Generator, shape: tuple[int, int, int], df: float, refit: bool, k: int
) -> np.ndarray:
    samples = generator.standard_normal(shape) / np.sqrt(generator.chisquare(df, (*shape[:2], 1)))
    white = inputs.whiten_batch(samples)
    return _student_statistics(white, _fit_df(white) if refit else df, k)


def _student_statistics(white: np.ndarray, df: float | np.ndarray, k: int) -> np.ndarray:
    n, d = white.shape[1:]
    q = 1 - 2 / (df + d)
    volumes = _volumes(white, k, n - 1)
    gap = student_renyi(df, d, q) + d / 2 * np.log(1 - 2 / df) - renyi_from_volumes(volumes, k, q)
    excess = volumes.var(axis=1) - zeta(2, k) - student_variance(df, d)
    return np.stack([gap, excess, -excess], axis=1)


def _fit_df(white: np.ndarray) -> np.ndarray:
    """The likeliest df on a grid, among Student laws with the sample's own covariance."""
    d = white.shape[2]
    squares = np.vecdot(white, white)
    misfits = np.stack([np.log1p(squares / (df - 2)).mean(axis=1) for df in _DF_GRID], axis=1)
    constants = gammaln((_DF_GRID + d) / 2) - gammaln(_DF_GRID / 2) - d / 2 * np.log(_DF_GRID - 2)
    return _DF_GRID[np.argmax(constants - (_DF_GRID + d) / 2 * misfits, axis=1)]


def _volumes(samples: np.ndarray, k: int, count: float) -> np.ndarray:
    logs = batch_log_distances(samples, [k])[:, 0]
    if not np.isfinite(logs).all():
        checked_logs(np.exp(logs), k)
    return log_volumes(logs, samples.shape[2], count)


def _check_repeats(points: np.ndarray, k: int, remedy: str) -> None:
    if repeated := np.count_nonzero(crowded(points, k)):
        raise InputError(
            f"{repeated:,} of {len(points):,} points are repeated more than k = {k} times, so their "
            f"neighbour distance is zero. {remedy}"
        )


def _cost(n: int, d: int, k: int) -> float:
    return n * (40 * d + d * d / 3) + search_cost(n, d, k)
