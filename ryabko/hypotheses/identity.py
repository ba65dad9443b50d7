"""Identity, or goodness of fit to a fully specified source: section 3.1 of Ryabko and Astola."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ryabko.codes.base import LOG2_E, Code
from ryabko.codes.mixtures import Mix
from ryabko.core.errors import InputError, check_alpha
from ryabko.core.result import Result
from ryabko.core.sample import PackedBits, Segments
from ryabko.hypotheses.calibration import by_bound
from ryabko.hypotheses.data import Series, is_numeric, read_series
from ryabko.hypotheses.lengths import best_level, code_length
from ryabko.hypotheses.options import Evidence, Options, check_code
from ryabko.hypotheses.partitions import (
    LETTERS,
    Cells,
    Level,
    as_cells,
    is_law,
    joint,
    law_levels,
    levels,
    weighted,
)
from ryabko.hypotheses.serial import markov_code

MAX_ARCHIVED = 2**20
_IMPOSSIBLE = "a value that the null hypothesis rules out"
_ADVICE = (
    "null must be None (fair bits), probabilities that sum to 1, a matrix with such a row for each context, "
    "a frozen SciPy distribution, or a function that returns a sequence's log-probability."
)


def identity_test(
    x: Any,
    null: Any = None,
    *,
    code: Code | str = "auto",
    alpha: float = 0.01,
    partition: Any = None,
    alphabet: Any = None,
) -> Result:
    """Test that `x` comes from a given source.

    This is test (11) of Ryabko and Astola, "Universal Codes as a Basis for Time Series Testing": the evidence
    is −log2 π(x) − φ(x), and p ≤ 2^−evidence. It is infinite if the source cannot produce `x`.

    Args:
        null: One of
            None, for fair bits. `bytes` are read as eight bits each, unless they spell 0s and 1s;
            the probabilities of letters 0, 1, …, or a mapping from letters to probabilities;
            a matrix with k^m rows of k probabilities, for a chain of order m that may start anywhere.
            Rows are numbered by their context, with its oldest letter highest;
            a function from an array of letter numbers to the natural logarithm of its probability;
            a frozen SciPy distribution, or for vectors a list of them or a multivariate normal.
        code: A name or a code. "auto" mixes R, ctw and, on up to 2^20 values, zlib and "rank_serial".
        partition: For a distribution, the cells to use in place of those of equal probability.
        alphabet: The letters that the probabilities stand for, in order, or their number.
    """
    options = Options("Identity test", "", check_alpha(alpha), check_code(code))
    laws = list(null) if isinstance(null, list | tuple) and null and all(map(is_law, null)) else None
    if laws or is_law(null) or hasattr(null, "cov"):
        options.null = "the values are independent draws from the given distribution"
        return _test_law(read_series(x), laws or null, partition, options)
    options.null = "the data comes from the given source"
    if null is None:
        options.null = "the data is independent fair bits"
        if partition is None and alphabet is None and (packed := _packed(x)):
            if not isinstance(x, PackedBits):
                options.notes.append("Each byte was read as eight bits.")
            n = sum(map(len, packed))
            return _result(packed, 2, n, options) if n else options.not_applicable("there are no values", 0)
    series = read_series(x)
    options.note_gaps(series)
    if isinstance(null, Mapping):
        alphabet, null = list(null), list(null.values())
    table = None if callable(null) else _probabilities([0.5, 0.5] if null is None else null)
    if not series.n:
        return options.not_applicable("there are no values", 0)
    cells, name = _letters(series, None if table is None else table.shape[1], partition, alphabet)
    sequences = series.split(cells.letters)
    length = (
        _function_length(null, sequences, cells.size)
        if table is None
        else _chain_length(table, cells, series)
    )
    return _result(sequences, cells.size, length, options, name)


def _result(
    sequences: Sequence[Any], size: int, length: float, options: Options, name: str = LETTERS
) -> Result:
    n = sum(map(len, sequences))
    code = options.code or _default_code(n)
    return _report(length - code_length(code, sequences, size), code, name, n, options)


def _report(bits: float, code: Code, partition: str, n: int, options: Options) -> Result:
    finding = "data that compresses below its length under the null" if bits < math.inf else _IMPOSSIBLE
    return options.result(Evidence(bits, code, partition, finding), by_bound(bits), n, "")


def _default_code(n: int) -> Code:
    return markov_code() if n > MAX_ARCHIVED else Mix(["R", "ctw", "rank_serial", "zlib"], [8, 3, 4, 1])


def _packed(x: Any) -> list[PackedBits]:
    """The sequences of `x`, if they are all bits packed in bytes."""
    items = list(x) if isinstance(x, Segments) else [x]
    if all(isinstance(item, PackedBits) for item in items):
        return items
    if not all(isinstance(item, bytes | bytearray) for item in items):
        return []
    if any(not any(item.strip(digits) for item in items) for digits in (b"\0\1", b"01")):
        return []
    return [PackedBits(np.frombuffer(item, np.uint8), 8 * len(item)) for item in items]


def _probabilities(null: Any) -> np.ndarray:
    try:
        table = np.array(null, np.float64, ndmin=2)
    except (TypeError, ValueError):
        raise InputError(_ADVICE) from None
    if np.ndim(null) == 0 or not table.size:
        raise InputError(_ADVICE)
    table = table.reshape(-1, table.shape[-1])
    if not np.all(table >= 0) or not np.allclose(table.sum(axis=1), 1, rtol=0, atol=1e-6):
        raise InputError(f"The null's probabilities are negative or do not sum to 1. {_ADVICE}")
    return table / table.sum(axis=1, keepdims=True)


def _letters(series: Series, size: int | None, partition: Any, alphabet: Any) -> tuple[Cells, str]:
    """The data as the null's letters. `size` is their number, where the null tells it."""
    if partition is not None:
        level, *others = levels(series.columns, partition, alphabet)
        if others or level.from_data or any(cells.edges is None for cells in level.columns):
            raise InputError("With probabilities as the null, partition must be one list of cell edges.")
        cells, name = joint(level.columns), level.name
    elif len(series.columns) > 1:
        cells, name = joint([_numbered(column, None, alphabet) for column in series.columns]), LETTERS
    else:
        cells, name = _numbered(series.columns[0], size, alphabet), LETTERS
    if size is not None and cells.size != size:
        raise InputError(
            f"The null has {size:,} letters and the data {cells.size:,}. "
            "Give a null with a probability for each letter, and list the letters in alphabet."
        )
    return cells, name


def _numbered(column: np.ndarray, size: int | None, alphabet: Any) -> Cells:
    if alphabet is None and is_numeric(column) and column.min() >= 0 and np.all(column == np.floor(column)):
        top = int(column.max())
        if top < (size or 2**24):
            size = size or max(2, top + 1)
            return Cells(column.astype(np.min_scalar_type(size - 1)), size)
    return as_cells(column, alphabet)


def _chain_length(table: np.ndarray, cells: Cells, series: Series) -> float:
    """−log2 π(x). The first letters are free, so that the test holds however the chain starts."""
    order = round(math.log(len(table), max(cells.size, 2)))
    if cells.size**order != len(table):
        raise InputError(
            f"A chain on {cells.size} letters needs a power of {cells.size} rows; got {len(table)}."
        )
    words = cells.letters
    if order:
        places = np.flatnonzero(series.depth() >= order)
        words = cells.letters[places].astype(np.int64)
        for lag in range(1, order + 1):
            words += cells.letters[places - lag].astype(np.int64) * cells.size**lag
    return _length(np.bincount(words, minlength=table.size), table.ravel())


def _length(counts: np.ndarray, probabilities: np.ndarray) -> float:
    seen = counts > 0
    return -float(counts[seen] @ np.log2(probabilities[seen])) if probabilities[seen].all() else math.inf


def _function_length(function: Callable[[np.ndarray], Any], sequences: list[np.ndarray], size: int) -> float:
    def logarithm(letters: np.ndarray) -> float:
        value = np.asarray(function(letters.astype(np.int64)))
        if value.dtype.kind not in "iuf" or not np.all(value <= 1e-9):
            raise InputError("The null function must return a log-probability, which is at most 0.")
        return float(value.sum())

    # Logarithms to base 2, taken for natural ones, would pass for evidence. Single letters tell them apart.
    try:
        singles = np.array([logarithm(np.array([letter])) for letter in range(min(size, 4096))])
    except (IndexError, InputError):
        singles = np.zeros(0)
    in_bits = len(singles) == size and math.isclose(np.exp2(singles).sum(), 1, abs_tol=1e-6)
    if len(singles) == size and not in_bits and np.exp(singles).sum() < 1 - 1e-6:
        raise InputError(
            f"The null function's probabilities for the {size:,} single letters sum to less than 1. "
            "Give all its letters in alphabet, and have it return the natural logarithm for any length."
        )
    return -sum(map(logarithm, sequences)) * (1.0 if in_bits else LOG2_E)


def _test_law(series: Series, null: Any, partition: Any, options: Options) -> Result:
    options.note_gaps(series)
    if not series.n:
        return options.not_applicable("there are no values", 0)
    if not all(map(is_numeric, series.columns)):
        raise InputError("A distribution describes numbers. For labels, give a mapping to probabilities.")
    if not isinstance(null, list) and not is_law(null):
        series, null = _standardised(series, null)
    laws = null if isinstance(null, list) else [null] * len(series.columns)
    if len(laws) != len(series.columns):
        raise InputError(
            f"Give a distribution for each of the {len(series.columns)} columns; got {len(laws)}."
        )
    own_cells = partition is None or (isinstance(partition, str) and partition == "quantile")
    tried = weighted(law_levels(series.columns, laws)) if own_cells else levels(series.columns, partition)
    if any(level.from_data or any(cells.edges is None for cells in level.columns) for level in tried):
        raise InputError(
            "The identity test needs cell edges that are fixed beforehand, and dyadic ones are so only "
            "on [0, 1]. Drop partition, or give the edges."
        )
    code = options.code or _default_code(series.n)
    if any(_outside_support(column, law) for column, law in zip(series.columns, laws, strict=True)):
        return _report(math.inf, code, "the support", series.n, options)

    def evidence(level: Level) -> float:
        length = 0.0
        for cells, law in zip(level.columns, laws, strict=True):
            length += _length(
                np.bincount(cells.letters, minlength=cells.size), _cell_probabilities(law, cells)
            )
        letters, size, _ = joint(level.columns)
        return length - code_length(code, series.split(letters), size)

    bits, level = best_level(tried, evidence)
    return _report(bits, code, level.name, series.n, options)


def _cell_probabilities(law: Any, cells: Cells) -> np.ndarray:
    """From the nearer tail, so that a remote cell is not rounded to impossible."""
    below = np.diff(law.cdf(cells.edges), prepend=0, append=1)
    survival = getattr(law, "sf", None) or getattr(law, "ccdf", None)
    return np.maximum(below, -np.diff(survival(cells.edges), prepend=1, append=0) if survival else 0)


def _outside_support(column: np.ndarray, law: Any) -> bool:
    low, high = law.support() if hasattr(law, "support") else (-math.inf, math.inf)
    if hasattr(law, "ppf") and hasattr(law, "logpmf") and np.isneginf(law.logpmf(np.unique(column))).any():
        return True
    return bool(column.min() < low or column.max() > high)


def _standardised(series: Series, normal: Any) -> tuple[Series, Any]:
    """Vectors from a multivariate normal law, as independent standard normal columns."""
    from scipy import stats

    try:
        factor = np.linalg.cholesky(normal.cov)
        if len(factor) != len(series.columns):
            raise InputError(
                f"The distribution has {len(factor)} dimensions and the data {len(series.columns)}."
            )
        columns = np.linalg.solve(factor, np.array(series.columns) - normal.mean[:, None])
    except (AttributeError, TypeError, np.linalg.LinAlgError):
        raise InputError(_ADVICE) from None
    return replace(series, columns=list(columns)), stats.norm()
