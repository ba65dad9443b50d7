"""A capture file as samples. Plain bytes are one sample each, or parts of wider ones."""

import io
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO, cast

import numpy as np

from ryabko.battery.entropy.words import Words, detect_words, narrowest
from ryabko.battery.sources import is_regular_file
from ryabko.core.errors import InputError, check_integer
from ryabko.entropy.samples import ENOUGH_SAMPLES, MAX_BITS, MAX_SAMPLES, bits_needed
from ryabko.io.bits import BitFormat, BitStream, open_data, read_samples
from ryabko.io.source import open_source

HEAD = 2**16  # bytes from which the layout is detected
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
        if self.bits is not None:
            check_integer("--bits", self.bits, 1, MAX_BITS)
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
        if layout == BitFormat() and _is_one_sample_a_byte(source.peek(HEAD)):
            layout = BitFormat("raw")
        again = file if is_regular_file(file) else cast(BinaryIO, source)  # a pipe cannot be opened twice
        with open_data(again, layout) as stream:
            reading = _read(stream, request)
    if not len(reading.values):
        raise InputError(f"{stream.name} is too short for one sample. Check the file and --bits.")
    return _fitted(reading)


def _is_one_sample_a_byte(head: bytes) -> bool:
    """Readings in a narrow range may pass for bad text, or for narrower samples than later ones are."""
    try:
        with open_data(io.BytesIO(head)) as stream:
            return stream.format == "samples" and stream.sample_width <= 8
    except InputError:
        values = set(head)
        return len(values) > max(2, 0.85 * (max(values) - min(values) + 1)) and max(values) < 160


def _read(stream: BitStream, request: Request) -> Reading:
    layout, bits = request.layout, request.bits
    unsized = not (layout.word or layout.sample_bits)
    is_bits = unsized and stream.format == "ascii"
    is_bytes = unsized and stream.format in BYTE_FORMATS and stream.sample_width == 8
    if request.packed and not (is_bits or is_bytes):
        raise InputError(f"--packed is for plain bytes, and {stream.name} holds {stream.description}.")
    notes: list[str] = []
    how = ""
    if bits and (is_bits or (request.packed and bits % 8)):
        stream.sample_width, is_bytes = bits, False
        how = f", cut into {bits}-bit samples" * (request.packed or bits > 1)
    if is_bytes:
        values, more, how = _from_bytes(stream, request, notes)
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
    return Reading(values, bits or layout.sample_bits, described, [*stream.notes, *notes])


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


def _fitted(reading: Reading) -> Reading:
    """Refuses samples wider than declared, and keeps the low bits of those too wide to assess."""
    needed, name = bits_needed(reading.values), reading.input["name"]
    if reading.bits and reading.bits <= MAX_BITS:
        if needed > reading.bits:
            raise InputError(
                f"{name} has samples that take {needed} bits, and --bits is {reading.bits}. Leave it out to "
                f"use them whole, or give --sample-bits {reading.bits} to keep their low bits, or add "
                "--packed if the samples follow each other with no padding."
            )
        return reading
    if needed <= MAX_BITS:
        return replace(reading, bits=None)
    note = f"The samples take {needed} bits. Only the lowest {MAX_BITS} were considered."
    return Reading(reading.values.astype(np.uint32), MAX_BITS, reading.input, [*reading.notes, note])
