"""The most common value estimate: SP 800-90B, section 6.3.1."""

from ryabko.entropy.confidence import min_entropy, upper_limit
from ryabko.entropy.views import View


def estimate(view: View) -> float:
    return min_entropy(upper_limit(int(view.counts().max()) / len(view), len(view)))
