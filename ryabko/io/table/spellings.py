"""How cells are spelled. The patterns are valid both in Python and in polars."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

import polars as pl

from ryabko.io.table.months import MONTH_WORD, WEEKDAY_WORD, month_number

CellKind = Literal["missing", "number", "quantity", "time", "text"]

SHEET_ERRORS = ("#n/a", "#na", "#nv", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!", "#wert!")
MISSING = frozenset(
    ["", "na", "n/a", "n.a.", "<na>", "nan", "-nan", "+nan", "nat", "null", "none", "nil", "missing", "\\n"]
).union(["-", "--", "---", "----", "–", "—", ".", "?"], SHEET_ERRORS)
TRUTH = {"true": "1", "false": "0"}

GROUP_MARKS = " '’\u00a0\u202f\u2009"
_DIGITS = rf"(?:\d{{1,3}}(?:[{GROUP_MARKS},.]\d{{3}})+|\d+)(?:[.,]\d*)?|[.,]\d+"
NUMBER = rf"(?:[-+] +|[-+−–])?(?:{_DIGITS})(?:[eEdD][-+−]?\d+)?"
# A number with a label or a unit, as in "T=21.5" or "21.5 °C".
QUANTITY = (
    rf"(?P<label>[A-Za-z_][\w ]*[=:]\s*|[$€£¥]\s*)?(?P<number>{NUMBER})"
    r"\s*(?P<unit>[%°º℃℉‰$€£]\w?|[A-Za-zµμΩ]{1,6}(?:/[A-Za-z]{1,3}[23²³]?)?)?"
)

_MONTH = rf"(?P<month>{MONTH_WORD})\.?"
_WEEKDAY = rf"(?:{WEEKDAY_WORD}\.?,? +)?"
_SECOND = r"(?P<second>\d{1,2})(?:[.,](?P<fraction>\d+)|:(?P<milli>\d{1,3}))?"
_ZONE = r" ?(?:[A-Z]{1,5}|Uhr|h)? ?(?P<zone>[-+]\d\d(?::?\d\d)?)?"
_HALF = r" ?(?P<half>[AaPp]\.? ?[Mm]\.?|[ap]\b)?"
_CLOCK = rf"(?P<hour>\d{{1,2}})[:.h_-](?P<minute>\d{{1,2}})(?:[:._-]{_SECOND})?{_HALF}{_ZONE}"
_AND_CLOCK = (
    rf"(?:(?:[T_:;-]|,? +(?:(?:at|um|à|às|a las|alle|om|kl\.?|klo|[-@]|г\.,?|\(\w+\)) +)?|,){_CLOCK})?"
)
_COLON_CLOCK = rf"(?P<hour>\d{{1,4}}):(?P<minute>\d{{1,2}})(?::{_SECOND})?{_HALF}{_ZONE}"
_ABC = r"(?P<a>\d{1,2})[-/.] ?(?P<b>\d{1,2})[-/.] ?(?P<c>\d{4}|\d\d)"
_YMD = r"(?P<year>\d{4})[-/.:_年] ?(?P<month>\d{1,2})[-/.:_月] ?(?P<day>\d{1,2})[日.]?"
_OF = r"(?:[-/, ]*| de )"
_COMPACT_CLOCK = r"(?P<hour>\d\d)(?::?(?P<minute>\d\d)(?::?(?P<second>\d\d(?:\.\d+)?))?)?"
COMPACT_DATE = (
    rf"(?P<year>(?:1[89]|2[01])\d\d)(?P<month>\d\d)(?P<day>\d\d)(?:[T_ :-]?{_COMPACT_CLOCK}{_ZONE})?"
)
# The groups a, b and c hold day, month and year in an order that the data must settle.
TIME_PATTERNS = tuple(
    rf"^\[?{pattern}\]?$"
    for pattern in (
        rf"{_WEEKDAY}{_YMD}{_AND_CLOCK}(?:/\d{{4}}-.*)?",  # of an interval, its start
        rf"{_WEEKDAY}{_ABC}{_AND_CLOCK}",
        _COLON_CLOCK,
        r"(?P<hour>\d{1,2})[.-](?P<minute>\d{1,2})[.-](?P<second>\d{1,2})",
        r"(?P<hour>\d{1,2})h ?(?P<minute>\d{1,2})(?:m(?:in)? ?(?:(?P<second>\d{1,2})s)?)?",
        r"(?P<minute>\d{1,2}):(?P<second>\d{1,2})[.,](?P<fraction>\d+)",
        rf"(?P<yearday>\d+)(?: days?,?|d) {_COLON_CLOCK}",
        rf"{_WEEKDAY}(?P<day>\d{{1,2}})(?:\.|er|º|st|nd|rd|th)?{_OF}{_MONTH}{_OF}(?P<year>\d{{4}}|\d\d){_AND_CLOCK}",
        rf"{_WEEKDAY}{_MONTH}[-/ ]+(?P<day>\d{{1,2}})(?:st|nd|rd|th)?[-/, ]+(?P<year>\d{{4}}){_AND_CLOCK}",
        rf"{_WEEKDAY}{_MONTH} +(?P<day>\d{{1,2}}) +{_CLOCK} (?P<year>\d{{4}})",
        rf"{_WEEKDAY}(?P<day>\d{{1,2}})\.? {_MONTH} +{_CLOCK} (?P<year>\d{{4}})",
        rf"(?P<year>\d{{4}})\.?[-/ ]{_MONTH}(?:[-/ ](?P<day>\d{{1,2}})\.?{_AND_CLOCK})?",
        rf"{_WEEKDAY}{_MONTH} +(?P<day>\d{{1,2}}),? +{_CLOCK}",
        rf"{_WEEKDAY}(?P<day>\d{{1,2}})\.?[- ]{_MONTH},? +{_COLON_CLOCK}",
        rf"(?P<a>\d{{1,2}})[-/.](?P<b>\d{{1,2}})\.? +{_COLON_CLOCK}",
        rf"{_COLON_CLOCK},? +{_ABC}",
        rf"{_COLON_CLOCK},? +{_YMD}",
        r"(?P<year>\d{4})-(?P<month>\d\d)-(?P<day>\d\d)[T ](?P<hour>[01]\d|2[0-4])Z?",
        rf"(?P<year>\d{{4}})[-:/](?P<yearday>\d{{3}})[T :]{_CLOCK}",
        r"(?P<year>\d{4})[-/M](?P<month>\d{1,2})",
        r"(?P<month>\d{1,2})[-/](?P<year>\d{4})",
        rf"{_MONTH}(?:[-/ ]| de )(?P<year>\d{{4}})",
        COMPACT_DATE,
    )
)

# A time at the start of a line or among words. It has a time of day, and no zone that a reading could be.
DATE = r"(?:\d{4}[-/.]\d{1,2}[-/.]\d{1,2}|\d{1,2}[-/.](?:\d{1,2}|[A-Za-z]{3})[-/.](?:\d{4}|\d\d))"
_WORDED_DATE = r"(?:[A-Z][a-z]{2},? )?(?:[A-Z][a-z]{2} +\d{1,2},?|\d{1,2} [A-Z][a-z]{2})(?: \d{4})?"
_STAMP = (
    rf"(?:(?:{DATE}|\d{{8}}|\d\d[-/]\d\d|{_WORDED_DATE})(?:[T_]|,? +))?"
    r"\d{1,4}:\d{1,2}(?::\d{1,2}(?:\.\d+|,\d{3}\b|:\d{1,3}\b)?)?"
    r"(?: ?[AP]M\b)?(?:Z\b|[-+]\d\d:?\d\d\b| [-+]\d\d[03]0\b| (?:UTC|GMT|[A-Z]{1,2}[SDE]T)\b)?"
)
_YEAR_LAST = (  # as ctime and the date command write it
    r"[A-Z][a-z]{1,2} +(?:[A-Z][a-z]{2} +\d{1,2}|\d{1,2}\.? [A-Z][a-z]{2}) \d\d:\d\d:\d\d(?:\.\d+)? "
    r"(?:[AP]M )?(?:[A-Z]{3,4} )?\d{4}"
)
STAMP = rf"(?:{_YEAR_LAST}|{_STAMP})"

_IS_NUMBER = re.compile(rf"{NUMBER}-?|\({NUMBER}\)|0[xX][0-9a-fA-F]+|(?i:[-+]?inf(?:inity)?|true|false)")
_IS_QUANTITY = re.compile(QUANTITY)
_COMMON_TIME = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d:\d\d)?")
_LONGEST_VALUE = 80
_SAMPLE = 200


def sample_cells(cells: pl.Series) -> list[str]:
    """Some cells from all through a column."""
    return cells.gather_every(max(1, len(cells) // _SAMPLE) | 1).drop_nulls().to_list()


def time_patterns_for(cell: str) -> list[str]:
    """Those that can fit. The patterns with month names are slow to compile, and most files need none."""
    if not re.search(r"\d.*\d", cell) or re.search(r",-?\d+[.,]|[;\t].*[;\t]", cell):
        return []
    worded = any(map(month_number, re.findall(r"[^\W\d_]{3,}", cell)))
    if not worded and not re.match(r"\[?(?:\d|[^\W\d_][^\d]* \d)", cell):
        return []
    return [pattern for pattern in TIME_PATTERNS if worded or MONTH_WORD not in pattern]


def cell_kind(cell: str) -> CellKind:
    return "text" if len(cell) > _LONGEST_VALUE else _short_cell_kind(cell)


@lru_cache(maxsize=8192)
def _short_cell_kind(cell: str) -> CellKind:
    if re.search("[０-９]", cell):
        cell = unicodedata.normalize("NFKC", cell)
    if cell.lower() in MISSING:
        return "missing"
    if _IS_NUMBER.fullmatch(cell):
        return "number"
    if _COMMON_TIME.fullmatch(cell) or any(re.match(pattern, cell) for pattern in time_patterns_for(cell)):
        return "time"
    return "quantity" if _IS_QUANTITY.fullmatch(cell) else "text"
