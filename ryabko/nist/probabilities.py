"""Class probabilities for fair bits: exact ones, and the approximations that NIST's figures rest on."""

import math
from functools import lru_cache

import numpy as np

# Block length: the longest runs that make the first class (or shorter) and the last (or longer).
LONGEST_RUN_CLASSES = {8: (1, 4), 128: (4, 9), 10_000: (10, 16)}
TABLED_LONGEST_RUN_10000 = np.array([0.0882, 0.2092, 0.2483, 0.1933, 0.1208, 0.0675, 0.0727])

COMPLEXITY = np.array([1 / 96, 1 / 32, 1 / 8, 1 / 2, 1 / 4, 1 / 16, 1 / 48])
TABLED_COMPLEXITY = np.array([0.01047, 0.03125, 0.125, 0.5, 0.25, 0.0625, 0.020833])  # misprints 0.010417

# Classes of 0 to 4 events, and of 5 or more, in the overlapping template and excursion tests.
TOP_CLASS = 5


@lru_cache
def longest_run_probabilities(block: int) -> np.ndarray:
    def at_most(longest: int) -> float:
        step = np.eye(longest + 1, k=1) / 2  # the state is the current run of ones
        step[:, 0] = 1 / 2
        return float(np.linalg.matrix_power(step, block)[0].sum())

    return np.diff([0, *map(at_most, range(*LONGEST_RUN_CLASSES[block])), 1])


@lru_cache
def rank_probabilities(rows: int, columns: int) -> np.ndarray:
    """Of full rank, of one less, and of the rest (section 3.5)."""

    def of_rank(rank: int) -> float:
        factors = (
            (1 - 2.0 ** (i - rows)) * (1 - 2.0 ** (i - columns)) / (1 - 2.0 ** (i - rank))
            for i in range(rank)
        )
        return 2.0 ** -((rows - rank) * (columns - rank)) * math.prod(factors)

    full = min(rows, columns)
    return np.array([of_rank(full), of_rank(full - 1), sum(map(of_rank, range(full - 1)))])


@lru_cache
def overlapping_probabilities(length: int, block: int) -> np.ndarray:
    """Of each number of overlapping runs of `length` ones in a block: Hamano and Kaneko's correction."""
    step = np.zeros((TOP_CLASS + 1, length, TOP_CLASS + 1, length))  # the state is (matches, current run)
    for matches in range(TOP_CLASS + 1):
        step[matches, :, matches, 0] = 1 / 2
        for run in range(length - 1):
            step[matches, run, matches, run + 1] = 1 / 2
        step[matches, -1, min(matches + 1, TOP_CLASS), -1] = 1 / 2
    final = np.linalg.matrix_power(step.reshape((TOP_CLASS + 1) * length, -1), block)[0]
    return final.reshape(-1, length).sum(axis=1)


@lru_cache
def compound_poisson_probabilities(length: int, block: int) -> np.ndarray:
    """The approximation to `overlapping_probabilities` that STS uses (section 3.8)."""
    clumps = (block - length + 1) / 2 ** (length + 1)
    head = [math.exp(-clumps)]
    for matches in range(1, TOP_CLASS):
        ways = (math.comb(matches - 1, k - 1) * clumps**k / math.factorial(k) for k in range(1, matches + 1))
        head.append(head[0] * sum(ways) / 2**matches)
    return np.array([*head, 1 - sum(head)])


@lru_cache
def excursion_probabilities(states: tuple[int, ...]) -> np.ndarray:
    """Of each number of visits in one cycle, a row for each state (section 3.14)."""
    reach = 1 / (2 * np.abs(states))
    visits = [reach**2 * (1 - reach) ** (k - 1) for k in range(1, TOP_CLASS)]
    return np.column_stack([1 - reach, *visits, reach * (1 - reach) ** (TOP_CLASS - 1)])
