"""Three-term relations at long lags."""

import math

import numpy as np

from ryabko.codes.base import Saving
from ryabko.codes.stream.bets import best_or_nothing, near_zero_bits
from ryabko.codes.stream.words import WordCode, left_aligned, word_name
from ryabko.core.errors import check_integer
from ryabko.kernels.jit import kernel

# x[t] ≈ …, with the signs of x[t − a] and x[t − b]; signs of 0 stand for XOR
FORMS = (
    ("{a} + {b}", 1, 1),
    ("{a} - {b}", 1, -1),
    ("{b} - {a}", -1, 1),
    ("-{a} - {b}", -1, -1),
    ("{a} xor {b}", 0, 0),
)
SLACK = 3  # in the top byte, for carries from the bits below
MAX_CANDIDATES = 8


class Lagged(WordCode):
    """Lagged Fibonacci and subtract-with-borrow generators: x[t] ≈ ±x[t − a] ± x[t − b], or their XOR.

    The code names the form and the lags, then bets on the residuals. A relation is tried if it holds
    in `confirmations` consecutive words at the start or near the end of the data.
    """

    def __init__(self, max_lag: int = 2304, confirmations: int = 8) -> None:
        self.max_lag = check_integer("max_lag", max_lag, 2, 2**17)
        self.confirmations = check_integer("confirmations", confirmations, 1, 64)

    def saving(self, words: np.ndarray, width: int) -> Saving:
        x = left_aligned(words, width)
        reach = self.max_lag + self.confirmations
        found = set()
        for start in {0, max(0, len(x) - reach)}:
            top = (x[start : start + reach] >> np.uint64(56)).astype(np.int64)
            for form, (_, near_sign, far_sign) in enumerate(FORMS):
                lags = _search(top, near_sign, far_sign, self.confirmations)
                found |= {(form, int(near), int(far)) for near, far in lags}
        return best_or_nothing([_bet(x, width, *relation) for relation in found])


def _bet(x: np.ndarray, width: int, form: int, near: int, far: int) -> Saving:
    formula, near_sign, far_sign = FORMS[form]
    now, recent, old = x[far:], x[far - near : len(x) - near], x[: len(x) - far]
    if near_sign:
        residuals = now - (recent if near_sign > 0 else -recent) - (old if far_sign > 0 else -old)
    else:
        residuals = now ^ recent ^ old
    name_bits = math.log2(len(FORMS) * far * (far - 1) ** 2)  # weights 1/(b(b − 1)) for b, uniform for a < b
    relation = formula.format(a=f"x[t-{near}]", b=f"x[t-{far}]")
    finding = f"the {word_name(width)}s follow the lagged relation x[t] ≈ {relation}"
    return Saving(near_zero_bits(residuals, width) - name_bits, finding)


@kernel
def _search(top: np.ndarray, near_sign: int, far_sign: int, confirmations: int) -> np.ndarray:
    """Lags (a, b) that fit at t = b, b + 1, …; places are chained by value, so few need trying."""
    found = np.zeros((MAX_CANDIDATES, 2), np.int64)
    count = 0
    latest = np.zeros(256, np.int64)
    before = np.zeros(len(top), np.int64)
    for far in range(2, len(top) - confirmations + 1):
        before[far - 1] = latest[top[far - 1]]
        latest[top[far - 1]] = far - 1
        wanted = near_sign * (top[far] - far_sign * top[0]) if near_sign else top[far] ^ top[0]
        for slack in range(-SLACK, SLACK + 1):
            place = latest[(wanted + slack) & 255]
            while place:
                k = 0
                while k < confirmations:
                    now, recent, old = top[far + k], top[place + k], top[k]
                    error = now - near_sign * recent - far_sign * old if near_sign else now ^ recent ^ old
                    if (error + SLACK) & 255 > 2 * SLACK:
                        break
                    k += 1
                if k == confirmations:
                    found[count, 0], found[count, 1] = far - place, far
                    count += 1
                    if count == MAX_CANDIDATES:
                        return found
                place = before[place]
    return found[:count]
