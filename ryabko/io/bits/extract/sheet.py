"""Workbooks and Parquet files, through the table reader. Unlike text, they are held in memory."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ryabko.core.errors import InputError
from ryabko.io.bits.extract.table import describe_columns, find_column, only_reading
from ryabko.io.bits.options import BitFormat
from ryabko.io.bits.unwrap.damage import Unwrapped
from ryabko.io.source import Source

_ROWS_AT_ONCE = 4096


def read_lines(source: Source, options: BitFormat, notes: list[str]) -> Unwrapped:
    """The wanted columns as lines of text."""
    from ryabko.io.table import TableFormat, read_table

    file: Any = source
    table = read_table(file, TableFormat(time=("none",), sheet=options.member))
    columns = [column for column in table.columns if column.kind != "empty"]
    names = [column.name for column in columns]
    if options.column:
        places = [find_column(source.name, names, wanted) for wanted in options.column]
    else:
        places = (
            [0]
            if len(names) == 1
            else only_reading(source.name, names, [_cells(column, 0, 600) for column in columns])
        )
    chosen = [columns[place] for place in places]
    for column in chosen:
        notes += column.warnings
        if column.values is not None and np.any(np.abs(column.values) >= 2**53):
            raise InputError(
                f"{source.name}: column {column.name!r} has numbers of over 53 bits, which would lose their "
                "last digits. Save it as CSV or .npy."
            )

    def lines() -> Iterator[bytes]:
        for start in range(0, len(table), _ROWS_AT_ONCE):
            cells = [_cells(column, start, start + _ROWS_AT_ONCE) for column in chosen]
            yield b"".join(b" ".join(row) + b"\n" for row in zip(*cells, strict=True))

    return describe_columns(names, places), lines()


def _cells(column: Any, start: int, stop: int) -> list[bytes]:
    if column.values is None:
        cells = [] if column.cells is None else column.cells[start:stop].to_list()
        return [b"" if cell is None else str(cell).encode() for cell in cells] or [b"0"]
    return [
        b"" if np.isnan(value) else repr(value).removesuffix(".0").encode()
        for value in column.values[start:stop].tolist()
    ]
