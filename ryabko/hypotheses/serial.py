"""Serial independence, and the order of a Markov chain: section 3.2 of Ryabko and Astola."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ryabko.codes.base import Code, log2_sum
from ryabko.codes.markov import R
from ryabko.codes.mixtures import Mix
from ryabko.codes.ranks.bets import Ranked
from ryabko.codes.ranks.serial import RankSerial
from ryabko.core.errors import InputError, check_alpha
from ryabko.core.montecarlo import Rng
from ryabko.core.result import Result
from ryabko.core.sample import PackedBits
from ryabko.hypotheses.calibration import COMPILED, by_bound, calibrate_exactly
from ryabko.hypotheses.data import Series, read_series
from ryabko.hypotheses.lengths import (
    best_level,
    budget_for,
    code_length,
    each_row,
    letter_result,
    null_length,
)
from ryabko.hypotheses.options import Evidence, Options, check_code, check_options
from ryabko.hypotheses.partitions import LETTERS, Level, as_cells, is_discrete, joint, levels
from ryabko.hypotheses.rearranging import MarkovShuffle, permutations
from ryabko.hypotheses.views import evidence_of, permuted_bets, ranked_views, uses_ranks
from ryabko.kernels.counting import Letters, counts_by_order, densest_order, empirical_length, sum_xlogx

MIN_VALUES = 8
MAX_DESCRIBED = 2**20
_NOT_A_CHAIN = (
    "the cells of a real-valued Markov chain need not form a chain, so an order above 0 cannot be tested "
    "on measurements. Give a partition to test its cells as letters, or test a model's residuals"
)


def serial_independence_test(
    x: Any,
    order: int = 0,
    *,
    code: Code | str = "auto",
    alpha: float = 0.01,
    calibration: str = "auto",
    rng: Rng = None,
    partition: Any = None,
    alphabet: Any = None,
    diff: int = 0,
    seasonal_diff: int | None = None,
) -> Result:
    """Test that `x` is a Markov chain of at most this order; at order 0, independent draws from one law.

    With `calibration="bound"` and letters, this is test (12) of Ryabko and Astola, "Universal Codes as a
    Basis for Time Series Testing": the evidence is (t − ml)·h*_m(x) − φ(x), and p ≤ 2^−evidence.

    Args:
        x: Numbers or labels, rows of a table for vectors, or `Segments`. NaN and None split a sequence.
        code: A name or a code. "auto" is "rank_serial" at order 0, and otherwise a mixture of R and ctw.
        calibration: "bound", "permutation", or "auto", which permutes short series unless the bound
            is overwhelming. All are exact.
        rng: A seed or a NumPy generator. None is a fixed seed.
        partition: How numbers become letters: "quantile", "dyadic", a frozen SciPy distribution, cell
            edges, a function, or a list of edges or functions.
        alphabet: The possible letters, or their number. By default, those that occur.
        diff: How many times to difference the values first.
        seasonal_diff: A period at which to difference them.
    """
    options = check_options(
        "Serial independence test",
        f"the source is a Markov chain of order at most {order}"
        if order
        else "the values are independent draws from one distribution",
        order=order,
        code=code,
        alpha=alpha,
        calibration=calibration,
        rng=rng,
        partition=partition,
        alphabet=alphabet,
        diff=diff,
        seasonal_diff=seasonal_diff,
    )
    if calibration == "shift":
        raise InputError('Shifts keep the serial dependence that is being tested. Use calibration="auto".')
    as_given = partition is None and not diff and not seasonal_diff and calibration != "permutation"
    if isinstance(x, PackedBits) and as_given and len(x) > 2**20:
        return _test_packed(x, options)
    series = options.differenced(read_series(x))
    options.note_gaps(series)
    if series.n < MIN_VALUES + order:
        return options.not_applicable(f"too few values ({series.n}); it takes {MIN_VALUES + order}", series.n)
    if series.constant:
        return options.not_applicable("the values are constant", series.n)
    if order and series.lengths.max() <= order + 1:
        return options.not_applicable(f"no unbroken sequence has more than {order + 1} values", series.n)
    if not order and uses_ranks(options, RankSerial):
        return _test_ranks(series, options)
    if order and partition is None and alphabet is None and not all(map(is_discrete, series.columns)):
        return options.not_applicable(_NOT_A_CHAIN, series.n)
    return _test_letters(series, options)


def estimate_order(
    x: Any, *, code: Code | str = "auto", alpha: float = 0.01, partition: Any = None, alphabet: Any = None
) -> int:
    """The lowest Markov order that test (12) does not reject; too high with probability at most `alpha`.

    Short samples give too low an order. Measurements need a `partition`, and the order is then that of
    their cells.
    """
    threshold = -math.log2(check_alpha(alpha))
    chosen = check_code(code) or markov_code()
    if isinstance(x, PackedBits) and partition is None:
        return _lowest_order([x], 2, chosen, threshold)
    series = read_series(x)
    if series.constant:
        return 0
    if partition is None and alphabet is None and not all(map(is_discrete, series.columns)):
        raise InputError("Measurements have no Markov order as letters. Give a partition, such as [0.0].")
    orders = []
    for level in levels(series.columns, partition, alphabet):
        cells = joint(level.columns)
        sequences, limit = series.split(cells.letters), threshold + level.cost
        saved = level.from_data and null_length(cells, series, 0, True) - code_length(
            chosen, sequences, cells.size
        )
        orders.append(
            0 if level.from_data and saved < limit else _lowest_order(sequences, cells.size, chosen, limit)
        )
    return max(orders)


def markov_code() -> Code:
    return Mix([R(max_order=20), "ctw"])


def _lowest_order(sequences: Sequence[Letters], size: int, code: Code, threshold: float) -> int:
    limit, top = code_length(code, sequences, size) + threshold, 4
    while True:
        order = -1
        for order, counts in enumerate(counts_by_order(sequences, size, top)):
            if sum_xlogx(counts.contexts) - sum_xlogx(counts.words) < limit:
                return order
        if order < top:
            return order + 1
        top *= 2


def _test_packed(bits: PackedBits, options: Options) -> Result:
    code = options.code or markov_code()
    saved = empirical_length([bits], 2, options.order) - code_length(code, [bits], 2)
    evidence = Evidence(saved, code, LETTERS, _finding(options.order))
    return options.result(evidence, by_bound(saved), len(bits), "")


def _test_ranks(series: Series, options: Options) -> Result:
    code = options.code if isinstance(options.code, RankSerial) else RankSerial()
    views, depth = ranked_views(series.columns), series.depth()
    observed, draw = permuted_bets(views, lambda view, orders: code.bets(view, depth, orders), options)
    evidence = evidence_of(observed, code)
    if len(views) == 1 and "cycle" not in evidence.finding:
        evidence = evidence._replace(finding=_smoothness(views[""], depth) or evidence.finding)
    bound = evidence
    if options.code is None and len(views) == 1 and is_discrete(series.columns[0]):
        bound = _with_long_contexts(evidence, series)
    p = calibrate_exactly(evidence.bits, draw, series.n, options, COMPILED, bound.bits)
    return options.result(bound if p.method == "bound" else evidence, p, series.n, "")


def _smoothness(column: Ranked, depth: np.ndarray) -> str:
    """The finding for a very smooth series, on which nearly every bet wins and the best says little."""
    level, follows = column.scores["level"][column.levels][:MAX_DESCRIBED], depth[1:MAX_DESCRIBED] > 0
    if not follows.any() or not level.std():
        return ""
    level, n = (level - level.mean()) / level.std(), len(level)
    lag_one = 1 - np.mean(np.diff(level)[follows] ** 2) / 2
    before = np.arange(1, n)
    by_step = np.max(np.cumsum(level, dtype=float)[:-1] ** 2 / (before * (n - before)))
    if lag_one < 0.8 or lag_one**2 < by_step:
        return ""
    drifts = np.corrcoef(level, np.arange(n))[0, 1] ** 2 > 0.5
    return "correlation at lag 1" + " and a drift in level" * bool(drifts)


def _with_long_contexts(ranks: Evidence, series: Series) -> Evidence:
    """Give a quarter of the weight to R, which sees further back and into larger alphabets."""
    cells = as_cells(series.columns[0])
    top = int(20 / math.log2(cells.size))
    # On a long series, only orders whose tables fit in memory whole are quick to count.
    code = R(max_order=top if series.n <= 2**17 else min(top, densest_order(cells.size, series.n)))
    saved = null_length(cells, series, 0, True) - code_length(code, series.split(cells.letters), cells.size)
    mixed = ranks._replace(
        bits=log2_sum([ranks.bits + math.log2(0.75), saved - 2]), code=Mix([ranks.code, code], [0.75, 0.25])
    )
    # The rank code's finding is the more specific, so it stands unless R sees far more.
    return mixed._replace(finding=_finding(0), partition=LETTERS) if saved > 4 * max(ranks.bits, 1) else mixed


def _test_letters(series: Series, options: Options) -> Result:
    code, order = options.code or markov_code(), options.order
    tried = levels(series.columns, options.partition, options.alphabet)
    cells = {level.name: joint(level.columns) for level in tried}
    nulls = {level.name: null_length(cells[level.name], series, order, level.from_data) for level in tried}

    def saved(rearranged: np.ndarray | slice) -> tuple[float, Level]:
        def evidence(level: Level) -> float:
            letters, size, _ = cells[level.name]
            return nulls[level.name] - code_length(code, series.split(letters[rearranged]), size)

        return best_level(tried, evidence)

    bits, level = saved(slice(None))
    if order and level.name != LETTERS:
        options.null = f"the values' cells form a Markov chain of order at most {order}"
    if order and len(tried) > 1:
        # No one rearrangement keeps the word counts of several partitions and leaves them free to vary.
        if options.calibration == "permutation":
            raise InputError('Above order 0, permutation takes one partition. Or use calibration="bound".')
        p = by_bound(bits)
    else:
        shuffle: list[MarkovShuffle] = []

        def draw(count: int) -> np.ndarray:
            if order and not shuffle:
                shuffle.append(MarkovShuffle(cells[level.name].letters, series.lengths, order))
            orders = shuffle[0](options.rng, count) if order else permutations(options.rng, series.n, count)
            return each_row(lambda row: saved(row)[0], orders)

        p = calibrate_exactly(bits, draw, series.n, options, budget_for(level))
    evidence = Evidence(bits, code, level.name, _finding(order))
    return letter_result(level, evidence, p, series.n, "", options)


def _finding(order: int) -> str:
    return f"memory beyond order {order}" if order else "values that the earlier ones help to predict"
