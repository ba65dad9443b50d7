"""Time the table reader beside pandas, on a CSV log with a time stamp and two readings.

python scripts/benchmarks/tables.py [--rows 1000000 10000000]

Each reading runs in a process of its own. Times are CPU times, without the imports.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

WRITE = """
import sys, numpy as np, polars as pl
rows = int(sys.argv[2])
a, b = np.random.default_rng(0).normal(size=(2, rows)).round(4)
times = np.datetime64("2020-01-01", "ms") + np.arange(rows) * np.timedelta64(1, "s")
pl.DataFrame({"time": times, "a": a, "b": b}).write_csv(sys.argv[1], datetime_format="%Y-%m-%d %H:%M:%S")
"""
MEASURE = """
import resource, sys, time
{}
start = time.process_time()
{}
print(time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""
READERS = {
    "ryabko": ("from ryabko.io.table import read_table", "read_table(sys.argv[1])"),
    "pandas": ("import pandas", "pandas.read_csv(sys.argv[1], parse_dates=['time'])"),
}


def run(program: str, *arguments: object) -> list[float]:
    command = [sys.executable, "-c", program, *map(str, arguments)]
    return [float(word) for word in subprocess.check_output(command, text=True).split()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[10**6, 10**7])
    for rows in parser.parse_args().rows:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "log.csv"
            run(WRITE, path, rows)
            figures = {name: run(MEASURE.format(*lines), path) for name, lines in READERS.items()}
        cells = [f"{name} {seconds:.2f} s, {peak:,.0f} MiB" for name, (seconds, peak) in figures.items()]
        print(
            f"{rows:>12,} rows: {'; '.join(cells)}; ratio {figures['ryabko'][0] / figures['pandas'][0]:.1f}"
        )


if __name__ == "__main__":
    main()
