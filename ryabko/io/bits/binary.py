"""Binary inputs: raw bytes, one sample a byte, floats, and arrays of any of them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ryabko.core.errors import InputError
from ryabko.core.sample import PackedBits
from ryabko.io.bits.numbers import Batch, Numbers, decode_floats, decode_integers
from ryabko.io.bits.options import BitFormat, container_bits
from ryabko.io.bits.packing import describe_words, pack_bits, pack_bytes, whole_items
from ryabko.io.bits.stream import BLOCK, BitStream, ByteStream, DecodedStream, Decoder
from ryabko.io.source import Source

GLANCE = 4096  # bytes that tell raw data from the rest, so that a slow device is not kept waiting
_BINARY_EVIDENCE = 64  # bits: fair bytes pass for samples or floats once in 2^64 inputs
_WIDEST_DETECTED = 6  # bytes under 128 are more likely to have a stuck bit than to be 7-bit samples
_CONTAINERS = {
    b"\x1f\x8b\x08": "gzip",
    b"PK\x03\x04": "zip",
    b"\xfd7zXZ\x00": "xz",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"7z\xbc\xaf\x27\x1c": "7z",
    **{b"BZh%d1AY&SY" % level: "bzip2" for level in range(1, 10)},
}


def read_blocks(source: Source, limit: int | None = None) -> Iterator[bytes]:
    """The input in blocks, up to byte `limit` of the source."""
    while block := source.read(BLOCK if limit is None else min(BLOCK, limit - source.bytes_read)):
        yield block


def open_raw(source: Source, options: BitFormat, notes: list[str]) -> BitStream:
    return _open_bytes(source, "raw", "raw bytes", options, notes)


def open_samples(source: Source, options: BitFormat, notes: list[str]) -> BitStream:
    word = container_bits(options)
    if word == 128:
        return open_raw(source, options, notes)
    label = "one sample a byte" if word == 8 else f"one sample a {word}-bit {options.byte_order}-endian word"
    numbers = _numbers(source, label, read_blocks(source), _dtype("u", word, options), notes)
    # Here `word` is only the container: the width of a sample is still to be found.
    unsized = BitFormat(sample_bits=options.sample_bits, bit_order=options.bit_order)
    return DecodedStream(source, "samples", decode_integers(numbers, unsized, any_range=True), notes)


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
    if dtype.kind == "u" and (layout := _as_bytes(source, dtype, options, notes)):
        if blocks is None:
            return _open_bytes(source, format, label, layout, notes)
        return DecodedStream(source, format, decode_bytes(label, blocks, layout, notes), notes)
    decode = decode_floats if dtype.kind == "f" else decode_integers
    return DecodedStream(
        source, format, decode(_numbers(source, label, pieces, dtype, notes), options), notes
    )


def decode_bytes(label: str, blocks: Iterator[bytes], options: BitFormat, notes: list[str]) -> Decoder:
    """Bytes in any spelling, under the same options as a raw file."""
    word = options.sample_bits or options.word
    return Decoder(label + describe_words(options), word, pack_bytes(blocks, options, notes))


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
    if not options.word and _holds_small_samples(source, np.dtype(np.uint8), notes):
        return "samples"
    return "raw"


def note_container(head: bytes, notes: list[str]) -> None:
    for magic, kind in _CONTAINERS.items():
        if head.startswith(magic):
            notes.append(
                f"This looks like a {kind} file: the container itself is being tested, not what it holds. "
                "To test the contents, unpack it first."
            )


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
    """Whether the first values are all under 2^k and take every such value. A near miss gets a note."""
    if int(_peek_values(source, dtype, GLANCE).max(initial=0)) >> _WIDEST_DETECTED:
        return False
    head = _peek_values(source, dtype, BLOCK)
    width = int(head.max(initial=0)).bit_length()
    if width > _WIDEST_DETECTED or len(head) * (8 * dtype.itemsize - width) < _BINARY_EVIDENCE:
        return False
    distinct = len(np.unique(head))
    if 1 < distinct < 1 << width:
        notes.append(
            f"The first values are all under {1 << width}, but are tested in full. If they are {width}-bit "
            f"samples, give --sample-bits {width}."
        )
    return 1 < distinct == 1 << width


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
    def batches() -> Iterator[Batch]:
        before = 0
        for values in whole_items(blocks, dtype, notes):
            yield Batch(values, lambda index, before=before: f"value {before + index + 1:,}")  # type: ignore[misc]
            before += len(values)

    return Numbers(source.name, label, batches(), notes)


def _whole_bytes(chunks: Iterator[PackedBits], notes: list[str]) -> Iterator[bytes]:
    for chunk in chunks:
        if chunk.size % 8:
            notes.append(f"The last {chunk.size % 8} of the bits fill no byte, and are left out.")
        yield chunk.data[: chunk.size // 8].tobytes()
