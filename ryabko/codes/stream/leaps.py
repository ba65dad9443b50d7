"""Words that lie a power of two apart."""

import numpy as np

from ryabko.codes.base import Saving
from ryabko.codes.stream.bets import drift_bits, mix, named
from ryabko.codes.stream.collision import collision_bits
from ryabko.codes.stream.words import WordCode, percent, word_name
from ryabko.core.errors import check_integer
from ryabko.kernels.jit import kernel, popcount

MAX_ORDER = 12
ORDER_PAIRS = 1024


class Leaps(WordCode):
    """Words 2^k apart that resemble each other, as when a counter or a congruential state lies behind them.

    After such a leap the low k bits of the state are as they were. The code names the leap and one trait
    of up to `pairs` pairs of words: a bit of their XOR or difference, two bits of it, repeats of it, the
    product of their Hamming weights, or a small difference of higher order.
    """

    def __init__(self, pairs: int = 4096) -> None:
        self.pairs = check_integer("pairs", pairs, 1, 2**22)

    def saving(self, words: np.ndarray, width: int) -> Saving:
        leaps = [2**k for k in range((len(words) - 1).bit_length())] if len(words) > 1 else []
        if not leaps or width < 2:
            return Saving(0.0)
        sums = np.zeros((len(leaps), 2, 4 * width + 1 + MAX_ORDER))
        repeats = []
        for leap, (totals, variances) in zip(leaps, sums, strict=True):
            n = min(self.pairs, len(words) - leap)
            early, late = words[:n].astype(np.uint64), words[leap : leap + n].astype(np.uint64)
            changes = np.stack([late ^ early, (late - early) & np.uint64(2**width - 1)])
            _sum_pair_traits(early, late, changes, width, totals, variances)
            _sum_differences(_ladder(words, width, leap), totals[-MAX_ORDER:], variances[-MAX_ORDER:])
            repeats.append(_repeats(changes, width, leap))
        scores = sums[:, 0] ** 2 / np.maximum(sums[:, 1], 1)
        row, trait = map(int, np.unravel_index(scores.argmax(), scores.shape))
        total, variance = sums[row, :, trait]
        finding = _lead(leaps[row], width) + _describe(trait, width, total / max(variance, 1))
        drift = named(float(drift_bits(np.array(total), np.array(variance))), scores.size, finding)
        return mix([drift, mix(repeats)])


def _ladder(words: np.ndarray, width: int, leap: int) -> np.ndarray:
    """Rows a leap apart, left-aligned."""
    rows = min(MAX_ORDER + 1, len(words) // leap)
    if leap >= ORDER_PAIRS or rows <= MAX_ORDER:
        n = min(ORDER_PAIRS, leap)
    else:
        n = min(ORDER_PAIRS, len(words) - MAX_ORDER * leap)
    step = words.strides[0]
    view = np.lib.stride_tricks.as_strided(words, (rows, n), (leap * step, step), writeable=False)
    return np.left_shift(view, np.uint64(64 - width), dtype=np.uint64, order="C")


def _repeats(changes: np.ndarray, width: int, leap: int) -> Saving:
    changes = changes[:, : 2 ** (width - 1) + 1]
    changes.sort()
    counts = np.count_nonzero(changes[:, 1:] == changes[:, :-1], axis=1)
    kind, n = int(counts.argmax()), changes.shape[1]
    finding = f"{_lead(leap, width)}{counts[kind]:,} of {n:,} pairs repeat an earlier pair's {_KINDS[kind]}"
    return named(collision_bits(int(counts[kind]), n, width), len(counts), finding)


_KINDS = ("XOR", "difference")


def _lead(leap: int, width: int) -> str:
    return f"{word_name(width)}s {leap:,} apart are related, as if driven by a counter or a congruence: "


def _describe(trait: int, width: int, mean: float) -> str:
    share = percent(min(max((1 + mean) / 2, 0), 1))
    if trait > 4 * width:
        return f"their difference of order {trait - 4 * width} is near 0 in {share} of cases"
    if trait == 4 * width:
        return f"their Hamming weights have correlation {mean * width:.2g}"
    kind, rest = divmod(trait, 2 * width)
    if rest < width:
        return f"bit {rest} of their {_KINDS[kind]} is 0 in {share} of cases"
    if rest == width:
        return f"the bits of their {_KINDS[kind]} are 0 in {share} of cases"
    return f"in their {_KINDS[kind]}, bits {rest - width} apart agree in {share} of cases"


@kernel
def _sum_pair_traits(
    early: np.ndarray,
    late: np.ndarray,
    changes: np.ndarray,
    width: int,
    totals: np.ndarray,
    variances: np.ndarray,
) -> None:
    """Each total adds up fair signs, times factors known before them, whose squares make its variance."""
    n = len(early)
    for kind in range(2):
        change = changes[kind]
        for k in range(width):
            shift = np.uint64(k)
            mask = ~np.uint64(0) >> np.uint64(64 - width + k)
            paired = ~np.uint64(0) if k else np.uint64(0)
            ones = unlike = np.uint64(0)
            for i in range(n):
                ones += change[i] >> shift & np.uint64(1)
                unlike += popcount((change[i] & paired ^ change[i] >> shift) & mask)
            alone, together = 2 * width * kind + k, 2 * width * kind + width + k
            variances[alone], variances[together] = n, n * (width - k)
            totals[alone], totals[together] = n - 2.0 * ones, variances[together] - 2.0 * unlike
    product = square = np.int64(0)
    for i in range(n):
        before = 2 * np.int64(popcount(early[i])) - width
        product += before * (2 * np.int64(popcount(late[i])) - width)
        square += before * before
    totals[4 * width], variances[4 * width] = product, square * width


@kernel
def _sum_differences(rows: np.ndarray, totals: np.ndarray, variances: np.ndarray) -> None:
    """For each order, +1 where the difference is within a quarter turn of 0, and −1 elsewhere."""
    n = rows.shape[1]
    for order in range(1, len(rows)):
        for row in range(len(rows) - order):
            for i in range(n):
                rows[row, i] = rows[row + 1, i] - rows[row, i]
        far = np.uint64(0)
        for i in range(n):
            far += (rows[0, i] ^ rows[0, i] << np.uint64(1)) >> np.uint64(63)
        totals[order - 1], variances[order - 1] = n - 2.0 * far, n
