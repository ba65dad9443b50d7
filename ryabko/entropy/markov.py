"""The Markov estimate, for bits: SP 800-90B, section 6.3.3."""

import numpy as np

from ryabko.entropy.views import View

LENGTH = 128


def estimate(view: View) -> float | None:
    """The likeliest 128 bits of a first-order chain stay put, alternate, or change once and then stay."""
    if len(view) < 2:
        return None
    before, after = view.symbols[:-1], view.symbols[1:]
    both = np.count_nonzero(before & after)
    falls, rises = np.count_nonzero(before) - both, np.count_nonzero(after) - both
    pairs = np.array([[len(before) - both - falls - rises, rises], [falls, both]])
    with np.errstate(divide="ignore"):
        start = np.log2(view.counts() / len(view))
        move = np.log2(pairs / np.maximum(pairs.sum(axis=1, keepdims=True), 1))
    likeliest = max(
        start[a] + path
        for a, b in ((0, 1), (1, 0))
        for path in (
            (LENGTH - 1) * move[a, a],
            LENGTH // 2 * move[a, b] + (LENGTH // 2 - 1) * move[b, a],
            move[a, b] + (LENGTH - 2) * move[b, b],
        )
    )
    return min(1.0, abs(float(likeliest)) / LENGTH)
