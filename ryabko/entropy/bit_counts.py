"""What followed each context of bits so far: the flat tables behind MultiMMC and LZ78Y on binary data.

A step's *history* is its bit and the 16 before, as a number. Its low m + 1 bits are the *pair* of order m,
a context and the bit that followed. A table takes a pair when it first occurs or never, so which pairs count
can be settled before the counting, and the orders can be counted one at a time in a short loop.
"""

import numpy as np

from ryabko.kernels.jit import kernel

ORDERS = 16


class BitCounts:
    """`admitted[m, pair]` says whether a pair of order m is counted in `counts[m, pair]`."""

    def __init__(self) -> None:
        self.admitted = np.zeros((ORDERS + 1, 2 << ORDERS), np.uint8)
        self.counts = np.zeros((ORDERS + 1, 2 << ORDERS), np.uint32)

    def learn(self, histories: np.ndarray, order: int, skipped: int) -> tuple[np.ndarray, np.ndarray]:
        """Before each step, how often its own bit followed its context, and how often the other did.

        Both are 0 for the first `skipped` steps, which are not counted.
        """
        own, other = np.empty((2, len(histories)), np.uint32)
        own[:skipped] = other[:skipped] = 0
        rest = slice(skipped, None)
        _count(histories[rest], order, self.admitted[order], self.counts[order], own[rest], other[rest])
        return own, other


@kernel
def histories_of(bits: np.ndarray, start: int, stop: int) -> np.ndarray:
    histories, history = np.empty(stop - start, np.uint32), 0
    for i in range(max(start - ORDERS, 0), stop):
        history = (2 * history + bits[i]) & ((2 << ORDERS) - 1)
        histories[max(i - start, 0)] = history
    return histories


@kernel
def _count(
    histories: np.ndarray,
    order: int,
    admitted: np.ndarray,
    counts: np.ndarray,
    own: np.ndarray,
    other: np.ndarray,
) -> None:
    kept = np.uint64((2 << order) - 1)
    for i in range(len(histories)):
        pair = histories[i] & kept
        count = counts[pair]
        own[i], other[i] = count, counts[pair ^ np.uint64(1)]
        counts[pair] = count + admitted[pair]
