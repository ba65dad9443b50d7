"""Samples: letters, packed bits, and several sequences taken as one sample."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ryabko.core.errors import InputError, check_integer


class Segments:
    """One sample made of several sequences from one source. No word is counted across a join."""

    def __init__(self, sequences: Iterable[Any]) -> None:
        advice = "Segments takes a list of sequences, as in Segments([x1, x2])."
        if isinstance(sequences, str | bytes) or not isinstance(sequences, Iterable):
            raise InputError(advice)
        self.sequences = tuple(sequences)
        if any(isinstance(item, Segments) or not hasattr(item, "__len__") for item in self.sequences):
            raise InputError(advice)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.sequences)

    def __len__(self) -> int:
        return len(self.sequences)

    def __repr__(self) -> str:
        return f"Segments({list(self.sequences)!r})"


@dataclass(frozen=True, eq=False)
class PackedBits:
    """The first `size` bits of a uint8 array, most significant first, as binary letters."""

    data: np.ndarray
    size: int

    def __len__(self) -> int:
        return self.size

    def unpack(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        stop = self.size if stop is None else min(stop, self.size)
        return np.unpackbits(self.data[start // 8 : (stop + 7) // 8])[start % 8 : start % 8 + stop - start]


def letter_dtype(alphabet_size: int) -> np.dtype:
    """The narrowest unsigned type that holds every letter."""
    return np.min_scalar_type(alphabet_size - 1)


def as_letters(letters: Any, alphabet_size: int) -> list[np.ndarray]:
    """Check a code's input and return its sequences as contiguous arrays of `letter_dtype`."""
    alphabet_size = check_integer("alphabet_size", alphabet_size, 1, 2**64)
    sequences = letters if isinstance(letters, Segments) else [letters]
    return [_as_sequence(sequence, alphabet_size) for sequence in sequences]


def _as_sequence(sequence: Any, alphabet_size: int) -> np.ndarray:
    if isinstance(sequence, PackedBits):
        array = sequence.unpack()
    elif isinstance(sequence, bytes | bytearray):
        array = np.frombuffer(sequence, np.uint8)
    else:
        # NumPy would turn a list that mixes small and 64-bit integers into floats.
        array = np.asarray(sequence, object if alphabet_size > 2**53 and isinstance(sequence, list) else None)
    advice = f"A code takes one sequence of whole numbers from 0 to {alphabet_size - 1}, or Segments of them"
    if array.ndim != 1 or array.dtype.kind not in "biufO":
        raise InputError(f"{advice}; got {array.ndim}-dimensional data of type {array.dtype}.")
    dtype = letter_dtype(alphabet_size)
    if array.size and not (array.dtype == dtype and alphabet_size == 256**dtype.itemsize):
        try:
            whole = array.dtype.kind in "biu" or bool(np.all(array // 1 == array))
            low, high = int(array.min()), int(array.max())
        except (TypeError, ValueError, OverflowError):
            whole = False
        if not whole:
            raise InputError(f"{advice}; got values that are not whole numbers.")
        if low < 0 or high >= alphabet_size:
            raise InputError(f"{advice}; got {low if low < 0 else high}.")
    return np.ascontiguousarray(array, dtype)
