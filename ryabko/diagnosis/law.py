"""The law of the shocks: normal, or Student's where heavy tails save bits."""

import math
from typing import NamedTuple

import numpy as np

from ryabko.codes.base import LOG2_E
from ryabko.kernels.jit import summing_kernel

TAILS = (0.5, 0.7, 1.0, 1.4, 2.0, 2.8, 4.0, 5.6, 8.0, 12.0, 20.0, 40.0, 100.0)
TAIL_BITS = 7.0


class Law(NamedTuple):
    bits: float
    variance: float
    """The squared scale."""
    tail: float = math.inf
    """Degrees of freedom."""

    @property
    def normal(self) -> bool:
        return self.tail == math.inf

    @property
    def information(self) -> float:
        """Fisher's, about a shift."""
        return (1.0 if self.normal else (self.tail + 1) / (self.tail + 3)) / self.variance

    def weights(self, errors: np.ndarray) -> np.ndarray:
        """The weights with which least squares takes a step towards the best fit under Student's law."""
        return (self.tail + 1) / (self.tail * self.variance + errors * errors)


def fit_law(errors: np.ndarray, count: int, near: Law | None = None) -> Law:
    """The shortest code for `count` errors. Any further entries are 0."""
    squares = errors * errors
    variance = max(float(squares.sum()) / count, 1e-30)
    if not variance < 1e100:  # a filter too near instability for double precision
        return Law(math.inf, 1.0)
    normal = Law(count / 2 * math.log2(2 * math.pi * math.e * variance), variance)
    excess = float(squares @ squares) / count / variance**2 - 3
    if excess < math.sqrt(48 / count):
        return normal

    def student(place: int, start: float) -> Law:
        tail = TAILS[place]
        scale, total = student_length(squares, count, tail, start)
        each = math.lgamma(tail / 2) - math.lgamma((tail + 1) / 2) + math.log(math.pi * tail * scale) / 2
        return Law(TAIL_BITS + LOG2_E * (count * each + (tail + 1) / 2 * total), scale, tail)

    if near is None or near.normal:
        place = min(int(np.searchsorted(TAILS, 4 + 6 / excess)), len(TAILS) - 1)
        best = student(place, variance)
    else:
        place = TAILS.index(near.tail)
        best = student(place, min(variance, near.variance))
    for direction in (1, -1):
        start = place
        while 0 <= place + direction < len(TAILS):
            other = student(place + direction, best.variance)
            if other.bits >= best.bits:
                break
            best, place = other, place + direction
        if place != start:
            break
    return min(normal, best)


def typical_size(values: np.ndarray) -> float:
    """The deviation of normal values about 0, from the median size of a few thousand of them."""
    sizes = np.abs(values[:: 1 + len(values) // 8191])
    middle = len(sizes) // 2
    return max(1.4826 * float(np.partition(sizes, middle)[middle]), 1e-15)


def code(
    errors: np.ndarray, variances: np.ndarray | None, skips: np.ndarray, near: Law | None
) -> tuple[Law, float]:
    """The best law for the errors that are not left out, over their deviations, and their length."""
    used = skips >= 0
    count = int(np.count_nonzero(used))
    if variances is None:
        law = fit_law(errors, count, near)
        return law, law.bits
    law = fit_law(errors / np.sqrt(variances), count, near)
    return law, law.bits + float(np.log2(variances) @ used) / 2


@summing_kernel
def student_length(squares: np.ndarray, count: int, tail: float, variance: float) -> tuple[float, float]:
    """The best squared scale of Student's law, by Newton's method, and Σ log(1 + z²/tail) at that scale."""
    for _ in range(40):
        slope = bend = 0.0
        for t in range(len(squares)):
            share = squares[t] / (tail * variance + squares[t])
            slope += share
            bend += share * (1 - share)
        move = min(2.0, max(-2.0, (slope - count / (tail + 1)) / (bend + 1e-12)))
        variance = max(variance * math.exp(move), 1e-30)
        if move**4 * count < 0.01:
            break
    total, factor = 0.0, 1 / (tail * variance)
    for start in range(0, len(squares), 8):  # one logarithm serves eight values
        product = 1.0
        for t in range(start, min(start + 8, len(squares))):
            product *= 1 + min(squares[t] * factor, 1e36)
        total += math.log(product)
    return variance, total
