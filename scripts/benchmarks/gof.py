"""CPU time of `ryabko.gof` as a ratio to SciPy's in the same run.

python scripts/benchmarks/gof.py
"""

import argparse
import time
from functools import partial

import numpy as np
from scipy import stats
from scipy.spatial import KDTree

from ryabko import gof


def cpu_seconds(work, repeats):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--repeats", type=int, default=1, help="take the best of this many runs")
    repeats = parser.parse_args().repeats
    rng = np.random.default_rng(1)
    for family, law in (("gamma", stats.gamma), ("weibull", stats.weibull_min)):
        x = law.rvs(2.5, size=50, random_state=rng)
        ours = cpu_seconds(partial(gof.vasicek_song_test, x, family, n_resamples=5000), repeats)
        # With the location known, SciPy fits the same two parameters.
        peer = partial(stats.goodness_of_fit, law, x, known_params={"loc": 0}, n_mc_samples=5000)
        theirs = cpu_seconds(peer, repeats)
        print(
            f"Vasicek–Song, {family}, n = 50, 5,000 refits: {ours:.3f} s; goodness_of_fit {theirs:.2f} s; "
            f"{theirs / ours:.1f} times faster (target 10)",
            flush=True,
        )
    points = rng.normal(size=(10**6, 3))
    for k in (1, 5):
        ours = cpu_seconds(partial(gof.knn_entropy, points, k), repeats)
        theirs = cpu_seconds(lambda k=k: KDTree(points).query(points, [k + 1]), repeats)
        print(
            f"knn_entropy, 10^6 points in 3 dimensions, k = {k}: {ours:.2f} s; bare tree {theirs:.2f} s; "
            f"ratio {ours / theirs:.2f} (target 1.3 or less)",
            flush=True,
        )


if __name__ == "__main__":
    main()
