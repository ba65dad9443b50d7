"""Opening an input: choose its format and hand it to the right reader."""

import io
from collections.abc import Iterable

import numpy as np

from ryabko.core.errors import InputError
from ryabko.io.bits import binary, digits, tokens
from ryabko.io.bits.arrays import NPY_MAGIC, ArrayFile, open_npy
from ryabko.io.bits.detection import is_text, may_be_stuck, text_format
from ryabko.io.bits.lines import Text
from ryabko.io.bits.options import BitFormat, container_bits
from ryabko.io.bits.stream import BLOCK, BitStream, DecodedStream
from ryabko.io.source import Source, SourceLike, open_source

_DETECT = BitFormat()
_TEXT_DECODERS = {
    "ascii": tokens.decode_ascii,
    "hex": tokens.decode_hex,
    "base64": digits.decode_base64,
    "decimal": tokens.decode_decimal,
    "dieharder": tokens.decode_dieharder,
    "float": tokens.decode_float,
}


def open_bits(
    source: SourceLike, options: BitFormat = _DETECT, *, byte_range: tuple[int, int] | None = None
) -> BitStream:
    """Open a path, "-" or a binary file object, which is left open afterwards.

    `byte_range=(start, stop)` reads only those bytes of a seekable file, as raw bytes with no detection.
    """
    if byte_range is not None and options.format not in ("auto", "raw"):
        raise InputError(f"Only raw input can be read in parts, not {options.format}. Convert it first.")
    opened = open_source(source, byte_range=byte_range)
    try:
        if byte_range is None:
            return _open(opened, options)
        reordered = options.byte_order == "big" or options.sample_bits
        if reordered and byte_range[0] % (size := container_bits(options) // 8):
            raise InputError(f"A byte range must start on a word: at a multiple of {size}.")
        return binary.open_raw(opened, options, [])
    except BaseException:
        opened.close()
        raise


def open_data(source: SourceLike, options: BitFormat = _DETECT) -> BitStream:
    """Like `open_bits`, but also opens draws and tokens that are not bits."""
    return open_bits(source, options)


def bits_from_arrays(
    arrays: Iterable[np.ndarray], options: BitFormat = _DETECT, name: str = "the data"
) -> BitStream:
    """Read a series of arrays, possibly endless, by the rules of a .npy file; its format is "array".

    If the options name another format than npy, the bytes of the arrays are read as a file of that format.
    """
    file = ArrayFile([arrays] if isinstance(arrays, np.ndarray) else arrays, name)
    source = Source(file, name)
    numeric = file.dtype.kind in "biuf"
    if options.format in ("auto", "npy") or not numeric:
        return binary.open_array(source, "array", file.dtype, options, [])
    if file.dtype != np.uint8 and options.format not in ("raw", file.dtype.name):
        return binary.open_array(source, "array", file.dtype, options, [])
    return _open(source, options)


def _open(source: Source, options: BitFormat) -> BitStream:
    notes: list[str] = []
    format = options.format
    if format == "auto":
        head = source.peek(binary.GLANCE)
        if head.startswith(NPY_MAGIC):
            format = "npy"
        elif not is_text(head, notes):
            format = binary.detect_binary(source, options, notes)
        elif _is_stuck_raw(source.peek(BLOCK)):
            format = "raw"
    if format == "raw":
        binary.note_container(source.peek(16), notes)
        return binary.open_raw(source, options, notes)
    if format == "samples":
        return binary.open_samples(source, options, notes)
    if format == "npy":
        return open_npy(source, options, notes)
    if format in ("float32", "float64"):
        return binary.open_floats(source, format, options, notes)
    return _open_text(source, format, options, notes)


def _is_stuck_raw(head: bytes) -> bool:
    """A source that is stuck at printable bytes must be tested and rejected, not refused as bad text."""
    if not may_be_stuck(head):
        return False
    try:
        _open_text(Source(io.BytesIO(head), ""), "auto", _DETECT, []).read(BLOCK * 8)
    except InputError:
        return True
    return False


def _open_text(source: Source, format: str, options: BitFormat, notes: list[str]) -> BitStream:
    text = Text(source, notes)
    format = text_format(text, format)
    return DecodedStream(source, format, _TEXT_DECODERS[format](text, options), notes)
