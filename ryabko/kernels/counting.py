"""Word counts and empirical entropy. A word of order m is a context of m letters and the next letter."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from ryabko.core.sample import PackedBits
from ryabko.kernels.jit import kernel

Letters = np.ndarray | PackedBits

MAX_DENSE_CELLS = 2**22


class Counts(NamedTuple):
    """Counts of one order, in no set arrangement. Zeros may be listed, and contexts seen once left out."""

    words: np.ndarray
    contexts: np.ndarray


def dense_counts(sequences: Sequence[Letters], alphabet_size: int, length: int) -> np.ndarray:
    """How often each word of `length` letters occurs, indexed by its value with the first letter highest."""
    table = np.zeros(alphabet_size**length, np.int64)
    for sequence in sequences:
        if isinstance(sequence, PackedBits):
            _count_packed(_read_only(sequence.data), sequence.size, length, table)
        else:
            _count_letters(_read_only(sequence), alphabet_size, length, table)
    return table


def dense_tables(sequences: Sequence[Letters], alphabet_size: int, top_order: int) -> list[np.ndarray]:
    """Tables [context, next letter] of orders 0 to `top_order`, from one pass over the data."""
    heads = [
        (item.unpack(0, top_order) if isinstance(item, PackedBits) else item[:top_order]).astype(np.int64)
        for item in sequences
    ]
    tables = [dense_counts(sequences, alphabet_size, top_order + 1)]
    for length in range(top_order, 0, -1):
        # Dropping the oldest letter yields every shorter word but the first of each sequence.
        table = tables[-1].reshape(alphabet_size, -1).sum(axis=0)
        places = alphabet_size ** np.arange(length - 1, -1, -1)
        for head in heads:
            if len(head) >= length:
                table[head[:length] @ places] += 1
        tables.append(table)
    return [table.reshape(-1, alphabet_size) for table in reversed(tables)]


def densest_order(alphabet_size: int, n: int) -> int:
    """The highest order whose table is worth holding whole for n letters; −1 if there is none."""
    cells = min(MAX_DENSE_CELLS, max(4 * n, 256))
    return int(math.log(cells + 0.5, max(alphabet_size, 2))) - 1


def counts_by_order(sequences: Sequence[Letters], alphabet_size: int, max_order: int) -> Iterator[Counts]:
    """Counts of orders 0 to `max_order`. Ends early once no context occurs twice, as then none will."""
    dense = min(max_order, densest_order(alphabet_size, sum(map(len, sequences))))
    if dense >= 0:
        for table in dense_tables(sequences, alphabet_size, dense):
            yield Counts(table.ravel(), _row_sums(table))
    if dense < max_order:
        yield from islice(_sparse_counts(sequences), dense + 1, max_order + 1)


def counts_of_order(sequences: Sequence[Letters], alphabet_size: int, order: int) -> Counts:
    if order <= densest_order(alphabet_size, sum(map(len, sequences))):
        table = dense_counts(sequences, alphabet_size, order + 1).reshape(-1, alphabet_size)
        return Counts(table.ravel(), _row_sums(table))
    nothing = np.zeros(0, np.int64)
    return next(islice(_sparse_counts(sequences), order, None), Counts(nothing, nothing))


def empirical_length(sequences: Sequence[Letters], alphabet_size: int, order: int) -> float:
    """(t − ml)·h*_m in bits: no Markov chain of this order gives the sample a shorter length.

    Equations (6) and (8) of Ryabko and Astola, "Universal Codes as a Basis for Time Series Testing".
    """
    counts = counts_of_order(sequences, alphabet_size, order)
    return max(0.0, sum_xlogx(counts.contexts) - sum_xlogx(counts.words))


def sum_xlogx(counts: np.ndarray) -> float:
    """Σ c·log2(c)."""
    repeated = counts[counts > 1].astype(np.float64)
    return float(np.sum(repeated * np.log2(repeated)))


def relabel(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Number the distinct integer keys in order of appearance: each key's number, and each number's count."""
    return _relabel(keys.astype(np.uint64), max(4, (2 * len(keys)).bit_length()))


def _sparse_counts(sequences: Sequence[Letters]) -> Iterator[Counts]:
    """Refine contexts order by order, keeping only the places whose context occurs twice."""
    arrays = [item.unpack() if isinstance(item, PackedBits) else item for item in sequences if len(item)]
    if not arrays:
        return
    letters, letter_counts = relabel(np.concatenate(arrays))
    is_last = np.zeros(len(letters), bool)
    is_last[np.cumsum([len(array) for array in arrays]) - 1] = True
    places = np.arange(len(letters))
    contexts = np.zeros(len(letters), np.int64)
    while len(places):
        words, word_counts = relabel(contexts * len(letter_counts) + letters[places])
        yield Counts(word_counts, np.bincount(contexts))
        goes_on = (word_counts[words] > 1) & ~is_last[places]
        places, contexts = places[goes_on] + 1, words[goes_on]


def _row_sums(table: np.ndarray) -> np.ndarray:
    return table[:, 0] + table[:, 1] if table.shape[1] == 2 else table.sum(axis=1)


def _read_only(array: np.ndarray) -> np.ndarray:
    """One array type for numba, which would compile again for a read-only buffer."""
    view = np.ascontiguousarray(array).view()
    view.flags.writeable = False
    return view


@kernel
def _count_letters(letters: np.ndarray, alphabet_size: int, length: int, table: np.ndarray) -> None:
    oldest = len(table) // alphabet_size
    word = np.int64(0)
    for t in range(min(length - 1, len(letters))):
        word = word * alphabet_size + np.int64(letters[t])
    for t in range(length - 1, len(letters)):
        word = word * alphabet_size + np.int64(letters[t])
        table[np.uint64(word)] += 1
        word -= oldest * np.int64(letters[np.uint64(t - length + 1)])


@kernel
def _count_packed(data: np.ndarray, size: int, length: int, table: np.ndarray) -> None:
    mask = np.uint64(len(table) - 1)
    window = np.uint64(0)
    for i in range((size + 7) // 8):
        window = window << np.uint64(8) | np.uint64(data[i])
        if length - 1 <= 8 * i <= size - 8:
            for bit in range(8):
                table[window >> np.uint64(bit) & mask] += 1
        else:
            for t in range(max(8 * i, length - 1), min(8 * i + 8, size)):
                table[window >> np.uint64(8 * i + 7 - t) & mask] += 1


@kernel
def _relabel(keys: np.ndarray, slot_bits: int) -> tuple[np.ndarray, np.ndarray]:
    mask = np.uint64((1 << slot_bits) - 1)
    slots = np.zeros(1 << slot_bits, np.int64)  # label + 1; open addressing
    labels = np.empty(len(keys), np.int64)
    known = np.empty(len(keys), np.uint64)
    counts = np.zeros(len(keys), np.int64)
    distinct = 0
    for t in range(len(keys)):
        slot = keys[t] * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(64 - slot_bits)
        while slots[slot] and known[slots[slot] - 1] != keys[t]:
            slot = slot + np.uint64(1) & mask
        if not slots[slot]:
            known[distinct] = keys[t]
            distinct += 1
            slots[slot] = distinct
        labels[t] = slots[slot] - 1
        counts[labels[t]] += 1
    return labels, counts[:distinct]
