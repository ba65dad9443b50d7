"""Independence of the components of a series: section 3.3 of Ryabko and Astola."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from ryabko.codes.base import Code
from ryabko.codes.ranks.pairs import RankPairs
from ryabko.core.errors import InputError, check_choice
from ryabko.core.montecarlo import Rng
from ryabko.core.result import Result
from ryabko.hypotheses.calibration import (
    COMPILED,
    by_bound,
    calibrate_any_code_by_shifts,
    calibrate_exactly,
)
from ryabko.hypotheses.data import MAX_COLUMNS, Series, read_aligned, read_series
from ryabko.hypotheses.lengths import best_level, budget_for, code_length, letter_result, null_length
from ryabko.hypotheses.memory import after_check, exceeds_order
from ryabko.hypotheses.options import Evidence, Options, check_options
from ryabko.hypotheses.pairings import Rearrange, pair_bets, pair_code, pair_up
from ryabko.hypotheses.partitions import LETTERS, Cells, Level, is_discrete, joint, levels
from ryabko.hypotheses.readings import EXCHANGEABLE, STATED, TOO_SHORT, both_readings
from ryabko.hypotheses.rearranging import MarkovShuffle, permutations
from ryabko.hypotheses.serial import markov_code
from ryabko.hypotheses.shifted import MIN_SHIFTED, STATIONARY, find_news, judge_news, period_shifts
from ryabko.hypotheses.views import evidence_of, ranked_views, uses_ranks
from ryabko.kernels.counting import relabel, sum_xlogx

MIN_VALUES = 5
_SHORT_MEMORY = "that the series are stationary or periodic, with short memory"


def independence_test(
    *series: Any,
    order: int = 0,
    past: str = "own",
    code: Code | str = "auto",
    alpha: float = 0.01,
    calibration: str = "auto",
    rng: Rng = None,
    partition: Any = None,
    alphabet: Any = None,
    diff: int = 0,
    seasonal_diff: int | None = None,
    independent: bool = False,
) -> Result:
    """Test that two or more aligned series, or the columns of one table, are mutually independent.

    With `calibration="bound"` and letters, this is test (15) of Ryabko and Astola, "Universal Codes as a
    Basis for Time Series Testing": the evidence is Σ_k (t − ml)·h*_m(series k) − φ(joint letters).
    A positive lag in the result means that the later argument follows the earlier one.

    Args:
        order: The Markov order of the series.
        past: "own" tests that the series are independent chains. "joint" tests the paper's hypothesis (13),
            that they are independent given the last `order` values of all.
        code: A name or a code. "auto" is "rank_pairs", or for chains a mixture of R and ctw.
        calibration: "bound" and "permutation" are exact if the series have no memory beyond `order`.
            "shift" allows for memory, trends and shared cycles, and is approximate. At order 0, "auto"
            gives both `readings`, and "shift" decides.
        independent: State that the rows are independent draws, for an exact p-value.

    The other arguments are those of `serial_independence_test`.
    """
    options = check_options(
        "Independence test",
        "the series are independent of each other",
        order=order,
        code=code,
        alpha=alpha,
        calibration=calibration,
        rng=rng,
        partition=partition,
        alphabet=alphabet,
        diff=diff,
        seasonal_diff=seasonal_diff,
        independent=independent,
    )
    given_joint_past = check_choice("past", past, ("own", "joint")) == "joint" and order > 0
    if given_joint_past:
        if calibration not in ("auto", "bound"):
            raise InputError('past="joint" has no resampling scheme. Use calibration="bound".')
        options.null += f" given their joint past of order {order}"
    parts = [options.differenced(part) for part in _read(series)]
    n = parts[0].n
    options.note_gaps(parts[0])
    if n < MIN_VALUES + order:
        return options.not_applicable(f"too few complete rows ({n}); it takes {MIN_VALUES + order}", n)
    for number, part in enumerate(parts, 1):
        if part.constant:
            return options.not_applicable(f"series {number} is constant", n)
    if given_joint_past:
        return _test_letters(parts, options, given_joint_past=True)
    if calibration == "shift":
        return _test_shifted(parts, options)
    if independent or calibration != "auto":
        return _test_as_given(parts, options, STATED if independent else EXCHANGEABLE)
    if n < MIN_SHIFTED:
        return _test_as_given(parts, options, TOO_SHORT)
    if not order:
        if_independent = _test_as_given(parts, options.apart(), EXCHANGEABLE)
        return both_readings(if_independent, _test_shifted(parts, options))
    if any(exceeds_order(part, order) for part in parts):
        options.notes.append(f"The series remember more than order {order}, so they were shifted in time.")
        return _test_shifted(parts, options)
    return after_check(_test_letters(parts, options))


def _read(arguments: Sequence[Any]) -> list[Series]:
    if len(arguments) == 1:
        table = read_series(arguments[0])
        parts = [replace(table, columns=[column]) for column in table.columns]
    else:
        parts = read_aligned(arguments) if 0 < len(arguments) <= MAX_COLUMNS else []
    if len(parts) < 2 or sum(len(part.columns) for part in parts) > MAX_COLUMNS:
        raise InputError(f"Pass 2 to {MAX_COLUMNS} aligned series, as in independence_test(x, y).")
    return parts


def _test_as_given(parts: list[Series], options: Options, assumes: str) -> Result:
    if options.order or not uses_ranks(options, RankPairs):
        return _test_letters(parts, options, assumes=assumes)
    views, n = [list(ranked_views(part.columns).values()) for part in parts], parts[0].n
    pairings = pair_up(views, views, 1.0, turn=False)
    observed, again = pair_bets(
        pairings, views, parts[0].depth(), options, lambda rng, count: permutations(rng, n, count)
    )
    evidence = evidence_of(observed, pair_code(options))
    p = calibrate_exactly(evidence.bits, lambda size: again(size).bits(), n, options, COMPILED)
    return options.result(evidence, p, n, assumes)


def _test_shifted(parts: list[Series], options: Options) -> Result:
    n, ranked = parts[0].n, uses_ranks(options, RankPairs)
    too_few = f"too few consecutive rows to shift; it takes {MIN_SHIFTED}"
    if n < MIN_SHIFTED:
        return options.not_applicable(too_few, n)
    # Edges and letters that the caller chose refer to the values as given.
    as_given = options.alphabet is not None or not isinstance(options.partition, str | None)
    if not ranked and (as_given or all(is_discrete(column) for part in parts for column in part.columns)):
        moves = period_shifts(parts, parts[0].times(), options)
        return _test_letters(parts, options, assumes=_SHORT_MEMORY, moves=moves)
    news = find_news(parts, options)
    if len(news.times) < MIN_SHIFTED - 1:
        return options.not_applicable(too_few, n)
    for number, part in enumerate(news.parts, 1):
        if part.constant:
            return options.not_applicable(f"series {number} is fully explained by its own past", n)
    if ranked:
        return judge_news(news, n, options)
    moves = period_shifts(news.parts, news.times, options, news.period)
    return replace(_test_letters(news.parts, options, assumes=STATIONARY, moves=moves), n=n)


def _test_letters(
    parts: list[Series],
    options: Options,
    given_joint_past: bool = False,
    assumes: str = "",
    moves: Rearrange | None = None,
) -> Result:
    """Any code on the joint letters. `moves` are the shifts in time, if those are to calibrate it."""
    code, order, shape = options.code or markov_code(), options.order, parts[0]
    tried = levels([column for part in parts for column in part.columns], options.partition, options.alphabet)
    cells, nulls = {}, {}
    for level in tried:
        columns = iter(level.columns)
        cells[level.name] = own = [joint(list(islice(columns, len(part.columns)))) for part in parts]
        if given_joint_past:
            nulls[level.name] = _length_given_joint_past(own, shape, order)
        else:
            nulls[level.name] = sum(null_length(item, shape, order, level.from_data) for item in own)

    def saved(orders: Sequence[np.ndarray | slice]) -> tuple[float, Level]:
        def evidence(level: Level) -> float:
            pairs = zip(cells[level.name], orders, strict=True)
            letters, size, _ = joint([Cells(item.letters[rows], item.size) for item, rows in pairs])
            return nulls[level.name] - code_length(code, shape.split(letters), size)

        return best_level(tried, evidence)

    bits, level = saved([slice(None)] * len(parts))
    evidence = Evidence(bits, code, level.name, "series that compress better together than apart")
    shuffles: list[MarkovShuffle] = []

    def draw(count: int) -> np.ndarray:
        if moves:
            orders = [moves(options.rng, count) for _ in parts[1:]]
        elif order:
            if not shuffles:
                shuffles.extend(
                    MarkovShuffle(item.letters, shape.lengths, order) for item in cells[level.name][1:]
                )
            orders = [shuffle(options.rng, count) for shuffle in shuffles]
        else:
            orders = [permutations(options.rng, shape.n, count) for _ in parts[1:]]
        return np.array([saved([slice(None), *rows])[0] for rows in zip(*orders, strict=True)])

    if moves:
        p = calibrate_any_code_by_shifts(bits, draw, shape.n, options)
        return options.result(evidence, p, shape.n, assumes, approximate=True)
    if given_joint_past or (order and len(tried) > 1):
        if options.calibration == "permutation":
            raise InputError('Above order 0, permutation takes one partition. Or use calibration="bound".')
        p = by_bound(bits)
    else:
        p = calibrate_exactly(bits, draw, shape.n, options, budget_for(level))
    what = "the series" if level.name == LETTERS else "the series' cells"
    form = "jointly form a Markov chain" if given_joint_past else "are Markov chains"
    assumes = f"that {what} {form} of order at most {order}" if order else assumes
    return letter_result(level, evidence, p, shape.n, assumes, options)


def _length_given_joint_past(parts: list[Cells], shape: Series, order: int) -> float:
    """Σ_k of the empirical entropy of component k given the last `order` joint letters."""
    letters = relabel(joint(parts).letters)[0]
    places = np.flatnonzero(shape.depth() >= order)
    contexts, counts = np.zeros(len(places), np.int64), np.zeros(0, np.int64)
    for lag in range(1, order + 1):
        contexts, counts = relabel(contexts * shape.n + letters[places - lag])
    words = [relabel(contexts * shape.n + relabel(part.letters)[0][places])[1] for part in parts]
    return sum(sum_xlogx(counts) - sum_xlogx(item) for item in words)
