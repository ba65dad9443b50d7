"""A bare zlib stream. Its header is too short to be a signature, so its start must also unpack."""

import zlib
from collections.abc import Iterator

from ryabko.io.bits.options import BitFormat
from ryabko.io.bits.stream import BLOCK, read_blocks
from ryabko.io.bits.unwrap.damage import Unwrapped, damage_reported
from ryabko.io.source import Source

_HEADERS = (b"\x78\x01", b"\x78\x5e", b"\x78\x9c", b"\x78\xda")
_TRIAL_BYTES = 4096


def unwrap(source: Source, options: BitFormat, notes: list[str]) -> Unwrapped | None:
    head = source.peek(_TRIAL_BYTES)
    if not head.startswith(_HEADERS) or len(set(head)) < 16:
        return None
    trial = zlib.decompressobj()
    try:
        trial.decompress(head)
    except zlib.error:
        return None
    return ("packed with zlib", _pieces(source)) if trial.eof or len(head) == _TRIAL_BYTES else None


def _pieces(source: Source) -> Iterator[bytes]:
    stream = zlib.decompressobj()
    with damage_reported(source.name, "zlib"):
        for data in read_blocks(source):
            while piece := stream.decompress(data, BLOCK):
                yield piece
                data = stream.unconsumed_tail
        if not stream.eof or stream.unused_data:
            raise EOFError("it is cut short, or goes on after its end")
