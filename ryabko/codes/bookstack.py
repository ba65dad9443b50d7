"""Ryabko's book stack, also known as move-to-front."""

import math
from typing import Any

import numpy as np

from ryabko.codes.base import BaseCode, log2_mean
from ryabko.codes.stream.bets import coin_bits, dirichlet_bits
from ryabko.core.sample import as_letters
from ryabko.kernels.jit import kernel

MAX_LETTERS = 2**20


class BookStack(BaseCode):
    """Letters that come back sooner or later than chance allows.

    Each letter is replaced by its depth in a stack, and moved to the top. That is one-to-one, so uniform
    letters give uniform depths, which are coded by octave. Larger alphabets of 2^k letters use their
    top 20 bits; other alphabets above 2^20 letters get the uniform code.
    """

    def length(self, letters: Any, alphabet_size: int) -> float:
        sequences = as_letters(letters, alphabet_size)
        uniform = sum(map(len, sequences)) * math.log2(alphabet_size)
        size = min(int(alphabet_size), MAX_LETTERS)
        merged, uneven = divmod(int(alphabet_size), size)
        if size < 2 or uneven:
            return uniform
        edges = np.minimum(2 ** np.arange((size - 1).bit_length() + 1), size)
        counts = np.zeros(len(edges), np.int64)
        for sequence in sequences:
            depths = stack_depths((sequence // merged).astype(np.int32), size)
            counts += np.bincount(np.frexp(depths)[1], minlength=len(edges))
        octaves = dirichlet_bits(counts, np.diff(edges, prepend=0) / size)
        top_or_rest = coin_bits(np.cumsum(counts)[:-1], int(counts.sum()), edges[:-1] / size)
        return uniform - log2_mean([log2_mean(octaves), log2_mean(top_or_rest)])


@kernel
def stack_depths(letters: np.ndarray, size: int) -> np.ndarray:
    """Each use takes a new shelf above the others; a Fenwick tree counts the shelves left empty."""
    shelves = size + len(letters)
    emptied = np.zeros(shelves + 1, np.int32)
    shelf_of = np.empty(size, np.int64)
    for letter in range(size):
        shelf_of[letter] = size - letter
    depths = np.empty(len(letters), np.int64)
    for t in range(len(letters)):
        shelf = shelf_of[letters[t]]
        i, empty_below = shelf, 0
        while i:
            empty_below += emptied[i]
            i &= i - 1
        depths[t] = size - (shelf - empty_below)
        i = shelf
        while i <= shelves:
            emptied[i] += 1
            i += i & -i
        shelf_of[letters[t]] = size + t + 1
    return depths
