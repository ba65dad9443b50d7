"""One compressed stream, or several end to end: gzip, bzip2, xz, zstd and lz4."""

import re
from collections.abc import Iterator
from importlib import import_module
from typing import Any

from ryabko.io.bits.options import BitFormat
from ryabko.io.bits.unwrap.damage import Unwrapped, damage_reported, pieces_of
from ryabko.io.source import Source

# Each kind's signature, and the module that opens it.
_KINDS = {
    "gzip": (rb"\x1f\x8b\x08[\0-\x1f].{4}[\0-\4]", "gzip"),
    "bzip2": (rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)", "bz2"),
    "xz": (rb"\xfd7zXZ\0", "lzma"),
    "zstd": (rb"\x28\xb5\x2f\xfd", "zstandard"),
    "lz4": (rb"\x04\x22\x4d\x18", "lz4.frame"),
}
_ZSTD_STEP = 1024  # packed bytes at a time, which cannot unpack to more than 32 MiB


def kind_of(head: bytes) -> str | None:
    return next((kind for kind, (magic, _) in _KINDS.items() if re.match(magic, head, re.DOTALL)), None)


def unwrap(source: Source, options: BitFormat, notes: list[str]) -> Unwrapped | None:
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
