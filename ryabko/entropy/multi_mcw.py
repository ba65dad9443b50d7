"""The multi most common in window (MultiMCW) prediction estimate: SP 800-90B, section 6.3.7."""

import numpy as np

from ryabko.entropy.prediction import Scoreboard
from ryabko.entropy.views import View, signed
from ryabko.kernels.jit import kernel

WINDOWS = (63, 255, 1023, 4095)
COUNT = 2**32  # a symbol's standing is its count times this, plus the place where it was last seen


def estimate(view: View) -> float | None:
    return predict(view).estimate() if len(view) > max(WINDOWS) else None


def predict(view: View) -> Scoreboard:
    """Each expert names the commonest symbol in its window, and of tied symbols the latest."""
    board = Scoreboard(view, len(WINDOWS), first=min(WINDOWS))
    standings = np.zeros((len(WINDOWS), view.k), np.int64)
    for start, stop, right in board.chunks():
        for expert, window in enumerate(WINDOWS):
            if view.k == 2:
                _majorities(view.symbols, start, stop, window, right, expert)
            else:
                _modes(view.symbols, start, stop, window, standings[expert], right, expert)
        board.add(right)
    return board


@kernel
def _majorities(bits: np.ndarray, start: int, stop: int, window: int, right: np.ndarray, expert: int) -> None:
    """The windows are odd, so bits never tie."""
    first, ones = max(start, window), 0
    for i in range(first - window, min(first, stop)):
        ones += bits[i]
    for block in range(len(right)):
        record = np.uint64(0)
        for i in range(max(first, start + 64 * block), min(stop, start + 64 * block + 64)):
            bit = signed(bits[np.uint64(i)])
            record |= np.uint64((2 * ones > window) == bit) << np.uint64(i & 63)
            ones += bit - signed(bits[np.uint64(i - window)])
        right[block, expert] = record


@kernel
def _modes(
    symbols: np.ndarray,
    start: int,
    stop: int,
    window: int,
    standings: np.ndarray,
    right: np.ndarray,
    expert: int,
) -> None:
    """No other standing is above `ceiling`, so the mode is sought anew only when it sinks below that."""
    mode, ceiling = _best_two(standings, symbols)
    for i in range(start, stop):
        symbol = symbols[i]
        if i >= window:
            right[(i - start) >> 6, expert] |= np.uint64(symbol == mode) << np.uint64(i & 63)
            standings[symbols[i - window]] -= COUNT
        standing = (standings[symbol] & -COUNT) + COUNT + i
        standings[symbol] = standing
        if symbol != mode:
            ceiling = max(ceiling, min(standing, standings[mode]))
            mode = symbol if standing > standings[mode] else mode
        if standings[mode] < ceiling:
            mode, ceiling = _best_two(standings, symbols)


@kernel
def _best_two(standings: np.ndarray, symbols: np.ndarray) -> tuple[int, int]:
    """The symbol that stands highest, and the standing of the next."""
    best = second = 0
    for i in range(len(standings)):
        best = max(best, standings[i])
    for i in range(len(standings)):
        second = max(second, standings[i] if standings[i] < best else 0)
    return signed(symbols[best & (COUNT - 1)]), second
