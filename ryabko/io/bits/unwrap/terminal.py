"""What a terminal or a device prints around its data: a log's banner, a greeting, a closing line."""

import re
from collections.abc import Iterator

from ryabko.io.bits.options import BitFormat
from ryabko.io.bits.packing import plural
from ryabko.io.bits.stream import read_blocks
from ryabko.io.bits.unwrap.damage import Unwrapped
from ryabko.io.source import Source, detect_encoding

LONGEST_BANNER = 4096
_SHORTEST_BANNER = 24  # printable bytes, which fair ones are once in 2^32 inputs
_LOG_LINE = re.compile(rb"(?:=~){11}= PuTTY log [\d.: ]+(?:=~){11}=\r*\n|Script started on [ -~]+\r?\n")
_PRINTED_LINES = re.compile(rb"[ -~\t\r\n]*\n")
_WORDS = re.compile(rb"[A-Za-z]{3}[ :.,\r\n]")
_PRINTABLE = bytes(range(32, 127)) + b"\t\r\n"


def unwrap(source: Source, options: BitFormat, notes: list[str]) -> Unwrapped | None:
    head = source.peek(LONGEST_BANNER)
    banner = _greeting(head) or ((line := _LOG_LINE.match(head)) and line[0])
    if not banner:
        return None
    source.read(len(banner))
    notes.append(f"Passed over a banner of {plural(len(banner.splitlines()), 'line')}.")
    return "after a banner", _content(source, notes, binary=_is_binary(source.peek(256)))


def _is_binary(data: bytes) -> bool:
    letters = data.decode(errors="replace")
    strange = sum(letter == "\ufffd" or (letter < " " and letter not in "\t\r\n\x1b") for letter in letters)
    return len(data) >= 64 and strange > len(data) / 4 and detect_encoding(data)[0] is None


def _are_words(text: bytes) -> bool:
    """A source that is stuck at printable bytes has few different ones."""
    return len(text) >= _SHORTEST_BANNER and len(set(text)) > 12 and bool(_WORDS.search(text))


def _greeting(head: bytes) -> bytes:
    """Lines of text, where all that follows them is binary."""
    lines = _PRINTED_LINES.match(head)
    if not lines or not _are_words(lines[0]):
        return b""
    rest = head[lines.end() :]
    if not (_is_binary(rest[:256]) and _is_binary(rest[-256:])):
        return b""
    # The first bytes of the data may be printable and hold a line feed too.
    return lines[0][: lines[0].rfind(b"\r\n") + 2] if b"\r\n" in lines[0] else lines[0]


def _content(source: Source, notes: list[str], *, binary: bool) -> Iterator[bytes]:
    """Without the banners of later sessions and, after binary data, without a closing text."""
    held = b""
    for block in read_blocks(source):
        held += block
        if b" PuTTY log " in held:
            held = _LOG_LINE.sub(b"", held)
        yield held[:-LONGEST_BANNER]
        held = held[-LONGEST_BANNER:]
    closing = re.search(rb"\r?\n.*", held[len(held.rstrip(_PRINTABLE)) :], re.DOTALL)
    if binary and closing and _are_words(closing[0]):
        notes.append(f"Passed over {plural(len(closing[0]), 'byte')} of text at the end.")
        held = held[: -len(closing[0])]
    yield held
