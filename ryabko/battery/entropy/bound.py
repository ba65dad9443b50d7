"""An upper bound on min-entropy from compression. docs/entropy.md has the proof.

If no n samples have a chance above 2^−nh, a code gives them under nh − log2(1/α) bits with a chance of at
most α. So h ≤ (length + log2(1/α)) / n at level α, where the length includes the name of the code and of n.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ryabko.battery.api import audit
from ryabko.battery.entropy.replay_congruential import replay_congruential
from ryabko.battery.entropy.replay_linear import replay_linear
from ryabko.entropy.assessment import Capture
from ryabko.entropy.estimators import Workers
from ryabko.entropy.views import View

SUITE = Path(__file__).with_name("bound.toml")
REPLAYS = {"linear replay": replay_linear, "congruential replay": replay_congruential}
WORD_BYTES = (1, 2, 4, 8)
MOST_REPLAYED = 2**22  # samples
WIDTH_BITS, KEPT_BITS = (
    4,
    32,
)  # to name a width from 1 to 8 with its sign, and which of 32 positions were kept


@dataclass(frozen=True)
class Description:
    """A code's length for the first `samples` samples."""

    samples: int
    length_bits: float
    code: str
    finding: str

    def plus(self, bits: float) -> "Description":
        return replace(self, length_bits=self.length_bits + bits)

    def bound(self, alpha: float) -> float:
        """Bits a sample."""
        return (self.length_bits - math.log2(alpha)) / self.samples


def best_description(capture: Capture, alpha: float, workers: Workers) -> Description | None:
    """The one that gives the lowest bound."""
    return min(descriptions(capture, workers), key=lambda item: item.bound(alpha), default=None)


def descriptions(capture: Capture, workers: Workers) -> list[Description]:
    """Each length has paid for every choice, so all of them together obey Kraft's inequality."""
    symbols, width = capture.values, capture.width
    preamble = WIDTH_BITS + 1 + (KEPT_BITS if capture.kept_bits else 0)
    ranks = View.literal(symbols)
    if ranks.width < width:  # as with bits stored as 0 and 255; the values present are then named
        symbols, width = ranks.symbols, ranks.width
        preamble += 8 + min(8 * ranks.k, 256)
    found = [*_by_audit(symbols, width, workers), *_by_replay(symbols[:MOST_REPLAYED], width, workers)]
    return [item.plus(preamble + 1) for item in found]  # one more bit says which of the two it was


def _by_audit(symbols: np.ndarray, width: int, workers: Workers) -> Iterator[Description]:
    """A code that saves e bits of the first m has given them m − e."""
    workers.progress("Compressing", 0, 1)
    result = audit(
        symbols.tobytes(),
        SUITE,
        format="raw",
        sample_bits=width if width < 8 else None,
        stop=False,
        jobs=workers.count,
    )
    for row in result.codes:
        samples = -(-row["bits_seen"] // width)
        name_bits = math.log2(len(result.looks) / row["weight"])
        yield Description(
            samples, samples * width - row["evidence_bits"] + name_bits, row["code"], row["finding"]
        )


def _by_replay(symbols: np.ndarray, width: int, workers: Workers) -> Iterator[Description]:
    """Bytes may be pieces of wider words, in either byte order."""
    layouts = [(1, "<")] + [(size, order) for size in WORD_BYTES[1:] for order in "<>" if width == 8]
    # Linear recurrences hold in any order of the bits.
    trials = [
        (name, *layout) for name in REPLAYS for layout in layouts if layout[1] == "<" or "linear" not in name
    ]

    def attempt(name: str, size: int, order: str) -> Description | None:
        count = len(symbols) // size
        words = symbols[: count * size].view(f"{order}u{size}").astype(f"u{size}")
        replay = REPLAYS[name](words, width * size) if count else None
        return replay and Description(
            count * size, replay.bits + math.log2(len(trials)), name, replay.finding
        )

    for done, found in enumerate(workers.executor.map(lambda trial: attempt(*trial), trials), 1):
        workers.progress("Compressing", done, len(trials))
        if found:
            yield found
