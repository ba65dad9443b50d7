"""JSON: a record on each line, or one document that holds the records."""

import io
import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from ryabko.core.errors import InputError
from ryabko.io.table.batches import LIST_MARK
from ryabko.io.table.layout import no_data
from ryabko.io.table.lines import join_lines, split_lines
from ryabko.io.table.model import Findings, Grid, count
from ryabko.io.table.options import TableFormat, check_shape
from ryabko.io.table.typed import POLARS_ERRORS, grid_of

Cell = str | None

_JSON_START = re.compile(rb'\s*(?:(?://|#|```)[^\n]*\n\s*)*(?:\{\s*"|\[\s*[{\[]|\[[-+\d.eE\s]+(?:,|\]\s*\n))')
_MANY = 12


def looks_like_json(data: bytes) -> bool:
    """Also where a few messages, or a line that the capture cut, come before the records."""
    head = data[:65536]
    lines = [line.strip() for line in head.split(b"\n")[:200] if line.strip()]
    records = sum(line.startswith(b'{"') and line.endswith((b"}", b"},")) for line in lines)
    if records == 1 and len(lines) > 10 and lines[0].endswith(b"}"):  # settings above a table
        return False
    return bool(_JSON_START.match(head)) or records > 0.7 * len(lines)


def read_json(data: bytes, options: TableFormat, findings: Findings) -> Grid:
    """Nested objects give names like "sensor.t". Lists stay lists."""
    whole = None if options.skip_rows else _document(data)
    if whole is None:
        lines = split_lines(data, 1).str.strip_chars()
        keep = (lines != "") & ~lines.str.contains("^(?://|#|```)")
        keep &= pl.Series(np.arange(len(lines)) >= (options.skip_rows or 0))
        lines, numbers = lines.filter(keep), keep.arg_true().to_numpy() + 1
        if lines.is_empty():
            raise no_data()
        if (frame := _read_quickly(lines)) is not None:
            return _without_settings(grid_of(frame, numbers), findings)
        whole = _document(join_lines(lines))
    if whole is None:
        records, numbers = _parse_lines(lines, numbers, options, findings)
    else:
        records = _records_in(whole)
        numbers, findings.row_word = np.arange(1, len(records) + 1), "record"
    return _without_settings(_grid_of_records(records, numbers), findings)


def _without_settings(grid: Grid, findings: Findings) -> Grid:
    """Leaves out the first records if they have keys of their own and lack most of the usual ones."""
    if len(grid.lines) < 2 * _MANY:
        return grid
    usual = [i for i, cells in enumerate(grid.cells) if cells.slice(_MANY).is_not_null().any()]
    own = [cells for i, cells in enumerate(grid.cells) if i not in usual]
    skipped = 0
    while any(cells[skipped] is not None for cells in own):
        if 2 * sum(grid.cells[i][skipped] is not None for i in usual) > len(usual):
            break
        skipped += 1
    if not skipped or not usual:
        return grid
    findings.took.append(f"{count(skipped, 'record')} of settings skipped")
    return Grid(
        [grid.names[i] for i in usual], [grid.cells[i].slice(skipped) for i in usual], grid.lines[skipped:]
    )


def _document(data: bytes) -> Any:
    if re.match(rb"\s*[{\[][^\n]*[}\]]\s*\n\s*[{\[]", data[:65536]):  # a record on each line
        return None
    try:
        whole = json.loads(data)
    except (ValueError, RecursionError):
        return None
    return whole if isinstance(whole, dict | list) else None


def _read_quickly(lines: pl.Series) -> pl.DataFrame | None:
    """Python's parser takes over for NaN and mixed types, and can name a bad line."""
    if len(lines) < 2 or not (lines.str.starts_with("{").all() and lines.str.ends_with("}").all()):
        return None
    try:
        frame = pl.read_ndjson(io.BytesIO(join_lines(lines)), infer_schema_length=None)
    except (*POLARS_ERRORS, RuntimeError):
        return None
    # Older versions of polars turn a number among texts into null.
    lossy = any(cells.dtype == pl.String and cells.has_nulls() for cells in frame)
    return frame if len(frame) == len(lines) and not lossy else None


def _parse_lines(
    lines: pl.Series, numbers: np.ndarray, options: TableFormat, findings: Findings
) -> tuple[list[Any], np.ndarray]:
    records, bad, messages = [], [], []
    for number, line in zip(numbers, lines, strict=True):
        if not line.startswith(("{", "[")):
            messages.append(number)
            continue
        try:
            records.append(json.loads(line.removesuffix(",")))
        except (ValueError, RecursionError):
            records.append({})
            bad.append(number)
    if len(messages) > 4 * len(records):
        raise InputError(
            f"Line {messages[0]} is not valid JSON. Save one object a line, or give --format text."
        )
    cut_short = bad == [numbers[-1]] and len(records) > 1
    if bad and not options.skip_bad and not cut_short and (len(bad) == 1 or len(bad) > len(lines) / 5):
        raise InputError(
            f"Line {bad[0]} is not valid JSON. Save one object a line, or give --skip-bad to treat such "
            "lines as missing."
        )
    for rows, fate in ((bad, "of bad JSON taken as missing"), (messages, "without JSON left out")):
        if rows:
            findings.warnings.append(f"{count(len(rows), 'line')} {fate}, first line {rows[0]}.")
    return records, np.setdiff1d(numbers, messages)


def _records_in(whole: Any) -> list[Any]:
    """The part of a document that makes up the table. Services wrap it in objects with a few settings."""
    if isinstance(whole, list):
        return _records_in(whole[0]) if len(whole) == 1 and isinstance(whole[0], dict | list) else whole
    sizes = {key: _size(item) for key, item in whole.items()}
    largest = max(sizes, key=sizes.__getitem__, default=None)
    if largest is None or sizes[largest] == 1:
        return [whole]
    inner = whole[largest]
    if len(whole) >= _MANY and all(
        isinstance(item, dict) and len(item) < len(whole) for item in whole.values()
    ):
        return [{"key": key} | item for key, item in whole.items()]
    alike = {
        key: item for key, item in whole.items() if type(item) is type(inner) and len(item) == len(inner)
    }
    if isinstance(inner, list) and isinstance(inner[0], list) and isinstance(whole.get("columns"), list):
        return [
            dict(zip(map(str, whole["columns"]), row, strict=False)) for row in inner if isinstance(row, list)
        ]
    if isinstance(inner, list) and (len(alike) > 1 or not isinstance(inner[0], dict | list)):
        lengths = {len(item) for item in whole.values() if isinstance(item, list) and len(item) >= _MANY}
        if len(lengths) > 1:
            return [
                {key: item for key, item in whole.items() if isinstance(item, list) and len(item) >= _MANY}
            ]
        return [dict(zip(alike, row, strict=True)) for row in zip(*alike.values(), strict=True)]
    if (
        isinstance(inner, dict) and len(inner) >= _MANY and _size(inner) == len(inner)
    ):  # as pandas writes columns
        return [{"key": row} | {key: item.get(row) for key, item in alike.items()} for row in inner]
    return _records_in(inner)


def _size(value: Any) -> int:
    """About how many values it holds."""
    if isinstance(value, list):
        return max(1, len(value) * _size(value[0])) if value else 1
    return max(1, sum(map(_size, value.values()))) if isinstance(value, dict) else 1


def _grid_of_records(records: list[Any], numbers: np.ndarray) -> Grid:
    columns: dict[str, list[Any]] = {}
    for row, record in enumerate(records):
        for name, cell in _cells(record, "", isinstance(record, dict)):
            if name not in columns:
                check_shape(len(records), len(columns) + 1)
                columns[name] = [None] * len(records)
            columns[name][row] = cell
    # A list that was null, or one value, on some rows.
    for name in [name for name in columns if name + LIST_MARK in columns]:
        pairs = zip(columns[name + LIST_MARK], columns.pop(name), strict=True)
        columns[name + LIST_MARK] = [items if cell is None else [cell] for items, cell in pairs]
    if not columns:
        raise no_data()
    names = ["" if name.startswith("[") else name for name in columns]
    cells = [
        pl.Series(cells, dtype=pl.List(pl.String) if LIST_MARK in name else pl.String)
        for name, cells in columns.items()
    ]
    return Grid(names, cells, numbers)


def _cells(value: Any, name: str, keep_lists: bool) -> Iterator[tuple[str, Cell | list[Cell]]]:
    if isinstance(value, dict):
        for key, item in value.items():
            key = key.replace(LIST_MARK, "")
            yield from _cells(item, f"{name}.{key}" if name else key, keep_lists)
    elif not isinstance(value, list):
        yield name, None if value is None else str(value).strip().encode("utf-8", "replace").decode()
    elif not keep_lists or (value and isinstance(value[0], list) and len(value) < len(value[0])):
        for position, item in enumerate(value):
            yield from _cells(item, f"{name}[{position}]", keep_lists)
    else:
        lists: dict[str, list[Any]] = {}
        for position, item in enumerate(value):
            for part, cell in _cells(item, name + LIST_MARK, False):
                if part not in lists:
                    lists[part] = [None] * len(value)
                lists[part][position] = cell
        yield from lists.items()
