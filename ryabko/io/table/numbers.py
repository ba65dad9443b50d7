"""From cells to numbers: decimal marks, missing values and bad cells."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import polars as pl

from ryabko.io.table.model import Column, Findings, Grid, count, find_column, quoted
from ryabko.io.table.options import TableFormat
from ryabko.io.table.sentinels import blank_certain_sentinels, own_marks
from ryabko.io.table.spellings import (
    GROUP_MARKS,
    MISSING,
    QUANTITY,
    SHEET_ERRORS,
    TRUTH,
    cell_kind,
    sample_cells,
)
from ryabko.io.table.units import is_unit, unit_in_name

_MOST_SETTINGS = 50
_OTHER_MARK = {".": ",", ",": "."}
_EITHER_MARK = r"[-+−]?[1-9]\d{0,2}[.,]\d{3}"


def make_columns(grid: Grid, options: TableFormat, findings: Findings) -> list[Column]:
    """Takes the cells out of `grid`, so that each column's text is freed once it is read."""
    columns = _named_columns(grid.names, findings)
    declared = _declared_missing(columns, options.missing)
    marks = [_shown_mark(cells) if cells.dtype == pl.String else None for cells in grid.cells]
    shown = {*marks, grid.decimal} - {None}
    table_mark = shown.pop() if len(shown) == 1 else None
    if options.decimal == "," or (options.decimal is None and "," in (*marks, grid.decimal)):
        findings.took.append("decimal comma")
    matched: set[str] = set()
    guessing = "none" not in options.missing
    beside_settings = False
    for place, (column, tokens, mark) in enumerate(zip(columns, declared, marks, strict=True)):
        cells = grid.cells.pop(0)
        column.own_rows = grid.own_rows.get(place)
        column.unit = (grid.units[place] if place < len(grid.units) else "") or unit_in_name(column.name)
        if beside_settings := _holds_settings(cells, beside_settings):
            column.cells = cells
            continue
        unwritten = cells.dtype == pl.Null or (
            cells.dtype == pl.String and not cells[0] and not (cells != "").any()
        )
        if cells.dtype.is_numeric() or cells.dtype in (pl.Boolean, pl.Null):
            column.values = cells.cast(pl.Float64).to_numpy(writable=True)
        elif cells.dtype.is_temporal():
            column.kind, column.cells = "time", cells
        elif cells.dtype in (pl.String, pl.Categorical, pl.Enum):
            cells = cells.cast(pl.String)
            for token in tokens:
                if (hits := cells == token).any():
                    matched.add(token)
                    cells = cells.set(hits.fill_null(False), None)
            _read_cells(column, cells, options.decimal or mark, table_mark, grid, options, findings)
        if column.values is not None:
            matched |= _blank_sentinels(column.values, tokens, cells.dtype == pl.Float32)
            _blank_infinities(column, column.values, grid.lines, findings)
            if guessing:
                column.marks |= blank_certain_sentinels(column.values, grid.preamble)
            column.kind = "empty" if unwritten else "number"
    _name_after_labels(columns)
    if matched:
        findings.took.append(f"missing values written as {', '.join(sorted(matched))}")
    for token in sorted({token for tokens in declared for token in tokens} - matched - {"", "none"}):
        findings.warnings.append(f"No cell holds {token!r}, which was given with --missing.")
    return columns


def _named_columns(names: Sequence[str], findings: Findings) -> list[Column]:
    columns = []
    tally = Counter(names)
    for position, name in enumerate(names, 1):
        unique = f"{name} (column {position})" if tally[name] > 1 else name
        columns.append(Column(unique if name else f"column {position}", bool(name), "text"))
    if repeated := [name for name, times in tally.items() if name and times > 1]:
        findings.warnings.append(f"Columns share the name {quoted(repeated[0])}; their positions were added.")
    return columns


def _holds_settings(cells: pl.Series, beside_settings: bool) -> bool:
    """Oscilloscopes write their settings in columns of their own, beside the first samples."""
    if cells.dtype != pl.String or len(cells) < 2 * _MOST_SETTINGS or cells[-1]:
        return False
    written = [cell for cell in cells.head(_MOST_SETTINGS) if cell]
    if not written or (cells.slice(_MOST_SETTINGS) != "").any():
        return False
    words = {cell for cell in written if cell_kind(cell) == "text"}
    return beside_settings or len(words) > max(1, len(written) / 2)


def _name_after_labels(columns: Sequence[Column]) -> None:
    """In rows such as "Temp,21.5,Hum,40", a word that never changes names the number after it."""
    words = {}
    for label, column in pairwise(columns):
        if label.kind == "text" and label.cells is not None and column.kind == "number" and not column.named:
            sample = set(sample_cells(label.cells))
            if len(sample) == 1 and not label.named:
                words[column] = str(sample.pop()).rstrip(":= ")
    unnamed = [column for column in columns if column.kind == "number" and not column.named]
    if len(words) > max(1, len(unnamed) / 2) and len(set(words.values())) == len(words):
        for column, word in words.items():
            if not is_unit(word) or len(word) == 1:
                column.name, column.named = word, True


def _declared_missing(columns: Sequence[Column], missing: Sequence[str]) -> list[list[str]]:
    declared: list[list[str]] = [[] for _ in columns]
    for entry in missing:
        name, _, value = entry.rpartition("=")
        only = find_column(columns, name) if name else None
        for column, tokens in zip(columns, declared, strict=True):
            if only in (None, column):
                tokens += (
                    [value.strip()] if re.fullmatch(r"-?\d+,\d+", value) else re.split(r"\s*,\s*", value)
                )
    return declared


def _blank_sentinels(values: np.ndarray, tokens: Sequence[str], single_precision: bool) -> set[str]:
    """By value, so that -200 also covers -200.0."""
    matched = set()
    for token in tokens:
        try:
            number = float(token.replace(",", ".").replace("−", "-"))
        except ValueError:
            continue
        with np.errstate(over="ignore"):
            hits = values == (float(np.float32(number)) if single_precision else number)
        if hits.any():
            values[hits] = np.nan
            matched.add(token)
    return matched


def _blank_infinities(column: Column, values: np.ndarray, lines: np.ndarray, findings: Findings) -> None:
    infinite = np.flatnonzero(np.isinf(values))
    if infinite.size:
        values[infinite] = np.nan
        column.warnings.append(
            f"{count(infinite.size, 'infinite value')} in {quoted(column.name)} taken as missing, first on "
            f"{findings.at(lines[infinite[0]])}."
        )


def _shown_mark(cells: pl.Series) -> str | None:
    """The decimal mark that a column's numbers show beyond doubt: 1,234 shows none."""
    sample = sample_cells(cells)
    if sum(cell_kind(cell) == "time" for cell in sample) > len(sample) / 2:
        return None
    votes = Counter(filter(None, map(_mark_of, sample)))
    if not votes:  # the few cells with a fraction may all have been passed over
        marked = cells.filter(cells.str.contains_any([".", ","]))
        telling = marked.filter(~marked.str.contains(f"^{_EITHER_MARK}$"))
        votes = Counter(filter(None, map(_mark_of, sample_cells(telling))))
    return votes.most_common(1)[0][0] if votes else None


def _mark_of(cell: str) -> str | None:
    found = re.search(r"[\d.,]*([.,])\d+(?:[eE].)?", cell)
    if not found or cell_kind(cell) not in ("number", "quantity") or re.fullmatch(_EITHER_MARK, found[0]):
        return None
    return found[1] if found[0].count(found[1]) == 1 else _OTHER_MARK[found[1]]


def _read_cells(
    column: Column,
    cells: pl.Series,
    mark: str | None,
    table_mark: str | None,
    grid: Grid,
    options: TableFormat,
    findings: Findings,
) -> None:
    sample = sample_cells(cells.filter(cells != "") if cells.null_count() else cells)
    kinds = Counter(map(cell_kind, sample))
    if kinds["time"] > kinds["number"] + kinds["quantity"] + kinds["text"]:
        column.kind, column.cells = "time", cells
        return
    if kinds["text"] > 20 and not column.named and (affixes := _affixes(sample)):
        cells = cells.str.strip_prefix(affixes[0]).str.strip_suffix(affixes[1])
        sample = sample_cells(cells)
        kinds = Counter(map(cell_kind, sample))
    # A column that is seldom logged may show nothing here but its mark for no reading.
    if kinds["text"] > 20 and not kinds["number"] and not kinds["quantity"] and len(set(sample)) > 2:
        column.cells = cells
        _warn_of_hidden_numbers(column, sample)
        return
    written = cells
    if kinds["quantity"] > kinds["number"] + kinds["text"]:
        cells = _without_unit(column, cells, sample)
    mark = mark or _assumed_mark(column, cells, table_mark, grid, findings)
    numbers = _parse(cells, mark)
    unread = (numbers.is_null() & cells.is_not_null()).arg_true()
    words = cells.gather(unread).str.to_lowercase()
    bad = unread.filter(~words.is_in(list(MISSING)))
    good = int(numbers.is_not_nan().sum())
    measured = len(bad) > 0 and (good > len(bad) or numbers.n_unique() > 10)
    if len(bad) and good and "none" not in options.missing:
        column.marks = own_marks(cells.gather(bad), measured)
        bad = bad.filter(~cells.gather(bad).is_in(list(column.marks))) if column.marks else bad
    if len(bad):
        problem = (
            f"{findings.at(grid.lines[bad[0]]).capitalize()}, column {quoted(column.name)}: "
            f"{quoted(written[bad[0]])} is not a number"
            + (
                f" with a decimal {'comma' if mark == ',' else 'point'}"
                * (cell_kind(cells[bad[0]]) == "number")
            )
            + (f" ({len(bad):,} such cells)" * (len(bad) > 1))
        )
        # A few words among many different numbers do not make it text, however common they are.
        marker = measured and cells.gather(bad).n_unique() <= 50
        if len(bad) > good and not marker and kinds["number"] < kinds["text"] + kinds["quantity"]:
            column.cells, column.marks = written, {}
            if good > len(bad) / 20:
                column.warnings.append(f"{problem}, so the column was taken for text.")
            return
        if options.skip_bad:
            column.warnings.append(f"{problem}; taken as missing.")
        else:
            if not column.problem:
                column.bad_rows = np.zeros(len(cells), bool)
                column.bad_rows[bad.to_numpy()] = True
            column.problem = column.problem or (
                f"{problem}. Mend it, declare it with --missing, or give --skip-bad to treat bad cells "
                "as missing."
            )
    errors = unread.filter(words.is_in(list(SHEET_ERRORS)))
    if len(errors):
        column.warnings.append(
            f"{count(len(errors), 'spreadsheet error')} in {quoted(column.name)} taken as missing, first "
            f"{cells[errors[0]]} on {findings.at(grid.lines[errors[0]])}."
        )
    column.values = numbers.to_numpy(writable=True)


def _affixes(sample: Sequence[str]) -> tuple[str, str] | None:
    """What a board prints around a reading, as in "A20.5" or "47.1#". Names such as "S01" are no readings."""
    matches = [
        match
        for cell in sample
        if (match := re.fullmatch(r"(\D{0,12}?)(-?(?:0|[1-9]\d*)(?:\.\d+)?)(\D{0,6})", cell))
    ]
    if len(matches) < 0.9 * len(sample) or len({(match[1], match[3]) for match in matches}) > 1:
        return None
    steps = np.diff([float(match[2]) for match in matches])
    measured = "." in matches[0][2] or (len(set(steps)) > 10 and steps.min() < 0)
    return (matches[0][1], matches[0][3]) if measured else None


def _warn_of_hidden_numbers(column: Column, sample: Sequence[str]) -> None:
    """Readings that are stuck to something must not pass for text in silence."""
    stuck = [cell for cell in sample if re.search(r"(?:^|[\s:=>,;\[(])[-+]?\d+[.,]\d+(?![.\d])", cell)]
    if len(set(stuck)) > max(5, len(sample) / 10) and len(stuck) > 0.8 * len(sample):
        column.warnings.append(
            f"Column {quoted(column.name)} holds numbers among other text, such as {quoted(stuck[0])}, "
            "and was taken for text. If they are readings, check --separator."
        )


def _assumed_mark(
    column: Column, cells: pl.Series, table_mark: str | None, grid: Grid, findings: Findings
) -> str:
    """The decimal mark of a column that does not show one: the table's, unless there is cause for doubt."""
    for mark in ",.":
        marked = cells.str.contains(rf"^[-+−]?[1-9]\d{{0,2}}[{mark}]\d{{3}}$").arg_true()
        if not len(marked) or table_mark == _OTHER_MARK[mark]:
            continue
        doubt = (
            f"{findings.at(grid.lines[marked[0]]).capitalize()}, column {quoted(column.name)}: "
            f"{cells[marked[0]]!r} is ambiguous, as {mark!r} may mark decimals or thousands."
        )
        among_hundreds = cells.filter(cells.str.contains(r"^[-+−]?\d{3}$")).n_unique() >= 3
        semicolons = grid.separator == ";"
        if among_hundreds or (table_mark is None and mark == "," and not semicolons):
            column.problem = f"{doubt} Give --decimal comma or --decimal point."
        elif table_mark is None and semicolons:
            column.warnings.append(f"{doubt} It was read as a decimal mark; --decimal overrides that.")
        return mark
    return table_mark or "."


def _without_unit(column: Column, cells: pl.Series, sample: Sequence[str]) -> pl.Series:
    """Strips the usual label and unit. A cell with another unit stays, and is a bad cell."""
    matches = [match for cell in sample if (match := re.fullmatch(QUANTITY, cell))]
    label, unit = Counter((m["label"] or "", m["unit"] or "") for m in matches).most_common(1)[0][0]
    column.unit = unit or column.unit
    if not column.named and (name := label.strip(" :=$€£¥")):
        column.name, column.named = name, True
    return cells.str.strip_prefix(label.strip()).str.strip_suffix(unit).str.strip_chars()


def _parse(cells: pl.Series, mark: str) -> pl.Series:
    """Null where a cell is no number. Only the cells that fail the plain spelling take the slow way."""
    plain = (
        cells
        if mark == "."
        else cells.str.replace(".", "?", literal=True).str.replace(",", ".", literal=True)
    )
    numbers = plain.cast(pl.Float64, strict=False)
    unread = (numbers.is_null() & cells.is_not_null()).arg_true()
    if not len(unread):
        return numbers
    rest = cells.gather(unread)
    distinct = rest.unique()
    return numbers.scatter(
        unread, rest.replace_strict(distinct, _parse_odd(distinct, mark), return_dtype=pl.Float64)
    )


def _parse_odd(cells: pl.Series, mark: str) -> pl.Series:
    if cells.str.contains("[０-９]").any():
        cells = pl.Series([unicodedata.normalize("NFKC", cell) for cell in cells])
    text = (
        cells.str.to_lowercase().replace(TRUTH).str.replace_all("[−–]", "-").str.replace(r"^([-+]) +", "${1}")
    )
    text = text.str.replace(r"^\(([\d.,]+.*)\)$", "-${1}").str.replace(r"^([\d.,]+[^-]*)-$", "-${1}")
    group = f"[{GROUP_MARKS}{_OTHER_MARK[mark]}]"
    grouped = text.str.contains(rf"^[-+]?[1-9]\d{{0,2}}(?:{group}\d{{3}})+(?:[{mark}]\d*)?$")
    text = text.str.replace_all(group, "").zip_with(grouped, text)
    text = text.str.replace(_OTHER_MARK[mark], "?", literal=True).str.replace(",", ".", literal=True)
    numbers = text.str.replace(r"([\d.])d([-+]?\d+)$", "${1}e${2}").cast(pl.Float64, strict=False)  # Fortran
    hexadecimal = text.str.extract("^0x([0-9a-f]+)$").str.to_integer(base=16, strict=False)
    return numbers.fill_null(hexadecimal.cast(pl.Float64))
