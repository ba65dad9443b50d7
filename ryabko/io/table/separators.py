"""Splitting a line into cells, and finding the separator that does it."""

import csv
import re
from collections import Counter
from collections.abc import Sequence

from ryabko.core.errors import InputError
from ryabko.io.table.options import NO_SEPARATOR, WHITESPACE
from ryabko.io.table.spellings import cell_kind

JUDGED_ROWS = 60
"""A layout is judged by the last of the first rows, as the others may be a long preamble."""

_BY_PRIORITY = "\t;|," + WHITESPACE
_UNSPLIT_VALUES = re.compile(r"(?=.*\d)(?=.*[,;|\s])[-+\d.,;|:/\seET]+")
_DECIMAL_COMMA = re.compile(r"[-+]?\d+(?:,\d+(?:[eE][-+]?\d+)?)?")
_JUDGED_BYTES = 100_000


def split_line(line: str, separator: str) -> list[str]:
    if separator == WHITESPACE:
        line = " ".join(line.partition(" # ")[0].split())
    if '"' in line:
        try:
            return [
                cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            ]
        except csv.Error:
            pass
    return [cell.strip() for cell in line.split(separator)]


def detect_separator(lines: Sequence[str], decimal: str | None) -> str:
    """The separator that leaves the fewest values stuck together, in the most even rows.

    `lines` are the first lines of the file, without blanks and comments.
    """
    body = [line for line in lines if re.search(r"\d", line)] or list(lines)
    # Below a short table there may be a legend, which has digits too, but few.
    dense = [
        line for line in body[-2 * JUDGED_ROWS :] if len(re.findall(r"\d", line[:200])) > len(line[:200]) / 3
    ]
    body = dense if len(dense) > max(3, min(len(body), 2 * JUDGED_ROWS) / 3) else body
    body = body[-min(JUDGED_ROWS, max(2, len(body) // 2)) :]
    body = body[:: -max(1, sum(map(len, body)) // _JUDGED_BYTES)]
    body = [re.sub('"[^"]*"', "q", line) for line in body]  # what is quoted separates nothing
    titles = [line for line in lines[:10] if not re.search(r"\d", line)]
    ranks = {}
    for priority, separator in enumerate(_BY_PRIORITY):
        rows = [split_line(line, separator) for line in body]
        if sum(len(row) > 1 for row in rows) >= 0.6 * len(rows):
            stronger = _BY_PRIORITY[:priority]
            stuck = sum(any(_is_stuck(cell, stronger) for cell in row) for row in rows) / len(rows)
            even = Counter(map(len, rows)).most_common(1)[0][1] / len(rows)
            # Where cells hold lists, either separator leaves values stuck, and only the header can tell.
            headed = any(len(split_line(line, separator)) == len(rows[0]) for line in titles)
            ranks[separator] = (stuck > 0.5, even < 0.8, stuck > 0.5 and not headed, priority)
    best = min(ranks, key=ranks.__getitem__, default=NO_SEPARATOR)
    whole = {cell_kind(line.strip()) for line in body} - {"missing"}
    if best == WHITESPACE and whole in ({"quantity"}, {"time"}):
        return NO_SEPARATOR
    if best == "," and decimal != "." and whole == {"number"} and _is_one_column(lines, decimal):
        return NO_SEPARATOR
    return best


def _is_stuck(cell: str, stronger_separators: str) -> bool:
    return cell_kind(cell) == "text" and (
        any(mark in cell for mark in stronger_separators) or bool(_UNSPLIT_VALUES.fullmatch(cell))
    )


def _is_one_column(lines: Sequence[str], decimal: str | None) -> bool:
    """Whether lines like 12,5 hold one number with a decimal comma, and not two whole numbers."""
    stripped = [line.strip() for line in lines]
    start = next(i for i, line in enumerate(stripped) if cell_kind(line) == "number")
    numbers = [line for line in stripped[start:] if cell_kind(line) == "number"]
    if decimal == ",":
        return True
    if start and len(split_line(stripped[start - 1], ",")) > 1:
        return False
    if not all(map(_DECIMAL_COMMA.fullmatch, numbers)):
        return False
    pairs = [line.partition(",") for line in numbers]
    if sum(not comma or bool(re.match(r"0\d", right)) or left == "-0" for left, comma, right in pairs) > 1:
        return True
    lefts = [float(left) for left, _, _ in pairs]
    if len(lefts) > 5 and lefts == sorted(set(lefts)):  # a counter or a time, then a reading
        return False
    if start:
        return True
    raise InputError(
        f"A line such as {numbers[0]!r} is ambiguous: one number with a decimal comma, or two columns. "
        "Give --decimal comma or --separator comma."
    )
