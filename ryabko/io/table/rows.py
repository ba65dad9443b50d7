"""Rows that are not data: blank ones, repeated headers, footers, and rows of the wrong width."""

import re

import numpy as np
import polars as pl

from ryabko.core.errors import InputError
from ryabko.io.table.layout import Layout, no_data
from ryabko.io.table.model import Findings, Grid, count, quoted
from ryabko.io.table.options import WHITESPACE, TableFormat
from ryabko.io.table.profile import compare, filled_width
from ryabko.io.table.spellings import cell_kind, sample_cells

LINE = "line"
FIELDS = "fields"

_LONGEST_FOOTER = 30
_JUDGED_ROWS = 100_000
_MOST_DAMAGED = 0.2
_MESSAGE = r"^[^\d]*[^\W\d]{2}[^\d]*(?:$|\s)|^[-=*]{5}"
SUMMARY = re.compile(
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
        if blank.all():
            raise no_data()
        last = (~blank).arg_true()[-1]
        frame, blank = frame.head(last + 1), blank.head(last + 1)
        if "" in options.missing:
            frame = frame.with_columns(pl.when(blank).then(len(keys)).otherwise(FIELDS).alias(FIELDS))
        elif blank.any():
            blank_lines = frame[LINE].filter(blank).to_list()
            frame = frame.filter(~blank)
    frame = _blank_repeated_headers(frame, keys, layout, findings)
    frame = _drop_footer(frame, layout, options, findings)
    frame = _check_widths(frame, keys, layout, separator, options, findings)
    if frame.is_empty():
        raise no_data()
    cells, lines = [frame[key] for key in keys], frame[LINE].to_numpy()
    return Grid(layout.names, cells, lines, blank_lines, separator, layout.units, layout.preamble)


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
    if layout.kinds[0] != "text":  # settings come again too, with other values
        titles = [cells[0] for cells in layout.above if cell_kind(cells[0]) == "text"]
        repeated |= frame[keys[0]].is_in(titles).fill_null(False)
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
        summary = not timed and any(SUMMARY.fullmatch(cell) and cell not in labels for cell in cells)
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
    frame: pl.DataFrame,
    keys: list[str],
    layout: Layout,
    separator: str | None,
    options: TableFormat,
    findings: Findings,
) -> pl.DataFrame:
    """A lone row of the wrong width is damage, and an error. Rows that recur are the logger's habit."""
    fields = frame[FIELDS].to_numpy()
    if np.all(fields == len(keys)):
        return frame
    # Loggers leave out the empty fields at the end of a row, where columns are for rare events.
    needed = layout.usual_width
    while separator != WHITESPACE and needed > 1 and (frame[keys[needed - 1]] != "").sum() < len(frame) / 2:
        needed -= 1
    named = max(layout.usual_width, filled_width(layout.names))
    odd = (fields < needed) | (fields > named)
    if odd[-1] and fields[-1] < needed and np.count_nonzero(fields == fields[-1]) < 3:
        findings.warnings.append(
            f"The last row, {findings.at(frame[LINE][-1])}, is cut short and was left out."
        )
        frame, odd, fields = frame.head(-1), odd[:-1], fields[:-1]
    if not odd.any():
        return frame
    fitting, foreign = _sort_odd_rows(frame, keys, layout, fields, odd)
    if options.skip_bad:
        foreign[:] = False
    closing = np.logical_and.accumulate(odd[::-1])[::-1]  # settings may follow the data
    foreign |= closing & ~fitting & (1 < closing.sum() < len(odd) / 2)
    damaged = odd & ~fitting & ~foreign
    lone = np.count_nonzero(odd) == 1 and not fitting.any() and not (findings.has_messages and foreign.any())
    if not options.skip_bad and (lone or damaged.mean() > _MOST_DAMAGED):
        first = int(np.argmax(odd if lone else damaged))
        raise InputError(
            f"{findings.at(frame[LINE][first]).capitalize()} has {count(fields[first], 'field')} where the "
            f"table has {named}. Mend it, check --separator and --skip-rows, or give --skip-bad to treat "
            "such rows as missing."
        )
    for rows, fate in (
        (fitting & (fields < needed), "with fewer fields read as far as they go"),
        (fitting & (fields > len(keys)), "with more fields read without the last ones"),
        (damaged, "with the wrong number of fields taken as missing"),
        (foreign, "of messages or of another kind of record left out"),
    ):
        if rows.any():
            row = frame.row(int(np.argmax(rows)))
            shown = quoted(" ".join(filter(None, row[:-2])))
            findings.warnings.append(
                f"{count(rows.sum(), 'row')} {fate}, first on {findings.at(row[-2])} ({shown})."
            )
    if longer := np.count_nonzero(fitting & (fields > named) & (fields <= len(keys))):
        findings.took.append(f"more fields on {count(longer, 'row')}")
    return _blanked(frame, keys, pl.Series(damaged)).filter(~foreign)


def _sort_odd_rows(
    frame: pl.DataFrame, keys: list[str], layout: Layout, fields: np.ndarray, odd: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the rows whose fields are in place as far as they go, and of those without readings."""
    numeric = [key for key, kind in zip(keys, layout.kinds, strict=True) if kind in ("number", "quantity")]
    valued = np.zeros(len(frame), bool)
    for key in numeric or keys:
        valued |= frame[key].str.contains(r"^[-+−]?[.,]?\d[^:/]*$").fill_null(False).to_numpy()
    worded = np.zeros(len(frame), bool)
    for key, kind in zip(keys[: keys.index((numeric or keys)[0]) + 1], layout.kinds, strict=False):
        if kind in ("number", "time"):
            worded |= frame[key].str.contains(_MESSAGE).fill_null(False).to_numpy()
    foreign, fitting = odd & (worded | (~valued & (layout.kinds[0] != "time"))), np.zeros(len(frame), bool)
    usual = frame.filter(~odd).head(_JUDGED_ROWS)
    for width in np.unique(fields[odd & ~foreign]):
        rows = odd & ~foreign & (fields == width)
        in_a_note = width > len(keys) and layout.kinds[-1] in ("text", "missing") and bool(layout.names[-1])
        if (np.count_nonzero(rows) < 2 and not in_a_note) or usual.is_empty():
            continue
        others = frame.filter(rows).head(_JUDGED_ROWS)
        if any(_is_other_type(usual[key], others[key]) for key in keys[: min(width, 3)]):
            foreign |= rows
        elif all(_are_alike(usual[key], others[key]) for key in keys[:width][: len(keys) - in_a_note]):
            fitting |= rows
    return fitting, foreign


def _is_other_type(usual: pl.Series, others: pl.Series) -> bool:
    """Whether a leading field gives each row's type, as "$GPGGA" and "$GPRMC" do."""
    types, other_types = set(usual.drop_nulls()), set(others.drop_nulls())
    return 0 < len(types) <= 4 and 0 < len(other_types) <= 4 and not types & other_types and len(others) > 4


def _are_alike(usual: pl.Series, others: pl.Series) -> bool:
    """Whether the cells of odd rows could belong in a column: of its kind, and within its range."""
    kinds, other_kinds = ({*map(cell_kind, sample_cells(cells))} - {"missing"} for cells in (usual, others))
    if not kinds or not other_kinds:
        return True
    numbers, other_numbers = (
        cells.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False).drop_nulls().to_numpy()
        for cells in (usual, others)
    )
    numbers, other_numbers = numbers[np.abs(numbers) < 1e300], other_numbers[np.abs(other_numbers) < 1e300]
    if numbers.size and other_numbers.size:
        low, high = np.quantile(numbers, [0.01, 0.99])
        margin = (high - low) / 2
        if np.mean((other_numbers >= low - margin) & (other_numbers <= high + margin)) < 0.95:
            return False
    return other_kinds <= kinds
