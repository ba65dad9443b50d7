"""Lengths under the null and under a code, for letters in several sequences."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.special import gammaln

from ryabko.codes.base import LOG2_E, Code
from ryabko.core.errors import InputError
from ryabko.core.result import Result
from ryabko.core.sample import Segments, letter_dtype
from ryabko.hypotheses.calibration import ANY_CODE, ANY_CODE_LONG, Budget
from ryabko.hypotheses.data import Series
from ryabko.hypotheses.options import Calibrated, Evidence, Options
from ryabko.hypotheses.partitions import LETTERS, Cells, Level, has_rare_letters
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


def letter_result(
    level: Level, evidence: Evidence, p: Calibrated, n: int, assumes: str, options: Options
) -> Result:
    """The result, with what it owes to letters that the sample chose. The paper takes them as given."""
    approximate = bool(options.order and level.from_data)
    given_values = level.from_data and not options.order
    if level.name == LETTERS and options.alphabet is None and p.method == "bound" and not given_values:
        if any(has_rare_letters(cells) for cells in level.columns):
            approximate = approximate or any(cells.size > 2 for cells in level.columns)
            options.notes.append(
                "The bound takes the letters that occur as the whole alphabet, and some are rare. "
                "If others are possible, list them all in alphabet."
            )
        elif any(cells.size > 2 for cells in level.columns):
            options.notes.append("The bound takes the letters that occur as the whole alphabet.")
    return options.result(evidence, p, n, assumes, approximate)


def budget_for(level: Level) -> Budget:
    """Given the values of a sparse alphabet, the bound is too weak to stand in for resampling."""
    return ANY_CODE_LONG if level.from_data and level.name == LETTERS else ANY_CODE


def each_row(statistic: Callable[[np.ndarray], float], orders: np.ndarray) -> np.ndarray:
    return np.array([statistic(order) for order in orders])
