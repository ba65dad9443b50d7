"""How much data and time the default suite needs for each generator of the panel, beside other tools.

    power     the generators of gens.c, beside the other tools' results in peers.tsv
    mixers    the published generators of mixers.c, and the designs that PractRand was run on
    designs   designs of each family in mixers.c that were not used for tuning
    size      false alarms on the sound generators of gens.c

The panel is a folder with those three files. Needs `cc`.
"""

import argparse
import csv
import math
import subprocess
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any, NamedTuple

import numpy as np

import ryabko
from ryabko.core.sizes import format_size

PUBLISHED = "ranq2 xorshift64star xoroshiro32pp sfc8 flea romu_mono pcg16 mulfib17 lehmer128 lecuyer88 kiss99"
PUBLISHED += " cmwc4827"
FAMILIES = ("arx", "mul", "hash", "ring", "table")
# log2 of the bytes at which PractRand 0.96 first reports a failure, where that was recorded
PRACTRAND = {"ranq2": 22, "sfc8": 27, "flea": 23, "pcg16": 29, "arx/5": 22, "ring/2": 19, "ring/3": 19}
PRACTRAND |= {"ring/4": 25, "ring/5": 25, "ring/9": 26, "ring/10": 24}


class Detection(NamedTuple):
    size: float  # bytes; infinite if the generator passes
    seconds: float
    code: str

    def __str__(self) -> str:
        return show(self.size)


def audit(program: Path, name: str, word: int | None, options: argparse.Namespace) -> Detection:
    with subprocess.Popen([program, name, str(options.seed)], stdout=subprocess.PIPE) as source:
        start = time.process_time()
        result: Any = ryabko.audit(
            source.stdout, options.suite, format="raw", word=word, alpha=1e-9, max_bytes=options.limit, jobs=1
        )
        seconds = time.process_time() - start
        source.kill()
    if not result.reject:
        return Detection(math.inf, seconds, "")
    return Detection(result.bits_tested / 8, seconds, result.details.get("finding_code", ""))


def audit_mixer(program: Path, name: str, options: argparse.Namespace) -> Detection:
    word = int(subprocess.check_output([program, name, "--describe"]).split()[0])
    return audit(program, name, word, options)


def show(size: float) -> str:
    return format_size(size) if math.isfinite(size) else "passes"


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def read_peers(panel: Path) -> list[dict[str, str]]:
    lines = (panel / "peers.tsv").read_text().splitlines()
    return list(csv.DictReader((line for line in lines if not line.startswith("#")), delimiter="\t"))


def summarise(ratios: list[float]) -> None:
    print(
        f"\nPractRand's bytes over ours, on the {len(ratios)} that it rejects: "
        f"geometric mean {geometric_mean(ratios):,.0f}, least {min(ratios):g}."
    )


def power(gens: Path, options: argparse.Namespace) -> None:
    row("generator", "word", "ryabko", "without `--word`", "PractRand", "ratio", "NIST STS", "SmokeRand")
    row("---", *["--:"] * 5, "---", "---")
    ratios, caught = [], 0
    for peer in read_peers(options.panel):
        name, word, cell = peer["generator"], int(peer["word_bits"]), peer["practrand_bytes_to_fail"]
        ours, blind = audit(gens, name, word, options), audit(gens, name, None, options)
        theirs, flawed = int(cell) if cell.isdigit() else math.inf, peer["quality"] == "bad"
        ratios += [theirs / ours.size] * math.isfinite(theirs)
        caught += flawed and math.isfinite(ours.size)
        ratio = f"{theirs / ours.size:,.0f}" if math.isfinite(theirs) else ""
        others = [
            "fails" if peer[tool][:4] == "FAIL" else "passes" for tool in ("nist_sts", "smokerand_express")
        ]
        row(name + " (sound)" * (not flawed), word, ours, blind, show(theirs), ratio, *others)
    summarise(ratios)
    print(f"We reject {caught} flawed generators.")


def mixers(program: Path, options: argparse.Namespace) -> None:
    row("generator", "ryabko", "CPU s", "code", "without `--word`", "PractRand", "ratio")
    row("---", "--:", "--:", "---", "--:", "--:", "--:")
    ratios = []
    for name in dict.fromkeys([*PRACTRAND, *PUBLISHED.split()]):
        ours, blind = audit_mixer(program, name, options), audit(program, name, None, options)
        peer = ["", ""]
        if name in PRACTRAND:
            ratios.append(2 ** PRACTRAND[name] / ours.size)
            peer = [show(2 ** PRACTRAND[name]), f"{ratios[-1]:,.0f}"]
        row(name, ours, f"{ours.seconds:.2f}", ours.code and f"`{ours.code}`", blind, *peer)
    summarise(ratios)


def designs(program: Path, options: argparse.Namespace) -> None:
    numbers, marks = range(options.first, options.first + options.count), (2**15, 2**20, math.inf)
    row("family", "by 32 KiB", "by 1 MiB", f"by {options.limit}", "median CPU s to reject", "passes")
    row("---", *["--:"] * 4, "---")
    total = 0
    with ProcessPoolExecutor(options.jobs) as executor:
        for family in FAMILIES:
            names = [f"{family}/{number}" for number in numbers]
            found = list(executor.map(partial(audit_mixer, program, options=options), names))
            caught = [item for item in found if math.isfinite(item.size)]
            passes = [str(number) for number, item in zip(numbers, found, strict=True) if item not in caught]
            counts = [sum(item.size <= mark for item in caught) for mark in marks]
            row(family, *counts, f"{median([item.seconds for item in caught] or [0]):.2f}", ", ".join(passes))
            total += len(caught)
    print(f"\nWe reject {total} of {len(FAMILIES) * options.count}.")


def sound_pvalue(gens: Path, sound: list[dict[str, str]], seed: int) -> float:
    """One stream in 25 is long enough for the searches that start late."""
    peer = sound[seed % len(sound)]
    data = subprocess.check_output([gens, peer["generator"], str(seed), str(2**20 if seed % 25 else 2**27)])
    return ryabko.audit(data, word=int(peer["word_bits"]), alpha=0.05, jobs=1).pvalue


def size(gens: Path, options: argparse.Namespace) -> None:
    sound = [peer for peer in read_peers(options.panel) if peer["quality"] == "good"]
    with ProcessPoolExecutor(options.jobs) as executor:
        pvalues = list(executor.map(partial(sound_pvalue, gens, sound), range(options.streams)))
    rejected = sum(pvalue <= 0.05 for pvalue in pvalues)
    print(f"Of {len(pvalues):,} sound streams, {rejected} are rejected at 0.05; least p {min(pvalues):.2g}.")


def main() -> None:
    parts = {part.__name__: part for part in (power, mixers, designs, size)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--panel", type=Path, default=Path(__file__).resolve().parents[3] / "shared/panel")
    parser.add_argument("--suite", default="default")
    parser.add_argument("--limit", help="512MiB, or for designs 128MiB")
    parser.add_argument("--seed", type=int, default=1, help="the peers were run on seed 1")
    parser.add_argument("--first", type=int, default=200, help="for designs; tuning used those below 100")
    parser.add_argument("--count", type=int, default=20, help="for designs: of each family")
    parser.add_argument("--streams", type=int, default=1000, help="for size")
    parser.add_argument("--jobs", type=int, help="for designs and size")
    options = parser.parse_args()
    options.limit = options.limit or ("128MiB" if options.part == "designs" else "512MiB")
    source = options.panel / ("mixers.c" if options.part in ("mixers", "designs") else "gens.c")
    if not source.is_file():
        parser.error(f"no {source.name} in {options.panel}; give the panel's folder with --panel")
    ryabko.audit(
        np.random.default_rng(0), max_bytes="8MiB", jobs=1
    )  # so that no run is timed while it compiles
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder) / source.stem
        subprocess.run(["cc", "-O2", "-o", program, source, "-lm"], check=True)
        parts[options.part](program, options)


if __name__ == "__main__":
    main()
