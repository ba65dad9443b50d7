"""The Vasicek–Song test: an estimate of the Kullback–Leibler divergence from the null law."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma, ndtr

from ryabko.core.errors import InputError, check_alpha
from ryabko.core.montecarlo import Rng, make_rng
from ryabko.core.result import Result
from ryabko.gof import calibration as calibrate
from ryabko.gof.estimators.spacings import MOST_SPACINGS, largest_multiplicity, spacing_entropy
from ryabko.gof.inputs import as_values, check_real, check_varies
from ryabko.gof.laws.families import Family, Params, check_support, resolve
from ryabko.gof.rounding import Resolution, draws_from, prepare

TITLE = "Vasicek–Song test"
FEWEST_VALUES = 5


class NoWindowError(InputError):
    """Every window puts the entropy estimate above the cross-entropy."""


def vasicek_song_test(
    x: ArrayLike,
    family: Any,
    *,
    params: ArrayLike | None = None,
    delta: float | None = None,
    extend: bool = False,
    relax: bool = False,
    calibration: str = "auto",
    n_resamples: int = 5000,
    rng: Rng = None,
    alpha: float = 0.01,
    refit: bool = True,
    resolution: Resolution = None,
) -> Result:
    """Test whether independent values follow a law, or some law of a family.

    The statistic is -V - mean(log p(x)), where V is `vasicek_entropy` at the window that makes the
    statistic least without making it negative (Lequesne and Regnault, "Package vsgoftest for R").

    family: a frozen continuous SciPy distribution, or one of these names or R's for it ("dnorm"):
        uniform (min, max), normal (mean, sd), lognormal (meanlog, sdlog), exponential (rate),
        gamma (shape, rate), weibull (shape, scale), pareto (shape, minimum), fisher (df1, df2, ncp),
        laplace (location, scale), beta (a, b).
    params: fixes the parameters, in that order. By default they are fitted by maximum likelihood.
    delta: windows run up to n^(1/3 - delta). The default is 2/15 for gamma, weibull, fisher and beta,
        and 1/12 otherwise.
    extend: windows run up to n/2.
    relax: the statistic may be negative.
    calibration: "monte_carlo", "asymptotic", or "auto", which simulates where that is affordable.
    refit: False scores the replicates with the sample's own fit, as R does, which is conservative.
    resolution: the step to which the values were rounded, or "auto" to infer it where values repeat.

    The result adds `window`, `estimates` (None for a fixed law), `family`, `parameter_names`, and for
    a simulation `n_resamples`, `dropped` (replicates with no admissible window) and `seed`.
    """
    values, alpha = as_values(x), check_alpha(alpha)
    law, fixed = resolve(family, params)
    n, null = len(values), draws_from(law, fixed)
    delta = law.delta if delta is None else check_real("delta", delta, above=-1, below=1 / 3)
    n_resamples = calibrate.count_resamples(n_resamples, alpha, 5000)
    method = _choose_method(calibration, n, n_resamples, law.cost, extend)
    generator, seed = make_rng(rng)
    if n < FEWEST_VALUES:
        return calibrate.too_few(TITLE, null, alpha, n, FEWEST_VALUES)
    check_varies(values)

    values, fixed, rounding, null, remarks, reason, more = prepare(values, law, fixed, resolution, generator)
    if reason:
        return Result.not_applicable(test=TITLE, null=null, reason=reason, alpha=alpha, n=n)
    notes = list(remarks)
    ordered = np.sort(values)
    used, cross_entropy = _score(ordered, law, fixed)

    # The tolerance keeps exact powers, such as 32^(1/5), from rounding down.
    widest = n // 2 if extend else min(n // 2, max(1, math.floor(n ** (1 / 3 - delta) + 1e-9)))
    if extend or widest > n ** (1 / 3):
        work = n * widest * (n_resamples if method == "monte_carlo" else 1)
        calibrate.check_work(work, MOST_SPACINGS, "Leave extend and delta alone, or lower n_resamples.")
    ties = largest_multiplicity(ordered)
    statistic, window = _observed(ordered, cross_entropy, range(ties, widest + 1), relax, extend)
    if ties > 1:
        notes.append(f"There are ties (up to {ties} equal values), which a continuous law does not produce.")

    details: dict[str, Any] = {
        "family": law.name,
        "parameter_names": law.parameters,
        "estimates": used if fixed is None else None,
        "window": window,
        "resolution": rounding.step or None,
        **more,
    }
    if method == "asymptotic":
        pvalue = float(ndtr(-math.sqrt(6 * window * n) * (statistic - _bias(window, n))))
        details["seed"] = seed if rounding else None
    else:
        refitted = fixed is None and refit
        replicates = _simulate(law, used, refitted, n, range(1, widest + 1), relax, n_resamples, generator)
        kept = replicates[np.isfinite(replicates)]
        pvalue = calibrate.upper_tail(statistic, kept)
        dropped = n_resamples - len(kept)
        details |= {"n_resamples": n_resamples, "dropped": dropped, "seed": seed}
        if dropped > n_resamples / 100:
            notes.append(f"{dropped:,} of {n_resamples:,} replicates had no admissible window.")
        notes += calibrate.resolution_notes(len(kept), alpha)
    exact = fixed is not None or (law.pivotal and refit)
    return Result(
        test=TITLE,
        null=null,
        statistic=statistic,
        pvalue=pvalue,
        alpha=alpha,
        n=n,
        method=method,
        approximate=method == "asymptotic" or not exact or ties > 1 or bool(rounding),
        finding=f"the values depart from {law.describe(used)}" + (", the best fit" if fixed is None else ""),
        notes=tuple(notes),
        details=details,
    )


def _choose_method(calibration: str, n: int, n_resamples: int, cost: float, extend: bool) -> str:
    method = calibrate.choose_method(calibration, n, n_resamples, cost)
    if extend and calibration == "asymptotic":
        raise InputError('The asymptotic law fails for extended windows. Use calibration="monte_carlo".')
    return "monte_carlo" if extend else method


def _score(ordered: np.ndarray, law: Family, fixed: Params | None) -> tuple[Params, float]:
    """The parameters in use, and minus the mean log density under them."""
    check_support(law, ordered)
    if fixed is None:
        return law.estimate(ordered)
    with np.errstate(all="ignore"):
        cross_entropy = float(law.cross_entropy(ordered[None], *fixed)[0])
    if not math.isfinite(cross_entropy):
        raise InputError(
            f"Some values, which run from {ordered[0]:g} to {ordered[-1]:g}, lie outside the support of "
            f"{law.describe(fixed)}: its density there is zero or infinite. Check the parameters and units."
        )
    return fixed, cross_entropy


def _observed(
    ordered: np.ndarray, cross_entropy: float, windows: range, relax: bool, extend: bool
) -> tuple[float, int]:
    if not windows:
        wider = "" if extend or windows.start > len(ordered) // 2 else ", or extend=True for wider windows"
        raise InputError(
            f"Too many ties: one value occurs {windows.start} times, and the widest window is "
            f'{windows.stop - 1}. Pass resolution="auto" if the values are rounded{wider}.'
        )
    statistics, chosen = _least_divergence(ordered[None], np.array([cross_entropy]), windows, relax)
    if not math.isfinite(statistics[0]):
        raise NoWindowError(
            f"No admissible window: from {windows.start} to {windows.stop - 1}, each gives a negative "
            "divergence, as happens in small samples with a very long tail. Pass relax=True to allow that."
        )
    return float(statistics[0]), int(chosen[0])


def _least_divergence(
    ordered: np.ndarray, cross_entropy: np.ndarray, windows: range, relax: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The statistic and the window for each row; the statistic is infinite where no window is admissible."""
    least, chosen = np.full(len(ordered), np.inf), np.zeros(len(ordered), dtype=int)
    for window in windows:
        divergence = cross_entropy - spacing_entropy(ordered, window)
        better = (divergence < least) & (relax or divergence > 0)
        least[better], chosen[better] = divergence[better], window
    return least, chosen


def _simulate(
    law: Family,
    params: Params,
    refit: bool,
    n: int,
    windows: range,
    relax: bool,
    n_resamples: int,
    generator: np.random.Generator,
) -> np.ndarray:
    params = law.standard(*params)

    def draw(size: int) -> np.ndarray:
        ordered = law.draw(generator, (size, n), *params)
        ordered.sort(axis=1)
        cross_entropy = law.fit(ordered)[1] if refit and law.fit else law.cross_entropy(ordered, *params)
        return _least_divergence(ordered, cross_entropy, windows, relax)[0]

    # Extreme shapes overflow now and then; such a replicate has no admissible window.
    with np.errstate(all="ignore"):
        return calibrate.simulate(draw, n_resamples, n)


def _bias(m: int, n: int) -> float:
    """Song's b_mn, the mean of the statistic for uniform data."""
    harmonic = np.concatenate([[0.0], np.cumsum(1 / np.arange(1, 2 * m))])
    edges = 2 * m / n * harmonic[2 * m - 1] - 2 / n * harmonic[m - 1 : 2 * m - 1].sum()
    return float(math.log(2 * m / n) - digamma(2 * m) + digamma(n + 1) + edges)
