r"""Bytes as Python prints them, b'\x9f\x02A', or as a C string of escapes: one string a line."""

import codecs
import re
import warnings
from collections.abc import Iterator

from ryabko.io.bits.lines import Text
from ryabko.io.bits.unwrap.damage import Unwrapped

_OPENING = re.compile(rb"""[^'"\\]{0,80}(['"])|[^'"\\]{0,80}?(?=\\x)""")
_UNFINISHED = re.compile(rb"(?<!\\)(?:\\\\)*(\\(?:x.?)?)$")


def read_bytes(text: Text) -> Unwrapped | None:
    head = text.head.data
    rows = text.rows()
    escaped = head.count(b"\\x") > max(8, len(head) / 16)
    # What a serial port's readline gives is text again: b'123\r\n'.
    printed = sum(bool(re.fullmatch(rb"""b(['"]).*\1""", row)) for row in rows) > max(2, 0.9 * len(rows))
    return ("in strings with escapes", _bytes(text, lines=not escaped)) if escaped or printed else None


def _bytes(text: Text, *, lines: bool) -> Iterator[bytes]:
    quote, unfinished = b"", b""
    for block in text:
        pieces = []
        *ended, going_on = (unfinished + block.data).split(b"\n")
        for index, line in enumerate([*ended, going_on]):
            if index or not block.column:
                if (opening := _OPENING.match(line)) is None:
                    text.passed_over.add(bool(line.strip()), line)
                    continue
                quote, line = opening[1] or b"", line[opening.end() :]
            closing = re.search(rb"%b[,;) ]*$" % quote, line[-8:]) if quote else None
            if closing and (index < len(ended) or len(line) < 4096 or not line.endswith(b"\\" + closing[0])):
                line = line[: -len(closing[0])]
            cut = _UNFINISHED.search(line, max(0, len(line) - 64)) if index == len(ended) else None
            unfinished = cut[1] if cut else b""
            pieces.append(line[: len(line) - len(unfinished)])
        try:
            with warnings.catch_warnings(action="error"):
                data = codecs.escape_decode((b"\n" * lines).join([*pieces, b""]))[0]
        except (ValueError, DeprecationWarning):
            raise text.error(block, 0, "a string here or soon after has a damaged escape. Mend it.") from None
        yield data  # type: ignore[misc]
