"""What the data rows of a table look like, so that other rows can be told from them."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ryabko.io.table.separators import JUDGED_ROWS
from ryabko.io.table.spellings import CellKind, cell_kind


class Row(NamedTuple):
    line: int
    cells: list[str]
    text: str = ""
    """The line as written, with a comment mark turned to spaces."""
    comment: bool = False


class Profile:
    """The usual width of a data row and the usual kind of each of its cells."""

    def __init__(self, rows: Sequence[Row], declared: frozenset[str]) -> None:
        self.declared = declared
        judged = rows[-8 * JUDGED_ROWS :]
        body = [row.cells for row in judged if any(map(_is_value, row.cells))]
        body = (
            body
            or [row.cells for row in rows if any(map(_is_value, row.cells))]
            or [row.cells for row in rows]
        )
        body = body[len(body) // 2 :]
        self.width = Counter(map(len, body[-JUDGED_ROWS:])).most_common(1)[0][0]
        overall, times = Counter(len(row.cells) for row in rows).most_common(1)[0]
        if overall > self.width and times > 0.6 * len(rows):  # the last rows are a long footer
            body = [row.cells for row in rows if len(row.cells) == overall][times // 2 :]
            self.width = overall
        longer = Counter(
            filled_width(row.cells) for row in rows[len(rows) // 10 :] if len(row.cells) > self.width
        )
        self.widest = max([self.width, *(width for width, times in longer.items() if times > 1)])
        """Of the rows that come again and again with more fields."""
        body = [cells for cells in body if len(cells) == self.width]
        body = body[:: -max(1, len(body) // 100, len(body) * self.width // 20_000)]
        self.used = max(map(filled_width, body))
        self.kinds: list[CellKind] = []
        self.labels: list[set[str]] = []
        """The words of each column: its labels, or in a column of numbers its marks for a missing one."""
        for cells in zip(*body, strict=True):
            tally = Counter(kind for kind in map(self.kind, cells) if kind != "missing")
            self.kinds.append(tally.most_common(1)[0][0] if tally else "missing")
            self.labels.append({cell for cell in cells if self.kind(cell) == "text"})

        firsts = [
            float(cells[0]) for cells in body if re.fullmatch(r"-?\d+\.?\d*(?:[eE][-+]?\d+)?", cells[0])
        ]
        self.starts_rising = (
            self.used > 1 and len(firsts) == len(body) > 10 and firsts == sorted(set(firsts))[::-1]
        )

    def kind(self, cell: str) -> CellKind:
        return "missing" if cell in self.declared else cell_kind(cell)

    def is_data(self, cells: Sequence[str]) -> bool:
        fits, misfits = compare(list(map(self.kind, cells)), self.kinds)
        return fits > 0 and not misfits and len(cells) >= self.used

    def is_typical(self, cells: Sequence[str]) -> bool:
        """Data with no word but those of the later rows, unlike a setting such as "Samples,400,400"."""
        pairs = zip(cells, self.labels, strict=False)
        return self.is_data(cells) and all(
            self.kind(cell) != "text" or cell in labels for cell, labels in pairs
        )

    def is_flawed_data(self, cells: Sequence[str], under_names: bool) -> bool:
        """A data row with a bad cell, or with none but missing ones: not to be taken for a title."""
        kinds = list(map(self.kind, cells))
        fits, misfits = compare(kinds, self.kinds)
        words = [
            cell in labels
            for cell, labels, kind in zip(cells, self.labels, kinds, strict=False)
            if kind == "text"
        ]
        if words and all(words) and len(cells) == self.width and (fits or len(set(cells)) == 1):
            return True
        if self.starts_rising and kinds[0] == "text" and cells[0][0].isalpha():  # as in "Gain,1.0,2.0"
            return False
        if "time" in self.kinds:
            position = self.kinds.index("time")
            return kinds[position : position + 1] == ["time"] and (under_names or len(cells) >= self.used > 1)
        if len(cells) < self.used:
            return under_names and fits > 0 and not misfits
        if not fits and not misfits:
            return "missing" in kinds and not re.fullmatch("-+", "".join(cells))
        return fits >= misfits and (under_names or (kinds[0] == self.kinds[0] == "number" and fits > misfits))


def _is_value(cell: str) -> bool:
    return cell_kind(cell) not in ("text", "missing")


def compare(kinds: Sequence[CellKind], usual: Sequence[CellKind]) -> tuple[int, int]:
    """How many of a row's values are of their column's kind, and how many are not."""
    pairs = [
        (kind, wanted)
        for kind, wanted in zip(kinds, usual, strict=False)
        if kind != "missing" and wanted not in ("text", "missing")
    ]
    fits = sum(kind == wanted for kind, wanted in pairs)
    return fits, len(pairs) - fits


def filled_width(cells: Sequence[str]) -> int:
    return max((i + 1 for i, cell in enumerate(cells) if cell), default=0)
