"""A rank code for differences between samples."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ryabko.codes.base import BaseCode
from ryabko.codes.markov import Krichevsky
from ryabko.codes.ranks.bets import Ledger, Ranked, bet_bits, depths
from ryabko.codes.ranks.kernels import stretch_sums, surprises
from ryabko.core.sample import Segments, as_letters

WIDTH = 8.0  # prior variance of an effect, in squared standard errors

_TRAITS = (
    ("level", 0.36, "location"),
    ("rank", 0.38, "location"),
    ("spread", 0.10, "scale"),
    ("fold", 0.04, "scale"),
    ("skew", 0.02, "shape"),
    ("tails", 0.02, "shape"),
)


class Trait(NamedTuple):
    """A number for each value or block, in which samples may differ."""

    values: np.ndarray
    weight: float
    name: str


class RankSamples(BaseCode):
    """Codes sequences of ordered letters that differ from each other in location, scale or shape."""

    def length(self, letters: Any, alphabet_size: int) -> float:
        sequences = [item for item in as_letters(letters, alphabet_size) if len(item)]
        length = Krichevsky().length(Segments(sequences), alphabet_size)
        if len(sequences) < 2:
            return length
        ledger = self.bets(Ranked(np.concatenate(sequences)), [len(item) for item in sequences])
        return length - float(ledger.bits()[0])

    def bets(self, pooled: Ranked, sizes: Sequence[int], orders: np.ndarray | None = None) -> Ledger:
        """The bets on samples laid end to end, as they are or rearranged by each row of `orders`."""
        ledger = Ledger()
        if len(pooled.counts) < 2:
            return ledger
        rows = pooled.rows(orders)
        for score, weight, name in _TRAITS:
            if pooled.scores[score].any():
                bits = _contrast_bits(pooled.scored(score, rows), sizes)
                ledger.add(bits, weight, f"a difference in {name}")
        # Taking the samples in turns keeps the values not yet drawn like the pool.
        depth = depths(sizes)
        turns = np.argsort((depth + 0.5) / np.repeat(sizes, sizes), kind="stable")
        given = np.repeat(np.arange(len(sizes), dtype=np.int16), sizes)[None, turns]
        rows = rows.take(turns, axis=1)
        tables = pooled.cell_counts(16 if len(depth) < 10_000 else 64)
        tables = tables[1:] or tables
        for size in tables:
            bits = pooled.table(rows, size, depth, given=given)
            finding = "a difference in how often values occur"
            ledger.add(bits, 0.08 / len(tables), finding, partition=pooled.partition_name(size))
        return ledger

    def block_traits(self, pooled: Ranked, depth: np.ndarray, starts: np.ndarray) -> list[Trait]:
        """What each block of a serially dependent series is like, its dynamics included."""
        traits = []
        roots = np.sqrt(np.diff(starts, append=len(depth)))

        def add(values: np.ndarray, weight: float, name: str, known: np.ndarray | None = None) -> None:
            values = values.astype(np.float64)
            if known is None or known.any():
                centred = values - values.mean() if known is None else (values - values[known].mean()) * known
                sums = np.add.reduceat(centred, starts) / roots
                if sums.std() > 1e-6:
                    traits.append(Trait((sums / sums.std()).astype(np.float32), weight, name))

        for score, weight, name in _TRAITS:
            add(pooled.scores[score].take(pooled.levels), weight, name)
        cells = pooled.cells(max(pooled.cell_counts(8))).take(pooled.levels)
        for cell in range(top := int(cells.max()) + 1):
            add(cells == cell, 0.1 / top, "how often values occur")
        level = pooled.scores["level"].take(pooled.levels)
        for lag, weight in enumerate((0.16, 0.03, 0.02, 0.01), 1):
            add(np.abs(level - np.roll(level, lag)), weight, f"dynamics at lag {lag}", depth >= lag)
        cells = pooled.cells(4).take(pooled.levels)
        steps = 4 * np.roll(cells, 1) + cells
        for step in range(16):
            add(steps == step, 0.004, "dynamics at lag 1", depth >= 1)
        return traits

    def block_bets(
        self,
        traits: list[Trait],
        sizes: Sequence[int],
        orders: np.ndarray | None = None,
        inflation: float = 1.0,
    ) -> Ledger:
        """As `bets`, with whole blocks in place of values; `sizes` counts blocks.

        `inflation` is how much the correlation of neighbouring blocks raises the variance of their sum.
        """
        ledger = Ledger()
        for values, weight, name in traits:
            bits = _contrast_bits(values[None] if orders is None else values[orders], sizes, inflation)
            ledger.add(bits, weight, f"a difference in {name}")
        return ledger


def _contrast_bits(scores: np.ndarray, sizes: Sequence[int], inflation: float = 1.0) -> np.ndarray:
    """Bet on each sample against all later ones, and reinvest. Each gain is that sample's excess total."""
    ends = np.cumsum(sizes)
    n, starts = ends[-1], ends - sizes
    stakes = np.repeat(n - ends, sizes) / np.maximum(np.arange(n - 1, -1, -1), 1)
    gains, risks = stretch_sums(*surprises(scores), stakes, starts)
    width = WIDTH / math.sqrt(len(sizes) - 1) / np.add.reduceat(stakes**2, starts)[:-1]
    return bet_bits(gains / math.sqrt(inflation), risks, width).sum(axis=1, keepdims=True)
