"""Two-part codes that name a rule for all the words, and then list the bits that the rule gets wrong.

The audit's codes need only save a few dozen bits. A bound on entropy is as good as the share saved, so
these aim to leave nothing but the generator's state. Every search is free, since what it finds is named.
"""

import math
from typing import NamedTuple

import numpy as np

from ryabko.codes.base import LOG2_E


class Replay(NamedTuple):
    """A length for all the words, which obeys Kraft's inequality, and the rule in words."""

    bits: float
    finding: str


def number_bits(number: int) -> int:
    """Elias's delta code, for a whole number from 0 up."""
    digits = (number + 1).bit_length()
    return digits + 2 * (digits.bit_length() - 1)


def error_bits(errors: np.ndarray, width: int) -> float:
    """For each bit position: how many of its bits are 1, and then which."""
    n, wrong = len(errors), errors[errors != 0]
    counts = [np.count_nonzero(wrong >> position & 1) for position in range(width)]
    return sum(
        math.log2(n + 1) + LOG2_E * (math.lgamma(n + 1) - math.lgamma(ones + 1) - math.lgamma(n - ones + 1))
        for ones in counts
    )
