"""Tests of linear structure: matrix rank and linear complexity."""

import numpy as np

from ryabko.kernels.gf2 import linear_complexities, pack_rows
from ryabko.kernels.jit import kernel
from ryabko.nist import probabilities
from ryabko.nist.options import Options
from ryabko.nist.outcome import Need, Outcome, blocks_for, class_outcome, need_bits
from ryabko.nist.stream import Stream


def rank_need(stream: Stream, options: Options) -> Need:
    size = options.rank_rows * options.rank_columns
    matrices = blocks_for(probabilities.rank_probabilities(options.rank_rows, options.rank_columns))
    return need_bits(stream.n, matrices * size, least=size, purpose=f"{matrices:,} matrices")


def rank(stream: Stream, options: Options) -> Outcome:
    """Section 2.5."""
    rows, columns = options.rank_rows, options.rank_columns
    words = stream.words(columns)
    ranks = _eliminate(words[: len(words) - len(words) % rows].reshape(-1, rows))
    counts = np.bincount(np.minimum(min(rows, columns) - ranks, 2), minlength=3)
    return class_outcome(counts, probabilities.rank_probabilities(rows, columns))


def linear_complexity_need(stream: Stream, options: Options) -> Need:
    block = options.complexity_block_length
    return need_bits(stream.n, 200 * block, least=block, purpose="200 blocks")


def linear_complexity(stream: Stream, options: Options) -> Outcome:
    """Section 2.10."""
    block = options.complexity_block_length
    excess = linear_complexities(pack_rows(stream.blocks(block)), block) - (block + 1) // 2
    # The standard's T is this whole number, but for a term of order 2^−M.
    counts = np.bincount(np.clip(-excess if block % 2 else excess, -3, 3) + 3, minlength=7)
    tabled = None if options.corrected else probabilities.TABLED_COMPLEXITY
    return class_outcome(counts, probabilities.COMPLEXITY, tabled)


@kernel
def _eliminate(matrices: np.ndarray) -> np.ndarray:
    """The rank over GF(2) of each matrix, given as one word a row. Overwrites the matrices."""
    ranks = np.zeros(len(matrices), np.int64)
    for index in range(len(matrices)):
        for row in range(matrices.shape[1]):
            pivot = matrices[index, row]
            ranks[index] += pivot != 0
            for later in range(row + 1, matrices.shape[1]):
                # The smaller of the two lacks the pivot's highest bit.
                matrices[index, later] = min(matrices[index, later], matrices[index, later] ^ pivot)
    return ranks
