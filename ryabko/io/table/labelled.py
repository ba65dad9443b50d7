"""Lines that label each reading, as in "lux=300 temp=22.1" or "Humidity: 45 %  Temperature: 21.5 °C"."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from ryabko.io.table.lines import Head, comment_pattern, judged_lines, split_lines
from ryabko.io.table.model import Findings, Grid, count, listing, quoted
from ryabko.io.table.options import MAX_COLUMNS, TableFormat, check_shape
from ryabko.io.table.spellings import DATE, MISSING, STAMP
from ryabko.io.table.units import is_unit

Record = dict[str, str]
"""Cells by label. Those without one go by a space, their kind and their number, as in " number 2"."""

_LABELLED = re.compile(
    r"""[^\W\d][\w.]*(?: \d+)?(?: ?[(\[][^()\[\]]{1,12}[)\]])?['"]?\s*[:=]\s*"?[-+]?\.?\d"""
)
_QUOTED_NUMBER = re.compile(r"""(?<=[:=])\s*["']([-+.\d][^"']*)["']""")
_LEVELS = frozenset(["INFO", "DEBUG", "WARN", "WARNING", "ERROR", "TRACE", "NOTICE"])
_MOST_NUMBERED = 32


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


def is_labelled(head: Head, options: TableFormat) -> bool:
    """Whether most numbers have labels, and no header names the columns."""
    judged = judged_lines(head, options)
    if not any(map(_LABELLED.search, judged)):
        return False
    judged = [re.sub(f"{STAMP}|{DATE}", " ", text) for text in judged]
    judged = [text for text in judged if re.search(r"\d", text)]
    labels = [len(_LABELLED.findall(text)) for text in judged]
    if any(re.search(r'\{\s*".*\}\s*$', text) for text in judged):  # JSON after a prefix
        return False
    if options.header or sum(map(bool, labels)) <= len(judged) / 2:
        return False
    numbers = [len(re.findall(r"(?<![\w.\[])(?!\d{10})\d[\d.]*+(?!\s*[:=])", text)) for text in judged]
    with_commas = all(
        re.search(r"[:=] ?-?\d+,\d+(?![,.\d])", text) for text in judged if _LABELLED.search(text)
    )
    spoken = any(re.search(r"\d ?[°%]", text) and _LABELLED.search(text) for text in judged)
    if np.median(labels) < 2 and 2 * sum(labels) <= sum(numbers) and not with_commas and not spoken:
        return (
            len({match[0][:-1] for text in judged if (match := _LABELLED.search(text)) and "=" in match[0]})
            > 1
        )
    example = next(text for _, text in reversed(head) if _LABELLED.search(text))
    above = [text for _, text in head[:50] if not re.search(r"[:=!]|\.\.|\.$", text)]
    first = next(line for line, text in head if _LABELLED.search(text))
    return not any(
        0 < example.count(mark) == text.count(mark) and (line < first or line == head[0][0])
        for line, text in head[:50]
        for mark in ",;\t|"
        if text in above
    )


def read_labelled(data: bytes, options: TableFormat, findings: Findings) -> Grid:
    """One column for each label. Lines that together make one set of readings become one row."""
    text = split_lines(data, 1)
    kept = (text.str.strip_chars() != "") & ~text.str.contains(comment_pattern(options))
    kept &= pl.Series(np.arange(len(text)) >= (options.skip_rows or 0))
    texts, lines = text.filter(kept).to_list(), kept.arg_true().to_numpy() + 1
    parser = _Parser.suited_to(texts[:2000], options)
    records = [parser.parse(line) for line in texts]
    tally = Counter(key for record in records for key in record)
    fewest = min(max(3, len(records) // 2000), max(tally.values()))
    usual = {key for key, times in tally.items() if times >= fewest and key in parser.numeric}
    stamp_only = [len(record) == 1 and next(iter(record)) in parser.stamped for record in records]
    holds = np.array([not usual.isdisjoint(key for key in record if key[0] != " ") for record in records])
    holds |= np.array(stamp_only) & (sum(stamp_only) >= fewest)
    holds |= np.array(
        [
            len(r) == 1 and r.keys() <= parser.worded and tally[next(iter(r))] > len(records) / 50
            for r in records
        ]
    )
    findings.took.append("a label before each reading")
    if comments := int((text.str.contains(comment_pattern(options))).sum()):
        findings.took.append(f"{count(comments, 'comment')} skipped")
    if not holds.all():
        first = int(np.argmin(holds))
        findings.warnings.append(
            f"{count(np.count_nonzero(~holds), 'line')} without readings left out, first line {lines[first]} "
            f"({quoted(texts[first].strip())})."
        )
    records, lines = _merged(
        [record for record, used in zip(records, holds, strict=True) if used], lines[holds]
    )
    tally = Counter(key for record in records for key in record)
    keys = [key for key, times in tally.items() if times >= min(fewest, len(records))]
    if rare := [key for key in tally if key not in keys and key[0] != " "]:
        findings.took.append(f"rare labels left out ({listing(rare, 3, 20)})")
    check_shape(len(records), min(len(keys), MAX_COLUMNS + 1))
    columns = {key: pl.Series([record.get(key) for record in records], dtype=pl.String) for key in keys}
    columns = {key: cells for key, cells in columns.items() if " text" not in key[:5] or cells.n_unique() > 1}
    names = [
        {" stamp 1": "time", " text 1": "label"}.get(key, "" if key[0] == " " else key) for key in columns
    ]
    return Grid(names, list(columns.values()), lines, units=[parser.units.get(key, "") for key in columns])


def _merged(records: list[Record], lines: np.ndarray) -> tuple[list[Record], np.ndarray]:
    """A row starts wherever the commonest label comes again, unless a row would then hold a label twice."""
    tally = Counter(key for record in records for key in record)
    shared = {key for key, times in tally.items() if times == len(records) and key[0] == " "}
    if any(key.startswith(" text") and len({record[key] for record in records}) > 1 for key in shared):
        return records, lines
    commonest = max((times for key, times in tally.items() if key not in shared), default=len(records))
    if commonest > 0.6 * len(records):
        return records, lines
    anchor = next(key for key, times in tally.items() if key not in shared and times >= 0.95 * commonest)
    rows: list[Record] = []
    starts = []
    for position, record in enumerate(records):
        if not rows or anchor in record or (record.keys() - shared) & rows[-1].keys():
            rows.append(dict(record))
            starts.append(position)
        else:
            rows[-1] |= {key: cell for key, cell in record.items() if key not in shared}
    # Sensors that report on their own schedules stay on their own rows.
    complete = sum(len(row) >= len([key for key in tally if tally[key] >= 0.5 * commonest]) for row in rows)
    return (rows, lines[starts]) if complete >= 0.9 * len(rows) else (records, lines)


@dataclass
class _Parser:
    atoms: re.Pattern[str]
    numbered: bool = True
    """Whether the 2 of "Sensor 2: 21.5" is part of the label, and not a count of readings."""
    units: dict[str, str] = field(default_factory=dict)
    numeric: set[str] = field(default_factory=set)
    stamped: set[str] = field(default_factory=set)
    worded: set[str] = field(default_factory=set)

    @classmethod
    def suited_to(cls, texts: Sequence[str], options: TableFormat) -> "_Parser":
        sample = re.sub(f"{STAMP}|{DATE}", " ", "\n".join(texts[-200:]))
        commas = re.search(r"\d,\d", sample) and not re.search(r"[:=] ?-?\d+\.\d|\d,\d+,\d|\d,-\d", sample)
        decimal = options.decimal or ("," if commas else ".")
        numbered = set(re.findall(r"[^\W\d] #?(\d+)\s*[:=]", re.sub(STAMP, " ", "\n".join(texts))))
        return cls(_atoms("[.,]" if decimal == "," else r"\."), len(numbered) <= _MOST_NUMBERED)

    def parse(self, line: str) -> Record:
        record: Record = {}
        words: list[str] = []
        awaited = last = ""  # the label that has no value yet, and the label of the last value
        atoms = list(self.atoms.finditer(_QUOTED_NUMBER.sub(r"\1", line)))
        after_number = ""
        for atom, following in zip(atoms, [*atoms[1:], None], strict=False):
            kind = "number" if atom["number"] else atom.lastgroup
            linked = following is not None and following.lastgroup == "link"
            unit_of, after_number = after_number, ""
            if kind in ("word", "address") or (kind == "number" and linked and words and self.numbered):
                if unit_of and not linked and is_unit(atom[0]):
                    self.units.setdefault(unit_of, atom[0])
                elif atom[0] not in _LEVELS or awaited:
                    words.append(atom[0].strip("\"'"))
            elif kind == "link":
                if awaited and len(words) > 1:
                    self._put(record, awaited, words.pop(0), self.worded)
                elif awaited and words:  # a heading, as in "accel: x: 1"
                    self._put(record, " text", awaited, self.worded)
                if atom[0] == "=" and len(words) > 1 and not words[-1].isdigit():
                    self._put(record, " text", " ".join(words[:-1]), self.worded)
                    words = words[-1:]
                awaited, words = " ".join(words) or awaited, []
            elif kind == "stop":
                if words:
                    self._put(record, awaited or " text", " ".join(words), self.worded)
                    awaited, words = "", []
                last = last if atom[0] == "," else ""
            else:
                if awaited and words:
                    self._put(record, awaited, words.pop(0), self.worded)
                    awaited = ""
                label = awaited or " ".join(words)
                if kind == "stamp":
                    self._put(record, awaited or " stamp", atom[0], self.stamped)
                else:
                    nameless = label or (last if len(atom["number"]) < 10 else "") or " number"
                    after_number = self._put(record, nameless, atom["number"], self.numeric)
                    if atom["unit"] not in ("", "i"):
                        self.units.setdefault(after_number, atom["unit"])
                    last = label or last
                awaited, words = "", []
        if words and awaited:
            self._put(
                record, awaited, words[0] if words[0].lower() in MISSING else " ".join(words), self.worded
            )
        elif words:
            self._put(record, " text", " ".join(words), self.worded)
        return record

    @staticmethod
    def _put(record: Record, label: str, cell: str, kinds: set[str]) -> str:
        """Under the label, with a number if it has none or comes again on the line."""
        key, number = label if label[0] != " " else f"{label} 1", 1
        while key in record:
            number += 1
            key = f"{label} {number}"
        record[key] = cell
        if key[0] != " " or label != " text":
            kinds.add(key)
        return key
