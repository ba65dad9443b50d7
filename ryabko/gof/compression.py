"""The compression identity test against a law of one of the families."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ryabko.core.errors import check_alpha
from ryabko.core.montecarlo import Rng, make_rng, monte_carlo_pvalue
from ryabko.core.result import Result
from ryabko.gof import calibration as calibrate
from ryabko.gof.inputs import as_values, check_varies
from ryabko.gof.laws.families import Family, Params, check_support, resolve
from ryabko.gof.lequesne_regnault.vasicek_song import FEWEST_VALUES
from ryabko.gof.rounding import Resolution, draws_from, prepare

TITLE = "Compression identity test"


def compression_test(
    x: ArrayLike,
    family: Any,
    *,
    params: ArrayLike | None = None,
    n_resamples: int | None = None,
    rng: Rng = None,
    alpha: float = 0.01,
    resolution: Resolution = None,
) -> Result:
    """`ryabko.identity_test` on the values in their order, so that dependence counts as well as shape.

    Its bound holds for a law fixed beforehand. For a fitted law the evidence is calibrated instead, by
    replicates that are each refitted.
    """
    from ryabko import identity_test

    values, alpha = as_values(x), check_alpha(alpha)
    law, fixed = resolve(family, params)
    n, null = len(values), draws_from(law, fixed)
    generator, seed = make_rng(rng)
    if n < FEWEST_VALUES:
        return calibrate.too_few(TITLE, null, alpha, n, FEWEST_VALUES)
    check_varies(values)
    values, fixed, rounding, null, notes, reason, more = prepare(values, law, fixed, resolution, generator)
    if reason:
        return Result.not_applicable(test=TITLE, null=null, reason=reason, alpha=alpha, n=n)
    details = {"family": law.name, "parameter_names": law.parameters, "resolution": rounding.step or None}
    details |= more

    if fixed is not None:
        result = identity_test(values, law.frozen(fixed), alpha=alpha)
        details = {**result.details, **details, "estimates": None, "seed": seed if rounding else None}
        return replace(
            result,
            test=TITLE,
            null=null,
            approximate=bool(rounding),
            notes=result.notes + notes,
            details=details,
        )

    check_support(law, values)
    wanted = calibrate.count_resamples(n_resamples, alpha, 99)
    count = calibrate.plan_resamples(wanted, alpha, 1e7 + 5e3 * n * math.sqrt(law.cost))
    estimates, result = _against_own_fit(law, values)
    member = law.standard(*estimates)

    def draw(size: int) -> np.ndarray:
        samples = (law.draw(generator, n, *member) for _ in range(size))
        return np.array([_against_own_fit(law, sample)[1].statistic for sample in samples])

    # Saving no bits is no evidence, and needs no simulation.
    pvalue, drawn = 1.0, 0
    if result.statistic > 0:
        pvalue, drawn = monte_carlo_pvalue(result.statistic, draw, count, stop_after=10)
    return replace(
        result,
        test=TITLE,
        null=null,
        pvalue=pvalue,
        alpha=alpha,
        method="monte_carlo",
        approximate=bool(rounding) or not law.pivotal,
        notes=result.notes + notes + calibrate.resolution_notes(count, alpha),
        details={**result.details, **details, "estimates": estimates, "resamples": drawn, "seed": seed},
    )


def _against_own_fit(law: Family, values: np.ndarray) -> tuple[Params, Result]:
    from ryabko import identity_test

    estimates = law.estimate(np.sort(values))[0]
    fitted = law.frozen(estimates)
    # A fitted end of the support is a value of the sample, give or take a rounding error.
    return estimates, identity_test(np.clip(values, *fitted.support()), fitted)
