"""Archivers as codes. Headers are counted, since nothing proves them constant."""

import bz2
import lzma
import math
import os
import re
import shlex
import subprocess
import zlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ryabko.codes.base import BaseCode
from ryabko.core.errors import InputError, check_integer, import_extra
from ryabko.core.sample import PackedBits, as_letters


def pack_letters(letters: Any, alphabet_size: int) -> bytes:
    """Letters as bytes, one-to-one among samples of one shape, with as many to a byte as fit."""
    if isinstance(letters, PackedBits) and alphabet_size == 2 and letters.size % 8 == 0:
        return letters.data[: letters.size // 8].tobytes()
    return b"".join(_pack(sequence, int(alphabet_size)) for sequence in as_letters(letters, alphabet_size))


def _pack(letters: np.ndarray, alphabet_size: int) -> bytes:
    if alphabet_size <= 2:
        return np.packbits(letters).tobytes()
    if alphabet_size > 16:
        width = ((alphabet_size - 1).bit_length() + 7) // 8
        little = letters.astype(letters.dtype.newbyteorder("<"), copy=False)
        return little.view(np.uint8).reshape(-1, letters.itemsize)[:, :width].tobytes()
    per_byte = int(math.log(256.5, alphabet_size))
    digits = np.pad(letters, (0, -len(letters) % per_byte)).reshape(-1, per_byte)
    return (digits @ (alphabet_size ** np.arange(per_byte - 1, -1, -1)).astype(np.uint8)).tobytes()


class _Archiver(BaseCode):
    self_delimiting = True

    def compress(self, data: bytes) -> bytes:
        raise NotImplementedError

    def length(self, letters: Any, alphabet_size: int) -> float:
        size = len(self.compress(pack_letters(letters, alphabet_size)))
        # Output that does not mark its own end pays for its size, with weights 1/((s + 1)(s + 2)).
        return 8.0 * size + (0 if self.self_delimiting else math.log2((size + 1) * (size + 2)))


class Zlib(_Archiver):
    """Deflate, with a 32 KiB window."""

    def __init__(self, level: int = 9) -> None:
        self.level = check_integer("zlib's level", level, 0, 9)

    def compress(self, data: bytes) -> bytes:
        return zlib.compress(data, self.level, wbits=-15)


class Bz2(_Archiver):
    """Burrows–Wheeler compression in blocks of up to 900 kB."""

    def __init__(self, level: int = 9) -> None:
        self.level = check_integer("bz2's level", level, 1, 9)

    def compress(self, data: bytes) -> bytes:
        return bz2.compress(data, self.level)


class Lzma(_Archiver):
    """LZMA2, as in xz."""

    def __init__(self, level: int = 6) -> None:
        self.level = check_integer("lzma's level", level, 0, 9)

    def compress(self, data: bytes) -> bytes:
        # A dictionary larger than the input only costs time to set up.
        window = min(max(len(data), 4096), 2**26)
        filters = [{"id": lzma.FILTER_LZMA2, "preset": self.level, "dict_size": window}]
        return lzma.compress(data, lzma.FORMAT_RAW, filters=filters)


class Zstd(_Archiver):
    """Zstandard."""

    def __init__(self, level: int = 19) -> None:
        self.level = check_integer("zstd's level", level, 1, 22)

    def compress(self, data: bytes) -> bytes:
        import zstandard

        return zstandard.ZstdCompressor(level=self.level, write_content_size=False).compress(data)


class Brotli(_Archiver):
    """Brotli."""

    def __init__(self, level: int = 9) -> None:
        self.level = check_integer("brotli's level", level, 0, 11)

    def compress(self, data: bytes) -> bytes:
        import brotli

        return bytes(brotli.compress(data, quality=self.level))


class Lz4(_Archiver):
    """LZ4 frames."""

    def __init__(self, level: int = 9) -> None:
        self.level = check_integer("lz4's level", level, 0, 16)

    def compress(self, data: bytes) -> bytes:
        import lz4.frame

        return bytes(lz4.frame.compress(data, compression_level=self.level, store_size=False))


class Ppmd(_Archiver):
    """Prediction by partial matching, variant I. Needs the `ppmd` extra."""

    self_delimiting = False

    def __init__(self, order: int = 6) -> None:
        self.order = check_integer("ppmd's order", order, 2, 16)
        import_extra("pyppmd", "ppmd", "The ppmd code")

    def compress(self, data: bytes) -> bytes:
        import pyppmd

        return bytes(pyppmd.compress(data, max_order=self.order))


class Compressor(_Archiver):
    """Any lossless `bytes -> bytes` function as a code.

    A function that loses information makes p-values invalid; pass `decompress` to have each output checked.
    Set `self_delimiting` only if no output is a prefix of another; otherwise the size is paid for.
    """

    def __init__(
        self,
        function: Callable[[bytes], bytes],
        *,
        decompress: Callable[[bytes], bytes] | None = None,
        self_delimiting: bool = False,
    ) -> None:
        if not callable(function):
            raise InputError(f"Compressor takes a function from bytes to bytes; got {function!r}.")
        self.function, self.decompress, self.self_delimiting = function, decompress, self_delimiting

    def compress(self, data: bytes) -> bytes:
        output = self.function(data)
        if not isinstance(output, bytes | bytearray):
            raise InputError(f"The compressor returned {type(output).__name__}; it must return bytes.")
        if (data and not output) or (self.decompress and self.decompress(output) != data):
            raise InputError("The compressor's output does not restore its input. Use a lossless one.")
        return bytes(output)


def split_command(command: str, windows: bool = os.name == "nt") -> list[str]:
    """As a shell would, but a backslash in a Windows path is no escape."""
    words = shlex.shlex(command, posix=True)
    words.whitespace_split, words.commenters = True, ""
    if windows or re.search(r"""(^|[\s"'=])([A-Za-z]:|\.{1,2})\\""", command):
        words.escape = ""
    try:
        return list(words)
    except ValueError as error:
        raise InputError(
            f"Cannot split the command {command!r}: {error}. Give it as a list of words."
        ) from None


class Program(_Archiver):
    """A lossless program that compresses stdin to stdout, as in `Program("xz -9 -c")`. No shell runs."""

    def __init__(self, command: str | Sequence[str], *, self_delimiting: bool = False) -> None:
        self.command = split_command(command) if isinstance(command, str) else list(map(str, command))
        self.self_delimiting = self_delimiting
        if not self.command:
            raise InputError('Program takes a command, as in Program("xz -9 -c").')

    def compress(self, data: bytes) -> bytes:
        try:
            done = subprocess.run(self.command, input=data, capture_output=True, check=False)
        except OSError as error:
            raise InputError(f"Cannot run {self.command[0]}: {error.strerror}. Check the command.") from None
        if done.returncode or (data and not done.stdout):
            complaint = done.stderr.decode(errors="replace").strip()[:200] or "no output"
            raise InputError(
                f"{shlex.join(self.command)} ended with status {done.returncode} ({complaint}). "
                "It must read stdin and write the compressed data to stdout."
            )
        return done.stdout
