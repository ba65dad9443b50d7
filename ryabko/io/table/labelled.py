"""Lines that label each reading, as in "lux=300 temp=22.1" or "Humidity: 45 %  Temperature: 21.5 °C"."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import polars as pl

from ryabko.io.table.fields import NUMBER, TEXT, TIME, LineParser, Record, is_label, without_stamps
from ryabko.io.table.layout import no_data
from ryabko.io.table.lines import HEAD_ROWS, Head, comment_pattern, judged_lines, split_lines
from ryabko.io.table.model import Findings, Grid, count, listing, quoted
from ryabko.io.table.options import TableFormat, check_shape

_LABELLED = re.compile(
    r"""[^\W\d][\w.]*(?: \d+)?(?: ?[(\[][^()\[\]]{1,12}[)\]])?['"]?\s*[:=]\s*"?[-+]?\.?\d"""
)
_NUMBER = re.compile(r"(?<![\w.\[])(?!\d{10})\d[\d.]*+(?!\s*[:=])")  # but for epochs and the 2 of "Sensor 2:"
_NAMES = {f"{TIME} 1": "time", f"{TEXT} 1": "label"}


def is_labelled(head: Head, options: TableFormat) -> bool:
    """Whether most numbers have labels, and no header names the columns."""
    judged = judged_lines(head, options)
    if options.header or not any(map(_LABELLED.search, judged)):
        return False
    lines = [text for text in map(without_stamps, judged) if re.search(r"\d", text)]
    labelled = [text for text in lines if _LABELLED.search(text)]
    in_json = any(re.search(r'\{\s*".*\}\s*$', text) for text in lines)
    if in_json or len(labelled) <= len(lines) / 2:
        return False
    return not _is_a_prefix(labelled) and not _has_header(head)


def _is_a_prefix(lines: Sequence[str]) -> bool:
    """Whether one label stands before a whole row of readings, as in "DATA: 2.5,1.2"."""
    labels = [_LABELLED.findall(text) for text in lines]
    numbers = sum(len(_NUMBER.findall(text)) for text in lines)
    if np.median(list(map(len, labels))) >= 2 or 2 * sum(map(len, labels)) > numbers:
        return False
    decimal_commas = all(re.search(r"[:=] ?-?\d+,\d+(?![,.\d])", text) for text in lines)
    with_units = any(re.search(r"\d ?[°%]", text) for text in lines)
    several_keys = len({found[0][:-1] for found in labels if "=" in found[0]}) > 1
    return not (decimal_commas or with_units or several_keys)


def _has_header(head: Head) -> bool:
    labelled = [(line, text) for line, text in head if _LABELLED.search(text)]
    first, example = labelled[0][0], labelled[-1][1]
    above = [text for line, text in head[:50] if line < first and not re.search(r"[:=!]|\.\.|\.$", text)]
    return any(0 < example.count(mark) == text.count(mark) for text in above for mark in ",;\t|")


def read_labelled(data: bytes, options: TableFormat, findings: Findings) -> Grid:
    """One column for each label. Lines that together make one set of readings become one row."""
    findings.took.append("a label before each reading")
    skipped = options.skip_rows or 0
    whole = split_lines(data, 1).slice(skipped)
    comments = whole.str.contains(comment_pattern(options))
    if comments.any():
        findings.took.append(f"{count(comments.sum(), 'comment')} skipped")
    kept = (whole.str.strip_chars() != "") & ~comments
    texts, lines = whole.filter(kept).to_list(), kept.arg_true().to_numpy() + skipped + 1
    parser = LineParser(texts[:HEAD_ROWS], options.decimal)
    records = [parser.parse(text) for text in texts]
    fewest = min(max(3, len(records) // 2000), len(records))
    held = _holds_data(records, parser, fewest)
    if not held.any():
        raise no_data()
    if not held.all():
        first = int(np.argmin(held))
        findings.warnings.append(
            f"{count(np.count_nonzero(~held), 'line')} without readings left out, first line {lines[first]} "
            f"({quoted(texts[first].strip())})."
        )
    records, lines = _merged([records[i] for i in np.flatnonzero(held)], lines[held])
    columns = _columns(records, min(fewest, len(records)), findings)
    names = [key if is_label(key) else _NAMES.get(key, "") for key in columns]
    return Grid(names, list(columns.values()), lines, units=[parser.units.get(key, "") for key in columns])


def _holds_data(records: Sequence[Record], parser: LineParser, fewest: int) -> np.ndarray:
    """A mask of the lines with a recurring reading, or with only a stamp or a label that belongs to a set."""
    tally = Counter(key for record in records for key in record)
    readings = {key for key in parser.keys[NUMBER] if is_label(key) and tally[key] >= fewest}
    alone = Counter(key for record in records if len(record) == 1 for key in record)
    stamps = {key for key in parser.keys[TIME] if alone[key] >= fewest}
    words = {key for key in parser.keys[TEXT] if is_label(key) and tally[key] > len(records) / 50}
    companions = stamps | words
    rare = {key for key in parser.keys[NUMBER] if tally[key] < fewest}

    def holds(record: Record) -> bool:
        if len(record) == 1 and record.keys() <= companions:
            return True
        # A summary may share a label with the readings, among several numbers of its own.
        known = len(readings & record.keys())
        return known > 0 and len(rare & record.keys()) <= known

    return np.array(list(map(holds, records)))


def _columns(records: Sequence[Record], fewest: int, findings: Findings) -> dict[str, pl.Series]:
    tally = Counter(key for record in records for key in record)
    keys = [key for key, times in tally.items() if times >= fewest]
    if not keys:
        raise no_data()
    if rare := [key for key, times in tally.items() if times < fewest and is_label(key)]:
        findings.took.append(f"rare labels left out ({listing(rare, 3, 20)})")
    check_shape(len(records), len(keys))
    columns = {key: pl.Series([record.get(key) for record in records], dtype=pl.String) for key in keys}
    return {key: cells for key, cells in columns.items() if not key.startswith(TEXT) or cells.n_unique() > 1}


def _merged(records: list[Record], lines: np.ndarray) -> tuple[list[Record], np.ndarray]:
    """A row starts wherever the commonest label comes again, unless a row would then hold a label twice."""
    tally = Counter(key for record in records for key in record)
    shared = {key for key, times in tally.items() if times == len(records) and not is_label(key)}
    if any(key.startswith(TEXT) and len({record[key] for record in records}) > 1 for key in shared):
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
