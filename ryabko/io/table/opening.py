"""Reading a table: choose its format, then interpret its cells and its times."""

from dataclasses import replace

import numpy as np
import polars as pl

from ryabko.core.errors import InputError
from ryabko.io.source import Source, SourceLike, open_source
from ryabko.io.table import decoding, typed
from ryabko.io.table.batches import is_stamped_by_batch, join_batches, places_in_batches
from ryabko.io.table.clocks import find_timeline
from ryabko.io.table.delimited import read_delimited
from ryabko.io.table.gaps import find_steps
from ryabko.io.table.labelled import is_labelled, read_labelled
from ryabko.io.table.lines import head_lines
from ryabko.io.table.model import Column, Findings, Grid, Table, Timeline, count
from ryabko.io.table.numbers import make_columns
from ryabko.io.table.options import TableFormat
from ryabko.io.table.parts import runs_backward
from ryabko.io.table.prefixes import strip_prefixes
from ryabko.io.table.records import looks_like_json, read_json
from ryabko.io.table.roles import mark_identifiers_and_flags, mark_times_and_counters
from ryabko.io.table.sensors import find_sensors, group_numbers, labels_of, rows_of_groups
from ryabko.io.table.sequences import read_sequence
from ryabko.io.table.timeline import pace_text, time_warnings

_DETECT = TableFormat()
_MAGIC = {b"PAR1\x15": "parquet", b"\x93NUMPY": "npy", b"PK\x03\x04": "xlsx", b"\xd0\xcf\x11\xe0": "xlsx"}


def read_table(source: SourceLike, options: TableFormat = _DETECT, *, hashed: bool = True) -> Table:
    """Read a path, "-" or a binary file object. The format is told by the content, never by the name.

    Unless `hashed`, the table's `sha256` is empty.
    """
    with open_source(source) as opened:
        opened.hashed = hashed
        try:
            return _read(opened, options)
        except InputError as error:
            raise type(error)(f"{opened.name}: {error}") from None


def _read(source: Source, options: TableFormat) -> Table:
    findings = Findings()
    format, grid = _read_grid(source, options, findings)
    grid = join_batches(grid, options, findings)
    columns = make_columns(grid, options, findings)
    while len(columns) > 1 and columns[-1].kind == "empty" and not columns[-1].named:
        columns.pop()  # left by a separator at the end of each line
    table = Table(
        name=source.name,
        size=source.bytes_read,
        sha256=source.sha256 if source.hashed else "",
        format=format,
        findings=findings,
        columns=columns,
        lines=grid.lines,
        timeline=find_timeline(columns, grid.lines, options, findings),
        breaks=np.empty(0, np.intp),
        time_warnings=[],
        max_gap=options.max_gap,
        batches=grid.batches,
    )
    if table.timeline is not None and runs_backward(table.timeline.values):
        _reverse(table, table.timeline)
    if (
        table.batches is not None
        and table.timeline
        and not is_stamped_by_batch(table.timeline.values, table.batches)
    ):
        table.batches = None
    first_sensor = _part_sensors(table)
    mark_identifiers_and_flags(table.columns)
    if table.timeline is not None:
        _find_breaks(table, table.timeline, first_sensor, options)
        findings.took += [f"{count(len(grid.blank_lines), 'blank row')} skipped"] * bool(grid.blank_lines)
    else:
        findings.took.append("no time column, so rows are taken as evenly spaced")
        if grid.blank_lines:
            findings.warnings.append(
                f"{count(len(grid.blank_lines), 'blank row')} skipped, first on "
                f"{findings.at(grid.blank_lines[0])}. If they stand for missing values, give --missing ''."
            )
    for column in table.columns:
        if column.kind == "number" and column.values is not None and column.own_rows is not None:
            column.values[~column.own_rows] = np.nan  # a batch's own reading stood on each of its rows
        if column.kind == "time" and column.cells is not None and column.cells.head(2000).n_unique() > 1000:
            column.cells = None  # the largest part of a table, and too varied to name groups
    return table


def _reverse(table: Table, timeline: Timeline) -> None:
    table.findings.warnings.append("The newest row comes first, so the rows were reversed.")
    order = np.arange(len(table))[::-1]
    if table.batches is not None and is_stamped_by_batch(timeline.values, table.batches):
        order = np.argsort(-table.batches, kind="stable")  # within a batch, the oldest is still first
    table.lines, timeline.values = table.lines[order], timeline.values[order]
    table.batches = None if table.batches is None else table.batches[order]
    table.columns = [_on_rows(column, order) for column in table.columns]


def _on_rows(column: Column, rows: np.ndarray) -> Column:
    arrays = {
        name: array[rows] for name, array in vars(column).items() if isinstance(array, np.ndarray | pl.Series)
    }
    return replace(column, **arrays)  # type: ignore[arg-type]


def _part_sensors(table: Table) -> slice | np.ndarray:
    """Finds long format, and returns the rows of its busiest sensor."""
    times = None if table.timeline is None else table.timeline.values
    columns = table.columns
    if table.batches is not None:
        starts = np.flatnonzero(places_in_batches(table.batches) == 0)
        columns, times = (
            [_on_rows(column, starts) for column in columns],
            None if times is None else times[starts],
        )
    keys = find_sensors(columns, times, table.findings)
    table.sensors = tuple(table.columns[columns.index(key)] for key in keys)
    if not table.sensors:
        return slice(None)
    labels = [series for column in table.sensors if (series := labels_of(column)) is not None]
    busiest = max(rows_of_groups(group_numbers(labels)), key=len)
    for column in table.sensors:
        column.kind = "text" if column.kind == "text" else "id"
    mark_times_and_counters(table.columns, busiest)  # each sensor may count its own messages
    return busiest


def _find_breaks(table: Table, timeline: Timeline, sensor: slice | np.ndarray, options: TableFormat) -> None:
    steps = own = find_steps(timeline.values, options.max_gap, table.batches)
    if table.sensors:
        batches = None if table.batches is None else table.batches[sensor]
        own = find_steps(timeline.values[sensor], options.max_gap, batches)
    table.findings.took.append(pace_text(timeline, own))
    table.breaks = steps.breaks
    table.time_warnings = time_warnings(timeline, steps, table.lines, options, table.findings)
    if table.batches is not None:
        timeline.values = timeline.values + places_in_batches(table.batches) * own.usual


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
        return _read_text(text, options, findings)
    data = decoding.read_rest(file, head)
    findings.row_word = "row"
    if format == "xlsx":
        return format, typed.read_workbook(data, options, findings)
    return format, typed.read_parquet(data) if format == "parquet" else typed.read_npy(data)


def _read_text(text: bytes, options: TableFormat, findings: Findings) -> tuple[str, Grid]:
    if options.format == "jsonl" or (options.format == "auto" and looks_like_json(text)):
        return "jsonl", read_json(text, options, findings)
    if grid := read_sequence(text, options, findings):
        return "text", grid
    head = head_lines(text, options.skip_rows or 0)
    if options.separator is None and is_labelled(head, options):
        return "text", read_labelled(text, options, findings)
    bare, prefixes = strip_prefixes(text, head, options, findings)
    head = head if bare is text else head_lines(bare, options.skip_rows or 0)
    if prefixes is None:
        return "text", read_delimited(bare, head, options, findings)
    findings.has_messages = True
    if prefixes.of_a_board and options.decimal is None:
        options = replace(options, decimal=".")
    in_json = options.format == "auto" and looks_like_json(bare)
    grid = read_json(bare, options, findings) if in_json else read_delimited(bare, head, options, findings)
    prefixes.attach(grid)
    return "jsonl" if in_json else "text", grid
