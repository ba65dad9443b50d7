"""Measure how often the goodness-of-fit tests reject a true null at level 0.05.

python scripts/studies/gof_size.py families    Vasicek–Song, each family, fitted and fixed
python scripts/studies/gof_size.py rounded     rounded readings
python scripts/studies/gof_size.py others      maximum entropy, nearest neighbours, normality_test

Each sample gets fresh replicates. A Monte Carlo test has the same size at 99 of them as at its default.
"""

import argparse
import math
from functools import partial

import numpy as np
from gof_laws import student
from scipy.signal import lfilter

from ryabko import InputError, gof
from ryabko.gof.laws.families import FAMILIES

LEVEL = 0.05
MEMBERS = {
    "uniform": (2, 5),
    "normal": (1, 2),
    "lognormal": (0, 1),
    "exponential": (2,),
    "gamma": (3, 2),
    "weibull": (1.7, 2),
    "pareto": (2.5, 1),
    "fisher": (5, 10, 1),
    "laplace": (0, 1),
    "beta": (2, 5),
}
GAMMA_MOMENTS = [np.tanh, lambda z: np.log(z) ** 2]


def rejection_rate(test, samples, rng, n_resamples=99):
    """Among the samples that the test accepts as input; also how many it refuses."""
    verdicts = []
    for sample in samples:
        try:
            result = test(sample, n_resamples=n_resamples, rng=rng, alpha=LEVEL)
        except InputError:
            continue
        if result.applicable:
            verdicts.append(result.reject)
    return float(np.mean(verdicts)), len(samples) - len(verdicts)


def family_size(family, n, count, rng, *, fixed=False, step=0.0, n_resamples=99):
    """`step` rounds the values to that many interquartile ranges."""
    law = FAMILIES[family].frozen(MEMBERS[family])
    samples = law.rvs((count, n), random_state=rng)
    if step:
        width = step * (law.ppf(0.75) - law.ppf(0.25))
        samples = np.rint(samples / width) * width
    options = {"params": MEMBERS[family] if fixed else None, "resolution": "auto" if step else None}
    return rejection_rate(partial(gof.vasicek_song_test, family=family, **options), samples, rng, n_resamples)


def correlated(rng, shape):
    return rng.normal(size=shape) @ np.triu(np.ones((shape[-1], shape[-1])))


def autoregression(correlation):
    return lambda rng, shape: lfilter([1], [1, -correlation], rng.normal(size=(shape[0], shape[1] + 100)))[
        :, 100:
    ]


def other_cases():
    """Name: (test, law, shape of one sample)."""
    normal, gamma = (lambda rng, shape: rng.normal(3, 2, shape)), (lambda rng, shape: rng.gamma(2, 3, shape))
    maxent = gof.maxent_normality_test
    for_gamma = partial(gof.maxent_test, family="gamma", moments=GAMMA_MOMENTS)
    regressors = np.random.default_rng(0).lognormal(size=(30, 8))
    return {
        "t3": (maxent, normal, (20,)),
        "t3, likelihood ratio": (partial(maxent, principle="lr"), normal, (20,)),
        "t3, Wald": (partial(maxent, principle="wald"), normal, (20,)),
        "t3, 8 regressors": (
            partial(maxent, regressors=regressors),
            lambda rng, shape: normal(rng, shape) + regressors.sum(axis=1),
            (30,),
        ),
        "t3, AR(0.9), no HAC": (maxent, autoregression(0.9), (500,)),
        "t3, AR(0.9), HAC": (partial(maxent, hac=True), autoregression(0.9), (500,)),
        "t3, AR(0.9), HAC, asymptotic": (
            partial(maxent, hac=True, calibration="asymptotic"),
            autoregression(0.9),
            (500,),
        ),
        "t3, MA(4), HAC": (
            partial(maxent, hac=True),
            lambda rng, shape: lfilter(np.ones(5), [1], rng.normal(size=(shape[0], shape[1] + 4)))[:, 4:],
            (500,),
        ),
        "gamma, LM": (for_gamma, gamma, (50,)),
        "gamma, likelihood ratio": (partial(for_gamma, principle="lr"), gamma, (50,)),
        "knn_normality_test": (gof.knn_normality_test, correlated, (50, 3)),
        "knn_normality_test, not whitened": (
            partial(gof.knn_normality_test, whiten=False),
            correlated,
            (50, 3),
        ),
        "knn_student_test, df 5 given": (partial(gof.knn_student_test, df=5), student(5), (50, 2)),
        "knn_student_test, df 5 fitted": (gof.knn_student_test, student(5), (100, 1)),
        "knn_student_test, df 3 fitted": (gof.knn_student_test, student(3), (100, 2)),
        "normality_test": (gof.normality_test, normal, (20,)),
        "normality_test, 3 columns": (gof.normality_test, correlated, (50, 3)),
        "normality_test, rounded to sd/2": (
            gof.normality_test,
            lambda rng, shape: normal(rng, shape).round(),
            (200,),
        ),
        "normality_test, 2 rounded columns": (
            gof.normality_test,
            lambda rng, shape: correlated(rng, shape).round(),
            (100, 2),
        ),
    }


def show(label, rates):
    cells = [f"{rate:.3f}" + (f" ({refused} refused)" if refused else "") for rate, refused in rates]
    print(f"{label:36}", *cells, sep="  ", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("study", choices=["families", "rounded", "others"])
    parser.add_argument("--samples", type=int, default=2000)
    parser.add_argument("--only", default="", help="run the rows whose name contains this")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rng, count = np.random.default_rng(options.seed), options.samples
    print(f"{count} samples a cell, standard error {math.sqrt(LEVEL * (1 - LEVEL) / count):.4f}")
    families = [family for family in MEMBERS if options.only in family]
    if options.study == "families":
        print("n = 20, 50, 200 fitted; n = 50 fixed")
        for family in families:
            fitted = [family_size(family, n, count, rng) for n in (20, 50, 200)]
            show(family, [*fitted, family_size(family, 50, count, rng, fixed=True)])
    elif options.study == "rounded":
        print("step of a fifth of the interquartile range: n = 50, 500 fitted; n = 500 fixed")
        for family in families:
            cells = [(50, False), (500, False), (500, True)]
            show(family, [family_size(family, n, count, rng, fixed=fixed, step=0.2) for n, fixed in cells])
    else:
        for name, (test, law, shape) in other_cases().items():
            if options.only in name:
                show(f"{name}, n = {shape[0]}", [rejection_rate(test, law(rng, (count, *shape)), rng)])


if __name__ == "__main__":
    main()
