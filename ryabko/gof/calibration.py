"""The choice between simulated and asymptotic p-values, and simulation in batches of bounded memory."""

from collections.abc import Callable, Hashable
from functools import lru_cache
from math import prod

import numpy as np

from ryabko.core.errors import InputError, check_choice, check_integer
from ryabko.core.montecarlo import make_rng, monte_carlo_pvalue, resamples_for
from ryabko.core.result import Result

CALIBRATIONS = ("auto", "asymptotic", "monte_carlo")
ALWAYS_SIMULATED = 1_000
AFFORDABLE_DRAWS = 50_000_000
MOST_DEFAULT_RESAMPLES = 99_999
MOST_RESAMPLES = 10_000_000
# Costs are estimated from the shape of the data, never timed, so that a rerun agrees.
_USUAL_NANOSECONDS = 1.5e9
_MOST_NANOSECONDS = 3e11
# Small enough for a batch and its temporaries to stay in cache.
_BATCH_VALUES = 1 << 16


def count_resamples(n_resamples: object, alpha: float, minimum: int) -> int:
    """The caller's number, or by default enough for the least p-value to be half of alpha."""
    if n_resamples is None:
        return min(resamples_for(5 * max(alpha, 1e-9), minimum), MOST_DEFAULT_RESAMPLES)
    return check_integer("n_resamples", n_resamples, 1, MOST_RESAMPLES)


def choose_method(calibration: object, n: int, n_resamples: int, cost: float = 1.0) -> str:
    """`cost` is the work for one simulated value, relative to a closed-form fit."""
    choice = check_choice("calibration", calibration, CALIBRATIONS)
    if choice != "auto":
        return choice
    affordable = n <= ALWAYS_SIMULATED or n * n_resamples * cost <= AFFORDABLE_DRAWS
    return "monte_carlo" if affordable else "asymptotic"


def check_work(work: float, limit: float, remedy: str) -> None:
    if work > limit:
        raise InputError(f"This needs about {work:.1g} steps, past the limit of {limit:.1g}. {remedy}")


def simulate(draw: Callable[[int], np.ndarray], n_resamples: int, values_each: int) -> np.ndarray:
    """The statistics of `n_resamples` replicates, each of which takes `values_each` floats of memory."""
    batch = max(1, _BATCH_VALUES // values_each)
    return np.concatenate([draw(min(batch, n_resamples - done)) for done in range(0, n_resamples, batch)])


def upper_tail(observed: float, replicates: np.ndarray) -> float:
    size = len(replicates)
    return monte_carlo_pvalue(observed, lambda _: replicates, size, batch=size).pvalue


def resolution_notes(n_resamples: int, alpha: float, sides: int = 1) -> tuple[str, ...]:
    smallest = sides / (n_resamples + 1)
    if smallest <= alpha:
        return ()
    return (
        f"With {n_resamples:,} replicates no p-value can fall below {min(smallest, 1):.2g}, so the test "
        f"cannot reject at level {alpha:g}. Use more resamples.",
    )


def too_few(test: str, null: str, alpha: float, n: int, minimum: int, unit: str = "values") -> Result:
    reason = f"the test needs at least {minimum} {unit}, and there are {n}"
    return Result.not_applicable(test=test, null=null, reason=reason, alpha=alpha, n=n)


def plan_resamples(n_resamples: object, alpha: float, nanoseconds_each: float) -> int:
    """By default from 999 to 4,999, as their cost allows. Refuses a simulation of many minutes."""
    affordable = min(5, max(1, int(_USUAL_NANOSECONDS / nanoseconds_each / 1000)))
    count = count_resamples(n_resamples, alpha, 1000 * affordable - 1)
    check_work(
        count * nanoseconds_each, _MOST_NANOSECONDS, "Lower n_resamples, or use fewer rows or columns."
    )
    return count


def pivotal_null(
    draw: Callable[..., np.ndarray],
    shape: tuple[int, int],
    settings: tuple[Hashable, ...],
    n_resamples: int,
    generator: np.random.Generator,
    seed: int | None,
) -> np.ndarray:
    """Replicates of `draw(generator, (size, n, d), *settings)`, whose law does not depend on the data.

    Those from a seed are kept, so that testing many samples of one shape simulates once.
    """
    if seed is None or n_resamples > MOST_DEFAULT_RESAMPLES:
        return simulate(lambda size: draw(generator, (size, *shape), *settings), n_resamples, prod(shape))
    return _seeded_null(draw, shape, settings, n_resamples, seed)


@lru_cache(maxsize=16)
def _seeded_null(
    draw: Callable[..., np.ndarray],
    shape: tuple[int, int],
    settings: tuple[Hashable, ...],
    n_resamples: int,
    seed: int,
) -> np.ndarray:
    apart = make_rng(seed)[0].spawn(1)[0]  # the seed's own stream goes to undoing rounding
    return pivotal_null(draw, shape, settings, n_resamples, apart, None)
