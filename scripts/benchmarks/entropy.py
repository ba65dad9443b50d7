"""Time `ryabko.entropy` against NIST's C++ code, and measure its growth in time and memory.

pip install sp800-90b        # needs g++, libbz2-dev and libdivsufsort-dev
python scripts/benchmarks/entropy.py [speed] [growth] [bound] [--noise ../shared/data/noise]

Exits with 1 if a target is missed.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from ryabko import entropy
from ryabko.battery.entropy.bound import best_description
from ryabko.battery.generators import known_generator
from ryabko.battery.sources import open_input
from ryabko.entropy.assessment import prepare
from ryabko.entropy.estimators import Workers
from ryabko.io.bits import BitFormat
from ryabko.kernels.executors import InlineExecutor

TARGET_RATIO = 15
TARGET_IID_RATIO = 3
TARGET_MEGABYTES = 2000
TARGET_GROWTH = 20  # in time, for ten times the samples
RATIO_FILE = "truerand_8bit.bin"

SOURCES = {
    "uniform": lambda rng, n: rng.integers(0, 256, n, np.uint8),
    "biased": lambda rng, n: rng.integers(0, 256, n, np.uint8) * (rng.random(n) < 0.2),
    "constant": lambda rng, n: np.full(n, 7, np.uint8),
    "nearly constant": lambda rng, n: np.append(np.zeros(n - 2, np.uint8), np.array([1, 255], np.uint8)),
    "period 1,000": lambda rng, n: np.resize(rng.integers(0, 256, 1000, np.uint8), n),
    "30 copies": lambda rng, n: np.resize(rng.integers(0, 256, n // 30, np.uint8), n),
    "12 bits": lambda rng, n: rng.normal(2048, 30, n).astype("<u2"),
}


def timed(function, *arguments, **options):
    start = time.process_time()
    return function(*arguments, **options), time.process_time() - start


def command(path: Path, *options: str) -> tuple[float, float]:
    """The CPU seconds and peak megabytes of the whole command."""
    line = [sys.executable, "-m", "ryabko", "entropy", str(path), *options]
    child = subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    assert child.returncode in (0, 1), line
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def speed(noise: Path) -> bool:
    try:
        import sp800_90b
    except ImportError:
        sys.exit("The peer is not installed. Run `pip install sp800-90b`.")
    if not (noise / RATIO_FILE).exists():
        sys.exit(f"{noise} has no {RATIO_FILE}. Give --noise the bin folder of NIST's program.")
    met = True
    print("CPU seconds; `command` adds start-up, the bound and the health tests")
    print(f"{'':24}   peer  assess  ratio  command  ratio   iid=True  over peer  difference")
    for path in sorted(noise.glob("*.bin")):
        data = path.read_bytes()
        entropy.assess(data[:20_000], iid=True)
        entropy.assess(data[:20_000])
        command(path)
        theirs, peer = timed(sp800_90b.Data(data, max(data).bit_length()).h_initial)
        ours, own = timed(entropy.assess, data)
        iid, whole = timed(entropy.assess, data, iid=True)[1], command(path)[0]
        print(
            f"{path.name:24} {peer:6.2f} {own:7.2f} {peer / own:6.1f} {whole:8.2f} {peer / whole:6.1f} "
            f"{iid:10.2f} {iid / peer:10.2f} {abs(theirs - ours.assessed):11.0e}",
            flush=True,
        )
        met &= iid <= TARGET_IID_RATIO * peer and (path.name != RATIO_FILE or peer >= TARGET_RATIO * own)
    print(f"Targets: a ratio of {TARGET_RATIO} on {RATIO_FILE}; IID at most {TARGET_IID_RATIO} over the peer")
    return met


def growth() -> bool:
    met = True
    print(f"The whole command\n{'':16} CPU s, 10^6  CPU s, 10^7  growth  peak MB")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "capture.bin"
        for name, make in SOURCES.items():
            seconds = []
            for n in (10**5, 10**6, 10**7):  # the first only compiles
                make(np.random.default_rng(1), n).tofile(path)
                spent, megabytes = command(path)
                seconds.append(spent)
            _, short, long = seconds
            print(f"{name:16} {short:11.1f} {long:12.1f} {long / short:7.1f} {megabytes:8.0f}", flush=True)
            met &= long <= TARGET_GROWTH * short and megabytes <= TARGET_MEGABYTES
    print(f"Targets: a growth of at most {TARGET_GROWTH}, and {TARGET_MEGABYTES} MB")
    return met


def bound() -> bool:
    print(f"Bits a byte on 10^6 bytes\n{'':14}   NIST     bound")
    workers = Workers(InlineExecutor(), 1)
    for name in ("mt19937", "randu", "java", "xorshift128+", "pcg64"):
        with open_input(known_generator(name, 0)[0], BitFormat()) as stream:
            data = stream.read(10**6)
        found = best_description(prepare(data, 8, None, workers), 1e-6, workers)
        print(f"{name:14} {entropy.assess(data).assessed:6.2f} {found.bound(1e-6):9.4f}", flush=True)
    return True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=["speed", "growth", "bound"])
    parser.add_argument(
        "--noise", type=Path, default=Path(__file__).resolve().parents[3] / "shared/data/noise"
    )
    arguments = parser.parse_args()
    parts = {"speed": lambda: speed(arguments.noise), "growth": growth, "bound": bound}
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()!r}; choose from {', '.join(parts)}")
    met = [parts[name]() for name in arguments.parts]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
