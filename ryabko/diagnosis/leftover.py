"""Whether dependence remains in the shocks of a fitted model.

Four portmanteau statistics on normal scores, each referred to a chi-square law. Fitting removes some
correlation, so each loses a degree of freedom for each parameter fitted to it, as in Box and Pierce's test,
and the correlations are corrected for the power that the terms of the mean took.
"""

import math

import numpy as np
from scipy import special

from ryabko.core.result import Result
from ryabko.diagnosis.component import Feedback, Memory, Spread, Term
from ryabko.diagnosis.fit import Fit

TEST = "Residual independence test"
NULL = "what the findings leave is independent noise"
MIN_VALUES = 40
MAX_VALUES = 2**16
LONG_LAGS = 60
SHORT_LAGS = 6
SPREAD_LAGS = 10


def leftover_test(fit: Fit, alpha: float) -> Result:
    shocks = fit.shocks if fit.count == fit.sample.n else fit.shocks[fit.skips >= 0]
    notes: tuple[str, ...] = ()
    if len(shocks) > MAX_VALUES:
        shocks = shocks[: len(shocks) // 16 * 16].reshape(16, -1)[:, : MAX_VALUES // 16].ravel()
        notes = (f"Tested on 16 stretches spread over the series, {MAX_VALUES:,} values in all.",)
    n = len(shocks)
    if n < MIN_VALUES:
        return not_tested(f"too few values ({n}); it takes {MIN_VALUES}", alpha, n)
    level = np.empty(n)
    level[np.argsort(shocks)] = special.ndtri((np.arange(n) + 0.5) / n)
    level, size = _standard(level), _standard(np.abs(level))
    fitted = sum(memory.parameters for memory in fit.model.of(Memory))
    reach = max(fitted + 2, min(LONG_LAGS, n // 8))
    taken = np.concatenate([[0.0], *(term.frequencies for term in fit.model.of(Term))])
    bias = np.cos(2 * np.pi * np.outer(np.arange(1, reach + 1), taken)).sum(axis=1) / fit.count
    on_level = _scores(level, level, reach) + bias * math.sqrt(n)
    short = min(reach, len(fit.filter.lags) + SHORT_LAGS)
    products = np.append(0, level[1:] * level[:-1])
    curves = [*_scores(level, size, 3), *_scores(size, level, 2), *_scores(level, _standard(products), 2)]
    parts = {
        "correlation at short lags": (on_level[:short], fitted),
        "correlation at long lags": (on_level, fitted),
        "a spread that varies": (_scores(size, size, min(SPREAD_LAGS, n // 8)), len(fit.model.of(Spread))),
        "nonlinear dependence": (np.array(curves), len(fit.model.of(Feedback))),
    }
    chances = {
        name: float(special.chdtrc(max(1, len(scores) - lost), scores @ scores))
        for name, (scores, lost) in parts.items()
    }
    name = min(chances, key=chances.__getitem__)
    return Result(
        test=TEST,
        null=NULL,
        statistic=float(parts[name][0] @ parts[name][0]),
        pvalue=min(1.0, len(parts) * chances[name]),
        alpha=alpha,
        n=n,
        method="portmanteau",
        approximate=True,
        finding=name,
        notes=notes,
    )


def not_tested(reason: str, alpha: float, n: int) -> Result:
    return Result.not_applicable(test=TEST, null=NULL, reason=reason, alpha=alpha, n=n)


def _standard(values: np.ndarray) -> np.ndarray:
    centred = values - values.mean()
    return centred / math.sqrt(float(centred @ centred) / len(values))


def _scores(later: np.ndarray, earlier: np.ndarray, reach: int) -> np.ndarray:
    """The correlations at lags from 1, in standard errors."""
    lags = np.arange(1, reach + 1)
    return np.array([later[lag:] @ earlier[:-lag] for lag in lags]) / np.sqrt(len(later) - lags)
