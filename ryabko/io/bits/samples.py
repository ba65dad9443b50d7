"""Any input as an array of whole-number samples."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ryabko.io.bits.stream import BLOCK, BitStream


@dataclass(frozen=True)
class Samples:
    """Unsigned `values` of `width` bits, which can take `alphabet_size` values: 6 for a die of 3 bits.

    `input` is the entry for a report's `inputs`, and `more` says that the input goes on after the limit.
    """

    values: np.ndarray
    width: int
    alphabet_size: int
    input: dict[str, Any]
    notes: list[str]
    more: bool


def read_samples(stream: BitStream, limit: int) -> Samples:
    """The first `limit` samples. Bytes of no stated width are 8-bit samples; words of 128 bits are halved."""
    width = min(stream.sample_width, 64)
    wanted, pieces = (limit + 1) * width, []
    while stream.bits_read < wanted and len(
        piece := stream.read(min(16 * BLOCK, -((stream.bits_read - wanted) // 8)))
    ):
        pieces.append(piece)
    values = _unpacked(np.concatenate(pieces), stream.bits_read // width, width)
    return Samples(values[:limit], width, 1 << width, stream.summary(), stream.notes, len(values) > limit)


def _unpacked(data: np.ndarray, count: int, width: int) -> np.ndarray:
    """Undo `pack_samples`."""
    if width % 8 == 0:
        parts, weights = data[: count * width // 8].reshape(count, width // 8), range(0, width, 8)
    else:
        parts, weights = np.unpackbits(data, count=count * width).reshape(count, width), range(width)[::-1]
    values = np.zeros(count, np.min_scalar_type((1 << width) - 1))
    for column, shift in zip(parts.T, weights, strict=True):
        values |= column.astype(values.dtype) << shift
    return values
