"""Lengths under the null and under a code, for letters in several sequences."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.special import gammaln

from ryabko.codes.base import LOG2_E, Code
from ryabko.counting import empirical_length, relabel
from ryabko.errors import InputError
from ryabko.hypotheses.data import Series
from ryabko.hypotheses.partitions import Cells, Level
from ryabko.sample import Segments, letter_dtype


def code_length(code: Code, sequences: Sequence[Any], alphabet_size: int) -> float:
    length = float(code.length(sequences[0] if len(sequences) == 1 else Segments(sequences), alphabet_size))
    if not length >= -1e-6:
        raise InputError(f"{code!r} gave a length of {length} bits. A code's lengths are never negative.")
    return length


def null_length(cells: Cells, series: Series, order: int, from_data: bool) -> float:
    """(t − ml)·h*_m, or, where the sample chose the cells, the logarithm of its number of arrangements."""
    if from_data and not order:
        counts = relabel(cells.letters)[1]
        return float(gammaln(counts.sum() + 1) - gammaln(counts + 1).sum()) * LOG2_E
    return empirical_length(series.split(cells.letters.astype(letter_dtype(cells.size))), cells.size, order)


def best_level(levels: Sequence[Level], evidence: Callable[[Level], float]) -> tuple[float, Level]:
    """Some partition i rejects at level α·ω_i just when this evidence reaches log2(1/α)."""
    return max(((evidence(level) - level.cost, level) for level in levels), key=lambda pair: pair[0])


def each_row(statistic: Callable[[np.ndarray], float], orders: np.ndarray) -> np.ndarray:
    return np.array([statistic(order) for order in orders])
