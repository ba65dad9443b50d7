"""NumPy arrays, in a .npy file or in memory, as a source of bytes with a dtype."""

import io
import math
import warnings
from collections.abc import Iterable, Iterator
from tokenize import TokenError
from typing import Any

import numpy as np

from ryabko.core.errors import InputError
from ryabko.io.bits.decode.binary import open_array
from ryabko.io.bits.options import BitFormat
from ryabko.io.bits.stream import BitStream, read_blocks
from ryabko.io.source import Source

NPY_MAGIC = b"\x93NUMPY"
_LONGEST_HEADER = 10_000  # NumPy's own limit


def open_npy(source: Source, options: BitFormat, notes: list[str]) -> BitStream:
    shape, by_columns, dtype = _read_header(source)
    if math.prod(shape) == 0:
        raise InputError(f"{source.name} holds an empty array. Check the program that wrote it.")
    if by_columns and sum(length > 1 for length in shape) > 1:
        notes.append("The array is stored in Fortran order, and is read as stored: column by column.")
    end = source.bytes_read + math.prod(shape) * dtype.itemsize
    if not dtype.hasobject and source.size is not None and source.size < end:
        raise _cut_short(source, source.size, end)
    row = shape[-1] if len(shape) > 1 and not by_columns else 1
    return open_array(source, "npy", dtype, options, notes, _npy_blocks(source, end, notes), row)


def _read_header(source: Source) -> tuple[tuple[int, ...], bool, np.dtype]:
    start = source.read(8)
    if not start.startswith(NPY_MAGIC):
        raise InputError(f"{source.name} is not a .npy file. Leave out --format to have it detected.")
    damaged = InputError(f"{source.name} has a damaged .npy header. Save it again with numpy.save.")
    old = start[6:7] == b"\x01"
    length = source.read(2 if old else 4)
    if start[6:7] not in (b"\x01", b"\x02", b"\x03") or int.from_bytes(length, "little") > _LONGEST_HEADER:
        raise damaged
    header = io.BytesIO(length + source.read(int.from_bytes(length, "little")))
    parse = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    try:
        with warnings.catch_warnings(action="ignore"):
            shape, by_columns, dtype = parse(header)
    except (ValueError, TypeError, SyntaxError, IndexError, TokenError, RecursionError, MemoryError):
        raise damaged from None
    if any(length < 0 for length in shape):
        raise damaged
    return shape, by_columns, dtype


def _npy_blocks(source: Source, end: int, notes: list[str]) -> Iterator[bytes]:
    for block in read_blocks(source, end):
        if source.bytes_read < end and not source.peek(1):
            break
        if source.bytes_read == end and source.peek(1):
            notes.append("The file goes on after its first array; the rest is not tested.")
        yield block
    if source.bytes_read < end:
        raise _cut_short(source, source.bytes_read, end)


def _cut_short(source: Source, size: int, end: int) -> InputError:
    return InputError(
        f"{source.name} is cut short: it has {size:,} bytes, and its header promises {end:,}. "
        "Copy or save it again."
    )


class ArrayFile:
    """The bytes of a series of arrays, in row order and in the type of the first."""

    def __init__(self, arrays: Iterable[Any], name: str) -> None:
        self._name = name
        self._arrays = (array for array in map(self._as_array, arrays) if array.size)
        first = next(self._arrays, None)
        if first is None:
            raise InputError(f"{name} is empty. Give at least one value.")
        self.dtype = first.dtype
        self.row = first.shape[-1] if first.ndim > 1 else 1
        # `open_array` refuses the other types before it reads anything.
        self._rest = self._bytes(first) if first.dtype.kind in "biuf" else np.empty(0, np.uint8)

    def readinto(self, buffer: memoryview) -> int:
        if not len(self._rest) and (array := next(self._arrays, None)) is not None:
            self._rest = self._bytes(array)
        count = min(len(buffer), len(self._rest))
        buffer[:count], self._rest = self._rest[:count].data, self._rest[count:]
        return count

    def _as_array(self, values: Any) -> np.ndarray:
        if isinstance(values, bytes | bytearray):
            return np.frombuffer(values, np.uint8)
        if np.ma.is_masked(values):
            raise InputError(f"{self._name} has masked values. Pass `array.compressed()` to leave them out.")
        try:
            return np.asarray(values)
        except ValueError:
            raise InputError(f"{self._name} has rows of unequal length. Join them into one array.") from None

    def _bytes(self, array: np.ndarray) -> np.ndarray:
        if array.dtype != self.dtype:
            integers = array.dtype.kind in "iu" and self.dtype.kind in "iu"
            if not (integers and np.array_equal(array.astype(self.dtype), array)):
                raise InputError(
                    f"{self._name} changes from values of type {self.dtype} to {array.dtype}. "
                    "Keep to one type."
                )
        return np.ascontiguousarray(array, self.dtype).reshape(-1).view(np.uint8)
