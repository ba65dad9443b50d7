"""One stream of bits, in the forms that the tests share."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from ryabko.core.errors import InputError
from ryabko.core.sample import PackedBits
from ryabko.kernels.jit import kernel

MAX_BITS = 2**27  # the Fourier transform takes 16 bytes a bit, and more at lengths without small factors

Value = TypeVar("Value")

_ADVICE = "Give the bits as one sequence of 0s and 1s, a string of 0s and 1s, or packed bytes"


class Stream:
    """`bits` holds a bit a byte and `packed` eight. The caller's data is only read."""

    def __init__(self, source: Any) -> None:
        self.notes: tuple[str, ...] = ()
        if isinstance(source, bytes | bytearray | memoryview):
            _check_size(8 * memoryview(source).nbytes)
            raw = bytes(source)
            self.notes = _misreading_notes(raw)
            source = PackedBits(np.frombuffer(raw, np.uint8), 8 * len(raw))
        if not isinstance(source, PackedBits):
            values = _from_text(source) if isinstance(source, str) else _from_sequence(source)
            source = PackedBits(np.packbits(values), len(values))
        _check_size(source.size)
        self.packed: PackedBits = source
        self.bits = source.unpack()
        self.n = len(self.bits)
        if self.n != source.size:
            raise InputError(f"The packed data holds {self.n:,} bits, not the {source.size:,} stated.")
        self._shared: dict[Callable[..., Any], Any] = {}

    def shared(self, compute: Callable[["Stream"], Value]) -> Value:
        """`compute(self)`, worked out once for all the tests that ask."""
        if compute not in self._shared:
            self._shared[compute] = compute(self)
        return self._shared[compute]

    def blocks(self, length: int) -> np.ndarray:
        """The whole blocks of `length` bits, one a row."""
        return self.bits[: self.n - self.n % length].reshape(-1, length)

    def words(self, length: int) -> np.ndarray:
        """The whole blocks of up to 64 bits, as numbers."""
        return _row_values(self.blocks(length))


def _check_size(n: int) -> None:
    if n > MAX_BITS:
        raise InputError(
            f"A stream may hold at most {MAX_BITS:,} bits; this one has {n:,}. "
            "Split it into several streams, usually of 1,000,000 bits each."
        )


def _misreading_notes(raw: bytes) -> tuple[str, ...]:
    if len(raw) >= 16 and not raw.strip(b"01 \t\r\n"):
        return ("The bytes were read as packed bits but look like text. To read text, pass data.decode().",)
    if len(raw) >= 16 and not raw.strip(b"\0\1") and 1 in raw:
        return (
            "The bytes were read as packed bits but are all 0 or 1. "
            "To read a bit a byte, pass numpy.frombuffer(data, numpy.uint8).",
        )
    return ()


def _from_text(text: str) -> np.ndarray:
    digits = "".join(text.split())
    _check_size(len(digits))
    if stray := digits.lstrip("01"):
        raise InputError(f"{_ADVICE}; the string holds {stray[0]!r}. To test a file, read it first.")
    return np.frombuffer(digits.encode(), np.uint8) == ord("1")


def _from_sequence(sequence: Any) -> np.ndarray:
    if np.ma.is_masked(sequence):
        raise InputError(f"{_ADVICE}; some values are masked. Remove them first.")
    try:
        array = np.asarray(sequence)
    except (TypeError, ValueError):
        raise InputError(f"{_ADVICE}; got nested sequences. Test each stream on its own.") from None
    if array.ndim == 0:
        raise InputError(f"{_ADVICE}; got {type(sequence).__name__}.")
    if array.ndim > 1 or array.dtype.kind not in "biufO":
        raise InputError(f"{_ADVICE}; got {array.ndim}-dimensional data of type {array.dtype}.")
    _check_size(len(array))
    try:
        ones = array == 1
        strays = ~ones & (array != 0)
    except (TypeError, ValueError):
        raise InputError(f"{_ADVICE}; got values that are missing or not numbers.") from None
    if strays.any():
        place = int(strays.argmax())
        raise InputError(
            f"{_ADVICE}; got {array[place]} at index {place:,}. For an array of bytes, pass array.tobytes()."
        )
    return ones


@kernel
def _row_values(rows: np.ndarray) -> np.ndarray:
    values = np.empty(len(rows), np.uint64)
    for row in range(len(rows)):
        value = np.uint64(0)
        for column in range(rows.shape[1]):
            value = value << np.uint64(1) | np.uint64(rows[row, column])
        values[row] = value
    return values
