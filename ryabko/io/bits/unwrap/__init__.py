"""The first stage, from bytes to bytes: take the data out of its containers.

A format is a module with `unwrap(source, options, notes)`, which gives None for what is not its own.
"""

from collections.abc import Iterator

from ryabko.core.errors import InputError
from ryabko.io.bits.options import BitFormat
from ryabko.io.bits.unwrap import compressed, tar, terminal, zip, zlib_stream
from ryabko.io.bits.unwrap.damage import Unwrapped
from ryabko.io.source import JoinedPieces, Source

MAX_LAYERS = 4
MAX_EXPANSION = 500  # times the bytes read from the file itself
FREE_BYTES = 2**25  # up to here, any expansion is harmless

_FORMATS = (compressed, zlib_stream, zip, tar, terminal)


def unwrapped(
    file: Source, source: Source, options: BitFormat, notes: list[str], layers: list[str]
) -> Source:
    """The content of `source`, which is `file` or came out of it. Each container is added to `layers`."""
    while found := next(filter(None, (format.unwrap(source, options, notes) for format in _FORMATS)), None):
        source = descend(file, found, layers)
    return source


def descend(file: Source, found: Unwrapped, layers: list[str]) -> Source:
    """One more layer, within the limits."""
    layer, pieces = found
    layers.append(layer)
    if len(layers) > MAX_LAYERS:
        raise InputError(f"{file.name} has more than {MAX_LAYERS} containers inside one another. Unpack it.")
    content = Source(JoinedPieces(_limited(file, pieces)), file.name, hashed=False)
    if not content.peek(1):
        raise InputError(f"{file.name} has nothing {layer}. Check the program that was to write it.")
    return content


def _limited(file: Source, pieces: Iterator[bytes]) -> Iterator[bytes]:
    size = 0
    for piece in pieces:
        size += len(piece)
        if size > max(FREE_BYTES, MAX_EXPANSION * file.bytes_read):
            raise InputError(
                f"{file.name} unpacks to more than {MAX_EXPANSION} times its size, the limit. Random data "
                "does not shrink so. To test it all the same, unpack it first."
            )
        yield piece
