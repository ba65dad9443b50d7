"""The ten parametric families, and the adapter for any continuous SciPy distribution."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ryabko.core.errors import InputError
from ryabko.gof.inputs import as_numbers
from ryabko.gof.laws import fits
from ryabko.gof.laws.special import deviance, gamma_normaliser

Params = tuple[float, ...]

WIDE_DELTA, NARROW_DELTA = 1 / 12, 2 / 15
# A gamma variable with a larger shape is normal for every purpose, and its generator loses precision.
_LARGEST_SHAPE = 1e10


@dataclass(frozen=True, kw_only=True)
class Family:
    name: str
    aliases: tuple[str, ...] = ()
    parameters: tuple[str, ...] = ()
    constraint: str = ""
    valid: Callable[..., bool] = lambda *params: min(params) > 0
    support: tuple[float, float] = (0.0, math.inf)
    closed: bool = False
    """Whether the ends of the support belong to it."""
    delta: float = WIDE_DELTA
    fit: Callable[[np.ndarray], fits.Fit] | None = None
    cross_entropy: Callable[..., np.ndarray]
    """(rows, *params): minus the mean log density of each row."""
    draw: Callable[..., np.ndarray]
    """(generator, shape, *params)."""
    standard: Callable[..., Params] = lambda *params: params
    """Parameters of a well-scaled member under which the statistic has the same law."""
    scipy: Callable[..., tuple[Any, Params]]
    """(scipy.stats, *params): the distribution and its arguments."""
    pivotal: bool = False
    """Whether the law of the refitted statistic is free of the parameters."""
    cost: float = 1.0

    def frozen(self, params: Params) -> Any:
        from scipy import stats

        distribution, arguments = self.scipy(stats, *params)
        return distribution(*arguments)

    def estimate(self, ordered: np.ndarray) -> tuple[Params, float]:
        """The fit and its cross-entropy for one sorted sample."""
        assert self.fit is not None
        with np.errstate(all="ignore"):
            arrays, cross_entropy = self.fit(ordered[None])
        params = tuple(float(array[0]) for array in arrays)
        if not (np.isfinite([*params, cross_entropy[0]]).all() and self.valid(*params)):
            raise InputError(
                f"The {self.name} fit is beyond floating point for values from {ordered[0]:g} to "
                f"{ordered[-1]:g}. Shift or rescale them, or choose another family."
            )
        return params, float(cross_entropy[0])

    def describe(self, params: Params | None) -> str:
        if params is None:
            return f"some {self.name} law"
        settings = ", ".join(f"{key} {value:.6g}" for key, value in zip(self.parameters, params, strict=True))
        return f"the {self.name} law" + (f" with {settings}" if settings else "")


def _uniform(x: np.ndarray, low: float, high: float) -> np.ndarray:
    return np.where(((x >= low) & (x <= high)).all(axis=1), math.log(high - low), np.inf)


def _normal(x: np.ndarray, mean: float, sd: float) -> np.ndarray:
    return (((x - mean) / sd) ** 2).mean(axis=1) / 2 + math.log(sd * math.sqrt(2 * math.pi))


def _gamma(x: np.ndarray, shape: float, rate: float) -> np.ndarray:
    return (shape * deviance(x, shape / rate) + np.log(x)).mean(axis=1) - gamma_normaliser(shape)


def _weibull(x: np.ndarray, shape: float, scale: float) -> np.ndarray:
    logs = np.log(x / scale)
    return (np.exp(shape * logs) - (shape - 1) * logs).mean(axis=1) + math.log(scale / shape)


def _pareto(x: np.ndarray, shape: float, minimum: float) -> np.ndarray:
    value = (shape + 1) * np.log(x / minimum).mean(axis=1) + math.log(minimum / shape)
    return np.where((x >= minimum).all(axis=1), value, np.inf)


def _beta(x: np.ndarray, a: float, b: float) -> np.ndarray:
    mean, rest = a / (a + b), b / (a + b)
    difference = x - mean if a < b else rest - (1 - x)
    misfit = a * deviance(x, mean, difference) + b * deviance(1 - x, rest, -difference)
    normaliser = gamma_normaliser(a) + gamma_normaliser(b) - gamma_normaliser(a + b)
    return (misfit + np.log(x) + np.log1p(-x)).mean(axis=1) - normaliser


def _fisher(x: np.ndarray, df1: float, df2: float, ncp: float) -> np.ndarray:
    from ryabko.gof.laws.fisher import cross_entropy_rows

    return cross_entropy_rows(x, df1, df2, ncp)


_LINE = (-math.inf, math.inf)
_ALL = (
    Family(
        name="uniform",
        aliases=("dunif", "unif"),
        parameters=("min", "max"),
        constraint="min < max",
        valid=lambda low, high: low < high,
        support=_LINE,
        fit=fits.uniform,
        cross_entropy=_uniform,
        draw=lambda rng, size, low, high: rng.uniform(low, high, size),
        standard=lambda low, high: (0.0, 1.0),
        scipy=lambda stats, low, high: (stats.uniform, (low, high - low)),
        pivotal=True,
    ),
    Family(
        name="normal",
        aliases=("dnorm", "norm", "gaussian"),
        parameters=("mean", "sd"),
        constraint="sd > 0",
        valid=lambda mean, sd: sd > 0,
        support=_LINE,
        fit=fits.normal,
        cross_entropy=_normal,
        draw=lambda rng, size, mean, sd: rng.normal(mean, sd, size),
        standard=lambda mean, sd: (0.0, 1.0),
        scipy=lambda stats, mean, sd: (stats.norm, (mean, sd)),
        pivotal=True,
    ),
    Family(
        name="lognormal",
        aliases=("dlnorm", "lognorm", "log-normal"),
        parameters=("meanlog", "sdlog"),
        constraint="sdlog > 0",
        valid=lambda mean, sd: sd > 0,
        fit=fits.lognormal,
        cross_entropy=lambda x, mean, sd: _normal(np.log(x), mean, sd) + np.log(x).mean(axis=1),
        draw=lambda rng, size, mean, sd: np.exp(rng.normal(mean, sd, size)),
        standard=lambda mean, sd: (0.0, max(sd, 1e-6)),
        scipy=lambda stats, mean, sd: (stats.lognorm, (sd, 0, np.exp(mean))),
    ),
    Family(
        name="exponential",
        aliases=("dexp", "expon"),
        parameters=("rate",),
        constraint="rate > 0",
        closed=True,
        fit=fits.exponential,
        cross_entropy=lambda x, rate: rate * x.mean(axis=1) - math.log(rate),
        draw=lambda rng, size, rate: rng.exponential(1 / rate, size),
        standard=lambda rate: (1.0,),
        scipy=lambda stats, rate: (stats.expon, (0, 1 / rate)),
        pivotal=True,
    ),
    Family(
        name="gamma",
        aliases=("dgamma",),
        parameters=("shape", "rate"),
        constraint="both positive",
        delta=NARROW_DELTA,
        fit=fits.gamma,
        cross_entropy=_gamma,
        draw=lambda rng, size, shape, rate: rng.gamma(shape, 1 / rate, size),
        standard=lambda shape, rate: (min(shape, _LARGEST_SHAPE), 1.0),
        scipy=lambda stats, shape, rate: (stats.gamma, (shape, 0, 1 / rate)),
    ),
    Family(
        name="weibull",
        aliases=("dweibull", "weibull_min"),
        parameters=("shape", "scale"),
        constraint="both positive",
        delta=NARROW_DELTA,
        fit=fits.weibull,
        cross_entropy=_weibull,
        draw=lambda rng, size, shape, scale: scale * rng.standard_exponential(size) ** (1 / shape),
        standard=lambda shape, scale: (min(shape, 1e6), 1.0),
        scipy=lambda stats, shape, scale: (stats.weibull_min, (shape, 0, scale)),
    ),
    Family(
        name="pareto",
        aliases=("dpareto",),
        parameters=("shape", "minimum"),
        constraint="both positive",
        fit=fits.pareto,
        cross_entropy=_pareto,
        draw=lambda rng, size, shape, minimum: minimum * np.exp(rng.exponential(1 / shape, size)),
        standard=lambda shape, minimum: (min(shape, 1e6), 1.0),
        scipy=lambda stats, shape, minimum: (stats.pareto, (shape, 0, minimum)),
    ),
    Family(
        name="fisher",
        aliases=("df", "f", "ncf"),
        parameters=("df1", "df2", "ncp"),
        constraint="df1 and df2 from 1e-20 to 2e7, ncp from 0 to 1e8",
        valid=lambda df1, df2, ncp: min(df1, df2) > 1e-20 and max(df1, df2) < 2.1e7 and 0 <= ncp <= 1e8,
        delta=NARROW_DELTA,
        fit=fits.fisher,
        cross_entropy=_fisher,
        draw=lambda rng, size, df1, df2, ncp: rng.noncentral_f(df1, df2, ncp, size),
        scipy=lambda stats, df1, df2, ncp: (stats.ncf, (df1, df2, ncp)) if ncp else (stats.f, (df1, df2)),
        cost=50.0,
    ),
    Family(
        name="laplace",
        aliases=("dlaplace",),
        parameters=("location", "scale"),
        constraint="scale > 0",
        valid=lambda location, scale: scale > 0,
        support=_LINE,
        fit=fits.laplace,
        cross_entropy=lambda x, middle, scale: np.abs(x - middle).mean(axis=1) / scale + math.log(2 * scale),
        draw=lambda rng, size, location, scale: rng.laplace(location, scale, size),
        standard=lambda location, scale: (0.0, 1.0),
        scipy=lambda stats, location, scale: (stats.laplace, (location, scale)),
        pivotal=True,
    ),
    Family(
        name="beta",
        aliases=("dbeta",),
        parameters=("a", "b"),
        constraint="both positive",
        support=(0.0, 1.0),
        delta=NARROW_DELTA,
        fit=fits.beta,
        cross_entropy=_beta,
        draw=lambda rng, size, a, b: np.minimum(rng.beta(a, b, size), 1 - 2.0**-53),
        # Reflection leaves the statistic alone, and floats are densest near 0.
        standard=lambda a, b: (min(a, b, _LARGEST_SHAPE), min(max(a, b), _LARGEST_SHAPE)),
        scipy=lambda stats, a, b: (stats.beta, (a, b)),
    ),
)
FAMILIES = {family.name: family for family in _ALL}
_BY_ALIAS = {alias: family for family in _ALL for alias in (family.name, *family.aliases)}


def resolve(family: object, params: ArrayLike | None) -> tuple[Family, Params | None]:
    """The family, and its parameters where they are fixed."""
    if not isinstance(family, str):
        if params is not None:
            raise InputError("A frozen distribution has its parameters already. Leave params out.")
        return _from_scipy(family), ()
    if family.lower() not in _BY_ALIAS:
        raise InputError(f"Unknown family {family!r}. Choose from: {', '.join(FAMILIES)}.")
    found = _BY_ALIAS[family.lower()]
    if params is None:
        return found, None
    given = np.atleast_1d(as_numbers(params, "params"))
    if found.name == "fisher" and given.shape == (2,):
        given = np.append(given, 0.0)
    if given.shape != (len(found.parameters),) or not found.valid(*given):
        raise InputError(
            f"Invalid params for the {found.name} family: give the parameters "
            f"({', '.join(found.parameters)}), with {found.constraint}; got {given.tolist()}."
        )
    return found, tuple(given.tolist())


def check_support(family: Family, values: np.ndarray, margin: float = 0.0) -> None:
    """`margin` is how far rounding may have moved a value."""
    low, high = family.support
    if family.closed and not margin:
        inside = (values >= low) & (values <= high)
    else:
        inside = (values > low - margin) & (values < high + margin)
    if not inside.all():
        raise InputError(
            f"{np.count_nonzero(~inside):,} of {len(values):,} values, such as {values[~inside][0]:g}, lie "
            f"outside the support of the {family.name} law, from {low:g} to {high:g}, so it cannot have "
            "produced them. Check for missing-value codes, or choose another family."
        )


def _from_scipy(law: Any) -> Family:
    from scipy import stats

    if not (isinstance(getattr(law, "dist", None), stats.rv_continuous) and hasattr(law, "kwds")):
        raise InputError(
            f"family must be one of {', '.join(FAMILIES)}, or a frozen continuous SciPy distribution "
            f"such as scipy.stats.t(5); got {type(law).__name__}."
        )
    low, high = law.support()
    if np.ndim(low) or np.ndim(high) or not low < high:
        raise InputError("The frozen distribution has invalid parameters. Give one valid number for each.")
    arguments = [f"{value:g}" for value in law.args] + [f"{key}={value:g}" for key, value in law.kwds.items()]
    return Family(
        name=f"{law.dist.name}({', '.join(arguments)})",
        valid=lambda: True,
        support=(float(low), float(high)),
        closed=True,
        delta=NARROW_DELTA if law.dist.name in ("gamma", "weibull_min", "f", "ncf", "beta") else WIDE_DELTA,
        cross_entropy=lambda x: -law.logpdf(x).mean(axis=1),
        draw=lambda rng, size: law.rvs(size=size, random_state=rng),
        scipy=lambda stats: (lambda: law, ()),
        cost=2.0,
    )
