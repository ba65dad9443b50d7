"""Whether series remember their past, and for how long."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import fft

from ryabko.codes.ranks.bets import Ranked
from ryabko.core.result import Result
from ryabko.hypotheses.data import Series
from ryabko.hypotheses.lengths import code_length, null_length
from ryabko.hypotheses.partitions import as_cells, is_discrete, joint
from ryabko.hypotheses.serial import markov_code
from ryabko.hypotheses.wandering import TRUST, wandering

MAX_SEASON = 400
NO_MEMORY = 1.5  # the variance of a mean, over that for independent values


def exceeds_order(sample: Series, order: int) -> bool:
    """Whether the sample seems to depend on more than its last `order` values."""
    if not all(map(is_discrete, sample.columns)):
        return True
    cells = joint([as_cells(column) for column in sample.columns])
    length = code_length(markov_code(), sample.split(cells.letters), cells.size)
    return null_length(cells, sample, order, False) - length > 0


def after_check(result: Result) -> Result:
    """Given that `exceeds_order` passed the data, their p-value is no longer exact, nor a bound."""
    note = "A check found no longer memory. It can miss a faint one, so the p-value is approximate."
    return replace(result, approximate=True, notes=(*result.notes, note))


def memory_length(samples: Sequence[Series]) -> float:
    """r = 4·Σkρ_k / (1 + 2·Σρ_k), for the slowest of level and spread.

    Blocks of length b miss the share r/(2b) of the variance of a long mean. For a strongly correlated AR(1)
    series, r is also the number of values that are worth one independent value.
    """
    lengths, inflations = [0.0], [0.0]
    sizes = [sample.n for sample in samples]
    for j in range(len(samples[0].columns)):
        ranked = [Ranked(sample.columns[j]) for sample in samples]
        for score in ("level", "spread"):
            scores = [column.scores[score][column.levels].astype(np.float64) for column in ranked]
            inflations.append(max(sizes) / wandering(scores, 1.0, len(sizes) - 1, TRUST).stretches)
            sums = np.zeros(2 * (max(sizes) // 2 + 1))
            for values in scores:
                size = fft.next_fast_len(2 * len(values), real=True)
                sums[: len(values)] += fft.irfft(np.abs(fft.rfft(values, size)) ** 2, size)[: len(values)]
            if sums[0] > 0:
                correlations = sums / sums[0]
                lengths.append(_by_initial_sequence(correlations, float(np.mean(sizes))))
                lengths.append(_by_autoregression(correlations, sum(sizes)))
    # In noise, the sums of correlations are themselves noise.
    return max(*lengths, *inflations) if max(inflations) > NO_MEMORY else 0.0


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
