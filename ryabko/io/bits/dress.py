"""The last net: what in raw bytes would explain a rejection without any fault of their source."""

import numpy as np

from ryabko.io.bits.decode.wav import is_wav
from ryabko.io.bits.unwrap import compressed, tar, zip

_SIGNATURES = {
    zip.MAGIC: "zip",
    b"\x93NUMPY": "NumPy",
    **compressed.CLOSED,
    b"\x89PNG\r\n": "PNG",
    b"\xff\xd8\xff\xe0": "JPEG",
    b"\xff\xd8\xff\xe1": "JPEG",
    b"GIF89a": "GIF",
    b"%PDF-": "PDF",
    b"\x7fELF": "ELF",
    b"ID3\x03": "MP3",
    b"ID3\x04": "MP3",
    b"\x89HDF\r\n": "HDF5",
    b"MATLAB ": "MATLAB",
    b"SQLite format": "SQLite",
    b"\x80\x04\x95": "pickle",
}
_PRINTABLE = bytes(range(32, 127)) + b"\t\r\n"


def container_kind(head: bytes) -> str | None:
    named = (
        kind
        for magic, kind in _SIGNATURES.items()
        if head.startswith(magic) and (kind != "pickle" or head[9:11] == b"\0\0")
    )
    return compressed.kind_of(head) or "WAV" * is_wav(head) or "tar" * tar.is_tar(head) or next(named, None)


def dress_of(head: bytes) -> str:
    """A sentence to print beside a rejection, or nothing."""
    if kind := container_kind(head):
        return f"The input starts as a {kind} file, and its own bytes were tested, not what it holds."
    values = np.unique(np.frombuffer(head, np.uint8))
    if len(head) < 16 or len(values) < 2:
        return ""
    if (strays := len(head.translate(None, _PRINTABLE))) <= len(head) / 10:
        return (
            f"{'Nearly all' if strays else 'All'} the first bytes are printable, which alone explains "
            "a rejection. If they are text, give its "
            "--format, or --alphabet with its characters."
        )
    if values.tolist() == [0, 255]:
        return "The first bytes are all 0 or 255. If each stands for one bit, give --sample-bits 1."
    if head.count(b"\n") == head.count(b"\r\n") >= 8:
        return (
            "Each line feed follows a carriage return, as when binary data is written in text mode. Save "
            "it in binary mode."
        )
    if len(values) == int(values[-1]) - int(values[0]) + 1 < 250 and len(head) > 8 * len(values):
        return (
            f"The first bytes run from {values[0]} to {values[-1]}. If they are meant to, give --range "
            f"{values[0]}..{values[-1]}."
        )
    return ""
