"""Codes made of codes, as in section 6 of Ryabko and Astola."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ryabko.codes.base import BaseCode, Code, log2_sum, omega
from ryabko.codes.registry import resolve
from ryabko.core.errors import InputError


class _Weighted(BaseCode):
    def __init__(self, codes: Iterable[Code | str], weights: Iterable[float] | str | None = None) -> None:
        if isinstance(codes, str) or not isinstance(codes, Iterable) or not (members := list(codes)):
            raise InputError('A mixture takes a list of one or more codes, as in Mix(["R", "zlib"]).')
        self.codes = [resolve(code) for code in members]
        self.weights = _check_weights(weights, len(members))

    def _log_terms(self, letters: Any, alphabet_size: int) -> list[float]:
        return [
            float(np.log2(weight)) - code.length(letters, alphabet_size)
            for code, weight in zip(self.codes, self.weights, strict=True)
            if weight > 0
        ]


class Mix(_Weighted):
    """φ_mix = −log2 Σ τ_i·2^−φ_i.

    `weights` is None (equal), "omega" (ω_1, ω_2, …) or numbers, which are scaled down if their sum
    is above 1.
    """

    def length(self, letters: Any, alphabet_size: int) -> float:
        return -log2_sum(self._log_terms(letters, alphabet_size))


class MinMix(_Weighted):
    """φ_mm = min (φ_i − log2 τ_i), with weights as in `Mix`. Never shorter than φ_mix, despite the paper."""

    def length(self, letters: Any, alphabet_size: int) -> float:
        return -max(self._log_terms(letters, alphabet_size))


def _check_weights(weights: Iterable[float] | str | None, count: int) -> list[float]:
    if weights is None:
        return [1 / count] * count
    if isinstance(weights, str) and weights in ("omega", "ω"):
        return [omega(i + 1) for i in range(count)]
    try:
        values = np.array(list(weights), np.float64)
    except (TypeError, ValueError):
        values = np.zeros(0)
    if values.shape != (count,) or not np.all(np.isfinite(values) & (values >= 0)) or not values.any():
        raise InputError(
            f'weights must be None, "omega", or {count} numbers (one for each code) that are at least 0 '
            f"and not all 0; got {weights!r}."
        )
    total = values.sum()
    return (values / total if total > 1 + 1e-15 else values).tolist()
