"""A log read a batch at a time, in flat memory.

Each batch is put after the file's first lines and given to the table reader, so that a feed is read as a file
would be, and every batch in the same way.
"""

import io
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ryabko.core.errors import InputError
from ryabko.io.table import Table, TableFormat, read_table
from ryabko.logs.log_series import LogSeries
from ryabko.logs.runner import Plan, notes_on
from ryabko.logs.series import choose_series
from ryabko.logs.tailing import BLOCK, read_lines

ENOUGH_ROWS = 12
HEAD_ROWS = 200
_NOT_LINES = re.compile(rb"\x1f\x8b\x08|BZh[1-9]1AY|\xfd7zXZ|PAR1\x15|\x93NUMPY|PK\x03\x04|\xd0\xcf\x11\xe0")


class Opened(NamedTuple):
    table: Table
    series: list[LogSeries]
    notes: list[str]


class Readings(NamedTuple):
    name: str
    values: np.ndarray
    lines: np.ndarray
    times: np.ndarray | None


class Notice(NamedTuple):
    event: str
    text: str


class Feed:
    def __init__(self, name: str, columns: Sequence[str], options: TableFormat) -> None:
        self._name, self._columns = name, list(columns)
        self._options = replace(options, skip_bad=True, encoding=options.encoding and "utf-8")
        self._encoding = options.encoding
        self._head = self._pending = b""
        self._line = 0
        """How many lines of the present file have been dealt with."""
        self._opened = self._new_file = False

    def read(self, follow: bool) -> Iterator[Opened | list[Readings] | Notice]:
        if self._is_packed():
            if follow:
                raise InputError(
                    f"{self._name} is not plain text, so it cannot be followed. Leave --follow out."
                )
            table = read_table(self._name, replace(self._options, encoding=self._encoding))
            yield self._open(table)
            yield self._readings(table, 0, 0)
            return
        ended = False
        for lines in read_lines(self._name, follow, self._encoding):
            if ended:
                self._line, self._pending, self._new_file = 0, b"", True
                yield Notice("rotated", "The file was replaced or cut back, and is read from its start.")
            self._pending += lines.data
            ended = lines.last
            yield from self._digest(final=ended and (self._opened or not follow or self._name == "-"))
            if lines.dropped:
                yield Notice("partial_line", "The last line looked half-written, and was left out.")

    def _is_packed(self) -> bool:
        if self._name == "-" or not os.path.isfile(self._name):
            return False
        with open(self._name, "rb") as file:
            return bool(_NOT_LINES.match(file.read(10)))

    def _digest(self, final: bool) -> Iterator[Opened | list[Readings]]:
        if not self._opened or self._new_file:
            table = self._on_its_own(final)
            if table is None and not final:
                return
            self._new_file = False
            if table is not None and not self._opened:
                yield self._open(table)
            # A new file may name its columns in another order. If it names none, the old names hold.
            if table is not None and (not self._head or any(column.named for column in table.columns)):
                last = int(np.sort(table.lines)[:HEAD_ROWS][-1])
                self._head = b"".join(self._pending.splitlines(keepends=True)[:last])
                yield self._taken(table, 0)
        if self._pending.strip():
            yield self._taken(self._table(self._head + self._pending), self._head.count(b"\n"))

    def _on_its_own(self, final: bool) -> Table | None:
        """The pending lines as a table, once they are enough to tell its layout."""
        must = final or len(self._pending) > BLOCK // 2
        if must and not self._opened and not self._pending:
            raise InputError(f"{self._title} holds no whole line. Check the program that was to write it.")
        try:
            table = self._table(self._pending)
        except InputError:
            if must and not (final and self._opened):
                raise
            return None
        numbers = any(column.values is not None for column in table.columns)
        return table if must or (numbers and len(table) >= (1 if self._opened else ENOUGH_ROWS)) else None

    @property
    def _title(self) -> str:
        return "standard input" if self._name == "-" else self._name

    def _table(self, data: bytes) -> Table:
        file = io.BytesIO(data)
        file.name = self._title
        return read_table(file, self._options)

    def _open(self, table: Table) -> Opened:
        plan = Plan()
        series = choose_series(table, self._columns, None, plan)
        for column in plan.used:
            table.numbers(column)  # labels have no order to rank them by
        self._columns, self._opened = [item.name for item in series], True
        return Opened(table, series, notes_on([table], plan))

    def _taken(self, table: Table, above: int) -> list[Readings]:
        readings = self._readings(table, above, self._line - above)
        self._line, self._pending = self._line + self._pending.count(b"\n"), b""
        return readings

    def _readings(self, table: Table, above: int, shift: int) -> list[Readings]:
        """Those below the first `above` lines, for each of the series that are watched."""
        readings = []
        for name in self._columns:
            for series in choose_series(table, [name], None, Plan())[:1]:
                new, times = series.lines > above, series.times
                lines = series.lines[new].astype(np.int64) + shift
                readings.append(
                    Readings(name, series.values[new], lines, None if times is None else times[new])
                )
        return readings
