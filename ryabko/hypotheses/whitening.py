"""What is new in a series once its trend, its cycles and its own past are allowed for.

Each series is whitened alone, so independent series stay independent. What remains is close to stationary,
as shifts in time require, even for a random walk.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from ryabko.hypotheses.data import is_numeric
from ryabko.hypotheses.partitions import as_cells

MAX_ORDER = 32
MAX_CYCLES = 24
SMOOTH = 0.1  # the variance of the second differences, over that of the first
NEGLIGIBLE = 1e-9  # of the standard deviation


class Whitened(NamedTuple):
    level: np.ndarray
    """The series without its cycles."""
    news: np.ndarray


def whiten(column: np.ndarray, depth: np.ndarray, times: np.ndarray, of_steps: bool = False) -> Whitened:
    """`times` keeps cycles in phase across missing values."""
    values = (column if is_numeric(column) else as_cells(column).letters).astype(np.float64)
    values /= np.abs(values).max() or 1.0
    steps = np.diff(values, prepend=values[0]) * (depth > 0)
    if np.mean(steps[depth > 0] == 0) > 0.5 and np.mean(steps**2) < values.var() if depth.any() else False:
        # A value that mostly stays put has no news between its changes.
        return Whitened(values, np.round(steps, 12))
    bends = np.diff(steps)[depth[1:] > 1]
    if not of_steps and len(bends) > 16 and bends.var() < SMOOTH * steps[depth > 0].var():
        return Whitened(values, _news_of_steps(steps, depth, times))
    level = (values - values.mean()) / (values.std() or 1.0)
    clock = (times - times.mean()) / times.std()
    level = level - _cycles(level - clock * np.mean(clock * level), depth, times)
    news = _prediction_errors(level - clock * np.mean(clock * level), depth, MAX_ORDER)
    if news.std() < NEGLIGIBLE:
        return Whitened(level, np.zeros(len(news)))
    return Whitened(level, _steadied(news, depth, times))


def _news_of_steps(steps: np.ndarray, depth: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Where even the slope wanders, a fit to the values leaves errors at the start that all series share."""
    later, news = depth > 0, np.zeros(len(steps))
    news[later] = whiten(steps[later], depth[later] - 1, times[later] - times[later][0], of_steps=True).news
    # A first step has no past either. Borrowing a later value's news keeps it from marking the gap.
    firsts = np.flatnonzero(depth == 1)
    news[firsts] = np.resize(news[depth > 1][::-1], len(firsts))
    return news


def _steadied(news: np.ndarray, depth: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Take out slow or periodic changes of mean and scale, which unrelated series often share."""
    window = max(25, len(news) // 16) | 1
    news = news - np.median(news)
    limit = 2 * np.quantile(np.abs(news), 0.95) or np.abs(news).max()
    news = news - ndimage.uniform_filter1d(np.clip(news, -limit, limit), 3 * window)
    size = np.minimum(np.abs(news), limit)
    slow = np.maximum(ndimage.uniform_filter1d(size, window), NEGLIGIBLE)
    periodic = np.maximum(1 + _cycles(size / slow - 1, depth, times), 0.1)
    return news / slow / periodic


def _prediction_errors(values: np.ndarray, depth: np.ndarray, max_order: int) -> np.ndarray:
    """Errors of Burg's autoregression, of the order that AIC picks; lower where the past is shorter."""
    forward, backward = values.copy(), values.copy()
    best, gain, best_gain = values, 0.0, 0.0
    for order in range(1, min(max_order, len(values) // 10) + 1):
        usable = depth[1:] >= order
        ahead, behind = forward[1:] * usable, backward[:-1] * usable
        energy = ahead @ ahead + behind @ behind
        if usable.sum() < 8 or energy < NEGLIGIBLE**2:
            break
        reflection = 2 * (ahead @ behind) / energy
        kept = max(1 - reflection**2, NEGLIGIBLE**2)
        # Values too early for this order shrink with the rest, so that all errors have one scale.
        forward *= math.sqrt(kept)
        forward[1:] = np.where(usable, ahead - reflection * behind, forward[1:])
        backward[1:] = behind - reflection * ahead
        gain -= usable.sum() * math.log(kept) + 2
        if gain > best_gain:
            best, best_gain = forward * (depth > 0), gain
    return best


def _cycles(values: np.ndarray, depth: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The part of the values that repeats: sinusoids, and a fixed profile if it has sharp edges."""
    if len(values) < 24 or times[-1] > 8 * len(values):
        return np.zeros(len(values))
    waves, periods = _sinusoids(values, depth, times)
    if not periods or (rest := _prediction_errors(values - waves, depth, 1)).std() < NEGLIGIBLE:
        return waves
    # Harmonics too faint to stand out one by one show up when the rest is folded at the whole period.
    multiples = np.outer(periods[:3], np.arange(1, 13)).ravel()
    whole = np.unique(np.round(multiples[(multiples > 2.5) & (multiples < len(values) / 4)])).astype(int)
    energy = rest.var() * len(rest)
    scores = [
        (np.sum(_folded(rest, times, p) ** 2) / energy * len(rest) - p) / math.sqrt(2 * p) for p in whole
    ]
    if max(scores, default=0) < 1:
        return waves
    period = int(whole[np.argmax(scores)])
    profile = _folded(values - ndimage.uniform_filter1d(values, period), times, period)
    return profile + _sinusoids(values - profile, depth, times)[0]


def _folded(values: np.ndarray, times: np.ndarray, period: int) -> np.ndarray:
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
    spaced = np.zeros(int(times[-1]) + 1)
    spaced[times] = _prediction_errors(values, depth, 1)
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
