"""The serial test as users call it: the verdict, and with it the diagnosis."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ryabko import hypotheses
from ryabko.codes.base import Code
from ryabko.core.montecarlo import Rng
from ryabko.core.result import Result
from ryabko.core.sample import PackedBits
from ryabko.diagnosis.api import diagnose_rows, undiagnosed
from ryabko.diagnosis.clock import Clock, usual_step
from ryabko.diagnosis.inputs import NotOneMeasurement, read_input
from ryabko.diagnosis.result import Diagnosis, rows_of

MAX_VALUES = 10**7


@dataclass(frozen=True, kw_only=True)
class SerialResult(Result):
    """A result with `findings` and `diagnosis` among its details."""

    def _rows(self) -> list[tuple[str, str]]:
        rows, summary = super()._rows(), self.details["diagnosis"]
        return rows if not summary or summary["reason"] else rows + rows_of(self.findings, summary)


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
    diagnose: bool = True,
) -> Result:
    """Test that `x` is a Markov chain of at most this order; at order 0, independent draws from one law.

    With `calibration="bound"` and letters, this is test (12) of Ryabko and Astola, "Universal Codes as a
    Basis for Time Series Testing": the evidence is (t − ml)·h*_m(x) − φ(x), and p ≤ 2^−evidence.

    The result's `findings` say what a series of numbers is made of, as `ryabko.diagnose` does. They are a
    choice of model; the p-value belongs to the test alone.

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
        diagnose: False leaves `findings` empty, which saves time in simulations.
    """
    if hasattr(x, "__next__"):  # it is read twice
        x = list(x)
    result = hypotheses.serial_independence_test(
        x,
        order,
        code=code,
        alpha=alpha,
        calibration=calibration,
        rng=rng,
        partition=partition,
        alphabet=alphabet,
        diff=diff,
        seasonal_diff=seasonal_diff,
    )
    if not diagnose:
        return with_diagnosis(result, None)
    if alphabet is not None or isinstance(x, PackedBits | bytes | bytearray | str):
        return with_diagnosis(result, not_numbers(result))
    try:
        values, clock, joins = read_input(x)
    except NotOneMeasurement:
        return with_diagnosis(result, not_numbers(result))
    return with_diagnosis(result, diagnose_tested(values, clock, joins, alpha, diff, seasonal_diff))


def not_numbers(result: Result) -> Diagnosis:
    return undiagnosed(np.zeros(0), result.n, "the values are labels or vectors", result.alpha)


def diagnose_tested(
    values: np.ndarray, clock: Clock, joins: np.ndarray, alpha: float, diff: int, seasonal_diff: int | None
) -> Diagnosis:
    """The diagnosis of what a test saw: of the differences, if it took any."""
    if len(values) > MAX_VALUES:
        reason = f"there are over {MAX_VALUES:,} values; ryabko.diagnose takes any number that fits in memory"
        return undiagnosed(np.zeros(0), len(values), reason, alpha)
    for lag in [1] * diff + ([seasonal_diff] if seasonal_diff else []):
        values = _differences(values, lag, _breaks(clock, joins))
    return diagnose_rows(values, clock, joins, alpha)


def with_diagnosis(result: Result, diagnosis: Diagnosis | None) -> Result:
    own = {item.name: getattr(result, item.name) for item in fields(result)}
    found = {
        "findings": diagnosis.findings if diagnosis else [],
        "diagnosis": diagnosis and diagnosis.summary(),
    }
    own["details"] = {**result.details, **found}
    return SerialResult(**own)


def _breaks(clock: Clock, joins: np.ndarray) -> np.ndarray:
    """The rows that do not follow on from the one before."""
    steps = np.zeros(0) if clock.stamps is None else np.abs(np.diff(clock.stamps))
    if not np.any(steps > 0):
        return joins
    return np.flatnonzero(steps > 1.75 * usual_step(steps[steps > 0])) + 1


def _differences(values: np.ndarray, lag: int, joins: np.ndarray) -> np.ndarray:
    changes = np.full(len(values), np.nan)
    top = float(np.fmax.reduce(np.abs(values), initial=0))
    if lag < len(values) and top < 1e300:
        changes[lag:] = values[lag:] - values[:-lag]
    if top > 1e-290:  # errors of arithmetic would part equal steps
        changes = changes.round(13 - int(np.log10(top)))
    sequence = np.searchsorted(joins, np.arange(len(values)), "right")
    changes[lag:][sequence[lag:] != sequence[:-lag]] = np.nan
    return changes
