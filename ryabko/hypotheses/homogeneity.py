"""Homogeneity of several samples: section 3.4 of Ryabko and Astola."""

from typing import Any

import numpy as np

from ryabko.codes.base import Code
from ryabko.codes.ranks.samples import RankSamples
from ryabko.core.errors import InputError
from ryabko.core.montecarlo import Rng
from ryabko.core.result import Result
from ryabko.hypotheses.blocks import cut_blocks
from ryabko.hypotheses.calibration import (
    COMPILED,
    by_bound,
    calibrate_any_code_by_shifts,
    calibrate_exactly,
)
from ryabko.hypotheses.contrasts import compare_wandering, compare_within_rows
from ryabko.hypotheses.data import Series, pool, read_aligned, read_series
from ryabko.hypotheses.lengths import (
    best_level,
    budget_for,
    code_length,
    each_row,
    letter_result,
    null_length,
)
from ryabko.hypotheses.memory import after_check, exceeds_order, memory_length
from ryabko.hypotheses.options import Evidence, Options, check_options, check_switch
from ryabko.hypotheses.partitions import LETTERS, Level, joint, levels
from ryabko.hypotheses.readings import EXCHANGEABLE, STATED, TOO_SHORT, both_readings
from ryabko.hypotheses.rearranging import block_permutations, permutations
from ryabko.hypotheses.serial import markov_code
from ryabko.hypotheses.views import evidence_of, permuted_bets, ranked_views, uses_ranks

MIN_VALUES = 2
MAX_SAMPLES = 10_000
MIN_WANDERING = 12  # values in the longest sample, below which drift cannot be told from noise
_UNPAIRED = ", and that the samples are not paired"


def homogeneity_test(
    *samples: Any,
    order: int = 0,
    code: Code | str = "auto",
    alpha: float = 0.01,
    calibration: str = "auto",
    rng: Rng = None,
    partition: Any = None,
    alphabet: Any = None,
    diff: int = 0,
    seasonal_diff: int | None = None,
    independent: bool = False,
    paired: bool = False,
) -> Result:
    """Test that two or more samples come from one source. Pass those known to share one as `Segments`.

    With `calibration="bound"` and letters, this is test (16) of Ryabko and Astola, "Universal Codes as a
    Basis for Time Series Testing": the evidence is (t − mr)·h*_m(all samples) − Σ_i φ(sample i).

    Args:
        order: The Markov order of the sources.
        code: A name or a code. "auto" is "rank_samples", or for chains a mixture of R and ctw.
        calibration: "bound", and at order 0 "permutation", are exact if the samples have no memory beyond
            `order`. "shift" allows for memory and slow drift, and is approximate. At order 0, "auto" gives
            both `readings`, and "shift" decides.
        independent: State that the rows are independent draws, for an exact p-value.
        paired: State that the samples are aligned columns, to be compared within each row.

    The other arguments are those of `serial_independence_test`.
    """
    options = check_options(
        "Homogeneity test",
        "the samples come from one source",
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
    if not 2 <= len(samples) <= MAX_SAMPLES:
        raise InputError(f"Pass 2 to {MAX_SAMPLES:,} samples, as in homogeneity_test(a, b).")
    if order and calibration == "permutation":
        raise InputError('Permuting values breaks up a chain. Use calibration="bound" or "shift".')
    if check_switch("paired", paired) and (order or not uses_ranks(options, RankSamples)):
        raise InputError("Paired samples are compared by their ranks. Drop order, code and partition.")
    read = read_aligned(samples) if paired else [read_series(sample) for sample in samples]
    parts = [options.differenced(part) for part in read]
    pooled = pool(parts)
    options.note_gaps(pooled)
    for number, part in enumerate(parts, 1):
        if part.n < MIN_VALUES + order:
            reason = f"each sample needs {MIN_VALUES + order} values, and sample {number} has {part.n}"
            return options.not_applicable(reason, pooled.n)
    if pooled.constant:
        return options.not_applicable("the values are constant", pooled.n)
    if calibration == "shift":
        return _test_with_memory(parts, pooled, options, paired)
    if independent or calibration != "auto":
        return _test_as_given(parts, pooled, options, paired, STATED if independent else EXCHANGEABLE)
    if order:
        if not any(exceeds_order(part, order) for part in parts):
            return after_check(_test_letters(parts, pooled, options, ""))
        options.notes.append(
            f"The samples remember more than order {order}, so they were compared in blocks."
        )
        return _test_with_memory(parts, pooled, options, paired)
    if max(part.n for part in parts) < MIN_WANDERING:
        return _test_as_given(parts, pooled, options, paired, TOO_SHORT)
    if_independent = _test_as_given(parts, pooled, options.apart(), paired, EXCHANGEABLE)
    return both_readings(if_independent, _test_with_memory(parts, pooled, options, paired))


def _test_as_given(
    parts: list[Series], pooled: Series, options: Options, paired: bool, assumes: str
) -> Result:
    if paired:
        return compare_within_rows(parts, pooled, options, assumes)
    if not options.order and uses_ranks(options, RankSamples):
        return _test_ranks(parts, pooled, options, assumes + _UNPAIRED)
    return _test_letters(parts, pooled, options, assumes + _UNPAIRED)


def _test_with_memory(parts: list[Series], pooled: Series, options: Options, paired: bool) -> Result:
    if uses_ranks(options, RankSamples):
        return compare_wandering(parts, pooled, options, paired)
    return _test_blocks(parts, pooled, options)


def _test_letters(parts: list[Series], pooled: Series, options: Options, assumes: str) -> Result:
    order = options.order
    statistic = _LetterStatistic(parts, pooled, options)
    evidence, level = statistic.observed()
    if order:
        what = "the samples" if level.name == LETTERS else "the samples' cells"
        assumes = f"that {what} are Markov chains of order at most {order}"
        p = by_bound(evidence.bits)
        return letter_result(level, evidence, p, pooled.n, assumes, options)

    def draw(count: int) -> np.ndarray:
        return each_row(statistic, permutations(options.rng, pooled.n, count))

    p = calibrate_exactly(evidence.bits, draw, pooled.n, options, budget_for(level))
    return letter_result(level, evidence, p, pooled.n, assumes, options)


class _LetterStatistic:
    """The evidence of any code, on the pooled values in some order."""

    def __init__(self, parts: list[Series], pooled: Series, options: Options) -> None:
        self.parts, self.code = parts, options.code or markov_code()
        self.levels = levels(pooled.columns, options.partition, options.alphabet)
        self.cells = {level.name: joint(level.columns) for level in self.levels}
        self.nulls = {
            level.name: null_length(self.cells[level.name], pooled, options.order, level.from_data)
            for level in self.levels
        }

    def __call__(self, rearranged: np.ndarray) -> float:
        return self._best(rearranged)[0]

    def observed(self) -> tuple[Evidence, Level]:
        bits, level = self._best(slice(None))
        return Evidence(
            bits, self.code, level.name, "samples that compress better apart than together"
        ), level

    def _best(self, rearranged: np.ndarray | slice) -> tuple[float, Level]:
        def evidence(level: Level) -> float:
            letters, size, _ = self.cells[level.name]
            pieces = np.split(letters[rearranged], np.cumsum([part.n for part in self.parts])[:-1])
            pairs = zip(self.parts, pieces, strict=True)
            return self.nulls[level.name] - sum(
                code_length(self.code, p.split(own), size) for p, own in pairs
            )

        return best_level(self.levels, evidence)


def _test_ranks(parts: list[Series], pooled: Series, options: Options, assumes: str) -> Result:
    code, views, sizes = RankSamples(), ranked_views(pooled.columns), [part.n for part in parts]
    observed, draw = permuted_bets(views, lambda view, orders: code.bets(view, sizes, orders), options)
    evidence = evidence_of(observed, code)
    p = calibrate_exactly(evidence.bits, draw, pooled.n, options, COMPILED)
    return options.result(evidence, p, pooled.n, assumes)


def _test_blocks(parts: list[Series], pooled: Series, options: Options) -> Result:
    reach = memory_length(parts)
    starts = cut_blocks([part.n for part in parts], reach, options.alpha)
    if starts is None:
        return options.not_applicable(
            f"the samples remember about {max(1, reach):,.0f} values, which leaves too few independent "
            "stretches to tell a difference from their own wandering. Use longer samples, or difference them",
            pooled.n,
        )
    statistic = _LetterStatistic(parts, pooled, options)
    evidence = statistic.observed()[0]

    def draw(count: int) -> np.ndarray:
        return each_row(statistic, block_permutations(options.rng, starts, pooled.n, count))

    p = calibrate_any_code_by_shifts(evidence.bits, draw, pooled.n, options)
    length = round(pooled.n / len(starts))
    assumes = f"that the samples are stationary, and blocks of {length:,} values nearly independent"
    return options.result(evidence, p, pooled.n, assumes, approximate=True, block_length=length)
