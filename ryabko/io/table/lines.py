"""The lines of a text: its first ones, all of them, and those that stand for the data."""

import re
from collections.abc import Iterator
from itertools import islice

import polars as pl

from ryabko.io.table.decoding import long_line
from ryabko.io.table.options import MAX_LINE_BYTES, NO_SEPARATOR, TableFormat
from ryabko.io.table.separators import JUDGED_ROWS

Head = list[tuple[int, str]]
"""The first lines that are not blank, with their numbers."""

HEAD_ROWS = 2000

_HEAD_BYTES = 1 << 22
_COMMENT = r"^\s*(?:#+|//+|%+|```)"


def comment_pattern(options: TableFormat) -> str:
    if options.comment is None:
        return _COMMENT
    return r"^\s*" + "".join(rf"\U{ord(letter):08x}" for letter in options.comment.strip())


def judged_lines(head: Head, options: TableFormat) -> list[str]:
    """The last of the first lines that have a digit and are no comments."""
    comment = re.compile(comment_pattern(options))
    body = [
        text for _, text in head[-4 * JUDGED_ROWS :] if re.search(r"\d", text) and not comment.match(text)
    ]
    return [text[:2000] for text in body[-min(JUDGED_ROWS, max(2, len(body) // 2)) :]]


def join_lines(lines: pl.Series) -> bytes:
    return lines.str.join("\n").cast(pl.Binary).item() + b"\n" * (len(lines) > 0)


def split_lines(block: bytes, first_line: int) -> pl.Series:
    """Every line of some text, blank ones too."""
    # No NUL survives decoding, so each line is one field; the first line stands in for a header.
    frame = pl.read_csv(b"text\n" + block, separator=NO_SEPARATOR, quote_char=None, infer_schema=False)
    lines = frame.to_series().fill_null("")
    too_long = (lines.str.len_bytes() > MAX_LINE_BYTES).arg_true()
    if len(too_long):
        raise long_line(first_line + too_long[0])
    return lines


def line_spans(data: bytes) -> Iterator[tuple[int, int]]:
    start = 0
    while start < len(data):
        stop = data.find(b"\n", start)
        stop = len(data) if stop < 0 else stop
        yield start, stop
        start = stop + 1


def head_lines(data: bytes, skip: int) -> Head:
    """A quoted line break stays in its row."""
    head: Head = []
    size = 0
    for line, (start, stop) in enumerate(islice(line_spans(data), skip, None), skip + 1):
        if stop - start > MAX_LINE_BYTES:
            raise long_line(line)
        text = data[start:stop].decode()
        if head and text.count('"') % 2 and line - head[-1][0] == 1 and _ends_in_open_quote(head[-1][1]):
            head[-1] = (head[-1][0], f"{head[-1][1]} {text}")
        elif text.strip():
            head.append((line, text))
        size += stop - start
        if len(head) >= HEAD_ROWS or (size > _HEAD_BYTES and len(head) > 8):
            break
    return head


def _ends_in_open_quote(text: str) -> bool:
    return text.count('"') % 2 == 1 and bool(re.search(r'(?:^|[,;\t|])"[^"]*$', text))
