"""Context-tree weighting (Willems, Shtarkov and Tjalkens)."""

import math
from typing import Any

import numpy as np

from ryabko.codes.base import LOG2_E, BaseCode
from ryabko.codes.markov import Krichevsky, countable
from ryabko.core.errors import check_integer
from ryabko.kernels.counting import dense_tables, densest_order
from ryabko.kernels.special import gammaln


class Ctw(BaseCode):
    """Context-tree weighting: a mixture of Krichevsky codes over all trees of contexts up to `depth` letters.

    The depth is lowered where the table of counts would be far larger than the sample. A letter with
    too short a past for its leaf is coded uniformly.
    """

    def __init__(self, depth: int = 16) -> None:
        self.depth = check_integer("depth", depth, 0)

    def length(self, letters: Any, alphabet_size: int) -> float:
        sequences, size = countable(letters, alphabet_size)
        n = sum(map(len, sequences))
        depth = min(self.depth, densest_order(size, n))
        if depth <= 0:
            return Krichevsky().length(letters, size)
        *inner, leaves = dense_tables(sequences, size, depth)
        weighted = _node_savings(leaves)
        for table in reversed(inner):
            weighted = np.logaddexp2(_node_savings(table), weighted.reshape(size, -1).sum(axis=0)) - 1
        return n * math.log2(size) - float(weighted[0])


def _node_savings(table: np.ndarray) -> np.ndarray:
    """Bits that the Krichevsky estimator saves in each context."""
    ones = np.ones(table.shape[1])
    totals, half_size = table @ ones, table.shape[1] / 2
    top = int(table.max())
    log_gammas = gammaln(np.arange(top + 1) + 0.5)[table] if top < table.size else gammaln(table + 0.5)
    nats = (log_gammas - gammaln(0.5)) @ ones - gammaln(totals + half_size) + gammaln(half_size)
    return nats * LOG2_E + totals * math.log2(table.shape[1])
