"""The rank bets between series, on their values or on their residuals."""

from collections.abc import Callable
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from ryabko.codes.ranks.bets import Ledger, Ranked
from ryabko.codes.ranks.pairs import RankPairs
from ryabko.hypotheses.options import Options

Rearrange = Callable[[np.random.Generator, int], np.ndarray]


class Pairing(NamedTuple):
    """A view of one series, to be coded given a view of another."""

    coded: Ranked
    known: Ranked
    coded_part: int
    known_part: int
    weight: float = 1.0


def pair_up(coded: list[list[Ranked]], known: list[list[Ranked]], weight: float, turn: bool) -> list[Pairing]:
    pairs = [pair if turn else pair[::-1] for pair in combinations(range(len(coded)), 2)]
    return [Pairing(own, other, i, j, weight) for i, j in pairs for own in coded[i] for other in known[j]]


def pair_code(options: Options) -> RankPairs:
    return options.code if isinstance(options.code, RankPairs) else RankPairs()


def pair_bets(
    pairings: list[Pairing],
    views: list[list[Ranked]],
    depth: np.ndarray,
    options: Options,
    rearrange: Rearrange,
    drifting: frozenset[Ranked] = frozenset(),
    step: int = 1,
) -> tuple[Ledger, Callable[[int], Ledger]]:
    """The bets, and a function that places them again with all series but the first rearranged.

    Tables of cells would take two `drifting` views for dependent. A row lasts `step` times.
    """
    code, count = pair_code(options), len(views)
    jointly = count > 2 and sum(part[-1] in drifting for part in views) < 2

    def bets(orders: list[np.ndarray | None]) -> Ledger:
        ledger = Ledger()
        for coded, known, i, j, weight in pairings:
            prefix = f"between series {min(i, j) + 1} and {max(i, j) + 1}, " if count > 2 else ""
            sign, with_tables = step if i > j else -step, not {coded, known} <= drifting
            found = code.bets(coded, known, depth, orders[i], orders[j], sign, with_tables)
            ledger.absorb(found, weight, prefix)
        if jointly:
            # Series can be independent in pairs and not as a whole.
            cells = [part[-1].cells(4 if count == 3 else 2) for part in views[:-1]]
            given = np.zeros((1, len(depth)), np.int16)
            for table, part, order in islice(zip(cells, views, orders, strict=False), 8):
                given = given * np.int16(table[-1] + 1) + table[part[-1].rows(order)]
            last = views[-1][-1]
            bits = last.table(last.rows(orders[-1]), 4, depth, given=given)
            weight = sum(pairing.weight for pairing in pairings) / 8
            ledger.add(bits, weight, "dependence among the series jointly", partition=last.partition_name(4))
        return ledger

    def again(size: int) -> Ledger:
        return bets([None, *(rearrange(options.rng, size) for _ in range(count - 1))])

    return bets([None] * count), again
