"""Which of the rows above the data names the columns, and which gives their units."""

import re
from collections.abc import Sequence

from ryabko.core.errors import InputError
from ryabko.io.table.model import Column, Findings, count
from ryabko.io.table.names import has_counter_name, names_a_time
from ryabko.io.table.options import WHITESPACE
from ryabko.io.table.profile import Profile, Row, filled_width
from ryabko.io.table.separators import split_line
from ryabko.io.table.spellings import cell_kind
from ryabko.io.table.units import is_row_of_units, stands_under_a_name

Header = tuple[Row, list[str]]

_REACH = 8
_INTRODUCTION = r"^\W*(?i:fields?|columns?|cols|format|header|names?)\s*[:=]"
_OTHER_COMMENT = r"^\s*[!*;@']+(?=\s*\w)"


def choose_names(
    above: Sequence[Row], data: Sequence[Row], profile: Profile, separator: str | None, findings: Findings
) -> Header | None:
    """`above` are all the rows above the data, of which only the last few can be a header."""
    listed = _listed_names(above, profile)
    above = above[-_REACH:]
    # Prose can have as many words as the table has columns: only the last comments may name them.
    near = [
        row for row in above if not row.comment or (row in above[-4:] and not row.text.rstrip().endswith("."))
    ]
    near = [row for row in near if not _is_setting(row, above, profile)]
    lowest = above[-2:] if above and is_row_of_units(above[-1].cells[1 : profile.used]) else above[-1:]
    options = [(row, names) for row in near if (names := _fit_names(row, row in lowest, profile, separator))]
    if any(not row.comment and not is_row_of_units(names) for row, names in options):
        options = [(row, names) for row, names in options if not row.comment or row.cells[0] == "#"]
    options = _below_values(options, near)
    # Names parted otherwise than the data are the last resort, as any few words would pass for them.
    options = [
        (row, names) for row, names in options if separator is None or separator in row.text
    ] or options
    if listed and all(row.comment for row, _ in options):
        return listed
    if options:
        return _best(options, above, profile)
    if not near:
        return None
    if separator == WHITESPACE and (aligned := _aligned_names(above, data[0], profile.width)):
        return aligned
    rows = [row for row in near if not row.comment or row is above[-1]][::-1][:3]
    for row in rows:
        cells = split_line(row.text, separator) if row.comment and separator else row.cells
        if names := _too_few_names(row._replace(cells=cells), data, profile, separator, findings):
            return row, names
    last = above[-1]
    words = sum(cell_kind(cell) == "text" for cell in last.cells)
    if last in near and not last.comment and profile.used / 2 <= words > 1:
        text = (
            f"The names on {findings.at(last.line)} do not match the data: {filled_width(last.cells)} names "
            f"over {count(profile.used, 'field')}."
        )
        if separator != WHITESPACE:
            raise InputError(f"{text} Check --separator and --decimal, or give --no-header to ignore them.")
        findings.warnings.append(f"{text} Columns go by their position.")
    return None


def units_under(header: Row, above: Sequence[Row], profile: Profile, separator: str | None) -> list[str]:
    for row in [row for row in above if row.line > header.line][:3]:
        cells = _fit_names(row, True, profile, separator) or row.cells
        if is_row_of_units(cells) and not any(re.fullmatch(r"\d+[sdn]|Smp|Avg", cell) for cell in cells):
            return [cell.strip("()[] ").strip("-") for cell in cells]
    return []


def _below_values(options: list[Header], rows: Sequence[Row]) -> list[Header]:
    """Names with a row of values under them head a table of their own, if other names come further down."""
    for row in reversed(rows):
        if _numbers_in(row.cells) >= 2:
            lower = [(below, names) for below, names in options if below.line > row.line]
            if any(
                not is_row_of_units(names)
                and _numbers_in(names) < 2
                and len(set(names)) > filled_width(names) / 2
                for _, names in lower
            ):
                return lower
    return options


def _numbers_in(cells: Sequence[str]) -> int:
    return sum(cell_kind(cell) == "number" for cell in cells)


def _is_setting(row: Row, above: Sequence[Row], profile: Profile) -> bool:
    """A row such as "Rate,1000" among others of its kind, or one that closes a block, as "[Data]" does."""

    def is_pair(other: Row) -> bool:
        return filled_width(other.cells) == 2 and cell_kind(other.cells[1]) in ("number", "time", "quantity")

    closes = filled_width(row.cells) == 1 and re.fullmatch(r"\[.*\]|\*.*\*|[-=*_]+|.*[.!]{1,3}", row.cells[0])
    paired = is_pair(row) and (row.cells[0].endswith((":", "=")) or sum(map(is_pair, above)) > 1)
    heads_a_table = paired and names_a_time(row.cells[0]) and cell_kind(row.cells[1]) != "time"
    # A capture often starts in the middle of a line.
    garbled = not re.search(r"[^\W\d]", row.text or "".join(row.cells)) and "text" in map(
        cell_kind, row.cells
    )
    return not row.comment and bool(
        closes or (paired and not heads_a_table) or (garbled and row.cells[0] != "#")
    )


def _best(options: Sequence[Header], above: Sequence[Row], profile: Profile) -> Header:
    def adjoin(upper: Row, lower: Row) -> bool:
        return lower.line - upper.line == 1

    numeric = [i for i, kind in enumerate(profile.kinds) if kind == "number"]

    def covers(names: Sequence[str]) -> bool:
        named = [names[i] for i in numeric[1:] or numeric if i < len(names) and cell_kind(names[i]) == "text"]
        return len(set(named)) >= len(numeric[1:] or numeric) and not is_row_of_units(names)

    # Units may be more than the names above them, as when the clock has a unit and no name.
    for_names = [
        (row, names)
        for row, names in options
        if not is_row_of_units(names)
        or not any(adjoin(upper, row) and covers(cells) for upper, cells in options)
    ]
    scores = [_score(names[: profile.widest]) for _, names in for_names]
    best = [option for option, score in zip(for_names, scores, strict=True) if score == max(scores)]
    return (
        best[0]
        if any(map(stands_under_a_name, best[-1][1])) and adjoin(best[0][0], best[-1][0])
        else best[-1]
    )


def _fit_names(row: Row, last: bool, profile: Profile, separator: str | None) -> list[str]:
    """The row as one name a column, or nothing if it cannot be that."""
    readings, text = [row.cells], row.text
    marked = row.comment or (re.match(_OTHER_COMMENT, text) and text.lstrip()[0] != separator)
    if marked and separator is not None:
        text = re.sub(f"{_INTRODUCTION}|{_OTHER_COMMENT}" if not row.comment else _INTRODUCTION, "", text)
        readings = [split_line(text, separator)] + [row.cells] * _counts_rows(row, profile)
        if len(readings[0]) > profile.width:  # the mark stood in a cell of its own
            readings.append(split_line(text.lstrip(separator + " "), separator))
        readings.sort(key=lambda cells: not cells[0])
    if separator == WHITESPACE or (marked and separator is not None):
        splits = (r"\s{2,}|\t", r"\s+(?![\s(\[])", r"\s*[,;|]\s*")
        others = [re.split(split, text.strip()) for split in splits]
        readings += [cells for cells in others if separator == WHITESPACE or len(cells) == profile.width > 1]
    may_be_wider = last and separator != WHITESPACE and not row.comment
    for cells in readings:
        named = sum(bool(re.search(r"\w|[#%]", cell)) for cell in cells)
        reaches = len(cells) >= profile.width or filled_width(cells) >= profile.used
        fits = reaches and (may_be_wider or filled_width(cells) <= profile.widest)
        if fits and named >= max(1, profile.used / 2) and not (row.comment and len(cells[0].split()) > 3):
            return cells
    return []


def _counts_rows(row: Row, profile: Profile) -> bool:
    """Whether "#" is the name of the first column, and no comment mark."""
    return row.cells[0] == "#" and len(row.cells) > 2 and profile.kinds[0] == "number"


def _score(names: Sequence[str]) -> float:
    """Names are many, distinct, and neither units nor values. A time among them speaks for them."""
    filled = [name for name in names if name]
    odd = sum(stands_under_a_name(name) or cell_kind(name) != "text" or name[-1] == ":" for name in filled)
    timed = any(names_a_time(name) and not stands_under_a_name(name) for name in filled[:2])
    return (len(filled) + len(set(filled))) / 2 - 0.45 * odd + 0.2 * timed


def _listed_names(above: Sequence[Row], profile: Profile) -> Header | None:
    """Names on a line each, as in "# Column 2: pressure"."""
    pattern = r"\W*(?i:name|col(?:umn)?|field)[ _#]*(\d+)\s*[:=-]\s*(\S.*)"
    listed = [(row, match) for row in above if (match := re.fullmatch(pattern, row.text))]
    numbers = [int(match[1]) for _, match in listed]
    if len(listed) != profile.width or numbers != list(range(numbers[0], numbers[0] + len(listed))):
        return None
    return listed[0][0], [match[2] for _, match in listed]


def _too_few_names(
    row: Row, data: Sequence[Row], profile: Profile, separator: str | None, findings: Findings
) -> list[str]:
    names = row.cells[: filled_width(row.cells)]
    spare = profile.used - len(names)
    if spare < 1 or not names or not all(names[1:]) or is_row_of_units(names):
        return []
    if spare == 1 and names[0] and (placed := _names_with_one_short(row, data, profile, findings)):
        return placed
    if len(names) < 2 or row.comment or max(map(len, names)) > 80:
        return []
    if any(cell_kind(name) != "text" for name in names[1:]):
        return []
    timed = [i for i, name in enumerate(names) if names_a_time(name)]
    clocks = next((i for i, kind in enumerate(profile.kinds) if kind != "time"), 0)
    if clocks and spare == clocks and not timed:  # the program that saved the lines added their time
        return [""] * spare + names
    if clocks == 2 and timed == [0]:
        names = [names[0], "", *names[1:]]
    extra = profile.kinds[len(names) : profile.used]
    if (separator == WHITESPACE and not timed) or (clocks and 0 not in timed):
        return []
    if "number" in extra and (
        (len(names) < profile.used / 2 and timed[:1] != [0]) or may_hide_decimals(data, separator)
    ):
        return []
    findings.warnings.append(
        f"The header on {findings.at(row.line)} has {filled_width(row.cells)} names for {profile.used} "
        "fields. They were given to the first columns."
    )
    return names


def may_hide_decimals(data: Sequence[Row], separator: str | None) -> bool:
    """Whether some of the commas between the fields could be decimal commas."""
    if separator != ",":
        return False
    rows = [row.cells for row in data[:200]]
    if any("." in cell and cell_kind(cell) == "number" for cells in rows for cell in cells):
        return False
    return all(re.fullmatch(r"\d*", cells[-1]) for cells in rows) and len({cells[-1] for cells in rows}) > 2


def _names_with_one_short(row: Row, data: Sequence[Row], profile: Profile, findings: Findings) -> list[str]:
    """One name for a date and its time; or none for row labels, as R writes them."""
    names = row.cells[: filled_width(row.cells)]
    for i in range(profile.width - 1):
        if profile.kinds[i : i + 2] == ["time", "time"] and not (
            i + 1 < len(names) and names_a_time(names[i + 1])
        ):
            return [*names[: i + 1], "", *names[i + 1 :]]
    labels = [item.cells[0] for item in data[:200]]
    counted = all(re.fullmatch(r"\d+(?:\.0)?", label) for label in labels)
    quoted_names = row.text.startswith('"') and data[0].text.startswith('"')
    # A header that starts with the clock's name starts at the first column.
    if names_a_time(names[0]) and profile.kinds[1] != "time" and not quoted_names:
        return []
    if not quoted_names and (has_counter_name(Column(names[0], True, "text")) or profile.kinds[-1] == "text"):
        return []
    # One name over two columns is more often a title.
    rising = counted and [float(label) for label in labels] == sorted(map(float, labels))
    if len(set(labels)) < len(labels) or not (quoted_names or (rising and len(names) > 1)):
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
