"""The shortest linear relation over GF(2) among several bit sequences and their shifts.

This is Gaussian elimination on the matrix whose rows are successive windows of the sequences. As each row
is a shift of the last, w sequences and n rows cost w·n² bit operations, not n³: the iteration of Beckermann
and Labahn, "A uniform approach for the fast computation of matrix-type Padé approximants".

A basis holds w + 1 candidates P_1·S_1 + … + P_w·S_w + R, each zero in its first t terms. Where term t is
not zero, the candidate of least degree cancels it in the others, and is then multiplied by x. A candidate
of degree d has w·(d + 1) unknowns, and has met t − d equations.
"""

import numpy as np

from ryabko.kernels.jit import kernel


def relation_taps(planes: np.ndarray, start: int, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """The lags and the sequences in the relation that `first_relation` found."""
    count, words = len(planes), -(-steps // 64)
    # Beside its terms, each row carries its polynomials: bit i·count + j is the coefficient of x^i in P_j.
    basis = np.zeros((count + 1, words + (steps + count) // 64 + 1), np.uint64)
    basis[:count, :words] = planes[:, start // 64 :][:, :words]
    sequences = np.arange(count)
    basis[sequences, words + sequences // 64] = np.uint64(1) << (sequences % 64).astype(np.uint64)
    degrees = np.zeros(count + 1, np.int64)
    _eliminate(basis, degrees, words, basis.shape[1], steps, steps)
    coefficients = np.unpackbits(basis[degrees.argmin(), words:].view(np.uint8), bitorder="little")
    return np.divmod(np.flatnonzero(coefficients), count)


@kernel
def first_relation(planes: np.ndarray, start: int, stop: int, rows: int, surplus: int) -> tuple[int, int]:
    """Search stretches of `rows` terms from `start`, a multiple of 64, up to `stop`.

    Gives the first stretch in which a relation meets `surplus` more equations than it has unknowns, and how
    many terms that took: 0 if there is none.
    """
    count, words = len(planes), (rows + 63) // 64
    basis = _aligned_rows(count + 1, words)
    degrees = np.empty(count + 1, np.int64)
    while start + rows <= stop:
        for row in range(count + 1):
            degrees[row] = 0
            for i in range(words):
                basis[row, i] = planes[row, start // 64 + i] if row < count else np.uint64(0)
        steps = _eliminate(basis, degrees, words, words, rows, surplus)
        if steps:
            return start, steps
        start += 64 * words
    return start, 0


@kernel
def _aligned_rows(count: int, words: int) -> np.ndarray:
    """Rows of an odd number of whole cache lines, so that they neither split lines nor compete for them."""
    size = ((words + 7) // 8 | 1) * 8
    room = np.zeros(count * size + 8, np.uint64)
    skip = -(np.int64(room.ctypes.data) // 8) % 8
    return room[skip : skip + count * size].reshape(count, size)


@kernel
def _eliminate(
    basis: np.ndarray, degrees: np.ndarray, words: int, size: int, steps: int, surplus: int
) -> int:
    """The first `words` of each row are its terms; any others, up to `size`, are its polynomials."""
    count, end = len(basis) - 1, np.uint64(min((size + 7) // 8 * 8, basis.shape[1]))
    basis[count, 0], degrees[count] = 1, 1  # R, whose degree must stay below the others'
    leading = np.empty(count + 1, np.uint64)  # each row's word that holds term t, side by side
    wrong = np.empty(count + 2, np.uint64)
    cancelling = _aligned_rows(1, basis.shape[1])[0]
    one, top = np.uint64(1), np.uint64(63)
    for t in range(steps):
        word, place = np.uint64(t >> 6), np.uint64(t & 63)
        if not place:
            for row in range(count + 1):
                leading[row] = basis[row, word]
        least, pivot_key = steps, 1 << 62
        for row in range(count + 1):  # branch-free: the terms are unpredictable
            is_right = np.int64(~leading[row] >> place & one)
            pivot_key = min(pivot_key, degrees[row] << 20 | row | is_right << 62)
            least = min(least, degrees[row])
        if t - least - count * (least + 1) >= surplus:
            return t
        if pivot_key >> 62:
            continue
        pivot, listed = np.uint64(pivot_key & 2**20 - 1), np.uint64(0)
        pivot_word = leading[pivot]
        for row in range(count + 1):
            term = leading[row] >> place & one
            leading[row] ^= pivot_word * term
            wrong[listed] = row
            listed += term
        leading[pivot] = pivot_word << one
        degrees[pivot] += 1

        first = word & ~np.uint64(7)  # whole vectors are quicker than a ragged start
        for i in range(first, end):
            cancelling[i] = basis[pivot, i]
        for k in range(listed):
            target = wrong[k]
            for i in range(first, end):
                basis[target, i] ^= cancelling[i]
        basis[pivot, first] = cancelling[first] << one
        for i in range(first + one, np.uint64(words)):
            basis[pivot, i] = cancelling[i] << one | cancelling[i - one] >> top
        for i in range(words + count // 64, size):
            source, shift = i - count // 64, np.uint64(count % 64)
            below = cancelling[source - 1] if source > words else np.uint64(0)
            basis[pivot, i] = cancelling[source] << shift | below >> (top - shift) >> one
    return 0
