"""Serially dependent samples, cut into blocks long enough to be nearly independent."""

import math
from collections import Counter

import numpy as np

MAX_BLOCKS = 500
FEWEST_REACHES = 3  # a block's least length, in units of the samples' memory


def cut_blocks(sizes: list[int], reach: float, alpha: float) -> np.ndarray | None:
    """The starts of the longest blocks that can be permuted at this level, or None if all are too few."""
    total, shortest = sum(sizes), min(sizes)
    length = max(1.0, total / MAX_BLOCKS, min(15 * reach, total / 24), 5 * reach)
    for pieces in range(max(1, int(shortest / length)), shortest + 1):
        if shortest / pieces < FEWEST_REACHES * reach:
            break
        counts = [round(size * pieces / shortest) for size in sizes]
        splits = math.lgamma(sum(counts) + 1) - sum(math.lgamma(count + 1) for count in counts)
        splits -= sum(math.lgamma(same + 1) for same in Counter(counts).values())
        if splits >= math.log(10 / alpha):
            return block_starts(sizes, counts)
    return None


def block_starts(sizes: list[int], counts: list[int]) -> np.ndarray:
    offsets = np.cumsum(sizes) - sizes
    pieces = zip(offsets, sizes, counts, strict=True)
    return np.concatenate([offset + np.arange(count) * size // count for offset, size, count in pieces])
