"""Words that follow a linear recurrence over GF(2), as from shift registers, xorshifts and twisters."""

import math
from collections.abc import Iterable

import numpy as np

from ryabko.battery.entropy.replay import Replay, error_bits, number_bits
from ryabko.codes.stream.words import bit_planes, word_name
from ryabko.kernels.gf2 import linear_complexities, pack_rows, shortest_recurrence

MAX_DEGREE = 45_000
SPARE_WORDS = 64  # beyond what a search fits, so that what it finds is no accident
MAX_FACTORS = 6
MAX_WORK = 2**35  # bytes XORed to apply one recurrence
BLOCK_BYTES = 2**16
HEADER_WORDS = 256  # left out of the search, in case the capture starts with something else


def replay_linear(words: np.ndarray, width: int) -> Replay | None:
    """The first bit says which of two forms follows."""
    searched = words[min(len(words) // 32, HEADER_WORDS) :][: 2 * MAX_DEGREE + SPARE_WORDS]
    taps = _shared_recurrence(searched)
    degree = len(taps) - 1
    if not degree:
        return None
    bits = _by_three_words(words, searched, width, degree)
    if bits > degree * width:  # what the other form costs at least
        bits = min(bits, _by_one_polynomial(words, width, taps))
    finding = f"the {word_name(width)}s follow a linear recurrence of degree {degree:,} over GF(2)"
    return Replay(1 + bits, finding) if bits < math.inf else None


def _shared_recurrence(words: np.ndarray) -> np.ndarray:
    """One bit position may need only a factor of the polynomial, so what it leaves is searched again."""
    taps = np.ones(1, np.int64)
    for _ in range(MAX_FACTORS):
        top = int(words.max()).bit_length() - 1
        factor = _recurrence((words >> top & 1).astype(np.uint8)) if top >= 0 else None
        if factor is None:
            break
        taps, words = np.convolve(taps, factor) & 1, _residuals(words, factor)
    return taps


def _recurrence(bits: np.ndarray) -> np.ndarray | None:
    """The shortest, if the bits are enough to confirm it."""
    enough = 2 * int(linear_complexities(pack_rows(bits[None]), len(bits))[0]) + SPARE_WORDS
    return shortest_recurrence(bits[:enough]) if enough <= len(bits) else None


def _residuals(words: np.ndarray, taps: np.ndarray) -> np.ndarray:
    degree, lags = len(taps) - 1, np.flatnonzero(taps).tolist()
    residuals = np.zeros(len(words) - degree, words.dtype)
    size = BLOCK_BYTES // words.itemsize
    for start in range(0, len(residuals), size):
        block = residuals[start : start + size]
        for lag in lags:
            block ^= words[start + degree - lag :][: len(block)]
    return residuals


def _by_one_polynomial(words: np.ndarray, width: int, taps: np.ndarray) -> float:
    """Names the recurrence, which all bit positions share, and spells out one word for each degree."""
    if np.count_nonzero(taps) * words.nbytes > MAX_WORK:
        return math.inf
    degree = len(taps) - 1
    return number_bits(degree) + degree + degree * width + error_bits(_residuals(words, taps), width)


def _by_three_words(words: np.ndarray, searched: np.ndarray, width: int, degree: int) -> float:
    """Each word as a matrix times the two oldest words of the state and one other, plus a constant.

    Only the state is then spelled out, which is `width` times less than the polynomial needs.
    """
    far = -(-degree // width)
    rows = 3 * width + 1 + SPARE_WORDS
    if far < 3 or len(searched) < far + rows:
        return math.inf
    fitted = searched[-(far + rows) :]  # the first words may obey further relations, left by the seeding
    planes = [int.from_bytes(row.tobytes(), "little") for row in pack_rows(bit_planes(fitted, width))]

    def columns(lag: int) -> list[int]:
        return [plane >> (far - lag) & (2**rows - 1) for plane in planes]

    oldest = _Span().extended([2**rows - 1, *columns(far), *columns(far - 1)])
    for near in range(1, far - 1):
        span = oldest.extended(columns(near))
        if span.combination(columns(0)[-1]) is None:
            continue
        sums = [span.combination(column) for column in columns(0)]
        if None not in sums:
            errors = _matrix_errors(words, width, (far, far - 1, near), [item or 0 for item in sums])
            rule = number_bits(far) + math.log2(far) + (3 * width + 1) * width
            return rule + far * width + error_bits(errors, width)
    return math.inf


def _matrix_errors(words: np.ndarray, width: int, lags: tuple[int, ...], sums: list[int]) -> np.ndarray:
    """`sums[j]` marks the inputs that add up to bit j: a constant, and then the bits of each lagged word."""

    def output_of(source: int) -> int:
        return sum((marks >> source & 1) << position for position, marks in enumerate(sums))

    errors = words[lags[0] :] ^ output_of(0)
    for number, lag in enumerate(lags):
        earlier = words[lags[0] - lag : len(words) - lag]
        for position in range(width):
            errors ^= (earlier >> position & 1) * output_of(1 + number * width + position)
    return errors


class _Span:
    """Vectors over GF(2), as integers, in echelon form. Each remembers which of the originals it sums."""

    def __init__(self) -> None:
        self._by_length: dict[int, tuple[int, int]] = {}
        self._count = 0

    def extended(self, vectors: Iterable[int]) -> "_Span":
        span = _Span()
        span._by_length, span._count = dict(self._by_length), self._count
        for vector in vectors:
            rest, marks = span._reduce(vector)
            if rest:
                span._by_length[rest.bit_length()] = rest, marks | 1 << span._count
            span._count += 1
        return span

    def combination(self, vector: int) -> int | None:
        rest, marks = self._reduce(vector)
        return None if rest else marks

    def _reduce(self, vector: int) -> tuple[int, int]:
        marks = 0
        while pivot := self._by_length.get(vector.bit_length()):
            vector, marks = vector ^ pivot[0], marks ^ pivot[1]
        return vector, marks
