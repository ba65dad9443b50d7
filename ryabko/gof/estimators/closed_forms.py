"""Exact entropies of the normal and Student laws (Leonenko, Pronzato and Savani, sections 2.2 and 2.3)."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaln, digamma, zeta

from ryabko.core.errors import InputError, check_integer
from ryabko.gof.inputs import as_numbers, check_real

# Past this the Student formulas lose more to cancellation than they differ from the normal ones.
_NORMAL_FROM = 1e7


def normal_entropy(cov: ArrayLike, q: float = 1.0) -> float:
    """Rényi entropy of order q, Shannon's by default, of a normal law with this variance or covariance."""
    d, log_determinant = _log_determinant(cov, "cov")
    q = check_real("q", q, above=0)
    excess = 1.0 if q == 1 else math.log(q) / (q - 1)
    return (d * (math.log(2 * math.pi) + excess) + log_determinant) / 2


def student_entropy(df: float, shape: ArrayLike = 1.0, q: float = 1.0) -> float:
    """Rényi entropy of order q > d/(d + df), Shannon's by default, of a Student law in d dimensions.

    `shape` is the matrix Σ of `scipy.stats.multivariate_t`; the covariance is Σ df/(df - 2).
    """
    d, log_determinant = _log_determinant(shape, "shape")
    if (df := _check_df(df)) > _NORMAL_FROM:
        return normal_entropy(shape, q)
    q = check_real("q", q, above=d / (d + df))
    if abs(q - 1) > 1e-7:
        return float(student_renyi(df, d, q)) + log_determinant / 2
    radial = betaln(df / 2, d / 2) + (df + d) / 2 * (digamma((df + d) / 2) - digamma(df / 2))
    return float(radial + (d * math.log(math.pi * df) + log_determinant) / 2 - math.lgamma(d / 2))


def student_log_density_variance(df: float, dimension: int = 1) -> float:
    """var log f(X) for a Student law. At df = inf it is the normal law's, dimension/2."""
    d, df = check_integer("dimension", dimension, 1), _check_df(df)
    return d / 2 if df > _NORMAL_FROM else float(student_variance(df, d))


def student_renyi(df: float | np.ndarray, d: int, q: float | np.ndarray) -> np.ndarray:
    """For Σ = I and q ≠ 1."""
    radial = (betaln((q * (d + df) - d) / 2, d / 2) - q * betaln(df / 2, d / 2)) / (1 - q)
    return radial + d / 2 * np.log(np.pi * df) - math.lgamma(d / 2)


def student_variance(df: float | np.ndarray, d: int) -> np.ndarray:
    return (df + d) ** 2 / 4 * (zeta(2, df / 2) - zeta(2, (df + d) / 2))


def _check_df(df: float) -> float:
    return df if isinstance(df, float) and df == math.inf else check_real("df", df, above=0)


def _log_determinant(matrix: ArrayLike, name: str) -> tuple[int, float]:
    square = np.atleast_2d(as_numbers(matrix, name))
    d = len(square)
    if d and square.shape == (d, d) and np.abs(square - square.T).max() <= 1e-8 * np.abs(square).max():
        try:
            return d, 2 * float(np.log(np.diag(np.linalg.cholesky(square))).sum())
        except np.linalg.LinAlgError:
            pass
    raise InputError(f"{name} must be a positive number or a symmetric positive definite matrix.")
