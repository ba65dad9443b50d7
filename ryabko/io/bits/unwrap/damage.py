"""Reading through a library whose errors all mean the same to the user."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ryabko.core.errors import InputError
from ryabko.io.bits.stream import BLOCK

Unwrapped = tuple[str, Iterator[bytes]]
"""Where the content was, as in "in a gzip file", and its pieces."""


@contextmanager
def damage_reported(name: str, kind: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # each library has errors of its own, and lets built-in ones through too
        raise InputError(
            f"{name} starts as a {kind} file, but cannot be unpacked ({error}). Copy it again, or give "
            "--format raw to test its own bytes."
        ) from None


def pieces_of(file: Any, name: str, kind: str) -> Iterator[bytes]:
    with damage_reported(name, kind):
        while piece := file.read(BLOCK):
            yield piece
