"""A rank code for dependence within one series."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import fft

from ryabko.codes.base import LOG2_E, BaseCode
from ryabko.codes.markov import Krichevsky
from ryabko.codes.ranks.bets import Ledger, Ranked, bet_bits, depths
from ryabko.codes.ranks.kernels import averaged_sums, lagged_sums, surprises
from ryabko.core.errors import check_integer
from ryabko.core.sample import Segments, as_letters

WIDTH = 10.0  # prior variance of an effect, in squared standard errors
EPOCHS = 32
MAX_SPECTRUM = 2**18
Surprises = tuple[np.ndarray, np.ndarray]


class RankSerial(BaseCode):
    """Codes ordered letters by lags, cycles, volatility, drift, level shifts and contexts of cells."""

    def __init__(self, max_lag: int = 60) -> None:
        self.max_lag = check_integer("max_lag", max_lag, 1, 100_000)

    def length(self, letters: Any, alphabet_size: int) -> float:
        sequences = as_letters(letters, alphabet_size)
        length = Krichevsky().length(Segments(sequences), alphabet_size)
        if not length:
            return length
        ledger = self.bets(Ranked(np.concatenate(sequences)), depths([len(item) for item in sequences]))
        return length - float(ledger.bits()[0])

    def bets(self, column: Ranked, depth: np.ndarray, orders: np.ndarray | None = None) -> Ledger:
        """The bets on the column as it is, or rearranged by each row of `orders`."""
        ledger = Ledger()
        if len(column.counts) < 2:
            return ledger
        rows, n = column.rows(orders), len(depth)
        reach = min(self.max_lag, int(depth.max()), max(1, n // 4))

        def lagged(
            target: Surprises, stakes: np.ndarray, top: int, weight: float, finding: str, lean: float = 0.0
        ) -> None:
            lags = np.arange(1, min(top, reach) + 1)
            bits = bet_bits(*lagged_sums(*target, stakes, lags, depth), WIDTH / n, lean)
            ledger.add(bits, weight, finding, lags, shares=lags**-1.5 + 0.01, by_lag=True)

        def averaged(target: Surprises, stakes: np.ndarray, weight: float, finding: str, lean: float) -> None:
            memories = np.array([memory for memory in (2.5, 7.0, 20.0, 100.0) if memory <= n / 8])
            bits = bet_bits(*averaged_sums(*target, stakes, memories, depth), WIDTH / n, lean)
            ledger.add(bits, weight, finding, memories)

        level = column.scored("level", rows)
        on_level = surprises(level)
        lagged(on_level, level, reach, 0.30, "correlation at lag {}", 0.3)
        averaged(on_level, level, 0.07, "a level that follows the last {:.0f} or so values", 0.9)
        _bet_on_time(ledger, on_level, 0.10, "level")
        _bet_on_cycles(ledger, on_level, 0.05)
        for gap in (1, 2):
            products = np.roll(level, gap, axis=1)
            products *= level
            products[:, depth < gap] = 0
            lags = np.arange(1, min(3 - gap, reach) + 1)
            bits = bet_bits(*lagged_sums(*on_level, products, lags, depth), WIDTH / n)
            labels = [f"{lag} and {lag + gap}" for lag in lags]
            finding = "dependence on the product of the values at lags {}"
            ledger.add(bits, 0.04 / gap**2, finding, labels, shares=lags**-2.0)
        if len(column.counts) > 2:
            spread = column.scored("spread", rows)
            on_spread = surprises(spread)
            lagged(on_level, spread, 4, 0.07, "a level that depends on the size of the value at lag {}")
            lagged(on_spread, spread, 12, 0.08, "volatility clustering at lag {}", 0.8)
            lagged(on_spread, level, 3, 0.03, "a spread that depends on the value at lag {}")
            averaged(on_spread, spread, 0.09, "volatility clustering over about {:.0f} values", 0.9)
            _bet_on_time(ledger, on_spread, 0.04, "spread")
        tables = _tables(column, reach)
        for size, order in tables:
            finding = "a pattern in the last " + (f"{order} values" if order > 1 else "value")
            bits = column.table(rows, size, depth, order)
            ledger.add(bits, 0.12 / len(tables), finding, partition=column.partition_name(size))
        return ledger


def _tables(column: Ranked, reach: int) -> list[tuple[int, int]]:
    """(cells, order) of the partition codes whose tables the sample can fill."""
    letters, n = len(column.counts), len(column.levels)
    room = max(n // 2, min(n, 64))
    if letters == 2:
        wanted = [(2, 2), (2, 3), (2, 5), (2, 8), (2, 12)]
    else:
        wanted = [(2, 4), (4, 1), (4, 2), (8, 1), (4, 4), (16, 1), (8, 3), (16, 2)]
    tables = {
        (min(size, letters), order) for size, order in wanted if min(size, letters) ** (order + 1) <= room
    }
    if letters in column.cell_counts(4):
        tables.add((letters, 1))
    return sorted((size, order) for size, order in tables if order <= reach)


@lru_cache(maxsize=8)
def _shapes_in_time(n: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The epochs' starts, and by epoch the stakes of a slope, a bend and steps, with their prior widths."""
    starts = np.unique(np.arange(EPOCHS) * n // EPOCHS)
    sizes = np.diff(starts, append=n)
    times = (starts + sizes / 2) / n
    shapes = np.vstack([times, (times - 0.5) ** 2, starts >= starts[1::2, None]])
    # A surprise is measured from the values still to come, so the stake must be too.
    ahead = np.cumsum((shapes * sizes)[:, ::-1], axis=1)[:, ::-1] - shapes * sizes / 2
    stakes = shapes - ahead / (n - starts - sizes / 2)
    return starts, stakes.T, WIDTH / np.maximum(stakes**2 @ sizes, 1e-9)


def _bet_on_time(ledger: Ledger, target: Surprises, weight: float, what: str) -> None:
    starts, stakes, widths = _shapes_in_time(target[0].shape[1])
    gain, risk = (np.add.reduceat(item, starts, axis=1) for item in target)
    bits = bet_bits(gain @ stakes, risk @ stakes**2, widths)
    ledger.add(bits[:, :1], 0.5 * weight, f"a drift in {what}")
    ledger.add(bits[:, 1:2], 0.1 * weight, f"a {what} that differs in the middle of the series")
    ledger.add(bits[:, 2:], 0.4 * weight, f"a shift in {what} near value {{:,}}", starts[1::2] + 1)


def _bet_on_cycles(ledger: Ledger, target: Surprises, weight: float) -> None:
    """Stakes cos(ωt + φ), whose risk at any phase is at most half of Σ risk + |Σ risk·exp(2iωt)|."""
    surprise, risk = (item[:, :MAX_SPECTRUM] for item in target)
    n = surprise.shape[1]
    if n < 8:
        return
    half = fft.next_fast_len(3 * n // 4 + 1, real=True)
    gain = fft.rfft(surprise, 2 * half)[:, 1:half]
    # Folding at `half` gives the transform at the doubled frequencies. One bound serves them all.
    folded = risk[:, :half].copy()
    folded[:, : n - half] += risk[:, half:]
    ripple = np.abs(fft.rfft(folded))
    precision = (ripple[:, :1] + ripple[:, 1:].max(axis=1, keepdims=True)) / 2 + n / (2 * WIDTH)
    bits = (gain.real**2 + gain.imag**2) * (LOG2_E / 2 / precision) - np.log2(precision * 2 * WIDTH / n)
    ledger.add(bits, weight, "a cycle of about {:.4g} values", 2 * half / np.arange(1, half))
