"""Texts that spell bits or bytes: 0/1, hex and base64."""

import binascii
import re
import string
from collections.abc import Iterator

import numpy as np

from ryabko.io.bits.decode.batches import listed
from ryabko.io.bits.decode.binary import decode_bits, decode_spelled
from ryabko.io.bits.decode.draws import decode_draws
from ryabko.io.bits.lines import WHITESPACE, Text
from ryabko.io.bits.options import BitFormat
from ryabko.io.bits.stream import Decoder

HEX_DIGITS = string.hexdigits.encode()
_STANDARD = (string.ascii_uppercase + string.ascii_lowercase + string.digits + "+/").encode()
BASE64_DIGITS = _STANDARD + b"-_="
_FROM_URL_SAFE = bytes.maketrans(b"-_", b"+/")


def first_stray(data: bytes, allowed: bytes) -> int:
    """The offset of the first byte that is neither allowed nor whitespace, or -1."""
    strays = data.translate(None, allowed + WHITESPACE)
    return data.index(strays[0]) if strays else -1


def plain_hex(data: bytes) -> bytes:
    """Hex with spaces in place of 0x prefixes, commas and colons, so that offsets stay true."""
    if b"," in data or b":" in data:
        data = data.translate(bytes.maketrans(b",:", b"  "))
    if b"x" not in data and b"X" not in data:
        return data
    padded = np.frombuffer(b" " + data + b" ", np.uint8).copy()
    marks = np.flatnonzero(padded[2:] | 32 == ord("x")) + 2
    marks = marks[(padded[marks - 1] == ord("0")) & (padded[marks - 2] <= 32) & (padded[marks + 1] > 32)]
    padded[marks] = padded[marks - 1] = ord(" ")
    return padded[1:-1].tobytes()


def plain_binary(data: bytes) -> bytes:
    """0s and 1s with spaces in place of 0b prefixes."""
    return re.sub(rb"(?<!\S)0b(?=[01])", b"  ", data) if b"b" in data else data


def decode_ascii_bits(text: Text, options: BitFormat) -> Decoder:
    prefixed = text.head.data.lstrip().startswith(b"0b")

    def bits() -> Iterator[np.ndarray]:
        for block in text:
            data = plain_binary(block.data) if prefixed else block.data
            values = np.frombuffer(data.translate(None, WHITESPACE), np.uint8) ^ ord("0")
            if values.max(initial=0) > 1:
                raise text.stray(block, first_stray(data, b"01"), "0s and 1s")
            yield values

    if options.range or options.format == "draws":
        return decode_draws(listed(text.name, "0s and 1s", bits(), text.notes), options)
    return decode_bits("text of 0s and 1s", bits(), options, text.notes)


def decode_hex_bytes(text: Text, options: BitFormat) -> Decoder:
    def blocks() -> Iterator[bytes]:
        spare = b""
        for block in text:
            data = plain_hex(block.data)
            digits = spare + data.translate(None, WHITESPACE)
            spare = digits[len(digits) & ~1 :]
            try:
                decoded = binascii.a2b_hex(digits + spare)  # an odd digit is doubled, to be checked too
            except binascii.Error:
                raise text.stray(block, first_stray(data, HEX_DIGITS), "hex digits") from None
            yield decoded[: len(digits) // 2]
        if spare:
            text.notes.append("The last hex digit fills no byte, and is left out.")

    return decode_spelled(text.name, "hex digits, two a byte", blocks(), options, text.notes)


def decode_base64(text: Text, options: BitFormat) -> Decoder:
    head = text.head.data
    by_line = _lines_end_early(head.split())
    label = "URL-safe base64" if b"-" in head or b"_" in head else "base64"
    label += ", line by line" * by_line
    return decode_spelled(text.name, label, _base64_blocks(text, by_line), options, text.notes)


def _lines_end_early(lines: list[bytes]) -> bool:
    """Whether each line is encoded by itself without padding: its last digit then has unused, zero bits."""
    lines = lines[:-1] or lines
    unused = {2: 16, 3: 4}.get(len(lines[0]) % 4)
    if unused is None or len(lines) < 8:
        return False
    return all(len(line) == len(lines[0]) and line[-1] in _STANDARD[::unused] for line in lines)


def _base64_blocks(text: Text, by_line: bool) -> Iterator[bytes]:
    spare = b""
    for block in text:
        if (offset := first_stray(block.data, BASE64_DIGITS)) >= 0:
            raise text.stray(block, offset, "base64 digits")
        data = block.data.replace(b"\n", b"=") if by_line else block.data
        *ended, unended = (spare + data.translate(_FROM_URL_SAFE, WHITESPACE)).split(b"=")
        for index, part in enumerate(ended):
            if len(part) % 4 == 1:
                complaint = (
                    "the base64 ends in the middle of a byte, so a digit is missing or extra. Mend it."
                )
                raise text.error(block, _padding_offset(data, index), complaint)
        whole = len(unended) & ~3
        spare = unended[whole:]
        yield b"".join(binascii.a2b_base64(part + b"==") for part in [*ended, unended[:whole]] if part)
    if len(spare) == 1:
        text.notes.append("The last base64 digit fills no byte, and is left out.")
    elif spare:
        yield binascii.a2b_base64(spare + b"==")


def _padding_offset(data: bytes, index: int) -> int:
    return int(np.flatnonzero(np.frombuffer(data, np.uint8) == ord("="))[index])
