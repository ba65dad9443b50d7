"""Linear relations over GF(2) among all the bits of many words."""

import math

import numpy as np

from ryabko.codes.base import Saving
from ryabko.codes.stream.bets import best_or_nothing
from ryabko.codes.stream.relations import Relation
from ryabko.codes.stream.words import WordCode
from ryabko.core.errors import InputError, check_integer
from ryabko.kernels.gf2 import pack_planes
from ryabko.kernels.order_basis import first_relation, relation_taps

MAX_ROWS = 2**20
SURE_SURPLUS, HOPEFUL_SURPLUS = 32, 12  # equations that hold beyond the number of unknowns
MAX_CANDIDATES = 8
MAX_LISTED = 64
AMPLE_BITS = 256


class Rank(WordCode):
    """A window of words whose bits lack full rank over GF(2): some XOR of them is constant, or nearly.

    Each row of the matrix is a window that starts `stride` words after the last. By default the window
    is as wide as the number of rows allows. With `rows`, the data is searched in stretches of that many,
    and a relation that often fails is found in a stretch where it happens to hold. With `burst`, a row
    takes only that many bits from each stride, which is doubled as often as still leaves `rows` rows: the
    low bits of a counter then stand still.

    The code names the relation, at one bit for each bit of its window or by a list of the bits in it, and
    codes its values as a biased coin.
    """

    def __init__(self, stride: int = 1, rows: int | None = None, burst: int | None = None) -> None:
        self.stride = check_integer("stride", stride, 1, 256)
        self.rows = None if rows is None else check_integer("rows", rows, 1, MAX_ROWS)
        self.burst = None if burst is None else check_integer("burst", burst, 1, 2**14)
        if burst and not rows:
            raise InputError("burst sets the stride from the number of rows. Give rows too.")

    def saving(self, words: np.ndarray, width: int) -> Saving:
        stride = taken = self.stride
        if self.burst and self.rows:
            stride <<= max((len(words) // stride // (self.rows + 1)).bit_length() - 1, 0)
            taken = min(max(self.burst // width, 1), stride)
        count = len(words) // stride - 1
        rows = min(self.rows or MAX_ROWS, count)
        if rows <= width * taken:
            return Saving(0.0)
        table = words[: (count + 1) * stride].reshape(-1, stride)[:, :taken]
        changes = table[1:] ^ table[:-1]  # an XOR that is always 1 is always 0 in these
        planes = np.concatenate([pack_planes(column, width) for column in changes.T])
        surplus = min(HOPEFUL_SURPLUS if count >= 2 * rows else SURE_SURPLUS, rows // 8)
        candidates: list[Saving] = []
        start = 0
        while len(candidates) < MAX_CANDIDATES and max(candidates, default=Saving(0.0)).bits < AMPLE_BITS:
            start, steps = first_relation(planes, start, count, rows, surplus)
            if not steps:
                break
            candidates.append(_bet(words, width, stride, taken, *relation_taps(planes, start, steps)))
            start += -(-rows // 64) * 64
        return best_or_nothing(candidates)


def _bet(
    words: np.ndarray, width: int, stride: int, taken: int, lags: np.ndarray, columns: np.ndarray
) -> Saving:
    """Bit `columns[i]` of the `taken` words that start each stride, `lags[i]` strides back."""
    places = columns // width - lags * stride
    newest = int(places.max())
    saved = Relation(newest - places, columns % width, stride, newest % stride).saving(words, width)
    depth, taps = int(lags.max() - lags.min()) + 1, len(lags)
    window = depth * taken * width
    as_list = math.log2(taps * (taps + 1) * math.comb(window, taps)) if taps < MAX_LISTED else math.inf
    return Saving(saved.bits - math.log2(depth * (depth + 1)) - 1 - min(window, as_list), saved.finding)
