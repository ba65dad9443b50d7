"""The entropy that a conditioner's output may be credited with: SP 800-90B, section 3.1.5."""

import math
from numbers import Real

import numpy as np

from ryabko.core.errors import InputError, check_integer

MAX_BITS = 2**32
UNVETTED_SHARE = 0.999
FULL_ENTROPY_MARGIN = 64


def conditioned_entropy(n_in: int, n_out: int, n_w: int, h_in: float, h_prime: float | None = None) -> float:
    """Bits of entropy in `n_out` bits of output, from `n_in` bits of input that hold `h_in` in all.

    `n_w` is the conditioner's narrowest internal width. For one that NIST has not vetted, give `h_prime`: the
    `h_bitstring` of its output, from `assess(output, conditioned=True)`.
    """
    sizes = {"n_in": n_in, "n_out": n_out, "n_w": n_w}
    n = min(check_integer(name, size, 1, MAX_BITS) for name, size in sizes.items())
    h_in = check_entropy("h_in", h_in, n_in)
    if h_prime is not None:
        h_prime = check_entropy("h_prime", h_prime, 1)
    if h_in == 0:
        return 0.0
    # All in base-2 logarithms, as the powers underflow.
    rest = -n + _log2_one_minus_power(h_in) - _log2_one_minus_power(n_in)
    psi = np.logaddexp2(rest, -h_in)
    omega = rest + np.logaddexp2(0, (math.log2(2 * n * math.log(2)) + n - n_in) / 2)
    vetted = max(0.0, -float(max(psi, omega)))
    return vetted if h_prime is None else min(vetted, UNVETTED_SHARE * n_out, h_prime * n_out)


def has_full_entropy(n_out: int, h_in: float, h_out: float) -> bool:
    """An output that merely rounds to `n_out` bits does not count."""
    return h_out > UNVETTED_SHARE * n_out and h_in >= n_out + FULL_ENTROPY_MARGIN


def check_entropy(name: str, value: object, most: float, *, positive: bool = False) -> float:
    if isinstance(value, Real) and not isinstance(value, bool):
        bits = float(value)
        if 0 <= bits <= most and (bits > 0 or not positive):
            return bits
    span = f"above 0 and at most {most:,}" if positive else f"from 0 to {most:,}"
    raise InputError(f"{name} must be a number of bits {span}; got {value!r}.")


def _log2_one_minus_power(exponent: float) -> float:
    """log2(1 − 2^−exponent)."""
    return math.log2(-math.expm1(-exponent * math.log(2)))
