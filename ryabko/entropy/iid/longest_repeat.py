"""The test of the longest repeated substring: SP 800-90B, section 5.2.5."""

import math
from typing import NamedTuple

from ryabko.entropy.repeats import shared_prefixes
from ryabko.entropy.views import View


class LongestRepeat(NamedTuple):
    length: int
    collision_probability: float
    p_value: float


def longest_repeat(view: View) -> LongestRepeat:
    """The chance of so long a repeat, taking all pairs of places as independent."""
    length = int(shared_prefixes(view).max())
    collision = float(((view.counts() / len(view)) ** 2).sum())
    pairs = math.comb(len(view) - length + 1, 2)
    return LongestRepeat(length, collision, abs(math.expm1(pairs * math.log1p(-(collision**length)))))
