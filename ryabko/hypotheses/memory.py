"""Whether series remember their past, and for how long."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import fft

from ryabko.codes.base import log2_mean
from ryabko.codes.ranks.bets import Ranked
from ryabko.codes.ranks.serial import RankSerial
from ryabko.hypotheses.data import Series
from ryabko.hypotheses.lengths import code_length, null_length
from ryabko.hypotheses.partitions import as_cells, is_discrete, joint
from ryabko.hypotheses.serial import markov_code

# Far laxer than a test: a needless switch costs a little power, and a missed one costs validity.
SUSPECT_BITS = 2.5
SUSPECT_LAG_ONE = 1.5  # standard errors
MAX_SEASON = 400
CHECKED = " (a check found nothing against this)"


def shows_memory(samples: Sequence[Series], order: int, *, pooled: bool) -> bool:
    """Whether the samples seem to depend on more than their last `order` values.

    A mild correlation spoils a comparison of samples, which `pooled` asks for, but spoils a test of
    independence only if two series have it.
    """
    if order:
        return any(_exceeds_order(sample, order) for sample in samples)
    bits, scores = [], []
    for sample in samples:
        depth = sample.depth()
        columns = [Ranked(column) for column in sample.columns]
        scores.append(max(_lag_one_score(column, depth) for column in columns))
        if scores[-1] > 5:
            return True
        bits += [RankSerial().bets(column, depth).bits()[0] for column in columns]
    if pooled:
        weights = np.sqrt([sample.n for sample in samples])
        score = float(weights @ scores / np.linalg.norm(weights))
    else:
        score = sorted(map(abs, scores))[-2]
    return log2_mean(bits) > SUSPECT_BITS or score > SUSPECT_LAG_ONE


def memory_length(samples: Sequence[Series]) -> float:
    """r = 4·Σkρ_k / (1 + 2·Σρ_k), for the slowest of level and spread.

    Blocks of length b miss the share r/(2b) of the variance of a long mean. For a strongly correlated AR(1)
    series, r is also the number of values that are worth one independent value.
    """
    lengths = [0.0]
    sizes = [sample.n for sample in samples]
    for j in range(len(samples[0].columns)):
        ranked = [Ranked(sample.columns[j]) for sample in samples]
        for score in ("level", "spread"):
            sums = np.zeros(2 * (max(sizes) // 2 + 1))
            for column in ranked:
                values = column.scores[score][column.levels].astype(np.float64)
                size = fft.next_fast_len(2 * len(values), real=True)
                sums[: len(values)] += fft.irfft(np.abs(fft.rfft(values, size)) ** 2, size)[: len(values)]
            if sums[0] > 0:
                correlations = sums / sums[0]
                lengths.append(_by_initial_sequence(correlations, float(np.mean(sizes))))
                lengths.append(_by_autoregression(correlations, sum(sizes)))
    return max(lengths)


def _by_initial_sequence(correlations: np.ndarray, n: float) -> float:
    """Sum while pairs of correlations stay positive (Geyer, "Practical Markov Chain Monte Carlo")."""
    count = 2 * int(np.argmax(np.append(correlations.reshape(-1, 2).sum(axis=1), 0) <= 0))
    head = correlations[:count]
    # Removing each sample's own mean hides about this share of the sum.
    time = max(1.0, float(2 * head.sum() - 1) / max(0.25, 1 - 2 * count / n))
    # The first form is exact for AR(1). The second sees a faint, slow level, but is noisy, so it is halved.
    return max(time - 1 / time, 2 * float(np.arange(count) @ head) / time)


def _by_autoregression(correlations: np.ndarray, n: int) -> float:
    """From the Yule–Walker fit that BIC picks, which sees seasonal memory beyond a run of idle lags."""
    weights = best = np.zeros(0)
    error, best_cost = 1.0, 0.0
    for order in range(1, min(MAX_SEASON, len(correlations) // 4) + 1):
        reflection = (correlations[order] - weights @ correlations[order - 1 : 0 : -1]) / error
        weights = np.append(weights - reflection * weights[::-1], reflection)
        error *= 1 - reflection**2
        if error < 1e-9:
            break
        if (cost := n * math.log(error) + order * math.log(n)) < best_cost:
            best, best_cost = weights, cost
    model = (
        fft.irfft(np.abs(fft.rfft(np.append(1, -best), 2**16)) ** -2)[: 2**15] if len(best) else np.ones(1)
    )
    return 4 * float(np.arange(len(model)) @ model) / max(model[0], 2 * model.sum() - model[0])


def _lag_one_score(column: Ranked, depth: np.ndarray) -> float:
    level, follows = column.scores["level"][column.levels], depth[1:] > 0
    if not level.any() or not follows.any():
        return 0.0
    return float((level[1:] * level[:-1])[follows].mean() + 1 / (len(level) - 1)) * math.sqrt(follows.sum())


def _exceeds_order(sample: Series, order: int) -> bool:
    if not all(map(is_discrete, sample.columns)):
        return True
    cells = joint([as_cells(column) for column in sample.columns])
    length = code_length(markov_code(), sample.split(cells.letters), cells.size)
    return null_length(cells, sample, order, False) - length > 0
