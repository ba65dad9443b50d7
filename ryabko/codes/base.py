"""What a code is, and the arithmetic of weights that all codes share."""

import inspect
import math
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

LOG2_E = 1 / math.log(2)


@runtime_checkable
class Code(Protocol):
    """Anything that measures length and obeys Kraft's inequality.

    `letters` is one sequence of whole numbers below `alphabet_size`, or `Segments` of them. Over all
    samples of one shape, the sum of 2^−length must be at most 1. Every p-value rests on that.
    """

    def length(self, letters: Any, alphabet_size: int) -> float:
        """The length in bits."""
        ...


class Saving(NamedTuple):
    """Bits saved against the null, and in words what saved them."""

    bits: float
    finding: str = ""


class BaseCode:
    """Gives a code a repr that rebuilds it, and equality. Store each argument under its own name."""

    def _arguments(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in inspect.signature(type(self)).parameters}

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self._arguments().items())
        return f"{type(self).__name__}({arguments})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(repr(self))


def omega(i: int) -> float:
    """ω_i = 1/log2(i + 1) − 1/log2(i + 2), for i = 1, 2, …: equation (18) of Ryabko and Astola."""
    return omega_tail(i) - omega_tail(i + 1)


def omega_tail(i: int) -> float:
    """ω_i + ω_(i+1) + …"""
    return 1 / math.log2(i + 1)


def log2_sum(exponents: Any) -> float:
    """log2 Σ 2^e, without overflow."""
    values = np.asarray(exponents, np.float64)
    top = float(values.max(initial=-np.inf))
    return top + math.log2(np.exp2(values - top).sum()) if math.isfinite(top) else top


def log2_mean(exponents: Any) -> float:
    return log2_sum(exponents) - math.log2(np.size(exponents))
