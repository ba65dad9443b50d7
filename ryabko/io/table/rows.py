"""Rows that are not data: blank ones, repeated headers, footers, and rows of the wrong width."""

import re

import numpy as np
import polars as pl

from ryabko.core.errors import InputError
from ryabko.io.table.layout import Layout, compare, no_data
from ryabko.io.table.model import Findings, Grid, count, quoted
from ryabko.io.table.options import WHITESPACE, TableFormat
from ryabko.io.table.spellings import cell_kind

LINE = "line"
FIELDS = "fields"

_LONGEST_FOOTER = 30
_SUMMARY = re.compile(
    r"(?i)(?:grand |sub)?(?:totals?|sum|summe|gesamt|mean|average|avg|median|min(?:imum)?|max(?:imum)?|count"
    r"|std|st\.? ?dev)\W*"
)


def tidy_rows(
    frame: pl.DataFrame, layout: Layout, separator: str | None, options: TableFormat, findings: Findings
) -> Grid:
    """`frame` has the columns "0", "1", ... of text, then LINE and FIELDS."""
    keys = frame.columns[: len(layout.names)]
    blank = _rows_equal_to(frame, keys, [""] * len(keys)) & (frame[FIELDS] <= len(keys))
    blank_lines: list[int] = []
    if blank.any():
        last = (~blank).arg_true()[-1]
        frame, blank = frame.head(last + 1), blank.head(last + 1)
        if "" in options.missing:
            frame = frame.with_columns(pl.when(blank).then(len(keys)).otherwise(FIELDS).alias(FIELDS))
        elif blank.any():
            blank_lines = frame[LINE].filter(blank).to_list()
            frame = frame.filter(~blank)
    frame = _blank_repeated_headers(frame, keys, layout, findings)
    frame = _drop_footer(frame, layout, options, findings)
    frame = _check_widths(frame, keys, separator, options, findings)
    if frame.is_empty():
        raise no_data()
    return Grid(layout.names, [frame[key] for key in keys], frame[LINE].to_numpy(), blank_lines, separator)


def _rows_equal_to(frame: pl.DataFrame, keys: list[str], cells: list[str]) -> pl.Series:
    equal = pl.repeat(True, len(frame), eager=True)
    for key, cell in zip(keys, cells, strict=False):
        equal &= (frame[key] == cell).fill_null(not cell)
        if not equal.any():
            break
    return equal


def _blanked(frame: pl.DataFrame, keys: list[str], rows: pl.Series) -> pl.DataFrame:
    """The rows become missing values, so that the series is split there."""
    return frame.with_columns(
        pl.when(~rows).then(pl.col(keys)).name.keep(),
        pl.when(rows).then(len(keys)).otherwise(FIELDS).alias(FIELDS),
    )


def _blank_repeated_headers(
    frame: pl.DataFrame, keys: list[str], layout: Layout, findings: Findings
) -> pl.DataFrame:
    repeated = pl.repeat(False, len(frame), eager=True)
    for cells in layout.above[-40:]:
        if any(cell_kind(cell) == "text" for cell in cells[: len(keys)]):
            repeated |= _rows_equal_to(frame, keys, cells + [""] * len(keys))
    if not repeated.any():
        return frame
    findings.warnings.append(
        f"The header comes again on {findings.at(frame[LINE].filter(repeated)[0])} "
        f"({count(repeated.sum(), 'such row')} in all), as if logs were joined. The series are split there."
    )
    return _blanked(frame, keys, repeated)


def _drop_footer(
    frame: pl.DataFrame, layout: Layout, options: TableFormat, findings: Findings
) -> pl.DataFrame:
    width = len(layout.names)
    tail = frame.tail(_LONGEST_FOOTER + 1).rows()
    labels = {cell for row in frame.head(min(200, len(frame) // 2)).rows() for cell in row[:width]}
    footer = 0
    for row in reversed(tail[1:]):
        cells = [cell or "" for cell in row[:width]]
        kinds = ["missing" if cell in options.missing else cell_kind(cell) for cell in cells]
        fits, misfits = compare(kinds, layout.kinds)  # type: ignore[arg-type]
        first = next(filter(None, cells), "")
        timed = any(kind == usual == "time" for kind, usual in zip(kinds, layout.kinds, strict=True))
        summary = not timed and any(_SUMMARY.fullmatch(cell) and cell not in labels for cell in cells)
        words = first[:1].isalpha() or cell_kind(first) == "text"
        words = (
            words and cell_kind(first) != "missing" and first not in labels and first not in options.missing
        )
        remark = (
            words and not timed and (row[-1] < width or ("time" in layout.kinds) or (misfits and not fits))
        )
        # In a single column, a word at the end is as likely a bad reading.
        if not (summary or (remark and (width > 1 or " " in first or first.lower() in ("end", "eof")))):
            break
        footer += 1
    if footer:
        row = tail[-footer]
        findings.warnings.append(
            f"{count(footer, 'row')} at the end, from {findings.at(row[-2])} "
            f"({quoted(' '.join(filter(None, row[:width])))}), taken for a footer and left out."
        )
    return frame.head(len(frame) - footer)


def _check_widths(
    frame: pl.DataFrame, keys: list[str], separator: str | None, options: TableFormat, findings: Findings
) -> pl.DataFrame:
    fields = frame[FIELDS].to_numpy()
    if np.all(fields == len(keys)):
        return frame
    # Loggers leave out the empty fields at the end of a row, where columns are for rare events.
    needed = len(keys)
    while separator != WHITESPACE and needed > 1 and (frame[keys[needed - 1]] != "").sum() < len(frame) / 2:
        needed -= 1
    wrong = (fields < needed) | (fields > len(keys))
    if wrong[-1] and fields[-1] < needed:
        findings.warnings.append(
            f"The last row, {findings.at(frame[LINE][-1])}, is cut short and was left out."
        )
        frame, wrong = frame.head(-1), wrong[:-1]
    if not wrong.any():
        return frame
    first = int(np.argmax(wrong))
    where = findings.at(frame[LINE][first])
    if not options.skip_bad:
        raise InputError(
            f"{where.capitalize()} has {count(fields[first], 'field')} where the table has {len(keys)}. Mend "
            "it, check --separator and --skip-rows, or give --skip-bad to treat such rows as missing."
        )
    findings.warnings.append(
        f"{count(wrong.sum(), 'row')} with the wrong number of fields taken as missing, first on {where}."
    )
    return _blanked(frame, keys, pl.Series(wrong))
