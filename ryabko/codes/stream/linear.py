"""Linear recurrences over GF(2)."""

import math

import numpy as np

from ryabko.codes.base import Saving, log2_mean
from ryabko.codes.stream.bets import fair_coin_bits, mix
from ryabko.codes.stream.words import WordCode, bit_planes, plane_name, word_name
from ryabko.core.errors import check_integer
from ryabko.kernels.errands import shared_map
from ryabko.kernels.gf2 import linear_complexities, pack_rows, shortest_recurrence

SPARE_WORDS = 256  # read beyond twice the degree, to confirm a recurrence
MAX_SHARED_WORDS = 2048
MIN_SPLIT_WORDS = 8192


class Linear(WordCode):
    """A bit position that follows a linear recurrence over GF(2), found by Berlekamp–Massey.

    Of the n-bit sequences, 2^min(2L − 1, 2n − 2L) have linear complexity L ≥ 1 (Rueppel, "Analysis and
    Design of Stream Ciphers"). So name the position, then L, then the sequence among those.
    """

    def __init__(self, max_degree: int = 50_000) -> None:
        self.max_degree = check_integer("max_degree", max_degree, 1, 10**7)

    def saving(self, words: np.ndarray, width: int) -> Saving:
        words = words[: 2 * self.max_degree + SPARE_WORDS]
        n, planes = len(words), bit_planes(words, width)
        rows = pack_rows(planes)
        batches = np.array_split(rows, min(width, 16) if n >= MIN_SPLIT_WORDS else 1)
        degrees = np.concatenate(shared_map(lambda batch: linear_complexities(batch, n), batches))
        bits = n - np.minimum(np.maximum(2 * degrees - 1, 0), 2 * (n - degrees)) - math.log2(n + 1)
        best = int(bits.argmax())
        alone = Saving(log2_mean(bits), _describe(plane_name(best, width), int(degrees[best]), planes[best]))
        if width == 1 or not 2 <= n <= MAX_SHARED_WORDS:
            return alone
        return mix([alone, _shared_saving(words, width, planes[-1])], [3, 1])


def _describe(subject: str, degree: int, plane: np.ndarray) -> str:
    if len(plane) and plane.min() == plane.max():
        return f"{subject} is always {plane[0]}"
    if 2 * degree > len(plane):
        return f"{subject} follows a linear recurrence for a long stretch, and then leaves it"
    return f"{subject} follows a linear recurrence of degree {degree:,}"


def _shared_saving(words: np.ndarray, width: int, top_plane: np.ndarray) -> Saving:
    """Learn the recurrence on the top bit and bet on it in the others, which needs no spare words."""
    recurrence = shortest_recurrence(top_plane)
    degree = len(recurrence) - 1
    errors = np.zeros(len(words) - degree, words.dtype)
    for lag in np.flatnonzero(recurrence):
        errors ^= words[degree - lag : len(words) - lag]
    # The top bit of each error is 0 by construction, and is not counted.
    bits = fair_coin_bits(int(np.bitwise_count(errors).sum()), len(errors) * (width - 1))
    finding = f"the bits of each {word_name(width)} share a linear recurrence of degree {degree:,}"
    if 4 * np.count_nonzero(errors) > len(errors):
        finding = f"a linear recurrence of degree {degree:,} predicts some bits of each {word_name(width)}"
    return Saving(bits, finding)
