"""One compressed stream, or several end to end: gzip, bzip2, xz, lzma, zstd and lz4."""

import re
from collections.abc import Iterator
from importlib import import_module
from typing import Any

from ryabko.core.errors import InputError
from ryabko.io.bits.options import BitFormat
from ryabko.io.bits.unwrap.damage import Unwrapped, damage_reported, pieces_of
from ryabko.io.source import Source

# Each kind's signature, and the module that opens it.
_KINDS = {
    "gzip": (rb"\x1f\x8b\x08[\0-\x1f].{4}[\0-\4]", "gzip"),
    "bzip2": (rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)", "bz2"),
    "xz": (rb"\xfd7zXZ\0", "lzma"),
    "lzma": (rb"\x5d\0\0..(?:\xff{8}|.{5}\0\0\0)\0", "lzma"),
    "zstd": (rb"\x28\xb5\x2f\xfd", "zstandard"),
    "lz4": (rb"\x04\x22\x4d\x18", "lz4.frame"),
}
CLOSED = {b"7z\xbc\xaf\x27\x1c": "7z", b"Rar!\x1a\x07": "RAR", b"fLaC\0": "FLAC", b"OggS\0": "Ogg"}
_ZSTD_STEP = 1024  # packed bytes at a time, which cannot unpack to more than 32 MiB


def kind_of(head: bytes) -> str | None:
    return next((kind for kind, (magic, _) in _KINDS.items() if re.match(magic, head, re.DOTALL)), None)


def unwrap(source: Source, options: BitFormat, notes: list[str]) -> Unwrapped | None:
    if closed := next((name for magic, name in CLOSED.items() if source.peek(8).startswith(magic)), None):
        raise InputError(
            f"{source.name} is a {closed} file, whose packed bytes would look fair whatever it holds. "
            "Unpack it first, "
            "or give --format raw to test its own bytes."
        )
    if (kind := kind_of(source.peek(16))) is None:
        return None
    library = import_module(_KINDS[kind][1])
    if kind == "zstd":
        return "packed with zstd", _zstd_frames(library, source)
    return f"packed with {kind}", pieces_of(library.open(source, "rb"), source.name, kind)


def _zstd_frames(library: Any, source: Source) -> Iterator[bytes]:
    """The library's own file reader takes a file that is cut short for a whole one."""
    decompressor, frame = library.ZstdDecompressor(), None
    with damage_reported(source.name, "zstd"):
        data = b""
        while data := data or source.read(_ZSTD_STEP):
            frame = frame or decompressor.decompressobj()
            yield frame.decompress(data)
            data, frame = (frame.unused_data, None) if frame.eof else (b"", frame)
        if frame:
            raise EOFError("it is cut short")
