"""The quick way through a large table without a flaw: polars parses its numbers as it splits the lines."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
import polars as pl

from ryabko.io.table.layout import Layout
from ryabko.io.table.lines import line_spans
from ryabko.io.table.model import Grid
from ryabko.io.table.options import MAX_LINE_BYTES, TableFormat, check_shape
from ryabko.io.table.profile import Row
from ryabko.io.table.rows import SUMMARY
from ryabko.io.table.separators import split_line
from ryabko.io.table.spellings import cell_kind
from ryabko.io.table.stamps import iso_spelling

SMALLEST_BYTES = 1 << 18

_SAMPLE_ROWS = 200
_BLOCK_BYTES = 1 << 23
_WINDOW = MAX_LINE_BYTES // 2  # a line past the limit would cover one of these
_NULLS = ["NA", "null"]


class _Dialect(NamedTuple):
    separator: str
    decimal: str
    schema: dict[str, pl.DataType]
    nulls: list[str] | None
    stamps: dict[str, str]
    """The spelling of each column of ISO times."""
    points_on_a_row: int
    quoted: bool


def read_plain(
    data: bytes, layout: Layout, body: Sequence[Row], separator: str, options: TableFormat
) -> Grid | None:
    """What the careful way would give, or None at the first sign of anything that needs it."""
    if len(data) < SMALLEST_BYTES or separator not in ",;\t|\0":
        return None
    start = next(islice(line_spans(data), layout.first_line - 1, None))[0]
    sample = body[:_SAMPLE_ROWS]
    if not _looks_flawless(data, layout, sample, separator):
        return None
    columns = list(zip(*(row.cells for row in sample), strict=True))
    shown = [mark for mark in ".," if any(_shows(mark, cells) for cells in columns)]
    mark = shown[0] if shown else "."
    if len(shown) > 1 or options.decimal not in (None, mark) or mark == separator:
        return None
    numeric = [_are_plain_numbers(cells, mark, bool(shown)) for cells in columns]
    if not any(numeric):
        return None
    with_nulls = not options.missing and any(cell in _NULLS for cells in columns for cell in cells)
    dialect = _Dialect(
        separator=separator,
        decimal=mark,
        schema={str(i): pl.Float64() if number else pl.String() for i, number in enumerate(numeric)},
        nulls=_NULLS if with_nulls else None,
        stamps={} if options.time_format else _iso_columns(columns),
        points_on_a_row="".join(sample[0].cells).count("."),
        quoted=any('"' in row.text for row in sample),
    )
    frames, rows = [], 0
    for block in _blocks(data, start):
        if (frame := _read_block(block, dialect)) is None:
            return None
        frames.append(frame)
        rows += len(frame)
        check_shape(rows, len(columns))
    cells = pl.concat(frames, rechunk=False).get_columns()
    lines = np.arange(layout.first_line, layout.first_line + rows, dtype=np.uint32)
    return Grid(
        layout.names, cells, lines, (), separator, layout.units, layout.preamble, mark if shown else None
    )


def _blocks(data: bytes, start: int) -> Iterator[bytes]:
    """Whole lines, few enough that the memory for their text is used again."""
    while start < len(data):
        stop = data.find(b"\n", start + _BLOCK_BYTES) + 1 or len(data)
        yield data[start:stop]
        start = stop


def _read_block(block: bytes, dialect: _Dialect) -> pl.DataFrame | None:
    # A comment or a quote among numbers and times fails to parse. In text it has to be looked for.
    with_text = sum(kind == pl.String for kind in dialect.schema.values()) > len(dialect.stamps)
    with_comments = with_text and (
        any(mark in block for mark in (b"#", b"%", b"`")) or (b"/" in block and b"//" in block)
    )
    windows = range(0, len(block) - _WINDOW, _WINDOW)
    if with_comments or any(block.find(b"\n", start, start + _WINDOW) < 0 for start in windows):
        return None
    try:
        frame = pl.read_csv(
            block,
            has_header=False,
            separator=dialect.separator,
            quote_char='"' if dialect.quoted or (with_text and b'"' in block) else None,
            schema=dialect.schema,
            null_values=dialect.nulls,
            decimal_comma=dialect.decimal == ",",
        )
    except pl.exceptions.PolarsError:
        return None
    if not _is_whole(frame, block, dialect):
        return None
    for key, spelling in dialect.stamps.items():
        times = frame[key].str.to_datetime(spelling, time_unit="us", strict=False, cache=False)
        if times.null_count() > frame[key].null_count():
            return None
        frame.replace_column(int(key), times)
    return frame.with_columns(pl.col(pl.String).str.strip_chars()) if pl.String in frame.dtypes else frame


def _is_whole(frame: pl.DataFrame, block: bytes, dialect: _Dialect) -> bool:
    """Whether each line gave one full row. polars refuses a long row, but pads a short one with nulls."""
    letters = np.frombuffer(block, np.uint8)

    def times(letter: str) -> int:
        return int(np.count_nonzero(letters == ord(letter)))

    if times("\n") + (not block.endswith(b"\n")) != len(frame):
        return False
    # polars takes a point beside decimal commas for a decimal mark too, so only the dates may have any.
    if dialect.decimal == "," and times(".") != len(frame) * dialect.points_on_a_row:
        return False
    if not frame.to_series(frame.width - 1).has_nulls():
        return True
    blank = frame.select(pl.all_horizontal(pl.all().is_null()).any()).item()
    return not blank and times(dialect.separator) == len(frame) * (frame.width - 1)


def _iso_columns(columns: Sequence[Sequence[str]]) -> dict[str, str]:
    spellings = {str(i): iso_spelling(cells) for i, cells in enumerate(columns)}
    return {key: spelling for key, spelling in spellings.items() if spelling}


def _looks_flawless(data: bytes, layout: Layout, sample: Sequence[Row], separator: str) -> bool:
    """Even rows, tidy quotes, and no footer."""
    field = rf'(?:"[^"{separator}]*"|[^"{separator}]*)'
    row_pattern = rf"{field}(?:[{separator}]{field}){{{len(layout.names) - 1}}}"
    last = data[data.rfind(b"\n", 0, -1) + 1 :].decode().rstrip("\n")
    if not sample or not all(
        re.fullmatch(row_pattern, text) for text in [last, *(row.text for row in sample)]
    ):
        return False
    pairs = zip(split_line(last, separator), layout.kinds, strict=False)
    return all(cell_kind(cell) in (kind, "missing") and not SUMMARY.fullmatch(cell) for cell, kind in pairs)


def _shows(mark: str, cells: Sequence[str]) -> bool:
    """Beyond doubt: 1.234 could be a thousand and more."""
    pattern = re.compile(rf"[-+]?(?:0?[{mark}]\d+|\d+[{mark}](?:\d\d?|\d{{4,}}))(?:[eE][-+]?\d+)?")
    return any(map(pattern.fullmatch, cells))


def _are_plain_numbers(cells: Sequence[str], mark: str, table_shows_it: bool) -> bool:
    pattern = re.compile(rf"[-+]?(?:\d+[{mark}]?\d*|[{mark}]\d+)(?:[eE][-+]?\d+)?||NA|null|(?i:nan)")
    if not any(cell[-1:].isdigit() for cell in cells) or not all(map(pattern.fullmatch, cells)):
        return False
    fractions = sum(mark in cell for cell in cells)
    return (
        not fractions or _shows(mark, cells) or (fractions == len(cells) and (table_shows_it or mark == "."))
    )
