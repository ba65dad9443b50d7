"""What the four predictors share: following the best of several experts, and from hits to entropy.

An expert's record is kept in words of 64 steps: bit i of `right[block, expert]` is step 64·block + i.
"""

import math
from collections.abc import Iterator

import numpy as np

from ryabko.entropy.confidence import bisect, min_entropy, upper_limit
from ryabko.entropy.views import View, signed
from ryabko.kernels.jit import kernel, popcount

CHUNK = 2**15  # steps at a time, a multiple of 64; the records of 128 experts then stay in the cache
ONE = np.uint64(1)
CONFIDENCE = 0.99
MAX_ITERATIONS = 66


class Scoreboard:
    """Counts the hits of whichever expert leads, and their longest run. `first` is the first step guessed."""

    def __init__(self, view: View, experts: int, first: int) -> None:
        self.guesses = len(view) - first
        self.hits = self.longest_run = 0
        self._size, self._k = len(view), view.k
        self._scores = np.zeros(experts, np.int64)
        self._leader = self._run = self._done = 0

    def chunks(self) -> Iterator[tuple[int, int, np.ndarray]]:
        """Stretches of steps, each with a blank record to fill and pass to `add`."""
        for start in range(0, self._size, CHUNK):
            stop = min(start + CHUNK, self._size)
            yield start, stop, np.zeros((-(-(stop - start) // 64), len(self._scores)), np.uint64)

    def add(self, right: np.ndarray, silent: np.ndarray | None = None) -> None:
        """A step at which the leader is `silent` is no hit, but does not end a run."""
        hits, pauses = np.empty((2, len(right)), np.uint64)
        silent = right[:0] if silent is None else silent
        self._leader = _follow(right, silent, self._scores, self._leader, hits, pauses)
        steps = min(CHUNK, self._size - self._done)
        count, self._run, self.longest_run = _tally(hits, pauses, steps, self._run, self.longest_run)
        self.hits += count
        self._done += steps

    def estimate(self) -> float | None:
        return entropy_from_hits(self.hits, self.longest_run, self.guesses, self._k)


def entropy_from_hits(hits: int, longest_run: int, guesses: int, k: int) -> float | None:
    """The chance of a hit is the highest that the share of hits or their longest run allows."""
    if guesses < 2:
        return None
    overall = upper_limit(hits / guesses, guesses) if hits else 1 - (1 - CONFIDENCE) ** (1 / guesses)
    p = max(1 / k, overall)

    def run_is_too_long_for(p: float) -> bool:
        return _log_chance_of_no_run(p, longest_run + 1, guesses) > math.log(CONFIDENCE)

    if p < 1 and run_is_too_long_for(p):
        p = bisect(run_is_too_long_for, p, 1.0)
    return min_entropy(p)


def _log_chance_of_no_run(p: float, run: int, trials: int) -> float:
    """Feller's approximation. Its root x is often within 1e-9 of 1, so x − 1 is carried instead."""
    q, excess = 1 - p, 0.0
    try:
        for _ in range(MAX_ITERATIONS):
            previous, excess = excess, q * math.exp(run * math.log(p) + (run + 1) * math.log1p(excess))
            if excess == previous:
                break
        return math.log(q - p * excess) - math.log((1 - run * excess) * q) - (trials + 1) * math.log1p(excess)
    except (ValueError, OverflowError):
        return -math.inf


@kernel
def _follow(
    right: np.ndarray,
    silent: np.ndarray,
    scores: np.ndarray,
    leader: int,
    hits: np.ndarray,
    pauses: np.ndarray,
) -> int:
    """A hit that brings an expert level gives it the lead. Only those in reach are followed by step."""
    rivals = np.empty(len(scores), np.int64)
    for block in range(len(right)):
        record, lead, missed = right[block], scores[leader], ~right[block, leader]
        count = 0
        for expert in range(len(scores)):
            if scores[expert] + signed(popcount(record[expert] & missed)) >= lead:
                rivals[count] = expert
                count += 1
            else:
                scores[expert] += signed(popcount(record[expert]))
        if count == 1:
            hits[block] = record[leader]
            pauses[block] = silent[block, leader] if len(silent) else np.uint64(0)
            scores[leader] += signed(popcount(record[leader]))
            continue
        hits[block] = pauses[block] = 0
        for step in range(64):
            bit = ONE << np.uint64(step)
            hits[block] |= record[leader] & bit
            if len(silent):
                pauses[block] |= silent[block, leader] & bit
            for rival in range(count):
                expert = rivals[rival]
                gain = signed(record[expert] >> np.uint64(step) & ONE)
                scores[expert] += gain
                takes_over = (gain > 0) & (scores[expert] >= lead)
                leader = expert if takes_over else leader
                lead = max(lead, scores[expert])
    return leader


@kernel
def _tally(hits: np.ndarray, pauses: np.ndarray, steps: int, run: int, longest: int) -> tuple[int, int, int]:
    count = 0
    for block in range(len(hits)):
        hit, unbroken = hits[block], hits[block] | pauses[block]
        for step in range(min(64, steps - 64 * block)):
            gain = signed(hit >> np.uint64(step) & ONE)
            count += gain
            run = (run + gain) & -signed(unbroken >> np.uint64(step) & ONE)
            longest = max(longest, run)
    return count, run, longest
