"""Independence of the components of a series: section 3.3 of Ryabko and Astola."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations, islice
from typing import Any, NamedTuple

import numpy as np

from ryabko.codes.base import Code
from ryabko.codes.ranks.bets import Ledger, Ranked
from ryabko.codes.ranks.pairs import RankPairs
from ryabko.core.errors import InputError, check_choice
from ryabko.core.montecarlo import Rng
from ryabko.core.result import Result
from ryabko.hypotheses.calibration import (
    ANY_CODE,
    COMPILED,
    by_bound,
    calibrate_any_code_by_shifts,
    calibrate_by_shifts,
    calibrate_exactly,
)
from ryabko.hypotheses.data import MAX_COLUMNS, Series, read_aligned, read_series
from ryabko.hypotheses.lengths import best_level, code_length, note_rare_letters, null_length
from ryabko.hypotheses.memory import CHECKED, shows_memory
from ryabko.hypotheses.options import Evidence, Options, check_options
from ryabko.hypotheses.partitions import LETTERS, Cells, Level, is_discrete, joint, levels
from ryabko.hypotheses.rearranging import MarkovShuffle, permutations, shifts
from ryabko.hypotheses.serial import markov_code
from ryabko.hypotheses.views import evidence_of, ranked_views, uses_ranks
from ryabko.hypotheses.whitening import whiten
from ryabko.kernels.counting import relabel, sum_xlogx

MIN_VALUES = 5
MIN_SHIFTED = 16
_EXCHANGEABLE = "that no series has serial dependence"
_STATIONARY = "that each series is stationary once its own trend, cycles and autocorrelation are taken out"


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
            "shift" tolerates memory and is approximate. "auto" checks for memory and chooses.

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
    if (
        calibration == "auto"
        and not independent
        and n >= MIN_SHIFTED
        and shows_memory(parts, order, pooled=False)
    ):
        options.notes.append("The series show serial dependence, so they were compared with shifts in time.")
        options.calibration = "shift"
    if options.calibration == "shift":
        return _test_shifted(parts, options)
    if not order and uses_ranks(options, RankPairs):
        return _test_ranks(parts, options)
    return _test_letters(parts, options)


def _read(arguments: Sequence[Any]) -> list[Series]:
    if len(arguments) == 1:
        table = read_series(arguments[0])
        parts = [replace(table, columns=[column]) for column in table.columns]
    else:
        parts = read_aligned(arguments) if 0 < len(arguments) <= MAX_COLUMNS else []
    if len(parts) < 2 or sum(len(part.columns) for part in parts) > MAX_COLUMNS:
        raise InputError(f"Pass 2 to {MAX_COLUMNS} aligned series, as in independence_test(x, y).")
    return parts


class _Pairing(NamedTuple):
    """A view of one series, to be coded given a view of another."""

    coded: Ranked
    known: Ranked
    coded_part: int
    known_part: int
    weight: float = 1.0


def _pairings(
    coded: list[list[Ranked]], known: list[list[Ranked]], weight: float, turn: bool
) -> list[_Pairing]:
    pairs = [pair if turn else pair[::-1] for pair in combinations(range(len(coded)), 2)]
    return [_Pairing(own, other, i, j, weight) for i, j in pairs for own in coded[i] for other in known[j]]


def _rank_code(options: Options) -> RankPairs:
    return options.code if isinstance(options.code, RankPairs) else RankPairs()


def _rank_bets(
    pairings: list[_Pairing],
    views: list[list[Ranked]],
    depth: np.ndarray,
    options: Options,
    rearrange: Callable[[np.random.Generator, int, int], np.ndarray],
) -> tuple[Ledger, Callable[[int], Ledger]]:
    """The bets, and a function that places them again with all series but the first rearranged."""
    code, count = _rank_code(options), len(views)

    def bets(orders: list[np.ndarray | None]) -> Ledger:
        ledger = Ledger()
        for coded, known, i, j, weight in pairings:
            prefix = f"between series {min(i, j) + 1} and {max(i, j) + 1}, " if count > 2 else ""
            found = code.bets(coded, known, depth, orders[i], orders[j], 1 if i > j else -1)
            ledger.absorb(found, weight, prefix)
        if count > 2:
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
        return bets([None, *(rearrange(options.rng, len(depth), size) for _ in range(count - 1))])

    return bets([None] * count), again


def _test_ranks(parts: list[Series], options: Options) -> Result:
    views = [list(ranked_views(part.columns).values()) for part in parts]
    pairings = _pairings(views, views, 1.0, turn=False)
    observed, again = _rank_bets(pairings, views, parts[0].depth(), options, permutations)
    evidence = evidence_of(observed, _rank_code(options))
    p = calibrate_exactly(evidence.bits, lambda size: again(size).bits(), parts[0].n, options, COMPILED)
    return options.result(evidence, p, parts[0].n, _EXCHANGEABLE + _checked(options, parts[0].n))


def _test_shifted(parts: list[Series], options: Options) -> Result:
    n, depth, times = parts[0].n, parts[0].depth(), parts[0].times()
    # A sequence's first value has no past to be new against. Keeping it would mark every gap in every series.
    later, lengths = depth > 0, parts[0].lengths[parts[0].lengths > 1] - 1
    if later.sum() < MIN_SHIFTED - 1:
        return options.not_applicable(f"too few consecutive rows to shift; it takes {MIN_SHIFTED}", n)
    whitened = [[whiten(column, depth, times) for column in part.columns] for part in parts]
    news = [Series([item.news[later] for item in own], lengths) for own in whitened]
    if not uses_ranks(options, RankPairs):
        # Edges and letters that the caller chose refer to the values as given.
        as_given = options.alphabet is not None or not isinstance(options.partition, str | None)
        if as_given or all(is_discrete(column) for part in parts for column in part.columns):
            return _test_letters(parts, options)
    for number, part in enumerate(news, 1):
        if part.constant:
            return options.not_applicable(f"series {number} is fully explained by its own past", n)
    if not uses_ranks(options, RankPairs):
        return replace(_test_letters(news, options, whitened=True), n=n)
    fresh = [list(ranked_views(part.columns).values()) for part in news]
    slow = [[Ranked(item.level[later]) for item in own] for own in whitened]
    pairings = _pairings(fresh, fresh, 0.5, turn=False)
    pairings += _pairings(fresh, slow, 0.25, turn=False) + _pairings(fresh, slow, 0.25, turn=True)
    judged, p = calibrate_by_shifts(
        *_rank_bets(pairings, fresh, news[0].depth(), options, shifts), n, options
    )
    return options.result(evidence_of(judged, _rank_code(options)), p, n, _STATIONARY, approximate=True)


def _test_letters(
    parts: list[Series], options: Options, given_joint_past: bool = False, whitened: bool = False
) -> Result:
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
        if options.calibration == "shift":
            orders = [shifts(options.rng, shape.n, count) for _ in parts[1:]]
        elif order:
            if not shuffles:
                shuffles.extend(
                    MarkovShuffle(item.letters, shape.lengths, order) for item in cells[level.name][1:]
                )
            orders = [shuffle(options.rng, count) for shuffle in shuffles]
        else:
            orders = [permutations(options.rng, shape.n, count) for _ in parts[1:]]
        return np.array([saved([slice(None), *rows])[0] for rows in zip(*orders, strict=True)])

    if options.calibration == "shift":
        p = calibrate_any_code_by_shifts(bits, draw, shape.n, options)
        assumes = _STATIONARY if whitened else "that the series are stationary, with short memory"
        return options.result(evidence, p, shape.n, assumes, approximate=True)
    if given_joint_past or (order and len(tried) > 1):
        if options.calibration == "permutation":
            raise InputError('Above order 0, permutation takes one partition. Or use calibration="bound".')
        p = by_bound(bits)
    else:
        p = calibrate_exactly(bits, draw, shape.n, options, ANY_CODE)
    note_rare_letters(level, p, options)
    what = "the series" if level.name == LETTERS else "the series' cells"
    form = "jointly form a Markov chain" if given_joint_past else "are Markov chains"
    assumes = f"that {what} {form} of order at most {order}" if order else _EXCHANGEABLE
    assumes += "" if given_joint_past else _checked(options, shape.n)
    return options.result(evidence, p, shape.n, assumes, approximate=bool(order and level.from_data))


def _length_given_joint_past(parts: list[Cells], shape: Series, order: int) -> float:
    """Σ_k of the empirical entropy of component k given the last `order` joint letters."""
    letters = relabel(joint(parts).letters)[0]
    places = np.flatnonzero(shape.depth() >= order)
    contexts, counts = np.zeros(len(places), np.int64), np.zeros(0, np.int64)
    for lag in range(1, order + 1):
        contexts, counts = relabel(contexts * shape.n + letters[places - lag])
    words = [relabel(contexts * shape.n + relabel(part.letters)[0][places])[1] for part in parts]
    return sum(sum_xlogx(counts) - sum_xlogx(item) for item in words)


def _checked(options: Options, n: int) -> str:
    return CHECKED if options.calibration == "auto" and n >= MIN_SHIFTED else ""
