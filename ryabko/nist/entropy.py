"""Tests of the frequencies and the recurrence times of all words of one length."""

import math

import numpy as np

from ryabko.core.sample import PackedBits
from ryabko.kernels.counting import dense_counts
from ryabko.kernels.jit import kernel
from ryabko.nist.options import Options
from ryabko.nist.outcome import Need, Outcome, binomial_deviance, chi_square_pvalue, need_bits, normal_pvalue
from ryabko.nist.stream import Stream

# Word length: mean and variance of log2 of the distance to a word's last occurrence (section 2.9.4).
UNIVERSAL_MOMENTS = {
    6: (5.2177052, 2.954),
    7: (6.1962507, 3.125),
    8: (7.1836656, 3.238),
    9: (8.1764248, 3.311),
    10: (9.1723243, 3.356),
    11: (10.170032, 3.384),
    12: (11.168765, 3.401),
    13: (12.168070, 3.410),
    14: (13.167693, 3.416),
    15: (14.167488, 3.419),
    16: (15.167379, 3.421),
}
# The standard's heuristic understates the statistic's variance, most at the shortest words.
_UNIVERSAL_VARIANCE_ALLOWANCE = 1.08


def _universal_layout(n: int, options: Options) -> tuple[int, int]:
    """The word length L and the number Q of words that fill the table."""
    fitting = [length for length in UNIVERSAL_MOMENTS if n >= 1010 * 2**length * length]
    length = options.universal_word_length or max(fitting, default=6)
    return length, options.universal_initial_words or 10 * 2**length


def universal_need(stream: Stream, options: Options) -> Need:
    length, initial = _universal_layout(stream.n, options)
    need = need_bits(stream.n, (initial + 1000 * 2**length) * length, least=(initial + 1) * length)
    if not need.unmet and initial < 10 * 2**length:
        return Need(True, f"needs at least {10 * 2**length:,} initial words; it was given {initial:,}")
    return need


def universal(stream: Stream, options: Options) -> Outcome:
    """Section 2.9."""
    length, initial = _universal_layout(stream.n, options)
    distances = _recurrence_distances(stream.words(length), 2**length)[initial:]
    statistic = np.log2(distances).mean()
    mean, variance = UNIVERSAL_MOMENTS[length]
    factor = 0.7 - 0.8 / length + (4 + 32 / length) * len(distances) ** (-3 / length) / 15
    z = (statistic - mean) / (factor * math.sqrt(variance / len(distances)))
    return Outcome(statistic, normal_pvalue(z), normal_pvalue(z / math.sqrt(_UNIVERSAL_VARIANCE_ALLOWANCE)))


def approximate_entropy_need(stream: Stream, options: Options) -> Need:
    length = options.entropy_word_length
    return need_bits(stream.n, 2 ** (length + 6), least=length + 1, purpose=f"words of {length} bits")


def approximate_entropy(stream: Stream, options: Options) -> Outcome:
    """Section 2.12. The statistic 2n(ln 2 − ApEn) is the deviance of the bits that follow each word."""
    length = options.entropy_word_length
    zeros, ones = _cyclic_counts(stream, length + 1).reshape(-1, 2).T
    statistic = binomial_deviance(ones, zeros + ones, (zeros + ones) / 2).sum()
    inflation = 1 + 2**length / (2 * stream.n)  # Bartlett's correction
    return Outcome(
        statistic,
        chi_square_pvalue(statistic, 2**length),
        chi_square_pvalue(statistic / inflation, 2**length),
    )


def serial_need(stream: Stream, options: Options) -> Need:
    # The standard advises 2^(m+3) bits, but its own default m = 16 is run on streams of 100,000.
    length = options.serial_word_length
    return need_bits(stream.n, max(100, 2**length), least=length, purpose=f"words of {length} bits")


def serial(stream: Stream, options: Options) -> Outcome:
    """Section 2.11. The first and second differences of ψ² are sums of squared contrasts."""
    counts = _cyclic_counts(stream, options.serial_word_length).astype(np.float64)
    totals, contrasts = counts[::2] + counts[1::2], counts[::2] - counts[1::2]  # over the last bit
    half = len(totals) // 2
    first = _contrast_outcome(contrasts, totals, stream.n)
    second = _contrast_outcome(contrasts[:half] - contrasts[half:], totals[:half] + totals[half:], stream.n)
    return Outcome(*zip(first, second, strict=True))


def _contrast_outcome(contrasts: np.ndarray, totals: np.ndarray, n: int) -> Outcome:
    degrees = len(contrasts)
    expected = n / degrees
    squares = contrasts**2
    statistic = squares.sum() / expected
    # One long run repeats a word and would count quadratically; weigh such a word by its own count.
    damped = (squares / np.maximum(expected, totals - 5 * math.sqrt(expected))).sum()
    return Outcome(statistic, chi_square_pvalue(statistic, degrees), chi_square_pvalue(damped, degrees))


def _cyclic_counts(stream: Stream, length: int) -> np.ndarray:
    """Word counts with the stream's end joined to its start."""
    seam = np.concatenate([stream.bits[stream.n - length + 1 :], stream.bits[: length - 1]])
    return dense_counts([stream.packed, PackedBits(np.packbits(seam), len(seam))], 2, length)


@kernel
def _recurrence_distances(words: np.ndarray, size: int) -> np.ndarray:
    """How far back each word last occurred; a new word counts from just before the start."""
    last_seen = np.zeros(size, np.int64)
    distances = np.empty(len(words), np.float64)
    for t in range(len(words)):
        distances[t] = t + 1 - last_seen[words[t]]
        last_seen[words[t]] = t + 1
    return distances
