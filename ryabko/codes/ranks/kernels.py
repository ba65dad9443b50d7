"""The hot loops of the rank codes. A row is one arrangement of the data; a lone row stands for all.

`depth[t]` counts the earlier values of t's own sequence, so that no bet looks across a join. Arrays as
long as the data are single precision, which halves the memory traffic; running totals are double.
"""

import math

import numpy as np

from ryabko.kernels.jit import kernel, summing_kernel

TILE = 2048  # values that stay in cache while every lag passes over them


@kernel
def looked_up(table: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """table[levels], without widening the indices first."""
    rows, n = levels.shape
    found = np.empty((rows, n), table.dtype)
    for row in range(rows):
        for t in range(n):
            found[row, t] = table[np.uint64(levels[row, t])]
    return found


@kernel
def surprises(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each score less the mean of those not yet drawn, and its risk, (surprise² + 2·their variance)/3."""
    rows, n = scores.shape
    surprise, risk = np.empty((rows, n), np.float32), np.empty((rows, n), np.float32)
    for row in range(rows):
        total = squares = 0.0
        for t in range(n - 1, -1, -1):
            score = np.float64(scores[row, t])
            total += score
            squares += score * score
            share = 1.0 / (n - t)
            mean = total * share
            surprise[row, t] = score - mean
            risk[row, t] = ((score - mean) ** 2 + 2 * max(0.0, squares * share - mean * mean)) * (1 / 3)
    return surprise, risk


@summing_kernel
def lagged_sums(
    surprise: np.ndarray, risk: np.ndarray, stakes: np.ndarray, lags: np.ndarray, depth: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Σ stake[t − lag]·surprise[t] and Σ stake[t − lag]²·risk[t], for each row and lag."""
    rows, n = max(len(surprise), len(stakes)), len(depth)
    gains, risks = np.zeros((rows, len(lags))), np.zeros((rows, len(lags)))
    unbroken = n == 0 or depth[n - 1] == n - 1
    for row in range(rows):
        own, other = min(row, len(surprise) - 1), min(row, len(stakes) - 1)
        for tile in range(0, n, TILE):
            for j in range(len(lags)):
                reach = abs(lags[j])
                now, then = np.uint64(max(lags[j], 0)), np.uint64(max(-lags[j], 0))
                gain = spent = np.float32(0)
                for t in range(np.uint64(tile), np.uint64(max(0, min(tile + TILE, n - reach)))):
                    stake = stakes[other, t + then]
                    if not unbroken:
                        stake *= np.float32(depth[t + np.uint64(reach)] >= reach)
                    gain += stake * surprise[own, t + now]
                    spent += stake * stake * risk[own, t + now]
                gains[row, j] += gain
                risks[row, j] += spent
    return gains, risks


@summing_kernel
def averaged_sums(
    surprise: np.ndarray, risk: np.ndarray, scores: np.ndarray, memories: np.ndarray, depth: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """As `lagged_sums`, staking exponential averages of the earlier scores, scaled to variance 1."""
    rows = max(len(surprise), len(scores))
    gains, risks = np.zeros((rows, len(memories))), np.zeros((rows, len(memories)))
    for row in range(rows):
        own, other = min(row, len(surprise) - 1), min(row, len(scores) - 1)
        for j in range(len(memories)):
            keep = 1 - 1 / memories[j]
            stake = gain = spent = 0.0
            for t in range(len(depth)):
                if depth[t] == 0:
                    stake = 0.0
                gain += stake * surprise[own, t]
                spent += stake * stake * risk[own, t]
                stake = stake * keep + scores[other, t]
            gains[row, j] = gain * math.sqrt(1 - keep * keep)
            risks[row, j] = spent * (1 - keep * keep)
    return gains, risks


@summing_kernel
def stretch_sums(
    surprise: np.ndarray, risk: np.ndarray, stakes: np.ndarray, bounds: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Σ stake·surprise and Σ stake²·risk between each bound and the next."""
    gains, risks = np.empty((len(surprise), len(bounds) - 1)), np.empty((len(surprise), len(bounds) - 1))
    for row in range(len(surprise)):
        for j in range(len(bounds) - 1):
            gain = spent = 0.0
            for t in range(np.uint64(bounds[j]), np.uint64(bounds[j + 1])):
                gain += stakes[t] * surprise[row, t]
                spent += stakes[t] * stakes[t] * risk[row, t]
            gains[row, j], risks[row, j] = gain, spent
    return gains, risks


@kernel
def table_bits(
    cells: np.ndarray, counts: np.ndarray, given: np.ndarray, order: int, depth: np.ndarray, prior: float
) -> np.ndarray:
    """Bits saved by tilting the cells not yet drawn towards those seen in the same context.

    The context is `given[t]` with the last `order` cells. `counts` is padded with zeros to a power of two.
    `prior` is the weight, in observations, of the belief that context does not matter.
    """
    rows, n, size = max(len(cells), len(given)), len(depth), len(counts)
    pasts = size**order
    bits = np.zeros(rows)
    tilts = np.empty((pasts * (given.max() + 1), size))
    steps, left = n / np.maximum(counts, 1.0), np.empty(size)
    for row in range(rows):
        own, other = min(row, len(cells) - 1), min(row, len(given) - 1)
        tilts[:] = prior
        for a in range(size):
            left[a] = counts[a]
        past, wealth = 0, 1.0
        for t in range(n):
            cell = np.uint64(cells[own, t])
            if depth[t] >= order:
                context = np.uint64(given[other, t] * pasts + past)
                mass = other_mass = 0.0
                for a in range(np.uint64(0), np.uint64(size), np.uint64(2)):
                    mass += left[a] * tilts[context, a]
                    other_mass += left[a + np.uint64(1)] * tilts[context, a + np.uint64(1)]
                wealth *= tilts[context, cell] * (n - t) / (mass + other_mass)
                tilts[context, cell] += steps[cell]
                if not 1e-200 < wealth < 1e200:
                    bits[row] += math.log2(wealth)
                    wealth = 1.0
            left[cell] -= 1
            past = (past * size + np.int64(cell)) & (pasts - 1)
        bits[row] += math.log2(wealth)
    return bits
