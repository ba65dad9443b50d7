"""Where the data starts among the first rows, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ryabko.core.errors import InputError
from ryabko.io.table.model import Findings, count
from ryabko.io.table.options import WHITESPACE, TableFormat, check_shape
from ryabko.io.table.separators import JUDGED_ROWS, split_line
from ryabko.io.table.spellings import CellKind, cell_kind

HEAD_ROWS = 2000

_HEADER_REACH = 8
_UNIT = re.compile(
    r"[(\[].*[)\]]|\S{0,3}[%°º℃µ²³]\S{0,4}|\w{1,4}/\w{1,3}(?:\^?\d)?|deg.{0,8}|[kmunhMGdc]?(?:[VAWJNKCFmsgl]|Pa|Hz|bar)"
    r"|(?i:pp[mbt]|psi|rpm|lux|dBm?|units?|volts?|sec|min|utc|ts|rn|smp|avg|yyyy.*|hh:mm.*|dd.mm.*|mm.dd.*)"
)


class Row(NamedTuple):
    line: int
    cells: list[str]
    text: str = ""
    """The line as written, with a comment mark turned to spaces."""
    comment: bool = False


@dataclass
class Layout:
    first_line: int
    names: list[str]
    kinds: list[CellKind]
    above: list[list[str]]
    """The rows above the data. They come again where logs were joined."""


class _Profile:
    """The usual width of a data row and the usual kind of each of its cells."""

    def __init__(self, rows: Sequence[Row], declared: frozenset[str]) -> None:
        self.declared = declared
        body = [row.cells for row in rows if any(cell_kind(c) not in ("text", "missing") for c in row.cells)]
        body = body or [row.cells for row in rows]
        body = body[len(body) // 2 :]
        self.width = Counter(map(len, body[-JUDGED_ROWS:])).most_common(1)[0][0]
        body = [cells for cells in body if len(cells) == self.width]
        body = body[:: -max(1, len(body) // 100, len(body) * self.width // 20_000)]
        self.used = max(map(_filled_width, body))
        self.kinds: list[CellKind] = []
        for cells in zip(*body, strict=True):
            tally = Counter(kind for kind in map(self.kind, cells) if kind != "missing")
            self.kinds.append(tally.most_common(1)[0][0] if tally else "missing")

    def kind(self, cell: str) -> CellKind:
        return "missing" if cell in self.declared else cell_kind(cell)

    def is_data(self, cells: Sequence[str]) -> bool:
        fits, misfits = compare(list(map(self.kind, cells)), self.kinds)
        return fits > 0 and not misfits and len(cells) >= self.used

    def is_flawed_data(self, cells: Sequence[str], under_names: bool) -> bool:
        """A data row with a bad cell, or with none but missing ones: not to be taken for a title."""
        kinds = list(map(self.kind, cells))
        fits, misfits = compare(kinds, self.kinds)
        if "time" in self.kinds:
            position = self.kinds.index("time")
            return kinds[position : position + 1] == ["time"] and (under_names or len(cells) >= self.used > 1)
        if len(cells) < self.used:
            return under_names and fits > 0 and not misfits
        if not fits and not misfits:
            return "missing" in kinds and not re.fullmatch("-+", "".join(cells))
        return under_names and fits >= misfits


def compare(kinds: Sequence[CellKind], usual: Sequence[CellKind]) -> tuple[int, int]:
    """How many of a row's values are of their column's kind, and how many are not."""
    pairs = [
        (kind, wanted)
        for kind, wanted in zip(kinds, usual, strict=False)
        if kind != "missing" and wanted not in ("text", "missing")
    ]
    fits = sum(kind == wanted for kind, wanted in pairs)
    return fits, len(pairs) - fits


def find_layout(
    rows: Sequence[Row], separator: str | None, options: TableFormat, findings: Findings
) -> Layout:
    """`rows` are the first rows after `--skip-rows`; `separator` is None for a worksheet."""
    rows = [row for row in rows if any(row.cells) or row.comment]
    plain = [row for row in rows if not row.comment]
    if not plain:
        raise no_data()
    profile = _Profile(plain, frozenset(options.missing))
    check_shape(1, profile.width)
    start = _first_data_row(plain, profile)
    if options.header is False and options.skip_rows is not None:
        start = 0
    elif options.header is not False and _starts_with_names(plain, start, profile, options):
        start += 1
    if start >= len(plain):
        raise no_data()
    above = [row for row in rows if row.line < plain[start].line]
    header: Row | None = None
    names: list[str] = []
    if options.header is not False:
        forced = options.skip_rows is not None and bool(above) and not above[0].comment
        candidates = above[:1] if forced else above[-_HEADER_REACH:]
        header, names = _choose_names(candidates, plain[start:], profile, separator, findings)
    if header is None:
        findings.took.append("no header")
    else:
        findings.took.append(f"names from {'the comment on ' * header.comment}{findings.at(header.line)}")
    skipped = len(above) - (header is not None)
    if skipped:
        findings.took.append(f"{count(skipped, 'title, comment or unit row')} skipped")
    width = max(profile.width, _filled_width(names))
    check_shape(1, width)
    names = [" ".join(name.split()) for name in (names + [""] * width)[:width]]
    kinds: list[CellKind] = profile.kinds + ["missing"] * (width - profile.width)
    return Layout(plain[start].line, names, kinds, [row.cells for row in above if not row.comment])


def no_data() -> InputError:
    return InputError("It has no data rows. Check the export, and --skip-rows or --comment if you gave them.")


def _first_data_row(rows: Sequence[Row], profile: _Profile) -> int:
    start = next((i for i, row in enumerate(rows) if profile.is_data(row.cells)), None)
    if start is None:  # all text: names above labels, unless the first row is one of the labels
        if any(row.cells == rows[0].cells for row in rows[1:]):
            return 0
        return next((i + 1 for i, row in enumerate(rows) if len(row.cells) == profile.width), 1)
    if _filled_width(rows[start].cells) < profile.used:
        # A date or a serial number alone on a padded row can look like data above the real header.
        for i in range(start + 1, min(start + 20, len(rows) - 1)):
            if _filled_width(rows[i].cells) >= profile.used:
                if _is_names(rows[i].cells, profile):
                    start = next((j for j in range(i, len(rows)) if profile.is_data(rows[j].cells)), start)
                break
    first = start
    while first and profile.is_flawed_data(rows[first - 1].cells, under_names=True):
        first -= 1
    if any(_is_names(row.cells, profile) for row in rows[max(0, first - 4) : first]):
        return first
    while start and profile.is_flawed_data(rows[start - 1].cells, under_names=False):
        start -= 1
    return start


def _is_names(cells: Sequence[str], profile: _Profile) -> bool:
    words = sum(profile.kind(cell) == "text" for cell in cells)
    return words >= max(1, profile.used - 1 if profile.used > 2 else profile.used)


def _starts_with_names(rows: Sequence[Row], start: int, profile: _Profile, options: TableFormat) -> bool:
    """Whether a first row of numbers is a header: by request, or because it counts 0, 1, 2 as pandas does."""
    if start:
        return False
    if options.header:
        return True
    cells = rows[0].cells[1:] if not rows[0].cells[0] else rows[0].cells
    counts = cells == [str(i) for i in range(len(cells))] and len(rows[0].cells) > 1
    return counts and (not rows[0].cells[0] or all("." in "".join(row.cells) for row in rows[1:20]))


def _choose_names(
    above: Sequence[Row], data: Sequence[Row], profile: _Profile, separator: str | None, findings: Findings
) -> tuple[Row | None, list[str]]:
    # Prose can have as many words as the table has columns: only the last comments may name them.
    near = [
        row for row in above if not row.comment or (row in above[-3:] and not row.text.rstrip().endswith("."))
    ]
    options = [
        (row, names) for row in near if (names := _fit_names(row, row is above[-1], profile, separator))
    ]
    if any(not row.comment for row, _ in options):
        options = [(row, names) for row, names in options if not row.comment or row.cells[0] == "#"]
    if options:
        scores = [_score(names) for _, names in options]
        best = [option for option, score in zip(options, scores, strict=True) if score == max(scores)]
        return best[0] if any(map(_UNIT.fullmatch, best[-1][1])) else best[-1]
    if not above:
        return None, []
    if separator == WHITESPACE and (aligned := _aligned_names(above, data[0], profile.width)):
        return aligned
    for row in [row for row in above if not row.comment][::-1][:3]:
        if names := _names_with_one_short(row, data, profile, findings):
            return row, names
    last = above[-1]
    if not last.comment and profile.used / 2 <= _filled_width(last.cells) > 1:
        text = (
            f"The names on {findings.at(last.line)} do not match the data: {_filled_width(last.cells)} names "
            f"over {count(profile.used, 'field')}."
        )
        if separator != WHITESPACE:
            raise InputError(f"{text} Check --separator and --decimal, or give --no-header to ignore them.")
        findings.warnings.append(f"{text} Columns go by their position.")
    return None, []


def _fit_names(row: Row, last: bool, profile: _Profile, separator: str | None) -> list[str]:
    """The row as one name a column, or nothing if it cannot be that."""
    readings = [row.cells]
    if row.comment and separator is not None:
        readings = [split_line(row.text, separator)] + [row.cells] * (row.cells[0] == "#")
        readings.sort(key=lambda cells: not cells[0])
    if separator == WHITESPACE:
        readings.append(re.split(r"\s{2,}|\t", row.text.strip()))
        readings.append(re.split(r"\s+(?![\s(\[])", row.text.strip()))
        readings.append(re.split(r"\s*,\s*", row.text.strip()))
    may_be_wider = last and separator != WHITESPACE and not row.comment
    for cells in readings:
        named = sum(bool(re.search(r"\w|[#%]", cell)) for cell in cells)
        reaches = len(cells) >= profile.width or _filled_width(cells) >= profile.used
        fits = reaches and (may_be_wider or _filled_width(cells) <= profile.width)
        if fits and named >= max(1, profile.used / 2) and not (row.comment and len(cells[0].split()) > 3):
            return cells
    return []


def _score(names: Sequence[str]) -> float:
    """Names are many, distinct, and neither units nor values."""
    filled = [name for name in names if name]
    odd = sum(bool(_UNIT.fullmatch(name)) or cell_kind(name) != "text" or name[-1] == ":" for name in filled)
    return (len(filled) + len(set(filled))) / 2 - 0.45 * odd


def _names_with_one_short(row: Row, data: Sequence[Row], profile: _Profile, findings: Findings) -> list[str]:
    """One name for a date and its time; or none for row labels, as R writes them."""
    names = row.cells[: _filled_width(row.cells)]
    if len(names) != profile.used - 1 or not names or not all(names) or _UNIT.fullmatch(names[0]):
        return []
    for i in range(profile.width - 1):
        if profile.kinds[i : i + 2] == ["time", "time"]:
            return [*names[: i + 1], "", *names[i + 1 :]]
    labels = [item.cells[0] for item in data[:200]]
    counted = all(re.fullmatch(r"\d+(?:\.0)?", label) for label in labels)
    quoted_names = row.text.startswith('"') and data[0].text.startswith('"')
    # One name over two columns is more often a title.
    if len(set(labels)) < len(labels) or not (quoted_names or (counted and len(names) > 1)):
        return []
    findings.took.append("an unnamed first column of row labels")
    if profile.kinds[-2:] == ["number", "number"] and all(
        "," in item.text and '"' not in item.text and re.search(r",-?\d+,\d+$", item.text)
        for item in data[:200]
    ):
        findings.warnings.append(
            "The header has one name too few, so the first field was taken for a row label. If the last "
            "comma is a decimal comma, save the file with semicolons."
        )
    return ["", *names]


def _aligned_names(above: Sequence[Row], first: Row, width: int) -> tuple[Row, list[str]] | None:
    """Names that stand over their columns in a fixed-width table, on one line or two."""
    spans = [match.span() for match in re.finditer(r"\S+", first.text.expandtabs())]
    if len(spans) != width:
        return None
    block: list[tuple[Row, dict[int, str]]] = []
    for row in reversed(above[-3:]):
        placed = {}
        words = list(re.finditer(r"\S+(?: \S+)*", row.text.expandtabs()))
        for word in words:
            under = [i for i, (left, right) in enumerate(spans) if left < word.end() and word.start() < right]
            if len(under) == 1:
                placed[under[0]] = word.group()
        if not words or len(placed) < len(words):
            break
        block.insert(0, (row, placed))
    if not block or max(len(placed) for _, placed in block) < max(2, width / 2):
        return None
    names = [
        " ".join(placed[i] for _, placed in block if i in placed and placed[i][0] not in "([-=")
        for i in range(width)
    ]
    return block[0][0], names


def _filled_width(cells: Sequence[str]) -> int:
    return max((i + 1 for i, cell in enumerate(cells) if cell), default=0)
