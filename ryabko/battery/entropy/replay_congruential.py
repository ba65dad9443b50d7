"""Words that are the top bits of a congruential generator, whose modulus, multiplier and state are unknown.

As fractions of a turn, the steps between words obey many small integer relations, which lattice reduction
finds. With as many relations as terms, rounding each sum to its integer leaves equations that give the steps
exactly: Frieze, Håstad, Kannan, Lagarias and Shamir's method, without their knowledge of the constants.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ryabko.battery.entropy.replay import Replay, error_bits, number_bits
from ryabko.codes.stream.lll import reduce_lattice
from ryabko.codes.stream.words import left_aligned, word_name

TERMS = (12, 32)  # more terms reach larger moduli
PRECISION = 16  # top bits that the search sees
TRIAL_WORDS = 256
OFFSET_WORDS = 2**16
TURN = 2**64


class _Steps(NamedTuple):
    """Step t is first·multiplier^t / modulus of a turn. An increment cancels in the steps."""

    modulus: int
    multiplier: int
    first: int

    def positions(self) -> Iterator[int]:
        """The sums of the steps, in units of 1/TURN."""
        modulus, multiplier, step = self
        total = 0
        while True:
            yield (total << 64) // modulus
            total, step = (total + step) % modulus, step * multiplier % modulus


def replay_congruential(words: np.ndarray, width: int) -> Replay | None:
    if len(words) < TRIAL_WORDS:
        return None
    width_bits, name = math.log2(width), word_name(width)
    width = max(int(words.max()).bit_length(), 1)  # as with 31 bits in a 32-bit word
    for terms in TERMS:
        steps = _recover(np.diff(left_aligned(words[:TRIAL_WORDS], width)), width, terms)
        if steps and np.count_nonzero(_errors(words[:TRIAL_WORDS], width, steps)) < TRIAL_WORDS / 4:
            rule = width_bits + number_bits(steps.modulus) + 2 * math.log2(steps.modulus) + math.log2(TURN)
            finding = (
                f"the {name}s are the top bits of a congruential generator with "
                f"{math.log2(steps.modulus):.0f} bits of state"
            )
            return Replay(rule + error_bits(_errors(words, width, steps), width), finding)
    return None


def _recover(observed: np.ndarray, width: int, terms: int) -> _Steps | None:
    relations = _relations(observed, min(width, PRECISION), terms)
    sums = sliding_window_view(observed / TURN, terms) @ relations.T
    if (np.abs(sums - np.rint(sums)).mean(axis=0) > 0.2).any():  # a false relation averages 1/4
        return None
    exact = _solve(relations.tolist(), np.rint(sums[0]).astype(np.int64).tolist())
    if exact is None:
        return None
    modulus = math.lcm(*(step.denominator for step in exact))
    first, second = (int(step * modulus) % modulus for step in exact[:2])
    if modulus == 1 or math.gcd(first, modulus) > 1:
        return None
    return _Steps(modulus, second * pow(first, -1, modulus) % modulus, first)


def _relations(observed: np.ndarray, precision: int, terms: int) -> np.ndarray:
    """The `terms` shortest c for which Σ c[i]·observed[t + i] is near a whole turn at every t tried."""
    equations = terms * 3 // 2
    top = (observed[: terms + equations - 1] >> np.uint64(64 - precision)).astype(np.float64)
    basis = np.diag([2.0**precision] * equations + [1.0] * terms)
    basis[equations:, :equations] = sliding_window_view(top, equations)
    labels = np.eye(equations + terms, terms, -equations)
    for quality in (0.6, 0.99):
        reduce_lattice(basis, labels, quality)
    return labels[np.argsort((basis**2).sum(axis=1), kind="stable")[:terms]].astype(np.int64)


def _solve(matrix: list[list[int]], right: list[int]) -> list[Fraction] | None:
    """Bareiss's elimination, which stays in whole numbers. None if the matrix is singular."""
    rows, previous = [[*row, value] for row, value in zip(matrix, right, strict=True)], 1
    for i in range(len(rows)):
        found = next((j for j in range(i, len(rows)) if rows[j][i]), None)
        if found is None:
            return None
        rows[i], rows[found] = rows[found], rows[i]
        pivot = rows[i]
        rows = [
            row
            if row is pivot
            else [(pivot[i] * a - row[i] * b) // previous for a, b in zip(row, pivot, strict=True)]
            for row in rows
        ]
        previous = pivot[i]
    return [Fraction(row[-1], row[i]) for i, row in enumerate(rows)]


def _errors(words: np.ndarray, width: int, steps: _Steps) -> np.ndarray:
    """Against the sums of the steps, from the offset that suits the first words best."""
    positions = np.fromiter(islice(steps.positions(), len(words)), np.uint64, len(words))
    least_offsets = left_aligned(words[:OFFSET_WORDS], width) - positions[:OFFSET_WORDS]
    highest = (least_offsets - least_offsets[0]).view(np.int64).max()
    offset = np.uint64((int(least_offsets[0]) + int(highest)) % TURN)
    return words ^ ((positions + offset) >> np.uint64(64 - width)).astype(words.dtype)
