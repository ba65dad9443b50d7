"""Samples of more than 8 bits: which bits to keep for the estimators."""

from collections.abc import Iterable, Sequence

import numpy as np

from ryabko.core.errors import InputError, check_integer
from ryabko.entropy.estimators import Workers, run_estimators
from ryabko.entropy.samples import ENOUGH_SAMPLES
from ryabko.entropy.views import View

KEPT_BITS = 8


def entropy_by_position(values: np.ndarray, bits: int, workers: Workers) -> tuple[float, ...]:
    """Each bit position assessed as a binary source of its own, bit 0 first, on the first million samples."""
    start = values[:ENOUGH_SAMPLES]
    views = [View.literal((start >> position & 1).astype(np.uint8)) for position in range(bits)]
    return tuple(min(found.values()) for found in run_estimators(views, workers, "Bit positions"))


def choose_bits(entropies: Sequence[float]) -> tuple[int, ...]:
    """The lowest eight positions with at least half the entropy of the best, then the best of the rest.

    The eight best would be a poor choice: where readings hover about a power of two, all the high bits
    look good alone but are copies of each other.
    """
    ample = max(entropies) / 2
    ranked = sorted(range(len(entropies)), key=lambda position: -min(entropies[position], ample))
    return tuple(sorted(ranked[:KEPT_BITS]))


def check_kept(keep: Iterable[int], bits: int) -> tuple[int, ...]:
    if not isinstance(keep, Iterable):
        raise InputError(f"keep must list bit positions, as in range(8); got {keep!r}.")
    kept = {check_integer(f"A bit to keep of {bits}-bit samples", bit, 0, bits - 1) for bit in keep}
    if not 1 <= len(kept) <= KEPT_BITS:
        raise InputError(f"Keep from 1 to {KEPT_BITS} bits of each sample; got {len(kept)}.")
    return tuple(sorted(kept))


def keep_bits(values: np.ndarray, kept: Sequence[int]) -> np.ndarray:
    narrow = np.zeros(len(values), np.uint8)
    for place, position in enumerate(kept):
        narrow |= (values >> position & 1).astype(np.uint8) << place
    return narrow
