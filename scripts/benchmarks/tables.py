"""Time the table reader beside pandas, on CSV logs of a few kinds.

python scripts/benchmarks/tables.py [--rows 1000000 10000000] [--kinds plain wide] [--repeats 3]

Each reading runs in a process of its own. Times are the least CPU time of the repeats, without the imports.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

# The number of readings, and the options with which polars writes the file and pandas reads it.
KINDS = {
    "plain": (2, "", ""),
    "wide": (12, "", ""),
    "quoted": (2, "quote_style='non_numeric', line_terminator='\\r\\n'", ""),
    "decimal-comma": (2, "separator=';', decimal_comma=True", "sep=';', decimal=','"),
}
WRITE = """
import sys, numpy as np, polars as pl
rows = int(sys.argv[2])
frame = pl.DataFrame(np.random.default_rng(0).normal(size=(rows, {})).round(4))
times = np.datetime64("2020-01-01", "ms") + np.arange(rows) * np.timedelta64(1, "s")
frame.insert_column(0, pl.Series("time", times)).write_csv(sys.argv[1], datetime_format="%F %T", {})
"""
MEASURE = """
import resource, sys, time
{}
start = time.process_time()
{}
print(time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""
READERS = {
    "ryabko": ("from ryabko import read_log", "read_log(sys.argv[1])"),
    "pandas": ("import pandas", "pandas.read_csv(sys.argv[1], parse_dates=['time'], {})"),
}


def run(program: str, *arguments: object) -> list[float]:
    command = [sys.executable, "-c", program, *map(str, arguments)]
    return [float(word) for word in subprocess.check_output(command, text=True).split()]


def measure(kind: str, rows: int, repeats: int) -> dict[str, list[float]]:
    readings, writing, reading = KINDS[kind]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        run(WRITE.format(readings, writing), path, rows)
        return {
            name: min(run(MEASURE.format(imports, call.format(reading)), path) for _ in range(repeats))
            for name, (imports, call) in READERS.items()
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[10**6])
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--repeats", type=int, default=3)
    given = parser.parse_args()
    for kind in given.kinds:
        for rows in given.rows:
            figures = measure(kind, rows, given.repeats)
            cells = [f"{name} {seconds:.2f} s, {peak:,.0f} MiB" for name, (seconds, peak) in figures.items()]
            ratio = figures["ryabko"][0] / figures["pandas"][0]
            print(f"{kind:<14}{rows:>11,} rows: {'; '.join(cells)}; ratio {ratio:.1f}")


if __name__ == "__main__":
    main()
