"""Text that is one series and no table: a list of numbers along a line, or a string of bits."""

import re

import numpy as np
import polars as pl

from ryabko.io.table.model import Findings, Grid, count
from ryabko.io.table.options import MAX_COLUMNS, NO_SEPARATOR, TableFormat, check_shape
from ryabko.io.table.separators import detect_separator, split_line
from ryabko.io.table.spellings import cell_kind

_SHORTEST_LIST = 10
_SHORTEST_STRING = 32
_HEAD_BYTES = 1 << 16
_MOST_TITLES = 30


def may_be_one_line(head: bytes) -> bool:
    """Whether a line too long for a table starts as a list of numbers, a string of bits or JSON does."""
    start = head[:4096].removeprefix(b"\xef\xbb\xbf")
    listed = re.match(rb"(?:[-+\d.eE]{1,30}+[,; \t]{1,9}+){100}", start)
    return bool(listed or set(start) == set(b"01") or re.match(rb'\{\s*"|\[\s*[-{\[\d]', start))


def read_sequence(data: bytes, options: TableFormat, findings: Findings) -> Grid | None:
    """None if the text is anything else."""
    lines = data[:_HEAD_BYTES].decode(errors="ignore").split("\n")
    start = options.skip_rows or 0
    while start < min(len(lines), _MOST_TITLES + (options.skip_rows or 0)) and _is_title(lines[start]):
        start += 1
    body = [line.strip() for line in lines[start:] if line.strip()]
    if not body:
        return None
    titles = [line.strip() for line in lines[options.skip_rows or 0 : start] if line.strip()]
    offset = sum(len(line.encode()) + 1 for line in lines[:start])
    if _is_string(body, titles):
        cells, numbers = _letters(data[offset:], start + 1)
        took, separator = "a string, each character one value", NO_SEPARATOR
    elif listed := _list_of_numbers(data, offset, body, titles, options):
        cells, rows, separator = listed
        numbers, took = (
            rows + start + 1,
            f"{'one line' if rows[-1] == 0 else 'a list over several lines'}, taken as one series",
        )
    else:
        return None
    check_shape(len(cells), 1)
    name = titles[-1].lstrip("#%/ ").rstrip(":,") if titles and len(titles[-1]) <= 40 else ""
    findings.took.append(took)
    if skipped := len(titles) - bool(name):
        findings.took.append(f"{count(skipped, 'title or comment row')} skipped")
    return Grid([name], [cells], numbers, separator=separator)


def _is_title(line: str) -> bool:
    text = line.strip()
    if len(text) >= _SHORTEST_STRING and text.isalpha() and len(set(text)) <= 6:
        return False
    return (
        not text
        or text.startswith(("#", "%", "//"))
        or (text[0].isalpha() and cell_kind(text.split(",")[0]) == "text")
    )


def _is_string(body: list[str], titles: list[str]) -> bool:
    """Bits in groups of 8 or more; or digits or a few letters in lines far too long for a number."""
    groups = " ".join(body).split()
    whole = groups[:-1] or groups
    size = sum(map(len, groups))
    if size < _SHORTEST_STRING or (titles and len(titles[-1].split()) == len(body[0].split()) > 1):
        return False
    shortest = 4 if len(groups) >= 4 * len(body) else 8
    if all(re.fullmatch("[01]+", group) for group in groups):
        return sum(len(group) >= shortest for group in whole) > 0.9 * len(whole) and len(set(groups)) > min(
            2, len(groups) - 1
        )
    letters = "".join(groups)
    plain = letters.isascii() and (letters.isdigit() or (letters.isalpha() and len(set(letters)) <= 6))
    return plain and len(groups) == len(body) and min(map(len, whole)) >= _SHORTEST_STRING + 8


def _letters(data: bytes, first_line: int) -> tuple[pl.Series, np.ndarray]:
    codes = np.frombuffer(data, np.uint8)
    kept = codes > ord(" ")
    lines = (np.cumsum(codes == ord("\n"), dtype=np.uint32) + first_line)[kept]
    distinct = np.flatnonzero(np.bincount(codes[kept]))
    if all(chr(code).isdigit() for code in distinct):
        return pl.Series(codes[kept] - ord("0")), lines
    letters = pl.Series([chr(code) for code in distinct])
    return letters.gather(np.searchsorted(distinct, codes[kept])), lines


def _list_of_numbers(
    data: bytes, offset: int, body: list[str], titles: list[str], options: TableFormat
) -> tuple[pl.Series, np.ndarray, str] | None:
    """The cells, their lines from 0, and the separator."""
    alone = len(body) == 1 and len(body[0]) >= 2 * _SHORTEST_LIST - 1
    # A list that was wrapped keeps its comma at the end of each line but the last, or breaks by width.
    wrapped = len(body) > 2 and not titles and all(line.endswith(",") for line in body[:-2])
    too_wide = options.lists == "join" and len(re.findall(r"[,;\s]+", body[0])) >= MAX_COLUMNS // 2
    if (options.header and not titles) or not (alone or wrapped or too_wide):
        return None
    separator = options.separator or ("," if wrapped else detect_separator([body[0][:2000]], "."))
    first = split_line(body[0][:2000], separator)[:-1]
    if separator == NO_SEPARATOR or len(first) < (3 if wrapped else _SHORTEST_LIST - 1):
        return None
    if sum(cell_kind(cell) in ("number", "missing") for cell in first) < len(first):
        return None
    if titles and len(split_line(titles[-1], separator)) >= len(first):
        return None
    if wrapped and not too_wide and not _was_wrapped(body, data):
        return None
    lines = pl.Series([data[offset:].decode()]).str.split("\n").explode().str.strip_chars()
    if alone and not too_wide and (lines != "").sum() > 1:
        return None
    pieces = (
        lines.str.extract_all(r"\S+")
        if separator == " "
        else lines.str.strip_suffix(separator).str.split(separator)
    )
    frame = pl.DataFrame({"cell": pieces}).with_row_index("row").filter(lines != "").explode("cell")
    return frame["cell"].str.strip_chars(), frame["row"].to_numpy(), separator


def _was_wrapped(body: list[str], data: bytes) -> bool:
    """Unlike a table whose rows end in a comma, it has one level, and uneven or unfinished lines."""
    rows = [line.rstrip(",").split(",") for line in body[:-1][:200]]
    try:
        columns = np.array([row[: min(map(len, rows))] for row in rows], float)
    except ValueError:
        return False
    even = len({len(row) for row in rows}) == 1
    if (even and data[-200:].rstrip().endswith(b",")) or not np.isfinite(columns).all():
        return False
    return bool(np.ptp(columns.mean(axis=0)) <= 7 * np.median(columns.std(axis=0)) / np.sqrt(len(rows)))
