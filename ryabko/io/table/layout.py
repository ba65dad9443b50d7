"""Where the data starts among the first rows, and what its columns are called."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ryabko.core.errors import InputError
from ryabko.io.table.headers import choose_names, may_hide_decimals, names_a_time, units_under
from ryabko.io.table.model import Findings, count
from ryabko.io.table.options import TableFormat, check_shape
from ryabko.io.table.profile import Profile, Row, compare, filled_width
from ryabko.io.table.spellings import CellKind

_MOST_SETTINGS = 500


@dataclass
class Layout:
    first_line: int
    names: list[str]
    kinds: list[CellKind]
    above: list[list[str]]
    """The rows above the data. They come again where logs were joined."""
    usual_width: int
    """Some rows may have more fields, for which there are names too."""
    units: list[str] = field(default_factory=list)
    preamble: str = ""


def find_layout(
    rows: Sequence[Row], separator: str | None, options: TableFormat, findings: Findings
) -> Layout:
    """`rows` are the first rows after `--skip-rows`; `separator` is None for a worksheet."""
    rows = [row for row in rows if any(row.cells) or row.comment]
    plain = [row for row in rows if not row.comment]
    if not plain:
        raise no_data()
    profile = Profile(plain, frozenset(options.missing))
    check_shape(1, profile.width)
    first = start = _below_titled_rows(plain, _first_data_row(plain, profile), profile)
    if options.header is False and options.skip_rows is not None:
        start = 0
    elif options.skip_rows is None and (later := _start_below_settings(plain, start, profile)):
        start = later
    elif options.header is not False and _starts_with_names(plain, start, profile, options):
        first = start = start + 1
    if start >= len(plain):
        raise no_data()
    if numbered := sum(profile.is_typical(row.cells) for row in plain[first:start]):
        findings.warnings.append(
            f"{count(numbered, 'row')} of numbers above the table, first on "
            f"{findings.at(plain[first].line)}, taken for settings and left out. If they are readings, give "
            f"--skip-rows {max(0, plain[first].line - 1 - bool(first))} --skip-bad."
        )
    above = [row for row in rows if row.line < plain[start].line]
    header, names = None, list[str]()
    if options.header is not False:
        forced = options.skip_rows is not None and bool(above) and not above[0].comment
        chosen = choose_names(above[:1] if forced else above, plain[start:], profile, separator, findings)
        header, names = chosen or (None, [])
    if header is None:
        findings.took.append("no header")
    else:
        findings.took.append(f"names from {'the comment on ' * header.comment}{findings.at(header.line)}")
    skipped = len(above) - (header is not None)
    if skipped:
        findings.took.append(f"{count(skipped, 'title, comment or unit row')} skipped")
    spills = header is not None and may_hide_decimals(plain[start:], separator)
    width = max(profile.width if spills else profile.widest, filled_width(names))
    check_shape(1, width)
    names = [" ".join(name.split()) for name in (names + [""] * width)[:width]]
    names[0] = re.sub(r"^(?:#+|%+|//) ?(?=\w)(?!of )", "", names[0])
    return Layout(
        first_line=plain[start].line,
        names=names,
        kinds=profile.kinds + ["missing"] * (width - profile.width),
        above=[row.cells for row in above if not row.comment],
        usual_width=profile.width,
        units=[] if header is None else units_under(header, above, profile, separator),
        preamble="\n".join(row.text or " ".join(row.cells) for row in above),
    )


def no_data() -> InputError:
    return InputError("It has no data rows. Check the export, and --skip-rows or --comment if you gave them.")


def _first_data_row(rows: Sequence[Row], profile: Profile) -> int:
    start = next((i for i, row in enumerate(rows) if profile.is_data(row.cells)), None)
    if start is None:  # all text: names above labels, unless the first row is one of the labels
        if any(row.cells == rows[0].cells for row in rows[1:]):
            return 0
        return next((i + 1 for i, row in enumerate(rows) if len(row.cells) == profile.width), 1)
    if filled_width(rows[start].cells) < profile.used:
        # A date or a serial number alone on a padded row can look like data above the real header.
        for i in range(start + 1, min(start + 20, len(rows) - 1)):
            if filled_width(rows[i].cells) >= profile.used:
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


def _below_titled_rows(rows: Sequence[Row], start: int, profile: Profile) -> int:
    """Oscilloscopes put a title before each row of settings, in a column that the data leaves empty."""
    if profile.kinds[:2] != ["missing", "number"]:
        return start
    end = next((i for i in range(start, len(rows)) if not rows[i].cells[0]), start)
    return _first_data_row(rows[end:], profile) + end if 1 < end - start < len(rows) / 2 else start


def _start_below_settings(rows: Sequence[Row], start: int, profile: Profile) -> int | None:
    """The first data row under a later header, if the numbers above it were settings or a summary."""
    found = None
    seen = {tuple(row.cells) for row in rows[:start]}
    typical = fitting = 0
    for position, row in enumerate(rows[start : start + _MOST_SETTINGS], start):
        if profile.is_data(row.cells):
            typical, fitting = typical + profile.is_typical(row.cells), fitting + 1
            if typical > 60:
                break
        elif tuple(row.cells) not in seen and _could_head_the_data(row.cells, profile):
            below = next((i for i in range(position, len(rows))[:6] if profile.is_data(rows[i].cells)), None)
            if below is None or not fitting or len(rows) - below < 4 * fitting:
                continue
            among_titles = fitting <= 0.75 * position and (profile.used > 1 or fitting <= 3)
            other_table = start > 0 and profile.used > 1 and 10 * fitting < len(rows) - below
            interrupts = _interrupts_data(rows, start, position, profile)
            if not typical or ((among_titles or other_table) and not interrupts):
                found, typical, fitting = position + _first_data_row(rows[position:], profile), 0, 0
                seen |= {tuple(above.cells) for above in rows[:found]}
    return found


def _interrupts_data(rows: Sequence[Row], start: int, position: int, profile: Profile) -> bool:
    """Whether a row of words is more likely an error message, in a table that has its header already."""
    headed = start > 0 and profile.used > 1 and _is_names(rows[start - 1].cells, profile)
    follows = rows[position].line == rows[position - 1].line + 1 and profile.is_typical(
        rows[position - 1].cells
    )
    return headed and follows and not any(map(names_a_time, rows[position].cells[:2]))


def _could_head_the_data(cells: Sequence[str], profile: Profile) -> bool:
    fits, misfits = compare(list(map(profile.kind, cells)), profile.kinds)
    words = [cell for cell in cells if cell and not any(cell in labels for labels in profile.labels)]
    distinct = len(set(words)) >= max(1, 0.6 * profile.used) and len(cells) >= profile.used
    closes_settings = re.search(r"(?i)end.of.header|^\W*(?:begin |start of )?data\W*$", cells[0])
    return bool(closes_settings) or (not fits and misfits > 0 and distinct and _is_names(cells, profile))


def _is_names(cells: Sequence[str], profile: Profile) -> bool:
    words = sum(profile.kind(cell) == "text" for cell in cells)
    return words >= max(1, profile.used - 1 if profile.used > 2 else profile.used)


def _starts_with_names(rows: Sequence[Row], start: int, profile: Profile, options: TableFormat) -> bool:
    """Whether a first row of numbers is a header: by request, or because it counts 0, 1, 2 as pandas does."""
    if start:
        return False
    if options.header:
        return True
    cells = rows[0].cells[1:] if not rows[0].cells[0] else rows[0].cells
    counts = cells == [str(i) for i in range(len(cells))] and len(rows[0].cells) > 1
    return counts and (not rows[0].cells[0] or all("." in "".join(row.cells) for row in rows[1:20]))
