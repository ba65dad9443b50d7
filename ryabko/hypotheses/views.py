"""A sample as the rank codes see it."""

from collections.abc import Callable, Sequence

import numpy as np

from ryabko.codes.base import Code
from ryabko.codes.ranks.bets import Ledger, Ranked
from ryabko.hypotheses.calibration import Draw
from ryabko.hypotheses.options import Evidence, Options
from ryabko.hypotheses.partitions import Cells, joint
from ryabko.hypotheses.rearranging import permutations


def uses_ranks(options: Options, kind: type) -> bool:
    """Whether the test's own rank code applies. Being exact given the values, it needs no alphabet."""
    return options.partition is None and (options.code is None or isinstance(options.code, kind))


def ranked_views(columns: Sequence[np.ndarray]) -> dict[str, Ranked]:
    """Each column, and for vectors their joint cells too, under the words that introduce a finding."""
    if len(columns) == 1:
        return {"": Ranked(columns[0])}
    views = {f"in column {j}, ": Ranked(column) for j, column in enumerate(columns, 1)}
    return views | {"in the columns jointly, ": joint_view(list(views.values()))}


def permuted_bets(
    views: dict[str, Ranked], bets: Callable[[Ranked, np.ndarray | None], Ledger], options: Options
) -> tuple[Ledger, Draw]:
    """The bets on all the views together, and a function that gives their evidence on permuted values."""
    n = len(next(iter(views.values())).levels)

    def mixed(orders: np.ndarray | None) -> Ledger:
        ledger = Ledger()
        for prefix, view in views.items():
            ledger.absorb(bets(view, orders), prefix=prefix)
        return ledger

    return mixed(None), lambda count: mixed(permutations(options.rng, n, count)).bits()


def joint_view(columns: Sequence[Ranked]) -> Ranked:
    size = 4 if len(columns) <= 2 else 2
    return Ranked(joint([Cells(ranks.cells(size)[ranks.levels], size) for ranks in columns]).letters)


def evidence_of(ledger: Ledger, code: Code) -> Evidence:
    finding, partition = ledger.best()
    return Evidence(float(ledger.bits()[0]), code, partition, finding, ledger.by_lag())
