"""Bayes factors against a known law, in bits. Each has mean at most 1 (as 2^bits) under that law."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import betaln, gammaln

from ryabko.codes.base import LOG2_E, Saving, log2_mean, log2_sum

# Prior counts a cell: Krichevsky's half, then priors ever closer to the null, down to biases of 1e-6.
PRIOR_COUNTS = 2.0 ** np.arange(-1, 40, 4)
DRIFT_VARIANCES = 2.0 ** -np.arange(2, 47, 4)


def mix(parts: Sequence[Saving], weights: Sequence[float] | None = None) -> Saving:
    """The weighted mean of several codes' savings, with the finding of the one that gives most."""
    shares = np.ones(len(parts)) if weights is None else np.asarray(weights, np.float64)
    terms = np.array([part.bits for part in parts]) + np.log2(shares / shares.sum())
    return Saving(log2_sum(terms), parts[int(terms.argmax())].finding)


def best_or_nothing(candidates: Sequence[Saving]) -> Saving:
    """A two-part code: one bit says whether a pattern follows. Each candidate has paid for its own name."""
    return mix([Saving(0.0), max(candidates, default=Saving(-math.inf))])


def mean_over_priors(bits: np.ndarray) -> np.ndarray:
    return np.logaddexp2.reduce(bits, axis=-1) - math.log2(bits.shape[-1])


def dirichlet_bits(
    counts: np.ndarray, null: np.ndarray | float, cells: np.ndarray | None = None
) -> np.ndarray:
    """Counts [..., cell] against the probabilities `null`, for each prior in PRIOR_COUNTS: [..., prior].

    `cells` says how many cells share each count. Written with Stirling's series, as differences of
    log-gammas would be off by whole bits on terabytes.
    """
    seen = np.asarray(counts, np.float64)[..., None, :]
    share = np.asarray(null, np.float64)[..., None, :] if np.ndim(null) else np.float64(null)
    repeats = np.ones(seen.shape[-1]) if cells is None else cells
    size = repeats.sum()
    prior = size * PRIOR_COUNTS[:, None]
    n = (seen * repeats).sum(axis=-1, keepdims=True)
    posterior, expected = prior * share + seen, (prior + n) * share
    excess = seen - n * share
    relative = excess / expected
    log_ratio = np.where(relative > -0.5, np.log1p(np.maximum(relative, -0.5)), np.log(posterior / expected))
    terms = (posterior - 0.5) * log_ratio - excess + _stirling_rest(posterior) - _stirling_rest(prior * share)
    whole = _stirling_rest(prior) - _stirling_rest(prior + n) - (size - 1) / 2 * np.log1p(n / prior)
    return ((terms * repeats).sum(axis=-1) + whole[..., 0]) * LOG2_E


def coin_bits(ones: np.ndarray, trials: np.ndarray | int, null: np.ndarray | float = 0.5) -> np.ndarray:
    """`dirichlet_bits` for many coins: [..., prior]."""
    ones = np.asarray(ones)
    chances = np.stack([null, 1 - null], axis=-1) if np.ndim(null) or null != 0.5 else 0.5
    return dirichlet_bits(np.stack([ones, trials - ones], axis=-1), chances)


def fair_coin_bits(ones: int, trials: int) -> float:
    return log2_mean(coin_bits(np.asarray(ones), trials))


def drift_bits(totals: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """For S = Σ f·(±1), with each f known before its fair sign, and V = Σ f².

    exp(λS − λ²V/2) is a supermartingale by Hoeffding's lemma; this is its mean over normal λ.
    """
    spread = variances[..., None] * DRIFT_VARIANCES
    nats = totals[..., None] ** 2 * DRIFT_VARIANCES / (2 + 2 * spread) - np.log1p(spread) / 2
    return mean_over_priors(nats * LOG2_E)


def near_zero_bits(residuals: np.ndarray, precision: int) -> float:
    """Bets that left-aligned residuals, whose top `precision` bits are fair under the null, are small."""
    depth = min(precision, 32)
    if depth < 2:
        return 0.0
    signed = residuals.view(np.int64) >> (64 - depth)
    sizes = np.frexp(signed ^ (signed >> 63))[1]  # bit lengths, from 0 to depth − 1
    hits = np.cumsum(np.bincount(sizes, minlength=depth))[:-1]
    chance = 2.0 ** np.arange(1 - depth, 0)
    misses = len(residuals) - hits
    nats = (
        betaln(hits + 0.5, misses + 0.5)
        - math.log(math.pi)
        - hits * np.log(chance)
        - misses * np.log1p(-chance)
    )
    return log2_mean(nats * LOG2_E)


def _stirling_rest(x: np.ndarray) -> np.ndarray:
    """log Γ(x) − [(x − ½) log x − x + ½ log 2π]."""
    small, inverse = np.minimum(x, 32), 1 / np.maximum(x, 32)
    direct = gammaln(small) - (small - 0.5) * np.log(small) + small - math.log(2 * math.pi) / 2
    return np.where(x < 32, direct, inverse * (1 / 12 - inverse**2 * (1 / 360 - inverse**2 / 1260)))
