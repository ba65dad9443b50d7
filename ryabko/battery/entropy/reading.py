"""A capture file as samples. Plain bytes are one sample each, or parts of wider ones."""

import io
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO, cast

import numpy as np

from ryabko.battery.entropy.words import Words, detect_words, narrowest
from ryabko.battery.sources import is_regular_file
from ryabko.core.errors import InputError, check_integer
from ryabko.core.sizes import WIDEST_NOISE
from ryabko.entropy.samples import ENOUGH_SAMPLES, MAX_SAMPLES, bits_needed
from ryabko.io.bits import BitFormat, BitStream, open_data, read_samples
from ryabko.io.bits.symbols import Draws, Symbols, Tokens
from ryabko.io.source import open_source

HEAD = 2**16  # bytes from which the layout is detected
SMALL_BYTE = 64  # every container has a larger one in its header
FEW_BYTES = 32  # that are not 0: too few to show that they lie in wider words
WIDTH_ADVICE = re.compile("--word|--range|--sample-bits")  # notes on what fair bits would fill
BYTE_FORMATS = ("raw", "hex", "base64")


@dataclass(frozen=True)
class Request:
    """`big_endian` concerns samples that are put together here, from plain bytes."""

    layout: BitFormat
    bits: int | None = None
    packed: bool = False
    big_endian: bool = False
    max_samples: int | None = None

    def __post_init__(self) -> None:
        if self.max_samples is not None:
            check_integer("--max-samples", self.max_samples, 1, MAX_SAMPLES)
        if self.packed and (self.bits is None or self.layout.word or self.layout.sample_bits):
            raise InputError("--packed goes with --bits, as in --packed --bits 1, and with no other width.")

    @property
    def limit(self) -> int:
        return self.max_samples or MAX_SAMPLES


@dataclass(frozen=True)
class Reading:
    """`bits` is None where the width is left to the samples. `input` is the entry for a report."""

    values: np.ndarray
    bits: int | None
    input: dict[str, Any]
    notes: list[str]


def read_capture(file: str, request: Request) -> Reading:
    with open_source(file) as source:
        if request.max_samples is None and Path(file).is_char_device():
            request = replace(request, max_samples=ENOUGH_SAMPLES)
        layout = request.layout
        if layout == BitFormat() and _is_one_sample_a_byte(source.peek(HEAD), request.bits):
            layout = BitFormat("raw")
        again = file if is_regular_file(file) else cast(BinaryIO, source)  # a pipe cannot be opened twice
        with open_data(again, layout) as stream:
            reading = _read(stream, request)
    if not len(reading.values):
        raise InputError(f"{stream.name} is too short for one sample. Check the file and --bits.")
    return _fitted(reading)


def _is_one_sample_a_byte(head: bytes, bits: int | None) -> bool:
    """Whether to overrule the detection, which is made for fair bits.

    Readings in a narrow range can pass for text, and small ones for narrower samples than later ones are.
    """
    values = set(head)
    top = max(values)
    is_range = len(values) > max(2, 0.85 * (top - min(values) + 1)) and top < 128
    if is_range and bits is not None and top.bit_length() <= bits <= 8 and min(values) > 0:
        return True
    if top < SMALL_BYTE and len(head) - head.count(0) < min(FEW_BYTES, len(head) / 8):
        return True
    try:
        with open_data(io.BytesIO(head)) as stream:
            if top < SMALL_BYTE and "one sample a byte" in stream.description:
                return True
            if is_range:
                read_samples(stream, HEAD)
    except InputError:
        return is_range
    return False


def _read(stream: BitStream, request: Request) -> Reading:
    layout, bits = request.layout, request.bits
    unsized = not (layout.word or layout.sample_bits)
    is_bits = unsized and stream.format == "ascii"
    is_bytes = unsized and stream.format in BYTE_FORMATS and stream.sample_width == 8
    is_bytes = is_bytes and (stream.symbols is None or stream.symbols.are_bits)
    if request.packed and not (is_bits or is_bytes):
        raise InputError(f"--packed is for plain bytes, and {stream.name} holds {stream.description}.")
    notes: list[str] = []
    how = ""
    if bits and (is_bits or (request.packed and bits % 8)):
        stream.sample_width, is_bytes = bits, False
        how = f", cut into {bits}-bit samples" * (request.packed or bits > 1)
    if is_bytes:
        values, more, how = _from_bytes(stream, request, notes)
    elif stream.symbols and not (stream.symbols.are_bits and (how or isinstance(stream.symbols, Tokens))):
        values, more = _from_symbols(stream.symbols, request.limit)
        how = ", one sample a character" * isinstance(stream.symbols, Tokens)
    else:
        samples = read_samples(stream, request.limit)
        values, more = samples.values, samples.more
        if samples.width > 8 and not (how or layout.sample_bits):
            values = narrowest(values, samples.width)
    if more and request.max_samples is None:
        raise InputError(
            f"{stream.name} has more than the limit of {MAX_SAMPLES:,} samples. Add --max-samples "
            f"{ENOUGH_SAMPLES} to assess its start, which is as much as the standard asks for."
        )
    if more:
        notes.append(f"Only the first {request.limit:,} samples were assessed.")
    described = stream.summary() | {"description": stream.description + how}
    relevant = [note for note in stream.notes if not WIDTH_ADVICE.search(note)]
    return Reading(values, bits or layout.sample_bits, described, [*relevant, *notes])


def _from_bytes(stream: BitStream, request: Request, notes: list[str]) -> tuple[np.ndarray, bool, str]:
    """The samples, whether more follow, and how the bytes were taken."""
    head, bits = stream.read(HEAD), request.bits
    words = Words(1) if bits and bits <= 8 else detect_words(head)
    if bits and bits > 8:
        least = -(-bits // 8)
        if request.packed or words.size < least:
            words = Words(least if request.packed or least == 2 else 4)
    elif words.size > 1:
        notes.append(
            f"The bytes differ by their place in groups of {words.size}, so each group was taken as one "
            "sample. Give --bits 8 if each byte is a sample."
        )
    if request.big_endian:
        words = words._replace(big_endian=True)
    wanted = (request.limit + 1) * words.size
    data = np.concatenate([head, stream.read(max(wanted - len(head), 0))])
    if len(data) < wanted and (spare := len(data) % words.size):
        notes.append(f"The last {spare} of the bytes fill no sample, and are left out.")
    return words.values(data[: wanted - words.size]), len(data) >= wanted, f", {words.description}"


def _from_symbols(symbols: Symbols, limit: int) -> tuple[np.ndarray, bool]:
    """Numbers as they were written, and faces or characters by their place in the alphabet."""
    symbols.listen(None)
    pieces, count = [], 0
    for piece in (isinstance(symbols, Draws) and symbols.values) or symbols.batches:
        pieces.append(piece.ravel())
        if (count := count + piece.size) > limit:
            break
    return np.concatenate(pieces)[:limit], count > limit


def _fitted(reading: Reading) -> Reading:
    """Refuses samples wider than declared, and keeps the low bits of those too wide to assess."""
    needed, name = bits_needed(reading.values), reading.input["name"]
    if reading.bits and reading.bits <= WIDEST_NOISE:
        if needed > reading.bits:
            raise InputError(
                f"{name} has samples that take {needed} bits, and --bits is {reading.bits}. Leave it out to "
                f"use them whole, or give --sample-bits {reading.bits} to keep their low bits, or add "
                "--packed if the samples follow each other with no padding."
            )
        return reading
    if needed <= WIDEST_NOISE:
        return replace(reading, bits=None)
    note = f"The samples take {needed} bits. Only the lowest {WIDEST_NOISE} were considered."
    return Reading(reading.values.astype(np.uint32), WIDEST_NOISE, reading.input, [*reading.notes, note])
