"""A rank code for dependence between two series."""

import math
from typing import Any

import numpy as np

from ryabko.codes.base import BaseCode
from ryabko.codes.markov import Krichevsky
from ryabko.codes.ranks.bets import Ledger, Ranked, bet_bits, depths
from ryabko.codes.ranks.kernels import averaged_sums, lagged_sums, looked_up
from ryabko.core.errors import check_integer
from ryabko.core.sample import Segments, as_letters

WIDTH = 8.0  # prior variance of an effect, in squared standard errors

# score of the coded series, score of the known one, weight at lag 0, weight and reach of other lags
_TERMS = (
    ("level", "level", 0.36, 0.13, None, "correlation"),
    ("rank", "rank", 0.20, 0.0, 0, "correlation"),
    ("level", "spread", 0.06, 0.015, 6, "non-monotone dependence"),
    ("spread", "level", 0.06, 0.015, 6, "non-monotone dependence"),
    ("spread", "spread", 0.03, 0.01, 6, "dependence in magnitude"),
    ("fold", "fold", 0.02, 0.0, 0, "dependence in magnitude"),
    ("rank", "skew", 0.01, 0.0, 0, "wave-like dependence"),
    ("skew", "rank", 0.01, 0.0, 0, "wave-like dependence"),
    ("rank", "tails", 0.005, 0.0, 0, "wave-like dependence"),
    ("tails", "rank", 0.005, 0.0, 0, "wave-like dependence"),
)


class RankPairs(BaseCode):
    """Codes pairs of ordered letters, the second given the first at nearby times.

    In an alphabet of k² letters, a·k + b is the pair (a, b). Other alphabets get the Krichevsky code.
    """

    def __init__(self, max_lag: int = 30) -> None:
        self.max_lag = check_integer("max_lag", max_lag, 0, 100_000)

    def length(self, letters: Any, alphabet_size: int) -> float:
        sequences = as_letters(letters, alphabet_size)
        side = math.isqrt(alphabet_size)
        if side**2 != alphabet_size or not any(map(len, sequences)):
            return Krichevsky().length(Segments(sequences), alphabet_size)
        first, second = np.divmod(np.concatenate(sequences), side)
        ledger = self.bets(Ranked(second), Ranked(first), depths([len(item) for item in sequences]))
        return Krichevsky().length(first, side) + Krichevsky().length(second, side) - float(ledger.bits()[0])

    def bets(
        self,
        coded: Ranked,
        known: Ranked,
        depth: np.ndarray,
        coded_orders: np.ndarray | None = None,
        known_orders: np.ndarray | None = None,
        sign: int = 1,
        with_tables: bool = True,
    ) -> Ledger:
        """Bets on one column given all of another. A lag is positive, times `sign`, if `known` leads."""
        ledger = Ledger()
        if len(coded.counts) < 2 or len(known.counts) < 2:
            return ledger
        rows, given, n = coded.rows(coded_orders), known.rows(known_orders), len(depth)
        reach = min(self.max_lag, int(depth.max()), n // 8)
        staked: dict[str, np.ndarray] = {}
        for score in dict.fromkeys(term[0] for term in _TERMS):
            if not coded.scores[score].any():
                continue
            target = coded.surprises(score, rows, coded_orders)
            for own, other, at_once, delayed, top, kind in _TERMS:
                if own != score or not known.scores[other].any():
                    continue
                if other not in staked:
                    staked[other] = known.surprises(other, given, known_orders)[0]
                stakes = staked[other]
                span = reach if top is None else min(top, reach)
                lags = np.arange(-span, span + 1)
                shares = np.maximum(np.abs(lags), 1) ** -1.0
                shares *= delayed / max(shares.sum() - 1, 1)
                shares[span] = at_once
                bits = bet_bits(*lagged_sums(*target, stakes, lags, depth), WIDTH / n)
                ledger.add(bits, shares.sum(), kind + " at lag {}", sign * lags, shares=shares, by_lag=True)
                if own == other == "level" and reach:
                    memories = np.array([memory for memory in (4.0, 16.0) if memory <= n / 8])
                    bits = bet_bits(*averaged_sums(*target, stakes, memories, depth), WIDTH / n)
                    ledger.add(bits, 0.01, "correlation spread over about {:.0f} lags", memories)
        tables = _tables(coded, known) if with_tables else []
        for size, other_size in tables:
            bits = coded.table(rows, size, depth, given=looked_up(known.cells(other_size), given))
            finding = "values that occur together at lag 0"
            ledger.add(bits, 0.07 / len(tables), finding, partition=coded.partition_name(size))
        return ledger


def _tables(coded: Ranked, known: Ranked) -> list[tuple[int, int]]:
    own, other, n = len(coded.counts), len(known.counts), len(coded.levels)
    tables = {(min(size, own), min(size, other)) for size in (4, 8, 16) if size == 4 or size**2 <= n}
    tables.add((min(own, 3), min(other, 16)))
    tables.add((min(own, 16), min(other, 3)))
    tables.add((max(coded.cell_counts(4)), max(known.cell_counts(4))))
    return sorted(tables)
