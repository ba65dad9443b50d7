"""The restart tests: SP 800-90B, section 3.1.4."""

import math
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ryabko.core.errors import InputError, check_integer
from ryabko.core.result import plain
from ryabko.entropy.assessment import Capture, prepare
from ryabko.entropy.conditioning import check_entropy
from ryabko.entropy.estimators import Workers, most_common_only, run_estimators
from ryabko.entropy.iid.check import IidCheck, check_iid
from ryabko.entropy.views import View, count_values
from ryabko.kernels.executors import open_executor

SIDE = 1000  # restarts, and samples after each
ALPHA = 1 - 0.99 ** (1 / (2 * SIDE))  # for each row and column, so that all pass 99 times in 100


@dataclass(frozen=True, kw_only=True)
class RestartTest:
    passed: bool
    result: float
    """Bits a sample to credit: the least of `h_i`, `h_r` and `h_c`, or 0 after a failure."""
    failure: str
    """Why it failed, in words; empty after a pass."""
    h_i: float
    h_r: float
    h_c: float
    largest_count: int
    """Of one value in any row or column. The sanity check allows up to `cutoff`."""
    cutoff: int

    def to_dict(self) -> dict[str, Any]:
        return plain({item.name: getattr(self, item.name) for item in fields(self)})

    def __str__(self) -> str:
        if self.passed:
            return f"The restart tests pass, and leave {self.result:.6f} bits per sample."
        return f"The restart tests fail: {self.failure}. No entropy may be credited."


def restart_test(
    samples: Any,
    h_i: float,
    bits: int | None = None,
    *,
    iid: bool = False,
    keep: Iterable[int] | None = None,
    seed: int = 0,
    jobs: int | None = None,
) -> RestartTest:
    """Check the initial estimate `h_i` against 1,000 restarts of 1,000 samples, as a matrix or row after row.

    The other arguments are those of `assess`. With `iid`, rows and columns must both pass the IID tests.
    """
    if getattr(samples, "shape", None) == (SIDE, SIDE):
        samples = np.ravel(samples)
    with open_executor(jobs) as (executor, count):
        workers = Workers(executor, count)
        return judge_restarts(prepare(samples, bits, keep, workers), h_i, workers, iid=iid, seed=seed)


def check_restarts(capture: Capture, h_i: float) -> float:
    if len(capture.values) != SIDE**2:
        raise InputError(
            f"The restart tests take exactly {SIDE**2:,} samples, {SIDE:,} after each of {SIDE:,} restarts; "
            f"got {len(capture.values):,}."
        )
    return check_entropy("The initial estimate", h_i, capture.width, positive=True)


def judge_restarts(
    capture: Capture, h_i: float, workers: Workers, *, iid: bool, seed: int, rows: IidCheck | None = None
) -> RestartTest:
    """`rows` is the outcome of the IID tests on the rows, if they have been run already."""
    h_i, seed = check_restarts(capture, h_i), check_integer("seed", seed, 0, 2**64 - 1)
    orders = {"rows": capture.values, "columns": capture.values.reshape(SIDE, SIDE).T.ravel()}
    largest = max(
        int(count_values(line).max()) for data in orders.values() for line in data.reshape(SIDE, -1)
    )
    cutoff = sanity_cutoff(h_i)
    failure = ""
    if largest > cutoff:
        failure = f"one value occurs {largest:,} times in a row or column, and at most {cutoff:,} are allowed"
    for name, data in orders.items():
        known = rows if name == "rows" else None
        if iid and not failure and (known or check_iid(data, seed, workers)).passed is False:
            failure = f"the {name} fail the IID tests"
    views = [View.literal(data) for data in orders.values()]
    found = (
        most_common_only(views) if iid and not failure else run_estimators(views, workers, "Restart tests")
    )
    h_r, h_c = (min(estimates.values()) for estimates in found)
    if not failure and min(h_r, h_c) < h_i / 2:
        name = "rows" if h_r <= h_c else "columns"
        failure = f"the {name} give {min(h_r, h_c):.3g} bits per sample, under half of the initial {h_i:g}"
    return RestartTest(
        passed=not failure,
        result=0.0 if failure else min(h_i, h_r, h_c),
        failure=failure,
        h_i=h_i,
        h_r=h_r,
        h_c=h_c,
        largest_count=largest,
        cutoff=cutoff,
    )


def sanity_cutoff(h_i: float) -> int:
    """The count that a line of the worst source of this entropy exceeds with a chance of at most ALPHA."""
    p = 2**-h_i
    likeliest = math.floor(1 / p)
    remainder = 1 - likeliest * p

    def is_rarely_exceeded(count: int) -> bool:
        # Multinomial counts are independent Poisson counts, given their total.
        totals = _poisson(SIDE * remainder)[: count + 1] if remainder > 0 else np.ones(1)
        each = _poisson(SIDE * p)[: count + 1]
        for _ in range(likeliest):
            totals = np.convolve(totals, each)[: SIDE + 1]
        return len(totals) > SIDE and totals[SIDE] / _poisson(SIDE)[SIDE] >= 1 - ALPHA

    return bisect_left(range(SIDE), True, key=is_rarely_exceeded)


def _poisson(mean: float) -> np.ndarray:
    """The chances of 0 to SIDE."""
    log_ratios = np.log(mean / np.arange(1, SIDE + 1))
    return np.exp(np.concatenate([[0], np.cumsum(log_ratios)]) - mean)
