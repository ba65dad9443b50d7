"""The collision estimate, for bits: SP 800-90B, section 6.3.2."""

import math

import numpy as np

from ryabko.entropy.confidence import Z, min_entropy
from ryabko.entropy.views import View
from ryabko.kernels.jit import kernel


def estimate(view: View) -> float | None:
    """A bit repeats after two steps or three. The mean is 2 + 2p(1 − p), which is solved for p."""
    steps, long_steps = _walk(view.symbols)
    if steps < 2:
        return None
    share = long_steps / steps
    mean = 2 + max(0.0, share - Z * math.sqrt(share * (1 - share) / (steps - 1)))
    return 1.0 if mean >= 2.5 else min_entropy(0.5 + math.sqrt(1.25 - mean / 2))


@kernel
def _walk(bits: np.ndarray) -> tuple[int, int]:
    """The number of steps, and of those that take three bits."""
    i = steps = 0
    while i + 2 < len(bits):
        i += 2 + (bits[i] != bits[i + 1])
        steps += 1
    if i + 2 == len(bits) and bits[i] == bits[i + 1]:
        i += 2
        steps += 1
    return steps, i - 2 * steps
