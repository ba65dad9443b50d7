"""Columns under a row of names. Only the columns wanted are kept, as text, so no digit is lost."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ryabko.core.errors import InputError
from ryabko.io.bits.extract.columns import KINDS, are_same_numbers, is_fixed, kind_of, readings
from ryabko.io.bits.lines import Text
from ryabko.io.bits.options import BitFormat

_SEPARATORS = "\t;|, "
_MOST_TITLE_LINES = 30


@dataclass(frozen=True)
class _Table:
    separator: str
    names: list[str]
    columns: list[Sequence[bytes]]
    start: int


def extract(text: Text, options: BitFormat) -> str | None:
    lines = text.head.data.split(b"\n", 600)[:600]
    table = next(filter(None, (_table(lines, separator) for separator in _SEPARATORS)), None)
    if table is None:
        return None
    if options.column:
        places = sorted({find_column(text.name, table.names, wanted) for wanted in options.column})
    else:
        places = only_reading(text.name, table.names, table.columns)
    titles = [line for line in lines[: table.start - 1] if line.strip()]
    text.passed_over.add(len(titles), titles[0] if titles else b"")
    text.skip(sum(len(line) + 1 for line in lines[: table.start]))
    _keep(text, table.separator.encode(), places, len(table.names))
    return describe_columns(table.names, places)


def describe_columns(names: Sequence[str], places: Sequence[int]) -> str:
    first, last = (repr(names[place] or str(place + 1)) for place in (places[0], places[-1]))
    return f"in column {first}" if len(places) == 1 else f"in {len(places)} columns, {first} to {last}"


def _cells(line: bytes, separator: str) -> list[str]:
    row = line.decode(errors="replace")
    if separator == " ":
        return row.split()
    try:
        cells = next(csv.reader(io.StringIO(row), delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _table(lines: list[bytes], separator: str) -> _Table | None:
    if sum(separator.encode() in line for line in lines) < max(4, sum(map(bool, lines)) / 2):
        return None
    rows = [_cells(line, separator) for line in lines]
    width, count = Counter(len(row) for row in rows if row).most_common(1)[0]
    if width < 2 or count < 0.8 * sum(map(bool, rows)) - _MOST_TITLE_LINES:
        return None
    full = [number for number, row in enumerate(rows) if len(row) == width and any(row)]
    numeric = re.compile(b"|".join(KINDS[kind] for kind in ("float", "stamp")).decode()).fullmatch
    for number in reversed([number for number in full[:-3] if number < _MOST_TITLE_LINES]):
        names = rows[number]
        body = [rows[later] for later in full if later > number]
        named = sum(bool(re.match(r"\W*[^\W\d]|\d+(st|nd|rd|th)", name)) for name in names)
        if any(map(numeric, names)) or named < max(1, width / 2) or not _stands_out(names, body):
            continue
        columns: list[Sequence[bytes]] = [
            [cell.encode() for cell in column] for column in zip(*body, strict=True)
        ]
        if separator == " " and any(is_fixed(column) and kind_of(column) == "word" for column in columns):
            return None  # a log with labels
        return _Table(separator, names, columns, number + 1)
    return None


def _stands_out(names: list[str], body: list[list[str]]) -> bool:
    """Whether a row of words is unlike the rows below it, which may be hex, cards or words too."""
    if any(name and name in column for name, column in zip(names, zip(*body, strict=True), strict=True)):
        return False
    labels = [re.match(r"[^=:]*[=:]|\D+(?=\d)|", cell)[0] for cell in body[0]]  # type: ignore[index]
    if any(
        len(label) > 1 and name.startswith(label) and label in row[at]
        for at, (name, label) in enumerate(zip(names, labels, strict=True))
        for row in body[-1:]
    ):
        return False
    usual = {len(cell) for row in body for cell in row}
    has_digits = sum(any(re.fullmatch(r"[-\d.,:/ T]+", cell) for cell in row) for row in body) == len(body)
    wordy = all(re.search(r"[^\W\da-fA-Fx]", name) for name in names if name)
    return (has_digits and (wordy or len(usual) > 1)) or any(len(name) not in usual for name in names)


def find_column(file: str, names: Sequence[str], wanted: str) -> int:
    """By its name; else by its name in any case, its position from 1, or the first word of its name."""
    key = wanted.casefold().strip()
    for matches in (
        [name == wanted for name in names],
        [name.casefold() == key for name in names],
        [str(place) == key for place in range(1, len(names) + 1)],
        [re.split(r"[ (\[/]", name.casefold())[0] == key for name in names],
    ):
        if sum(matches) == 1:
            return matches.index(True)
    raise InputError(
        f"{file} has no single column {wanted!r}. Choose from: {', '.join(map(repr, names[:50]))}."
    )


def only_reading(file: str, names: Sequence[str], columns: Sequence[Sequence[bytes]]) -> list[int]:
    """The column that holds data, or the columns if they are numbered alike: die1, die2."""
    stems = [re.sub(r"\d+(st|nd|rd|th)?", "", name) for name in names]
    filled = [[cell or b"0" for cell in column] for column in columns]
    found = readings(filled, stems)
    if all(len(run) == 1 and are_same_numbers(filled[run[0]], filled[found[0][0]]) for run in found):
        found = found[:1]
    if len(found) > 1 and (wide := [run for run in found if len(run) >= 4]) and len(wide) == 1:
        found = wide  # a lottery's balls, beside a bonus or a prize
    if len(found) != 1:
        places = [place for run in found for place in run] or range(len(names))
        choices = " or ".join(repr(names[place] or str(place + 1)) for place in places[:12])
        raise InputError(
            f"{file} is a table, and the data could be in {choices}. Choose with --column NAME. For "
            "measurements, use `ryabko serial`."
        )
    return list(found[0])


def _keep(text: Text, separator: bytes, places: list[int], width: int) -> None:
    if separator == b" ":
        between, cell, lead = rb"[ \t]+", rb"\S+", rb"[ \t]*"
    else:
        between, lead = re.escape(separator), b""
        cell = rb'(?: *+"[^"\n]*+(?:""[^"\n]*+)*+" *+|[^%b\n]*+)' % between
    before, after = (cell + between) * places[0], (between + cell) * (width - 1 - places[-1])
    kept = between.join([cell] * (places[-1] - places[0] + 1))
    ending = rb"[ \t]*" if separator == b" " else rb"(?:%b.*)?" % between
    totals = rb'(?!"?(?i:total|sum|mean|average)\b)' * (places[0] > 0)
    text.capture(lead + totals + before + b"(" + kept + b")" + (after if separator == b" " else b"") + ending)
    if len(places) <= places[-1] - places[0]:
        offsets = [place - places[0] for place in places]
        text.edit(lambda data: b"\n".join(_picked(line, separator, offsets) for line in data.split(b"\n")))
    text.blank(b'"' + separator * (len(places) > 1))


def _picked(line: bytes, separator: bytes, offsets: list[int]) -> bytes:
    cells = _cells(line, separator.decode())
    return " ".join(cells[offset] for offset in offsets if offset < len(cells)).encode()
