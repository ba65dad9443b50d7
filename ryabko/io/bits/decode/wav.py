"""The samples of a WAV file.

The standard library's reader knows neither floats nor the extensible header, and SciPy's does not stream.
"""

import struct
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ryabko.core.errors import InputError
from ryabko.io.bits.decode.batches import listed
from ryabko.io.bits.decode.floats import decode_floats
from ryabko.io.bits.decode.numbers import decode_integers
from ryabko.io.bits.options import BitFormat
from ryabko.io.bits.packing import plural, whole_items
from ryabko.io.bits.stream import BLOCK, BitStream, DecodedStream, read_blocks
from ryabko.io.source import Source

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_LONGEST_HEADER = 2**24
_UNKNOWN_LENGTH = 0x7FFF0000  # and above, or 0: what recorders write to a pipe


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RF64") and head[8:12] == b"WAVE"


def open_wav(source: Source, options: BitFormat, notes: list[str]) -> BitStream:
    kind, channels, bits, length = _read_header(source)
    frame = np.dtype((np.uint8, (channels, bits // 8)))
    kept, which = _channels(source, frame, options, notes)
    end = source.bytes_read + length if 0 < length < _UNKNOWN_LENGTH else None

    def samples() -> Iterator[np.ndarray]:
        for frames in whole_items(read_blocks(source, end), frame, notes):
            yield _values(frames[:, kept].reshape(-1, bits // 8), kind)
        if end and source.bytes_read < end:
            notes.append("The file is shorter than its header says.")
        source.read(BLOCK)  # tags after the samples belong to the checksum

    numbers = listed(source.name, f"WAV samples{which}", samples(), notes)
    if kind == _FLOAT:
        signed = options.range or (-1, 1)
        return DecodedStream(
            source, "wav", decode_floats(numbers, replace(options, range=signed, sample_bits=None)), notes
        )
    stream = DecodedStream(
        source, "wav", decode_integers(numbers, options, width=bits, whole_words=True), notes
    )
    if not options.sample_bits:
        stream.dress = (
            "Recorded noise seldom fills its samples. To test only the low bits, give --sample-bits."
        )
    return stream


def _read_header(source: Source) -> tuple[int, int, int, int]:
    source.read(12)
    form = b""
    while len(header := source.read(8)) == 8:
        name, length = struct.unpack("<4sI", header)
        if name == b"data" and len(form) >= 16:
            kind, channels, _, _, frame, bits = struct.unpack_from("<HHIIHH", form)
            kind = int.from_bytes(form[24:26], "little") if kind == _EXTENSIBLE else kind
            known = bits in {_PCM: (8, 16, 24, 32), _FLOAT: (32, 64)}.get(kind, ())
            if not (known and channels and frame == channels * bits // 8):
                raise InputError(f"{source.name} is a WAV file, but not of plain samples. Save it as PCM.")
            return kind, channels, bits, length
        if source.bytes_read + length > _LONGEST_HEADER:
            break
        chunk = source.read(length + length % 2)
        form = chunk if name == b"fmt " else form
    raise InputError(f"{source.name} has a damaged WAV header. Save it again, or give --format raw.")


def _channels(source: Source, frame: np.dtype, options: BitFormat, notes: list[str]) -> tuple[slice, str]:
    count: int = frame.shape[0]
    if options.column:
        place = ({"left": 0, "right": 1} | {str(at + 1): at for at in range(count)}).get(
            options.column[0].lower(), count
        )
        if place >= count or len(options.column) > 1:
            raise InputError(
                f"{source.name} has {plural(count, 'channel')}. Give --column with the number of one."
            )
        return slice(place, place + 1), f" of channel {place + 1}"
    head = source.peek(BLOCK)
    frames = np.frombuffer(head, frame, max(0, len(head) - 1024) // frame.itemsize)
    if count > 1 and len(frames) and np.all(frames == frames[:, :1]):
        notes.append("The channels start out the same, so only the first is tested.")
        return slice(1), " of channel 1"
    return slice(None), f" of {count} channels" * (count > 1)


def _values(samples: np.ndarray, kind: int) -> np.ndarray:
    """Integers are left unsigned, which keeps their bits."""
    if samples.shape[1] == 3:
        samples = np.pad(samples, ((0, 0), (0, 1)))
    return np.ascontiguousarray(samples).view(f"<{'f' if kind == _FLOAT else 'u'}{samples.shape[1]}").ravel()
