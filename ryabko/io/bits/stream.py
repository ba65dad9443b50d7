"""The canonical stream of packed bits, over bytes taken as they are or over a decoder."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ryabko.core.errors import InputError, check_integer
from ryabko.core.sample import PackedBits
from ryabko.io.bits.options import BitFormat
from ryabko.io.bits.packing import REVERSED_BYTES, describe_words, plural, reversed_words
from ryabko.io.bits.symbols import Symbols
from ryabko.io.source import Source

# Decoders read blocks of one size, so that neither their choices nor the checksum depend on the caller.
BLOCK = 1 << 16


def read_blocks(source: Source, limit: int | None = None) -> Iterator[bytes]:
    """The input in blocks, up to byte `limit` of the source."""
    while block := source.read(BLOCK if limit is None else min(BLOCK, limit - source.bytes_read)):
        yield block


@dataclass
class Decoder:
    """Lazily decoded bits. Only the last chunk may end inside a byte.

    `format` is set where the values turned out to be of another format than the one that they were read by.
    """

    description: str
    word: int | None
    chunks: Iterator[PackedBits]
    symbols: Symbols | None = None
    format: str | None = None


class BitStream(ABC):
    """Bits packed most significant first, with an account of where they came from.

    `format` is the format taken and `description` says it in words. `notes` are warnings, and grow as the
    input is read. `word` is the width of a sample where it is known and above 1. `size` is the length of
    the input in bytes, or None. `verbatim` says that byte i of the stream is byte i of the input, up to bit
    and byte order. `symbols` is set where the input holds draws or tokens, and `dress` where something in
    its bytes would explain a rejection.
    """

    verbatim = False
    symbols: Symbols | None = None
    dress = ""

    def __init__(
        self, source: Source, format: str, description: str, word: int | None, notes: list[str]
    ) -> None:
        self.name = source.name
        self.size = source.size
        self.format = format
        self.description = description
        self.word = None if word == 1 else word
        self.sample_width = word or 8
        self.notes = notes
        self.bits_read = 0
        self._source = self._file = source

    def found_in(self, file: Source, layers: list[str]) -> None:
        """Say that the data came out of `file` through these layers, the outermost first."""
        if layers:
            self._file, self.size, self.verbatim = file, file.size, False
            self.description += "".join(f", {layer}" for layer in reversed(layers))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._file.close()

    def read(self, n: int) -> np.ndarray:
        """The next `n` bytes, or fewer at the end. The very last may be padded with zeros at the bottom."""
        if check_integer("The number of bytes to read", n, 0) == 0:
            return np.empty(0, np.uint8)
        bits = self._read(int(n))
        self.bits_read += bits.size
        return bits.data

    def summary(self) -> dict[str, Any]:
        """What was read: `size` and `sha256` cover the input bytes consumed so far, all if `complete`."""
        return {
            "name": self.name,
            "size": self._file.bytes_read,
            "format": self.format,
            "description": self.description,
            "sha256": self._file.sha256 if self._file.hashed else None,
            "complete": self._file.is_spent,
            "total_size": self._file.bytes_read if self._file.is_spent else self.size,
        } | ({"dress": self.dress} if self.dress else {})

    @abstractmethod
    def _read(self, n: int) -> PackedBits: ...


class ByteStream(BitStream):
    """Bytes that need at most reordering. Consumes exactly what it delivers."""

    def __init__(self, source: Source, format: str, label: str, options: BitFormat, notes: list[str]) -> None:
        word = options.word or options.sample_bits
        super().__init__(source, format, label + describe_words(options), word, notes)
        self.verbatim = format == "raw"
        self._options = options
        self._word_bytes = (word or 8) // 8
        self._open_word = np.empty(0, np.uint8)  # the input bytes of a word delivered in part

    def _read(self, n: int) -> PackedBits:
        data = np.empty(n, np.uint8)
        data = data[: self._source.readinto(data, unchanging=True)]
        data.flags.writeable = False
        total = self.bits_read // 8 + len(data)
        if (len(data) < n or total == self.size) and (spare := total % self._word_bytes):
            note = f"The input ends with {plural(spare, 'byte')}, too few for a word; read as plain bytes."
            if note not in self.notes:
                self.notes.append(note)
        if self._options.byte_order == "big":
            data = self._swap(data)
        if self._options.bit_order == "lsb":
            data = REVERSED_BYTES.take(data)
        return PackedBits(data, 8 * len(data))

    def _swap(self, data: np.ndarray) -> np.ndarray:
        width, start = self._word_bytes, len(self._open_word)
        stop = start + len(data)
        ahead = np.frombuffer(self._source.peek(-stop % width), np.uint8)
        words = np.concatenate([self._open_word, data, ahead])
        self._open_word = words[stop - stop % width : stop].copy()
        whole = words[: len(words) - len(words) % width]
        whole[:] = reversed_words(whole, width)
        return words[start:stop]


class DecodedStream(BitStream):
    """The output of a decoder, cut to the lengths asked for."""

    def __init__(self, source: Source, format: str, decoder: Decoder, notes: list[str]) -> None:
        super().__init__(source, decoder.format or format, decoder.description, decoder.word, notes)
        self.symbols = decoder.symbols
        self._chunks = decoder.chunks
        self._held = PackedBits(np.empty(0, np.uint8), 0)
        self._failure: InputError | None = None

    def _read(self, n: int) -> PackedBits:
        if self._failure:  # a spent generator would look like a clean end
            raise self._failure
        if self.symbols and self.symbols.listener is None:
            self.symbols.listen(None)
        pieces, size = [self._held.data], self._held.size
        try:
            while size < 8 * n and (chunk := next(self._chunks, None)) is not None:
                pieces.append(chunk.data)
                size += chunk.size
        except InputError as error:
            self._failure = error
            raise
        if size == 0 and self.bits_read == 0 and not self.symbols:
            raise InputError(f"{self.name} holds no bits when read as {self.format}. Check the file.")
        data = np.concatenate(pieces)
        self._held = PackedBits(data[n:].copy(), max(0, size - 8 * n))
        return PackedBits(data[:n], min(size, 8 * n))
