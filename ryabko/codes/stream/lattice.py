"""Linear recurrences modulo any number, seen through their top bits."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ryabko.codes.base import Saving
from ryabko.codes.stream.bets import mix, near_zero_bits
from ryabko.codes.stream.lll import reduce_lattice
from ryabko.codes.stream.words import WordCode, left_aligned, word_name
from ryabko.core.errors import check_integer

PRECISION = 16  # top bits that the search sees
RELATIONS = 2  # kept from each search
MAX_WORDS = 4096
AMPLE_BITS = 256
SMOOTH = 0.1  # of a turn; on fair words the steps change by a quarter on average


class Lattice(WordCode):
    """Truncated congruential, multiple-recursive and multiply-with-carry generators, whatever the modulus.

    Their outputs, as fractions, satisfy Σ c_i·x[t + i] ≈ constant (mod 1) for some small integers c.
    Lattice reduction finds c from the first words, which are not compressed, and the code bets on the
    relation in later words. Searches have up to `max_terms` terms; more terms reach larger moduli.
    """

    def __init__(self, max_terms: int = 32) -> None:
        self.max_terms = check_integer("max_terms", max_terms, 1, 64)

    def saving(self, words: np.ndarray, width: int) -> Saving:
        steps = np.diff(left_aligned(words[:MAX_WORDS], width))  # differences remove the increment
        precision = min(width, PRECISION)
        sizes = sorted({min(terms, self.max_terms) for terms in (16, 32, 64)})
        parts = [Saving(-np.inf)] * len(sizes)
        for rung, terms in enumerate(sizes):
            parts[rung] = _search_and_bet(steps, width, precision, terms)
            if parts[rung].bits > AMPLE_BITS:  # leaving out terms of a mixture is always safe
                break
        return mix(parts)


def _search_and_bet(steps: np.ndarray, width: int, precision: int, terms: int) -> Saving:
    # Coarse words say less in each equation, and so need more of them.
    equations = terms * 3 // 2 if precision < 12 else terms * 3 // 4 + 1
    learnt = terms + equations - 1
    if len(steps) <= learnt:
        return Saving(0.0)
    sample = (steps[:learnt] >> np.uint64(64 - precision)).astype(np.float64)
    parts = [Saving(0.0)]
    for relation in _find_relations(sample.tobytes(), precision, terms):
        # Only sums whose newest word the search has not seen; an even last coefficient hides low bits.
        windows = sliding_window_view(steps[learnt - len(relation) + 1 :], len(relation))
        last = int(relation[-1])
        bits = near_zero_bits(windows @ relation.astype(np.uint64), width - (last & -last).bit_length() + 1)
        parts.append(Saving(bits, _describe(np.trim_zeros(relation), steps, word_name(width))))
    return mix(parts)


def _describe(relation: np.ndarray, steps: np.ndarray, name: str) -> str:
    # Where the steps hardly change, any small relation fits.
    if np.abs(np.diff(steps).view(np.int64) / 2**64).mean() < SMOOTH:
        return f"the {name}s move in small or steady steps, like a counter or a slow signal"
    if len(relation) == 1:
        return f"the steps from one {name} to the next keep close to the multiples of one number"
    return (
        f"a linear congruential generator, or a relative such as multiply-with-carry: each {name} is "
        f"predicted by a small integer relation among {len(relation) + 1} in a row"
    )


@lru_cache(maxsize=256)  # every look at a stream starts with the same words
def _find_relations(sample_bytes: bytes, precision: int, terms: int) -> list[np.ndarray]:
    """The c of short vectors (Σ c_i·x[t + i] mod 2^precision for each t; c/2), without trailing zeros."""
    rows = sliding_window_view(np.frombuffer(sample_bytes), len(sample_bytes) // 8 - terms + 1)
    equations = rows.shape[1]
    # Truncation adds about |c|/2 of noise to each sum, so c is scaled to match.
    basis = np.diag([2.0**precision] * equations + [0.5] * terms)
    basis[equations:, :equations] = rows
    labels = np.eye(equations + terms, terms, -equations)
    for delta in (0.6, 0.99):  # a loose pass first is much faster
        reduce_lattice(basis, labels, delta)
    shortest = labels[np.argsort((basis**2).sum(axis=1), kind="stable")]
    usable = [row for row in shortest if 0 < np.abs(row).max() < 2**precision]
    return [np.trim_zeros(row.astype(np.int64), "b") for row in usable[:RELATIONS]]
