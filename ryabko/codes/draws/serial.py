"""Dependence within one sample of draws: repeats, steps, contexts, copies and congruences."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ryabko.codes.base import Saving
from ryabko.codes.draws.bets import (
    Bet,
    Cells,
    Namer,
    histogram_saving,
    over_priors,
    table_saving,
    tilted_bits,
    versus,
)
from ryabko.codes.stream.bets import best_or_nothing, coin_bits, drift_bits, mix

MAX_LAG = 32
_NEAR_LAGS = 4  # the others see only the first _FAR_DRAWS
_FAR_DRAWS = 2**17
_MOST_CONTEXT_CELLS = 2**15
_CONGRUENCE_DRAWS = 64
_HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


def serial_bets(letters: np.ndarray, size: int, name: Namer) -> list[Bet]:
    """`letters` are uint64 below `size`."""
    lags = range(1, min(MAX_LAG, len(letters) // 2) + 1)
    weights = [1 / (lag * (lag + 1)) + 0.01 for lag in lags]
    parts = [letters if lag <= _NEAR_LAGS else letters[:_FAR_DRAWS] for lag in lags]
    bets = [
        Bet(
            code.__name__.lstrip("_"),
            f"lags to {lags[-1]}",
            weight,
            mix([code(part, size, lag) for part, lag in zip(parts, lags, strict=True)], weights),
        )
        for code, weight in ((_repeats, 3), (_steps, 2), (_correlation, 1))
    ]
    bets += [
        Bet("contexts", "values", 1, mix(list(_contexts(letters, size, name)))),
        Bet("drift", "values", 1, mix([_drift(letters, size, parts, name) for parts in (2, 8, 64)])),
        Bet("copies", "values", 1, best_or_nothing(list(_copies(letters, size)))),
    ]
    if size > 16:
        bets.append(Bet("collision", "values", 1, _collisions(letters, size)))
        bets.append(Bet("congruence", "values", 0.25, best_or_nothing(list(_congruences(letters, size)))))
    return bets


def _back(lag: int) -> str:
    return "the one before it" if lag == 1 else f"the one {lag} before it"


def _repeats(letters: np.ndarray, size: int, lag: int) -> Saving:
    same, trials = int(np.count_nonzero(letters[lag:] == letters[:-lag])), len(letters) - lag
    bits = float(over_priors(coin_bits(np.array([same]), trials, np.array([1 / size])))[0])
    return Saving(bits, f"a draw equals {_back(lag)} {versus(same, trials, 1 / size)}")


def _steps(letters: np.ndarray, size: int, lag: int) -> Saving:
    """Differences and sums round the range are uniform and independent, as the draws are."""
    cells, wrap = Cells(size, 64), np.uint64(size % 2**64)
    later, found = letters[lag:], []
    for earlier, relation in ((letters[:-lag], "less"), (np.uint64(size - 1) - letters[:-lag], "plus")):
        counts = cells.tally(later - earlier + wrap * (later < earlier))

        def words(cell: int, relation: str = relation) -> str:
            amount = cells.name(cell, str) if relation == "less" else "one amount"
            return f"a draw {relation} {_back(lag)}, counted round the range, is {amount}"

        found.append(histogram_saving(counts, cells.chances, words))
    return mix(found, (3, 1))


def _correlation(letters: np.ndarray, size: int, lag: int) -> Saving:
    """A uniform draw is sub-Gaussian with its own variance as the parameter, as a fair sign is."""
    scores = (letters.astype(np.float64) - (size - 1) / 2) / math.sqrt((size**2 - 1) / 12)
    earlier = scores[:-lag]
    total, variance = float(earlier @ scores[lag:]), float(earlier @ earlier)
    bits = float(drift_bits(np.asarray(total), np.asarray(variance)))
    return Saving(bits, f"a draw has a correlation of {total / max(variance, 1e-9):.2g} with {_back(lag)}")


def _contexts(letters: np.ndarray, size: int, name: Namer) -> Iterator[Saving]:
    for most in sorted({min(size, most) for most in (4, 12, 32)}):
        cells = Cells(size, most)
        values = cells.of(letters)
        words, order = values, 0
        while (
            cells.count ** (order + 2) <= min(_MOST_CONTEXT_CELLS, max(16 * len(letters), 1024))
            and order < len(letters) // 2
        ):
            order += 1
            words = words[:-1] * cells.count + values[order:]
            counts = np.bincount(words, minlength=cells.count ** (order + 1)).reshape(-1, cells.count)

            def describe(context: int, cell: int, cells: Cells = cells, order: int = order) -> str:
                before = (
                    cells.name(int(part), name) for part in np.unravel_index(context, [cells.count] * order)
                )
                return f"{', then '.join(before)} is followed by {cells.name(cell, name)}"

            yield table_saving(counts, cells.chances, describe)


def _drift(letters: np.ndarray, size: int, parts: int, name: Namer) -> Saving:
    cells = Cells(size, 20)
    ends = [len(letters) * part // parts for part in range(parts + 1)]
    counts = np.array([cells.tally(letters[start:stop]) for start, stop in pairwise(ends)])
    return table_saving(
        counts,
        cells.chances,
        lambda part, cell: (
            f"in draws {ends[part] + 1:,} to {ends[part + 1]:,}, {cells.name(cell, name)} comes"
        ),
    )


def _copies(letters: np.ndarray, size: int) -> Iterator[Saving]:
    """A stretch that repeats an earlier one. Its start, its source and its length are paid for."""
    count = len(letters)
    window = math.ceil((2 * math.log2(count) + 4) / math.log2(size))
    if window >= count:
        return
    hashes = np.zeros(count - window + 1, np.uint64)
    for offset in range(window):
        hashes = hashes * _HASH_MULTIPLIER + letters[offset : offset + len(hashes)]
    order = np.argsort(hashes, kind="stable")
    distances, uses = np.unique(np.diff(order)[hashes[order[1:]] == hashes[order[:-1]]], return_counts=True)
    for distance in distances[np.argsort(-uses, kind="stable")[:8]].tolist():
        breaks = np.flatnonzero(np.concatenate([[True], letters[distance:] != letters[:-distance], [True]]))
        longest = int(np.diff(breaks).argmax())
        start, length = int(breaks[longest]), int(breaks[longest + 1] - breaks[longest]) - 1
        if length:
            bits = length * math.log2(size) - math.log2(count * count / 2 * length * (length + 1))
            copy = (
                f"draws {start + distance + 1:,} to {start + distance + length:,} repeat those from draw "
                f"{start + 1:,} on"
            )
            yield Saving(bits, copy + f", with period {distance:,}" * (length > distance))


def _collisions(letters: np.ndarray, size: int) -> Saving:
    """Whether a value has come before is a coin whose chance is the share of values seen so far."""
    letters = letters[: 4 * size]
    new = np.zeros(len(letters), bool)
    new[np.unique(letters, return_index=True)[1]] = True
    chances = (np.cumsum(new) - new) / float(size)
    again = len(letters) - int(new.sum())
    due = len(letters) + size * math.expm1(len(letters) * math.log1p(-1 / size))
    finding = (
        f"{again:,} of the first {len(letters):,} draws repeat an earlier value, where "
        f"{max(due, 0):.3g} should"
    )
    return Saving(tilted_bits(again, chances), finding + ", as if drawn without replacement" * (not again))


def _congruences(letters: np.ndarray, size: int) -> Iterator[Saving]:
    """Steps d with d[t+1] = a·d[t] modulo m, for which d[t+2]·d[t] − d[t+1]² is a multiple of m."""
    values = letters[:_CONGRUENCE_DRAWS].tolist()
    steps = [after - before for before, after in pairwise(values)]
    modulus = math.gcd(*(steps[t + 2] * steps[t] - steps[t + 1] ** 2 for t in range(len(steps) - 2)))
    if not max(values) < modulus <= 4 * size:
        return
    for before, after in pairwise(steps):
        if math.gcd(before, modulus) == 1:
            multiplier = after * pow(before, -1, modulus) % modulus
            if all((late - multiplier * early) % modulus == 0 for early, late in pairwise(steps)):
                # Two values are free, and the modulus and multiplier are named among 4·size each.
                bits = (len(values) - 2) * math.log2(size) - 2 * math.log2(4 * size)
                yield Saving(
                    bits, f"each draw is {multiplier:,} times the last, plus a constant, modulo {modulus:,}"
                )
            return
