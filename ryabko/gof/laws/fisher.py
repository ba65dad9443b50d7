"""The likelihood of the noncentral F law and its maximum, compiled because every replicate is refitted.

With a = df1/2, b = df2/2 and J ~ Poisson(ncp/2), the variable y = a x / (a x + b) is Beta(a + J, b).
The search runs over three nearly orthogonal coordinates, each of which is 0 at a limit of the family:
log(1 + v), where v is the relative variance of the numerator; log(1 + 1/b); and log(1 + ncp/df1).
"""

import math

import numpy as np

from ryabko.kernels.jit import kernel

# Past this, differences of log Γ lose the precision that the search needs.
LARGEST_SHAPE = 1e7
_FLOOR = 1 / LARGEST_SHAPE
_CEILING = 60.0
_STRIDED_FROM = 40.0
_NEGLIGIBLE = 1e-12


@kernel
def _log_gamma_and_digamma(x: float) -> tuple[float, float]:
    product, harmonic = 1.0, 0.0
    while x < 12:
        product *= x
        harmonic += 1 / x
        x += 1
    log_x, r = math.log(x), 1 / x
    s = r * r
    log_gamma = (x - 0.5) * log_x - x + 0.5 * math.log(2 * math.pi)
    log_gamma += r * (1 / 12 - s * (1 / 360 - s * (1 / 1260 - s / 1680)))
    digamma = log_x - r / 2 - s * (1 / 12 - s * (1 / 120 - s * (1 / 252 - s / 240)))
    if harmonic:
        return log_gamma - math.log(product), digamma - harmonic
    return log_gamma, digamma


@kernel
def _short_series(z: float, a: float, b: float) -> tuple[float, float, float, float]:
    """For the terms z^j/j! Γ(a+b+j)/Γ(a+j), over the first: the log of their sum, and the means under
    them of j/z, ψ(a+j) - ψ(a) and ψ(a+b+j) - ψ(a+b)."""
    term = 1.0
    total = count = psi_a = psi_ab = mean_psi_a = mean_psi_ab = 0.0
    j = 0.0
    while term > _NEGLIGIBLE * total:
        total += term
        mean_psi_a += term * psi_a
        mean_psi_ab += term * psi_ab
        inverse = 1 / (a + j)
        psi_a += inverse
        psi_ab += 1 / (a + b + j)
        term *= (a + b + j) * inverse
        count += term
        j += 1
        term *= z / j
    return math.log(total), count / total, mean_psi_a / total, mean_psi_ab / total


@kernel
def _strided_series(z: float, a: float, b: float, peak: float) -> tuple[float, float, float, float]:
    """As `_short_series`, but not relative to j = 0. The terms form a wide bell, for which one in every
    standard deviation gives the sum to eight digits."""
    stride = 0.9 / math.sqrt(1 / (peak + 1) + 1 / (a + peak) - 1 / (a + b + peak))
    log_z = math.log(z)
    top = total = count = mean_psi_a = mean_psi_ab = 0.0
    for direction in (1, -1):
        j = peak if direction == 1 else peak - stride
        term = 1.0
        while j >= 0 and term > 1e-8 and abs(j - peak) < 20 * stride:
            log_gamma_a, psi_a = _log_gamma_and_digamma(a + j)
            log_gamma_ab, psi_ab = _log_gamma_and_digamma(a + b + j)
            log_term = j * log_z - _log_gamma_and_digamma(j + 1)[0] + log_gamma_ab - log_gamma_a
            if total == 0:
                top = log_term
            term = math.exp(log_term - top)
            total += term
            count += term * j
            mean_psi_a += term * psi_a
            mean_psi_ab += term * psi_ab
            j += direction * stride
    return top + math.log(total * stride), count / total / z, mean_psi_a / total, mean_psi_ab / total


@kernel
def _shapes(point: np.ndarray) -> tuple[float, float, float]:
    """a, b and ncp/2 at a point of the search."""
    excess = math.expm1(point[2])
    a = (1 + 2 * excess) / (1 + excess) ** 2 / math.expm1(point[0])
    return a, 1 / math.expm1(point[1]), a * excess


@kernel
def _cross_entropy(x: np.ndarray, point: np.ndarray, scores: np.ndarray) -> float:
    """Minus the mean log density; `scores` receives the gradient of each value's term."""
    a, b, poisson = _shapes(point)
    excess = poisson / a
    a_by_0 = a / math.expm1(-point[0])
    b_by_1 = b / math.expm1(-point[1])
    a_by_2 = -2 * poisson / (1 + 2 * excess)
    log_gamma_a, psi_a = _log_gamma_and_digamma(a)
    log_gamma_b, psi_b = _log_gamma_and_digamma(b)
    log_gamma_ab, psi_ab = _log_gamma_and_digamma(a + b)
    total = 0.0
    for i in range(len(x)):
        odds = a * x[i] / b
        y = odds / (1 + odds)
        log_y, log_rest = -math.log1p(1 / odds), -math.log1p(odds)
        z = poisson * y
        half = (z - a - 1) / 2
        peak = half + math.sqrt(max(half * half + z * (a + b) - a, 0.0))
        if peak < _STRIDED_FROM:
            log_sum, count, mean_psi_a, mean_psi_ab = _short_series(z, a, b)
            log_sum += log_gamma_ab - log_gamma_a
            mean_psi_a += psi_a
            mean_psi_ab += psi_ab
        else:
            log_sum, count, mean_psi_a, mean_psi_ab = _strided_series(z, a, b, peak)
        total += log_sum + a * log_y + b * log_rest - math.log(x[i])
        by_log_odds = (a + count * z) / (1 + odds) - b * y
        by_a = mean_psi_ab - mean_psi_a + log_y + by_log_odds / a
        by_b = mean_psi_ab - psi_b + log_rest - by_log_odds / b
        by_poisson = count * y - 1
        along_a = by_a + by_poisson * excess
        scores[i, 0] = -along_a * a_by_0
        scores[i, 1] = -by_b * b_by_1
        scores[i, 2] = -along_a * a_by_2 - by_poisson * (a + poisson)
    return poisson + log_gamma_b - total / len(x)


@kernel
def _summarise(scores: np.ndarray, gradient: np.ndarray, curvature: np.ndarray) -> None:
    """The mean score, and the mean outer product of the scores, which estimates the Hessian."""
    n = len(scores)
    for row in range(3):
        gradient[row] = 0.0
        for i in range(n):
            gradient[row] += scores[i, row] / n
        for column in range(3):
            curvature[row, column] = 0.0
            for i in range(n):
                curvature[row, column] += scores[i, row] * scores[i, column] / n


@kernel
def _newton_step(curvature: np.ndarray, gradient: np.ndarray, room: np.ndarray) -> np.ndarray:
    """Minimises the quadratic model subject to step >= -room, one coordinate at a time."""
    step = np.zeros(3)
    for _ in range(200):
        gain = 0.0
        for row in range(3):
            slope = gradient[row]
            for column in range(3):
                slope += curvature[row, column] * step[column]
            moved = max(step[row] - slope / curvature[row, row], -room[row])
            gain += (moved - step[row]) ** 2 * curvature[row, row]
            step[row] = moved
        if not gain > 1e-16:
            break
    return step


@kernel
def _descend(x: np.ndarray, point: np.ndarray) -> float:
    """BFGS within bounds, from `point` and in place. Returns the least cross-entropy found."""
    scores, gradient, curvature = np.empty((len(x), 3)), np.empty(3), np.empty((3, 3))
    trial, room, change, pushed = np.empty(3), np.empty(3), np.empty(3), np.empty(3)
    fresh = np.empty((3, 3))
    value = _cross_entropy(x, point, scores)
    _summarise(scores, gradient, curvature)
    for _ in range(200):
        for i in range(3):
            room[i] = point[i] - (_FLOOR if i < 2 else 0.0)
        step = _newton_step(curvature, gradient, room)
        slope = longest = 0.0
        for i in range(3):
            slope += gradient[i] * step[i]
            longest = max(longest, abs(step[i]))
        length = 1 / max(1.0, longest)
        trial_value = math.inf
        while slope * length < -1e-10:
            for i in range(3):
                trial[i] = min(point[i] + length * step[i], _CEILING)
            trial_value = _cross_entropy(x, trial, scores)
            if trial_value < value + 1e-4 * length * slope:
                break
            length /= 3
        if not trial_value < value:
            break
        _summarise(scores, change, fresh)
        along = expected = 0.0
        for i in range(3):
            step[i], point[i] = trial[i] - point[i], trial[i]
            change[i], gradient[i] = change[i] - gradient[i], change[i]
        for i in range(3):
            pushed[i] = curvature[i, 0] * step[0] + curvature[i, 1] * step[1] + curvature[i, 2] * step[2]
            along += change[i] * step[i]
            expected += pushed[i] * step[i]
        # Powell's damping keeps the curvature positive definite.
        weight = 1.0 if along > 0.2 * expected else 0.8 * expected / (expected - along)
        along = weight * along + (1 - weight) * expected
        for i in range(3):
            change[i] = weight * change[i] + (1 - weight) * pushed[i]
        for i in range(3):
            for j in range(3):
                curvature[i, j] += change[i] * change[j] / along - pushed[i] * pushed[j] / expected
        value = trial_value
    return value


@kernel
def _fit_from(x: np.ndarray, starts: np.ndarray, fits: np.ndarray) -> None:
    for row in range(len(x)):
        for start in starts[row]:
            value = _descend(x[row], start)
            if value < fits[row, 3]:
                a, b, poisson = _shapes(start)
                fits[row, 0], fits[row, 1], fits[row, 2], fits[row, 3] = 2 * a, 2 * b, 2 * poisson, value


def fit_rows(x: np.ndarray) -> np.ndarray:
    """df1, df2, ncp and the cross-entropy for each row.

    The likelihood can have several modes, so the search starts twice: with the spread mostly in the
    numerator, and mostly in the denominator.
    """
    logs = np.log(x)
    variance, centre = logs.var(axis=1), logs.mean(axis=1)
    starts = np.empty((len(x), 2, 3))
    for index, share in enumerate((0.8, 0.2)):
        starts[:, index, 0] = np.log1p(np.sqrt(1 + 2 * share * variance) - 1)
        starts[:, index, 1] = np.log1p(np.sqrt(1 + 2 * (1 - share) * variance) - 1)
        starts[:, index, 2] = centre + starts[:, index, 0] - starts[:, index, 1]
    fits = np.full((len(x), 4), np.inf)
    _fit_from(x, np.clip(starts, [_FLOOR, _FLOOR, 0.0], _CEILING), fits)
    return fits


def cross_entropy_rows(x: np.ndarray, df1: float, df2: float, ncp: float) -> np.ndarray:
    excess = ncp / df1
    point = np.log1p([2 * (1 + 2 * excess) / (1 + excess) ** 2 / df1, 2 / df2, excess])
    scores = np.empty((x.shape[1], 3))
    return np.array([_cross_entropy(row, point, scores) for row in np.ascontiguousarray(x)])
