"""Tar archives."""

from ryabko.io.bits.options import BitFormat
from ryabko.io.bits.unwrap.damage import Unwrapped, damage_reported, pieces_of
from ryabko.io.bits.unwrap.members import choose_member
from ryabko.io.source import Source


def is_tar(head: bytes) -> bool:
    return head[257:263] in (b"ustar\0", b"ustar ")


def unwrap(source: Source, options: BitFormat, notes: list[str]) -> Unwrapped | None:
    if not is_tar(source.peek(512)):
        return None
    import tarfile

    with damage_reported(source.name, "tar"):
        archive = tarfile.TarFile(fileobj=source.seekable_file())
        files = {item.name: item for item in archive if item.isfile()}
        chosen = files[
            choose_member(source.name, {name: item.size for name, item in files.items()}, options, notes)
        ]
        return f"in {chosen.name!r} of a tar file", pieces_of(archive.extractfile(chosen), source.name, "tar")
