"""False alarms and power of the independence and homogeneity tests on the data that loggers give.

    python scripts/studies/series_size.py [SECTION ...] [--draws N] [--alpha A] [--only TEXT]

Each line is the share of draws that a default call rejects. A result that is not applicable is no
rejection, and its share is printed too.
"""

import argparse
import math
import zlib
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import signal

import ryabko

Rng = np.random.Generator
Process = Callable[[np.ndarray], np.ndarray]
Pair = Callable[[Rng], tuple[Any, Any]]


def ar(shocks: np.ndarray, weight: float, lag: int = 1) -> np.ndarray:
    """An autoregression of variance 1, stationary from its first value."""
    scaled = np.append(shocks[:lag], math.sqrt(1 - weight**2) * shocks[lag:])
    return signal.lfilter([1], [1, *[0] * (lag - 1), -weight], scaled)


def wave(shocks: np.ndarray, period: float) -> np.ndarray:
    return np.sin(2 * np.pi * np.arange(len(shocks)) / period)


def ramp(shocks: np.ndarray) -> np.ndarray:
    return np.linspace(0, 1, len(shocks))


def letters(values: np.ndarray, edges: tuple[float, ...] = (-0.8, 0, 0.8)) -> np.ndarray:
    return np.array(["run", "idle", "fault", "wait", "off"])[np.searchsorted(edges, values)]


def garch(shocks: np.ndarray, news: float = 0.1, keep: float = 0.85, burn_in: int = 300) -> np.ndarray:
    values, variance = shocks.tolist(), 1.0
    for t in range(1, len(values)):
        variance = 1 - news - keep + news * values[t - 1] ** 2 + keep * variance
        values[t] *= math.sqrt(variance)
    return np.array(values[burn_in:])


def faint(shocks: np.ndarray, size: float, weight: float) -> np.ndarray:
    """A slow level in noise, half as long as the shocks."""
    level, noise = np.split(shocks, 2)
    return size * ar(level, weight) + noise


def solar(shocks: np.ndarray, period: float) -> np.ndarray:
    return np.maximum(wave(shocks, period), 0) * np.exp(0.3 * ar(shocks, 0.7))


def events(shocks: np.ndarray, period: int, hours: int, above: float) -> np.ndarray:
    return 1 * ((np.arange(len(shocks)) % period < hours) & (shocks > above))


def thinned(values: np.ndarray, step: int) -> np.ndarray:
    return np.where(np.arange(len(values)) % step, np.nan, values)


def pair(process: Process, n: int, rho: float = 0.0, change: Process = np.asarray) -> Pair:
    """One process on two runs of n normal shocks with correlation rho. The second run is then changed."""

    def draw(rng: Rng) -> tuple[np.ndarray, np.ndarray]:
        first, other = rng.normal(size=(2, n))
        return process(first), change(process(rho * first + math.sqrt(1 - rho**2) * other))

    return draw


def moved(process: Process, n: int, shift: float, rho: float = 0.0) -> Pair:
    return pair(process, n, rho, lambda values: values + shift)


def held_together(rng: Rng) -> tuple[np.ndarray, np.ndarray]:
    lengths = rng.geometric(1 / 6, 80)
    return np.repeat(rng.normal(size=80), lengths), np.repeat(rng.normal(size=80), lengths)


def with_outages(source: Pair, share: float) -> Pair:
    def draw(rng: Rng) -> tuple[np.ndarray, np.ndarray]:
        x, y = source(rng)
        return np.where(rng.random(len(x)) < share, np.nan, x), y

    return draw


def linked(link: Process, n: int, lag: int = 0, process: Process = np.asarray) -> Pair:
    def draw(rng: Rng) -> tuple[np.ndarray, np.ndarray]:
        x = process(rng.normal(size=n + lag))
        return x[lag:], link(x[:n]) + rng.normal(size=n)

    return draw


def dice(rng: Rng, sides: int, n: int, copied: float = 0.0, tilt: float = 0.0) -> tuple[Any, Any]:
    chances = 1 + tilt * (-1.0) ** np.arange(sides)
    x, y = rng.integers(sides, size=n), rng.choice(sides, n, p=chances / chances.sum())
    y = np.where(rng.random(n) < copied, 3 * x % sides, y)
    return np.char.add("side ", x.astype(str)), np.char.add("side ", y.astype(str))


NOISE = np.asarray
UNRELATED: dict[str, Pair] = {
    "noise, 20": pair(NOISE, 20),
    "noise, 500": pair(NOISE, 500),
    "AR(1) 0.5, 40": pair(partial(ar, weight=0.5), 40),
    "AR(1) 0.9, 500": pair(partial(ar, weight=0.9), 500),
    "random walk, 500": pair(np.cumsum, 500),
    "random walk with outages, 500": with_outages(pair(np.cumsum, 500), 0.1),
    "twice integrated, 300": pair(lambda e: e.cumsum().cumsum(), 300),
    "held for 4, 400": pair(lambda e: np.repeat(e, 4), 100),
    "held at shared random times": held_together,
    "letters held for 15, 900": pair(lambda e: letters(np.repeat(e, 15)), 60),
    "solar, period 48, 600": pair(partial(solar, period=48), 600),
    "solar, period 37.3, 600": pair(partial(solar, period=37.3), 600),
    "solar, 4 days of 144": pair(partial(solar, period=144), 576),
    "solar as the days lengthen, 720": pair(
        lambda e: np.round(50 * np.maximum(wave(e, 24) + 0.6 * ramp(e) - 0.3, 0) * np.exp(0.4 * ar(e, 0.8))),
        720,
    ),
    "cycle in spread, 500": pair(lambda e: (1.5 + wave(e, 24)) * ar(e, 0.5), 500),
    "square wave, 500": pair(lambda e: 2 * np.sign(wave(e, 48.01)) + ar(e, 0.5), 500),
    "seasonal AR at lag 168, 700": pair(partial(ar, weight=0.8, lag=168), 700),
    "seasonal letters, lag 60, 400": pair(lambda e: letters(ar(e, 0.8, 60)), 400),
    "exponential growth, 400": pair(lambda e: np.exp(6 * ramp(e) + 0.2 * e), 400),
    "saturating growth, 300": pair(lambda e: (1 + 0.05 * e) / (1 + np.exp(6 - 12 * ramp(e))), 300),
    "growing counts, 300": pair(lambda e: np.floor(np.exp(3 * ramp(e) - 1 + 0.7 * e)), 300),
    "drifting letters, 400": pair(lambda e: letters(e + 3 * ramp(e) - 1.5), 400),
    "rare events at set hours, 700": pair(partial(events, period=48, hours=6, above=0.9), 700),
    "events in one season, 600": pair(partial(events, period=600, hours=150, above=0.8), 600),
    "step in spread, 400": pair(lambda e: e * np.where(ramp(e) > 0.6, 5, 1), 400),
    "every third row, 600": pair(lambda e: thinned(ar(e, 0.9), 3), 600),
    "GARCH, 400": pair(garch, 700),
}
RELATED: dict[str, Pair] = {
    "linear, 20": pair(NOISE, 20, 0.5),
    "linear, 50": pair(NOISE, 50, 0.33),
    "linear, 500": pair(NOISE, 500, 0.11),
    "quadratic, 100": linked(lambda x: 0.3 * x**2, 100),
    "lag 3, 200": linked(lambda x: 0.27 * x, 200, 3),
    "bits, 100": pair(lambda e: e > 0, 100, 0.36),
    "rare events, 500": pair(lambda e: e > 1.9, 500, 0.5),
    "ten labels, 500": partial(dice, sides=10, n=500, copied=0.1),
    "AR(1) 0.9, 500": pair(partial(ar, weight=0.9), 500, 0.13),
    "square of an AR(1), 500": linked(lambda x: 0.16 * x**2, 500, process=partial(ar, weight=0.9)),
    "letters held for 15, 900": pair(lambda e: letters(np.repeat(e, 15)), 60, 0.7),
    "solar, period 48, 600": pair(partial(solar, period=48), 600, 0.35),
    "seasonal AR at lag 168, 700": pair(partial(ar, weight=0.8, lag=168), 700, 0.15),
    "exponential growth, 400": pair(lambda e: np.exp(6 * ramp(e) + 0.2 * e), 400, 0.25),
    "rare events at set hours, 700": pair(partial(events, period=48, hours=6, above=0.9), 700, 0.8),
}
ALIKE: dict[str, Pair] = {
    "noise, 15": pair(NOISE, 15),
    "noise, 500": pair(NOISE, 500),
    "AR(1) 0.2, 200": pair(partial(ar, weight=0.2), 200),
    "AR(1) 0.5, 40": pair(partial(ar, weight=0.5), 40),
    "AR(1) 0.9, 300": pair(partial(ar, weight=0.9), 300),
    "AR(1) 0.99, 300": pair(partial(ar, weight=0.99), 300),
    "random walk, 300": pair(np.cumsum, 300),
    "faint level, 0.5 of AR(1) 0.98, 100": pair(partial(faint, size=0.5, weight=0.98), 200),
    "faint level, 0.3 of AR(1) 0.99, 300": pair(partial(faint, size=0.3, weight=0.99), 600),
    "faint level, 0.2 of AR(1) 0.998, 1,500": pair(partial(faint, size=0.2, weight=0.998), 3000),
    "GARCH, 200": pair(garch, 500),
    "GARCH, 1,000": pair(partial(garch, news=0.08, keep=0.9), 1300),
    "seasonal AR at lag 24, 300": pair(partial(ar, weight=0.8, lag=24), 300),
    "seasonal AR at lag 168, 700": pair(partial(ar, weight=0.8, lag=168), 700),
    "solar, period 48, 600": pair(partial(solar, period=48), 600),
    "seasonal letters, lag 72, 400": pair(lambda e: letters(ar(e, 0.8, 72)), 400),
    "held for 8, 400": pair(lambda e: np.repeat(e, 8), 50),
    "sticky letters, 400": pair(lambda e: letters(ar(e, 0.9)), 400),
    "every third row, 300": pair(lambda e: thinned(ar(e, 0.8), 3), 300),
    "columns with correlation -0.5, 60": pair(NOISE, 60, -0.5),
    "AR(1) columns with correlation -0.9, 300": pair(partial(ar, weight=0.7), 300, -0.9),
}
DIFFERENT: dict[str, Pair] = {
    "shift, 15": moved(NOISE, 15, 0.9),
    "shift, 30": moved(NOISE, 30, 0.62),
    "shift, 100": moved(NOISE, 100, 0.34),
    "shift, 500": moved(NOISE, 500, 0.15),
    "scale, 100": pair(NOISE, 100, change=lambda x: 1.35 * x),
    "scale, 500": pair(NOISE, 500, change=lambda x: 1.15 * x),
    "bits, 200": lambda rng: (rng.random(200) < 0.3, rng.random(200) < 0.41),
    "ten labels, 300": partial(dice, sides=10, n=300, tilt=0.3),
    "AR(1) 0.9, shift, 1,000": moved(partial(ar, weight=0.9), 1000, 0.55),
    "faint level, shift, 1,000": moved(partial(faint, size=0.3, weight=0.99), 2000, 0.8),
    "GARCH, scale, 500": pair(garch, 800, change=lambda x: 1.6 * x),
    "seasonal AR at lag 24, shift, 500": moved(partial(ar, weight=0.7, lag=24), 500, 0.5),
    "daily cycle, shift, 480": moved(lambda e: 2 * wave(e, 24) + e, 480, 0.4),
    "columns with correlation -0.5, shift, 60": moved(NOISE, 60, 0.7, -0.5),
}

SECTIONS = {
    "unrelated": (ryabko.independence_test, UNRELATED),
    "related": (ryabko.independence_test, RELATED),
    "alike": (ryabko.homogeneity_test, ALIKE),
    "different": (ryabko.homogeneity_test, DIFFERENT),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS) + "; default: all")
    parser.add_argument("--draws", type=int, default=400)
    parser.add_argument("--alpha", type=float, default=0.05)
    parser.add_argument("--only", default="", help="run the cases whose names contain this")
    options = parser.parse_args()
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"unknown section {min(unknown)!r}; choose from {', '.join(SECTIONS)}")
    for section in options.sections or SECTIONS:
        test, cases = SECTIONS[section]
        print(f"\n{section + f', {options.draws} draws':44}{'rejected':>9}{'n/a':>7}{'if independent':>16}")
        for name, draw in cases.items():
            if options.only in name:
                seeds = ([zlib.crc32(name.encode()), i] for i in range(options.draws))
                rngs = map(np.random.default_rng, seeds)
                report(name, [test(*draw(rng), alpha=options.alpha, rng=rng) for rng in rngs])


def report(name: str, results: list[ryabko.Result]) -> None:
    first = [result.details.get("readings", [result.to_dict()])[0]["reject"] for result in results]
    rejected, declined = np.mean([(result.reject, not result.applicable) for result in results], axis=0)
    print(f"{name:44}{rejected:9.3f}{declined:7.2f}{np.mean(first):16.3f}", flush=True)


if __name__ == "__main__":
    main()
