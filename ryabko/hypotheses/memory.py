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


def correlation_time(samples: Sequence[Series]) -> float:
    """How many values are worth one independent value, for the slowest of level and spread."""
    times = [1.0]
    longest = max(sample.n for sample in samples) // 2 + 1
    for j in range(len(samples[0].columns)):
        ranked = [Ranked(sample.columns[j]) for sample in samples]
        for score in ("level", "spread"):
            sums = np.zeros(2 * longest)
            for column in ranked:
                values = column.scores[score][column.levels]
                size = fft.next_fast_len(2 * len(values), real=True)
                sums[: len(values)] += fft.irfft(np.abs(fft.rfft(values, size)) ** 2, size)[: len(values)]
            if sums[0] > 0:
                times.append(_summed(sums / sums[0], float(np.mean([sample.n for sample in samples]))))
    return max(times)


def _summed(correlations: np.ndarray, n: float) -> float:
    """1 + 2Σρ over the initial positive sequence (Geyer, "Practical Markov Chain Monte Carlo")."""
    pairs = correlations.reshape(-1, 2).sum(axis=1)
    count = int(np.argmax(np.append(pairs, 0) <= 0))
    # Removing each sample's own mean hides about this share of the sum.
    return float(2 * pairs[:count].sum() - 1) / max(0.25, 1 - 4 * count / n)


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
