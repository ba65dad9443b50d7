"""How far the means of samples from one stationary source can lie apart, judged from inside each sample.

The slow cosine coefficients of a sample are nearly independent, of each other and of its mean, and their
variances trace the spectrum near frequency 0, on which the variance of the mean depends. Many spectra are
fitted to them: noise plus a level with some memory and strength, up to some frequency. None is chosen.
The tail probability of the means' F statistic is averaged over all of them, each weighted by its posterior
probability, so a level that the sample can neither show nor rule out counts as far as it is plausible.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.special import chdtri, fdtrc, gammaln

from ryabko.hypotheses.cycles import seasonal_errors, seasonal_memory

# Prior odds, chosen by simulation: see "Homogeneity" in docs/validity.md.
NOISE_ODDS = 0.26
MILD_ODDS = 0.03
STRONG = 16.0  # a level that adds this many times the noise's share to the variance of a mean
SHORT = 140  # values, below which little can be told from noise, and noise gets higher odds
TRUST = 1.5  # nats more for noise, in traits where a faint drift is rarer than in the level
USUAL_STRENGTH = 0.3  # a level's variance over the noise's, above which a very slow one is less likely
FADING = 15.0
USUAL_MEMORY = 100  # values, near which the odds of a strong level peak
FREE_BAND_PRICE = 1.5  # nats for each band of frequencies that a spectrum leaves unexplained
FEWEST_FITTED_BANDS = 4
MAX_LENGTH = 2**14  # longer samples are summed in blocks first
MAX_SEASONAL_SAMPLES = 16
PRIOR_STEPS = 10  # of the usual size, which steady the estimate for a short sample
TINY = 1e-12


class Wandering(NamedTuple):
    inflation: float
    """Dividing the means' χ² by this gives the χ² of independent values that is as improbable."""
    stretches: float
    """How many independent values each sample is worth."""


class _Spectra(NamedTuple):
    edges: np.ndarray
    """Band b holds the cosines from edges[b] half-turns, in the longest sample, up to edges[b + 1]."""
    variances: np.ndarray
    """Of the coefficients, by model and band."""
    memories: np.ndarray
    strengths: np.ndarray
    strong: np.ndarray
    log_priors: np.ndarray


def wandering(samples: list[np.ndarray], chi_square: float, freedom: int, trust: float = 0.0) -> Wandering:
    """`chi_square` is Σ size·mean², of means that have `freedom` degrees of freedom.

    `trust` is added to the logarithm of the odds against a strong level.
    """
    samples = _shortened(samples)
    sizes = np.array([len(sample) for sample in samples])
    centred = [sample - sample.mean() for sample in samples]
    variance = sum(sample @ sample for sample in centred) / (sizes.sum() - len(sizes))
    if variance < TINY:
        return Wandering(1.0, float(sizes.max()))
    centred = _equally_rough(centred)
    lag, weight = seasonal_memory([centred[i] for i in np.argsort(-sizes)[:MAX_SEASONAL_SAMPLES]])
    spectra = _spectra(int(sizes.max()))
    energies, counts = _bands(centred, spectra.edges, lag, weight)
    posterior, scales, fitted = _fit(spectra, energies, counts, trust)

    lengths, repeats = np.unique(sizes, return_counts=True)
    shares = repeats * (1 - lengths / sizes.sum() * (len(sizes) > freedom))
    of_means = 1 + spectra.strengths[:, None] * _mean_variance(
        np.exp(-1 / spectra.memories)[:, None], lengths
    )
    if lag:
        of_means = of_means * _mean_variance(np.array(weight), np.maximum(lengths / lag, 1)) / (1 - weight**2)
    expected = scales * (of_means @ shares / shares.sum())[:, None]

    chi_square = max(chi_square, freedom * variance * 0.01)
    freedoms = np.broadcast_to(fitted, posterior.shape)
    # Unlikely spectra matter only to a tail that is itself small, and skipping them saves most of the time.
    for least in (1e-6, 1e-300):
        likely = posterior > least
        tail = posterior[likely] @ fdtrc(freedom, freedoms[likely], chi_square / freedom / expected[likely])
        if tail > 0.01:
            break
    usual = math.exp(np.sum(posterior * np.log(expected)))
    inflation = chi_square / chdtri(freedom, max(tail, 1e-300)) if tail < 0.99 else usual
    return Wandering(float(inflation), float(sizes.max() * variance / usual))


def _equally_rough(samples: list[np.ndarray]) -> list[np.ndarray]:
    """Rescaled towards steps of one size, lest a difference in scale pass for an uneven spectrum."""
    roughness = np.array([np.sum(np.diff(sample) ** 2) for sample in samples])
    steps = np.array([len(sample) - 1 for sample in samples])
    usual = roughness.sum() / steps.sum()
    own = (roughness + usual * PRIOR_STEPS) / (steps + PRIOR_STEPS)
    return [sample * math.sqrt(usual / size) for sample, size in zip(samples, own, strict=True)]


def _shortened(samples: list[np.ndarray]) -> list[np.ndarray]:
    """Sums of blocks, scaled so that each sample's size·mean² stays."""
    width = min(max(map(len, samples)) // MAX_LENGTH + 1, min(map(len, samples)) // 64)
    if width < 2:
        return samples
    return [
        item[: len(item) // width * width].reshape(-1, width).sum(axis=1) / math.sqrt(width)
        for item in samples
    ]


def _bands(
    samples: list[np.ndarray], edges: np.ndarray, lag: int, weight: float
) -> tuple[np.ndarray, np.ndarray]:
    """The sum of the squared cosine coefficients in each band, and their number."""
    by_length: dict[int, list[np.ndarray]] = {}
    for sample in samples:
        by_length.setdefault(len(sample), []).append(sample)
    energies, counts = np.zeros((2, len(edges) - 1))
    for n, group in by_length.items():
        rows = seasonal_errors(np.array(group), lag, weight) if lag else np.array(group)
        squares = np.sum(fft.dct(rows, norm="ortho")[:, 1:] ** 2, axis=0)
        bands = np.searchsorted(edges, np.arange(1, n) * edges[-1] / n + 0.49, "right") - 1
        energies += np.bincount(bands, squares, len(energies))
        counts += np.bincount(bands, minlength=len(counts)) * len(group)
    return np.maximum(energies, TINY * energies.sum()), counts


def _fit(spectra: _Spectra, energies: np.ndarray, counts: np.ndarray, trust: float) -> tuple[np.ndarray, ...]:
    """By model and last band fitted: the posterior probability, the scale, and the coefficients fitted.

    Each unknown scale has Jeffreys' prior, which leaves Γ(d/2)·(sum of d squares)^(−d/2).
    """
    fitted, sums = np.cumsum(counts), np.cumsum(energies / spectra.variances, axis=1)
    logs = (
        gammaln(fitted / 2) - (fitted * np.log(sums) + np.cumsum(counts * np.log(spectra.variances), 1)) / 2
    )
    free = gammaln(counts / 2) - counts * np.log(energies) / 2 - FREE_BAND_PRICE
    logs += free.sum() - np.cumsum(free) + (spectra.log_priors - trust * spectra.strong)[:, None]
    logs[:, : min(FEWEST_FITTED_BANDS, len(counts)) - 1] = -np.inf
    # Without this, the faint chance of a strong level would outweigh a small p-value in any sample of noise.
    lead = np.logaddexp.reduce(logs[~spectra.strong], None) - np.logaddexp.reduce(logs[spectra.strong], None)
    logs[spectra.strong] -= FADING * max(0.0, lead)
    posterior = np.exp(logs - logs.max())
    return posterior / posterior.sum(), sums / fitted, fitted


@lru_cache(maxsize=8)
def _spectra(n: int) -> _Spectra:
    """White noise, and noise plus autoregressions of order 1, on a grid that is even in logarithms."""
    edges = np.unique(np.minimum(np.ceil(1.4 ** np.arange(math.log(n, 1.4) + 1) - 0.01), n))
    memories = n / 2.0 ** np.arange(math.log2(n) + 2)
    excesses = np.append(2.0 ** np.arange(-1, math.log2(n) + 3), 1e4 * n)
    memory, excess = (item.ravel() for item in np.meshgrid(memories, excesses))
    # A level that is both faint and slow cannot be told from a difference between the samples.
    wanted = (excess >= STRONG) | (memory <= max(1, n / 16))
    memory, excess = np.append(1.0, memory[wanted]), np.append(0.0, excess[wanted])
    keep = np.exp(-1 / memory)[:, None]
    strength = excess / _mean_variance(keep, np.array([n]))[:, 0]
    turns = np.sqrt(edges[:-1] * (edges[1:] - 1))
    angles = np.pi * turns / n
    spectrum = (1 - keep**2) / (1 - 2 * keep * np.cos(angles) + keep**2)
    # What a cosine loses at the two ends of a finite sample.
    spans = (n / memory)[:, None]
    ends = (
        4
        * n
        * spans**2
        * (1 - np.cos(np.pi * np.rint(turns)) * np.exp(-spans))
        / (spans**2 + (np.pi * turns) ** 2) ** 2
    )
    strong = excess >= STRONG
    shape = memory**0.3 / (1 + memory / USUAL_MEMORY) ** 0.5
    overwhelming = (memory >= n / 4) & (excess < excesses[-1])
    shape[overwhelming] /= np.clip(strength[overwhelming] / USUAL_STRENGTH, 1, None)
    odds = np.where(strong, shape / shape[strong].sum(), MILD_ODDS / np.sum(~strong))
    odds[0] = NOISE_ODDS * max(1, SHORT / n) ** 1.1
    return _Spectra(edges, 1 + strength[:, None] * (spectrum - ends), memory, strength, strong, np.log(odds))


def _mean_variance(keep: np.ndarray, n: np.ndarray) -> np.ndarray:
    """n times the variance of the mean of n values whose correlation at lag k is keep^k."""
    return (1 + keep) / (1 - keep) - 2 * keep * (1 - keep**n) / (n * (1 - keep) ** 2)
