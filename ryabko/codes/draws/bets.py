"""The bets that the codes for draws and tokens are made of."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ryabko.codes.base import LOG2_E, Saving, log2_mean, log2_sum
from ryabko.codes.stream.bets import coin_bits, dirichlet_bits, mix

Namer = Callable[[int], str]

# Factors on the odds of an event. The large ones are for events that should never happen.
_TILTS = np.array([sign * 2.0**power for power in (-6, -4, -2, -1, 0, 1, 2, 3, 4, 5) for sign in (1, -1)])


class Bet(NamedTuple):
    """A code's saving, before its `weight` in the mixture is paid."""

    code: str
    view: str
    weight: float
    saving: Saving


class Cells:
    """A range cut into at most `most` runs of `step` letters. The last may be shorter."""

    def __init__(self, size: int, most: int) -> None:
        self.size, self.step = size, -(-size // most)
        self.count = -(-size // self.step)
        self.chances = np.full(self.count, self.step / size)
        self.chances[-1] = (size - self.step * (self.count - 1)) / size

    def of(self, letters: np.ndarray) -> np.ndarray:
        return (letters if self.step == 1 else letters // np.uint64(self.step)).astype(np.intp)

    def tally(self, letters: np.ndarray) -> np.ndarray:
        return np.bincount(self.of(letters), minlength=self.count)

    def name(self, cell: int, name: Namer) -> str:
        first, last = cell * self.step, min((cell + 1) * self.step, self.size) - 1
        return name(first) if first == last else f"a value from {name(first)} to {name(last)}"


def over_priors(bits: np.ndarray) -> np.ndarray:
    """The mean over the last axis, weighted to the broad priors: only gross flaws show in short samples."""
    order = np.arange(1, bits.shape[-1] + 1)
    return np.logaddexp2.reduce(bits - np.log2(order * (order + 1)), axis=-1)


def versus(count: float, trials: float, chance: float) -> str:
    """As in "in 28.6% of 3,000, not 16.7%", with enough digits to tell the two apart."""
    seen, due = 100 * count / max(trials, 1), 100 * chance
    digits = next((d for d in range(3, 9) if abs(seen - due) > due * 10.0 ** (2 - d)), 9)
    return f"{seen:.{digits}g}% of the time ({int(count):,} of {int(trials):,}), not {due:.{digits}g}%"


def one_cell_bits(counts: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """For each cell along the last axis, the bet that its frequency alone is off."""
    trials = counts.sum(axis=-1, keepdims=True)
    return over_priors(coin_bits(counts, trials, np.broadcast_to(chances, counts.shape)))


def histogram_saving(counts: np.ndarray, chances: np.ndarray, words: Namer) -> Saving:
    """Bets on one cell, on all at once, and on those up to some point, as after a remainder is taken.

    Each is a mixture of products of one factor a draw, so by Maclaurin's inequality it also holds where
    rows are drawn without replacement. `words(cell)` begins the finding.
    """
    if len(counts) < 2:
        return Saving(0.0)
    single = one_cell_bits(counts, chances)
    trials, odd = int(counts.sum()), int(single.argmax())
    if len(counts) == 2:
        odd = int(np.argmax(counts / chances))
    finding = f"{words(odd)} {versus(counts[odd], trials, chances[odd])}"
    below = over_priors(coin_bits(np.cumsum(counts)[:-1], trials, np.cumsum(chances)[:-1]))
    whole = float(over_priors(dirichlet_bits(counts, chances)))
    return Saving(
        mix([Saving(log2_mean(single)), Saving(whole), Saving(log2_mean(below))], (2, 2, 1)).bits, finding
    )


def table_saving(counts: np.ndarray, chances: np.ndarray, words: Callable[[int, int], str]) -> Saving:
    """Counts [context, cell], where each context is known before its draw: bets on all, and on one cell."""
    used = np.flatnonzero(counts.any(axis=1))
    if not len(used) or counts.shape[1] < 2:
        return Saving(0.0)
    counts = counts[used]
    trials = counts.sum(axis=1, keepdims=True)
    deviation = (counts - trials * chances) ** 2 / (trials * chances * (1 - chances) + 1)
    row, cell = map(int, np.unravel_index(deviation.argmax(), counts.shape))
    whole = float(over_priors(dirichlet_bits(counts, chances).sum(axis=0)))
    # Naming the one cell costs its share of all that there could have been.
    cells = counts.shape[1] * (int(used[row]) + 1) * (int(used[row]) + 2)
    one = float(one_cell_bits(counts[row], chances)[cell]) - math.log2(cells)
    finding = f"{words(int(used[row]), cell)} {versus(counts[row, cell], trials[row, 0], chances[cell])}"
    return Saving(log2_sum([whole + math.log2(0.75), one - 2]), finding)


def tilted_bits(hits: int, chances: np.ndarray) -> float:
    """Events whose chance was known before each came: the bet that their odds are off by one factor."""
    values, repeats = np.unique(chances, return_counts=True)
    factors = np.expm1(_TILTS * math.log(2))
    return log2_mean(
        [
            tilt * hits - LOG2_E * (repeats @ np.log1p(factor * values))
            for tilt, factor in zip(_TILTS, factors, strict=True)
        ]
    )


def tilted_sum_bits(total: int, trials: int, log2_law: np.ndarray) -> float:
    """The same for a sum of independent counts, each of which is j with chance 2^log2_law[j]."""
    means = np.logaddexp2.reduce(log2_law + _TILTS[:, None] * np.arange(len(log2_law)), axis=1)
    return log2_mean(_TILTS * total - trials * means)


def repeat_bits(repeats: int, count: int, log2_size: float) -> float:
    """The bet that more than chance of `count` items, uniform on 2^log2_size, equal an earlier one.

    Item t does so with chance under t/size, so with odds raised by a factor f the product has mean at most
    exp((f − 1)·count²/(2·size)).
    """
    powers = np.concatenate([2.0 ** np.arange(-4, 1), np.arange(2, min(log2_size, 1000) + 2, 2)])
    pairs = math.log2(max(count * (count - 1) / 2, 0.5)) - log2_size
    expected = -np.expm1(-powers * math.log(2)) * np.exp2(np.minimum(powers + pairs, 1000))
    return log2_mean(powers * repeats - LOG2_E * expected)
