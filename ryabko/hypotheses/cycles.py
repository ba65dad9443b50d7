"""What repeats in a series: sinusoids, fixed profiles, seasonal memory, and periods that series share.

`times` keeps cycles in phase across missing values.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import fft, ndimage

from ryabko.hypotheses.filters import NEGLIGIBLE, excess_nats, local_line, prediction_errors

MAX_CYCLES = 24
MAX_SEARCHED = 2**16  # the stretch of time in which periods are sought
FEWEST_TURNS = 3
CHANGING_TURNS = 8
CANDIDATE_PERIODS = 12
SPARSEST = 8  # times for each value, beyond which the gaps hide any cycle


def shared_period(series: Sequence[Sequence[np.ndarray]], times: np.ndarray) -> int:
    """The period at which two or more series repeat most clearly, or 1. Each is given by some scores."""
    early = times < MAX_SEARCHED
    span = int(times[early][-1]) + 1
    periods = np.arange(2, span // FEWEST_TURNS + 1)
    if not len(periods) or span > SPARSEST * early.sum():
        return 1
    multiples = (span - 1) // periods
    starts = np.cumsum(multiples) - multiples
    lags = np.repeat(periods, multiples) * (np.arange(multiples.sum()) - np.repeat(starts, multiples) + 1)

    def nats(scores: np.ndarray) -> np.ndarray:
        # The χ² of the means by phase, for every period at once.
        correlations = _correlations([_spaced(scores[early] - scores[early].mean(), times[early])])
        return excess_nats(periods * (1 + 2 * np.add.reduceat(correlations[lags], starts)), periods - 1)

    shared = _in_common([[nats(item) for item in own] for own in series])
    if shared.max() < math.log(span) + 2:
        return 1
    # A period that is no whole number has a multiple that nearly is one. Only exact folds can tell which.
    best = periods[np.argsort(-shared)[:CANDIDATE_PERIODS]]
    exact = [[[_profile(item[early], times[early], p)[1] for p in best] for item in own] for own in series]
    return int(best[np.argmax(_in_common(exact))])


def _in_common(nats: Sequence[Any]) -> np.ndarray:
    """From the gains by series, score and period. A cycle in one series alone does no harm."""
    second, first = np.sort([np.max(own, axis=0) for own in nats], axis=0)[-2:]
    return second + np.minimum(first, 2 * second)


def _profile(values: np.ndarray, times: np.ndarray, period: int) -> tuple[np.ndarray, float]:
    """The mean at each value's phase, less the whole mean, and the nats that random such means gain."""
    n, centred = len(values), values - values.mean()
    profile, phases = folded(centred, times, period), np.count_nonzero(np.bincount(times % period))
    if 2 * phases > n or centred.std() < NEGLIGIBLE:
        return profile, 0.0
    between = max(profile @ profile / centred.var(), phases)
    within = max(n - between, NEGLIGIBLE) / (n - phases)
    return profile, -(phases * math.log(between / phases) + (n - phases) * math.log(within)) / 2


def seasonal_memory(samples: Sequence[np.ndarray]) -> tuple[int, float]:
    """The far lag whose correlation stands out from its neighbours', and by how much; or (0, 0)."""
    samples = [sample[:MAX_SEARCHED] for sample in samples]
    n, total = max(map(len, samples)), sum(map(np.count_nonzero, samples))
    energy = sum(sample @ sample for sample in samples)
    if n < 24 or energy < NEGLIGIBLE**2:
        return 0, 0.0
    lag_one = sum(sample[1:] @ sample[:-1] for sample in samples) / energy
    correlations = _correlations([sample[1:] - lag_one * sample[:-1] for sample in samples])
    lags = np.arange(4, 2 * n // 3)
    beside = np.maximum((correlations[lags - 1] + correlations[lags + 1]) / 2, 0)
    scores = (correlations[lags] - beside) / np.sqrt(1 - lags / n)
    best = int(np.argmax(scores))
    if scores[best] * math.sqrt(total) < math.sqrt(2 * math.log(n) + 4):
        return 0, 0.0
    return int(lags[best]), min(0.98, float(scores[best] / math.sqrt(1 - lags[best] / n)))


def seasonal_errors(values: np.ndarray, lag: int, weight: float) -> np.ndarray:
    """Errors of x[t] = weight·x[t − lag] along the last axis. Those of the first season share their scale."""
    errors = values * math.sqrt(1 - weight**2)
    errors[..., lag:] = values[..., lag:] - weight * values[..., : max(0, values.shape[-1] - lag)]
    return errors


def without_season(values: np.ndarray, times: np.ndarray, period: int = 1) -> np.ndarray:
    """Take out a fixed profile or seasonal memory, whichever gains more. `period` is one known to matter."""
    n, centred = len(values), values - values.mean()
    if times[-1] > SPARSEST * n or centred.std() < NEGLIGIBLE:
        return values
    spaced = _spaced(centred, times)
    lag, weight = seasonal_memory([spaced])
    best, best_nats = values, 1.0
    for length in {period, lag} - {0, 1}:
        profile, nats = _profile(values, times, length)
        if nats > best_nats and length * FEWEST_TURNS <= times[-1] + 1:
            best, best_nats = centred - profile, nats
    if period > 1 and best_nats > 1 and _profile_changes(best, times, period):
        return _without_changes(best, times, period)
    if lag:
        present = _spaced(np.ones(n), times) > 0
        follows = np.append(np.zeros(lag, bool), present[:-lag])[times]
        if -follows.sum() * math.log(1 - weight**2) / 2 > best_nats:
            best = np.where(
                follows, seasonal_errors(spaced, lag, weight)[times], centred * math.sqrt(1 - weight**2)
            )
    return best


def _profile_changes(rest: np.ndarray, times: np.ndarray, period: int) -> bool:
    """Whether what a fixed profile leaves lasts for several turns, as when the days grow longer."""
    if times[-1] < CHANGING_TURNS * period:
        return False
    spaced = _spaced(rest, times)
    products = [spaced[turns * period :] * spaced[: -turns * period] for turns in (1, 2)]
    return bool(sum(map(np.sum, products)) > 3 * math.sqrt(sum(item @ item for item in products)))


def _without_changes(rest: np.ndarray, times: np.ndarray, period: int) -> np.ndarray:
    phases, errors = times % period, np.zeros(len(rest))
    order = np.argsort(phases, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(phases[order])) + 1):
        if len(rows) > 2:
            errors[rows] = rest[rows] - local_line(rest[rows], min(2, (len(rows) - 1) // 2))
    return errors


def _spaced(values: np.ndarray, times: np.ndarray) -> np.ndarray:
    spaced = np.zeros(int(times[-1]) + 1)
    spaced[times] = values
    return spaced


def _correlations(samples: Sequence[np.ndarray]) -> np.ndarray:
    """The pooled autocorrelations of centred samples."""
    n = max(map(len, samples))
    size = fft.next_fast_len(2 * n, real=True)
    sums = fft.irfft(sum(np.abs(fft.rfft(sample, size)) ** 2 for sample in samples), size)[:n]
    return sums / max(sums[0], NEGLIGIBLE**2)


def cycles(values: np.ndarray, depth: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The part of the values that repeats: sinusoids, and a fixed profile if it has sharp edges."""
    if len(values) < 24 or times[-1] > SPARSEST * len(values):
        return np.zeros(len(values))
    waves, periods = _sinusoids(values, depth, times)
    if not periods or (rest := prediction_errors(values - waves, depth, 1)).std() < NEGLIGIBLE:
        return waves
    # Harmonics too faint to stand out one by one show up when the rest is folded at the whole period.
    multiples = np.outer(periods[:3], np.arange(1, 13)).ravel()
    whole = np.unique(np.round(multiples[(multiples > 2.5) & (multiples < len(values) / 4)])).astype(int)
    energy = rest.var() * len(rest)
    scores = [
        (np.sum(folded(rest, times, p) ** 2) / energy * len(rest) - p) / math.sqrt(2 * p) for p in whole
    ]
    if max(scores, default=0) < 1:
        return waves
    period = int(whole[np.argmax(scores)])
    profile = folded(values - ndimage.uniform_filter1d(values, period), times, period)
    return profile + _sinusoids(values - profile, depth, times)[0]


def folded(values: np.ndarray, times: np.ndarray, period: int) -> np.ndarray:
    phases = times % period
    return (np.bincount(phases, values) / np.maximum(np.bincount(phases), 1))[phases]


def _sinusoids(values: np.ndarray, depth: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, list[float]]:
    """The sum of the sinusoids that stand out from the spectrum around them, and their periods."""
    span = int(times[-1]) + 1
    clock, size = (times - times.mean()) / span, fft.next_fast_len(4 * span, real=True)
    total, periods = np.zeros(len(values)), []
    for _ in range(min(MAX_CYCLES, len(values) // 16)):
        rest = values - total
        if rest.std() < NEGLIGIBLE or (frequency := _sharpest_line(rest, depth, times, size)) is None:
            break
        # The terms in `clock` absorb the error in the frequency.
        cosine, sine = np.cos(frequency * times), np.sin(frequency * times)
        basis = np.array([cosine, sine, clock * cosine, clock * sine, clock**2 * cosine, clock**2 * sine])
        total += np.linalg.lstsq(basis @ basis.T, basis @ rest, rcond=1e-9)[0] @ basis
        periods.append(2 * math.pi / frequency)
    return total, periods


def _sharpest_line(values: np.ndarray, depth: np.ndarray, times: np.ndarray, size: int) -> float | None:
    spaced = _spaced(prediction_errors(values, depth, 1), times)
    power = np.abs(fft.rfft(spaced, size)) ** 2
    width = 4 * max(24, math.isqrt(len(spaced)))
    bands = np.array_split(power, max(1, len(power) // width))
    centres = np.cumsum([len(band) for band in bands]) - len(bands[0]) / 2
    floor = np.interp(np.arange(len(power)), centres, [np.median(band) for band in bands]) / math.log(2)
    height = power / np.maximum(floor, NEGLIGIBLE**2)
    height[: 3 * size // len(spaced)] = 0  # fewer than three turns are a trend
    peak = int(np.argmax(height))
    if height[peak] < math.log(len(spaced)) + 4:
        return None
    offset = 0.0
    if peak + 1 < len(power):
        before, at, after = power[peak - 1 : peak + 2]
        offset = (before - after) / (2 * (before - 2 * at + after)) if at > max(before, after) else 0.0
    return 2 * math.pi * (peak + offset) / size
