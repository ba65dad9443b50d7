"""Opening an input: unwrap its containers, extract the data from its text, and decode that.

The readers of text are imported only for text, as compiling their patterns would slow every start.
"""

import io
import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ryabko.core.errors import InputError
from ryabko.io.bits.decode import binary
from ryabko.io.bits.decode.arrays import NPY_MAGIC, ArrayFile, open_npy
from ryabko.io.bits.decode.wav import is_wav, open_wav
from ryabko.io.bits.detection import (
    UnknownText,
    has_many_strays,
    is_one_word,
    is_sheet,
    is_text,
    may_be_noise,
    may_be_stuck,
)
from ryabko.io.bits.dress import container_kind, dress_of
from ryabko.io.bits.lines import Text
from ryabko.io.bits.options import BitFormat, container_bits
from ryabko.io.bits.stream import BLOCK, BitStream, DecodedStream
from ryabko.io.bits.unwrap import descend, unwrapped
from ryabko.io.source import Source, SourceLike, open_source

_DETECT = BitFormat()


def open_bits(
    source: SourceLike, options: BitFormat = _DETECT, *, byte_range: tuple[int, int] | None = None
) -> BitStream:
    """Open a path, "-" or a binary file object, which is left open afterwards.

    `byte_range=(start, stop)` reads only those bytes of a seekable file, as raw bytes with no detection.
    """
    if byte_range is None:
        return only_bits(open_data(source, options))
    if options.format not in ("auto", "raw"):
        raise InputError(f"Only raw input can be read in parts, not {options.format}. Convert it first.")
    opened = open_source(source, byte_range=byte_range)
    opened.hashed = options.checksum
    try:
        reordered = options.byte_order == "big" or options.sample_bits
        if reordered and byte_range[0] % (size := container_bits(options) // 8):
            raise InputError(f"A byte range must start on a word: at a multiple of {size}.")
        return binary.open_raw(opened, options, [])
    except BaseException:
        opened.close()
        raise


def open_data(source: SourceLike, options: BitFormat = _DETECT) -> BitStream:
    """Like `open_bits`, but also opens draws and tokens that are not bits."""
    opened = open_source(source)
    opened.hashed = options.checksum
    try:
        return _open(opened, options)
    except BaseException:
        opened.close()
        raise


def only_bits(stream: BitStream) -> BitStream:
    """Refuse draws and tokens whose letters no bits spell evenly."""
    if stream.symbols is None or stream.symbols.are_bits:
        return stream
    stream.close()
    if stream.symbols.doubt:
        raise InputError(f"{stream.name}: {stream.symbols.doubt}")
    raise InputError(
        f"{stream.name} holds {stream.description}, which are not bits. Test it with `ryabko suite`, among "
        "files of its own kind, and without NIST's tests, --streams, --stream-bits or --shards."
    )


def bits_from_arrays(
    arrays: Iterable[np.ndarray], options: BitFormat = _DETECT, name: str = "the data"
) -> BitStream:
    """Read a series of arrays, possibly endless, by the rules of a .npy file; its format is "array".

    If the options name another format than npy, the bytes of the arrays are read as a file of that format.
    """
    return only_bits(data_from_arrays(arrays, options, name))


def data_from_arrays(arrays: Iterable[np.ndarray], options: BitFormat, name: str) -> BitStream:
    """Like `bits_from_arrays`, but also opens draws that are not bits."""
    file = ArrayFile([arrays] if isinstance(arrays, np.ndarray) else arrays, name)
    source = Source(file, name)
    numeric = file.dtype.kind in "biuf"
    if options.format in ("auto", "npy", "draws") or not numeric:
        return binary.open_array(source, "array", file.dtype, options, [], row=file.row)
    if file.dtype != np.uint8 and options.format not in ("raw", file.dtype.name):
        return binary.open_array(source, "array", file.dtype, options, [])
    return _open(source, options)


def _open(file: Source, options: BitFormat) -> BitStream:
    layers: list[str] = []
    stream = _open_content(file, file, options, [], layers)
    if options.member is not None and not any(
        layer.endswith(" file") or " column" in layer for layer in layers
    ):
        raise InputError(f"{file.name} is not an archive. Leave out --member.")
    stream.found_in(file, layers)
    return stream


def _open_content(
    file: Source, source: Source, options: BitFormat, notes: list[str], layers: list[str]
) -> BitStream:
    if options.format != "raw":
        source = unwrapped(file, source, options, notes, layers)
        if is_wav(source.peek(12)):
            return open_wav(source, options, notes)
        if is_sheet(source.peek(64)):
            from ryabko.io.bits.extract import sheet

            source = descend(file, sheet.read_lines(source, options, notes), layers)
            return _open_text(Text(source, notes), replace(options, column=()), layers)
    if format := _binary_format(source, options, notes):
        if options.column or options.alphabet:
            raise InputError(f"{file.name} is binary data. Leave out --column and --alphabet.")
        return _open_binary(source, format, options, notes)
    from ryabko.io.bits.extract import spelled_bytes

    text = Text(source, notes)
    if options.format != "dieharder" and (spelled := spelled_bytes(text)):
        inner = replace(options, format="auto") if options.format in ("hex", "ascii", "decimal") else options
        return _open_content(file, descend(file, spelled, layers), inner, notes, layers)
    return _open_text(text, options, layers)


def _binary_format(source: Source, options: BitFormat, notes: list[str]) -> str | None:
    """The format, as given or as detected; None for text."""
    if options.format not in ("auto", "draws"):
        return options.format if options.format in ("raw", "samples", "npy", "float32", "float64") else None
    head = source.peek(binary.GLANCE)
    if head.startswith(NPY_MAGIC):
        return "npy"
    # With these options, a text need not prove itself.
    stated = options.range or options.alphabet or options.column or options.format == "draws"
    if stated and re.fullmatch(rb"[ -~\t\r\n]*", head):
        return None
    if not is_text(head, notes):
        return binary.detect_binary(source, options, notes)
    return "raw" if not stated and _is_broken_raw(source.peek(BLOCK)) else None


def _is_broken_raw(head: bytes) -> bool:
    """A source that gives only printable bytes must be tested and rejected, not refused as bad text."""
    stuck = may_be_stuck(head)
    if not (stuck or may_be_noise(head)):
        return False
    from ryabko.io.bits.extract import spelled_bytes

    try:
        text = Text(Source(io.BytesIO(head), ""), [])
        if spelled_bytes(text):
            return False
        stream = _open_text(text, _DETECT, [])
        if stuck or has_many_strays(head):
            stream.read(BLOCK * 8)
    except InputError as error:
        return stuck or has_many_strays(head) or isinstance(error, UnknownText)
    return is_one_word(head) and (stream.symbols is not None or bool(text.notes))


def _open_binary(source: Source, format: str, options: BitFormat, notes: list[str]) -> BitStream:
    if format == "npy":
        return open_npy(source, options, notes)
    if format in ("float32", "float64"):
        return binary.open_floats(source, format, options, notes)
    if format == "samples" or options.range:
        return binary.open_samples(source, options, notes)
    head = source.peek(binary.GLANCE)
    stream = binary.open_raw(source, options, notes)
    stream.dress = dress_of(head)
    if container_kind(head):
        notes.append(stream.dress)
    return stream


def _open_text(text: Text, options: BitFormat, layers: list[str]) -> BitStream:
    from ryabko.io.bits.decode import numerals
    from ryabko.io.bits.decode.text import decode_text
    from ryabko.io.bits.extract import extract_values

    format = options.format
    if format == "dieharder" or (format == "auto" and numerals.DIEHARDER_FIELD.match(text.head.data)):
        return DecodedStream(text.source, "dieharder", numerals.decode_dieharder(text, options), text.notes)
    extract_values(text, options, layers)
    return DecodedStream(text.source, *decode_text(text, options), text.notes)
