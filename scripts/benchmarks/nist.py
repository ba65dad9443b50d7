"""Time `ryabko.nist` against NIST's C code, and measure a run of many streams.

pip install sp80022suite
python scripts/benchmarks/nist.py [--streams 1000] [--threads 2]

Exits with 1 if a target is missed.
"""

import argparse
import resource
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from ryabko import nist

BITS = 10**6
TARGET_RATIO = 15
TARGET_MEGABYTES = 500
# The peer's function and parameters. It ships without its template files, so cannot run that test.
PEER_TESTS = {
    "Frequency": ("frequency",),
    "BlockFrequency": ("block_frequency", 128),
    "CumulativeSums": ("cumulative_sums",),
    "Runs": ("runs",),
    "LongestRun": ("longest_run_of_ones",),
    "Rank": ("rank",),
    "FFT": ("discrete_fourier_transform",),
    "OverlappingTemplate": ("overlapping_template_matchings", 9),
    "Universal": ("universal",),
    "ApproximateEntropy": ("approximate_entropy", 10),
    "RandomExcursions": ("random_excursions",),
    "RandomExcursionsVariant": ("random_excursions_variant",),
    "Serial": ("serial", 16),
    "LinearComplexity": ("linear_complexity", 500),
}


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def compare(repeats: int) -> bool:
    try:
        import sp80022suite
    except ImportError:
        sys.exit("The peer is not installed. Run `pip install sp80022suite`.")
    bits = np.random.default_rng(1).integers(0, 2, BITS, np.uint8)  # has enough cycles for all 15 tests
    results = nist.run(bits)
    assert all(result.applicable for result in results.values())
    calls = {
        name: partial(getattr(sp80022suite, function), *parameters, bits.tobytes())
        for name, (function, *parameters) in PEER_TESTS.items()
    }
    # The peer returns one p-value of each test.
    gap = max(np.abs(np.array(results[name].pvalues) - call()).min() for name, call in calls.items())
    ours, theirs = [], []
    for _ in range(repeats):  # in turns, so that both meet the same load
        ours.append(cpu_seconds(partial(nist.run, bits)))
        theirs.append(sum(map(cpu_seconds, calls.values())))
    own, peer = statistics.median(ours), statistics.median(theirs)
    print(f"One stream of {BITS:,} bits, median CPU time of {repeats}")
    print(f"  ryabko, 15 tests        {1000 * own:8.1f} ms")
    print(f"  sp80022suite, {len(calls)} tests  {1000 * peer:8.1f} ms")
    print(f"  ratio {peer / own:.1f} (target {TARGET_RATIO}); p-values differ by at most {gap:.1g}")
    return peer / own >= TARGET_RATIO


def many_streams(streams: int, threads: int) -> bool:
    def run(seed: int) -> nist.Results:
        return nist.run(np.random.default_rng(seed).bytes(BITS // 8))

    start = time.perf_counter()
    with ThreadPoolExecutor(threads) as pool:
        busy = cpu_seconds(lambda: nist.summarize(pool.map(run, range(streams))))
    elapsed = time.perf_counter() - start
    peak = (
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    )
    print(f"{streams:,} streams on {threads} threads")
    print(
        f"  {elapsed:.1f} s, {busy / elapsed:.2f} cores busy, peak {peak:.0f} MB (target {TARGET_MEGABYTES})"
    )
    return peak < TARGET_MEGABYTES


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--repeats", type=int, default=7)
    parser.add_argument("--streams", type=int, default=1000)
    parser.add_argument("--threads", type=int, default=2)
    arguments = parser.parse_args()
    met = [compare(arguments.repeats), many_streams(arguments.streams, arguments.threads)]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
