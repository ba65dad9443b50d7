"""Bets on the order in which known values arrive.

Given how often each letter occurs, an exchangeable source draws them without replacement. Let d[t] be a
score of the letter drawn, less its mean over those left, v[t] its variance there, and f[t] a stake that
is known before the draw. With gain S = Σ f·d and risk V = Σ f²·(d² + 2v)/3, exp(θS − θ²V/2) has mean at
most 1 for every θ (Delyon, "Exponential inequalities for sums of weakly dependent variables"), whatever
the ties. So has its average over a normal prior on θ, and any mixture of such bets.

A rank code therefore spends the Krichevsky length of order 0, less the logarithm of that mixture.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import erf, ndtri

from ryabko.codes.base import LOG2_E
from ryabko.codes.ranks.kernels import looked_up, surprises, table_bits

MAX_LEVELS = 4096
MAX_TABLE_LETTERS = 64


def rank_levels(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each value's level in increasing order, and each level's count. Equal values share a level."""
    ordered = np.sort(values)
    is_new = ordered[1:] != ordered[:-1]
    if np.count_nonzero(is_new) < MAX_LEVELS:
        starts = np.flatnonzero(is_new) + 1
    else:
        marks = ordered[np.arange(1, MAX_LEVELS) * len(values) // MAX_LEVELS]
        firsts, ends = np.searchsorted(ordered, marks), np.searchsorted(ordered, marks, "right")
        starts = np.setdiff1d(np.append(firsts, ends[ends > firsts + 1]), [0, len(values)])
    levels = np.searchsorted(ordered[starts], values, "right").astype(np.int16)
    return levels, np.diff(starts, prepend=0, append=len(values))


def quantile_cells(counts: np.ndarray, size: int) -> np.ndarray:
    """The cell of each level, among at most `size` cells as equal as ties allow."""
    if len(counts) <= size:
        return np.arange(len(counts))
    middles = np.cumsum(counts) - counts / 2
    cells = (middles * (size / counts.sum())).astype(np.int64)
    return np.cumsum(np.diff(cells, prepend=cells[0]) > 0)


def depths(lengths: Sequence[int] | np.ndarray) -> np.ndarray:
    """Each value's place in its own sequence."""
    sizes = np.asarray(lengths, np.int64)
    depth = np.arange(sizes.sum())
    if len(sizes) > 1:
        depth -= np.repeat(np.cumsum(sizes) - sizes, sizes)
    return depth


class Ranked:
    """A column as levels, with scores and cells that do not depend on the order of its values."""

    def __init__(self, values: np.ndarray) -> None:
        self.levels, self.counts = rank_levels(values)
        self._cells: dict[int, np.ndarray] = {}

    def rows(self, orders: np.ndarray | None) -> np.ndarray:
        """The levels in each of several orders, or as they are."""
        return self.levels[None] if orders is None else self.levels.take(orders)

    @cached_property
    def scores(self) -> dict[str, np.ndarray]:
        """Tables by level, of mean 0 and variance 1: polynomials of the normal score and of the rank."""
        shares = self.counts / self.counts.sum()
        middles = np.cumsum(shares) - shares / 2
        normal = ndtri(middles)

        def standard(score: np.ndarray, *earlier: np.ndarray) -> np.ndarray:
            for other in (np.ones(len(score)), *earlier):
                score = score - other * (shares @ (score * other))
            deviation = math.sqrt(shares @ score**2)
            return score / deviation if deviation > 1e-7 else np.zeros(len(score))

        level = standard(normal)
        spread = standard(normal**2, level)
        centred = 2 * middles - 1
        rank, fold = standard(centred), standard(centred**2, standard(centred))
        skew = standard(centred**3, rank, fold)
        tails = standard(centred**4, rank, fold, skew)
        tables = {"level": level, "spread": spread, "rank": rank, "fold": fold, "skew": skew, "tails": tails}
        return {name: table.astype(np.float32) for name, table in tables.items()}

    def scored(self, score: str, rows: np.ndarray) -> np.ndarray:
        return looked_up(self.scores[score], rows)

    def surprises(
        self, score: str, rows: np.ndarray, orders: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The surprises and risks of `rows(orders)`. Here the levels alone decide them."""
        return surprises(self.scored(score, rows))

    def cells(self, size: int) -> np.ndarray:
        if size not in self._cells:
            self._cells[size] = quantile_cells(self.counts, size).astype(np.int16)
        return self._cells[size]

    def cell_counts(self, size: int) -> list[int]:
        """The sizes of the distinct partitions, from two cells up to `size`, and of the letters if few."""
        letters = len(self.counts)
        sizes = [2**i for i in range(1, size.bit_length()) if 2**i < letters]
        few = letters <= max(size, min(MAX_TABLE_LETTERS, len(self.levels) // 8))
        return [*sizes, letters] if few else sizes

    def table(
        self, rows: np.ndarray, size: int, depth: np.ndarray, order: int = 0, given: np.ndarray | None = None
    ) -> np.ndarray:
        """Bits saved by coding cells in the context of `order` earlier ones, or of `given`."""
        cells = self.cells(size)
        used = int(cells[-1]) + 1
        counts = np.bincount(cells, self.counts, 1 << max(1, (used - 1).bit_length()))
        given = np.zeros((1, len(depth)), np.int16) if given is None else given
        contexts = used**order * (int(given.max()) + 1)
        prior = min(max(len(depth) / contexts / 2, used / 2), 64.0 * used)
        return table_bits(looked_up(cells, rows), counts, given, order, depth, prior)[:, None]

    def partition_name(self, size: int) -> str:
        return "each value a letter" if size >= len(self.counts) else f"{size} quantile cells"


def bet_bits(gain: np.ndarray, risk: np.ndarray, width: Any, lean: float = 0.0) -> np.ndarray:
    """log2 ∫ exp(θ·gain − θ²·risk/2) over θ ~ N(0, width), with (1 + lean)/2 of its mass on θ > 0."""
    precision = risk + 1 / width
    score = gain / np.sqrt(2 * precision)
    factor = 1 / np.sqrt(precision * width)
    if lean:
        factor *= 1 + lean * erf(score)
    return score * score * LOG2_E + np.log2(factor)


class Group(NamedTuple):
    """Bets of one kind. `finding` may have a {} for the bet's label."""

    bits: np.ndarray
    weights: np.ndarray
    finding: str
    labels: Sequence[Any]
    partition: str
    by_lag: bool


class Ledger:
    """The bets placed on some arrangements, a row each, and their mixture. Weights are scaled to sum to 1."""

    def __init__(self) -> None:
        self.groups: list[Group] = []

    def add(
        self,
        bits: np.ndarray,
        weight: float,
        finding: str,
        labels: Any = (None,),
        *,
        shares: np.ndarray | None = None,
        partition: str = "ranks",
        by_lag: bool = False,
    ) -> None:
        if bits.shape[1]:
            shares = np.ones(bits.shape[1]) if shares is None else shares
            self.groups.append(
                Group(bits, weight * shares / shares.sum(), finding, labels, partition, by_lag)
            )

    def absorb(self, other: "Ledger", weight: float = 1.0, prefix: str = "") -> None:
        total = sum(group.weights.sum() for group in other.groups)
        for group in other.groups:
            weights = group.weights * weight / total
            self.groups.append(group._replace(weights=weights, finding=prefix + group.finding))

    def bits(self) -> np.ndarray:
        if not self.groups:
            return np.zeros(1)
        weights = np.concatenate([group.weights for group in self.groups])
        terms = np.hstack([group.bits for group in self.groups])
        terms += np.log2(weights / weights.sum())
        return log2_rows(terms)

    def bits_by_group(self) -> np.ndarray:
        """The mixture within each group: a row for each arrangement, and a column for each group."""
        mixed = [
            log2_rows(group.bits + np.log2(group.weights / group.weights.sum())) for group in self.groups
        ]
        return np.array(mixed).T

    def deflated(self, offsets: np.ndarray, factors: np.ndarray) -> "Ledger":
        """A copy with each group's bits less its offset and over its factor, where that is above 1."""
        ledger = Ledger()
        for group, offset, factor in zip(self.groups, offsets, factors, strict=True):
            changed = offset or factor > 1
            bits = (group.bits - offset) / max(1.0, factor) if changed else group.bits
            ledger.groups.append(group._replace(bits=bits))
        return ledger

    def best(self) -> tuple[str, str]:
        """What the first row's best bet found, and on which partition."""
        if not self.groups:
            return "", "ranks"
        tops = [np.max(group.bits[0] + np.log2(group.weights)) for group in self.groups]
        ranking = [(tops[i], self.groups[i]) for i in np.argsort(tops)[::-1]]
        most, winner = ranking[0]
        # A table outdoes a single stake on any strong dependence, but says less about it.
        telling = (pair for pair in ranking if pair[1].partition == "ranks" and pair[0] > max(10, most / 10))
        lead, group = next(telling, ranking[0])
        # Of the bets on lags, the first placed is the plainest, and the others often just echo it.
        close = max(10, lead * (0.5 if group.by_lag else 0.9))
        rivals = (other for top, other in zip(tops, self.groups, strict=True) if other.by_lag and top > close)
        group = next(rivals, group)
        label = group.labels[int(np.argmax(group.bits[0] + np.log2(group.weights)))]
        return group.finding.format(label), winner.partition

    def by_lag(self) -> dict[str, list]:
        """The first row's evidence at each lag alone, before the choice of lag is paid for."""
        found: dict[int, list[tuple[float, float]]] = {}
        for group in self.groups:
            if group.by_lag:
                for lag, bits, weight in zip(group.labels, group.bits[0], group.weights, strict=True):
                    found.setdefault(int(lag), []).append((bits, weight))
        lags = sorted(found)
        mixed = []
        for lag in lags:
            bits, weights = np.transpose(found[lag])
            mixed.append(float(np.logaddexp2.reduce(bits + np.log2(weights / weights.sum()))))
        return {"lags": lags, "bits": mixed}


def log2_rows(exponents: np.ndarray) -> np.ndarray:
    """log2 Σ 2^e along each row."""
    top = exponents.max(axis=1)
    return top + np.log2(
        np.exp((exponents - top[:, None]).astype(np.float32) / LOG2_E).sum(axis=1, dtype=float)
    )
