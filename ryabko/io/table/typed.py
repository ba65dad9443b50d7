"""Formats that carry their own structure: JSON Lines, Parquet, NumPy arrays and workbooks."""

import io
import json
import math
import re
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from ryabko.core.errors import InputError, import_extra
from ryabko.io.table.delimited import split_lines
from ryabko.io.table.layout import HEAD_ROWS, Row, find_layout, no_data
from ryabko.io.table.model import Findings, Grid, count, listing
from ryabko.io.table.options import MAX_BYTES, TableFormat, check_shape
from ryabko.io.table.rows import FIELDS, LINE, tidy_rows

_JSON_START = re.compile(rb'\s*(?:(?://|#|```)[^\n]*\n\s*)*(?:\{\s*"|\[\s*[{\[]|\[[-+\d.eE\s]+(?:,|\]\s*\n))')
_POLARS_ERRORS = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)


def looks_like_json(data: bytes) -> bool:
    return bool(_JSON_START.match(data[:65536]))


def read_json_lines(data: bytes, options: TableFormat, findings: Findings) -> Grid:
    """Nested objects give names like "sensor.t". One JSON array of records is read as well."""
    lines = split_lines(data, 1).str.strip_chars()
    keep = (lines != "") & ~lines.str.contains("^(?://|#|```)")
    keep &= pl.Series(np.arange(len(lines)) >= (options.skip_rows or 0))
    lines, numbers = lines.filter(keep), keep.arg_true().to_numpy() + 1
    if lines.is_empty():
        raise no_data()
    if lines.str.starts_with("{").all() and lines.str.ends_with("}").all():
        try:
            frame = pl.read_ndjson(
                io.BytesIO(lines.str.join("\n").cast(pl.Binary).item()), infer_schema_length=None
            )
        except _POLARS_ERRORS:
            pass  # Python's parser takes NaN and mixed types, and can name a bad line
        else:
            if len(frame) == len(numbers) > 1:
                return _grid(frame, numbers)
    records, numbers = _json_records(lines, numbers, options, findings)
    columns: dict[str, list[str | None]] = {}
    for row, record in enumerate(records):
        for name, cell in _json_cells(record, ""):
            if name not in columns:
                check_shape(len(records), len(columns) + 1)
                columns[name] = [None] * len(records)
            columns[name][row] = cell
    if not columns:
        raise no_data()
    names = ["" if name.startswith("[") else name for name in columns]
    return Grid(names, [pl.Series(cells, dtype=pl.String) for cells in columns.values()], numbers)


def _json_records(
    lines: pl.Series, numbers: np.ndarray, options: TableFormat, findings: Findings
) -> tuple[list[Any], np.ndarray]:
    try:
        whole = json.loads("\n".join(lines))
    except (ValueError, RecursionError):
        whole = None
    if isinstance(whole, dict) and whole and all(isinstance(item, list) for item in whole.values()):
        if len({len(item) for item in whole.values()}) > 1:
            raise InputError("Its JSON lists differ in length. Save one object a line.")
        whole = [dict(zip(whole, row, strict=True)) for row in zip(*whole.values(), strict=True)]
    if isinstance(whole, list):
        findings.row_word = "record"
        return whole, np.arange(1, len(whole) + 1)
    records, bad = [], []
    for number, line in zip(numbers, lines, strict=True):
        try:
            records.append(json.loads(line.removesuffix(",")))
        except (ValueError, RecursionError):
            records.append({})
            bad.append(number)
    if bad and not options.skip_bad:
        raise InputError(
            f"Line {bad[0]} is not valid JSON. Save one object a line, or give --skip-bad to treat such "
            "lines as missing."
        )
    if bad:
        findings.warnings.append(
            f"{count(len(bad), 'line')} of bad JSON taken as missing, first line {bad[0]}."
        )
    return records, numbers


def _json_cells(value: Any, name: str) -> Iterator[tuple[str, str | None]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _json_cells(item, f"{name}.{key}" if name else key)
    elif isinstance(value, list):
        for position, item in enumerate(value):
            yield from _json_cells(item, f"{name}[{position}]")
    else:
        yield name, None if value is None else str(value).strip().encode("utf-8", "replace").decode()


def read_parquet(data: bytes) -> Grid:
    try:
        scan = pl.scan_parquet(io.BytesIO(data))
        check_shape(scan.select(pl.len()).collect().item(), len(scan.collect_schema()))
        frame = scan.collect()
    except _POLARS_ERRORS as error:
        raise InputError(f"It cannot be read as Parquet ({_first_line(error)}). Export it again.") from None
    return _grid(frame, np.arange(1, len(frame) + 1))


def read_npy(data: bytes) -> Grid:
    file = io.BytesIO(data)
    try:
        old = np.lib.format.read_magic(file) == (1, 0)
        read_header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, fortran, dtype = read_header(file)
        if dtype.hasobject:
            raise ValueError("it holds Python objects, which are never unpickled")
        array = np.frombuffer(data, dtype, math.prod(shape), file.tell())
        array = array.reshape(shape, order="F" if fortran else "C")
    except Exception as error:  # the header is Python source, and its parser raises many kinds
        raise InputError(
            f"It cannot be read as .npy ({_first_line(error)}). Save an array of numbers."
        ) from None
    if array.ndim == 2 and len(array) == 1:
        array = array[0]
    if array.ndim not in (1, 2) or (dtype.names and array.ndim != 1):
        raise InputError(f"The array has shape {shape}. Save one series, or rows by columns.")
    if not array.size:
        raise no_data()
    names = list(dtype.names or [""] * (array.size // len(array)))
    check_shape(len(array), len(names))
    parts = [array[name] for name in names] if dtype.names else list(array.reshape(len(array), -1).T)
    return Grid(names, [_series(part) for part in parts], np.arange(1, len(array) + 1))


def _series(array: np.ndarray) -> pl.Series:
    kind = array.dtype.kind
    if array.ndim > 1 or kind not in "biufMmUS":
        raise InputError(f"The array holds {array.dtype} values of shape {array.shape}. Save real numbers.")
    if kind in "US":
        return pl.Series(
            (np.char.decode(array, "latin-1") if kind == "S" else array).tolist(), dtype=pl.String
        )
    if kind in "Mm":
        return pl.Series(array.astype(f"{kind}8[us]"))
    return pl.Series(array.astype(np.float32 if kind == "f" and array.itemsize <= 4 else np.float64))


def read_workbook(data: bytes, options: TableFormat, findings: Findings) -> Grid:
    _check_archive(data)
    fastexcel = import_extra("fastexcel", "excel", "Reading a workbook")
    try:
        book = fastexcel.read_excel(data)
        name = _choose_sheet(book, options.sheet)
        words, numbers = (
            book.load_sheet(name, header_row=None, skip_rows=0, dtypes=kind).to_polars()
            for kind in ("string", "float")
        )
    except (fastexcel.FastExcelError, *_POLARS_ERRORS) as error:
        raise InputError(f"It cannot be read as a workbook ({_first_line(error)}). Save it again.") from None
    findings.took.append(f"sheet {name!r}")
    if options.sheet is None and len(book.sheet_names) > 1:
        others = listing([other for other in book.sheet_names if other != name])
        findings.warnings.append(f"Read the largest sheet, {name!r}. For {others}, give --sheet.")
    if words.is_empty():
        raise no_data()
    check_shape(*words.shape)
    cells = {}
    for position, (text, number) in enumerate(zip(words, numbers, strict=True)):
        # The text of a number is rounded, and the text of a time of day comes with the first date.
        text = text.cast(pl.String).str.strip_chars().str.replace(r"^1899-12-3[01] ", "")
        rounded = (text.cast(pl.Float64, strict=False) != number).fill_null(False)
        cells[str(position)] = number.cast(pl.String).zip_with(rounded, text)
    frame = pl.DataFrame(cells).with_row_index(LINE, 1).slice(options.skip_rows or 0)
    head = [Row(row[0], [cell or "" for cell in row[1:]]) for row in frame.head(HEAD_ROWS).rows()]
    head = [row._replace(comment=row.cells[0].startswith(options.comment or "# ")) for row in head]
    layout = find_layout(head, None, options, findings)
    remark = pl.col("0").str.starts_with(options.comment or "# ").fill_null(False)
    frame = frame.filter(pl.col(LINE) >= layout.first_line, ~remark)
    return tidy_rows(
        frame.select(*cells, LINE, pl.lit(len(cells)).alias(FIELDS)), layout, None, options, findings
    )


def _check_archive(data: bytes) -> None:
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return
    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
    except zipfile.BadZipFile:
        return  # the workbook reader says what is wrong
    if not any(member.filename.startswith(("xl/", "content.xml")) for member in members):
        raise InputError("It is a zip archive, not a workbook. Unpack it, and name the table inside.")
    if sum(member.file_size for member in members) > MAX_BYTES:
        raise InputError("The workbook unpacks to more than the reader's limit. Save the sheet as CSV.")


def _choose_sheet(book: Any, wanted: str | None) -> str:
    names: list[str] = book.sheet_names
    if wanted is None:
        if len(names) == 1:
            return names[0]
        return max(names, key=lambda name: book.load_sheet(name, header_row=None, n_rows=0).total_height)
    for spellings in (names, [name.casefold() for name in names], [str(i + 1) for i in range(len(names))]):
        for key in (wanted, wanted.casefold()):
            if key in spellings:
                return names[spellings.index(key)]
    raise InputError(f"There is no sheet {wanted!r}. Choose from: {listing(names, 50)}.")


def _grid(frame: pl.DataFrame, lines: np.ndarray) -> Grid:
    columns = [pair for series in frame for pair in _flatten(series, series.name)]
    if not columns or frame.is_empty():
        raise no_data()
    check_shape(len(frame), len(columns))
    return Grid([name for name, _ in columns], [series for _, series in columns], lines)


def _flatten(series: pl.Series, name: str) -> Iterator[tuple[str, pl.Series]]:
    if isinstance(series.dtype, pl.Struct):
        for field in series.struct.unnest():
            yield from _flatten(field, f"{name}.{field.name}")
    elif isinstance(series.dtype, pl.List | pl.Array):
        lists = series.cast(pl.List(series.dtype.inner))
        longest = int(lists.list.len().fill_null(0).to_numpy().max(initial=0))
        check_shape(len(series), longest)
        for position in range(longest):
            yield from _flatten(lists.list.get(position, null_on_oob=True), f"{name}[{position}]")
    else:
        yield name, series.str.strip_chars() if series.dtype == pl.String else series


def _first_line(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0][:120]
