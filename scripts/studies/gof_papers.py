"""Reproduce the simulations of the goodness-of-fit papers.

python scripts/studies/gof_papers.py table1       Stengos and Wu, Table 1: size and power of t1, t2 and t3
python scripts/studies/gof_papers.py critical     Çadırcı and Singull, Table 2: 5% points of statistic (9)
python scripts/studies/gof_papers.py student      Leonenko, Pronzato and Savani, sections 4.2 and 4.3
"""

import argparse
import math

import numpy as np
from gof_laws import TABLE_1
from scipy import stats

from ryabko import gof
from ryabko.gof.stengos_wu.maxent_tests import NAMED_MOMENTS, normal_model, standardise

SIZES = (20, 50, 100)
# Percent rejected by t1, t2 and t3 at each size, from Stengos and Wu, "Information-theoretic distribution
# test with application to normality".
PRINTED_TABLE_1 = {
    "S1": ((3, 4, 4), (4, 4, 5), (4, 5, 5)),
    "S2": ((16, 18, 17), (40, 37, 33), (63, 59, 51)),
    "S3": ((1, 3, 5), (1, 7, 10), (1, 16, 19)),
    "S4": ((2, 3, 4), (3, 4, 5), (4, 4, 5)),
    "S5": ((16, 18, 17), (39, 37, 33), (63, 61, 54)),
    "S6": ((24, 27, 26), (55, 56, 52), (82, 82, 78)),
    "S7": ((33, 38, 37), (71, 71, 68), (92, 93, 91)),
    "A1": ((72, 87, 87), (100, 100, 100), (100, 100, 100)),
    "A2": ((49, 69, 70), (95, 99, 99), (100, 100, 100)),
    "A3": ((48, 68, 69), (96, 99, 99), (100, 100, 100)),
    "A4": ((2, 19, 28), (8, 74, 79), (80, 99, 99)),
    "A5": ((30, 37, 36), (73, 80, 79), (97, 98, 98)),
    "A6": ((31, 33, 32), (68, 70, 67), (91, 92, 91)),
    "A7": ((60, 78, 79), (99, 100, 100), (100, 100, 100)),
    "A8": ((64, 82, 82), (99, 100, 100), (100, 100, 100)),
}
# From Leonenko, Pronzato and Savani, "A class of Rényi information estimators for multidimensional
# densities": the mean and s.d. of the estimate of var log f, and the divergences from t(1), ..., t(8).
PRINTED_VARIANCE = (0.8578, 0.0269)
PRINTED_DIVERGENCES = (0.1657, 0.0440, 0.0119, 0.0021, 0.0000, 0.0012, 0.0038, 0.0069)


def table_1_rates(name, n, count, rng):
    """The asymptotic tests' rejection rates, computed for all the samples at once."""
    samples = standardise(TABLE_1[name](rng, (count, n)), "normal")
    statistics = [normal_model(moments).statistic(samples, "lm") for moments in NAMED_MOMENTS.values()]
    return (np.array(statistics) > stats.chi2.isf(0.05, 2)).mean(axis=1)


def critical_value(n, d, k, count, rng):
    sample = rng.normal(size=(n, d))
    return gof.knn_normality_test(sample, k, n_resamples=count, rng=rng, alpha=0.05).critical_value


def student_estimates(count, rng, n=50_000):
    """For each sample from t(5): var log f, and the divergences from t(1), ..., t(8), all at k = 1."""
    laws = [stats.t(df) for df in range(1, 9)]
    variances, divergences = [], []
    for _ in range(count):
        x = rng.standard_t(5, n)
        variances.append(gof.log_density_variance(x, k=1))
        divergences.append([gof.kl_divergence(x, law, k=1) for law in laws])
    return np.array(variances), np.array(divergences)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("study", choices=["table1", "critical", "student"])
    parser.add_argument("--samples", type=int)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    np.set_printoptions(precision=4, suppress=True, floatmode="fixed", linewidth=110)
    if options.study == "table1":
        errors = []
        for name, printed in PRINTED_TABLE_1.items():
            rates = np.array([table_1_rates(name, n, options.samples or 50_000, rng) for n in SIZES])
            errors.append(rates - np.array(printed) / 100)
            print(name, rates.ravel(), flush=True)
        rms, worst = math.sqrt(np.mean(np.square(errors))), np.abs(errors).max()
        print(f"Difference from the printed table: RMS {rms:.4f}, largest {worst:.4f}")
    elif options.study == "critical":
        for n in (100, 500, 1000):
            for d in (2, 3):
                points = [critical_value(n, d, k, options.samples or 5000, rng) for k in (1, 2, 3)]
                print(f"N = {n}, m = {d}, k = 1, 2, 3:", np.array(points), flush=True)
    else:
        variances, divergences = student_estimates(options.samples or 1000, rng)
        print(
            f"var log f: mean {variances.mean():.4f}, s.d. {variances.std():.4f}; printed", PRINTED_VARIANCE
        )
        print("divergences", divergences.mean(axis=0), f"s.d. {divergences[:, 4].std():.4f}")
        print("printed    ", np.array(PRINTED_DIVERGENCES))
        print(f"least at 5 degrees of freedom in {np.mean(divergences.argmin(axis=1) == 4):.1%} of samples")


if __name__ == "__main__":
    main()
