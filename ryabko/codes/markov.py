"""The Laplace and Krichevsky codes of order m, and their mixture R over all orders.

Equations (34) and (35) and appendix 1 of Ryabko and Astola, "Universal Codes as a Basis for Time Series
Testing". The denominator of (34) is printed without the "− 1" that (31) has.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from ryabko.codes.base import LOG2_E, BaseCode, log2_sum, omega, omega_tail
from ryabko.core.errors import check_integer
from ryabko.core.sample import PackedBits, as_letters
from ryabko.kernels.counting import Counts, Letters, counts_by_order, counts_of_order
from ryabko.kernels.special import gammaln

MAX_PREDICTED_LETTERS = 2**24


class _AddConstant(BaseCode):
    """Predicts letter a after context v with (ν(va) + prior)/(ν(v) + |A|·prior)."""

    prior: float

    def __init__(self, order: int = 0) -> None:
        self.order = check_integer("order", order, 0)

    def length(self, letters: Any, alphabet_size: int) -> float:
        sequences, size = countable(letters, alphabet_size)
        counts = counts_of_order(sequences, size, self.order)
        return _uniform_length(sequences, size) - context_saving(counts, size, self.prior)

    def predict(self, letters: Any, alphabet_size: int) -> np.ndarray:
        """The probability of each letter coming next, after the last sequence."""
        followers = _followers(as_letters(letters, alphabet_size), alphabet_size)
        seen = next(islice(followers, self.order, None), np.zeros(alphabet_size))
        return _estimate(seen, self.prior)


class Laplace(_AddConstant):
    """L_m: adds one to every count."""

    prior = 1.0


class Krichevsky(_AddConstant):
    """K_m: adds a half to every count."""

    prior = 0.5


class R(BaseCode):
    """Ryabko's universal code, R = Σ ω_(i+1)·K_i over all orders i.

    Orders above `max_order` give their weight to the uniform measure, which K_i equals anyway once no
    context occurs twice. The default cap depends on the sample's size alone: none up to 1,024 letters,
    64 up to 65,536, and beyond that contexts of 20 bits, or two letters if that is more.
    """

    def __init__(self, max_order: int | None = None) -> None:
        self.max_order = None if max_order is None else check_integer("max_order", max_order, 0)

    def length(self, letters: Any, alphabet_size: int) -> float:
        sequences, size = countable(letters, alphabet_size)
        savings = self.savings_by_order(sequences, size)
        return _uniform_length(sequences, size) - log2_sum(_weighted(savings))

    def predict(self, letters: Any, alphabet_size: int) -> np.ndarray:
        """The probability of each letter coming next, after the last sequence."""
        sequences = as_letters(letters, alphabet_size)
        cap = self._cap(sum(map(len, sequences)), alphabet_size)
        savings = self.savings_by_order(sequences, alphabet_size)
        shift = log2_sum(_weighted(savings))
        excess = np.zeros(check_integer("alphabet_size", alphabet_size, 1, MAX_PREDICTED_LETTERS))
        # An order whose last context is new predicts uniformly, so only the others need adding up.
        for order, seen in enumerate(islice(_followers(sequences, alphabet_size), cap + 1)):
            saving = savings[order] if order < len(savings) else 0.0
            posterior = omega(order + 1) * 2.0 ** (saving - shift)
            excess += posterior * (_estimate(seen, 0.5) - 1 / alphabet_size)
        return excess + 1 / alphabet_size

    def savings_by_order(self, sequences: Sequence[Letters], alphabet_size: int) -> list[float]:
        """Bits that K_0, K_1, … save against the uniform measure, up to the cap or the last that differs."""
        cap = self._cap(sum(map(len, sequences)), alphabet_size)
        return [
            context_saving(counts, alphabet_size) for counts in counts_by_order(sequences, alphabet_size, cap)
        ]

    def _cap(self, n: int, alphabet_size: int) -> int:
        if self.max_order is not None:
            return self.max_order
        if n <= 2**16:
            return n if n <= 2**10 else 64
        return max(2, int(20 / math.log2(max(alphabet_size, 2))))


def context_saving(counts: Counts, alphabet_size: int, prior: float = 0.5) -> float:
    """Bits saved against the uniform measure by Π_v [Π_a prior^(ν(va))] / (|A|·prior)^(ν(v)).

    x^(k) is the rising factorial Γ(x + k)/Γ(x). A context seen once saves exactly nothing.
    """
    return (_log_rise(counts.words, prior) - _log_rise(counts.contexts, alphabet_size * prior)) * LOG2_E


def _log_rise(counts: np.ndarray, start: float) -> float:
    """Σ log(start^(k) / start^k) over the counts k."""
    top = int(counts.max(initial=0))
    if top < 2:
        return 0.0
    if top <= max(len(counts), 1024) or start > 2**24:  # the gamma form would cancel for a huge alphabet
        rises = np.cumsum(np.log1p(np.arange(top) / start))
        return float(np.sum(np.bincount(counts)[1:] * rises))
    repeated = counts[counts > 1]
    return float(np.sum(gammaln(repeated + start) - gammaln(start) - repeated * math.log(start)))


def _weighted(savings: list[float]) -> list[float]:
    terms = [saving + math.log2(omega(order + 1)) for order, saving in enumerate(savings)]
    return [*terms, math.log2(omega_tail(len(savings) + 1))]


def countable(letters: Any, alphabet_size: int) -> tuple[Sequence[Letters], int]:
    if isinstance(letters, PackedBits) and alphabet_size == 2:
        return [letters], 2
    return as_letters(letters, alphabet_size), int(alphabet_size)


def _uniform_length(sequences: Sequence[Letters], alphabet_size: int) -> float:
    return sum(map(len, sequences)) * math.log2(alphabet_size)


def _estimate(seen: np.ndarray, prior: float) -> np.ndarray:
    return (seen + prior) / (seen.sum() + prior * len(seen))


def _followers(sequences: list[np.ndarray], alphabet_size: int) -> Iterator[np.ndarray]:
    """For m = 0, 1, …, the counts of the letters that followed the sample's last m letters, while any did."""
    check_integer("alphabet_size", alphabet_size, 1, MAX_PREDICTED_LETTERS)
    if not sequences:
        return
    letters = np.concatenate(sequences)
    depths = np.concatenate([np.arange(len(sequence)) for sequence in sequences])
    places = np.arange(len(letters))
    for order in range(len(sequences[-1]) + 1):
        if order:
            places = places[depths[places] >= order]
            places = places[letters[places - order] == letters[-order]]
        if not len(places):
            return
        yield np.bincount(letters[places], minlength=alphabet_size)
