"""Reading a table: choose its format, then interpret its cells and its times."""

import numpy as np

from ryabko.core.errors import InputError
from ryabko.io.source import Source, SourceLike, open_source
from ryabko.io.table import decoding, typed
from ryabko.io.table.delimited import read_delimited
from ryabko.io.table.model import Findings, Grid, Table, count
from ryabko.io.table.numbers import make_columns
from ryabko.io.table.options import TableFormat
from ryabko.io.table.timeline import find_timeline, report_breaks, runs_backward

_DETECT = TableFormat()
_MAGIC = {b"PAR1\x15": "parquet", b"\x93NUMPY": "npy", b"PK\x03\x04": "xlsx", b"\xd0\xcf\x11\xe0": "xlsx"}


def read_table(source: SourceLike, options: TableFormat = _DETECT) -> Table:
    """Read a path, "-" or a binary file object. The format is told by the content, never by the name."""
    with open_source(source) as opened:
        try:
            return _read(opened, options)
        except InputError as error:
            raise type(error)(f"{opened.name}: {error}") from None


def _read(source: Source, options: TableFormat) -> Table:
    findings = Findings()
    format, grid = _read_grid(source, options, findings)
    columns = make_columns(grid, options, findings)
    while len(columns) > 1 and columns[-1].kind == "empty" and not columns[-1].named:
        columns.pop()  # left by a separator at the end of each line
    lines = grid.lines
    timeline = find_timeline(columns, lines, options, findings)
    breaks, time_warnings = np.empty(0, np.intp), list[str]()
    if timeline is None:
        findings.took.append("no time column, so rows are taken as evenly spaced")
        if grid.blank_lines:
            findings.warnings.append(
                f"{count(len(grid.blank_lines), 'blank row')} skipped, first on "
                f"{findings.at(grid.blank_lines[0])}. If they stand for missing values, give --missing ''."
            )
    else:
        if runs_backward(timeline.values):
            findings.warnings.append("The newest row comes first, so the rows were reversed.")
            lines, timeline.values = lines[::-1], timeline.values[::-1]
            for column in columns:
                column.values = None if column.values is None else column.values[::-1]
                column.cells = None if column.cells is None else column.cells.reverse()
        breaks, time_warnings = report_breaks(timeline, lines, options, findings)
    for column in columns:
        if column.kind == "time" and column.cells is not None and column.cells.head(2000).n_unique() > 1000:
            column.cells = None  # the largest part of a table, and too varied to name groups
    return Table(
        name=source.name,
        size=source.bytes_read,
        sha256=source.sha256,
        format=format,
        findings=findings,
        columns=columns,
        lines=lines,
        timeline=timeline,
        breaks=breaks,
        time_warnings=time_warnings,
        max_gap=options.max_gap,
    )


def _read_grid(source: Source, options: TableFormat, findings: Findings) -> tuple[str, Grid]:
    file = decoding.unpacked(source, findings)
    head = decoding.read_some(file, decoding.HEAD_BYTES)
    if not head:
        raise InputError("It unpacks to nothing. Check the program that was to write it.")
    format = options.format
    if format == "auto":
        format = next((name for magic, name in _MAGIC.items() if head.startswith(magic)), "auto")
    if options.sheet is not None and format != "xlsx":
        findings.warnings.append("It is not a workbook, so --sheet was ignored.")
    if format in ("auto", "text", "jsonl"):
        decoding.check_text(head, options.encoding)
        text = decoding.to_utf8(decoding.read_rest(file, head), options.encoding, findings)
        if format == "jsonl" or (format == "auto" and typed.looks_like_json(text)):
            return "jsonl", typed.read_json_lines(text, options, findings)
        return "text", read_delimited(text, options, findings)
    data = decoding.read_rest(file, head)
    findings.row_word = "row"
    if format == "xlsx":
        return format, typed.read_workbook(data, options, findings)
    return format, typed.read_parquet(data) if format == "parquet" else typed.read_npy(data)
