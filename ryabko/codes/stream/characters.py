"""Fourier transforms of the counts of short windows, which try every linear form on them at once."""

import math
from functools import cache, reduce

import numpy as np

from ryabko.codes.base import Saving
from ryabko.codes.stream.bets import circle_bits, drift_bits, named
from ryabko.codes.stream.relations import Relation, lag_name
from ryabko.codes.stream.words import CountingCode, word_name
from ryabko.core.errors import InputError, check_integer
from ryabko.kernels.counting import dense_counts

MAX_CELLS = 2**22
MAX_RADIX = 64  # short axes are transformed together, up to this size, as one product of matrices


class Residues(CountingCode):
    """A sum of `span` successive words, with small coefficients, that is biased modulo `modulus`.

    A rotation multiplies by a power of two modulo 2^w − 1, and an addition is exact there but for one carry.
    So generators that add and rotate are nearly linear modulo 3, 5, 17 and 257, which divide 2^w − 1. The
    few top words that would make the residues uneven are left out.
    """

    def __init__(self, modulus: int = 3, span: int = 8) -> None:
        self.modulus = check_integer("modulus", modulus, 3, 2048)
        self.span = check_integer("span", span, 1, 22)
        if modulus**span > MAX_CELLS:
            raise InputError(f"modulus to the power of span must be at most {MAX_CELLS:,}. Lower the span.")

    def count(self, words: np.ndarray, width: int) -> np.ndarray:
        modulus, even = self.modulus, 2**width // self.modulus * self.modulus
        if not even:
            return np.zeros(modulus**self.span, np.int64)
        if len(words) and words.max() >= even:
            words = words[words < even]
        residues = words if even == modulus else words - words // modulus * modulus  # faster than %
        return dense_counts([residues.astype(np.min_scalar_type(modulus - 1))], modulus, self.span)

    def saving_from(self, counts: np.ndarray, width: int) -> Saving:
        modulus, n = self.modulus, int(counts.sum())
        if not n:
            return Saving(0.0)
        # The newest word's coefficient is not 0, and of a form and its negative one is enough.
        newest = _fourier_matrix(modulus)[1 : modulus // 2 + 1]
        table = _centred(counts).reshape(-1, modulus)
        sums = table @ np.ascontiguousarray(newest.T).view(np.float32)
        sums = transform(sums.view(np.complex64), modulus, self.span - 1)
        power = (sums.real**2 + sums.imag**2).reshape(len(newest), -1)
        variances = np.array([root_variance(modulus // math.gcd(modulus, c + 1)) for c in range(len(newest))])
        row = int((power.max(axis=1) / variances).argmax())
        column = int(power[row].argmax())
        older = [column // modulus**place % modulus for place in range(self.span - 1)]
        strength = math.sqrt(power[row, column]) / n
        finding = self._describe([row + 1, *older], width, strength)
        return named(circle_bits(float(power[row, column]), n * variances[row]), power.size, finding)

    def _describe(self, coefficients: list[int], width: int, strength: float) -> str:
        signed = [(lag, c - self.modulus * (2 * c > self.modulus)) for lag, c in enumerate(coefficients) if c]
        terms = [f"{'-' if c < 0 else '+'} {f'{abs(c)}·' * (abs(c) > 1)}{lag_name(lag)}" for lag, c in signed]
        return (
            f"{signed[-1][0] + 1} {word_name(width)}s in a row are nearly linear modulo {self.modulus}: "
            f"{' '.join(terms).removeprefix('+ ')} is biased, with correlation {strength:.2g}"
        )


class Walsh(CountingCode):
    """A biased XOR of any bits among as many successive narrow words as fit in `window` bits."""

    def __init__(self, window: int = 16) -> None:
        self.window = check_integer("window", window, 1, MAX_CELLS.bit_length() - 1)

    def count(self, words: np.ndarray, width: int) -> np.ndarray:
        if width > self.window:
            return np.zeros(1, np.int64)
        return dense_counts([words], 2**width, self.window // width)

    def saving_from(self, counts: np.ndarray, width: int) -> Saving:
        n, window = int(counts.sum()), len(counts).bit_length() - 1
        if not n:
            return Saving(0.0)
        sums = transform(_centred(counts), 2, window)
        sums[:: 2**width] = 0  # forms without the newest word are shifts of others
        form = int(np.abs(sums).argmax()) or 1
        places = np.flatnonzero(form >> np.arange(window) & 1)
        excess = round(float(sums[form]))
        finding = Relation(places // width, places % width).describe(width, (n - excess) // 2, n)
        return named(float(drift_bits(np.array(float(excess)), np.array(n))), len(sums), finding)


def root_variance(order: int) -> float:
    """A σ² with E exp(λ·Z) ≤ exp(σ²|λ|²/2), for Z uniform on the roots of unity of this order."""
    return {2: 1.0, 3: 0.55}.get(order, 0.51)


def transform(table: np.ndarray, size: int, axes: int) -> np.ndarray:
    """The Fourier transform along the first `axes` axes of length `size`, which end up last, in order."""
    while axes:
        together = min(axes, max(1, int(math.log(MAX_RADIX + 0.5, size))))
        matrix = _fourier_matrix(size, together)
        table = table.reshape(len(matrix), -1).T @ matrix
        axes -= together
    return table.ravel()


@cache
def _fourier_matrix(size: int, axes: int = 1) -> np.ndarray:
    one = np.exp(2j * np.pi / size * np.outer(range(size), range(size)))
    matrix = reduce(np.kron, [one] * axes)
    return matrix.real.astype(np.float32) if size == 2 else matrix.astype(np.complex64)


def _centred(counts: np.ndarray) -> np.ndarray:
    """Without their mean the counts are small, and single precision is ample."""
    return np.subtract(counts, counts.sum() // len(counts), out=np.empty(len(counts), np.float32))
