"""A table that has been read, and the record of how."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import polars as pl

from ryabko.core.errors import InputError

Kind = Literal["number", "text", "time", "counter", "id", "flag", "empty"]


@dataclass
class Findings:
    """What the reader took, as short phrases, and what the user should check, as sentences."""

    took: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    row_word: str = "line"
    has_messages: bool = False
    """True for the output of a terminal or a logging library, where other lines among the data are usual."""

    def at(self, line: Any) -> str:
        return f"{self.row_word} {int(line)}"


@dataclass
class Grid:
    """The data rows of any format, before their cells are interpreted."""

    names: list[str]
    """Empty where a column has no name."""
    cells: list[pl.Series]
    lines: np.ndarray
    """Where each row stands in the file, counted from 1."""
    blank_lines: Sequence[int] = ()
    separator: str | None = None
    units: Sequence[str] = ()
    preamble: str = ""
    """The text above the data, which may declare a mark for missing values."""
    decimal: str | None = None
    """The mark in the columns that are numbers already."""
    batches: np.ndarray | None = None
    own_rows: dict[int, np.ndarray] = field(default_factory=dict)
    """By the column's place; see `Column.own_rows`."""


@dataclass(eq=False)
class Column:
    name: str
    named: bool
    kind: Kind
    values: np.ndarray | None = None
    """Floats with NaN for missing; None for a column of text or of written times."""
    cells: pl.Series | None = None
    """The cells of a column that has no `values`."""
    problem: str = ""
    """Why the column cannot be used. It is an error only once the column is asked for."""
    warnings: list[str] = field(default_factory=list)
    unit: str = ""
    """From a row of units or from the cells; empty if the file gives none."""
    marks: dict[str, int] = field(default_factory=dict)
    """The source's own marks for a missing reading that were found, with their counts."""
    bad_rows: np.ndarray | None = None
    """A mask of the cells behind `problem`, where it is not the whole column's."""
    own_rows: np.ndarray | None = None
    """In a table of batches, a mask of the rows that a column with fewer samples is spread over."""


@dataclass(eq=False)
class Timeline:
    values: np.ndarray
    """NaN where a row has no time."""
    label: str
    scale: Literal["date", "clock", "number"]
    """Dates are seconds since 1970, and clock times are seconds since the first midnight."""


@dataclass(eq=False)
class Table:
    name: str
    size: int
    sha256: str
    format: str
    findings: Findings
    columns: list[Column]
    lines: np.ndarray
    timeline: Timeline | None
    breaks: np.ndarray
    """The rows that do not follow on from the row before: after a gap in time or a step back."""
    time_warnings: list[str]
    """About those steps. They do not apply once the rows are parted into groups."""
    max_gap: float | None
    sensors: tuple[Column, ...] = ()
    """In long format, the columns that together say which sensor a row belongs to."""
    batches: np.ndarray | None = None
    """For each row, the number of its batch, where a whole batch of samples has one time."""

    def __len__(self) -> int:
        return len(self.lines)

    def column(self, wanted: str) -> Column:
        try:
            return find_column(self.columns, wanted)
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None

    def numbers(self, column: Column) -> np.ndarray:
        if column.problem:
            raise InputError(f"{self.name}: {column.problem}")
        if column.values is None:
            what = "times" if column.kind == "time" else "text"
            choices = [other.name for other in self.columns if other.kind == "number"]
            advice = f"Choose from: {listing(choices, 60)}." if choices else "No column holds numbers."
            raise InputError(f"{self.name}: Column {column.name!r} holds {what}, not numbers. {advice}")
        return column.values

    def describe(self) -> dict[str, Any]:
        """An entry for a document's `inputs`."""
        shape = f"{count(len(self), 'row')}, {count(len(self.columns), 'column')}"
        return {
            "name": self.name,
            "size": self.size,
            "format": self.format,
            "description": "; ".join([shape, *self.findings.took]),
            "sha256": self.sha256,
            "rows": len(self),
        }


def find_column(columns: Sequence[Column], wanted: str) -> Column:
    """By its name; else by its name in any case, its position from 1, or the first words of its name."""
    key = folded(wanted)
    names = [folded(column.name) for column in columns]
    for matches in (
        [column.name == wanted for column in columns],
        [name == key for name in names],
        [str(position + 1) == key for position in range(len(columns))],
        [bool(key) and name.startswith(key) and name[len(key) :][:1] in " ,([/" for name in names],
    ):
        found = [column for column, match in zip(columns, matches, strict=True) if match]
        if len(found) == 1:
            return found[0]
        if found:
            choices = listing([column.name for column in found], 60)
            raise InputError(f"Column {wanted!r} could be any of {choices}. Give the whole name.")
    choices = listing([column.name for column in columns], 200)
    raise InputError(f"There is no column {wanted!r}. Give a position from 1, or choose from: {choices}.")


def listing(names: Sequence[str], most: int = 5, width: int = 100) -> str:
    shown = ", ".join(quoted(name, width) for name in names[:most])
    return shown + (f" and {len(names) - most:,} more" if len(names) > most else "")


def quoted(text: str, most: int = 40) -> str:
    return repr(text if len(text) <= most else text[: most - 3] + "...")


def count(number: Any, noun: str) -> str:
    return f"{int(number):,} {noun}{'s' * (int(number) != 1)}"


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
