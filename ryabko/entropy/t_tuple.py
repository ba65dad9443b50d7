"""The t-tuple estimate: SP 800-90B, section 6.3.5."""

from ryabko.entropy.confidence import min_entropy, upper_limit
from ryabko.entropy.repeats import Repeats


def estimate(repeats: Repeats) -> float | None:
    """From the commonest word of each length at which one occurs 35 times or more."""
    if not repeats.longest_common:
        return None
    return min_entropy(upper_limit(repeats.common_rate, repeats.size))
