"""Random series of known make-up, and the findings that each is owed.

A recipe names a noise and what is added to it, as in "ar1+cycle+step". Lengths, strengths, periods, units and
the way in which the series is recorded are drawn at random. Every effect is drawn large enough to be plain.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy import signal

INDEPENDENT = {
    "normal": lambda rng, n: rng.normal(size=n),
    "student": lambda rng, n: rng.standard_t(rng.uniform(2, 6), n),
    "cauchy": lambda rng, n: rng.standard_cauchy(n),
    "laplace": lambda rng, n: rng.laplace(size=n),
    "uniform": lambda rng, n: rng.random(n),
    "exponential": lambda rng, n: rng.exponential(size=n),
    "lognormal": lambda rng, n: rng.lognormal(0, rng.uniform(0.5, 1.5), n),
    "pareto": lambda rng, n: rng.pareto(rng.uniform(1, 3), n),
    "rounded": lambda rng, n: np.round(rng.uniform(0.2, 2) * rng.normal(size=n) + rng.random()),
    "rounded_student": lambda rng, n: np.round(rng.uniform(0.3, 2) * rng.standard_t(3, n)),
    "counts": lambda rng, n: rng.poisson(rng.uniform(0.1, 5), n) * 1.0,
    "coin": lambda rng, n: (rng.random(n) < rng.uniform(0.05, 0.5)) * 1.0,
    "mostly_zero": lambda rng, n: rng.exponential(size=n) * (rng.random(n) < rng.uniform(0.05, 0.4)),
    "two_humps": lambda rng, n: rng.normal(size=n) + 8 * (rng.random(n) < rng.uniform(0.1, 0.5)),
    "clipped": lambda rng, n: np.minimum(rng.normal(size=n), rng.uniform(0, 1.5)),
}

RECIPES = [
    *(
        "ar1",
        "ar2",
        "ar3",
        "echo",
        "veiled_ar1",
        "walk",
        "veiled_walk",
        "flicker",
        "garch",
        "map",
        "threshold",
    ),
    *(f"white+{part}" for part in ("cycle", "wave", "trend", "curve", "step", "steps", "pulse")),
    *(f"white+{part}" for part in ("stuck", "spikes", "louder", "cycle+cycle", "cycle+trend", "trend+step")),
    *(f"ar1+{part}" for part in ("cycle", "wave", "trend", "step", "steps", "stuck", "spikes", "louder")),
    *("walk+cycle", "walk+jump", "walk+spikes", "walk+stuck", "flicker+cycle", "ar2+cycle", "garch+cycle"),
    *("white+cycle+step+spikes", "ar1+cycle+trend", "ar1+cycle+trend+step", "ar1+wave+stuck+spikes"),
]
RECORDINGS = ("clean", "heavy", "rounded", "gaps", "uneven")


@dataclass
class Made:
    values: np.ndarray
    times: np.ndarray
    owed: list[dict] = field(default_factory=list)
    tolerated: set[str] = field(default_factory=set)
    slow: float = 1.0
    """The noise's deviation in a long mean, times the root of its length."""

    def faults(self, findings):
        """How findings differ from the make-up: a period within 2%, a start within 1% or 10 rows."""
        slack = {"period": lambda x: 0.02 * x, "start": lambda x: max(10, len(self.values) / 100)}

        def fits(found, owed):
            return found["kind"] == owed["kind"] and all(
                key in found and abs(found[key] - value) <= slack.get(key, lambda x: 0)(value)
                for key, value in owed.items()
                if key != "kind"
            )

        left, missed = list(findings), []
        for owed in self.owed:
            matches = [i for i, found in enumerate(left) if fits(found, owed)]
            left.pop(matches[0]) if matches else missed.append(f"missed {owed}")
        extra = [found for found in left if found["kind"] not in self.tolerated]
        return missed + [
            f"found {[f[k] for k in ('kind', 'period', 'start', 'order') if k in f]}" for f in extra
        ]


def make(recipe, rng, recording="clean", n=None):
    n = n or int(math.exp(rng.uniform(math.log(600), math.log(6000))))
    noise, *added = recipe.split("+")
    times = np.arange(n) + (rng.uniform(-0.35, 0.35, n) if recording == "uneven" else 0.0)
    shocks = rng.standard_t(4, n + 500) / 1.2 if recording == "heavy" else rng.normal(size=n + 500)
    made = Made(np.zeros(n), times)
    _noise(made, noise, shocks, rng)
    fine = np.std(np.diff(made.values)) / 1.4
    for part in added:
        _add(made, part, rng)
    if recording == "rounded":
        cell = fine * rng.uniform(0.3, 1.2)
        made.values = np.round(made.values / cell) * cell
    if recording == "gaps":
        lost = rng.random(n) < rng.uniform(0, 0.15)
        for start in rng.integers(n, size=3):
            lost[start : start + rng.integers(5, n // 25)] = True
        for owed in made.owed:
            lost[owed.get("start", 0) - 15 : owed.get("start", 0) + 25] = False
        made.values[lost] = np.nan
    unit = 10 ** rng.uniform(-3, 3)
    made.values = unit * (made.values + rng.normal() * 100)
    return made


def _noise(made, name, shocks, rng):
    n, sign = len(made.values), rng.choice([-1, 1])
    if name in ("ar1", "ar2", "ar3", "echo"):
        if name == "ar1":
            lags = [rng.uniform(0.3, 0.9) if rng.random() < 0.8 else -rng.uniform(0.3, 0.9)]
        elif name == "echo":
            lags = [0] * rng.integers(3, 24) + [rng.uniform(0.3, 0.7)]
        else:
            lags = np.zeros(0)
            for partial in [*rng.uniform(-0.75, 0.75, int(name[2]) - 1), sign * rng.uniform(0.3, 0.7)]:
                lags = np.append(lags - partial * lags[::-1], partial)
        x, made.slow = signal.lfilter([1], [1, *-np.array(lags)], shocks), max(1, 1 / (1 - sum(lags)))
        made.owed.append({"kind": "autoregression", "order": len(lags)})
    elif name == "veiled_ar1":
        x = signal.lfilter([1], [1, -rng.uniform(0.7, 0.92)], shocks) + rng.normal(size=len(shocks))
        made.owed.append({"kind": "autoregression"})
    elif name in ("walk", "veiled_walk"):
        x = np.cumsum(shocks) + (name != "walk") * rng.uniform(1, 6) * rng.normal(size=len(shocks))
        made.owed.append({"kind": "random_walk"})
    elif name == "flicker":
        d, source = rng.uniform(0.35, 0.65), np.append(rng.normal(size=3 * n), shocks)
        lags = np.arange(1, len(source))
        if np.abs(shocks).max() > 5 or rng.random() < 0.5:  # heavy tails call for a causal filter
            x = signal.fftconvolve(source, np.append(1, np.cumprod((lags - 1 + d) / lags)))[: len(source)]
        else:
            x = np.fft.irfft(np.fft.rfft(source) / lags[: len(source) // 2 + 1] ** d)
        x /= np.std(np.diff(x))
        made.owed.append({"kind": "long_memory"})
    elif name == "garch":
        x, variance, weight = shocks / np.std(shocks), 1.0, rng.uniform(0.2, 0.3)
        for t in range(1, len(x)):
            variance = 0.05 + weight * x[t - 1] ** 2 + (0.95 - weight) * variance
            x[t] *= math.sqrt(variance)
        made.owed.append({"kind": "variance"})
        made.tolerated |= {"variance", "outliers"}
    elif name in ("map", "threshold"):
        x, which = np.full(len(shocks), rng.uniform(0.1, 0.3)), rng.integers(3)
        for t in range(2, len(x)):
            a, b = x[t - 1], x[t - 2]
            maps = (3.99 * a * (1 - a), 1 - 1.4 * a * a + 0.3 * b, 1.97 * min(a, 1 - a))
            x[t] = maps[which] if name == "map" else sign * 0.7 * abs(a) + shocks[t]
        x += (name == "map") * rng.uniform(0.02, 0.2) * x.std() * rng.normal(size=len(x))
        made.owed.append({"kind": "nonlinear"})
        made.tolerated |= {"variance", "autoregression"}
    else:
        x = shocks
    made.values += x[-n:]


def _add(made, part, rng):
    x, n, sign = made.values, len(made.values), rng.choice([-1, 1])
    where = int(rng.uniform(0.2, 0.8) * n)
    if part in ("cycle", "wave"):
        known = [owed["period"] for owed in made.owed if "period" in owed]
        period = math.exp(rng.uniform(math.log(3 if part == "cycle" else 12), math.log(n / 12)))
        if any(0.2 < period / other < 5 for other in known):
            period = known[0] * 5.43 if known[0] < n / 60 else max(2.3, known[0] / 5.43)
        phase = (made.times / period + rng.random()) % 1
        shapes = [np.sign(phase - 0.5), 2 * phase - 1, 2 * np.maximum(np.sin(2 * np.pi * phase), 0)]
        shape = np.sin(2 * np.pi * phase) if part == "cycle" else shapes[rng.integers(3)]
        wanders = any(owed["kind"] in ("random_walk", "long_memory") for owed in made.owed)
        size = max(made.slow, period / 6 * wanders, 3 * any(o.get("order", 0) > 1 for o in made.owed))
        x += size * math.exp(rng.uniform(math.log(0.7), math.log(5))) * shape
        made.owed.append({"kind": "cycle", "period": period})
    elif part in ("trend", "curve"):
        when = made.times / n
        curves = [when**2, np.exp(-when / rng.uniform(0.1, 0.4)), np.sqrt(np.abs(when) + 0.05)]
        x += sign * made.slow * rng.uniform(2, 12) * (when if part == "trend" else curves[rng.integers(3)])
        made.owed.append({"kind": "trend"})
    elif part in ("step", "steps", "jump", "pulse"):
        starts = [where, where + int(rng.uniform(30, 80))] if part == "pulse" else [where]
        if part == "steps":
            count = rng.integers(2, 6)
            starts = ((np.arange(1, count + 1) + rng.uniform(-0.25, 0.25, count)) * n / (count + 1)).astype(
                int
            )
        for start in starts:
            if part != "pulse" or start == where:
                size = rng.uniform(10, 30) if part == "jump" else made.slow * rng.uniform(1.5, 6)
            sign = -sign if part == "pulse" else rng.choice([-1, 1])
            x[start:] += sign * size
            made.owed.append({"kind": "step", "start": int(start)})
    elif part == "stuck":
        x[where : where + rng.integers(25, 100)] = x[where]
        made.owed.append({"kind": "stuck", "start": where})
    elif part == "spikes":
        free = np.flatnonzero((np.diff(x, append=np.nan) != 0) & (np.diff(x, prepend=np.nan) != 0))
        count = rng.integers(4, 12)
        x[rng.choice(free, count, replace=False)] += rng.choice([-1, 1], count) * rng.uniform(15, 40, count)
        made.owed.append({"kind": "outliers"})
    elif part == "louder":
        x[where:] *= rng.uniform(2.5, 5) ** sign
        made.owed.append({"kind": "variance", "start": where})
    else:
        raise ValueError(part)
