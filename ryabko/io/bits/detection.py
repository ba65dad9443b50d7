"""Whether an input is text."""

import math
import re
import string

import numpy as np

from ryabko.core.errors import InputError
from ryabko.io.bits.lines import without_terminal_codes
from ryabko.io.bits.unwrap.zip import is_workbook
from ryabko.io.source import detect_encoding

_PRINTABLE = string.printable.encode()
_HEX = string.hexdigits.encode()
_ALPHABETS = (b"01\r\n", b"01 \t\r\n", b"0123456789.- \r\n", _HEX + b"x \r\n", _PRINTABLE)
_TEXT_EVIDENCE = 32  # bits: fair bytes meet each of the rules below once in 2^32 inputs at most
_NOT_TEXT = re.compile("[\0-\x08\x0e-\x1f\x7f\ufffd]")


class UnknownText(InputError):
    """The text is in no known format."""


def is_sheet(head: bytes) -> bool:
    """Parquet, or an Excel workbook of either kind."""
    return head.startswith((b"PAR1\x15", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1")) or is_workbook(head)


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
        letters = body.decode(str(codec), "ignore")
        if 1 < len(set(letters)) < len(letters) / 8 and not _NOT_TEXT.search(letters):
            return True  # in any script: fair characters would nearly all differ
        body = body.decode(str(codec), "replace").encode("ascii", "ignore").ljust(len(body) // unit, b"\0")
    elif body.count(b"\n\0") + body.count(b"\0\r\n") >= max(8, 0.9 * body.count(b"\0")):
        body = body.replace(b"\0", b"")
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
    return len(values) == 2**varying and not (head.isdigit() and (len(values) > 1 or head[:1] in b"01"))


def is_one_word(head: bytes) -> bool:
    """Whether the bytes repeat one word of up to 8."""
    return len(head) >= 32 and any(head[period:] == head[:-period] for period in (3, 8))


def may_be_stuck(head: bytes) -> bool:
    """Whether what passes for text may be a raw source that repeats one word, always or for a while."""
    if is_one_word(head):
        return True
    codec, mark = detect_encoding(head)
    head = head if codec else without_terminal_codes(head.replace(b"\r", b"\n"))
    if (
        is_in_other_script(head)
        or len(_NOT_TEXT.findall(head[mark:].decode(codec or "utf-8", "replace"))) < 16
    ):
        return False
    data = np.frombuffer(head, np.uint8)
    return int(np.count_nonzero(data[8:] == data[:-8])) >= min(len(data) / 2, 2048)


def may_be_noise(head: bytes) -> bool:
    """Whether what passes for text has no words or lines, as when a source gives only printable bytes."""
    spaces = sum(map(head.count, b" \t\n\r"))
    lengths = [len(line) for line in head.split(b"\n")[:-1]]
    # Noise would have its line feeds and commas at any distance, side by side too.
    if (len(lengths) >= 8 and np.std(lengths) < np.mean(lengths) / 2) or (
        head.count(b",") > max(100, len(head) / 50) and b",," not in head
    ):
        return False
    return (
        len(head) >= 32
        and spaces < len(head) / 14
        and detect_encoding(head)[0] is None
        and not is_in_other_script(head)
        and head.count(b'":') < len(head) / 500 + 1
    )


def is_in_other_script(head: bytes) -> bool:
    """Valid UTF-8 beyond ASCII, or lines in a legacy code page that nearly all end in a digit."""
    if head.isascii() or _NOT_TEXT.search(head.decode("latin-1")):
        return False
    lines = head.splitlines()[:-1]
    return "\ufffd" not in head.decode(errors="replace")[:-1] or sum(
        line.rstrip()[-1:].isdigit() for line in lines
    ) > max(16, 0.9 * len(lines))


def has_many_strays(head: bytes) -> bool:
    """Whether an unbroken run is further from bits, digits and hex than a damaged one would be."""
    return len(head.split()) == 1 and b"," not in head and len(head.translate(None, _HEX + b"x\r\n")) > 3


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
    if not _NOT_TEXT.search(letters) or is_in_other_script(body):
        evidence = max(evidence, len(body) - 3)
    return evidence
