"""Random rearrangements, as rows of indices, that leave the law of the data unchanged under a null."""

import math

import numpy as np

from ryabko.kernels.counting import relabel
from ryabko.kernels.jit import kernel

SHIFTED_BLOCKS = 8
ENOUGH_SHIFTS = 20_000


def permutations(rng: np.random.Generator, n: int, count: int) -> np.ndarray:
    return _shuffled(rng.random((count, n)))


def shifts(rng: np.random.Generator, n: int, count: int, blocks: int = SHIFTED_BLOCKS) -> np.ndarray:
    """Turn the series by a random time, cut it into a few long blocks, and shuffle them.

    Turns alone are too few for a small alpha, and those by a few steps keep a lagged dependence.
    """
    starts = np.unique(np.arange(blocks) * n // blocks)
    return (block_permutations(rng, starts, n, count) + rng.integers(n, size=(count, 1))) % n


class PeriodShifts:
    """Shifts by whole periods, so that each value keeps its phase: noon is only ever compared with noon.

    Where the turns of the period are few, it is cut into parts that are shifted each on its own.
    """

    def __init__(self, times: np.ndarray, period: int) -> None:
        self.n, self.period = len(times), period
        if period == 1:
            return
        turns, self.phases = np.divmod(times, period)
        # The last turn is short. Leaving it in place keeps neighbours together.
        self.turns = int(times[-1] + 1) // period
        self.blocks = min(SHIFTED_BLOCKS, max(1, self.turns // 4))
        choices = self.turns * math.factorial(self.blocks - 1)
        self.parts = min(period, math.ceil(math.log(ENOUGH_SHIFTS) / math.log(choices)))
        pieces = turns * self.parts + self.phases * self.parts // period
        self.bounds = np.searchsorted(pieces, np.arange(self.turns * self.parts + 1))
        self.slots = np.argsort(self.phases, kind="stable")
        self.firsts = np.searchsorted(self.phases[self.slots], np.arange(period))

    def __call__(self, rng: np.random.Generator, count: int) -> np.ndarray:
        if self.period == 1:
            return shifts(rng, self.n, count)
        moved = [shifts(rng, self.turns, count, self.blocks) * self.parts + j for j in range(self.parts)]
        return _dealt_by_phase(np.hstack(moved), self.bounds, self.phases, self.slots, self.firsts)


def block_permutations(rng: np.random.Generator, starts: np.ndarray, n: int, count: int) -> np.ndarray:
    blocks = permutations(rng, len(starts), count)
    sizes = np.diff(starts, append=n)[blocks]
    moves = starts[blocks] - (np.cumsum(sizes, axis=1) - sizes)
    return np.repeat(moves.ravel(), sizes.ravel()).reshape(count, n) + np.arange(n)


class MarkovShuffle:
    """Draws uniformly among the samples with the same first `order` letters and counts of longer words.

    Every chain of that order finds them equally likely. Each is an Euler trail through the contexts, drawn
    as in Kandel, Matias, Unger and Winkler, "Shuffling biological sequences".
    """

    def __init__(self, letters: np.ndarray, lengths: np.ndarray, order: int) -> None:
        self.n, self.order = len(letters), order
        self.trails: list[tuple[int, np.ndarray, np.ndarray, np.ndarray]] = []
        for start, length in zip(np.cumsum(lengths) - lengths, lengths, strict=True):
            if length > order + 1:
                own = relabel(letters[start : start + length])[0]
                contexts = np.zeros(length - order + 1, np.int64)
                for lag in range(order):
                    contexts = relabel(contexts * length + own[lag : lag + len(contexts)])[0]
                exits = np.argsort(contexts[:-1], kind="stable")
                firsts = np.searchsorted(contexts[exits], np.arange(contexts.max() + 2))
                self.trails.append((start + order, contexts, exits, firsts))

    def __call__(self, rng: np.random.Generator, count: int) -> np.ndarray:
        orders = np.tile(np.arange(self.n), (count, 1))
        for start, contexts, exits, firsts in self.trails:
            for row in orders:
                row[start : start + len(exits)] = start + _euler_trail(contexts, exits.copy(), firsts, rng)
        return orders


@kernel
def _shuffled(uniforms: np.ndarray) -> np.ndarray:
    rows, n = uniforms.shape
    orders = np.zeros((rows, n), np.int64)
    for row in range(rows):
        for t in range(n):
            other = int(uniforms[row, t] * (t + 1))
            orders[row, t] = orders[row, other]
            orders[row, other] = t
    return orders


@kernel
def _dealt_by_phase(
    pieces: np.ndarray, bounds: np.ndarray, phases: np.ndarray, slots: np.ndarray, firsts: np.ndarray
) -> np.ndarray:
    """Take the pieces in each row's order, and put each value in the next free slot of its phase."""
    orders = np.empty((len(pieces), len(phases)), np.int64)
    for row in range(len(pieces)):
        free = firsts.copy()
        for t in range(bounds[-1], len(phases)):
            orders[row, t] = t
        for piece in pieces[row]:
            for t in range(bounds[piece], bounds[piece + 1]):
                orders[row, slots[free[phases[t]]]] = t
                free[phases[t]] += 1
    return orders


@kernel
def _euler_trail(
    contexts: np.ndarray, exits: np.ndarray, firsts: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Step t leads from contexts[t] to contexts[t + 1]; exits[firsts[v] : firsts[v + 1]] leave context v."""
    size = len(firsts) - 1
    # The last exits form a uniform tree towards the final context, by Wilson's loop-erased walks.
    in_tree = np.zeros(size, np.bool_)
    in_tree[contexts[-1]] = True
    for origin in range(size):
        v = origin
        while not in_tree[v]:
            last = firsts[v + 1] - 1
            pick = firsts[v] + int(rng.random() * (last + 1 - firsts[v]))
            exits[pick], exits[last] = exits[last], exits[pick]
            v = contexts[exits[last] + 1]
        v = origin
        while not in_tree[v]:
            in_tree[v] = True
            v = contexts[exits[firsts[v + 1] - 1] + 1]
    trail, unused, v = np.empty(len(exits), np.int64), firsts.copy(), contexts[0]
    for t in range(len(exits)):
        free = firsts[v + 1] - unused[v] - (v != contexts[-1])
        pick = unused[v] + int(rng.random() * free)
        trail[t], exits[pick] = exits[pick], exits[unused[v]]
        unused[v] += 1
        v = contexts[trail[t] + 1]
    return trail
