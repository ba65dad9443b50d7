"""Accuracy and speed of the diagnosis and the monitor. Needs the `bench` extra.

python scripts/benchmarks/diagnosis.py {findings,nulls,residuals,peers,speed,monitor} [--runs N] [--seed N]
"""

import argparse
import copy
import sys
import time
import tracemalloc
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy import signal

import ryabko
from ryabko.hypotheses.alarms import Detector

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests" / "support"))
from makeups import INDEPENDENT, RECIPES, RECORDINGS, make


def generator(seed: int, *names: object) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(repr(names).encode())])


def timed(work: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    start = time.process_time()
    return work(*arguments, **options), time.process_time() - start


def autoregression(rng: np.random.Generator, n: int, lag: float) -> np.ndarray:
    return signal.lfilter([1], [1, -lag], rng.normal(size=n + 500))[500:]


def findings(runs: int, seed: int) -> None:
    """The share of random series whose findings are exactly those of their make-up."""
    for recording in RECORDINGS:
        wrong = []
        for recipe in RECIPES * runs:
            made = make(recipe, generator(seed, recipe, recording, len(wrong)), recording)
            found = ryabko.diagnose(made.values, times=made.times if recording == "uneven" else None)
            wrong.append(recipe * bool(made.faults(found.findings)))
        print(
            f"{recording:8} {wrong.count('')} of {len(wrong)}; wrong: {' '.join(sorted(filter(None, wrong)))}"
        )


def nulls(runs: int, seed: int) -> None:
    """How often independent noise of 30 to 5,000 values has any finding."""
    total, runs = 0, 50 * runs
    for name, draw in INDEPENDENT.items():
        rng = generator(seed, name)
        lengths = np.exp(rng.uniform(np.log(30), np.log(5000), runs)).astype(int)
        total += (wrong := sum(bool(ryabko.diagnose(draw(rng, n)).findings) for n in lengths))
        print(f"{name:16} {wrong} of {runs}")
    print(f"all              {total / runs / len(INDEPENDENT):.2%}")


def residuals(runs: int, seed: int) -> None:
    """The size and power of the residual test, and how often two standard errors cover the mean."""
    runs *= 100
    for recipe in ("white", "ar1", "ar3", "walk", "white+wave", "ar1+cycle+trend", "white+louder", "garch"):
        rng = generator(seed, recipe)
        p = np.array(
            [ryabko.diagnose(make(recipe, rng, n=500).values).residual_test.pvalue for _ in range(runs)]
        )
        print(f"{recipe:16} rejected at 0.05: {np.mean(p <= 0.05):.3f}, at 0.01: {np.mean(p <= 0.01):.3f}")
    shocks = generator(seed, "echo").normal(size=(runs, 545))
    power = np.mean([ryabko.diagnose(e[45:] + 0.4 * e[:-45]).residual_test.reject for e in shocks])
    print(f"an echo of 0.4 at lag 45, which no kind describes: rejected at 0.01: {power:.3f}")
    rng = generator(seed, "mean")
    found = [ryabko.diagnose(autoregression(rng, 1000, 0.8)) for _ in range(runs)]
    covered = np.mean([abs(d.mean or 0) < 1.96 * (d.standard_error or 0) for d in found])
    print(f"AR(1) of 0.8, 1,000 values: 1.96 standard errors cover the mean in {covered:.3f}")


def peers(runs: int, seed: int) -> None:
    """Steps against PELT, and periods against a periodogram, on the same series of 2,000 values."""
    import ruptures

    def pelt(x: np.ndarray) -> list[dict[str, Any]]:
        """Its compiled PELT, with the BIC penalty and the noise taken from the differences."""
        variance = (np.median(np.abs(np.diff(x))) / 0.6745) ** 2 / 2
        search = ruptures.KernelCPD("linear", min_size=4).fit(x - x.mean())
        return [
            {"kind": "step", "start": at} for at in search.predict(pen=2 * variance * np.log(len(x)))[:-1]
        ]

    def periodogram(x: np.ndarray) -> list[dict[str, Any]]:
        """Its highest peak after a line is taken out, if Fisher's test keeps it at 0.01."""
        frequencies, power = (part[1:] for part in signal.periodogram(x, nfft=8 * len(x), detrend="linear"))
        clear = power.max() / power.mean() > np.log(len(x) / 2 / 0.01)
        return [{"kind": "cycle", "period": 1 / frequencies[np.argmax(power)]}] * bool(clear)

    contests = [
        (pelt, "step", ["white+step", "white+steps", "white+pulse", "ar1+steps", "white+trend+step", "walk"]),
        (
            periodogram,
            "cycle",
            ["white+cycle", "white+wave", "ar1+cycle", "flicker+cycle", "walk+cycle", "ar1"],
        ),
    ]
    for peer, kind, recipes in contests:
        for recipe in recipes:
            right, seconds = np.zeros(2, int), np.zeros(2)
            for run in range(10 * runs):
                made = make(recipe, generator(seed, recipe, run), n=2000)
                made.owed = [owed for owed in made.owed if owed["kind"] == kind]
                for i, method in enumerate([lambda x: ryabko.diagnose(x).findings, peer]):
                    found, spent = timed(method, made.values)
                    right[i] += not made.faults([item for item in found if item["kind"] == kind])
                    seconds[i] += spent
            print(
                f"{recipe:17} right of {10 * runs}: ryabko {right[0]}, {peer.__name__} {right[1]}; "
                f"time {seconds[0] / seconds[1]:.3g} times the peer's"
            )


def speed(runs: int, seed: int) -> None:
    """The least CPU time of a diagnosis over that of the test alone, and its peak memory."""
    for recipe in ("white", "ar1", "walk", "flicker", "white+trend", "ar1+cycle+trend+step"):
        cells, spent = [], []
        for n in (10**5, 10**6):
            x = make(recipe, generator(seed, recipe), n=n).values
            test = min(timed(ryabko.serial_independence_test, x, diagnose=False)[1] for _ in range(runs + 1))
            spent.append(min(timed(ryabko.diagnose, x)[1] for _ in range(runs + 1)))
            cells.append(f"n = {n:,}: {spent[-1]:.2f} s, {spent[-1] / test:.1f} tests")
        tracemalloc.start()
        ryabko.diagnose(x)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"{recipe:21} {'; '.join(cells)}; growth {spent[1] / spent[0]:.1f}; peak {peak / 1e6:.0f} MB")


def monitor(runs: int, seed: int) -> None:
    """The mean wait for a false alarm, and the median delay of a true one after a quiet stretch."""
    rng = generator(seed, "monitor")
    for stated in (100, 1000):
        n = 100 * runs * stated
        print(f"stated wait {stated:,}: measured {n / len(Detector(stated).update(rng.normal(size=n))):,.0f}")
    faults = {
        "level up by 0.5 deviations": lambda: rng.normal(0.5, 1, 1000),
        "level up by 1": lambda: rng.normal(1, 1, 1000),
        "noise doubled": lambda: rng.normal(0, 2, 1000),
        "stuck": lambda: np.full(1000, rng.normal()),
        "correlation of 0.5": lambda: autoregression(rng, 1000, 0.5) * 0.75**0.5,
    }
    for quiet in (10**3, 10**6):
        detector = Detector(1e6)
        while detector.update(rng.normal(size=quiet)):  # a false alarm would have cut the quiet short
            detector = Detector(1e6)
        for name, fault in faults.items():
            delays = []
            for _ in range(50 * runs):
                trial = copy.deepcopy(detector)
                trial.update(rng.normal(size=200))
                delays.append(next((alarm.index + 1 for alarm in trial.update(fault())), np.inf))
            print(f"after {quiet:,} quiet readings, {name}: {np.median(delays):.0f}")


def main() -> None:
    studies = {study.__name__: study for study in (findings, nulls, residuals, peers, speed, monitor)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=studies)
    parser.add_argument("--runs", type=int, default=2, help="scales the number of series")
    parser.add_argument("--seed", type=int, default=2026)
    arguments = parser.parse_args()
    for n in (500, 20_000):  # so that compilation is not timed
        ryabko.serial_independence_test(make("ar2+wave+step", generator(0), "heavy", n).values)
    studies[arguments.study](arguments.runs, arguments.seed)


if __name__ == "__main__":
    main()
