"""The window of each search of a suite, in 32-bit words, after a given amount of data.

python scripts/studies/reach.py [SUITE]
"""

import argparse

from ryabko.battery.suites import load_suite
from ryabko.core.sizes import format_size

WORD = 32
MARKS = (2**15, 2**20, 2**25, 2**30, 2**35)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", nargs="?", default="default")
    suite = load_suite(parser.parse_args().suite)
    print(*(f"{format_size(mark):>11}" for mark in MARKS))
    for probe in suite.probes(WORD):
        if probe.follows_stream:
            continue
        rungs = probe.ladder.rungs()
        sizes = [max((rung.size for rung in rungs if rung.due <= mark), default=0) for mark in MARKS]
        print(*(f"{size * 8 // WORD:11,}" for size in sizes), probe.name, probe.view, vars(probe.code))


if __name__ == "__main__":
    main()
