"""How cells are spelled. The patterns are valid both in Python and in polars."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

CellKind = Literal["missing", "number", "quantity", "time", "text"]

SHEET_ERRORS = ("#n/a", "#na", "#nv", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!", "#wert!")
MISSING = frozenset(
    ["", "na", "n/a", "n.a.", "<na>", "nan", "-nan", "+nan", "nat", "null", "none", "nil", "missing", "\\n"]
).union(["-", "--", "---", "----", "–", "—", ".", "?"], SHEET_ERRORS)
TRUTH = {"true": "1", "false": "0"}

GROUP_MARKS = " '’\u00a0\u202f\u2009"
_DIGITS = rf"(?:\d{{1,3}}(?:[{GROUP_MARKS},.]\d{{3}})+|\d+)(?:[.,]\d*)?|[.,]\d+"
NUMBER = rf"[-+−–]?(?:{_DIGITS})(?:[eEdD][-+−]?\d+)?"
# A number with a label or a unit, as in "T=21.5" or "21.5 °C".
QUANTITY = (
    rf"(?P<label>[A-Za-z_][\w ]*[=:]\s*|[$€£¥]\s*)?(?P<number>{NUMBER})"
    r"\s*(?P<unit>[%°º℃℉‰$€£]\w?|[A-Za-zµμΩ]{1,6}(?:/[A-Za-z]{1,3}[23²³]?)?)?"
)

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<month>(?i:{'|'.join(MONTHS)})[A-Za-z]{{0,6}})\.?"
_WEEKDAY = r"(?:(?i:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? +)?"
_SECOND = r"(?P<second>\d{1,2}(?:[.,]\d+|:\d{3})?)"
_ZONE = r" ?(?:[A-Z]{1,5})? ?(?P<zone>[-+]\d\d(?::?\d\d)?)?"
_HALF = r" ?(?P<half>[AaPp]\.?[Mm]\.?)?"
_CLOCK = rf"(?P<hour>\d{{1,2}})[:.h-](?P<minute>\d{{1,2}})(?:[:.-]{_SECOND})?{_HALF}{_ZONE}"
_AND_CLOCK = rf"(?:(?:[T_:-]|,? +|,| - ){_CLOCK})?"
_COMPACT_CLOCK = r"(?P<hour>\d\d)(?::?(?P<minute>\d\d)(?::?(?P<second>\d\d(?:\.\d+)?))?)?"
COMPACT_DATE = (
    rf"(?P<year>(?:1[89]|2[01])\d\d)(?P<month>\d\d)(?P<day>\d\d)(?:[T_ -]?{_COMPACT_CLOCK}{_ZONE})?"
)
# The groups a, b and c hold day, month and year in an order that the data must settle.
TIME_PATTERNS = tuple(
    rf"^\[?{pattern}\]?$"
    for pattern in (
        rf"(?P<year>\d{{4}})[-/.年](?P<month>\d{{1,2}})[-/.月](?P<day>\d{{1,2}})日?{_AND_CLOCK}",
        rf"{_WEEKDAY}(?P<a>\d{{1,2}})[-/.](?P<b>\d{{1,2}})[-/.](?P<c>\d{{4}}|\d\d){_AND_CLOCK}",
        rf"(?P<hour>\d{{1,4}}):(?P<minute>\d\d)(?::{_SECOND})?{_HALF}{_ZONE}",
        r"(?P<hour>\d{1,2})\.(?P<minute>\d\d)\.(?P<second>\d\d)",
        r"(?P<minute>\d{1,2}):(?P<second>\d\d[.,]\d+)",
        rf"{_WEEKDAY}(?P<day>\d{{1,2}})\.?[-/ ]?{_MONTH}[-/, ]*(?P<year>\d{{4}}|\d\d){_AND_CLOCK}",
        rf"{_WEEKDAY}{_MONTH}[-/ ]+(?P<day>\d{{1,2}})[-/, ]+(?P<year>\d{{4}}){_AND_CLOCK}",
        rf"{_WEEKDAY}{_MONTH} +(?P<day>\d{{1,2}}) +{_CLOCK} (?P<year>\d{{4}})",
        rf"(?P<year>\d{{4}})[-/ ]{_MONTH}(?:[-/ ](?P<day>\d{{1,2}}){_AND_CLOCK})?",
        rf"{_WEEKDAY}{_MONTH} +(?P<day>\d{{1,2}}) +{_CLOCK}",
        rf"(?P<a>\d{{1,2}})[-/.](?P<b>\d{{1,2}})\.? +{_CLOCK}",
        r"(?P<year>\d{4})[-/M](?P<month>\d{1,2})",
        r"(?P<month>\d{1,2})[-/](?P<year>\d{4})",
        rf"{_MONTH}[-/ ](?P<year>\d{{4}})",
        COMPACT_DATE,
    )
)

_IS_NUMBER = re.compile(rf"{NUMBER}-?|\({NUMBER}\)|0[xX][0-9a-fA-F]+|(?i:[-+]?inf(?:inity)?|true|false)")
_IS_QUANTITY = re.compile(QUANTITY)
_IS_TIME = tuple(re.compile(pattern) for pattern in TIME_PATTERNS)
_LONGEST_VALUE = 80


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
    if any(pattern.match(cell) for pattern in _IS_TIME):
        return "time"
    return "quantity" if _IS_QUANTITY.fullmatch(cell) else "text"
