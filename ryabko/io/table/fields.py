"""From one line of labelled readings to its cells."""

import re
from collections.abc import Sequence

from ryabko.io.table.spellings import DATE, MISSING, STAMP
from ryabko.io.table.units import is_unit

Record = dict[str, str]
"""Cells by key: a label, or one of the three below with a number from 1."""

# No label starts with a space.
TEXT, NUMBER, TIME = " text", " number", " time"

_QUOTED_NUMBER = re.compile(r"""(?<=[:=])\s*["']([-+.\d][^"']*)["']""")
_LEVELS = frozenset(["INFO", "DEBUG", "WARN", "WARNING", "ERROR", "TRACE", "NOTICE"])
_MOST_NUMBERED = 32
_EPOCH_DIGITS = 10


def is_label(key: str) -> bool:
    return not key.startswith(" ")


def without_stamps(text: str) -> str:
    return re.sub(f"{STAMP}|{DATE}", " ", text)


def _atoms(decimal: str) -> re.Pattern[str]:
    return re.compile(
        rf"""(?P<stamp>(?-x:{STAMP})|{DATE})(?![\w:]\d)
        |(?P<address>(?:[0-9A-Fa-f]{{2}}[:-]){{5}}[0-9A-Fa-f]{{2}})
        |(?P<number>0[xX][0-9a-fA-F]+|(?>[-+−]?(?:\d+(?:{decimal}\d+)?|\.\d+)(?:[eE][-+]?\d+)?))
            (?P<unit>[^\W\d]{{1,5}}[23]?(?:/\w{{1,3}})?(?!\w*\s*[:=])|\*[CF]|)(?![\w]|[.-]\w)
        |(?P<word>"[^"]*"|'[^']*'|[\w°%µ*][\w./°%@^-]*(?:\[\d+\])?
            (?:\ ?[(\[][^()\[\]]{{1,12}}[)\]](?=\s*[:=]))?)
        |(?P<link>\s*[:=]\s*)
        |(?P<stop>[,;|\t>\]]|\ {{2}}|\ -\ )""",
        re.VERBOSE,
    )


class LineParser:
    """Suited to the first lines of a file. It remembers the units, and which keys held what."""

    def __init__(self, lines: Sequence[str], decimal: str | None) -> None:
        sample = without_stamps("\n".join(lines))
        if decimal is None:
            points_or_lists = re.search(r"[:=] ?-?\d+\.\d|\d,\d+,\d|\d,-\d", sample)
            decimal = "," if re.search(r"\d,\d", sample) and not points_or_lists else "."
        self.atoms = _atoms("[.,]" if decimal == "," else r"\.")
        # The 2 of "Sensor 2: 21.5" is part of the label, and that of "Reading 2: 21.5" is a count.
        self.numbered = len(set(re.findall(r"[^\W\d] #?(\d+)\s*[:=]", sample))) <= _MOST_NUMBERED
        self.units: dict[str, str] = {}
        self.keys: dict[str, set[str]] = {TEXT: set(), NUMBER: set(), TIME: set()}

    def parse(self, text: str) -> Record:
        line = _Line(self)
        atoms = list(self.atoms.finditer(_QUOTED_NUMBER.sub(r"\1", text)))
        number_before = ""
        for atom, following in zip(atoms, [*atoms[1:], None], strict=False):
            kind = "number" if atom["number"] else atom.lastgroup
            linked = following is not None and following.lastgroup == "link"
            key, number_before = number_before, ""
            if kind == "word" and key and not linked and is_unit(atom[0]):
                self.units.setdefault(key, atom[0])
            elif kind in ("word", "address") or (
                kind == "number" and linked and line.words and self.numbered
            ):
                line.add_word(atom[0].strip("\"'"))
            elif kind == "link":
                line.end_label(tight=atom[0] == "=")
            elif kind == "stop":
                line.end_field(may_go_on=atom[0] == ",")
            elif kind == "stamp":
                line.add_value(atom[0], TIME)
            else:
                number_before = line.add_value(atom["number"], NUMBER)
                if atom["unit"] not in ("", "i"):  # InfluxDB marks its integers
                    self.units.setdefault(number_before, atom["unit"])
        line.end_field(may_go_on=False)
        return line.record


class _Line:
    def __init__(self, parser: LineParser) -> None:
        self.keys = parser.keys
        self.record: Record = {}
        self.words: list[str] = []
        """Those since the last value or label. What follows them shows what they are."""
        self.label = ""
        """The one that has no value yet."""
        self.last_label = ""
        """It also names further numbers, as in "acc: 1, 2, 3"."""

    def add_word(self, word: str) -> None:
        if word not in _LEVELS or self.label:
            self.words.append(word)

    def end_label(self, tight: bool) -> None:
        """A label may have several words, but not before a bare "="."""
        if self.label and len(self.words) > 1:
            self._put(self.label, self.words.pop(0), TEXT)
        elif self.label and self.words:  # a heading, as in "accel: x: 1"
            self._put(TEXT, self.label, TEXT)
        if tight and len(self.words) > 1 and not self.words[-1].isdigit():
            self._put(TEXT, " ".join(self.words[:-1]), TEXT)
            del self.words[:-1]
        self.label, self.words = " ".join(self.words) or self.label, []

    def end_field(self, may_go_on: bool) -> None:
        if self.words:
            missing = self.label and self.words[0].lower() in MISSING  # a unit may follow it
            self._put(self.label or TEXT, self.words[0] if missing else " ".join(self.words), TEXT)
            self.label, self.words = "", []
        self.last_label = self.last_label if may_go_on else ""

    def add_value(self, cell: str, kind: str) -> str:
        if self.label and self.words:
            self._put(self.label, self.words.pop(0), TEXT)
            self.label = ""
        label = self.label
        if kind == NUMBER:
            self.last_label = (
                self.label or " ".join(self.words) or self.last_label * (len(cell) < _EPOCH_DIGITS)
            )
            label = self.last_label
        self.label, self.words = "", []
        return self._put(label or kind, cell, kind)

    def _put(self, label: str, cell: str, kind: str) -> str:
        """Returns the key, which gets a number if its label comes again on the line."""
        key, number = label if is_label(label) else f"{label} 1", 1
        while key in self.record:
            number += 1
            key = f"{label} {number}"
        self.record[key] = cell
        self.keys[kind].add(key)
        return key
