"""The range that whole numbers were drawn from, where the user has not stated it.

Every choice here depends on the least value, the greatest and the count alone. Given those, uniform draws
from any range are uniform on the sequences that reach both ends, so the choice costs only `ends_cost`.
"""

import math
from typing import NamedTuple

_FITS = 16  # bits: a range is ruled out if values would so seldom keep as far from its ends
_BETTER = 4  # bits by which a round range must fit better than a power of two
_DENSE = 4  # draws a value, from which on both ends are all but sure to have come
_POWERS = [10**power for power in range(1, 19)]
_ROUND = [lead * power for power in (1, *_POWERS) for lead in (*range(1, 10), 12, 15, 25, 75)]
_FAIRLY_ROUND = [lead * power for power in _POWERS[1:] for lead in range(11, 100)]
_ROUND += [36, 49, 52, 360, 365]  # roulette, a lottery, cards, degrees, days


class Range(NamedTuple):
    low: int
    high: int
    evident: bool


def bits_needed(low: int, high: int) -> int:
    return max(1, high.bit_length()) if low >= 0 else max(~low, high).bit_length() + 1


def fills_bits(low: int, high: int, count: int) -> bool:
    """Whether the values are best read as words of `bits_needed` bits."""
    as_bits = _shortfall(1 << bits_needed(low, high), low, high, count)
    rival = _round_range(low, high, count)
    return as_bits <= _FITS and not (
        rival and _shortfall(_size(*rival), low, high, count) + _BETTER < as_bits
    )


def infer_range(low: int, high: int, count: int) -> Range:
    """A round range that fits, or else the one seen, which is evident only if it is well covered."""
    size = _size(low, high)
    natural = low in (0, 1, -high, ~high) or (low % 5 == 0 and _digits(low) <= 2)
    # Bytes that never reach 255 are more likely flawed than meant so.
    nearly_bits = size > 100 and 0 < (1 << (size - 1).bit_length()) - size <= size / 64
    if natural and count >= _DENSE * size and (size <= 100 or not _round_range(low, high, count)):
        return Range(low, high, not nearly_bits)
    if ends := _round_range(low, high, count):
        return Range(*ends, True)
    return Range(low, high, natural and not nearly_bits and count >= 2 * size)


def ends_cost(size: int, count: int, row: int = 1) -> float:
    """Minus log2 of the chance that `count` draws, distinct within each `row`, reach both ends of a range."""
    if row >= size:
        return 0.0
    rows = count // row
    misses_one = rows * math.log1p(-row / size)
    if row == size - 1:
        return -math.log2(max(1 - 2 * math.exp(misses_one), 1e-300))
    # A stable form of 1 − 2q + q·r, for the chances q and r of missing one end and then the other.
    q_rest = -math.expm1(misses_one)
    step = rows * math.log1p(-row / (size - row) / (size - 1))
    return -math.log2(max(q_rest**2 + math.exp(2 * misses_one) * math.expm1(step), 1e-300))


def _size(low: int, high: int) -> int:
    return high - low + 1


def _shortfall(size: int, low: int, high: int, count: int) -> float:
    """How many bits likelier the values are under their own range than under one of `size`."""
    seen = _size(low, high)
    return count * math.log1p((size - seen) / seen) / math.log(2)


def _digits(number: int) -> int:
    return len(str(abs(number)).strip("0"))


def _round_range(low: int, high: int, count: int) -> tuple[int, int] | None:
    """The shortest range with ends such as people choose, if it fits."""
    if count < 10 or high <= 0:
        return None
    finer = _FAIRLY_ROUND if count >= 4000 else []  # which fewer values would fit by chance
    tops = [top for top in _ROUND + finer if high <= top <= 10 * max(high, -low)]
    candidates = [(1, 1 << (high - 1).bit_length())]
    for top in tops:
        candidates += [(0, top), (1, top), (-top, top)]
        if top % 10 == 0:
            starts = [0, *(start for start in _POWERS if 2 * start <= top <= 100 * start)]
            candidates += [(start, end) for start in starts for end in (top - 1, top) if end >= high]
    covering = [ends for ends in candidates if ends[0] <= low and ends[1] < 1 << 63]
    best = min(covering, key=lambda ends: (_size(*ends), ends), default=None)
    return best if best and _shortfall(_size(*best), low, high, count) <= _FITS else None
