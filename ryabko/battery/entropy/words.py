"""Samples of several bytes in a file that does not say so."""

from typing import NamedTuple

import numpy as np

from ryabko.entropy.samples import bits_needed

SIZES = (2, 3, 4, 8)
FEWEST_BYTES = 1024
LONGEST_PATTERN = 256
CLEAR_GAP = 1.5  # bits of entropy between the liveliest place and the dullest; one stuck bit is too little
CLEAR_PLACE = 0.25  # bits that a byte's place tells about its value
CHANCE = 1500  # over the number of bytes: what the place may seem to tell by chance


class Words(NamedTuple):
    size: int
    big_endian: bool = False

    @property
    def description(self) -> str:
        order = "big" if self.big_endian else "little"
        return (
            "one sample a byte" if self.size == 1 else f"one sample a {8 * self.size}-bit {order}-endian word"
        )

    def values(self, data: np.ndarray) -> np.ndarray:
        if self.size == 1:
            return data
        rows = data[: len(data) - len(data) % self.size].reshape(-1, self.size)
        padded = np.zeros((len(rows), 4 if self.size == 3 else self.size), np.uint8)
        padded[:, : self.size] = rows[:, ::-1] if self.big_endian else rows
        return narrowest(padded.view(f"<u{padded.shape[1]}").ravel(), 8 * self.size)


def narrowest(values: np.ndarray, width: int) -> np.ndarray:
    """Words of `width` bits as signed numbers, if those take fewer bits."""
    if not len(values):
        return values
    spare = 8 * values.itemsize - width
    signed = (values << spare).view(f"i{values.itemsize}") >> spare
    return signed if bits_needed(signed) < bits_needed(values) else values


def detect_words(head: np.ndarray) -> Words:
    """Bytes are parts of words if their place says much about them, and the words look like readings.

    Samples that fill their words leave no such trace, and stay bytes.
    """
    if len(head) < FEWEST_BYTES or any(
        (head[lag:] == head[:-lag]).all() for lag in range(1, LONGEST_PATTERN)
    ):
        return Words(1)
    by_place = {size: np.array([_entropy(head[place::size]) for place in range(size)]) for size in SIZES}
    told = {size: _entropy(head) - entropies.mean() for size, entropies in by_place.items()}
    most = max(told.values())
    size = next(size for size in SIZES if most - told[size] <= 0.1 * abs(most) + CHANCE / len(head))
    words = min((Words(size, big) for big in (False, True)), key=lambda words: _extent(words.values(head)))
    values = words.values(head)
    has_dull_end = np.ptp(by_place[size]) >= CLEAR_GAP
    is_compact = told[size] >= CLEAR_PLACE and _extent(values)[0] <= 2 * len(np.unique(values))
    return words if has_dull_end or is_compact else Words(1)


def _extent(values: np.ndarray) -> tuple[int, int]:
    """The range in steps of the lowest bit that varies, and the width. The wrong byte order inflates them."""
    varying = int(np.bitwise_or.reduce(values ^ values[0]))
    return (int(values.max()) - int(values.min())) // max(varying & -varying, 1), bits_needed(values)


def _entropy(data: np.ndarray) -> float:
    """Of a byte, with Miller and Madow's correction for a short sample."""
    counts = np.bincount(data)
    shares = counts[counts > 0] / len(data)
    return float(-shares @ np.log2(shares) + (len(shares) - 1) / (2 * np.log(2) * len(data)))
