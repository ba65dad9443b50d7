"""From the bytes of a file to UTF-8 text with plain line ends."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zlib
from typing import Any

import numpy as np

from ryabko.core.errors import InputError
from ryabko.core.sizes import format_size
from ryabko.io.source import Source, detect_encoding
from ryabko.io.table.model import Findings
from ryabko.io.table.options import MAX_BYTES, MAX_LINE_BYTES
from ryabko.io.table.sequences import may_be_one_line

HEAD_BYTES = MAX_LINE_BYTES + 8

_PIECE = 1 << 22
_CACHED = 1 << 17
_PACKERS: dict[str, tuple[bytes, Any]] = {
    "gzip": (rb"\x1f\x8b\x08", gzip.open),
    "bzip2": (rb"BZh[1-9]1AY&SY", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "cp949", "gb18030", "big5"]
_UNIT_PAGES = ["cp1252", "cp932", "gb18030", "cp949", "big5", "cp850", "mac_roman"]
_CONTROLS = bytes([*range(1, 9), *range(14, 26), *range(28, 32)])


def unpacked(source: Source, findings: Findings) -> Any:
    """A file object that gives the content of a compressed source, or else the source itself."""
    for name, (magic, opener) in _PACKERS.items():
        if re.match(magic, source.peek(10)):
            findings.took.append(name)
            return opener(source)
    if source.size is not None and source.size > MAX_BYTES:
        raise _too_large()
    return source


def read_some(file: Any, size: int) -> bytes:
    try:
        return file.read(size)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"The compressed data is damaged or cut short ({error}). Copy it again.") from None


def read_rest(file: Any, head: bytes) -> bytes:
    whole = io.BytesIO()
    whole.write(head)
    if isinstance(file, Source) and file.size is not None and file.size > len(head):
        whole.seek(file.size - 1)  # sized once, and filled in place
        whole.write(b"\0")
        with whole.getbuffer() as buffer:
            filled = len(head) + file.readinto(buffer[len(head) :])
        whole.truncate(whole.seek(filled))
    while piece := read_some(file, _PIECE):
        if whole.tell() + len(piece) > MAX_BYTES:
            raise _too_large()
        whole.write(piece)
    return whole.getvalue()


def check_text(head: bytes, encoding: str | None) -> None:
    """Refuse binary data and endless lines from the first bytes, before the rest is read."""
    if encoding is None and _marked_encoding(head)[0] in (None, "utf-8"):
        start = head[:8192].rstrip(b"\0")
        controls = len(start) - len(start.translate(None, _CONTROLS))
        if not start or controls > max(1, len(start) / 50) or start[:256].count(0) > 32:
            raise InputError(
                "It holds binary data, not a table. Export it as CSV, or test its bits with `ryabko suite`."
            )
    if len(head) >= HEAD_BYTES and b"\n" not in head and b"\r" not in head and not may_be_one_line(head):
        raise long_line(1)


def long_line(line: int) -> InputError:
    return InputError(
        f"Line {line} is longer than {format_size(MAX_LINE_BYTES)}, the limit. Break it into lines."
    )


def to_utf8(data: bytes, encoding: str | None, findings: Findings) -> bytes:
    marked, mark = _marked_encoding(data)
    codec, plain = encoding or marked, data.isascii()
    if codec is None or codecs.lookup(codec).name in ("utf-8", "utf-8-sig"):
        data = data[mark:] if marked == "utf-8" else data
        if plain or _is_utf8(data):
            findings.took.append("UTF-8")
        elif encoding is None:
            data = _from_code_page(data, findings).encode()
        else:
            _decode(data, "utf-8")
    else:
        data = _decode(data, codec).removeprefix("\ufeff").encode("utf-8", "replace")
        findings.took.append(codec.upper())
    if b"\r" in data:
        data = _plain_line_ends(data)
    if b"\0" in data or b"\x1a" in data:  # padding on memory cards, and the end mark of DOS
        data = re.sub(rb"[\0\x1a]+", b" ", data)
    if b"\x1b" in data:  # the colours of a terminal
        data = re.sub(rb"\x1b\[[\d;]*m", b"", data)
    # Files that were joined keep their byte-order marks.
    return data if plain else data.replace(codecs.BOM_UTF8, b"")


def _plain_line_ends(data: bytes) -> bytes:
    letters = np.frombuffer(data, np.uint8)
    pieces = (letters[start : start + _CACHED + 1] for start in range(0, len(letters), _CACHED))
    # Several times faster than a search for the two bytes.
    if not any(np.any((piece[:-1] == ord("\r")) & (piece[1:] != ord("\n"))) for piece in pieces):
        return data.replace(b"\r", b"")
    return data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _marked_encoding(data: bytes) -> tuple[str | None, int]:
    head = data[:4096]
    return (None, 0) if head.isascii() and b"\0" not in head else detect_encoding(head)


def _is_utf8(data: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _PIECE):
            decoder.decode(data[start : start + _PIECE], start + _PIECE >= len(data))
    except UnicodeDecodeError:
        return False
    return True


def _decode(data: bytes, codec: str) -> str:
    try:
        return data.decode(codec)
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].decode(codec, "ignore").count("\n") + 1
        raise InputError(f"Line {line} is not valid {codec}. Name the encoding with --encoding.") from None


def _from_code_page(data: bytes, findings: Findings) -> str:
    """Digits and separators are the same in every code page, so a wrong guess can only garble names."""
    first = re.search(rb"[\x80-\xff]", data)
    start = data.rfind(b"\n", 0, first.start() if first else 0) + 1
    sample = b"\n".join(line for line in data[start : start + 65536].splitlines()[:500] if not line.isascii())
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(map(_is_utf8, runs)) >= len(runs) / 2:
        codec = "utf-8"
    elif pages := [page for page in _UNIT_PAGES if _spells_units(sample, page)]:
        codec = pages[0]
    elif sum(map(len, runs)) < 2 * len(runs):  # lone accents and degree signs are too few for statistics
        codec = "cp1252"
    else:
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        codec = best.encoding if best else "cp1252"
    findings.took.append(f"{codec.upper()} (a guess)")
    findings.warnings.append(
        f"The text is not valid UTF-8, and its encoding was guessed to be {codec}. If names look wrong, "
        "give --encoding."
    )
    return data.decode(codec, "replace")


def _spells_units(sample: bytes, codec: str) -> bool:
    """A degree sign is often the only clue, and is a strong one where it takes two bytes."""
    text = sample.decode(codec, "replace")
    signs = {letter for letter in text if not letter.isascii()}
    if len("°".encode(codec)) > 1 and "\ufffd" not in signs and re.search("°[CF]", text):
        return True
    return bool(signs & set("°℃")) and signs <= set("°℃µμ²³")


def _too_large() -> InputError:
    return InputError(f"It holds more than {format_size(MAX_BYTES)}, the limit. Split it into several files.")
