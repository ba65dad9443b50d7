"""What users pass, as columns without missing values and the lengths of their unbroken sequences."""

import math
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ryabko.codes.ranks.bets import depths
from ryabko.core.errors import InputError
from ryabko.core.sample import PackedBits, Segments

MAX_COLUMNS = 16
_ADVICE = "Pass a sequence of numbers or labels, a table with a row for each time, or Segments of them."


@dataclass(frozen=True, eq=False)
class Series:
    """One sample. A column holds numbers or strings; there are several if the values are vectors."""

    columns: list[np.ndarray]
    lengths: np.ndarray
    missing: int = 0
    starts: np.ndarray | None = None
    """Where each sequence began in the input, if missing values were dropped."""

    @property
    def n(self) -> int:
        return len(self.columns[0])

    @property
    def constant(self) -> bool:
        return all(np.all(column == column[:1]) for column in self.columns)

    def depth(self) -> np.ndarray:
        return depths(self.lengths)

    def times(self) -> np.ndarray:
        """Each value's place in the input, counted from the first."""
        if self.starts is None:
            return np.arange(self.n)
        return np.repeat(self.starts - self.starts[0], self.lengths) + self.depth()

    def split(self, values: np.ndarray) -> list[np.ndarray]:
        return np.split(values, np.cumsum(self.lengths)[:-1])


class _Raw(NamedTuple):
    columns: list[np.ndarray]
    present: np.ndarray
    lengths: list[int]


def read_series(data: Any) -> Series:
    return read_aligned([data])[0]


def read_aligned(components: Sequence[Any]) -> list[Series]:
    """Series observed at the same times. A value missing from one is dropped from all."""
    raws = [_read(component) for component in components]
    for raw in raws[1:]:
        if raw.lengths != raws[0].lengths:
            shapes = " and ".join(", ".join(map(str, item.lengths[:8])) for item in (raws[0], raw))
            raise InputError(
                f"The series must be aligned, but their lengths are {shapes}. "
                "Give each a value for every time, with NaN where one is missing."
            )
    present = np.logical_and.reduce([raw.present for raw in raws])
    return [_without_gaps(raw._replace(present=present)) for raw in raws]


def pool(samples: Sequence[Series]) -> Series:
    """Samples laid end to end."""
    columns = _concatenate([sample.columns for sample in samples])
    lengths = np.concatenate([sample.lengths for sample in samples])
    return Series(columns, lengths, sum(sample.missing for sample in samples))


def difference(series: Series, times: int, period: int | None) -> Series:
    """x[t] − x[t − 1], `times` over, then x[t] − x[t − period], within each sequence."""
    for lag in [1] * times + ([period] if period else []):
        if not all(map(is_numeric, series.columns)):
            raise InputError("Labels cannot be differenced. Drop diff and seasonal_diff, or pass numbers.")
        later = np.flatnonzero(series.depth() >= lag)
        columns = [_subtract(column[later], column[later - lag]) for column in series.columns]
        kept = series.lengths > lag
        starts = np.cumsum(series.lengths) - series.lengths if series.starts is None else series.starts
        series = Series(columns, series.lengths[kept] - lag, series.missing, starts[kept])
    return series


def is_numeric(column: np.ndarray) -> bool:
    return column.dtype.kind in "iuf"


def _subtract(later: np.ndarray, earlier: np.ndarray) -> np.ndarray:
    if later.dtype.kind != "f":
        low, high = np.minimum(later, earlier), np.maximum(later, earlier)
        return (high.astype(np.uint64) - low.astype(np.uint64)) * np.where(later < earlier, -1.0, 1.0)
    top = max(float(np.abs(item).max(initial=0)) for item in (later, earlier))
    if not 1e-290 < top < 1e290:
        return later / 2 - earlier / 2
    # Rounding error would break ties between equal steps, in a way that gives away the level.
    return np.round(later - earlier, 13 - math.floor(math.log10(top)))


def _without_gaps(raw: _Raw) -> Series:
    starts = None
    if raw.present.all():
        columns, lengths = raw.columns, np.array([size for size in raw.lengths if size], np.int64)
    else:
        opens = raw.present & ((depths(raw.lengths) == 0) | ~np.roll(raw.present, 1))
        lengths = np.diff(np.flatnonzero(opens[raw.present]), append=raw.present.sum())
        columns = [column[raw.present] for column in raw.columns]
        starts = np.flatnonzero(opens)
    missing = len(raw.present) - len(columns[0])
    return Series([_as_numbers(column) for column in columns], lengths, missing, starts)


def _read(data: Any) -> _Raw:
    tables = [_table(item) for item in (data if isinstance(data, Segments) else [data])] or [_table([])]
    present = [np.logical_and.reduce([known for _, known in table]) for table in tables]
    columns = _concatenate([[values for values, _ in table] for table in tables], present)
    return _Raw(columns, np.concatenate(present), [len(known) for known in present])


def _concatenate(tables: list[list[np.ndarray]], present: list[np.ndarray] | None = None) -> list[np.ndarray]:
    if len(tables) == 1:
        return tables[0]
    filled = [len(table[0]) > 0 for table in tables] if present is None else [item.any() for item in present]
    models = [table for table, used in zip(tables, filled, strict=True) if used] or tables[:1]
    if len({len(table) for table in models}) > 1:
        raise InputError("The sequences have different numbers of columns. Give them all the same ones.")
    columns = []
    for j, model in enumerate(models[0]):
        pieces = [
            table[j] if used else np.zeros(len(table[0]), model.dtype)
            for table, used in zip(tables, filled, strict=True)
        ]
        if len({is_numeric(piece) for piece in pieces}) > 1:
            pieces = [_as_numbers(piece) for piece in pieces]
        if len({is_numeric(piece) for piece in pieces}) > 1:
            raise InputError("Some sequences hold numbers and others labels. Use one kind for all.")
        columns.append(np.concatenate(pieces))
    return columns


def _table(data: Any) -> list[tuple[np.ndarray, np.ndarray]]:
    """The columns of one sequence, each with a mask of the values present."""
    array = _array(data)
    if array.ndim not in (1, 2):
        raise InputError(f"Cannot test {array.ndim}-dimensional data. {_ADVICE}")
    if array.ndim == 2 and not 1 <= array.shape[1] <= MAX_COLUMNS:
        raise InputError(
            f"The data has {array.shape[1]:,} columns, and a vector may have 1 to {MAX_COLUMNS}. "
            "Put time down the rows, or pass several sequences as Segments([x1, x2])."
        )
    return [_column(column) for column in ([array] if array.ndim == 1 else array.T)]


def _array(data: Any) -> np.ndarray:
    if isinstance(data, PackedBits):
        return data.unpack()
    if isinstance(data, bytes | bytearray):
        return np.frombuffer(data, np.uint8)
    if isinstance(data, str):
        return np.frombuffer(data.encode("utf-32-le", "surrogatepass"), "<U1")
    if isinstance(data, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(data), np.array(None), data.data.astype(object))
    if hasattr(data, "to_numpy"):
        return np.asarray(data.to_numpy())
    if hasattr(data, "__array__"):
        return np.asarray(data)
    if isinstance(data, Mapping | Set) or not isinstance(data, Iterable):
        raise InputError(f"Cannot test data of type {type(data).__name__}. {_ADVICE}")
    items = list(data)
    try:
        array = np.asarray(items)
    except ValueError:
        raise InputError(f"The rows differ in length. {_ADVICE}") from None
    # NumPy would spell NaN as a string among labels.
    return np.asarray(items, object) if array.dtype.kind in "US" else array


def _column(array: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    kind, present = array.dtype.kind, np.ones(len(array), bool)
    if kind in "OT":
        return _objects(array.tolist())
    if kind in "mM":
        return array.astype(np.int64), ~np.isnat(array)
    if kind == "f":
        array = array.astype(np.float64, copy=False)
        if np.isinf(array).any():
            raise InputError(
                f"The value at index {np.argmax(np.isinf(array)):,} is infinite. "
                "Replace it with a number, or with NaN to mark it as missing."
            )
        return array, ~np.isnan(array)
    if kind in "bS":
        return array.astype(np.uint8) if kind == "b" else np.char.decode(array, "latin-1"), present
    if kind not in "iuU":
        raise InputError(f"Cannot test values of type {array.dtype}. {_ADVICE}")
    return array, present


def _objects(items: list[Any]) -> tuple[np.ndarray, np.ndarray]:
    if any(isinstance(item, list | np.ndarray | Mapping | Set | complex) for item in items):
        raise InputError(f"Each value must be one real number or one label. {_ADVICE}")
    present = np.array([not _is_missing(item) for item in items], bool)
    known = [item for item, is_present in zip(items, present, strict=True) if is_present]
    if all(isinstance(item, Real | Decimal | np.bool_) for item in known):
        values = np.array(known)
        values = values.astype(np.float64) if values.dtype == object else values
    else:
        values = np.array(
            [item.decode("latin-1") if isinstance(item, bytes) else str(item) for item in known]
        )
    filled = np.zeros(len(items), values.dtype)
    filled[present] = values
    return _column(filled)[0], present


def _is_missing(item: Any) -> bool:
    try:
        return item is None or bool(item != item)
    except TypeError:  # pandas.NA has no truth value
        return True


def _as_numbers(column: np.ndarray) -> np.ndarray:
    """Labels that all spell different numbers are those numbers, so that "0110" equals [0, 1, 1, 0]."""
    if is_numeric(column):
        return column
    labels = np.unique(column)
    try:
        numbers = labels.astype(np.float64)
    except ValueError:
        return column
    if not np.isfinite(numbers).all() or len(np.unique(numbers)) < len(labels):
        return column
    return numbers[np.searchsorted(labels, column)]
