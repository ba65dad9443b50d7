"""Speed and memory of audits, as whole processes, beside their peers. Run on an idle Linux machine.

Needs Debian's `ent` on the PATH, and 2 GiB in the temporary folder.
"""

import argparse
import compileall
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import IO, NamedTuple

import ryabko

RYABKO = [sys.executable, "-m", "ryabko"]
GIB = 2**30
SOUND = """
import sys, numpy
source = numpy.random.SFC64(1)
for _ in range(int(sys.argv[1]) // 2**20):
    sys.stdout.buffer.write(source.random_raw(2**17))
"""
COUNTING = """
import resource, sys, time, numpy as np
from ryabko import codes
from ryabko.core.sample import PackedBits

bits = PackedBits(np.frombuffer(np.random.default_rng(1).bytes(2**25), np.uint8), 2**28)
code = codes.get("R", max_order=16)
code.length(PackedBits(bits.data, 2**20), 2)
start = time.process_time()
code.length(bits, 2)
ours, memory = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
start = time.process_time()
for first in range(0, bits.size, 2**22):  # in pieces, which is kinder to the peer's memory and cache
    letters = bits.unpack(first, first + 2**22)
    words = np.zeros(len(letters) + 1, np.intp)
    for order in range(17):
        words = words[:-1] << 1 | letters[order:]
        np.bincount(words, minlength=2 ** (order + 1))
theirs = time.process_time() - start
print(f"R to order 16 on 2^28 bits: {ours:.2f} s, {memory:.0f} MB")
print(f"np.bincount, order by order: {theirs:.1f} s, {theirs / ours:.0f} times as long")
"""


class Cost(NamedTuple):
    wall: float
    cpu: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.wall:.2f} s, {self.cpu:.2f} CPU s, {self.megabytes:.0f} MB"


def measure(command: Sequence[object], stdin: IO[bytes] | None = None, **environment: str) -> Cost:
    start, quiet = time.perf_counter(), subprocess.DEVNULL
    process = subprocess.Popen(
        list(map(str, command)), stdin=stdin, stdout=quiet, stderr=quiet, env=os.environ | environment
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{command} ended with status {process.returncode}")
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6)


def best(command: Sequence[object], runs: int = 3) -> Cost:
    return min(measure(command) for _ in range(runs))


def start_up(file: Path) -> None:
    print(f"--help: {best([*RYABKO, '--help'])}; bare Python: {best([sys.executable, '-c', ''])}")
    with tempfile.TemporaryDirectory() as folder, file.open("rb") as source:
        small = Path(folder, "small.bin")
        small.write_bytes(source.read(2**20))
        print(f"1 MiB, compiling: {measure([*RYABKO, 'suite', small], NUMBA_CACHE_DIR=folder)}")
        for options in ([], ["--word", 32]):
            commands = ([sys.executable, "-c", "import numpy, numba"], [*RYABKO, "suite", small, *options])
            pairs = [[measure(command) for command in commands] for _ in range(9)]
            imports, ours = (sorted(costs)[len(costs) // 2] for costs in zip(*pairs, strict=True))
            allowed = 1.5 * imports.wall + 0.5
            print(f"1 MiB {options}: {ours}; importing numpy and numba: {imports}")
            print(f"  that is {ours.wall / allowed:.2f} of 1.5 times the imports plus 0.5 s; medians of 9")


def throughput(file: Path) -> None:
    peer = best(["ent", file], 2)
    print(f"2 GiB, ent: {peer}")
    alone = [*RYABKO, "suite", file, "--jobs", 1, "--word", 64]
    with ThreadPoolExecutor(2) as pool:
        together = min(max(pool.map(measure, [alone, alone])) for _ in range(2))
    print(f"Two separate one-core audits at once: {2 * best(alone, 2).wall / together.wall:.2f}x one core")
    for label, options in (("--word 64", ["--word", 64]), ("no --word", [])):
        # Back to back, because the speed of a shared machine drifts.
        pairs = [[measure([*RYABKO, "suite", file, "--jobs", n, *options]) for n in (1, 2)] for _ in range(5)]
        pairs.sort(key=lambda pair: pair[0].wall / pair[1].wall)
        gains = [one.wall / two.wall for one, two in pairs]
        one, two = pairs[len(pairs) // 2]
        print(f"2 GiB, {label}, one core: {one}; {peer.cpu / one.cpu:.1f}x ent per CPU second")
        print(f"  two cores: {two}; {peer.cpu / two.cpu:.1f}x ent; {one.wall / two.wall:.2f}x one core")
        print(f"  the median of {len(pairs)} pairs, which range from {gains[0]:.2f} to {gains[-1]:.2f}")


def memory(file: Path) -> None:
    for size in (1, 10):
        with subprocess.Popen(
            [sys.executable, "-c", SOUND, str(size * GIB)], stdout=subprocess.PIPE
        ) as source:
            print(f"{size} GiB from a pipe: {measure([*RYABKO, 'suite', '-', '--word', 64], source.stdout)}")


def streams(file: Path) -> None:
    print(f"1,000 NIST streams: {best([*RYABKO, 'suite', file, '--suite', 'nist', '--streams', 1000], 2)}")
    one, eight = (best([*RYABKO, "suite", file, "--word", 64, "--shards", n, "--jobs", 1], 2) for n in (1, 8))
    print(f"2 GiB on one core, in 1 shard: {one}; in 8: {eight}; {eight.cpu / one.cpu:.2f} times the CPU")
    for suite in ("quick", "default", "deep", "archivers"):
        print(
            f"64 MiB, {suite}: {best([*RYABKO, 'suite', file, '--max-bytes', '64MiB', '--suite', suite], 2)}"
        )


def counting(file: Path) -> None:
    subprocess.run([sys.executable, "-c", COUNTING], check=True)


def main() -> None:
    parts = {part.__name__: part for part in (start_up, throughput, memory, streams, counting)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, action="append")
    chosen = parser.parse_args().only or parts
    compileall.compile_dir(Path(ryabko.__file__).parent, quiet=1)  # as an install does, and did for the peers
    with tempfile.NamedTemporaryFile() as file:
        subprocess.run([sys.executable, "-c", SOUND, str(2 * GIB)], stdout=file, check=True)
        for name in chosen:
            parts[name](Path(file.name))


if __name__ == "__main__":
    main()
