"""A rank code for differences between samples."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ryabko.codes.base import BaseCode
from ryabko.codes.markov import Krichevsky
from ryabko.codes.ranks.bets import Ledger, Ranked, bet_bits, depths
from ryabko.codes.ranks.kernels import stretch_sums, surprises
from ryabko.core.sample import Segments, as_letters

WIDTH = 8.0  # prior variance of an effect, in squared standard errors
TABLE_WIDTH = 2.0  # the same, for each cell of a table
TABLE_WEIGHT = 0.08
FREQUENCIES = "how often values occur"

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
    share: float = 0.0
    """For one cell of a table, its degrees of freedom."""
    inflation: float = 1.0
    """How much more the samples' means vary than those of independent values would."""
    echoes: bool = False
    """Whether it follows a wandering level, too faintly to show that by itself."""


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
            finding = f"a difference in {FREQUENCIES}"
            ledger.add(bits, TABLE_WEIGHT / len(tables), finding, partition=pooled.partition_name(size))
        return ledger


def traits(pooled: Ranked, depth: np.ndarray, dynamics: bool) -> Iterator[Trait]:
    """Numbers for each value, of mean 0 and variance 1, in whose means samples may differ."""
    for score, weight, name in _TRAITS:
        if pooled.scores[score].any():
            yield Trait(pooled.scores[score].take(pooled.levels), weight, name, echoes=name == "shape")
    size = max(pooled.cell_counts(8 if len(depth) < 400 else 16))
    cells = pooled.cells(size).take(pooled.levels)
    if cells.max() > 1:
        for cell, count in enumerate(np.bincount(cells)):
            yield from _standard(
                cells == cell, TABLE_WEIGHT, FREQUENCIES, share=1 - count / len(cells), echoes=True
            )
    if not dynamics:
        return
    level = pooled.scores["level"].take(pooled.levels)
    for lag, weight in enumerate((0.18, 0.03, 0.02, 0.01), 1):
        yield from _standard(
            np.abs(level - np.roll(level, lag)), weight, f"dynamics at lag {lag}", depth >= lag
        )
    if len(pooled.counts) > 2:
        cells = pooled.cells(4).take(pooled.levels)
        steps = 4 * np.roll(cells, 1) + cells
        for step in range(16):
            yield from _standard(steps == step, 0.004, "dynamics at lag 1", depth >= 1, echoes=True)


def trait_bets(traits: Sequence[Trait], sizes: Sequence[int], orders: np.ndarray | None = None) -> Ledger:
    """Bets on the traits of samples laid end to end, each discounted by its inflation."""
    ledger, table = Ledger(), []
    for values, weight, name, share, inflation, _ in traits:
        rows = values[None] if orders is None else values.take(orders)
        bits = _contrast_bits(rows, sizes, inflation, TABLE_WIDTH if share else WIDTH)
        if share:
            table.append(share * bits)
        else:
            ledger.add(bits, weight, f"a difference in {name}")
    if table:
        # As in Pearson's χ², the cells' evidence adds up.
        ledger.add(np.sum(table, axis=0), TABLE_WEIGHT, f"a difference in {FREQUENCIES}")
    return ledger


def _standard(
    values: np.ndarray, weight: float, name: str, known: np.ndarray | None = None, **more: Any
) -> Iterator[Trait]:
    """The trait, unless it is constant. It is 0 where it is not `known`."""
    if known is None or known.any():
        centred = values - values.mean() if known is None else (values - values[known].mean()) * known
        if centred.std() > 1e-6:
            yield Trait((centred / centred.std()).astype(np.float32), weight, name, **more)


def _contrast_bits(
    scores: np.ndarray, sizes: Sequence[int], inflation: float = 1.0, width: float = WIDTH
) -> np.ndarray:
    """Bet on each sample against all later ones, and reinvest. Each gain is that sample's excess total."""
    ends = np.cumsum(sizes)
    n, starts = ends[-1], ends - sizes
    stakes = np.repeat(n - ends, sizes) / np.maximum(np.arange(n - 1, -1, -1), 1)
    gains, risks = stretch_sums(*surprises(scores), stakes, starts)
    widths = width / math.sqrt(len(sizes) - 1) / np.add.reduceat(stakes**2, starts)[:-1]
    return bet_bits(gains / math.sqrt(inflation), risks, widths).sum(axis=1, keepdims=True)
