"""Several statistics of one sample, combined and calibrated together."""

from typing import NamedTuple

import numpy as np

from ryabko.gof.calibration import upper_tail

_TAILS = np.array([1, 0.9, 0.7, 0.5, 0.3, 0.2, 0.1, 0.05, 0.02, 0.01])
_TENTH = 6


class Joint(NamedTuple):
    statistic: float
    pvalue: float
    pvalues: list[float]
    """Of each statistic alone."""
    scores: np.ndarray
    """The share of each in the combination, on a log scale."""


def combine(observed: np.ndarray, replicates: np.ndarray, weights: np.ndarray) -> Joint:
    """The statistic is 2 log Σ w/√p, with weights that sum to 1. Large values of each column count against.

    Each p is read off the quantiles of the sample and the replicates together, and continued by an
    exponential tail so that one overwhelming statistic is not capped at 1/(B + 1). All rows are treated
    alike, so the rank of the sample among them is an exact p-value.
    """
    pooled = np.ascontiguousarray(np.vstack([observed, replicates]).T)
    surprises = -np.log(_TAILS)
    scores = np.empty_like(pooled)
    places, ranks = (1 - _TAILS) * len(replicates), np.arange(len(replicates) + 1.0)
    for column, score in zip(pooled, scores, strict=True):
        knots = np.interp(places, ranks, np.sort(column))
        slope = (surprises[-1] - surprises[_TENTH]) / max(knots[-1] - knots[_TENTH], 1e-12)
        score[:] = np.interp(column, knots, surprises) + slope * np.maximum(column - knots[-1], 0)
    terms = scores / 2 + np.log(weights / weights.sum())[:, None]
    top = terms.max(axis=0)
    combined = 2 * (top + np.log(np.exp(terms - top).sum(axis=0)))
    return Joint(
        statistic=float(combined[0]),
        pvalue=upper_tail(combined[0], combined[1:]),
        pvalues=[upper_tail(column[0], column[1:]) for column in pooled],
        scores=terms[:, 0],
    )
