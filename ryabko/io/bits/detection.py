"""Whether an input is text, and which text format it has."""

import math
import re
import string
from itertools import pairwise

import numpy as np

from ryabko.core.errors import InputError
from ryabko.io.bits.digits import BASE64_DIGITS, HEX_DIGITS, plain_binary, plain_hex
from ryabko.io.bits.lines import WHITESPACE, Text
from ryabko.io.bits.tokens import DECIMAL_DIGITS, DIEHARDER_FIELD, FLOAT_DIGITS, has_decimal_commas
from ryabko.io.source import detect_encoding

_PRINTABLE = string.printable.encode()
_ALPHABETS = (b"01\r\n", b"01 \t\r\n", b"0123456789.- \r\n", HEX_DIGITS + b"x \r\n", _PRINTABLE)
_TEXT_EVIDENCE = 32  # bits: fair bytes meet each of the rules below once in 2^32 inputs at most
_NOT_TEXT = re.compile("[\0-\x08\x0e-\x1f\x7f\ufffd]")
_HEADING_LINES = 5
_COLUMN_NAME = re.compile(rb"""["']?[A-Za-z_]{1,30}\d{0,2}["']?""")
_FRACTION = re.compile(rb"\.|^\d[eE][-+]\d+$")
_MISSING = (b"nan", b"na", b"inf", b"null", b"none")


def is_text(head: bytes, notes: list[str]) -> bool:
    """Whether the first bytes are text beyond reasonable doubt. A short, doubtful input gets a note."""
    codec, mark = detect_encoding(head)
    body = head[mark:]
    if body.decode(codec or "utf-8", "replace") in ("", "\n", "\r\n"):
        return True  # what an editor or a shell saves for nothing
    if _has_stuck_bits(head):
        return False
    unit = 1 if codec in (None, "utf-8") else len("0".encode(codec))
    if unit > 1:
        body = body.decode(str(codec), "replace").encode("ascii", "ignore").ljust(len(body) // unit, b"\0")
    # The mark, and the zero bytes of wide characters, are evidence too.
    if 8 * mark + _text_evidence(body, unit) >= _TEXT_EVIDENCE:
        return True
    if not head.translate(None, _PRINTABLE):
        notes.append("The input could be text, but is too short to tell. If it is, give its --format.")
    return False


def _has_stuck_bits(head: bytes) -> bool:
    """Whether some bits never change and the rest take every value. Such bytes may all be printable."""
    values = np.unique(np.frombuffer(head, np.uint8))
    varying = int(np.bitwise_or.reduce(values ^ values[0])).bit_count()
    return len(values) == 2**varying and bool(head.strip(b"01"))


def may_be_stuck(head: bytes) -> bool:
    """Whether what passes for text may be a raw source that repeats one word, always or for a while."""
    if len(head) >= 32 and any(head[period:] == head[:-period] for period in (3, 8)):
        return True
    codec, mark = detect_encoding(head)
    if len(_NOT_TEXT.findall(head[mark:].decode(codec or "utf-8", "replace"))) < 16:
        return False
    data = np.frombuffer(head, np.uint8)
    return int(np.count_nonzero(data[8:] == data[:-8])) >= min(len(data) / 2, 2048)


def _text_evidence(body: bytes, unit: int) -> float:
    """Minus log2 of a bound on the chance that fair characters of `unit` bytes look as much like text."""
    evidence = 0.0
    for alphabet in _ALPHABETS:
        strays = len(body.translate(None, alphabet))
        if strays <= len(body) / 10:
            fitting = (len(body) - strays) * math.log2(256**unit / len(alphabet))
            evidence = max(evidence, fitting - math.log2(math.comb(len(body), strays)))
    # Other scripts: fair bytes go on being printable UTF-8 with a chance of under 1/2 a byte.
    letters = body.decode(errors="replace").removesuffix("\ufffd")
    if not _NOT_TEXT.search(letters):
        evidence = max(evidence, len(body) - 3)
    return evidence


def text_format(text: Text, format: str) -> str:
    """The format, as given or as detected. A heading above the data is skipped, with a note."""
    head = text.head.data
    if format == "dieharder" or (format == "auto" and DIEHARDER_FIELD.match(head)):
        return "dieharder"
    if not head.strip():
        raise InputError(
            f"{text.name} has only blank lines and comments where its data should begin. Check the file."
        )
    if format in ("auto", "hex", "decimal") and _has_offsets(head):
        raise InputError(
            f"{text.name} is a dump with offsets. Give the original file, or the output of `xxd -p`."
        )
    if punctuation := _punctuation(head):
        text.blank(punctuation)
        head = text.head.data
    heading = _heading(head, names=format != "base64")
    if format == "auto":
        format = _digit_format(head[heading:]) or "base64"
        if format == "base64":
            heading = _heading(head, names=False)
            if not _is_base64(head[heading:]):
                raise _unknown_text(text)
    if heading:
        shown = " ".join(head[:heading].decode(errors="replace").split())
        text.notes.append(f"Skipped the heading {shown[:60]!r}.")
        text.skip(heading)
    return format


def _punctuation(head: bytes) -> bytes:
    """What surrounds the values of a list or of a spreadsheet's one column. Several columns are a table."""
    if head.count(b",") >= 16 and (head.lstrip().startswith(b"[") or b"\n" not in head.strip()):
        return b"[],"
    rows = [line.strip() for line in head[:4096].split(b"\n") if line.strip()]
    patterns = {b'"': rb'"[^"]+"[,;]?', b",": rb"[^,]+,+", b";": rb"[^;]+;+"}
    return b"".join(
        mark
        for mark, pattern in patterns.items()
        if sum(bool(re.fullmatch(pattern, row)) for row in rows) > max(2, len(rows) / 2)
    )


def _unknown_text(text: Text) -> InputError:
    return InputError(
        f"{text.name} is text, but not 0s and 1s, hex, base64 or one number a line. For a table or a series "
        "use `ryabko serial`, `independence`, `homogeneity` or `gof`. To test the bytes of the file as they "
        "are, give --format raw; for numbers side by side, --format decimal or --format float."
    )


def _heading(head: bytes, *, names: bool) -> int:
    """The length of the titles and column name at the top. Damaged data must not pass for either."""
    lines = list(re.finditer(rb"\s*(.+)\n?", head[:4096].rstrip()))
    end = 0
    for line, following in pairwise(lines[: _HEADING_LINES + 1]):
        words = line[1].strip()
        strays = len(plain_hex(words).translate(None, HEX_DIGITS + WHITESPACE))
        if words.lower() in _MISSING or not strays or (strays == 1 < len(words) == len(following[1].strip())):
            break
        title = not words[:1].isdigit() and re.search(rb"[ :]", words) and re.search(rb"[A-Za-z]{3}", words)
        spelled = re.search(rb"[01]{16}|[A-Za-z0-9+/]{24}", words)
        if not (
            (title and not spelled) or (_COLUMN_NAME.fullmatch(words) and _is_name(words, following, names))
        ):
            break
        end = line.end()
    return end


def _is_name(words: bytes, following: re.Match[bytes], names: bool) -> bool:
    # Above base64, which has letters too, a name must stand out as much shorter than the data.
    return names or 2 * len(words) < len(following[1])


def _mostly(letters: bytes, alphabet: bytes) -> bool:
    """A few strays do not change the format: its reader will point them out."""
    strays = len(letters.translate(None, alphabet))
    return strays <= max(1, len(letters) / 25) and strays < len(letters) / 2


def _digit_format(body: bytes) -> str | None:
    tokens = body.split()
    letters = b"".join(tokens)
    rows = [line for line in body.split(b"\n") if line.strip()]
    listed = len(rows) == 1 or len(tokens) <= len(rows) + max(1, len(rows) / 25)
    hex_letters = len(letters) - len(letters.translate(None, b"abcdefABCDEF"))
    pointed = sum(bool(_FRACTION.search(token)) for token in tokens) > len(tokens) / 2
    if sum(token[:2] in (b"0x", b"0X") for token in tokens) > len(tokens) / 2:
        return "hex"
    if pointed or has_decimal_commas(body):
        alphabet = FLOAT_DIGITS if pointed else FLOAT_DIGITS + b","
        tabular = pointed and sum(bool(re.search(rb"[,;:]", token)) for token in tokens) > len(tokens) / 2
        return "float" if listed and not tabular and _mostly(letters, alphabet) else None
    prefixed = sum(token[:2] == b"0b" and len(token) > 2 for token in tokens) > len(tokens) / 2
    if _mostly(plain_binary(body).translate(None, WHITESPACE) if prefixed else letters, b"01"):
        return "ascii"
    if sum(bool(re.search(rb"[,;|]", row)) for row in rows) > max(1, len(rows) / 2):
        return None
    if re.fullmatch(rb"(?:\s*[0-9A-Fa-f]{2}:){8,}\s*[0-9A-Fa-f]{0,2}\s*", body):
        return "hex"
    short = sum(len(token) <= 39 for token in tokens) > len(tokens) / 2
    if short and _mostly(letters, DECIMAL_DIGITS):
        return "decimal" if listed else None
    return "hex" if hex_letters and _mostly(letters, HEX_DIGITS) else None


def _is_base64(body: bytes) -> bool:
    """Lines of one length, without spaces, in both cases."""
    lines = [line.strip() for line in body.split(b"\n") if line.strip()]
    letters = b"".join(lines)
    capitals = len(letters) - len(letters.translate(None, string.ascii_uppercase.encode()))
    usual = len(lines[len(lines) // 2 - 1])
    odd = sum(len(line) != usual and not line.endswith(b"=") for line in lines[:-1])
    return (
        _mostly(letters, BASE64_DIGITS)
        and odd <= max(1, len(lines) / 25)
        and len(letters) / 5 <= capitals
        and letters != letters.upper()
    )


def _has_offsets(head: bytes) -> bool:
    """The output of xxd, od or hexdump, whose lines start 0000000, 0000010 or 0000020."""
    return bool(re.match(rb"\s*0{6,8}:? +\S.*\n(?:\*\n|0{4,6}(?:10|20|16):? )", head)) and (
        len(set(map(len, head.split(None, 2)[:2]))) > 1
    )
