"""Binary inputs: raw bytes, one sample a byte, floats, and arrays of any of them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ryabko.core.errors import InputError
from ryabko.core.sample import PackedBits
from ryabko.io.bits.decode.batches import Numbers, listed
from ryabko.io.bits.decode.floats import decode_floats
from ryabko.io.bits.decode.numbers import SMALL_BITS, are_small_samples, decode_integers
from ryabko.io.bits.options import BitFormat, container_bits
from ryabko.io.bits.packing import describe_words, pack_bits, pack_bytes, whole_items
from ryabko.io.bits.stream import BLOCK, BitStream, ByteStream, DecodedStream, Decoder, read_blocks
from ryabko.io.source import JoinedPieces, Source

GLANCE = 4096  # bytes that tell raw data from the rest, so that a slow device is not kept waiting
_BINARY_EVIDENCE = 64  # bits: fair bytes pass for samples or floats once in 2^64 inputs
_SAMPLE_TYPES = ("u1", "i1", "<i2", ">i2", "<i4", ">i4", "<i8", ">i8", "<f4", "<f8")


def open_raw(source: Source, options: BitFormat, notes: list[str]) -> BitStream:
    return _open_bytes(source, "raw", "raw bytes", options, notes)


def open_samples(source: Source, options: BitFormat, notes: list[str]) -> BitStream:
    if container_bits(options) == 128:
        return open_raw(source, options, notes)
    return DecodedStream(source, "samples", _decode_samples(source, options, notes), notes)


def _decode_samples(source: Source, options: BitFormat, notes: list[str], spelling: str = "") -> Decoder:
    signed = options.range and options.range[0] < 0
    needed = max(abs(end) for end in options.range).bit_length() + bool(signed) if options.range else None
    word = (
        container_bits(options)
        if options.word or not needed
        else container_bits(BitFormat(sample_bits=min(needed, 64)))
    )
    dtype = _dtype("i" if signed else "u", word, options)
    if not (options.word or options.sample_bits):
        dtype = _small_sample_type(source.peek(BLOCK)) or dtype
    order = "big" if dtype.str[0] == ">" else "little"
    label = (
        "one sample a byte"
        if dtype.itemsize == 1
        else f"one sample a {8 * dtype.itemsize}-bit {order}-endian word"
    )
    numbers = _numbers(source, spelling + label, read_blocks(source), dtype, notes)
    # Here `word` is only the container: the width of a sample is still to be found.
    unsized = replace(options, word=None, byte_order="little")
    if dtype.kind == "f":
        return decode_floats(numbers, unsized)
    return decode_integers(numbers, unsized, whole_words=options.format == "samples")


def open_floats(source: Source, format: str, options: BitFormat, notes: list[str]) -> BitStream:
    dtype = _dtype("f", int(format.removeprefix("float")), options)
    label = f"{options.byte_order}-endian {format} values"
    numbers = _numbers(source, label, read_blocks(source), dtype, notes)
    return DecodedStream(source, format, decode_floats(numbers, options), notes)


def open_array(
    source: Source,
    format: str,
    dtype: np.dtype,
    options: BitFormat,
    notes: list[str],
    blocks: Iterator[bytes] | None = None,
    row: int = 1,
) -> BitStream:
    """Values of `dtype`: the rest of the source, or the `blocks` of it that a caller checks as they pass."""
    if dtype.kind not in "biuf" or dtype.itemsize > 8:
        raise InputError(
            f"{source.name} holds values of type {dtype}. Give booleans, integers of up to 64 bits, or "
            "floats in [0, 1)."
        )
    label = f"an array of {dtype.name}"
    pieces = read_blocks(source) if blocks is None else blocks
    if dtype.kind == "b":
        bits = (np.frombuffer(piece, np.uint8) != 0 for piece in pieces)
        return DecodedStream(source, format, decode_bits(label, bits, options, notes), notes)
    if (
        dtype.kind == "u"
        and not _wants_draws(options)
        and (layout := _as_bytes(source, dtype, options, notes))
    ):
        if blocks is None:
            return _open_bytes(source, format, label, layout, notes)
        return DecodedStream(source, format, decode_bytes(label, blocks, layout, notes), notes)
    decode = decode_floats if dtype.kind == "f" else decode_integers
    numbers = _numbers(source, label, pieces, dtype, notes)
    numbers.row = row
    return DecodedStream(source, format, decode(numbers, options), notes)


def decode_bytes(label: str, blocks: Iterator[bytes], options: BitFormat, notes: list[str]) -> Decoder:
    """Bytes in any spelling, under the same options as a raw file."""
    word = options.sample_bits or options.word
    return Decoder(label + describe_words(options), word, pack_bytes(blocks, options, notes))


def decode_spelled(
    name: str, label: str, blocks: Iterator[bytes], options: BitFormat, notes: list[str]
) -> Decoder:
    """Bytes in hex or base64, which like those of a binary file may each hold one small sample."""
    source = Source(JoinedPieces(blocks), name)
    unstated = not (options.word or options.sample_bits)
    if _wants_draws(options) or (
        unstated and _small_sample_type(source.peek(GLANCE)) and _small_sample_type(source.peek(BLOCK))
    ):
        return _decode_samples(source, options, notes, f"{label}, ")
    return decode_bytes(label, read_blocks(source), options, notes)


def _wants_draws(options: BitFormat) -> bool:
    return bool(options.range) or options.format == "draws"


def decode_bits(label: str, blocks: Iterator[np.ndarray], options: BitFormat, notes: list[str]) -> Decoder:
    """Single bits in order of time. With `word`, they spell the bytes of a raw file."""
    if options.word:
        return decode_bytes(label, _whole_bytes(pack_bits(blocks), notes), options, notes)
    return Decoder(label, options.sample_bits or 1, pack_bits(blocks))


def detect_binary(source: Source, options: BitFormat, notes: list[str]) -> str:
    """The format of an input that is not text."""
    head = source.peek(GLANCE)
    for size in (32, 64):
        if options.word in (None, size) and _are_uniform_floats(head, _dtype("f", size, options)):
            return f"float{size}"
    if options.sample_bits:
        return "samples" if options.sample_bits < container_bits(options) == 8 else "raw"
    if _wants_draws(options) or (
        not options.word and _small_sample_type(head) and _small_sample_type(source.peek(BLOCK))
    ):
        return "samples"
    if not options.word:
        _holds_small_samples(source, np.dtype(np.uint8), notes)
    return "raw"


def _small_sample_type(head: bytes) -> np.dtype | None:
    """The widest type in which the bytes are small numbers. A narrower one would count the padding."""
    for dtype in map(np.dtype, reversed(_SAMPLE_TYPES)):
        values = np.frombuffer(head, dtype, len(head) // dtype.itemsize)
        if dtype.kind == "f":
            if not np.isin(
                values.view(f"<u{dtype.itemsize}")[:64],
                np.arange(-1, 64, dtype=dtype).view(f"<u{dtype.itemsize}"),
            ).all():
                continue
            values = np.nan_to_num(values).clip(-2, 64).astype(np.int8)
        if are_small_samples(values, 8 * dtype.itemsize):
            return dtype
    return None


def _open_bytes(source: Source, format: str, label: str, options: BitFormat, notes: list[str]) -> BitStream:
    if options.sample_bits in (None, container_bits(options)):
        return ByteStream(source, format, label, options, notes)
    return DecodedStream(source, format, decode_bytes(label, read_blocks(source), options, notes), notes)


def _as_bytes(source: Source, dtype: np.dtype, options: BitFormat, notes: list[str]) -> BitFormat | None:
    """The options under which an unsigned array reads as a raw file, or None if it holds narrower samples."""
    size = 8 * dtype.itemsize
    if size == 8 and (options.word or options.sample_bits):
        return options
    if options.word and options.word < size:
        if int(_peek_values(source, dtype, BLOCK).max(initial=0)) >> options.word == 0:
            return None
    elif not (options.word or options.sample_bits) and _holds_small_samples(source, dtype, notes):
        return None
    if size == 8:
        return options
    word = options.word or max(size, container_bits(options))
    return replace(options, word=word, byte_order="big" if dtype.str[0] == ">" else "little")


def _holds_small_samples(source: Source, dtype: np.dtype, notes: list[str]) -> bool:
    """Small values that leave some out are a near miss, which gets a note."""
    if int(_peek_values(source, dtype, GLANCE).max(initial=0)) >> SMALL_BITS + 1:
        return False
    head = _peek_values(source, dtype, BLOCK)
    if are_small_samples(head, 8 * dtype.itemsize):
        return True
    width = int(head.max(initial=0)).bit_length()
    if width <= SMALL_BITS and len(head) >= _BINARY_EVIDENCE and head.min() < head.max():
        notes.append(
            f"The first values are all under {1 << width}, but are tested in full. If they are {width}-bit "
            f"samples, give --sample-bits {width}."
        )
    return False


def _are_uniform_floats(head: bytes, dtype: np.dtype) -> bool:
    # Compared as integers, which order non-negative floats and raise no warning on a NaN.
    unsigned = np.dtype(dtype.str.replace("f", "u"))
    tiny, small, half, one = np.array([2.0**-32, 1 / 32, 0.5, 1], dtype).view(unsigned)
    values = np.frombuffer(head, unsigned, len(head) // dtype.itemsize)
    values = values[values != 0]
    # At most 1 fair word in 16 has one of the 32 exponents allowed.
    if 4 * len(values) < _BINARY_EVIDENCE or np.mean(values < small) > 1 / 2:
        return False
    return bool(tiny <= values.min() < half <= values.max() <= one)


def _peek_values(source: Source, dtype: np.dtype, size: int) -> np.ndarray:
    head = source.peek(size)
    return np.frombuffer(head, dtype, len(head) // dtype.itemsize)


def _dtype(kind: str, bits: int, options: BitFormat) -> np.dtype:
    return np.dtype(f"{'>' if options.byte_order == 'big' else '<'}{kind}{bits // 8}")


def _numbers(
    source: Source, label: str, blocks: Iterator[bytes], dtype: np.dtype, notes: list[str]
) -> Numbers:
    return listed(source.name, label, whole_items(blocks, dtype, notes), notes)


def _whole_bytes(chunks: Iterator[PackedBits], notes: list[str]) -> Iterator[bytes]:
    for chunk in chunks:
        if chunk.size % 8:
            notes.append(f"The last {chunk.size % 8} of the bits fill no byte, and are left out.")
        yield chunk.data[: chunk.size // 8].tobytes()
