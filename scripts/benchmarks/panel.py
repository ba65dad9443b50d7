"""How much data the default suite needs for each generator of the panel, beside other tools.

The panel is a folder with gens.c (the generators) and peers.tsv (the other tools' results). Needs `cc`.
"""

import argparse
import csv
import json
import math
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import ryabko
from ryabko.core.sizes import format_size

LIMIT = "512MiB"


def audit(gens: Path, name: str, seed: int, word: str | None) -> float:
    """Bytes to the rejection; infinite if there is none."""
    command = [
        sys.executable,
        "-m",
        "ryabko",
        "suite",
        "-",
        "--alpha",
        "1e-9",
        "--max-bytes",
        LIMIT,
        "--json",
    ]
    with subprocess.Popen([gens, name, str(seed)], stdout=subprocess.PIPE) as source:
        options = ["--word", word] if word else []
        done = subprocess.run(command + options, stdin=source.stdout, capture_output=True, check=False)
    document = json.loads(done.stdout)
    return document["bits_tested"] / 8 if document["reject"] else math.inf


def show(size: float) -> str:
    return format_size(size) if math.isfinite(size) else "passes"


def power(gens: Path, peers: list[dict[str, str]], seed: int) -> None:
    print("| generator | word | ryabko | without `--word` | PractRand | ratio | NIST STS | SmokeRand |")
    print("| --- | --: | --: | --: | --: | --: | --- | --- |")
    ratios, caught, widened = [], 0, []
    for peer in peers:
        name, word, cell = peer["generator"], peer["word_bits"], peer["practrand_bytes_to_fail"]
        ours, blind = audit(gens, name, seed, word), audit(gens, name, seed, None)
        theirs, flawed = int(cell) if cell.isdigit() else math.inf, peer["quality"] == "bad"
        ratios += [theirs / ours] * math.isfinite(theirs)
        caught += flawed and math.isfinite(ours)
        widened += [blind / ours] * math.isfinite(min(ours, blind))
        ratio = f"{theirs / ours:,.0f}" if math.isfinite(theirs) else ""
        others = [
            "fails" if peer[tool].startswith("FAIL") else "passes"
            for tool in ("nist_sts", "smokerand_express")
        ]
        cells = [
            name + " (sound)" * (not flawed),
            word,
            show(ours),
            show(blind),
            show(theirs),
            ratio,
            *others,
        ]
        print(f"| {' | '.join(cells)} |", flush=True)
    print(f"\nRejected {caught} flawed generators; PractRand {len(ratios)}.")
    print(f"Ratio of data needed: geometric mean {geometric_mean(ratios):,.0f}, least {min(ratios):g}.")
    print(f"Without --word, at most {max(widened):g} times the data.")


def sound_pvalue(gens: Path, sound: list[dict[str, str]], seed: int) -> float:
    peer = sound[seed % len(sound)]
    data = subprocess.check_output([gens, peer["generator"], str(seed), str(2**20)])
    result: Any = ryabko.audit(data, word=int(peer["word_bits"]), alpha=0.05, jobs=1)
    return result.pvalue


def size(gens: Path, peers: list[dict[str, str]], streams: int, jobs: int | None) -> None:
    sound = [peer for peer in peers if peer["quality"] == "good"]
    with ProcessPoolExecutor(jobs) as executor:
        pvalues = list(executor.map(partial(sound_pvalue, gens, sound), range(streams)))
    print(f"Of {streams:,} sound streams of 1 MiB, {sum(p <= 0.05 for p in pvalues)} are rejected at 0.05.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["power", "size"])
    parser.add_argument("--panel", type=Path, default=Path(__file__).resolve().parents[3] / "shared/panel")
    parser.add_argument("--seed", type=int, default=1, help="for power; the peers were run on seed 1")
    parser.add_argument("--streams", type=int, default=1000, help="for size")
    parser.add_argument("--jobs", type=int, help="for size")
    options = parser.parse_args()
    if not (options.panel / "gens.c").is_file():
        parser.error(f"no gens.c in {options.panel}; give the panel's folder with --panel")
    lines = (options.panel / "peers.tsv").read_text().splitlines()
    peers = list(csv.DictReader((line for line in lines if not line.startswith("#")), delimiter="\t"))
    with tempfile.TemporaryDirectory() as folder:
        gens = Path(folder) / "gens"
        subprocess.run(["cc", "-O2", "-o", gens, options.panel / "gens.c", "-lm"], check=True)
        if options.part == "power":
            power(gens, peers, options.seed)
        else:
            size(gens, peers, options.streams, options.jobs)


if __name__ == "__main__":
    main()
