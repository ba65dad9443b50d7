"""Any input as an array of whole-number samples."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ryabko.io.bits.opening import only_bits
from ryabko.io.bits.stream import BLOCK, BitStream
from ryabko.io.bits.symbols import Draws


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
    if isinstance(stream.symbols, Draws):
        return _read_draws(stream, stream.symbols, limit)
    only_bits(stream)
    width = min(stream.sample_width, 64)
    wanted, pieces = (limit + 1) * width, []
    while stream.bits_read < wanted and len(
        piece := stream.read(min(16 * BLOCK, -((stream.bits_read - wanted) // 8)))
    ):
        pieces.append(piece)
    values = _unpacked(np.concatenate(pieces), stream.bits_read // width, width)
    return Samples(values[:limit], width, 1 << width, stream.summary(), stream.notes, len(values) > limit)


def _read_draws(stream: BitStream, draws: Draws, limit: int) -> Samples:
    """Numbers stay as they were written, unless some are negative. Their range need not be evident."""
    draws.listen(None)
    pieces, count = [], 0
    for piece in draws.values or draws.batches:
        pieces.append(piece.ravel())
        if (count := count + piece.size) > limit:
            break
    low = min(draws.low, *(int(piece.min()) for piece in pieces))
    high = max(draws.low + draws.size - 1, *(int(piece.max()) for piece in pieces))
    shift = min(low, 0)
    values = np.concatenate([piece.astype(np.uint64) - np.uint64(shift % 2**64) for piece in pieces])[:limit]
    width = (high - shift).bit_length()
    values = values.astype(np.min_scalar_type((1 << width) - 1))
    return Samples(values, width, high - low + 1, stream.summary(), stream.notes, count > limit)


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
