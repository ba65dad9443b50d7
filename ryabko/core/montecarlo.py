"""Monte Carlo p-values, for permutation tests and for simulated nulls alike."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ryabko.core.errors import check_integer

Rng = np.random.Generator | np.random.SeedSequence | np.random.BitGenerator | int | None

DEFAULT_SEED = 0
TIE_TOLERANCE = 1e-9
# Keeps our draws apart from data that the caller simulated with the same seed.
_STREAM_KEY = (0x72796162,)


class MonteCarlo(NamedTuple):
    pvalue: float
    resamples: int


def make_rng(rng: Rng) -> tuple[np.random.Generator, int | None]:
    """The generator and the seed to record. None means a fixed seed, so that a rerun agrees."""
    if isinstance(rng, np.random.Generator | np.random.SeedSequence | np.random.BitGenerator):
        return np.random.default_rng(rng), None
    seed = DEFAULT_SEED if rng is None else check_integer("rng, if not a NumPy Generator,", rng, 0)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=_STREAM_KEY)), seed


def resamples_for(alpha: float, minimum: int = 999) -> int:
    """Enough resamples for the smallest p-value, 1/(B + 1), to be a tenth of alpha."""
    return max(minimum, math.ceil(10 / alpha) - 1)


def monte_carlo_pvalue(
    observed: float,
    draw: Callable[[int], np.ndarray],
    n_resamples: int,
    *,
    batch: int = 1000,
    stop_after: int | None = None,
) -> MonteCarlo:
    """p = (k + 1)/(B + 1), where k of B statistics drawn under the null are at least the observed one.

    `draw(size)` returns `size` statistics; it is never asked for more than `batch`. Near ties and NaN
    count against rejection. With `stop_after=h` the draws end at the h-th exceedance, the L-th draw,
    and p = h/L, which is as valid (Besag and Clifford, "Sequential Monte Carlo p-values").
    """
    threshold = observed - TIE_TOLERANCE * max(1.0, abs(observed)) if math.isfinite(observed) else observed
    drawn = exceeded = 0
    while drawn < n_resamples:
        size = min(batch, n_resamples - drawn)
        if stop_after is not None:
            size = min(size, max(2 * stop_after, drawn))
        hits = np.flatnonzero(~(np.asarray(draw(size)) < threshold))
        if stop_after is not None and exceeded + len(hits) >= stop_after:
            last = drawn + int(hits[stop_after - exceeded - 1]) + 1
            return MonteCarlo(stop_after / last, last)
        drawn += size
        exceeded += len(hits)
    return MonteCarlo((exceeded + 1) / (n_resamples + 1), n_resamples)
