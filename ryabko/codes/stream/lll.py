"""Lattice reduction (Lenstra, Lenstra and Lovász, "Factoring polynomials with rational coefficients").

Floating point is enough: a rounding error can only cost power, never validity.
"""

import math

import numpy as np

from ryabko.kernels.jit import kernel

MAX_SWAPS = 3_000_000


@kernel
def reduce_lattice(basis: np.ndarray, labels: np.ndarray, delta: float) -> None:
    """Reduce a lower-triangular basis in place, keeping it triangular. Rows of `labels` follow its rows."""
    size = len(basis)
    k, swaps = 1, 0
    while k < size and swaps < MAX_SWAPS:
        _subtract_nearest(basis, labels, k, k - 1)
        a, b = basis[k, k - 1], basis[k, k]
        if delta * basis[k - 1, k - 1] ** 2 <= a * a + b * b:
            for j in range(k - 2, -1, -1):
                if 2 * abs(basis[k, j]) > abs(basis[j, j]):
                    _subtract_nearest(basis, labels, k, j)
            k += 1
            continue
        for j in range(k + 1):
            basis[k, j], basis[k - 1, j] = basis[k - 1, j], basis[k, j]
        for j in range(labels.shape[1]):
            labels[k, j], labels[k - 1, j] = labels[k - 1, j], labels[k, j]
        norm = math.sqrt(a * a + b * b)
        cosine, sine = a / norm, b / norm
        for i in range(k - 1, size):  # a Givens rotation restores the triangle
            x, y = basis[i, k - 1], basis[i, k]
            basis[i, k - 1], basis[i, k] = cosine * x + sine * y, cosine * y - sine * x
        basis[k - 1, k] = 0
        k, swaps = max(k - 1, 1), swaps + 1


@kernel
def _subtract_nearest(basis: np.ndarray, labels: np.ndarray, k: int, j: int) -> None:
    times = np.rint(basis[k, j] / basis[j, j])
    if times != 0:
        for i in range(j + 1):
            basis[k, i] -= times * basis[j, i]
        for i in range(labels.shape[1]):
            labels[k, i] -= times * labels[j, i]
