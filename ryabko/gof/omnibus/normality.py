"""One test of normality in any dimension, from all the entropy statistics together."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, ndtr

from ryabko.core.errors import InputError, check_alpha
from ryabko.core.montecarlo import Rng, make_rng
from ryabko.core.result import Result
from ryabko.gof import calibration as calibrate
from ryabko.gof.estimators.neighbours import batch_log_distances, search_cost
from ryabko.gof.estimators.spacings import spacing_entropy
from ryabko.gof.inputs import as_points, centre_and_scale, whiten, whiten_batch
from ryabko.gof.omnibus.joint import Joint, combine
from ryabko.gof.rounding import Resolution, prepare_normal, rounding_note

TITLE = "Entropy test of normality"
FEWEST_ROWS = 8
MOST_SIMULATED_ROWS = 5_000
MOST_NEIGHBOUR_ROWS = 400
# All third moments take d³ steps a row.
_MOST_THIRD_MOMENT_COLUMNS = 20

_CLUMPED = "values that bunch together, or a sharp edge"
_FINDINGS = {
    "skewness": "skewness",
    "third moments": "skewness",
    "heavy tails": "heavier tails or a sharper peak than a normal law has",
    "fourth moment": "heavier tails than a normal law has, or outliers",
    "light tails": "lighter tails or a flatter top than a normal law has, or several modes",
    "uneven tails": "tails that differ from one direction to another",
}


def normality_test(
    x: ArrayLike,
    *,
    rng: Rng = None,
    alpha: float = 0.01,
    n_resamples: int | None = None,
    resolution: Resolution = "auto",
) -> Result:
    """Test whether independent values, or rows of shape (n, d), follow some normal law.

    Maximum-entropy moments, nearest-neighbour entropies for several k and, in one dimension, spacing
    entropies are computed on the whitened sample, combined, and calibrated jointly by simulation. No
    affine map of the data changes the result. The p-value is exact up to 5,000 rows.

    n_resamples: by default 999 to 4,999 as their cost allows, and more for a small alpha.
    resolution: the step to which the values were rounded; "auto" infers it for each column in which
        values repeat, and None takes the values as exact.

    The result adds `components` (the p-value of each statistic alone), `estimates` (mean and standard
    deviation, in one dimension), `dimension`, `resolution`, `n_resamples` and `seed`.
    """
    points, alpha = as_points(x), check_alpha(alpha)
    n, d = points.shape
    null = normal_null(d)
    generator, seed = make_rng(rng)
    if n < (fewest := max(FEWEST_ROWS, d + 3)):
        return calibrate.too_few(TITLE, null, alpha, n, fewest, "values" if d == 1 else "rows")
    rows = min(n, max(MOST_SIMULATED_ROWS, 200 * d))
    n_resamples = calibrate.plan_resamples(n_resamples, alpha, _cost(rows, d))
    smooth, roundings, reason = prepare_normal(points, resolution, generator)
    if reason:
        return Result.not_applicable(test=TITLE, null=null, reason=reason, alpha=alpha, n=n)

    white = whiten(smooth)[0]
    if n > _local_rows(n, d):
        # Shuffling from an order that the data alone decide keeps the result free of the order of rows.
        white = white[np.argsort(np.vecdot(white, white))[generator.permutation(n)]]
    parts = _components(white[None])
    observed = np.concatenate([values for _, values in parts.values()])
    if not np.isfinite(observed).all():
        raise InputError('Too many ties for an entropy estimate. Pass resolution="auto" for rounded values.')
    replicates = calibrate.pivotal_null(_draw, (rows, d), (), n_resamples, generator, seed)
    joint = combine(observed, replicates, np.array([weight for weight, _ in parts.values()]))

    notes = [rounding_note(roundings)] if any(roundings) else []
    details = {
        "family": "normal",
        "dimension": d,
        "components": dict(zip(parts, joint.pvalues, strict=True)),
        "resolution": [each.step for each in roundings] if any(roundings) else None,
        "n_resamples": n_resamples,
        "seed": seed,
    }
    if d == 1:
        estimates = (float(points.mean()), float(centre_and_scale(points)[1][0]))
        details |= {"parameter_names": ("mean", "sd"), "estimates": estimates}
    return Result(
        test=TITLE,
        null=null,
        statistic=joint.statistic,
        pvalue=joint.pvalue,
        alpha=alpha,
        n=n,
        method="monte_carlo",
        approximate=rows < n or any(roundings),
        finding=_finding(list(parts), joint, alpha),
        notes=(*notes, *calibrate.resolution_notes(n_resamples, alpha)),
        details=details,
    )


def normal_null(d: int) -> str:
    if d == 1:
        return "the values are independent draws from some normal law"
    return f"the rows are independent draws from some normal law in {d} dimensions"


def _finding(names: list[str], joint: Joint, alpha: float) -> str:
    """Every gross departure lowers the entropy, so a moment that rejects by itself says more."""
    ranked = np.argsort(joint.scores)[::-1]
    telling = [index for index in ranked if names[index] in _FINDINGS and joint.pvalues[index] <= alpha]
    return _FINDINGS.get(names[(telling or ranked)[0]], _CLUMPED)


def _draw(generator: np.random.Generator, shape: tuple[int, int, int]) -> np.ndarray:
    parts = _components(whiten_batch(generator.standard_normal(shape)))
    return np.stack([values for _, values in parts.values()], axis=1)


def _components(white: np.ndarray) -> dict[str, tuple[float, np.ndarray]]:
    """The weight and the values of each statistic, for whitened samples of shape (batch, n, d)."""
    n, d = white.shape[1:]
    rows = _local_rows(n, d)
    return _moments(white) | _entropies(white if rows == n else _whiten_part(white[:, :rows]))


def _moments(white: np.ndarray) -> dict[str, tuple[float, np.ndarray]]:
    """The moments of Stengos and Wu's t1 and t2, made free of rotation. Their laws settle as n grows."""
    n, d = white.shape[1:]
    z = white * math.sqrt(n / (n - 1))
    squares = np.einsum("bij,bij->bi", z, z) / d
    radii = np.sqrt(squares) + 1e-300
    root = math.sqrt(n)
    tails = root * (_mean_log(n, d) - np.log1p(squares).mean(axis=1))
    kurtosis = np.vecdot(squares, squares) / n / ((d + 2) / d * (n - 1) / (n + 1))
    parts = {
        "skewness": (2.0, _norms((np.tanh(radii) / radii)[:, None] @ z) / root),
        "heavy tails": (3.0, tails),
        "light tails": (1.5 if d == 1 else 3.0, -tails),
        "fourth moment": (1.0, root * np.log(kurtosis)),
    }
    if d <= _MOST_THIRD_MOMENT_COLUMNS:
        third = np.stack([(z * z[..., j, None]).mT @ z for j in range(d)], axis=1)
        parts["third moments"] = (1.0 if d == 1 else 2.0, _norms(third) / root)
    if d > 1:
        spread = (z / (1 + squares)[..., None]).mT @ z
        even = np.trace(spread, axis1=1, axis2=2)[:, None, None] / d * np.eye(d)
        parts["uneven tails"] = (2.0, _norms(spread - even) / root)
    return parts


def _entropies(white: np.ndarray) -> dict[str, tuple[float, np.ndarray]]:
    """Minus the entropy, up to constants: among whitened laws the normal has the most."""
    n, d = white.shape[1:]
    ks = sorted({min(k, n // 3) for k in (3, 10, 25)})
    logs = batch_log_distances(white, ks).mean(axis=2)
    weight = (1.0 if d == 1 else 2.0) / len(ks)
    parts = {f"neighbours, k = {k}": (weight, -logs[:, index]) for index, k in enumerate(ks)}
    if d == 1:
        ordered = np.sort(white[..., 0], axis=1)
        for window in sorted({round(factor * math.sqrt(n)) for factor in (0.7, 1.15)}):
            parts[f"spacings, window {window}"] = (1.0, -spacing_entropy(ordered, window))
    return parts


def _whiten_part(part: np.ndarray) -> np.ndarray:
    """Rows of real data can be degenerate where the whole is not, so this does not use Cholesky's method."""
    left = np.linalg.qr(part - part.mean(axis=1, keepdims=True)).Q
    return left * math.sqrt(part.shape[1] - 1)


def _local_rows(n: int, d: int) -> int:
    """How many rows the entropy estimates use."""
    return min(n, MOST_SIMULATED_ROWS if d == 1 else max(MOST_NEIGHBOUR_ROWS, 4 * d))


@lru_cache(maxsize=64)
def _mean_log(n: int, d: int) -> float:
    """E log(1 + r²/d), where the squared Mahalanobis distance r² is n - 1 times a beta variable."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(20)
    squares = (n - 1) * betaincinv(d / 2, (n - 1 - d) / 2, ndtr(nodes))
    return float(np.average(np.log1p(squares / d), weights=weights))


def _norms(arrays: np.ndarray) -> np.ndarray:
    return np.linalg.norm(arrays.reshape(len(arrays), -1), axis=1)


def _cost(n: int, d: int) -> float:
    third = 3 * d * d + d**3 / 10 if d <= _MOST_THIRD_MOMENT_COLUMNS else 0
    return n * (60 + 40 * d + d * d / 3 + third) + 2 * search_cost(_local_rows(n, d), d, 25)
