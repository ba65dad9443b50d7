"""Maximum-likelihood fits of many samples at once.

Each function takes sorted samples, one a row. It returns an array for each parameter, and the
cross-entropy: minus the mean log density at the fit.
"""

import math

import numpy as np

from ryabko.gof.laws.special import deviance, digamma_gap, gamma_normaliser, trigamma_gap

Fit = tuple[tuple[np.ndarray, ...], np.ndarray]

_MOST_STEPS = 100
# Newton's method converges quadratically, so the error left after a step this small is its square.
_LAST_STEP = 1e-7


def uniform(x: np.ndarray) -> Fit:
    return (x[:, 0], x[:, -1]), np.log(x[:, -1] - x[:, 0])


def normal(x: np.ndarray) -> Fit:
    span = x[:, -1] - x[:, 0]
    unit = (x - x[:, :1]) / span[:, None]
    deviation = span * unit.std(axis=1)
    mean = x[:, 0] + span * unit.mean(axis=1)
    return (mean, deviation), np.log(deviation) + math.log(2 * math.pi * math.e) / 2


def lognormal(x: np.ndarray) -> Fit:
    middle = x[:, x.shape[1] // 2]
    (offset, deviation), cross_entropy = normal(np.log(x / middle[:, None]))
    mean = np.log(middle) + offset
    return (mean, deviation), cross_entropy + mean


def exponential(x: np.ndarray) -> Fit:
    mean = x.mean(axis=1)
    return (1 / mean,), np.log(mean) + 1


def pareto(x: np.ndarray) -> Fit:
    excess = np.log(x / x[:, :1]).mean(axis=1)
    return (1 / excess, x[:, 0]), np.log(excess) + np.log(x[:, 0]) + excess + 1


def laplace(x: np.ndarray) -> Fit:
    n = x.shape[1]
    median = (x[:, (n - 1) // 2] + x[:, n // 2]) / 2
    scale = np.abs(x - median[:, None]).mean(axis=1)
    return (median, scale), np.log(2 * scale) + 1


def gamma(x: np.ndarray) -> Fit:
    """Solves log k - ψ(k) = log(mean x) - mean(log x) by Newton's method in log k."""
    mean = x.mean(axis=1)
    spread = deviance(x, mean[:, None]).mean(axis=1)
    shape = (3 - spread + np.sqrt((spread - 3) ** 2 + 24 * spread)) / (12 * spread)
    for _ in range(_MOST_STEPS):
        step = (digamma_gap(shape) - spread) / trigamma_gap(shape)
        shape = shape * np.exp(step)
        if _converged(step):
            break
    return (shape, shape / mean), np.log(mean) + (shape - 1) * spread - gamma_normaliser(shape)


def weibull(x: np.ndarray) -> Fit:
    """Solves the profile likelihood equation of the shape by Newton's method in its logarithm."""
    logs = np.log(x / x[:, -1:])
    mean_log = logs.mean(axis=1)
    shape = math.pi / math.sqrt(6) / logs.std(axis=1)
    for _ in range(_MOST_STEPS):
        weights = np.exp(shape[:, None] * logs)
        total = weights.sum(axis=1)
        weights *= logs
        first = weights.sum(axis=1) / total
        variance = np.vecdot(weights, logs) / total - first**2
        step = (1 - shape * (first - mean_log)) / (1 + shape**2 * variance)
        shape = shape * np.exp(np.clip(step, -0.5, 0.5))
        if _converged(step):
            break
    log_power = np.log(np.exp(shape[:, None] * logs).mean(axis=1))
    cross_entropy = np.log(x[:, -1]) - np.log(shape) + log_power - (shape - 1) * mean_log + 1
    return (shape, x[:, -1] * np.exp(log_power / shape)), cross_entropy


def beta(x: np.ndarray) -> Fit:
    """Newton's method in log(a + b) and in the shift of logit(a / (a + b)) from the sample's mean."""
    mean, rest = x.mean(axis=1), (1 - x).mean(axis=1)
    difference = np.where((mean < 0.5)[:, None], x - mean[:, None], rest[:, None] - (1 - x))
    spread_a = deviance(x, mean[:, None], difference).mean(axis=1)
    spread_b = deviance(1 - x, rest[:, None], -difference).mean(axis=1)
    total = 0.5 / (mean * spread_a + rest * spread_b)
    shift = np.zeros_like(mean)
    for _ in range(_MOST_STEPS):
        move_a, move_b = -np.log1p(rest * np.expm1(-shift)), -np.log1p(mean * np.expm1(shift))
        a, b = total * mean * np.exp(move_a), total * rest * np.exp(move_b)
        error_a = move_a + spread_a - digamma_gap(a) + digamma_gap(total)
        error_b = move_b + spread_b - digamma_gap(b) + digamma_gap(total)
        gap_a, gap_b, gap_total = trigamma_gap(a), trigamma_gap(b), trigamma_gap(total)
        a_by_shift, b_by_shift = b / total * (1 + gap_a), -a / total * (1 + gap_b)
        a_by_total, b_by_total = gap_a - gap_total, gap_b - gap_total
        determinant = a_by_shift * b_by_total - b_by_shift * a_by_total
        shift_step = (error_b * a_by_total - error_a * b_by_total) / determinant
        total_step = (error_a * b_by_shift - error_b * a_by_shift) / determinant
        longest = np.maximum(np.abs(shift_step), np.abs(total_step))
        if _converged(longest, _LAST_STEP / 1000):
            break
        shift = shift + shift_step / np.maximum(1, longest)
        total = total * np.exp(total_step / np.maximum(1, longest))
    normaliser = gamma_normaliser(a) + gamma_normaliser(b) - gamma_normaliser(a + b)
    misfit = a * (np.expm1(-move_a) + move_a + spread_a) + b * (np.expm1(-move_b) + move_b + spread_b)
    return (a, b), misfit - normaliser + np.log(mean) - spread_a + np.log(rest) - spread_b


def fisher(x: np.ndarray) -> Fit:
    from ryabko.gof.laws.fisher import fit_rows

    df1, df2, ncp, cross_entropy = fit_rows(np.ascontiguousarray(x)).T
    return (df1, df2, ncp), cross_entropy


def _converged(step: np.ndarray, tolerance: float = _LAST_STEP) -> bool:
    """A NaN, from a degenerate replicate, does not hold the others up."""
    return not (np.abs(step) > tolerance).any()
