"""The longest repeated substring estimate: SP 800-90B, section 6.3.6."""

import math

import numpy as np

from ryabko.entropy.confidence import min_entropy, upper_limit
from ryabko.entropy.repeats import Repeats
from ryabko.kernels.jit import kernel


def estimate(repeats: Repeats) -> float | None:
    """From the chance that two words agree, at the lengths that the t-tuple estimate leaves."""
    if repeats.longest <= repeats.longest_common:
        return None
    rate = math.exp(_highest_log_rate(repeats.pairs, repeats.longest_common, repeats.size))
    return min_entropy(upper_limit(rate, repeats.size))


@kernel
def _highest_log_rate(pairs: np.ndarray, longest_common: int, size: int) -> float:
    agreeing, highest = 0, -np.inf
    for length in range(len(pairs) - 1, longest_common, -1):
        agreeing += pairs[length]
        places = size - length + 1
        highest = max(highest, math.log(agreeing / (places * (places - 1) // 2)) / length)
    return highest
