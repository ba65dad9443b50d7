"""Long format: tables in which a column says which sensor each row belongs to."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ryabko.io.table.model import Column
from ryabko.io.table.spellings import MISSING

MAX_GROUPS = 256


def labels_of(column: Column) -> pl.Series | None:
    """A column's cells as names of groups, with null where there is none."""
    if column.values is not None:
        return pl.Series(column.values, nan_to_null=True)
    if column.cells is None:
        return None
    text = column.cells.cast(pl.String)
    # "None" and "-" are labels as often as they are marks for a missing one.
    return text.set(text.str.to_lowercase().is_in(list(MISSING - {"none", "-"})).fill_null(False), None)


def group_numbers(labels: Sequence[pl.Series]) -> np.ndarray:
    """For each row, the rank from 0 of its combination of labels. A missing label ranks first."""
    numbers = np.zeros(len(labels[0]), np.int64)
    for series in labels:
        ranks = series.rank("dense").fill_null(0).to_numpy().astype(np.int64)
        numbers = pl.Series(numbers * (len(series) + 1) + ranks).rank("dense").to_numpy().astype(np.int64) - 1
    return numbers


def rows_of_groups(numbers: np.ndarray) -> list[np.ndarray]:
    return np.split(np.argsort(numbers, kind="stable"), np.cumsum(np.bincount(numbers))[:-1])
