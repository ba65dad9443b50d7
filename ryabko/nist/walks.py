"""Tests of the balance of ones and zeros, and of the random walk that they make."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ryabko.kernels.jit import kernel
from ryabko.nist.options import Options
from ryabko.nist.outcome import Need, Outcome, chi_square_pvalue, class_outcome, need_bits, normal_pvalue
from ryabko.nist.probabilities import TOP_CLASS, excursion_probabilities
from ryabko.nist.stream import Stream

_REACH = 9
EXCURSION_STATES = (-4, -3, -2, -1, 1, 2, 3, 4)
VARIANT_STATES = tuple(state for state in range(-_REACH, _REACH + 1) if state)


class Walk(NamedTuple):
    end: int
    lowest: int
    highest: int
    visits: np.ndarray
    """By state + 9."""
    cycles_by_visits: np.ndarray
    """[state + 9, class]: the number of cycles that visit the state so often."""

    @property
    def cycles(self) -> int:
        """Returns to zero; an unfinished last cycle counts too."""
        return int(self.visits[_REACH]) + (self.end != 0)


def basic_need(stream: Stream, options: Options) -> Need:
    return need_bits(stream.n, 100, least=2)


def frequency(stream: Stream, options: Options) -> Outcome:
    """Section 2.1."""
    z = abs(2 * np.count_nonzero(stream.bits) - stream.n) / math.sqrt(stream.n)
    return Outcome(z, normal_pvalue(z), normal_pvalue(z))


def block_frequency_need(stream: Stream, options: Options) -> Need:
    length = options.frequency_block_length
    if length < 20:
        return Need(stream.n >= length, f"needs a whole block of at least 20 bits; blocks have {length}")
    return need_bits(stream.n, 100, least=length)


def block_frequency(stream: Stream, options: Options) -> Outcome:
    """Section 2.2."""
    length = options.frequency_block_length
    excess = 2.0 * stream.blocks(length).sum(axis=1, dtype=np.uint32) - length
    statistic = np.square(excess).sum() / length
    pvalue = chi_square_pvalue(statistic, len(excess))
    return Outcome(statistic, pvalue, pvalue)


def runs(stream: Stream, options: Options) -> Outcome:
    """Section 2.3."""
    n = stream.n
    share = np.count_nonzero(stream.bits) / n
    changes = np.count_nonzero(stream.bits[1:] != stream.bits[:-1])
    # The standard sets p = 0 for unbalanced bits, which befalls one sound stream in 16,000.
    pvalue = 0.0
    if 0 < share < 1 and abs(share - 0.5) <= 2 / math.sqrt(n):
        rate = 2 * share * (1 - share)
        pvalue = normal_pvalue((changes + 1 - n * rate) / (rate * math.sqrt(n)))
    return Outcome(changes + 1, pvalue, normal_pvalue((2 * changes - (n - 1)) / math.sqrt(n - 1)))


def cumulative_sums(stream: Stream, options: Options) -> Outcome:
    """Section 2.13: forward, then in reverse."""
    walk = stream.shared(_walk)
    distances = [max(walk.highest - start, start - walk.lowest) for start in (0, walk.end)]
    pvalues = [reach_probability(distance, stream.n) for distance in distances]
    return Outcome(distances, pvalues, pvalues)


def reach_probability(distance: int, n: int) -> float:
    """The standard's two sums, regrouped into upper tails so that a small p-value keeps its digits."""
    step = distance / math.sqrt(n)
    last = min(max(n // distance - 1, 0) // 4, math.ceil(10 / step))  # later terms underflow
    tails = special.ndtr(-step * np.arange(1, 4 * last + 4, 2))
    return float(4 * (tails[::2].sum() - tails[1::2].sum()) + 2 * tails[-1])


def excursions_need(stream: Stream, options: Options) -> Need:
    cycles = stream.shared(_walk).cycles
    wording = f"needs a random walk of at least 500 cycles (returns to zero); the stream has {cycles:,}"
    return Need(cycles > 0, wording if cycles < 500 else "")


def random_excursions(stream: Stream, options: Options) -> Outcome:
    """Section 2.14."""
    counts = stream.shared(_walk).cycles_by_visits[np.add(EXCURSION_STATES, _REACH)]
    return class_outcome(counts, excursion_probabilities(EXCURSION_STATES))


def random_excursions_variant(stream: Stream, options: Options) -> Outcome:
    """Section 2.15."""
    walk = stream.shared(_walk)
    states = np.array(VARIANT_STATES)
    # A walk that fits many cycles into few steps has kept near zero, and visits far states less often than
    # once a cycle. More cycles than chance allows earn no further allowance.
    pull = min(walk.cycles, 8 * math.sqrt(stream.n)) / stream.n
    expected = (walk.cycles + np.abs(states) - 1) * np.exp(-2 * np.abs(states) * pull)
    return visits_outcome(walk.visits[states + _REACH], states, walk.cycles, expected)


def visits_outcome(visits: np.ndarray, states: np.ndarray, cycles: int, expected: Any) -> Outcome:
    """The standard expects one visit a cycle; the refined p-value takes the `expected` number."""
    spread = np.sqrt(4 * np.abs(states) - 2)
    # Visits come in clumps, which skews their number; its square root is close to normal. The shift
    # centres the root, and keeps a state that is never reached from counting for more than its chance.
    refined = normal_pvalue(2 * (np.sqrt(visits + spread**2 / 8) - np.sqrt(expected)) / spread)
    return Outcome(visits, normal_pvalue((visits - cycles) / (math.sqrt(cycles) * spread)), refined)


def _walk(stream: Stream) -> Walk:
    visits = np.zeros(2 * _REACH + 1, np.int64)
    classes = np.zeros((len(visits), TOP_CLASS + 1), np.int64)
    end, lowest, highest = _follow_walk(stream.bits, visits, np.zeros_like(visits), classes)
    return Walk(end, lowest, highest, visits, classes)


@kernel
def _follow_walk(
    bits: np.ndarray, visits: np.ndarray, in_cycle: np.ndarray, classes: np.ndarray
) -> tuple[int, int, int]:
    place = lowest = highest = 0
    for t in range(len(bits)):
        place += 1 if bits[t] else -1
        lowest, highest = min(lowest, place), max(highest, place)
        if -_REACH <= place <= _REACH:
            in_cycle[place + _REACH] += 1
        if place == 0 or t == len(bits) - 1:
            for state in range(2 * _REACH + 1):
                visits[state] += in_cycle[state]
                classes[state, min(in_cycle[state], TOP_CLASS)] += 1
                in_cycle[state] = 0
    return place, lowest, highest
