"""Bayes factors against a known law, in bits. Each has mean at most 1 (as 2^bits) under that law."""

import math
from collections.abc import Sequence

import numpy as np

from ryabko.codes.base import LOG2_E, Saving, log2_mean, log2_sum
from ryabko.kernels.jit import kernel, leading_zeros

# Prior counts a cell: Krichevsky's half, then priors ever closer to the null, down to biases of 1e-6.
PRIOR_COUNTS = 2.0 ** np.arange(-1, 40, 4)
DRIFT_VARIANCES = 2.0 ** -np.arange(2, 47, 4)
_LOG_FACTORS = 2.0 ** np.arange(-14, 5.1)
RATE_FACTORS = 2.0 ** np.concatenate([-_LOG_FACTORS, _LOG_FACTORS])


def mix(parts: Sequence[Saving], weights: Sequence[float] | None = None) -> Saving:
    """The weighted mean of several codes' savings, with the finding of the one that gives most."""
    shares = np.ones(len(parts)) if weights is None else np.asarray(weights, np.float64)
    terms = np.array([part.bits for part in parts]) + np.log2(shares / shares.sum())
    return Saving(log2_sum(terms), parts[int(terms.argmax())].finding)


def best_or_nothing(candidates: Sequence[Saving]) -> Saving:
    """A two-part code: one bit says whether a pattern follows. Each candidate has paid for its own name."""
    return mix([Saving(0.0), max(candidates, default=Saving(-math.inf))])


def named(bits: float, names: float, finding: str) -> Saving:
    """The best of `names` equally likely candidates pays for saying which it is."""
    return Saving(bits - math.log2(names), finding)


def mean_over_priors(bits: np.ndarray) -> np.ndarray:
    return np.logaddexp2.reduce(bits, axis=-1) - math.log2(bits.shape[-1])


def dirichlet_bits(
    counts: np.ndarray, null: np.ndarray | float, cells: np.ndarray | None = None
) -> np.ndarray:
    """Counts [..., cell] against the probabilities `null`, for each prior in PRIOR_COUNTS: [..., prior].

    `cells` says how many cells share each count. Written with Stirling's series, as differences of
    log-gammas would be off by whole bits on terabytes.
    """
    shape = np.shape(counts)
    seen = np.array(counts, np.float64).reshape(-1, shape[-1])
    shares = np.empty(shape)
    shares[...] = null
    repeats = np.ones(shape[-1]) if cells is None else np.array(cells, np.float64)
    bits = np.empty((len(seen), len(PRIOR_COUNTS)))
    _dirichlet(seen, shares.reshape(seen.shape), repeats, PRIOR_COUNTS, bits)
    return bits.reshape(*shape[:-1], -1)


def coin_bits(ones: np.ndarray, trials: np.ndarray | int, null: np.ndarray | float = 0.5) -> np.ndarray:
    """`dirichlet_bits` for many coins: [..., prior]."""
    ones = np.asarray(ones)
    chances = np.stack([null, 1 - null], axis=-1) if np.ndim(null) or null != 0.5 else 0.5
    return dirichlet_bits(np.stack([ones, trials - ones], axis=-1), chances)


def fair_coin_bits(ones: int, trials: int) -> float:
    return log2_mean(dirichlet_bits(np.array([ones, trials - ones]), 0.5))


def drift_bits(totals: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """For S = Σ f·(±1), with each f known before its fair sign, and V = Σ f².

    exp(λS − λ²V/2) is a supermartingale by Hoeffding's lemma; this is its mean over normal λ.
    """
    spread = variances[..., None] * DRIFT_VARIANCES
    nats = totals[..., None] ** 2 * DRIFT_VARIANCES / (2 + 2 * spread) - np.log1p(spread) / 2
    return mean_over_priors(nats * LOG2_E)


def circle_bits(power: float, variance: float) -> float:
    """`drift_bits` for a complex sum S with |S|² = `power`, whose direction is not known either.

    `variance` adds up, over the terms Z, a σ² with E exp(λ·Z) ≤ exp(σ²|λ|²/2) for every vector λ.
    """
    spread = variance * DRIFT_VARIANCES
    return log2_mean((power * DRIFT_VARIANCES / (2 + 2 * spread) - np.log1p(spread)) * LOG2_E)


def near_zero_bits(residuals: np.ndarray, precision: int) -> float:
    """Bets that left-aligned residuals, whose top `precision` bits are fair under the null, are small."""
    depth = min(precision, 32)
    if depth < 2:
        return 0.0
    return _near_zero(np.require(residuals, np.uint64, ["C", "A", "W"]), depth)


def rate_bits(
    hits: np.ndarray | float, expected: np.ndarray | float, factors: np.ndarray = RATE_FACTORS
) -> np.ndarray:
    """Rare events, whose chances, each known just before it could happen, add up to `expected`.

    θ^hits·exp((1 − θ)·expected) is a supermartingale for every θ; this is its mean over the `factors`.
    """
    hits, expected = np.asarray(hits)[..., None], np.asarray(expected)[..., None]
    return mean_over_priors(hits * np.log2(factors) - (factors - 1) * expected * LOG2_E)


@kernel
def _near_zero(residuals: np.ndarray, depth: int) -> float:
    """The mean, over all thresholds, of Krichevsky's code for whether a residual is below it."""
    sizes = np.zeros(65, np.int64)
    for residual in residuals:
        signed = np.int64(residual) >> (64 - depth)
        sizes[64 - np.int64(leading_zeros(np.uint64(signed ^ (signed >> 63))))] += 1
    hits, n, total = 0, len(residuals), -math.inf
    for size in range(depth - 1):
        hits += sizes[size]
        chance = 2.0 ** (size + 1 - depth)
        nats = math.lgamma(hits + 0.5) + math.lgamma(n - hits + 0.5) - math.lgamma(n + 1.0)
        nats -= math.log(math.pi) + hits * math.log(chance) + (n - hits) * math.log1p(-chance)
        total = max(total, nats) + math.log1p(math.exp(-abs(total - nats)))
    return (total - math.log(depth - 1)) * LOG2_E


@kernel
def _dirichlet(
    seen: np.ndarray, shares: np.ndarray, repeats: np.ndarray, priors: np.ndarray, bits: np.ndarray
) -> None:
    for row in range(len(seen)):
        size = n = 0.0
        for cell in range(len(repeats)):
            size += repeats[cell]
            n += repeats[cell] * seen[row, cell]
        for column in range(len(priors)):
            prior = size * priors[column]
            nats = stirling_rest(prior) - stirling_rest(prior + n) - (size - 1) / 2 * math.log1p(n / prior)
            for cell in range(len(repeats)):
                share = shares[row, cell]
                posterior, expected = prior * share + seen[row, cell], (prior + n) * share
                excess = seen[row, cell] - n * share
                is_close = excess > -expected / 2
                log_ratio = math.log1p(excess / expected) if is_close else math.log(posterior / expected)
                rests = stirling_rest(posterior) - stirling_rest(prior * share)
                nats += repeats[cell] * ((posterior - 0.5) * log_ratio - excess + rests)
            bits[row, column] = nats * LOG2_E


@kernel
def stirling_rest(x: float) -> float:
    """log Γ(x) − [(x − ½) log x − x + ½ log 2π]."""
    if x < 32:
        return math.lgamma(x) - (x - 0.5) * math.log(x) + x - math.log(2 * math.pi) / 2
    inverse = 1 / x
    return inverse * (1 / 12 - inverse * inverse * (1 / 360 - inverse * inverse / 1260))
