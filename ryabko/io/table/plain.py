"""The quick way through a large table without a flaw: polars parses its numbers as it splits the lines."""

import re
from collections.abc import Sequence
from itertools import islice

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

SMALLEST_BYTES = 1 << 18

_SAMPLE_ROWS = 200
_PIECE = MAX_LINE_BYTES // 4
_NULLS = ["NA", "null"]


def read_plain(
    data: bytes, layout: Layout, body: Sequence[Row], separator: str, options: TableFormat
) -> Grid | None:
    """What the careful way would give, or None at the first sign of anything that needs it."""
    if len(data) < SMALLEST_BYTES or separator not in ",;\t|\0":
        return None
    start = next(islice(line_spans(data), layout.first_line - 1, None))[0]
    sample = body[:_SAMPLE_ROWS]
    if not _looks_flawless(data, start, layout, sample, separator):
        return None
    columns = list(zip(*(row.cells for row in sample), strict=True))
    shown = [mark for mark in ".," if any(_shows(mark, cells) for cells in columns)]
    mark = shown[0] if shown else "."
    if len(shown) > 1 or options.decimal not in (None, mark) or mark == separator:
        return None
    numeric = [_are_plain_numbers(cells, mark, bool(shown)) for cells in columns]
    rows, separators, points = _count(data, start, separator, mark == ",")
    check_shape(rows, len(columns))
    # polars takes a point beside decimal commas for a decimal mark too, so only the dates may have any.
    stray_points = mark == "," and points != rows * "".join(sample[0].cells).count(".")
    if not any(numeric) or separators != rows * (len(columns) - 1) or stray_points:
        return None
    with_nulls = not options.missing and any(cell in _NULLS for cells in columns for cell in cells)
    # polars counts the rows to skip by their quotes, which a title need not close.
    from_top = not any(line.count(b'"') % 2 for line in data[:start].split(b"\n"))
    try:
        frame = pl.read_csv(
            data if from_top else data[start:],
            has_header=False,
            separator=separator,
            quote_char='"' if data.find(b'"', start) >= 0 else None,
            skip_rows=layout.first_line - 1 if from_top else 0,
            schema={str(i): pl.Float64 if number else pl.String for i, number in enumerate(numeric)},
            null_values=_NULLS if with_nulls else None,
            decimal_comma=mark == ",",
        )
    except pl.exceptions.PolarsError:
        return None
    if len(frame) != rows or _has_other_rows(frame, data.find(b"/", start) >= 0):
        return None
    # Times are trimmed when they are read, and only if they have to be.
    cells = [
        series if number or kind == "time" == cell_kind(series[0] or "") else series.str.strip_chars()
        for series, number, kind in zip(frame, numeric, layout.kinds, strict=True)
    ]
    lines = np.arange(layout.first_line, layout.first_line + rows, dtype=np.uint32)
    return Grid(
        layout.names, cells, lines, (), separator, layout.units, layout.preamble, mark if shown else None
    )


def _looks_flawless(data: bytes, start: int, layout: Layout, sample: Sequence[Row], separator: str) -> bool:
    """No comments, even rows, tidy quotes, and no footer."""
    if any(data.find(mark, start) >= 0 for mark in (b"#", b"%", b"`")):
        return False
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


def _count(data: bytes, start: int, separator: str, with_points: bool) -> tuple[int, int, int]:
    """The lines, the separators and the points, in pieces that stay in the cache."""
    letters = np.frombuffer(data, np.uint8)[start:]
    lines, separators, points = int(not data.endswith(b"\n")), 0, 0
    for first in range(0, len(letters), _PIECE):
        piece = letters[first : first + _PIECE]
        ends = int(np.count_nonzero(piece == ord("\n")))
        if not ends and len(piece) == _PIECE:  # a line that may be past the limit
            return 0, -1, 0
        lines += ends
        separators += int(np.count_nonzero(piece == ord(separator)))
        points += int(np.count_nonzero(piece == ord("."))) if with_points else 0
    return lines, separators, points


def _has_other_rows(frame: pl.DataFrame, with_slashes: bool) -> bool:
    """Blank rows, or comments that happen to have the right number of fields."""
    blank = pl.all_horizontal(pl.all().is_null()).any()
    if all(series.has_nulls() for series in frame) and frame.select(blank).item():
        return True
    first = frame.to_series()
    return with_slashes and first.dtype == pl.String and bool(first.str.contains(r"^\s*//").any())
