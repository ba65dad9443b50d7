"""Counts of repeated words of every length, from one pass over the sorted suffixes."""

import math
from dataclasses import dataclass

import numpy as np

from ryabko.entropy.views import View
from ryabko.kernels.jit import kernel, leading_zeros, prefetch

COMMON = 35  # a word that occurs this often belongs to the t-tuple estimate
KEY_BITS = 58  # of a suffix, in a sorting key; the other six hold its length
AHEAD = 24  # steps by which scattered reads and writes are announced


@dataclass(frozen=True)
class Repeats:
    """`common_rate` is the largest (count / places)^(1/length) of the words that are common.

    `pairs[j]` counts the pairs of places that agree for exactly j symbols. It is right only for
    j > `longest_common`, where fewer than 35 places share a word, so that 32 bits hold it.
    """

    size: int
    longest_common: int
    common_rate: float
    pairs: np.ndarray

    @property
    def longest(self) -> int:
        return len(self.pairs) - 1


def find_repeats(view: View) -> Repeats:
    shared = shared_prefixes(view)
    pairs = np.zeros(int(shared.max()) + 1, np.uint32)
    longest_common, log_rate = _survey(shared, pairs)
    return Repeats(len(view), longest_common, math.exp(log_rate), pairs)


def shared_prefixes(view: View) -> np.ndarray:
    """For each suffix in sorted order, the symbols that it shares with the one before."""
    shared = _by_keys(view)
    return _by_suffix_array(view) if shared is None else shared


def _by_keys(view: View) -> np.ndarray | None:
    """Sorting 58 bits of each suffix is ten times faster, and enough unless two agree in all of them."""
    keys = _keys(view.symbols, view.width)
    keys.sort()
    shared = np.empty(len(keys), np.int32)
    return shared if _compare_keys(keys, view.width, shared) else None


def _by_suffix_array(view: View) -> np.ndarray:
    from pydivsufsort import divsufsort

    order = divsufsort(view.symbols)
    _replace_by_shared(order, view.symbols)
    return order


@kernel
def _keys(symbols: np.ndarray, width: int) -> np.ndarray:
    """A suffix near the end is padded with zeros, and its length puts it before those that go on."""
    span = KEY_BITS // width
    kept = ~np.uint64(0) << np.uint64(64 - span * width)
    keys = np.empty(len(symbols), np.uint64)
    window = np.uint64(0)
    for length in range(1, len(symbols) + 1):
        i = np.uint64(len(symbols) - length)
        window = window >> np.uint64(width) | np.uint64(symbols[i]) << np.uint64(64 - width)
        keys[i] = window & kept | np.uint64(min(length, span))
    return keys


@kernel
def _compare_keys(keys: np.ndarray, width: int, shared: np.ndarray) -> bool:
    whole_symbols = np.arange(65) // width
    shared[0] = 0
    for i in range(1, len(keys)):
        a, b = keys[i - 1], keys[i]
        if a == b:
            return False
        shorter = np.int64(min(a & np.uint64(63), b & np.uint64(63)))
        shared[i] = min(whole_symbols[leading_zeros(a ^ b)], shorter)
    return True


@kernel
def _replace_by_shared(order: np.ndarray, symbols: np.ndarray) -> None:
    """Kärkkäinen, Manzini and Puglisi, "Permuted Longest-Common-Prefix Array", in one spare array."""
    n = len(order)
    spare = np.empty(n, np.int32)
    spare[order[0]] = n
    for rank in range(1, n):
        prefetch(spare.ctypes.data + np.uint64(4 * order[min(rank + AHEAD, n - 1)]))
        spare[order[rank]] = order[rank - 1]
    length = 0
    for i in range(n):
        prefetch(symbols.ctypes.data + np.uint64(spare[min(i + AHEAD, n - 1)] + length))
        other = spare[i]
        room = n - max(i, other)
        length = min(length, room)
        while length < room and symbols[i + length] == symbols[other + length]:
            length += 1
        spare[i] = length
        length = max(length - 1, 0)
    for rank in range(n):
        order[rank] = spare[order[rank]]


@kernel
def _survey(shared: np.ndarray, pairs: np.ndarray) -> tuple[int, float]:
    """Each entry is the minimum of a widest stretch, whose suffixes all begin with one word.

    For a given count the rate grows with the length, so only the whole of that word need be tried.
    """
    n = len(shared)
    stack = np.empty(n, np.int32)
    depth = top = height = 0  # entry 0 is 0, and stays at the bottom
    longest_common, log_rate = 0, -np.inf
    for i in range(1, n + 1):
        current = shared[i] if i < n else 0
        while height > current:
            depth -= 1
            below = stack[depth]
            pairs[height] += (top - below) * (i - top)
            if i - below >= COMMON:
                longest_common = max(longest_common, height)
                log_rate = max(log_rate, math.log((i - below) / (n - height + 1)) / height)
            top, height = below, shared[below]
        stack[depth] = top
        depth += 1
        top, height = i, current
    return longest_common, log_rate
