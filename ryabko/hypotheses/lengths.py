"""Lengths under the null and under a code, for letters in several sequences."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.special import gammaln

from ryabko.codes.base import LOG2_E, Code
from ryabko.core.errors import InputError
from ryabko.core.sample import Segments, letter_dtype
from ryabko.hypotheses.data import Series
from ryabko.hypotheses.options import Calibrated, Options
from ryabko.hypotheses.partitions import LETTERS, Cells, Level
from ryabko.kernels.counting import empirical_length, relabel


def code_length(code: Code, sequences: Sequence[Any], alphabet_size: int) -> float:
    length = float(code.length(sequences[0] if len(sequences) == 1 else Segments(sequences), alphabet_size))
    if not length >= -1e-6:
        raise InputError(f"{code!r} gave a length of {length} bits. A code's lengths are never negative.")
    return length


def null_length(cells: Cells, series: Series, order: int, from_data: bool) -> float:
    """(t − ml)·h*_m, or, where the sample chose the cells, the logarithm of its number of arrangements."""
    if from_data and not order:
        counts = np.bincount(cells.letters) if cells.size <= 2**16 else relabel(cells.letters)[1]
        return float(gammaln(counts.sum() + 1) - gammaln(counts + 1).sum()) * LOG2_E
    return empirical_length(series.split(cells.letters.astype(letter_dtype(cells.size))), cells.size, order)


def best_level(levels: Sequence[Level], evidence: Callable[[Level], float]) -> tuple[float, Level]:
    """Some partition i rejects at level α·ω_i just when this evidence reaches log2(1/α)."""
    return max(((evidence(level) - level.cost, level) for level in levels), key=lambda pair: pair[0])


def note_rare_letters(level: Level, p: Calibrated, options: Options) -> None:
    """The paper's theorems take the alphabet as given. Rare letters suggest that others went unseen."""
    from_sample = level.name == LETTERS and options.alphabet is None and p.method == "bound"
    if from_sample and any(np.bincount(cells.letters).min() < 5 for cells in level.columns):
        options.notes.append(
            "The bound takes the letters that occur as the whole alphabet, and some are rare. "
            "If others are possible, list them all in alphabet."
        )


def each_row(statistic: Callable[[np.ndarray], float], orders: np.ndarray) -> np.ndarray:
    return np.array([statistic(order) for order in orders])
