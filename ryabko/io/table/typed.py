"""Formats that carry their own structure: Parquet, NumPy arrays and workbooks."""

import io
import math
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from ryabko.core.errors import InputError, import_extra
from ryabko.io.table.batches import LIST_MARK
from ryabko.io.table.layout import find_layout, no_data
from ryabko.io.table.lines import HEAD_ROWS
from ryabko.io.table.model import Findings, Grid, listing
from ryabko.io.table.options import MAX_BYTES, TableFormat, check_shape
from ryabko.io.table.profile import Row
from ryabko.io.table.rows import FIELDS, LINE, tidy_rows

POLARS_ERRORS = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)


def read_parquet(data: bytes) -> Grid:
    try:
        scan = pl.scan_parquet(io.BytesIO(data))
        check_shape(scan.select(pl.len()).collect().item(), len(scan.collect_schema()))
        frame = scan.collect()
    except POLARS_ERRORS as error:
        raise InputError(f"It cannot be read as Parquet ({_first_line(error)}). Export it again.") from None
    return grid_of(frame, np.arange(1, len(frame) + 1))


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
    except (fastexcel.FastExcelError, *POLARS_ERRORS) as error:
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


def grid_of(frame: pl.DataFrame, lines: np.ndarray) -> Grid:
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
        item, marked = pl.element(), name if LIST_MARK in name else name + LIST_MARK
        if isinstance(series.dtype.inner, pl.Struct):
            for part in series.dtype.inner.fields:
                yield from _flatten(lists.list.eval(item.struct.field(part.name)), f"{marked}.{part.name}")
        elif isinstance(series.dtype.inner, pl.List | pl.Array):
            lists = series.cast(pl.List(pl.List(series.dtype.inner.inner)))
            outer, inner = _longest(lists), _longest(lists.explode())
            check_shape(len(series), min(outer, inner))
            for i in range(min(outer, inner)):  # the shorter way runs across the channels
                if outer < inner:
                    yield from _flatten(lists.list.get(i, null_on_oob=True), f"{name}[{i}]")
                else:
                    yield from _flatten(lists.list.eval(item.list.get(i, null_on_oob=True)), f"{marked}[{i}]")
        else:
            yield marked, lists
    else:
        yield name, series.str.strip_chars() if series.dtype == pl.String else series


def _longest(lists: pl.Series) -> int:
    return int(lists.list.len().fill_null(0).to_numpy().max(initial=0))


def _first_line(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0][:120]
