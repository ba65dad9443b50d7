"""Runs of one value that are far longer than the series' other runs.

They are found first, on the readings as they are, and are then gaps for every other kind. A run is charged
the bits that the other runs' lengths would give it, so coarse rounding and slow signals are not blamed.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betaln

from ryabko.codes.base import LOG2_E
from ryabko.diagnosis.clock import counted, figure
from ryabko.diagnosis.component import NAME_BITS, Component, whole_number_bits
from ryabko.diagnosis.finding import Finding
from ryabko.diagnosis.sample import Sample

SHORTEST = 4
MIN_ORDINARY = 8
MAX_TOLD_APART = 6
MAX_LISTED = 100
LEAST_REPEAT = 2.0**-10
_STEADINESS = np.array([1e4, 32, 8, 4, 2, 1, 0.5])[:, None]
_ODDS = np.geomspace(LEAST_REPEAT, 1e5, 120)


@dataclass(frozen=True, eq=False)
class Stuck(Component):
    kind = "stuck"
    starts: np.ndarray
    lengths: np.ndarray
    savings: np.ndarray

    @classmethod
    def found_in(cls, sample: Sample) -> "Stuck":
        values = sample.values
        same = values[1:] == values[:-1]
        if not np.any(same[2:] & same[1:-1] & same[:-2]):
            return cls(np.zeros(0, int), np.zeros(0, int), np.zeros(0))
        starts = np.flatnonzero(np.append(True, ~same))
        lengths = np.diff(starts, append=sample.n)
        prices = NAME_BITS + math.log2(len(starts)) + np.log2(lengths * (lengths + 1.0))
        repeat = max(LEAST_REPEAT, (np.count_nonzero(lengths > 1) + 0.5) / (len(lengths) + 1))
        savings = (1 - lengths) * math.log2(repeat) - prices
        odd = (lengths >= SHORTEST) & (savings > 0)
        # Runs that the others make plausible join them, which may make longer ones plausible in turn.
        while odd.any():
            savings[odd] = _surprise(values[starts], lengths, odd) - prices[odd]
            if np.all(savings[odd] > 0):
                break
            odd &= savings > 0
        if len(odd) - odd.sum() < max(MIN_ORDINARY, 2 * odd.sum()):  # a series that moves in jumps
            odd[:] = False
        return cls(starts[odd], lengths[odd], savings[odd])

    def mask(self, n: int) -> np.ndarray:
        marks = np.zeros(n + 1, np.int8)
        marks[self.starts] += 1
        marks[self.starts + self.lengths] -= 1
        return np.cumsum(marks[:-1], dtype=np.int8) > 0

    def cost(self, sample: Sample) -> float:
        return sum(NAME_BITS + math.log2(sample.n) + whole_number_bits(length) for length in self.lengths)

    def findings_in(self, sample: Sample) -> list[Finding]:
        """One for each run, unless they are many or keep to one value."""
        levels = sample.values[self.starts]
        groups, lone = [], []
        for level in np.unique(levels):
            own = np.flatnonzero(levels == level)
            if len(own) > 2:
                groups.append(own)
            else:
                lone += own.tolist()
        groups += [np.array([run]) for run in lone]
        if len(groups) > MAX_TOLD_APART:
            groups = [np.arange(len(levels))]
        return [self._finding(runs, sample) for runs in groups]

    def _finding(self, runs: np.ndarray, sample: Sample) -> Finding:
        starts, lengths = self.starts[runs], self.lengths[runs]
        longest = int(np.argmax(lengths))
        start, length = int(starts[longest]), int(lengths[longest])
        level = float(sample.values[start])
        stretch = counted(length, "reading")
        if sample.clock.stamps is not None:
            stretch += f" ({sample.duration(sample.times[start + length - 1] - sample.times[start] + 1)})"
        stretch += f" from {sample.at(start)}"
        one_level = bool(np.all(sample.values[starts] == level))
        text = f"The value stays at {figure(level, 10)} for {stretch}."
        if len(runs) > 1:
            verb = f"stays at {figure(level, 10)}" if one_level else "freezes"
            text = (
                f"The value {verb} in {len(runs):,} runs, "
                f"{counted(lengths.sum(), 'reading')} in all. The longest lasts {stretch}."
            )
        extreme = one_level and level in (sample.values.min(), sample.values.max())
        if extreme and len(np.unique(sample.values[:: 1 + sample.n // 8191])) > 8:
            side = "lowest" if level == sample.values.min() else "highest"
            text += f" That is its {side} value: a limit of the range, or a mark for no reading?"
        listed = np.sort(np.argsort(-lengths)[:MAX_LISTED])
        ends = np.sort([sample.rows[starts[listed]], sample.rows[(starts + lengths - 1)[listed]]], axis=0)
        details = {"length": int(lengths.sum()), "runs": ends.T.tolist()}
        return Finding(
            self.kind, float(self.savings[runs].sum()), text, start=int(ends.min()), details=details
        )


def _surprise(levels: np.ndarray, lengths: np.ndarray, odd: np.ndarray) -> np.ndarray:
    """The bits that each odd run takes under the ordinary runs' law, or at its own value's rate if less."""
    repeats, ordinary = lengths[odd] - 1.0, lengths[~odd]
    sizes, counts = np.unique(ordinary - 1.0, return_counts=True)
    # Each run has its own chance to go on, drawn from a beta law; a steady one gives geometric lengths.
    stop, stay = _STEADINESS, _STEADINESS * _ODDS
    fits = (betaln(stay[..., None] + sizes, stop[..., None] + 1) - betaln(stay, stop)[..., None]) @ counts
    fits[1:] -= 2
    row, column = np.unravel_index(np.argmax(fits), fits.shape)
    stay, stop = stay[row, column], stop[row, 0]
    overall = (betaln(stay, stop) - betaln(stay + repeats, stop)) * LOG2_E
    known, place = np.unique(levels[odd], return_inverse=True)
    nearest = np.searchsorted(known, levels[~odd]).clip(max=len(known) - 1)
    alike = known[nearest] == levels[~odd]
    stays = np.bincount(nearest[alike], ordinary[alike] - 1.0, len(known))[place] + LEAST_REPEAT
    stops = np.bincount(nearest[alike], minlength=len(known))[place] + 1.0
    # At a resting level, to which the series keeps coming back, long runs vouch for each other.
    others = np.bincount(place)[place] - 1
    resting = others + stops > 0.4 * len(lengths)
    stays += resting * (np.bincount(place, repeats)[place] - repeats)
    stops += resting * others
    return np.minimum(overall, repeats * np.log2(1 + stops / stays))
