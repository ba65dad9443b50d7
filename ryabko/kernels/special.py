"""The one special function that an audit needs. Importing SciPy for it would take a fifth of a second."""

import math
from typing import Any

import numpy as np

from ryabko.kernels.jit import kernel


def gammaln(x: Any) -> np.ndarray:
    """log Γ(x), for an array of positive numbers."""
    values = np.array(x, np.float64, order="C")
    _log_gamma_in_place(values.reshape(-1))
    return values


@kernel
def _log_gamma_in_place(values: np.ndarray) -> None:
    for i in range(len(values)):
        values[i] = math.lgamma(values[i])
