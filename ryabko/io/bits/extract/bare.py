"""Values with nothing else on their lines: their separators, and the lines of prose among them."""

import re
import string
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ryabko.io.bits.decode.faces import is_card
from ryabko.io.bits.lines import WHITESPACE, Block, Text

_DIGITS, _HEX = string.digits.encode(), string.hexdigits.encode()
_NUMERIC = re.compile(rb"(?=.*\d)[0-9A-Fa-fxX.,:+ \t-]+")
_NAME = re.compile(rb"[A-Za-z_]{1,30}\d{0,2}")
_MISSING = re.compile(rb"(?i)[-+]?(nan|n/?a|inf|null|none|#[A-Z/0]+[!?]?)")
_LABEL = re.compile(rb"^[^\n]{0,80}?[G-Zg-z][A-Za-z][^\n:=]{0,40}[:=][ \t]*(?=[^\n:]{200})", re.MULTILINE)
_DECIMAL_COMMA = re.compile(rb'"?-?\d,\d{2,}(?:[eE][-+]?\d+)?"?[;\t]*')
_GROUPED = re.compile(rb"""["']?-?[1-9]\d{0,2}(?:([,.' _])\d{3})(?:\1\d{3})*["']?;*""")
_PAIRS = re.compile(rb"\b[0-9A-Fa-f]{1,2}([-:])(?:[0-9A-Fa-f]{1,2}\1){2,}[0-9A-Fa-f]{1,2}\b")
_LONGEST_PROSE = 1024


def are_passwords(rows: Sequence[bytes]) -> bool:
    """Whether punctuation is part of the values: it comes in all kinds and places."""
    sample = b"".join(row for row in rows if b" " not in row)
    commas = {row.find(b",") for row in rows}
    if len(set(map(len, rows))) == 1 and len(commas) > 8 and len(set(sample)) > 40:
        return True
    first = {row[0] for row in rows} & set(string.punctuation.encode())
    return len(set(sample) & set(b"!$%&*@^?~<>#\\`")) >= 5 and len(first) >= min(4, len(rows) // 20)


def is_headed(text: Text, names: Sequence[str]) -> bool:
    """Whether the text is one column under this name."""
    return len(names) == 1 and names[0].lower().encode() in [
        row.strip(b'",;').lower() for row in text.rows(30)
    ]


def is_one_column(rows: Sequence[bytes]) -> bool:
    """Whether each line is one number, though a comma or a space stands inside it."""
    commas = sum(row.lstrip(b'"').startswith(b"0,") and bool(_DECIMAL_COMMA.fullmatch(row)) for row in rows)
    return commas > len(rows) / 2 or bool(_group_mark(rows))


def _group_mark(rows: Sequence[bytes]) -> bytes:
    """What parts the thousands, as in 1,234,567. Rows of small numbers have no padded groups."""
    marks = Counter(match[1] for row in rows if (match := _GROUPED.fullmatch(row)))
    mark, count = marks.most_common(1)[0] if marks else (b"", 0)
    plain = sum(len(row) <= 4 and row.lstrip(b"-").isdigit() for row in rows)
    padded = any(mark + b"0" in row for row in rows)
    certain = mark != b"." or any(row.count(mark) > 1 for row in rows)
    return mark if count > 8 and count + plain > 0.9 * len(rows) and padded and certain else b""


def tidy(text: Text) -> None:
    """Leave values, whitespace, and whatever is a damaged value, which its reader will point out."""
    rows = text.rows()
    if len(rows) < 30 and (label := _LABEL.search(text.head.data, 0, 8192)):
        text.passed_over.add(text.head.data.count(b"\n", 0, label.start()), rows[0])
        text.skip(label.end())
    if mark := _group_mark(rows):
        text.edit(lambda data: data.replace(mark, b""))
    elif is_one_column(rows):
        text.edit(lambda data: data.replace(b",", b"."))
    if sum(bool(re.search(rb"\.\d+D[-+]\d\d$", row)) for row in rows) > len(rows) / 2:  # Fortran's exponent
        text.edit(lambda data: data.replace(b"D-", b"E-").replace(b"D+", b"E+"))
    elif sum(row.startswith(b"- ") for row in rows) > max(4, len(rows) / 2):  # a list in YAML
        text.edit(lambda data: data.replace(b"- ", b"  "))
    elif re.search(rb"(?:0x[0-9A-Fa-f]{2,16}){4}", text.head.data[:200]):
        text.edit(lambda data: data.replace(b"0x", b" 0x"))
    if separators := _separators(text.head.data):
        text.blank(separators)
    if alphabet := _data_alphabet(text.rows()):
        _skip_name(text)
        text.rewrite(lambda blocks: _without_prose(text, blocks, alphabet))
    if length := _length_of_distinct_rows(text.rows()):
        text.capture(rb"[ \t]*(\S+(?:[ \t]+\S+){%d})[ \t]*" % (length - 1))


def _length_of_distinct_rows(rows: Sequence[bytes]) -> int:
    """Where rows plainly have no repeats, one of another length would put all later ones out of step."""
    table = [row.split() for row in rows]
    length, count = Counter(map(len, table)).most_common(1)[0] if table else (0, 0)
    if (
        length < 3
        or not 0.9 * len(table) <= count < len(table)
        or any(len(set(row)) < len(row) for row in table)
    ):
        return 0
    repeats_due = count * length * (length - 1) / 2 / len({value for row in table for value in row})
    return length if repeats_due > 10 + len({value for row in table for value in row}) ** 0.5 else 0


def _separators(head: bytes) -> bytes:
    """The punctuation that comes about as often as the values do."""
    often = max(4, len(re.findall(rb"[\w.]+", head[:8192])) / 20)
    found = bytes(mark for mark in b",;|\"'" if head.count(mark, 0, 8192) >= often)
    brackets = sum(head.count(mark, 0, 8192) for mark in b"[({")
    if (
        found
        or brackets >= max(3, head.count(b"\n", 0, 8192) / 4)
        or head.lstrip().startswith((b"[", b"{", b"("))
    ):
        found += b"[](){},;"
    joined = list(_PAIRS.finditer(head, 0, 8192))
    addresses = all(len(run[0]) == 17 and re.search(rb"[A-Fa-f]|:", run[0]) for run in joined[:3])
    if sum(len(run[0]) for run in joined) > len(head[:8192]) / 2 and not addresses:
        found += joined[0][1]
    return found


def _data_alphabet(rows: Sequence[bytes]) -> bytes:
    """The characters of the lines that hold data, or nothing if there are no such lines."""
    if len(rows) < 2:
        return b""
    cards = sum(map(is_card, rows)) > 0.9 * len(rows)
    typical = [] if cards else [row for row in rows if _NUMERIC.fullmatch(row)]
    after_banner = rows[rows.index(typical[0]) :] if typical else rows
    if typical and (
        2 * sum(map(len, typical)) > sum(map(len, rows)) or len(typical) > max(8, len(after_banner) / 3)
    ):
        uses = Counter(letter for row in typical for letter in set(row))
        common = bytes(
            letter for letter, count in uses.items() if count > max(1, len(typical) / 50) or len(typical) < 3
        )
        others = [
            row
            for row in rows
            if len(row) >= len(min(typical[1:4] or typical, key=len))
            and b" " not in row
            and not _NUMERIC.fullmatch(row)
        ]
        if len(others) <= max(8, len(typical) / 10) or len(set(others)) <= 8:
            letters = _HEX if len(set(common.lower()) & set(b"abcdf")) > 1 else _DIGITS
            return letters + common + WHITESPACE + b"eE-+" * (b"." in common)
    words = [row for row in rows if b" " not in row and re.search(rb"[A-Za-z0-9]", row)]
    if 2 * sum(map(len, words)) <= sum(map(len, rows)):
        return b""
    usual = Counter(map(len, words)).most_common(1)[0][0]
    counts = Counter(words)
    typical = [word for word in words if abs(len(word) - usual) <= 2 or counts[word] > 2 or len(word) > usual]
    punctuation = Counter(
        letter for word in typical for letter in set(word) if not chr(letter).isalnum() or letter > 127
    )
    allowed = bytes(letter for letter, count in punctuation.items() if count > 1)
    return _DIGITS + string.ascii_letters.encode() + allowed + b"+/=_-\n"


def _skip_name(text: Text) -> None:
    """A column's name above tokens or faces is made of their own characters."""
    rows = text.rows()
    usual = len(rows[len(rows) // 2])
    name = rows[0]
    if _NAME.fullmatch(name) and name not in rows[1:] and not re.fullmatch(rb"[0-9A-Fa-f]{%d}" % usual, name):
        recurring = len(set(rows)) < len(rows) / 5
        if (
            recurring
            or (rows[1].isdigit() != name.isdigit() and rows[-1].isdigit())
            or abs(len(name) - usual) > 2
        ):
            text.passed_over.add(1, name)
            text.skip(text.head.data.index(name) + len(name))
            text.head = replace(text.head, column=0)


def _without_prose(text: Text, blocks: Iterator[Block], alphabet: bytes) -> Iterator[Block]:
    letters = re.escape(bytes(set(alphabet) - {ord("\n")}))
    padding = b"" if b" " in alphabet else rb"(?![ \t]*+[%b]*+[ \t]*+$)" % letters
    odd_line = re.compile(
        rb"^(?:%b[%b]*+[^%b\n].*|[ \t]*[-=_.]{3,}[ \t]*$)" % (padding, letters, letters), re.MULTILINE
    )

    def emptied(match: re.Match[bytes]) -> bytes:
        line = match[0].strip()
        cut = block.column and not match.start()
        if cut or len(line) > _LONGEST_PROSE or _is_damaged(line, alphabet):
            return match[0]
        text.passed_over.add(bool(line), line)
        return b""

    for block in blocks:
        if block.data.translate(None, alphabet) or b"---" in block.data or b"===" in block.data:
            yield replace(block, data=odd_line.sub(emptied, block.data))
        else:
            yield block


def _is_damaged(line: bytes, alphabet: bytes) -> bool:
    """A value with a stray character, or one that is missing, must not be passed over as prose."""
    strays = len(line.translate(None, alphabet).decode(errors="replace"))
    is_value = (len(line) > 16 and b" " not in line) or bool(re.search(rb"\d", line))
    spaced = b": " in line or (b" " in line and b" " not in alphabet)
    return bool(_MISSING.fullmatch(line)) or (
        0 < strays <= max(1, len(line) / 50) and is_value and not spaced
    )
