"""Compare the power of `gof.normality_test` at level 0.05 with Shapiro–Wilk's and Henze–Zirkler's.

python scripts/studies/gof_power.py                  n = 50 in one dimension, and n = 200 in 2, 3 and 10
python scripts/studies/gof_power.py --dimension 3

All tests see the same samples. Henze–Zirkler's critical value is simulated.
"""

import argparse

import numpy as np
from gof_laws import ELLIPTICAL, OTHER_MULTIVARIATE, OTHER_UNIVARIATE, TABLE_1
from scipy import stats
from scipy.spatial.distance import pdist

from ryabko import gof

LEVEL = 0.05
TABLE_1_ALTERNATIVES = {name: law for name, law in TABLE_1.items() if name != "S1"}


def henze_zirkler(x):
    n, d = x.shape
    centred = x - x.mean(axis=0)
    z = np.linalg.solve(np.linalg.cholesky(centred.T @ centred / n), centred.T).T
    b2 = ((2 * d + 1) * n / 4) ** (2 / (d + 4)) / 2
    pairs = n + 2 * np.exp(-b2 / 2 * pdist(z, "sqeuclidean")).sum()
    singles = np.exp(-b2 / (2 + 2 * b2) * (z * z).sum(axis=1)).sum()
    return pairs / n - 2 * (1 + b2) ** (-d / 2) * singles + n * (1 + 2 * b2) ** (-d / 2)


def peer_test(n, d, rng, replicates=5000):
    """A function that says whether the established test rejects a sample."""
    if d == 1:
        return lambda x: stats.shapiro(x[:, 0]).pvalue <= LEVEL
    critical = np.quantile([henze_zirkler(rng.normal(size=(n, d))) for _ in range(replicates)], 1 - LEVEL)
    return lambda x: henze_zirkler(x) > critical


def powers(laws, n, d, count, rng, tests):
    """One row for each law, one column for each test."""
    return np.array(
        [
            np.mean([[test(x) for test in tests] for x in law(rng, (count, n, d))], axis=0)
            for law in laws.values()
        ]
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--dimension", type=int, action="append")
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    for d in options.dimension or (1, 2, 3, 10):
        n, peer = (50, "Shapiro–Wilk") if d == 1 else (200, "Henze–Zirkler")
        tests = [
            lambda x: gof.normality_test(x, alpha=LEVEL).reject,
            peer_test(n, d, rng),
            lambda x: gof.knn_normality_test(x, alpha=LEVEL).reject,
        ]
        print(f"\nd = {d}, n = {n}: normality_test, {peer}, knn_normality_test")
        groups = (TABLE_1_ALTERNATIVES, OTHER_UNIVARIATE) if d == 1 else (ELLIPTICAL, OTHER_MULTIVARIATE)
        for laws in ({"normal (size)": TABLE_1["S1"]}, *groups):
            rates = powers(laws, n, d, options.samples, rng, tests)
            rows = [*zip(laws, rates, strict=True)] + [("MEAN", rates.mean(axis=0))] * (len(laws) > 1)
            for name, row in rows:
                print(f"  {name:20}", *(f"{rate:.3f}" for rate in row), flush=True)


if __name__ == "__main__":
    main()
