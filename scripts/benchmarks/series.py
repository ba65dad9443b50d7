"""Power, size and speed of the tests on real-valued series, beside classical tests on the same draws.

    python scripts/benchmarks/series.py [SECTION ...] [--draws N] [--panel FILE]

Needs the `bench` extra. Every test runs with its default options at alpha = 0.05.
"""

import argparse
import resource
import runpy
import time
import warnings
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy import signal, stats

import ryabko

ALPHA = 0.05
Rng = np.random.Generator
Source = Callable[[Rng, int], Any]
Test = Callable[..., float]


def arma(ar: list[float], ma: list[float] | None = None, tail: float | None = None) -> Source:
    def draw(rng: Rng, n: int) -> np.ndarray:
        shocks = rng.standard_normal(n + 1000) if tail is None else rng.standard_t(tail, n + 1000)
        return signal.lfilter([1, *(ma or [])], [1, *(-np.array(ar))], shocks)[1000:]

    return draw


def noise(rng: Rng, n: int) -> np.ndarray:
    return rng.standard_normal(n)


def sticky(stay: float, states: int = 2) -> Source:
    return lambda rng, n: (rng.integers(states) + np.cumsum(rng.random(n) > stay)) % states


def cycle(n: int, period: float) -> np.ndarray:
    return np.sin(2 * np.pi * np.arange(n) / period)


def lagged_pair(source: Source) -> Source:
    def draw(rng: Rng, n: int) -> tuple[np.ndarray, np.ndarray]:
        x = source(rng, n + 3)
        return x[3:], 0.3 * x[:-3] + noise(rng, n)

    return draw


def related(
    link: Callable[[np.ndarray], np.ndarray], source: Source = noise, error: Source = noise
) -> Source:
    return lambda rng, n: (x := source(rng, n), link(x) + error(rng, n))


def two(first: Source, second: Source | None = None) -> Source:
    return lambda rng, n: (first(rng, n), (second or first)(rng, n))


def ring(rng: Rng, n: int) -> tuple[np.ndarray, np.ndarray]:
    angle = rng.uniform(0, 2 * np.pi, n)
    return np.cos(angle) + 0.42 * noise(rng, n), np.sin(angle) + 0.42 * noise(rng, n)


OTHER_DEPENDENT: dict[str, Source] = {
    "negative MA(1)": arma([], [-0.17]),
    "lag 5": arma([0, 0, 0, 0, 0.2]),
    "lag 52": arma([0] * 51 + [0.22]),
    "ARMA(1, 1)": arma([0.9], [-0.82]),
    "cycle of 37.3": lambda rng, n: 0.35 * cycle(n, 37.3) + noise(rng, n),
    "level shift": lambda rng, n: noise(rng, n) + 0.4 * (np.arange(n) > 0.7 * n),
    "growing spread": lambda rng, n: noise(rng, n) * np.linspace(1, 1.55, n),
    "stochastic volatility": lambda rng, n: noise(rng, n) * np.exp(0.1 * arma([0.95])(rng, n)),
    "sticky bits": sticky(0.58),
    "rounded AR(1)": lambda rng, n: np.round(arma([0.17])(rng, n)),
}
AUTOCORRELATED: dict[str, Source] = {
    "AR(1), 0.9": arma([0.9]),
    "AR(1), 0.15": arma([0.15]),
    "AR(1), 0.5": arma([0.5]),
    "AR(1), 0.99": arma([0.99]),
    "AR(1), -0.7": arma([-0.7]),
    "AR(1), heavy tails": arma([0.8], tail=1.5),
    "MA(10)": arma([], [1.0] * 10),
    "seasonal AR, lag 24": arma([0] * 23 + [0.8]),
    "slow level in noise": lambda rng, n: 0.1 * arma([0.98])(rng, n) + noise(rng, n),
    "same cycle": lambda rng, n: 2 * cycle(n, 24) + noise(rng, n),
    "same square wave": lambda rng, n: 2 * np.sign(cycle(n, 48.01)) + arma([0.5])(rng, n),
    "same cycle in spread": lambda rng, n: (1.5 + cycle(n, 24)) * arma([0.5])(rng, n),
    "stochastic volatility": lambda rng, n: noise(rng, n) * np.exp(0.2 * arma([0.97])(rng, n)),
    "sticky bits": sticky(0.97),
    "sticky states": sticky(0.9, 5),
    "rounded AR(1)": lambda rng, n: np.round(0.3 * arma([0.95])(rng, n)),
    "random walk": lambda rng, n: np.cumsum(noise(rng, n)),
    "twice integrated": lambda rng, n: np.cumsum(np.cumsum(noise(rng, n))),
    "same trend": lambda rng, n: np.linspace(0, 5, n) + noise(rng, n),
    "same curved trend": lambda rng, n: 10 * np.linspace(0, 1, n) ** 3 + arma([0.5])(rng, n),
    "same growth": lambda rng, n: np.exp(np.cumsum(3 / n + 0.01 * noise(rng, n))),
}
PAIRS: dict[str, Source] = {
    "independent": two(noise),
    "linear": related(lambda x: 0.11 * x),
    "linear, heavy tails": related(lambda x: 0.14 * x, error=arma([], tail=3)),
    "quadratic": related(lambda x: 0.13 * x**2),
    "ring": ring,
}
SAMPLES: dict[str, Source] = {
    "equal": two(noise),
    "shift": two(noise, lambda rng, n: noise(rng, n) + 0.15),
    "shift, Laplace": two(lambda rng, n: rng.laplace(size=n), lambda rng, n: rng.laplace(0.17, size=n)),
    "scale": two(noise, lambda rng, n: 1.2 * noise(rng, n)),
}


def distance_correlation(x: np.ndarray, y: np.ndarray) -> float:
    """The permutation test of Székely, Rizzo and Bakirov, stopped once it cannot reject."""
    a, b = (np.abs(item[:, None] - item).astype(np.float32) for item in (x, y))
    a += a.mean() - a.mean(axis=0) - a.mean(axis=1, keepdims=True)
    observed, rng, exceeded = np.vdot(a, b), np.random.default_rng(0), 0
    for _ in range(199):
        moved = rng.permutation(y).astype(np.float32)
        exceeded += np.vdot(a, np.abs(moved[:, None] - moved)) >= observed
        if exceeded >= 10:
            return 1.0
    return (exceeded + 1) / 200


def ours(test: Callable[..., ryabko.Result]) -> Test:
    return lambda *data: result.pvalue if (result := test(*data, alpha=ALPHA)).applicable else np.nan


def serial_tests() -> dict[str, Test]:
    from statsmodels.stats.diagnostic import acorr_ljungbox
    from statsmodels.tsa.stattools import bds

    return {
        "ryabko": ours(ryabko.serial_independence_test),
        "Ljung-Box": lambda x: acorr_ljungbox(x, [10])["lb_pvalue"].iloc[0],
        "McLeod-Li": lambda x: acorr_ljungbox((x - x.mean()) ** 2, [10])["lb_pvalue"].iloc[0],
        "BDS": lambda x: float(bds(x, 2)[1]),
    }


def table(title: str, sources: Mapping[str, Source], tests: Mapping[str, Test], n: int, draws: int) -> None:
    print(f"\n{title} (n = {n:,}, {draws} draws)\n{'':24}" + "".join(f"{name:>12}" for name in tests))
    rates = []
    for name, source in sources.items():
        rng = np.random.default_rng([zlib.crc32(name.encode()), n])
        data = [
            item if isinstance(item, tuple) else (item,) for item in (source(rng, n) for _ in range(draws))
        ]
        pvalues = np.array([[test(*item) for test in tests.values()] for item in data])
        rates.append(np.mean(pvalues <= ALPHA, axis=0))
        declined = np.isnan(pvalues[:, 0]).mean()
        remark = f"   not applicable: {declined:.2f}" if declined else ""
        print(f"{name:24}" + "".join(f"{rate:12.3f}" for rate in rates[-1]) + remark, flush=True)
    print(f"{'mean':24}" + "".join(f"{rate:12.3f}" for rate in np.mean(rates, axis=0)))


def serial(options: argparse.Namespace) -> None:
    tests, independent = serial_tests(), {"normal": noise}
    if options.panel.is_file():
        panel = runpy.run_path(str(options.panel))
        table("Serial power, panel", panel["DEPENDENT"], tests, 500, options.draws)
        independent = panel["INDEPENDENT"]
    else:
        print(f"Skipping the panel: {options.panel} is absent. Name one with --panel.")
    table("Serial power, other sources", OTHER_DEPENDENT, tests, 500, options.draws)
    for n in (500, 30):
        table("Serial size", independent, tests, n, 2 * options.draws)


def pairs(options: argparse.Namespace) -> None:
    tests = {"ryabko": ours(ryabko.independence_test), "Spearman": lambda x, y: stats.spearmanr(x, y).pvalue}
    table("Pairs of independent draws", PAIRS, tests | {"dCor": distance_correlation}, 500, options.draws)
    sources = {
        "lag 3, x noise": lagged_pair(noise),
        "lag 3, x AR(1)": lagged_pair(arma([0.9])),
        "square, x AR(1)": related(lambda x: 0.03 * x**2, arma([0.9])),
        "two AR(1), linked": related(lambda x: 0.15 * x, arma([0.9]), arma([0.9])),
    }
    table("Related series", sources, tests, 500, options.draws)
    table("Unrelated series", {"two AR(1), 0.9": two(arma([0.9]))}, tests, 2000, options.draws)


def samples(options: argparse.Namespace) -> None:
    tests = {"ryabko": ours(ryabko.homogeneity_test), "KS": lambda a, b: stats.ks_2samp(a, b).pvalue}
    anderson = {"AD": lambda a, b: stats.anderson_ksamp([a, b]).pvalue}
    table("Samples of independent draws", SAMPLES, tests | anderson, 500, options.draws)
    sources = {
        "one AR(1), 0.9": two(arma([0.9])),
        "AR(1), shift of 0.5 sd": two(arma([0.9]), lambda rng, n: arma([0.9])(rng, n) + 1.15),
        "AR(1), 0.5 and 0.65": two(arma([0.5]), lambda rng, n: 0.8775 * arma([0.65])(rng, n)),
        "bits, 0.9 and 0.85": two(sticky(0.9), sticky(0.85)),
    }
    table("Autocorrelated samples", sources, tests, 2000, options.draws)


def size(options: argparse.Namespace) -> None:
    sources = {name: two(source) for name, source in AUTOCORRELATED.items()}
    for test, peer in (
        (ryabko.independence_test, stats.spearmanr),
        (ryabko.homogeneity_test, stats.ks_2samp),
    ):
        tests = {"ryabko": ours(test), peer.__name__: lambda x, y, peer=peer: peer(x, y).pvalue}
        table(f"False alarms of {test.__name__}", sources, tests, options.n, options.draws)


def speed(options: argparse.Namespace) -> None:
    def seconds(test: Test, x: np.ndarray, repeats: int) -> float:
        spent = []
        for _ in range(repeats):
            start = time.process_time()
            test(x)
            spent.append(time.process_time() - start)
        return min(spent)

    rng, peers, test = np.random.default_rng(0), serial_tests(), ryabko.serial_independence_test
    # The slowest short case is evidence that rejects but is too weak to skip the permutations.
    weak = next(x for x in (arma([0.17])(rng, 500) for _ in range(99)) if test(x).resamples == 999)
    cases = [("500, noise", noise(rng, 500), 5), ("500, all resamples", weak, 5)]
    print(f"\nCPU seconds\n{'n':24}{'ryabko':>12}{'Ljung-Box':>12}{'ratio':>12}")
    for name, x, repeats in [*cases, ("10^6", noise(rng, 10**6), 3), ("10^7", noise(rng, 10**7), 1)]:
        own = seconds(test, x, repeats)
        # Its autocorrelations take quadratic time.
        peer = seconds(peers["Ljung-Box"], x, repeats) if len(x) < 10**5 else np.nan
        print(f"{name:24}{own:12.3f}{peer:12.4f}{own / peer:12.1f}")
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GiB")


def main() -> None:
    sections = {section.__name__: section for section in (serial, pairs, samples, size, speed)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(sections) + "; default: all")
    parser.add_argument("--draws", type=int, default=200)
    parser.add_argument("--n", type=int, default=2000, help="length of the series in the size section")
    default_panel = Path(__file__).resolve().parents[3] / "shared" / "panel" / "series.py"
    parser.add_argument("--panel", type=Path, default=default_panel, help="defines DEPENDENT and INDEPENDENT")
    options = parser.parse_args()
    if unknown := set(options.sections) - set(sections):
        parser.error(f"unknown section {min(unknown)!r}; choose from {', '.join(sections)}")
    warnings.simplefilter("ignore")  # the peers warn about capped p-values
    for name in options.sections or sections:
        sections[name](options)


if __name__ == "__main__":
    main()
