"""Words that recur too often, or too seldom."""

import numpy as np

from ryabko.codes.base import LOG2_E, Saving, log2_mean
from ryabko.codes.stream.words import WordCode, word_name

ODDS = 2.0 ** np.array([-12, -2, -1, -0.25, -0.06, 0.06, 0.25, 1, 2, 4, 8, 16, 28, 40])


class Collision(WordCode):
    """Too many repeated words, or too few, as when a generator outputs a permutation of its whole state.

    The code multiplies the odds that the next word is an old one by θ. Against fair bits that gains
    θ^C / Π (1 + (θ − 1)·p_t), with C collisions and p_t the share of values seen before word t. The
    product is at most exp((θ − 1)·Σ p_t), and t − C ≤ 2^width·p_t ≤ t.
    """

    def saving(self, words: np.ndarray, width: int) -> Saving:
        ordered = np.sort(words[: 2 ** (width - 1) + 1])
        n = len(ordered)
        collisions = int(np.count_nonzero(ordered[1:] == ordered[:-1]))
        finding = (
            f"{collisions:,} of {n:,} {word_name(width)}s repeat an earlier one, "
            f"where about {n * (n - 1) / 2 ** (width + 1):,.3g} should"
        )
        return Saving(collision_bits(collisions, n, width), finding)


def collision_bits(collisions: int, n: int, width: int) -> float:
    most, least = (count * (count - 1) / 2 ** (width + 1) for count in (n, n - collisions))
    return log2_mean(collisions * np.log2(ODDS) - (ODDS - 1) * np.where(ODDS > 1, most, least) * LOG2_E)
