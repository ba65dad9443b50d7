"""What terminals and logging libraries put around each line of readings, as in "08:00:01.250 -> 2.5,1.2"."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from ryabko.core.errors import InputError
from ryabko.io.table.lines import Head, join_lines, judged_lines, split_lines
from ryabko.io.table.model import Column, Findings, Grid, quoted
from ryabko.io.table.names import has_short_time_name, has_time_name
from ryabko.io.table.options import WHITESPACE, TableFormat
from ryabko.io.table.separators import detect_separator, split_line
from ryabko.io.table.spellings import STAMP, cell_kind

_WORD = r"[A-Za-z_][\w./@-]*"
_LEAD = r"^\s*(?:[A-Z] )?[\[(]?\s*"
_MARKS = rf"(?:\s*(?:[-=]*>+|<[-<]*\s|:|[|\])]|-+\s|\[\d+\]|\[?{_WORD}(?:[\s:\]>]|\[\d+\])))*\s*"
_PAYLOAD = r"""(?=[-+]?\.?\d|[{\[(<]|nan\b|b'|\$[A-Z])"""
# The stamp is atomic, so that a date alone is never taken for it and the time of day for a reading.
_PREFIXED = re.compile(
    rf"(?P<lead>{_LEAD})(?>(?P<stamp>{STAMP}|\d+(?:\.\d+)?(?![\d.]|:\d))|(?![-+\d.]))(?P<marks>{_MARKS}){_PAYLOAD}"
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
    matches = [match for text in judged if (match := _PREFIXED.match(text)) and match["marks"]]
    if len(matches) <= 0.6 * len(judged) or len(judged) < 2:
        return None
    shape = Counter(map(_shape, matches)).most_common(1)[0][0]
    matches = [match for match in matches if _shape(match) == shape]
    first = matches[0]
    if len(matches) <= 0.6 * len(judged) or not (first["stamp"] or re.search(r"[:>\]]\s*$", first["marks"])):
        return None
    if not _hides_readings(matches, head, options):
        return None
    stamp = "" if not first["stamp"] else STAMP if re.fullmatch(STAMP, first["stamp"]) else r"\d+(?:\.\d+)?"
    lead = _LEAD if stamp else r"^\s*" + re.escape(first["lead"].strip()).replace("\\ ", " ") + r"\s*"
    return rf"{lead}(?P<stamp>{stamp})(?P<marks>{shape})(?P<payload>.*)", first[0]


def _shape(match: re.Match[str]) -> str:
    """The marks after the stamp, as a pattern in which any word may stand for a word."""
    pieces = re.findall(rf"{_WORD}|\d+|\s+|.", match["marks"])
    return "".join(
        r"\s+"
        if piece.isspace()
        else r"[\w./@-]+"
        if piece[0].isalnum() or piece[0] == "_"
        else rf"\x{ord(piece):02x}"
        for piece in pieces
    ).removesuffix(r"\s+" if re.search(r"[:>\]|)]\s+$", match["marks"]) else "\0")


def _hides_readings(matches: Sequence[re.Match[str]], head: Head, options: TableFormat) -> bool:
    """Whether splitting the lines as a table would leave a reading or the stamp stuck to something."""
    first = matches[0]
    payloads = [match.string[match.end() :] for match in matches]
    if ">" in first["marks"] or (first["stamp"] and payloads[0][0] in "{"):
        return True
    lines = [match.string for match in matches]
    try:
        separator = options.separator or detect_separator(lines, options.decimal)
    except InputError:
        return False
    cells = split_line(first.string, separator)
    stuck = [cell for cell in cells if cell_kind(cell) == "text" and re.search(r"\d", cell)]
    if separator == WHITESPACE:
        values = split_line(payloads[0], separator)
        joined = any(re.search(r"\d[,;|][-+.\d]", cell) for cell in stuck if cell in values)
        lost = first["stamp"] and stuck[:1] and stuck[0] not in values and not re.fullmatch(_WORD, stuck[0])
        return bool(joined or lost or values[0] not in cells or _are_pairs(payloads, head))
    if separator in first["marks"] or not stuck or not first.string.strip().startswith(stuck[0]):
        inner = len(cells) == 2 and separator in "\t|" and re.search(r"\d[,;][-+ .\d]", payloads[0])
        return bool(inner and stuck) or bool(first["stamp"] and "," in first["stamp"] and separator == ",")
    # Under a header of as many names, a first cell such as "Room: 1" is a label.
    titled = any(
        len(split_line(text, separator)) == len(cells) and not re.search(r"\d", text) for _, text in head[:5]
    )
    return ":" in (first["stamp"] or "") or not titled


def _are_pairs(payloads: Sequence[str], head: Head) -> bool:
    """Whether "512,498" after a stamp is unlike a decimal fraction, which would often start with a zero."""
    pairs = all(re.fullmatch(r"-?\d+,[1-9]\d+", text.strip()) for text in payloads)
    fractions = any(re.search(r",0\d", text) for _, text in head)
    titled = not re.search(r"\d", head[0][1]) and "," not in head[0][1]
    return pairs and len(head) > 50 and not fractions and not titled


def _without_name_of_stamp(lines: pl.Series, first: int, payloads: Sequence[str]) -> pl.Series:
    """A header without the prefix may start with a name for it, which would shift the others."""
    above = lines[first - 1] if first else ""
    match = re.match(
        r"[\s#%]*((?:[^\W\d]\w*)(?: (?i:time|stamp))?(?: ?\(\w+\))?)\s*(?:[,;|\t:]|-*>|\s)\s*", above
    )
    if match is None:
        return lines
    name, fields = (
        Column(match[1], True, "text"),
        Counter(len(re.split(r"[,;|\s]+", text.strip())) for text in payloads),
    )
    rest = above[match.end() :]
    remaining = len(re.split(r"[,;|\t]", rest) if re.search(r"[,;|\t]", rest) else rest.split())
    if (has_time_name(name) or has_short_time_name(name)) and remaining == fields.most_common(1)[0][0]:
        return lines.scatter(first - 1, rest)
    return lines
