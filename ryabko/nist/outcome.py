"""What one test finds in one stream, and the reference distributions that the tests share."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import special


class Outcome(NamedTuple):
    """Each field has one entry for each of the test's rows in the report; a lone number is one row."""

    statistics: Any
    pvalues: Any
    """As the standard defines them."""
    refined: Any
    """From the same counts, by an approximation that also holds in the far tail and over many streams.

    Only the overall verdict reads these.
    """


class Need(NamedTuple):
    """What a test asks of a stream."""

    computable: bool
    """Whether the formulas have a value at all."""
    unmet: str
    """The requirement that the stream misses; empty if there is none."""


def need_bits(n: int, required: int, *, least: int = 1, purpose: str = "") -> Need:
    required = max(required, least)
    wording = f"needs at least {required:,} bits{purpose and ' for ' + purpose}; the stream has {n:,}"
    return Need(n >= least, wording if n < required else "")


def blocks_for(probabilities: np.ndarray) -> int:
    """The standard's rule for chi-square tests: expect five blocks in the rarest class."""
    return math.ceil(5 / probabilities.min())


def normal_pvalue(z: Any) -> Any:
    """Two-sided."""
    return special.erfc(np.abs(z) / math.sqrt(2))


def chi_square_pvalue(statistic: Any, degrees: float) -> Any:
    return special.gammaincc(degrees / 2, np.maximum(statistic, 0) / 2)


def binomial_deviance(successes: Any, trials: Any, mean: Any) -> Any:
    """Twice the log likelihood ratio. Unlike Pearson's statistic it keeps a chi-square tail when skewed."""
    return 2 * (special.rel_entr(successes, mean) + special.rel_entr(trials - successes, trials - mean))


def class_outcome(counts: np.ndarray, exact: np.ndarray, tabled: np.ndarray | None = None) -> Outcome:
    """Pearson's test of class counts (last axis) against the `tabled` probabilities, or else the exact.

    The refined p-value is the likelihood ratio's, with exact probabilities and Williams's correction.
    """
    total = counts.sum(axis=-1)
    degrees = counts.shape[-1] - 1
    expected = total[..., None] * (exact if tabled is None else tabled)
    pearson = ((counts - expected) ** 2 / expected).sum(axis=-1)
    deviance = 2 * special.rel_entr(counts, total[..., None] * exact).sum(axis=-1)
    inflation = 1 + ((1 / exact).sum(axis=-1) - 1) / (6 * total * degrees)
    refined = chi_square_pvalue(deviance / inflation, degrees)
    return Outcome(pearson, chi_square_pvalue(pearson, degrees), refined)
