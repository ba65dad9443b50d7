"""What terminals and logging libraries put around each line of readings, as in "08:00:01.250 -> 2.5,1.2"."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from ryabko.core.errors import InputError
from ryabko.io.table.lines import Head, join_lines, judged_lines, split_lines
from ryabko.io.table.model import Findings, Grid, quoted
from ryabko.io.table.names import names_a_time
from ryabko.io.table.options import WHITESPACE, TableFormat
from ryabko.io.table.separators import detect_separator, split_line
from ryabko.io.table.spellings import STAMP, cell_kind

_WORD = r"[A-Za-z_][\w./@-]*"
_COUNT = r"\d+(?:\.\d+)?"
_MARKS = rf"(?:\s*(?:[-=]*>+|→|<[-<]*\s|:|[|\])]|-+\s|\[\d+\]|\[?{_WORD}(?:[\s:\]>]|\[\d+\])))*\s*"
_PAYLOAD = r"""(?=[-+]?\.?\d|[{\[(<]|nan\b|b'|\$[A-Z]|(?<=[>\]] )\w+[,;][-+ .\d])"""
# The stamp is atomic, so that a date alone is never taken for it and the time of day for a reading.
_USUAL_PREFIX = (
    rf"(?P<lead>\s*(?:[A-Z] )?[\[(]?\s*)(?>(?P<stamp>{STAMP}|{_COUNT}(?![\d.]|:\d))|(?![-+\d.]))"
    rf"(?P<marks>{_MARKS}){_PAYLOAD}"
)
# Anything up to the number before the first comma or semicolon.
_ANY_PREFIX = (
    rf"(?P<lead>[^,;\d]*?)(?>(?P<stamp>{STAMP}|(?<=[\[(]){_COUNT}))"
    r"(?P<marks>[^,;]*?[\s:>\]])(?=[-+]?[\d.]+\s*[,;])"
)
_NUMBERS = r"[-+\d.eE]+(?:, ?[-+\d.eE]+)"
_WRAPPERS = (
    ("the quotes of Python's bytes", r"""\bb'([^']*?)(?:\\[rn])*'""", "${1}"),
    ("checksums", r"^(\$.*)\*[0-9A-Fa-f]{2}\s*$", "${1}"),
    ("brackets", r"^\s*[<(]([^<>()]*[,;\s][^<>()]*)[>)][,;]?\s*$", "${1}"),
    ("brackets", r"^\s*\{([-+\d.eE,;\s]+)\},?\s*$", "${1}"),
    ("brackets", rf"(,\s*)[\[(]({_NUMBERS}{{1,3}})[\])]", "${1}${2}"),
    ("", rf"(,)\s*(\[{_NUMBERS}{{4,}}\])", '${1}"${2}"'),
    ("closing semicolons", r"^([^;]*,[^;]*\.[^;]*);\s*$", "${1}"),
)


@dataclass
class Prefixes:
    """For each line of the file, its stamp and the words after it."""

    stamps: pl.Series
    labels: pl.Series
    of_a_board: bool
    """The arrow of a serial monitor: a board prints no decimal commas."""

    def attach(self, grid: Grid) -> None:
        for name, cells in (("label", self.labels), ("time", self.stamps)):
            cells = cells.gather(grid.lines - 1)
            if cells.drop_nulls().n_unique() > 1:
                grid.names.insert(0, name if name not in grid.names else f"line's {name}")
                grid.cells.insert(0, cells)
                grid.units = ["", *grid.units] if grid.units else ()


def strip_prefixes(
    data: bytes, head: Head, options: TableFormat, findings: Findings
) -> tuple[bytes, Prefixes | None]:
    """The text with only readings on its lines, which keep their numbers, and what stood before them."""
    judged = judged_lines(head, options)
    found = _common_prefix(judged, head, options)
    prefixes = None
    lines = None
    if found is not None:
        pattern, example = found
        whole = split_lines(data, 1)
        parts = whole.str.extract_groups(pattern).struct.unnest()
        lines = parts["payload"].fill_null(whole)
        judged = [match["payload"] for text in judged if (match := re.match(pattern, text))]
        lines = _without_name_of_stamp(lines, int(parts["payload"].is_not_null().arg_max() or 0), judged)
        labels = parts["marks"].str.extract_all(_WORD).list.join(" ")
        prefixes = Prefixes(parts["stamp"], labels, "->" in example)
        findings.took.append(f"a prefix such as {quoted(example.strip(), 50)} on each line")
    for what, pattern, plain in _WRAPPERS:
        wrapped = [
            text
            for text in judged
            if re.search(pattern, text) and '"' not in text and text.lstrip()[0] != "["
        ]
        if len(wrapped) > 0.7 * len(judged):
            lines = (split_lines(data, 1) if lines is None else lines).str.replace_all(pattern, plain)
            judged = pl.Series(judged).str.replace_all(pattern, plain).to_list()
            findings.took += [f"{what} dropped"] * bool(what)
    return data if lines is None else join_lines(lines), prefixes


def _common_prefix(judged: Sequence[str], head: Head, options: TableFormat) -> tuple[str, str] | None:
    """A pattern with the groups stamp, marks and payload, and an example; None for an ordinary table."""
    if len(judged) < 2 or not any(re.search(r"[\s:>\]|][-+]?[\d.{\[(<$]", text) for text in judged):
        return None
    judged = [
        text for text in judged if not text.rstrip().endswith(("->", ":", " >"))
    ] or judged  # blank lines
    matches = _alike(_USUAL_PREFIX, judged)
    if not matches or (_payloads(matches)[0][0] != "{" and _starts_stuck(_payloads(matches))):
        matches = (_starts_stuck(judged) and _alike(_ANY_PREFIX, judged)) or matches
    if not matches:
        return None
    first = matches[0]
    if not (first["stamp"] or re.search(r"[:>\]|]\s*$", first["marks"])) or not _hides_readings(
        matches, head, options
    ):
        return None
    stamp = "" if not first["stamp"] else STAMP if re.fullmatch(STAMP, first["stamp"]) else _COUNT
    lead, marks = _shape(first["lead"].strip()), _shape(first["marks"])
    return rf"^\s*{lead}\s*(?P<stamp>{stamp})(?P<marks>{marks})(?P<payload>.*)", first[0]


def _alike(pattern: str, lines: Sequence[str]) -> list[re.Match[str]]:
    """The matches of the commonest shape, if most lines have it."""
    matches = [match for text in lines if (match := re.match(pattern, text)) and match["marks"]]
    shapes = Counter(_shape(match["marks"]) for match in matches)
    usual = [match for match in matches if _shape(match["marks"]) == shapes.most_common(1)[0][0]]
    return usual if len(usual) > 0.6 * len(lines) else []


def _payloads(matches: Sequence[re.Match[str]]) -> list[str]:
    return [match.string[match.end() :] for match in matches]


def _cells(lines: Sequence[str], options: TableFormat) -> tuple[str, list[str]]:
    """The separator of some lines, and the cells of the first."""
    try:
        separator = options.separator or detect_separator(lines, options.decimal)
    except InputError:
        separator = ","
    return separator, split_line(lines[0], separator)


def _stuck(cells: Sequence[str]) -> list[str]:
    return [cell for cell in cells if cell_kind(cell) == "text" and re.search(r"\d", cell)]


def _starts_stuck(lines: Sequence[str]) -> bool:
    separator, cells = _cells(lines, TableFormat())
    return (separator != WHITESPACE and bool(_stuck(cells[:2]))) or any("," in cell for cell in _stuck(cells))


def _shape(marks: str) -> str:
    """A pattern in which any word may stand for a word. Spaces after a closing mark are left out."""
    pattern = ""
    for piece in re.findall(rf"{_WORD}|\d+|\s+|.", re.sub(r"(?<=[:>\]|)])\s+$", "", marks)):
        worded = piece[0].isalnum() or piece[0] == "_"
        pattern += r"\s+" if piece.isspace() else r"[\w./@-]+" if worded else rf"\U{ord(piece):08x}"
    return pattern


def _hides_readings(matches: Sequence[re.Match[str]], head: Head, options: TableFormat) -> bool:
    """Whether splitting the lines as a table would leave a reading or the stamp stuck to something."""
    stamp, marks, payloads = matches[0]["stamp"] or "", matches[0]["marks"], _payloads(matches)
    if re.search("[>→]", marks) or (stamp and payloads[0][0] == "{"):
        return True
    separator, cells = _cells([match.string for match in matches], options)
    stuck = _stuck(cells)
    if separator == WHITESPACE:
        values = split_line(payloads[0], separator)
        joined = any(re.search(r"\d[,;|][-+.\d]", cell) for cell in stuck if cell in values)
        lost_stamp = stamp and stuck and stuck[0] not in values and not re.fullmatch(_WORD, stuck[0])
        return bool(joined or lost_stamp or values[0] not in cells or _are_whole_numbers(payloads, head))
    # Under a header of as many names, a first cell such as "Room: 1" is a label, and a last one a batch.
    titled = any(
        len(split_line(text, separator)) == len(cells) and not re.search(r"\d", text) for _, text in head[:5]
    )
    if separator in marks:
        return (
            not titled
            and stuck[-1:] == [payloads[0].strip()]
            and bool(re.search(r"\d[,;][-+ .\d]", stuck[-1]))
        )
    if separator in stamp:
        return True
    return stuck[:1] == cells[:1] and (":" in stamp or not titled)


def _are_whole_numbers(payloads: Sequence[str], head: Head) -> bool:
    """Whether "512,498" is unlike a fraction or thousands, whose digits would often start with a zero."""
    listed = all(re.fullmatch(r"-?\d+(?:,[1-9]\d+)+", text.strip()) for text in payloads)
    zeros = any(re.search(r",0\d", text) for _, text in head)
    titled = not re.search(r"\d", head[0][1]) and "," not in head[0][1]
    return listed and len(head) > 50 and not zeros and not titled


def _without_name_of_stamp(lines: pl.Series, first: int, payloads: Sequence[str]) -> pl.Series:
    """A header without the prefix may start with a name for it, which would shift the others."""
    above = lines[first - 1] if first else ""
    match = re.match(
        r"[\s#%]*([^\W\d]\w*(?: (?i:time|stamp))?(?: ?\(\w+\))?)\s*(?:[,;|\t:]|-*>|\s)\s*", above
    )
    if match is None or not names_a_time(match[1]):
        return lines
    rest = above[match.end() :]
    names = len(re.split(r"[,;|\t]", rest) if re.search(r"[,;|\t]", rest) else rest.split())
    fields = Counter(len(re.split(r"[,;|\s]+", text.strip())) for text in payloads).most_common(1)[0][0]
    return lines.scatter(first - 1, rest) if names == fields else lines
