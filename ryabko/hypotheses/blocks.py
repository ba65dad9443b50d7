"""Serially dependent samples, cut into blocks long enough to be nearly independent."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from ryabko.codes.ranks.samples import Trait

MAX_BLOCKS = 500
FEWEST_BLOCKS = 6
FEWEST_REACHES = 3  # a block's least length, in units of the samples' memory
# Means of rarer events than these are far from normal.
_NEARLY_NORMAL = ("location", "scale", "dynamics at lag 1")


class Blocks(NamedTuple):
    counts: list[int]
    """Of each sample."""
    starts: np.ndarray
    permutable: bool
    """Whether there are enough ways to deal them out for a p-value well below alpha."""


def cut_blocks(sizes: list[int], reach: float, alpha: float) -> Blocks | None:
    """The longest blocks that can be permuted at this level, or else the most. None if those are too few."""
    total, shortest = sum(sizes), min(sizes)
    length = max(1.0, total / MAX_BLOCKS, min(15 * reach, total / 24), 5 * reach)
    counts: list[int] = []
    for pieces in range(max(1, int(shortest / length)), shortest + 1):
        if shortest / pieces < FEWEST_REACHES * reach:
            break
        counts = [round(size * pieces / shortest) for size in sizes]
        splits = math.lgamma(sum(counts) + 1) - sum(math.lgamma(count + 1) for count in counts)
        splits -= sum(math.lgamma(same + 1) for same in Counter(counts).values())
        if splits >= math.log(10 / alpha):
            return Blocks(counts, _starts(sizes, counts), True)
    enough = sum(counts) - len(sizes) >= FEWEST_BLOCKS - 2
    return Blocks(counts, _starts(sizes, counts), False) if enough else None


def compare_block_means(traits: list[Trait], counts: list[int], inflation: float) -> tuple[float, str]:
    """Fisher's F test on each trait, with the level shared by weight: the p-value, and the trait's name."""
    usable = [trait for trait in traits if trait.name in _NEARLY_NORMAL and trait.weight >= 0.1]
    total, sample = sum(trait.weight for trait in usable), np.repeat(np.arange(len(counts)), counts)
    between, within = len(counts) - 1, len(sample) - len(counts)
    best = (1.0, "location")
    for values, weight, name in usable:
        means = (np.bincount(sample, values) / counts)[sample]
        if (noise := np.sum((values - means) ** 2) / within) > 1e-9:
            ratio = np.sum((means - means.mean()) ** 2) / between / noise / inflation
            best = min(best, (float(fdtrc(between, within, ratio)) * total / weight, name))
    return best


def _starts(sizes: list[int], counts: list[int]) -> np.ndarray:
    offsets = np.cumsum(sizes) - sizes
    pieces = zip(offsets, sizes, counts, strict=True)
    return np.concatenate([offset + np.arange(count) * size // count for offset, size, count in pieces])
