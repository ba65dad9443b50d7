"""Whatever a user may hand to an audit, opened as a bitstream."""

import inspect
import io
import os
import random
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

import numpy as np

from ryabko.core.errors import InputError
from ryabko.core.sample import PackedBits, Segments
from ryabko.io.bits import BitFormat, BitStream
from ryabko.io.bits.detection import UnknownText
from ryabko.io.bits.opening import data_from_arrays, only_bits, open_data

ENDLESS_BYTES = 2**24  # taken from a generator, unless the user sets a limit
_BLOCK_BYTES = 2**16
_BLOCK_VALUES = 4096
_NUMPY_GENERATORS = (np.random.Generator, np.random.BitGenerator, np.random.RandomState)
_BYTES = (bytes, bytearray, memoryview)


@dataclass(frozen=True)
class Named:
    """A source with a name for the report."""

    name: str
    source: Any


@dataclass(frozen=True)
class Opener:
    """A source that the caller opens, and has checked. It is `endless` if it is a generator."""

    open: Callable[[], BitStream]
    endless: bool


def as_inputs(source: Any) -> list[Any]:
    """Several inputs are `Segments`, or a list of anything but numbers."""
    is_list = isinstance(source, list | tuple) and source and not _is_number(source[0])
    inputs = list(source) if is_list or isinstance(source, Segments) else [source]
    if not inputs:
        raise InputError("There is nothing to audit. Give at least one sequence.")
    return inputs


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def is_regular_file(source: Any) -> bool:
    return is_path(source) and source != "-" and os.path.isfile(source)


def is_generator(source: Any) -> bool:
    """Whether the source makes data for as long as it is asked."""
    if isinstance(source, Opener):
        return source.endless
    if isinstance(source, Named):
        return is_generator(source.source)
    if is_path(source) or hasattr(source, "read"):
        return False
    return callable(source) or isinstance(source, (*_NUMPY_GENERATORS, random.Random, Iterator))


def open_input(source: Any, layout: BitFormat) -> BitStream:
    return source.open() if isinstance(source, Opener) else only_bits(open_any(source, layout))


def open_any(source: Any, layout: BitFormat) -> BitStream:
    """Like `open_input`, but also opens draws and tokens that are not bits."""
    if is_path(source) or hasattr(source, "read"):
        return open_data(source, layout)
    if isinstance(source, _BYTES):
        return _open_bytes(bytes(source), layout)
    name = "the generator" if is_generator(source) else "the data"
    if isinstance(source, Named):
        name, source = source.name, source.source
    opened = data_from_arrays(_arrays(source), layout, name)
    if is_generator(source):
        opened.description = opened.description.replace("an array of uint8", "raw bytes")
    return opened


def read_bits(stream: BitStream, size: int) -> PackedBits:
    """Up to `size` bytes, with the number of bits in them."""
    before = stream.bits_read
    data = stream.read(size)
    return PackedBits(data, stream.bits_read - before)


def _open_bytes(data: bytes, layout: BitFormat) -> BitStream:
    """Bytes may be a file's contents in any format. Unlike a file, they are raw if no other format fits."""
    file = io.BytesIO(data)
    file.name = "the data"
    try:
        return open_data(file, layout)
    except InputError as error:
        if layout.format != "auto" or not isinstance(error, UnknownText):
            raise
    file.seek(0)
    opened = open_data(file, replace(layout, format="raw"))
    opened.notes.append("The bytes look like text, but in no known format, so they were tested as they are.")
    return opened


def _arrays(source: Any) -> Iterable[Any]:
    if isinstance(source, np.random.BitGenerator):
        source = np.random.Generator(source)
    if isinstance(source, np.random.Generator | np.random.RandomState):
        return _blocks(_calls(source.bytes, _BLOCK_BYTES))
    if isinstance(source, random.Random):
        return _blocks(
            _calls(source.random) if _only_floats(source) else _calls(source.randbytes, _BLOCK_BYTES)
        )
    if callable(source):
        return _blocks(_outputs(source))
    if isinstance(source, Iterator):
        return _blocks(source)
    if isinstance(source, list | tuple | range):
        return [_numbers(list(source))]
    if hasattr(source, "__array__") or hasattr(source, "tobytes"):
        return [source]
    raise InputError(
        f"Cannot audit a {type(source).__name__}. Give a path, bytes, an array, a binary file object, "
        "a NumPy generator, a random.Random, or a function that returns numbers or bytes."
    )


def _only_floats(generator: random.Random) -> bool:
    """A subclass that defines `random` alone inherits bytes from a Mersenne Twister that it never uses."""
    kind = type(generator)
    inherits_bytes = (
        kind.getrandbits is random.Random.getrandbits and kind.randbytes is random.Random.randbytes
    )
    return inherits_bytes and kind.random is not random.Random.random


def _calls(function: Callable[..., Any], *arguments: int) -> Iterator[Any]:
    while True:
        yield function(*arguments)


def _outputs(function: Callable[..., Any]) -> Iterator[Any]:
    """A function is called with no argument if it can be, and else with a number of bytes or values."""
    if _can_take(function, 0):
        return _calls(function)
    first = function(_BLOCK_BYTES) if _can_take(function, 1) else None
    if first is None or _is_number(first):
        raise InputError(
            "The function must take no argument, or take a count and return that many bytes or values. "
            "Wrap it, as in `lambda: generator.getrandbits(32)`."
        )
    return chain([first], _calls(function, _BLOCK_BYTES))


def _can_take(function: Callable[..., Any], arguments: int) -> bool:
    try:
        inspect.signature(function).bind(*[0] * arguments)
    except TypeError:
        return False
    except ValueError:  # compiled code may have no signature, so it has to be tried
        try:
            function(*[1] * arguments)
        except TypeError:
            return False
    return True


def _blocks(outputs: Iterator[Any]) -> Iterator[Any]:
    """Single numbers are gathered into arrays. An empty output ends the data."""
    for output in outputs:
        if _is_number(output):
            yield _numbers([output, *islice(outputs, _BLOCK_VALUES - 1)])
        elif isinstance(output, str) or not hasattr(output, "__len__"):
            raise InputError(f"The generator gave a {type(output).__name__}. It must give numbers or bytes.")
        elif len(output) == 0:
            return
        else:
            yield _numbers(output) if isinstance(output, list) else output


def _numbers(values: list[Any]) -> Any:
    """NumPy would turn a list that mixes small and 64-bit integers into floats."""
    if not values or not all(type(value) is int for value in values):
        return values
    try:
        return np.array(values, np.int64 if max(values) < 2**63 else np.uint64)
    except OverflowError:
        raise InputError("The integers need more than 64 bits. Give bytes, from `int.to_bytes`.") from None


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.number | np.bool_)
