"""Zip archives, NumPy's .npz among them."""

from ryabko.core.errors import InputError
from ryabko.io.bits.options import BitFormat
from ryabko.io.bits.unwrap.damage import Unwrapped, damage_reported, pieces_of
from ryabko.io.bits.unwrap.members import choose_member
from ryabko.io.source import Source

MAGIC = b"PK\x03\x04"
_EMPTY = b"PK\x05\x06" + bytes(8)
_WORKBOOK_PARTS = (b"[Content_Types].xml", b"_rels/", b"xl/", b"docProps/")


def is_workbook(head: bytes) -> bool:
    return head.startswith(MAGIC) and head[30:].startswith(_WORKBOOK_PARTS)


def unwrap(source: Source, options: BitFormat, notes: list[str]) -> Unwrapped | None:
    head = source.peek(64)
    if not head.startswith((MAGIC, _EMPTY)) or is_workbook(head):
        return None
    import zipfile

    with damage_reported(source.name, "zip"):
        archive = zipfile.ZipFile(source.seekable_file())
        files = {item.filename: item for item in archive.infolist() if not item.is_dir()}
        sizes = {name: item.file_size for name, item in files.items()}
        chosen = files[choose_member(source.name, sizes, options, notes)]
        if chosen.flag_bits & 1:
            raise InputError(f"{source.name} is locked with a password. Unpack it first.")
        return f"in {chosen.filename!r} of a zip file", pieces_of(archive.open(chosen), source.name, "zip")
