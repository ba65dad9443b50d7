"""From samples of any width to the canonical packed stream."""

from collections.abc import Iterable, Iterator

import numpy as np

from ryabko.core.sample import PackedBits
from ryabko.io.bits.options import WORDS, BitFormat, container_bits

REVERSED_BYTES = np.packbits(np.unpackbits(np.arange(256, dtype=np.uint8)), bitorder="little")


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def describe_order(options: BitFormat) -> str:
    return ", lowest bit first" if options.bit_order == "lsb" else ""


def describe_words(options: BitFormat) -> str:
    """What the options add to a description of plain bytes."""
    word = container_bits(options)
    text = f", {word}-bit {options.byte_order}-endian words" if word > 8 else ""
    if options.sample_bits and options.sample_bits < word:
        text += f", the low {plural(options.sample_bits, 'bit')} of each"
    return text + describe_order(options)


def pack_bits(blocks: Iterable[np.ndarray]) -> Iterator[PackedBits]:
    """Pack arrays of single bits, carrying what fills no byte over to the next array."""
    spare = np.empty(0, np.uint8)
    for block in blocks:
        bits = np.concatenate([spare, block]) if len(spare) else block
        whole = len(bits) - len(bits) % 8
        spare = bits[whole:]
        yield PackedBits(np.packbits(bits[:whole]), whole)
    yield PackedBits(np.packbits(spare), len(spare))


def pack_samples(blocks: Iterable[np.ndarray], width: int, bit_order: str) -> Iterator[PackedBits]:
    """Pack the low `width` bits of integers; negative ones are two's complement."""
    blocks = filter(len, blocks)
    if width % 8:
        return pack_bits(_sample_bits(block, width, bit_order) for block in blocks)
    return (_sample_bytes(block, width, bit_order) for block in blocks)


def pack_bytes(blocks: Iterable[bytes], options: BitFormat, notes: list[str]) -> Iterator[PackedBits]:
    """Read bytes as the words that the options describe."""
    word = container_bits(options)
    width = options.sample_bits or word
    words: Iterator[np.ndarray]
    if word == 128:
        rows = whole_items(blocks, np.dtype((np.uint8, 16)), notes, keep_spare=width == word)
        words = (_from_wide(block, options.byte_order, width) for block in rows)
    else:
        dtype = np.dtype(f"{'>' if options.byte_order == 'big' else '<'}u{word // 8}")
        words = whole_items(blocks, dtype, notes, keep_spare=width == word)
    if width < word:
        return pack_samples(note_high_bits(words, width, notes), width, options.bit_order)
    return (_sample_bytes(block, 8 * block.itemsize, options.bit_order) for block in words)


def reversed_words(data: np.ndarray, size: int) -> np.ndarray:
    """Bytes with their order reversed in each word of `size` bytes."""
    if size <= 8:
        return data.view(f"u{size}").byteswap().view(np.uint8)
    return data.view(np.uint64).byteswap().reshape(-1, 2)[:, ::-1].ravel().view(np.uint8)


def _from_wide(rows: np.ndarray, byte_order: str, width: int) -> np.ndarray:
    """NumPy has no 128-bit type: such words become both their halves, or the low one that holds a sample."""
    if rows.ndim == 1:  # bytes after the last word
        return rows
    data = reversed_words(rows.ravel(), 16) if byte_order == "big" else rows.ravel()
    return data.view("<u8")[:: 1 if width == 128 else 2]


def whole_items(
    blocks: Iterable[bytes], dtype: np.dtype, notes: list[str], *, keep_spare: bool = False
) -> Iterator[np.ndarray]:
    """Arrays of `dtype`. Bytes left at the end are noted, and dropped or passed on as an array of bytes."""
    spare = b""
    for block in blocks:
        data = spare + block
        count = len(data) // dtype.itemsize
        spare = data[count * dtype.itemsize :]
        if count:
            yield np.frombuffer(data, dtype, count)
    if spare:
        fate = "read as plain bytes" if keep_spare else "left out"
        notes.append(f"The input ends with {plural(len(spare), 'byte')}, too few for a word; {fate}.")
        if keep_spare:
            yield np.frombuffer(spare, np.uint8)


def note_high_bits(blocks: Iterable[np.ndarray], width: int, notes: list[str]) -> Iterator[np.ndarray]:
    """Pass integers on, with one note if keeping `width` bits loses anything."""
    noted = False
    for block in blocks:
        if not noted and (int(block.max()) >> width or int(block.min()) < -(1 << width - 1)):
            notes.append(f"Bits above the low {width} are set in some samples; they are not tested.")
            noted = True
        yield block


def _container_bytes(width: int) -> int:
    return next(word for word in WORDS if word >= width) // 8


def _sample_bytes(samples: np.ndarray, width: int, bit_order: str) -> PackedBits:
    size = _container_bytes(width)
    data = samples.astype(f"<u{size}", copy=False).view(np.uint8).reshape(-1, size)[:, : width // 8].ravel()
    return PackedBits(REVERSED_BYTES.take(data) if bit_order == "lsb" else data, 8 * len(data))


def _sample_bits(samples: np.ndarray, width: int, bit_order: str) -> np.ndarray:
    if width == 1:
        return samples.astype(np.uint8, copy=False) & 1
    size = _container_bytes(width)
    if bit_order == "lsb":
        bits = np.unpackbits(samples.astype(f"<u{size}").view(np.uint8), bitorder="little")
        return bits.reshape(-1, 8 * size)[:, :width].ravel()
    bits = np.unpackbits(samples.astype(f">u{size}").view(np.uint8))
    return bits.reshape(-1, 8 * size)[:, -width:].ravel()
