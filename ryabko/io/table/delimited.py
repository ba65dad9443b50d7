"""Text tables: from UTF-8 to rows of cells, each with the number of its line."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import polars as pl

from ryabko.core.errors import InputError
from ryabko.io.table.layout import Layout, find_layout, no_data
from ryabko.io.table.lines import Head, comment_pattern, join_lines, line_spans, split_lines
from ryabko.io.table.model import Findings, Grid, count
from ryabko.io.table.options import (
    MAX_LINE_BYTES,
    NO_SEPARATOR,
    SEPARATORS,
    WHITESPACE,
    TableFormat,
    check_shape,
)
from ryabko.io.table.plain import read_plain
from ryabko.io.table.profile import Row
from ryabko.io.table.rows import FIELDS, LINE, tidy_rows
from ryabko.io.table.separators import detect_separator, split_line
from ryabko.io.table.spellings import SHEET_ERRORS

_BLOCK_BYTES = 1 << 24
_SHEET_ERROR = rf"^\s*(?i:{'|'.join(error.replace('?', '[?]') for error in SHEET_ERRORS)})(?:[\s,;|]|$)"
_SHEET_ERROR += r"|^#{3,}[,;\t|][-+]?\d"  # a cell too narrow for its number


def read_delimited(data: bytes, head: Head, options: TableFormat, findings: Findings) -> Grid:
    comment = comment_pattern(options)
    separator = options.separator
    if head and (hint := re.fullmatch(r'"?sep=([,;|\t])"?[,;]*', head[0][1].strip(" "))):
        separator, head = separator or hint.group(1), head[1:]
    marks = [None if re.match(_SHEET_ERROR, text) else re.match(comment, text) for _, text in head]
    if separator is None:
        plain = [text for (_, text), mark in zip(head, marks, strict=True) if not mark]
        if not plain:
            raise no_data()
        separator = detect_separator(plain, options.decimal)
    name = next((name for name, mark in SEPARATORS.items() if mark == separator), repr(separator))
    findings.took.append("one value a line" if separator == NO_SEPARATOR else f"{name}-separated")
    rows = [
        Row(
            line,
            split_line(text, separator),
            " " * mark.end() + text[mark.end() :] if mark else text,
            bool(mark),
        )
        for (line, text), mark in zip(head, marks, strict=True)
    ]
    layout = find_layout(rows, separator, options, findings)
    body = [row for row in rows if row.line >= layout.first_line and not row.comment]
    if options.comment is None and (grid := read_plain(data, layout, body, separator, options)):
        return grid
    check_shape(data.count(b"\n") - layout.first_line, len(layout.names))
    edges = _fixed_edges(body, len(layout.names)) if separator == WHITESPACE else []
    if edges:
        findings.took.append("columns of fixed width, in which blanks are missing values")
        separator = "\t"
    frames, comments = zip(
        *(
            _split_block(
                _cut_at(block, line, edges, comment) if edges else block, line, layout, separator, comment
            )
            for line, block in _blocks(data, layout.first_line)
        ),
        strict=True,
    )
    if skipped := pl.concat(comments).to_list():
        findings.took.append(
            f"{count(len(skipped), 'comment')} among the data skipped, first on line {skipped[0]}"
        )
    return tidy_rows(pl.concat(frames, rechunk=False), layout, separator, options, findings)


def _fixed_edges(body: Sequence[Row], width: int) -> list[int]:
    """Where each field starts, if some rows have blanks for fields and the columns stand in line."""
    some_short = any(len(row.cells) < width for row in body[:-1])
    if not some_short or any("\t" in row.text or '"' in row.text for row in body):
        return []
    short_data = [row for row in body if len(row.cells) > 1 and not re.search(r"[^\W\d]{4}", row.text)]
    texts = [row.text for row in [*short_data, *(row for row in body if len(row.cells) == width)]]
    inked = np.zeros(max(map(len, texts), default=0) + 1, bool)
    for text in texts:
        inked[: len(text)] |= np.frombuffer(text.encode("utf-32-le"), np.uint32) != ord(" ")
    ends = (np.flatnonzero(inked[:-1] & ~inked[1:]) + 1).tolist()
    return [0, *ends[:-1]] if len(ends) == width else []


def _cut_at(block: bytes, first_line: int, edges: Sequence[int], comment: str) -> bytes:
    """With tabs between the fields. A line that has a value across an edge is split at its spaces."""
    line = pl.col("line")
    fields = [
        line.str.slice(start, stop - start) for start, stop in zip(edges, [*edges[1:], 1 << 20], strict=True)
    ]
    astride = pl.any_horizontal(line.str.slice(edge - 1, 2).str.contains(r"\S\S") for edge in edges[1:])
    cut = (
        pl.when(line.str.contains(comment) | (line.str.strip_chars() == ""))
        .then(line)
        .when(astride)
        .then(line.str.strip_chars().str.replace_all(r"\s+", "\t"))
        .otherwise(pl.concat_str(fields, separator="\t"))
    )
    return join_lines(split_lines(block, first_line).to_frame("line").select(cut).to_series())


def _blocks(data: bytes, line: int) -> Iterator[tuple[int, bytes]]:
    """Whole lines from the given one on, a few megabytes at a time, so that copies stay small."""
    start = next(islice(line_spans(data), line - 1, None))[0]
    while start < len(data):
        stop = data.find(b"\n", start + _BLOCK_BYTES) + 1 or len(data)
        inside_quotes = data.find(b'"', start, stop) >= 0 and data.count(b'"', start, stop) % 2
        if inside_quotes and (close := data.find(b'"', stop, stop + MAX_LINE_BYTES)) >= 0:
            stop = data.find(b"\n", close) + 1 or len(data)
        yield line, data[start:stop]
        line += data.count(b"\n", start, stop)
        start = stop


def _split_block(
    block: bytes, first_line: int, layout: Layout, separator: str, comment: str
) -> tuple[pl.DataFrame, pl.Series]:
    """A frame with the text of each field, LINE and FIELDS; and the lines that were comments."""
    width = len(layout.names)
    lines = split_lines(_squeeze(block) if separator == WHITESPACE else block, first_line)
    numbers = pl.Series(LINE, np.arange(first_line, first_line + len(lines), dtype=np.uint32))
    comments = lines.str.contains(comment)
    skipped = numbers.clear()
    if comments.any():
        keep = ~comments | lines.str.contains(_SHEET_ERROR)
        lines, numbers, skipped = lines.filter(keep), numbers.filter(keep), numbers.filter(~keep)
    if separator == WHITESPACE:
        lines = (lines.str.replace(" # .*", "") if b"#" in block else lines).str.strip_chars()
    mark = rf"\x{ord(separator):02x}"
    bare = lines
    if b'"' in block:
        field = rf'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
        if not lines.str.contains(rf"^{field}(?:{mark}{field})*$").all():
            if layout.kinds[-1] in ("text", "missing"):
                lines = _without_stray_quotes(lines, width, mark)
            return _split_slowly(lines, numbers, width, separator), skipped
        bare = lines.str.replace_all('"[^"]*"', "")
    fields = bare.str.count_matches(separator, literal=True) + 1
    wide = fields > width
    if wide.any():  # empty fields at the end of a row do not count
        filled = bare.str.strip_chars_end(separator + " ").str.count_matches(separator, literal=True) + 1
        fields = filled.clip(lower_bound=width).zip_with(wide, fields)
    if width == 1:  # "" is a missing value, where a blank line is not
        lines = lines.replace('""', "NA")
    if width == 1 or separator == WHITESPACE or comments.any():
        block = join_lines(lines)
    text = separator.join(map(str, range(width))).encode() + b"\n" + block
    frame = pl.read_csv(text, separator=separator, infer_schema=False, truncate_ragged_lines=True)
    if separator != WHITESPACE and (b" " in block or b"\t" in block or not block.isascii()):
        frame = frame.select(pl.all().str.strip_chars())
    return frame.with_columns(numbers, fields.cast(pl.UInt32).alias(FIELDS)), skipped


def _without_stray_quotes(lines: pl.Series, width: int, mark: str) -> pl.Series:
    """A quote that opens the last cell of a row is a slip, if a whole row follows."""
    fields = rf'^(?:(?:"[^"]*"|[^"{mark}]*){mark}){{{width - 1}}}'
    stray = lines.str.contains(rf'{fields}"[^"]*$') & lines.str.contains(fields).shift(-1, fill_value=True)
    return lines.str.replace(r'"([^"]*)$', "${1}").zip_with(stray, lines) if 1 < width < 200 else lines


def _squeeze(block: bytes) -> bytes:
    """One space for each run of spaces and tabs."""
    letters = np.frombuffer(block.replace(b"\t", b" "), np.uint8)
    space = letters == ord(" ")
    keep = np.ones(len(letters), bool)
    keep[1:] = ~(space[1:] & space[:-1])
    return letters[keep].tobytes()


def _split_slowly(lines: pl.Series, numbers: pl.Series, width: int, separator: str) -> pl.DataFrame:
    """For quoting that polars does not take: line breaks in a cell, inch marks, spaces around quotes."""
    if separator != WHITESPACE:
        lines = lines.str.replace_all(rf'" +(\x{ord(separator):02x}|$)', '"${1}')
    reader = csv.reader(
        (line + "\n" for line in lines), delimiter=separator, skipinitialspace=True, strict=True
    )
    rows, starts, fields = [], [], []
    done = 0
    try:
        for cells in reader:
            while len(cells) > width and not cells[-1].strip():
                cells.pop()
            rows.append((cells + [""] * width)[:width])
            starts.append(done)
            fields.append(len(cells))
            done = reader.line_num
    except csv.Error:
        raise InputError(
            f"Line {numbers[done]} has a quotation mark that is not closed where its cell ends. Mend it."
        ) from None
    frame = pl.DataFrame(rows, schema={str(i): pl.String for i in range(width)}, orient="row")
    return frame.select(pl.all().str.strip_chars()).with_columns(
        numbers.gather(starts), pl.Series(FIELDS, fields, pl.UInt32)
    )
