"""Values as letters: as they are, or through the partitions of section 4 of Ryabko and Astola."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ryabko.codes.base import omega
from ryabko.codes.ranks.bets import Ranked
from ryabko.core.errors import InputError, check_choice
from ryabko.core.sample import letter_dtype
from ryabko.hypotheses.data import is_numeric

LETTERS = "each value a letter"
FEW_VALUES = 16
TINY_ALPHABET = 4
MAX_LEVEL = 8
_ADVICE = (
    'partition must be "quantile", "dyadic", a frozen SciPy distribution, increasing cell edges, '
    "a function from values to cell numbers, or a list of such edges or functions."
)


class Cells(NamedTuple):
    """One column, or several taken jointly, as letters."""

    letters: np.ndarray
    size: int
    edges: np.ndarray | None = None
    """Cell i holds the values above edge i − 1, up to and including edge i."""


class Level(NamedTuple):
    """One partition of every column, and the bits that choosing it costs."""

    name: str
    cost: float
    columns: list[Cells]
    from_data: bool = False
    """Whether the sample chose the edges or the alphabet, which is free only given its values."""


def is_discrete(column: np.ndarray) -> bool:
    """Labels, bytes and few distinct numbers are letters; anything else is a measurement."""
    if not is_numeric(column) or _are_bytes(column):
        return True
    return len(np.unique(column[:4096])) <= FEW_VALUES and len(np.unique(column)) <= FEW_VALUES


def as_cells(column: np.ndarray, alphabet: Any = None) -> Cells:
    """Letters numbered as in `alphabet`, or in the increasing order of those that occur."""
    if alphabet is not None:
        return _spelled(column, alphabet)
    if is_numeric(column) and _are_bytes(column):
        small = column.astype(np.uint8, copy=False)
        seen = np.zeros(256, bool)
        seen[small] = True
        return Cells((np.cumsum(seen) - 1).astype(np.uint8)[small], max(1, int(seen.sum())))
    distinct, letters = np.unique(column, return_inverse=True)
    return Cells(letters.astype(letter_dtype(len(distinct))), len(distinct))


def has_rare_letters(cells: Cells) -> bool:
    """Then other letters were probably possible, and which ones occur is itself part of the data."""
    return bool(np.bincount(cells.letters).min() < max(5, 3 + math.log(cells.size)))


def joint(columns: Sequence[Cells]) -> Cells:
    """The product of several alphabets, with the first column highest."""
    if len(columns) == 1:
        return columns[0]
    size = math.prod(cells.size for cells in columns)
    if size > 2**62:
        raise InputError(
            "The joint alphabet has over 2^62 letters. Use fewer columns or a coarser partition."
        )
    letters = np.zeros(len(columns[0].letters), np.int64)
    for cells in columns:
        letters = letters * cells.size + cells.letters.astype(np.int64)
    return Cells(letters.astype(letter_dtype(size)), size)


def levels(columns: Sequence[np.ndarray], partition: Any, alphabet: Any = None) -> list[Level]:
    """The partitions to try. Number i of a sequence is tested at level α·ω_i."""
    if alphabet is not None and partition is not None:
        raise InputError("Give either alphabet or partition, not both.")
    if partition is None and (alphabet is not None or all(map(is_discrete, columns))):
        cells = [as_cells(column, alphabet) for column in columns]
        chosen = alphabet is None and any(
            item.size > TINY_ALPHABET and has_rare_letters(item) for item in cells
        )
        return [Level(LETTERS, 0.0, cells, from_data=chosen)]
    top = finest_level(len(columns[0]), len(columns))
    if partition is None or isinstance(partition, str):
        kind = check_choice(
            "partition", "quantile" if partition is None else partition, ("quantile", "dyadic")
        )
        steps = _quantile(columns, top, partition is None) if kind == "quantile" else _dyadic(columns, top)
    elif is_law(partition):
        steps = law_levels(columns, [partition] * len(columns))
    else:
        steps = _given(columns, partition)
    return weighted(steps)


def weighted(steps: Iterable[Level]) -> list[Level]:
    found = list(steps)
    if len(found) == 1:
        return found
    return [level._replace(cost=-math.log2(omega(i))) for i, level in enumerate(found, 1)]


def finest_level(n: int, width: int) -> int:
    """Finer partitions have more cells than there are values to fill them."""
    return max(1, min(MAX_LEVEL, (max(n, 8).bit_length() - 3) // width))


def is_law(candidate: Any) -> bool:
    return hasattr(candidate, "cdf") and (hasattr(candidate, "ppf") or hasattr(candidate, "icdf"))


def law_levels(columns: Sequence[np.ndarray], laws: Sequence[Any]) -> Iterator[Level]:
    """Cells of equal probability, as far as each law's atoms allow."""
    for i in range(1, finest_level(len(columns[0]), len(columns)) + 1):
        shares = np.arange(1, 2**i) / 2**i
        cells = [cut(column, _quantiles(law, shares)) for column, law in zip(columns, laws, strict=True)]
        yield Level(f"{2**i} cells of equal probability", 0.0, cells)


def cut(column: np.ndarray, edges: np.ndarray) -> Cells:
    if not is_numeric(column):
        raise InputError("Labels cannot be cut at edges. Drop partition, or pass numbers.")
    return Cells(np.searchsorted(edges, column).astype(letter_dtype(len(edges) + 1)), len(edges) + 1, edges)


def _quantiles(law: Any, shares: np.ndarray) -> np.ndarray:
    try:
        edges = np.asarray((law.ppf if hasattr(law, "ppf") else law.icdf)(shares), np.float64)
    except (TypeError, ValueError):
        edges = np.array([np.nan])
    if edges.shape != shares.shape or not np.isfinite(edges).all():
        raise InputError("The distribution needs one valid value for each parameter, as in stats.gamma(2).")
    return np.unique(edges)


def _quantile(columns: Sequence[np.ndarray], top: int, keep_letters: bool) -> Iterator[Level]:
    ranked = [Ranked(column) for column in columns]
    for i in range(1, top + 1):
        cells = []
        for column, ranks in zip(columns, ranked, strict=True):
            table = ranks.cells(2**i)
            whole = keep_letters and not is_numeric(column)
            cells.append(as_cells(column) if whole else Cells(table[ranks.levels], int(table[-1]) + 1))
        yield Level(f"{2**i} quantile cells", 0.0, cells, from_data=True)
        if all(len(ranks.counts) <= 2**i for ranks in ranked):
            return


def _dyadic(columns: Sequence[np.ndarray], top: int) -> Iterator[Level]:
    """Halvings of [0, 1] if that holds the data, and otherwise of each column's range."""
    if not all(map(is_numeric, columns)):
        raise InputError("Labels have no dyadic partition. Drop partition, or pass numbers.")
    spans = [(float(column.min()), float(column.max())) for column in columns]
    unit = all(low >= 0 and high <= 1 for low, high in spans)
    for i in range(1, top + 1):
        shares = np.arange(1, 2**i) / 2**i
        cells = [
            cut(column, shares if unit else low * (1 - shares) + high * shares)
            for column, (low, high) in zip(columns, spans, strict=True)
        ]
        name = f"{2**i} dyadic cells of " + ("[0, 1]" if unit else "the range")
        yield Level(name, 0.0, cells, from_data=not unit)


def _given(columns: Sequence[np.ndarray], partition: Any) -> Iterator[Level]:
    if not callable(partition) and not isinstance(partition, Iterable):
        raise InputError(f"{_ADVICE} Got {partition!r}.")
    items = [partition] if callable(partition) else list(partition)
    if not any(callable(item) or isinstance(item, Iterable) for item in items):
        items = [items]
    for i, item in enumerate(items, 1):
        cells = [_apply(item, column) if callable(item) else cut(column, _edges(item)) for column in columns]
        yield Level(f"given partition {i} ({cells[0].size} cells)", 0.0, cells)


def _edges(item: Any) -> np.ndarray:
    try:
        edges = np.array(item, np.float64)
    except (TypeError, ValueError):
        edges = np.zeros(0)
    if edges.ndim != 1 or not len(edges) or np.isnan(edges).any() or np.any(edges[1:] <= edges[:-1]):
        raise InputError(f"{_ADVICE} Got {item!r}.")
    return edges


def _apply(function: Any, column: np.ndarray) -> Cells:
    cells = np.asarray(function(column.copy()))
    if cells.shape != column.shape:
        raise InputError("A partition function takes an array of values and returns one cell for each.")
    return as_cells(cells)


def _are_bytes(column: np.ndarray) -> bool:
    if column.dtype == np.uint8 or not len(column):
        return True
    return bool(column.min() >= 0 and column.max() <= 255 and np.all(column == column.astype(np.uint8)))


def _spelled(column: np.ndarray, alphabet: Any) -> Cells:
    if isinstance(alphabet, int | np.integer) and not isinstance(alphabet, bool) and 0 < alphabet <= 2**24:
        alphabet = np.arange(alphabet)
    try:
        known = np.array(list(alphabet))
        known = known.astype(np.float64) if is_numeric(column) and not is_numeric(known) else known
    except (TypeError, ValueError):
        known = np.zeros(0)
    if known.ndim != 1 or not len(known) or len(np.unique(known)) < len(known):
        raise InputError(
            "alphabet must be a number up to 2^24, or a list of distinct letters of the data's kind."
        )
    known = known if is_numeric(column) else known.astype(str)
    order = np.argsort(known)
    letters = order[np.searchsorted(known[order][:-1], column)]
    if np.any(stray := known[letters] != column):
        raise InputError(
            f"The value {column[np.argmax(stray)].item()!r} is not among the {len(known):,} letters. "
            "List every possible value in alphabet."
        )
    return Cells(letters.astype(letter_dtype(len(known))), len(known))
