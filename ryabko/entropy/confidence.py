"""From an observed chance of guessing right to an entropy."""

import math
from collections.abc import Callable

Z = 2.5758293035489008  # the 0.995 quantile of the normal law; the standard's 2.576 is off by over 1e-6


def upper_limit(p: float, n: int) -> float:
    """The upper end of the 99% interval for a share p of n trials."""
    return min(1.0, p + Z * math.sqrt(p * (1 - p) / (n - 1))) if p < 1 else 1.0


def min_entropy(p: float) -> float:
    return abs(math.log2(p))  # a minus sign would give −0.0 at p = 1


def bisect(is_below: Callable[[float], bool], low: float, high: float) -> float:
    """The point, to full precision, at which `is_below` stops being true."""
    while low < (middle := (low + high) / 2) < high:
        if is_below(middle):
            low = middle
        else:
            high = middle
    return high
