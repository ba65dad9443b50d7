"""Texts that list numbers: decimal integers, hex words, floats and dieharder's files."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ryabko.core.errors import InputError
from ryabko.io.bits.decode.batches import Batch, Numbers
from ryabko.io.bits.decode.binary import decode_bytes
from ryabko.io.bits.decode.digits import (
    HEX_DIGITS,
    decode_ascii_bits,
    decode_hex_bytes,
    first_stray,
    plain_binary,
    plain_hex,
)
from ryabko.io.bits.decode.faces import row_length
from ryabko.io.bits.decode.floats import decode_floats
from ryabko.io.bits.decode.numbers import decode_integers
from ryabko.io.bits.decode.ranges import fills_bits
from ryabko.io.bits.lines import Block, Text, shown, word_place
from ryabko.io.bits.options import BitFormat
from ryabko.io.bits.stream import Decoder

LONGEST_NUMBER = 128
DECIMAL_DIGITS = b"0123456789+-"
FLOAT_DIGITS = DECIMAL_DIGITS + b".eE"
DIEHARDER_FIELD = re.compile(rb"\s*(type|count|numbit)[ \t]*:[ \t]*(\S*)[ \t]*(?:\n|\Z)", re.IGNORECASE)
_FLOAT = re.compile(rb"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")

# For each base: its characters, its name, and the most digits that cannot overflow 64 bits.
_BASES = {
    2: (b"01", "binary numbers", 64),
    8: (b"01234567", "octal numbers", 21),
    10: (DECIMAL_DIGITS, "decimal integers", 19),
    16: (HEX_DIGITS, "hex words", 16),
}
_WITHOUT_PREFIXES: dict[int, Callable[[bytes], bytes]] = {2: plain_binary, 16: plain_hex}
_DIEHARDER_BASES = {b"d": 10, b"i": 10, b"u": 10, b"x": 16, b"o": 8, b"b": 2}
_DIGIT_VALUES = bytes(int(chr(byte), 16) if byte in HEX_DIGITS else 0 for byte in range(256))


def decode_decimal(text: Text, options: BitFormat) -> Decoder:
    words = text.head.data.split()[:2000]
    if options.word == 128 or 20 < sorted(map(len, words))[len(words) // 2] <= LONGEST_NUMBER:
        return _decode_wide(text, 10, options, options.word or _wide_width(text, words))
    if not options.range:
        _skip_count(text, words)
    numbers = Numbers(
        text.name, "decimal integers", _integers(text, 10), text.notes, row_length(text.head.data)
    )
    return decode_integers(numbers, options)


def _skip_count(text: Text, words: list[bytes]) -> None:
    """A first line that is far outside the range of the rest is their number, or the name of a column."""
    if (
        len(words) < 30
        or text.rows(50)[0] != words[0]
        or not all(re.fullmatch(rb"-?\d{1,20}", word) for word in words)
    ):
        return
    first, *rest = map(int, words)
    size = max(rest) - min(rest) + 1
    stretched = max(first, *rest) - min(first, *rest) + 1
    if size > 1 and len(rest) * math.log2(stretched / size) > 30 and (first == 0 or first >= len(rest)):
        text.passed_over.add(1, words[0])
        text.skip(text.head.data.index(words[0]) + len(words[0]))


def _wide_width(text: Text, words: list[bytes]) -> int:
    numbers = [int(word) for word in words if word.isdigit() and len(word) <= LONGEST_NUMBER] or [0]
    width = max(numbers).bit_length()
    if width % 8 or not fills_bits(min(numbers), max(numbers), len(numbers)):
        raise InputError(
            f"{text.name} lists numbers of more than 64 bits that do not fill whole bytes. Write "
            "them in hex, "
            "or give --format tokens or --alphabet 0123456789 to test their digits."
        )
    return width


def _decode_wide(text: Text, base: int, options: BitFormat, width: int) -> Decoder:
    """Numbers of more than 64 bits, as the little-endian words of a raw file."""
    allowed, kind, _ = _BASES[base]

    def blocks() -> Iterator[bytes]:
        for block in text:
            data = _WITHOUT_PREFIXES.get(base, bytes)(block.data)
            starts, _ = _bounds(text, block, data, allowed, kind)
            words = []
            try:
                for token in data.split():
                    words.append(int(token, base).to_bytes(width // 8, "little"))
            except (ValueError, OverflowError):
                complaint = f"this is not a number from 0 to 2^{width} - 1. Mend it."
                raise text.error(block, int(starts[len(words)]), complaint) from None
            yield b"".join(words)

    decoder = decode_bytes(
        f"{kind} of {width} bits", blocks(), replace(options, byte_order="little"), text.notes
    )
    return replace(decoder, word=width) if width == 128 and not options.sample_bits else decoder


def decode_float(text: Text, options: BitFormat) -> Decoder:
    numbers = Numbers(text.name, "text floats", _floats(text), text.notes, row_length(text.head.data))
    return decode_floats(numbers, options, printed=True)


def decode_ascii(text: Text, options: BitFormat) -> Decoder:
    """Groups without leading zeros are numbers: joined as they stand, they would have too many ones."""
    groups = plain_binary(text.head.data).split()
    if not _lack_leading_zeros(groups):
        return decode_ascii_bits(text, options)
    return decode_integers(Numbers(text.name, "binary numbers", _integers(text, 2), text.notes), options)


def _lack_leading_zeros(groups: list[bytes]) -> bool:
    nonzero = [group for group in groups[:-1] if group != b"0"]
    if len(nonzero) < 64 or any(group.startswith(b"0") for group in nonzero):
        return False
    lengths = sorted(map(len, nonzero))
    return lengths[0] < lengths[-1] and lengths[len(lengths) // 2] > 1


def decode_hex(text: Text, options: BitFormat) -> Decoder:
    """Groups of up to 16 digits are numbers. Pairs, longer runs and groups unlike `word` spell bytes."""
    groups = plain_hex(text.head.data).split()
    lengths = [len(group) for group in groups] or [0]
    longest = max(lengths)
    padded = set(lengths[:-1]) <= {longest}
    prefixed = b"0x" in text.head.data.lower()
    if options.word == 128 and 16 < longest <= 32:
        return _decode_wide(text, 16, options, 128)
    if (
        longest > 16
        and not padded
        and (prefixed or _lack_leading_zeros(groups) or sum(n % 2 for n in lengths) > 2 + len(lengths) / 5)
    ):
        raise InputError(
            f"{text.name} has lines of hex whose lengths vary, as when leading zeros are left out. "
            "Print each byte with two digits."
        )
    if longest > 16 or (
        padded and longest <= 2 and lengths[-1] == longest and (longest == 2 or not prefixed)
    ):
        return decode_hex_bytes(text, options)
    if padded and not prefixed and (len(lengths) == 1 or options.word not in (None, 4 * longest)):
        return decode_hex_bytes(text, options)
    numbers = Numbers(text.name, "hex words", _integers(text, 16), text.notes)
    return decode_integers(numbers, options, width=4 * longest if padded else None)


def decode_dieharder(text: Text, options: BitFormat) -> Decoder:
    fields = {}
    while field := DIEHARDER_FIELD.match(text.head.data):
        fields[field[1].lower()] = field[2].lower()
        text.skip(field.end())
    kind, count, width = (fields.get(key, b"") for key in (b"type", b"count", b"numbit"))
    if not (
        count.isdigit() and len(count) < 20 and width.isdigit() and len(width) < 3 and 0 < int(width) <= 64
    ):
        raise InputError(
            f"{text.name} lacks a valid dieharder header: the lines `type: d`, `count: N` and `numbit: B`, "
            "with B from 1 to 64. For integers without a header, use --format decimal."
        )
    if kind in (b"f", b"e", b"g"):
        batches = _counted(_floats(text), int(count), text.notes)
        return decode_floats(
            Numbers(text.name, "dieharder floats", batches, text.notes), options, printed=True
        )
    if kind not in _DIEHARDER_BASES:
        raise InputError(f"{text.name} has an unknown dieharder type. Use d, i, u, x, o, b, f, e or g.")
    batches = _counted(_integers(text, _DIEHARDER_BASES[kind]), int(count), text.notes)
    numbers = Numbers(text.name, "dieharder integers", batches, text.notes)
    return decode_integers(numbers, options, width=int(width))


def _counted(batches: Iterator[Batch], promised: int, notes: list[str]) -> Iterator[Batch]:
    count = 0
    for batch in batches:
        count += len(batch.values)
        yield batch
    if count != promised:
        notes.append(f"The header promises {promised:,} numbers, but the file holds {count:,}.")


def _bounds(
    text: Text, block: Block, data: bytes, allowed: bytes, kind: str
) -> tuple[np.ndarray, np.ndarray]:
    """Where each number starts and stops."""
    if (offset := first_stray(data, allowed)) >= 0:
        raise text.stray(block, offset, kind)
    inside = np.frombuffer(b" " + data + b" ", np.uint8) > ord(" ")
    edges = np.flatnonzero(inside[1:] != inside[:-1])
    starts, stops = edges[::2], edges[1::2]
    if (long := stops - starts > LONGEST_NUMBER).any():
        complaint = f"a number may have at most {LONGEST_NUMBER} characters. Put one on each line."
        raise text.error(block, int(starts[long.argmax()]), complaint)
    return starts, stops


def _place(block: Block, starts: np.ndarray, index: int) -> str:
    return block.place(int(starts[index]))


def _integers(text: Text, base: int) -> Iterator[Batch]:
    allowed, kind, safe_digits = _BASES[base]
    for block in text:
        data = _WITHOUT_PREFIXES.get(base, bytes)(block.data)
        starts, stops = _bounds(text, block, data, allowed, kind)
        if not len(starts):
            continue
        values = _magnitudes(data, starts, stops, base)
        negative = _negative(text, block, starts, stops) if base == 10 else np.zeros(len(starts), bool)
        signed = bool(negative.any())
        # Only the longest numbers can have wrapped round, and those are converted exactly.
        for index in np.flatnonzero(stops - starts > safe_digits - signed).tolist():
            exact = int(data[starts[index] : stops[index]], base)
            if not -(1 << 63) <= exact < 1 << 64 - signed:
                complaint = "this number does not fit in 64 bits. Write wider numbers in hex, zero-padded."
                raise text.error(block, int(starts[index]), complaint)
        if signed:
            values = np.where(negative, -values, values).view(np.int64)
        yield Batch(values, partial(_place, block, starts))


def _magnitudes(data: bytes, starts: np.ndarray, stops: np.ndarray, base: int) -> np.ndarray:
    """Horner's rule on all numbers at once, modulo 2^64. Signs and spaces count as zeros."""
    digits = np.frombuffer(b"\0" + data.translate(_DIGIT_VALUES), np.uint8)
    values = np.zeros(len(starts), np.uint64)
    for back in reversed(range(int((stops - starts).max()))):
        values *= np.uint64(base)
        values += digits.take(np.maximum(stops - back, starts))
    return values


def _negative(text: Text, block: Block, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    letters = np.frombuffer(block.data, np.uint8)
    misplaced = (letters == ord("-")) | (letters == ord("+"))
    misplaced[starts[stops - starts > 1]] = False
    if misplaced.any():
        raise text.stray(block, int(misplaced.argmax()), "decimal integers")
    return letters[starts] == ord("-")


def _floats(text: Text) -> Iterator[Batch]:
    for block in text:
        values = _fixed_point(block.data)
        if values is None:
            values = _any_floats(text, block)
        if len(values):
            yield Batch(values, partial(word_place, block))


def _fixed_point(data: bytes) -> np.ndarray | None:
    """Lines that all read like 0.123456, with few enough digits to be divided out exactly."""
    width = data.find(b"\n") + 1
    if not 4 <= width <= 17 or len(data) % width:
        return None
    table = np.frombuffer(data, np.uint8).reshape(-1, width)
    digits = np.delete(table, [1, width - 1], axis=1) - np.uint8(ord("0"))
    if digits.max() > 9 or np.any(table[:, 1] != ord(".")) or np.any(table[:, -1] != ord("\n")):
        return None
    return digits @ 10.0 ** np.arange(width - 3, -1, -1) / 10.0 ** (width - 3)


def _any_floats(text: Text, block: Block) -> np.ndarray:
    if (offset := first_stray(block.data, FLOAT_DIGITS)) >= 0:
        raise text.stray(block, offset, "floats")
    words = block.data.split()
    try:
        return np.fromiter(map(float, words), np.float64, len(words))
    except ValueError:
        index = next(at for at, word in enumerate(words) if not _FLOAT.fullmatch(word))
        complaint = f"{shown(words[index])} is not a number. Mend or remove it."
        raise InputError(f"{text.name}, {word_place(block, index)}: {complaint}") from None
