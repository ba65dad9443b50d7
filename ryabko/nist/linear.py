"""Tests of linear structure: matrix rank, the spectrum and linear complexity."""

import math

import numpy as np

from ryabko.gf2 import linear_complexities, pack_rows
from ryabko.jit import kernel
from ryabko.nist import probabilities
from ryabko.nist.options import Options
from ryabko.nist.outcome import (
    Need,
    Outcome,
    binomial_deviance,
    blocks_for,
    chi_square_pvalue,
    class_outcome,
    need_bits,
    normal_pvalue,
)
from ryabko.nist.stream import Stream

# The number of low peaks has variance n·0.95·0.05 / divisor. Both divisors are empirical.
_TABLED_DIVISOR, _CORRECTED_DIVISOR = 4.0, 3.8
_PEAK_THRESHOLD = 2.995732274  # −ln 0.05, as the standard rounds it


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


def spectral_need(stream: Stream, options: Options) -> Need:
    return need_bits(stream.n, 1000, least=2)


def spectral(stream: Stream, options: Options) -> Outcome:
    """Section 2.6."""
    n, peaks = stream.n, stream.n // 2
    # Steps of ±1/2 take one pass to make, and halve every amplitude exactly.
    low = _count_below(np.fft.rfft(stream.bits - 0.5)[:peaks], _PEAK_THRESHOLD * n / 4)
    divisor = _CORRECTED_DIVISOR if options.corrected else _TABLED_DIVISOR
    z = (low - 0.95 * n / 2) / math.sqrt(n * 0.95 * 0.05 / divisor)
    deviance = binomial_deviance(low, peaks, 0.95 * peaks) * _CORRECTED_DIVISOR / 2
    return Outcome(z, normal_pvalue(z), chi_square_pvalue(deviance, 1))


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


@kernel
def _count_below(amplitudes: np.ndarray, power: float) -> int:
    count = 0
    for k in range(len(amplitudes)):
        count += amplitudes[k].real * amplitudes[k].real + amplitudes[k].imag * amplitudes[k].imag < power
    return count
