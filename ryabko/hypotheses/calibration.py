"""From evidence to a p-value: by Markov's inequality, by rearranging the values, or by moving blocks."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ryabko.codes.ranks.bets import Ledger
from ryabko.core.errors import InputError
from ryabko.core.montecarlo import monte_carlo_pvalue, resamples_for
from ryabko.core.result import pvalue_from_evidence
from ryabko.hypotheses.options import Calibrated, Options

Draw = Callable[[int], np.ndarray]

FIRST_LOOK = 0.01  # the share of alpha that "auto" spends on the bound before it resamples
BATCH_VALUES = 2**16
MAX_RESAMPLES = 10**7
PILOT_SHIFTS = 19
USUAL_PILOT_BITS = 4.0  # what a true e-value seldom passes in that many draws
USUAL_DECILE_BITS = 2.0  # and in one draw of ten
ROUNDING = 1e-4  # bits, within which single-precision evidence counts as tied


class Budget(NamedTuple):
    """The longest series that "auto" resamples, and the most values that all its resamples may hold."""

    n: int
    values: int


COMPILED = Budget(20_000, 50_000_000)
ANY_CODE = Budget(2_000, 2_000_000)
ANY_CODE_LONG = Budget(50_000, 10_000_000)


def by_bound(bits: float) -> Calibrated:
    return Calibrated(pvalue_from_evidence(bits), "bound")


def calibrate_exactly(
    observed: float, draw: Draw, n: int, options: Options, budget: Budget, bound_bits: float | None = None
) -> Calibrated:
    """An exact p-value. `draw` rearranges the data; `bound_bits` is an e-value other than `observed`.

    "auto" reports the bound if that is at most c = α/100, and otherwise the permutation p-value plus c.
    For a > c, P(p ≤ a) ≤ c + (a − c), so the first look is paid for.
    """
    if options.calibration == "permutation":
        return resample(observed, draw, n, options.alpha, "permutation")
    bound = by_bound(observed if bound_bits is None else bound_bits)
    spent = FIRST_LOOK * options.alpha
    resamples = affordable(n, options.alpha, budget)
    if options.calibration == "bound" or not resamples or bound.pvalue <= spent:
        return bound
    found = resample(observed, draw, n, options.alpha, "permutation", resamples)
    return found._replace(pvalue=min(1.0, found.pvalue + spent))


def calibrate_by_shifts(
    observed: Ledger, shifted: Callable[[int], Ledger], n: int, options: Options
) -> tuple[Ledger, Calibrated]:
    """An approximate p-value, and the bets as they were judged.

    Whitened series leave some kinds of bet nearly e-values, and inflate others, which would drown the rest.
    So a few shifts measure each kind's inflation, which is taken out of its bits. Where the evidence is
    still overwhelming after a harsher correction, or beats every resample, or resampling is too dear, the
    bound on the corrected evidence is used.
    """
    resamples = affordable(n, options.alpha, COMPILED)
    if not resamples and observed.bits()[0] <= 0:
        return observed, Calibrated(1.0, "shift")
    batches = [PILOT_SHIFTS] * 3 if resamples else [1] * PILOT_SHIFTS
    pilot = np.vstack([shifted(size).bits_by_group() for size in batches])
    offsets = np.maximum(np.median(pilot, axis=0), 0)
    ranges = pilot.max(axis=0) - offsets
    # The upper decile is steadier than the maximum, which a shift that happens to align the series sets.
    factors = (np.quantile(pilot, 0.9, axis=0) - offsets) / USUAL_DECILE_BITS
    judged = observed.deflated(offsets, factors)
    pvalue = pvalue_from_evidence(observed.deflated(offsets, ranges / USUAL_PILOT_BITS).bits()[0])
    harsh_bits = observed.deflated(offsets, ranges).bits()[0]
    if not resamples or pvalue_from_evidence(harsh_bits) <= FIRST_LOOK * options.alpha:
        return judged, Calibrated(pvalue, "shift", len(pilot))

    def draw(count: int) -> np.ndarray:
        return shifted(count).deflated(offsets, factors).bits()

    found = resample(float(judged.bits()[0]), draw, n, options.alpha, "shift", resamples)
    if found.pvalue * (resamples + 1) < 1.5:
        found = found._replace(pvalue=min(found.pvalue, pvalue))
    return judged, found


def calibrate_any_code_by_shifts(observed: float, draw: Draw, n: int, options: Options) -> Calibrated:
    """As above, for a code that also saves bits on each series' own memory, which no shift removes.

    The stand-in for the bound is the evidence's lead over a few shifts, in halves of their range.
    """
    resamples = affordable(n, options.alpha, ANY_CODE_LONG)
    pilot = np.concatenate([draw(1) for _ in range(PILOT_SHIFTS)])
    pvalue = pvalue_from_evidence((observed - pilot.max()) / max(1.0, np.ptp(pilot) / 2))
    if not resamples or pvalue <= FIRST_LOOK * options.alpha:
        return Calibrated(pvalue, "shift", PILOT_SHIFTS)
    return resample(observed, draw, n, options.alpha, "shift", resamples)


def affordable(n: int, alpha: float, budget: Budget) -> int:
    """The number of resamples within the budget, or 0 if that is too few for alpha."""
    if n > budget.n or alpha * MAX_RESAMPLES < 10:
        return 0
    resamples = min(resamples_for(alpha), budget.values // max(n, 100))
    return resamples if resamples * alpha >= 2 else 0


def resample(
    observed: float, draw: Draw, n: int, alpha: float, method: str, resamples: int | None = None
) -> Calibrated:
    if resamples is None:
        if alpha * MAX_RESAMPLES < 10:
            raise InputError(
                f"alpha = {alpha:g} needs more than {MAX_RESAMPLES:,} resamples. "
                'Use a larger alpha, or calibration="bound".'
            )
        resamples = resamples_for(alpha)
    observed -= ROUNDING * max(1.0, abs(observed) / 100)
    # Stopping at this many exceedances never changes the verdict.
    enough = max(20, math.floor(alpha * (resamples + 1)) + 1)
    found = monte_carlo_pvalue(observed, draw, resamples, batch=max(1, BATCH_VALUES // n), stop_after=enough)
    return Calibrated(found.pvalue, method, found.resamples)
