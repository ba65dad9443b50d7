"""Whole lines from a file that may still be growing, be replaced, or be cut back to nothing."""

import codecs
import os
import re
import sys
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

from ryabko.core.errors import InputError
from ryabko.io.table.options import MAX_LINE_BYTES

BLOCK = 2**19
POLL_SECONDS = 0.2
_REMEMBERED = 256


class Lines(NamedTuple):
    data: bytes
    """Ends with a line feed, unless it is empty."""
    last: bool = False
    """Whether this file has ended. Any further lines are another file's."""
    dropped: bool = False
    """Whether it ended in a line that looked half-written."""


def read_lines(name: str, follow: bool, encoding: str | None = None) -> Iterator[Lines]:
    """With `follow`, a regular file is read for ever, as by `tail -F` from its first line."""
    splitter = _Splitter(encoding)
    for block in _blocks(name, follow):
        if not block:
            yield splitter.end()
            splitter = _Splitter(encoding)
        elif data := splitter.add(block):
            yield Lines(data)


class _Splitter:
    def __init__(self, encoding: str | None) -> None:
        self._encoding = encoding
        self._decoder: codecs.IncrementalDecoder | None = None
        self._rest, self._latest, self._begun, self._after_return = b"", b"", False, False

    def add(self, block: bytes) -> bytes:
        if not self._begun:
            block, self._rest = self._rest + block, b""
            if len(block) < 2:
                self._rest = block
                return b""
            self._begun, wide = True, block[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
            if encoding := self._encoding or "utf-16" * wide:
                self._decoder = codecs.getincrementaldecoder(encoding)("replace")
            block = block.removeprefix(codecs.BOM_UTF8)
        block = self._decoder.decode(block).encode() if self._decoder else block
        block, self._after_return = block.removeprefix(b"\n" * self._after_return), block.endswith(b"\r")
        # A writer that keeps its place in a truncated file leaves zeros before its next line.
        data = self._rest + block.replace(b"\r\n", b"\n").replace(b"\r", b"\n").lstrip(b"\0")
        cut = data.rfind(b"\n") + 1
        data, self._rest = data[:cut], data[cut:]
        if len(self._rest) > MAX_LINE_BYTES:
            raise InputError(f"A line is longer than {MAX_LINE_BYTES:,} bytes. Write one row a line.")
        self._latest = (self._latest + data[-4096:])[-4096:]
        return data

    def end(self) -> Lines:
        """A last line without its end is kept only if it is laid out like the others, to the last decimal."""
        if not self._rest.strip():
            return Lines(b"", last=True)
        shapes = {_shape(line) for line in self._latest.splitlines()[-50:]}
        whole = _shape(self._rest) in shapes and not re.search(rb"(?<![.\d])\d+$", self._rest)
        return Lines((self._rest + b"\n") * whole, last=True, dropped=not whole)


def _shape(line: bytes) -> bytes:
    return re.sub(rb"\d", b"0", re.sub(rb"(?<![.\d])[-+]?\d+", b"0", line.strip()))


def _blocks(name: str, follow: bool) -> Iterator[bytes]:
    """Bytes as they come, and an empty block at the end of each file."""
    if name == "-":
        yield from _to_the_end(sys.stdin.buffer)
        return
    while True:
        with open(name, "rb") as file:
            if not follow or not file.seekable():
                yield from _to_the_end(file)
                return
            yield from _until_replaced(file, name)
        while not os.path.exists(name):
            time.sleep(POLL_SECONDS)


def _to_the_end(file: Any) -> Iterator[bytes]:
    while block := file.read1(BLOCK):
        yield block
    yield b""


def _until_replaced(file: Any, name: str) -> Iterator[bytes]:
    tail, position = b"", 0
    while True:
        replaced = _is_replaced(file, name)  # asked first, so that the old file's last lines are not lost
        file.raw.seek(position - len(tail))
        block = file.raw.read(len(tail) + BLOCK)
        # What was read before must still be there, or the file was cut back and may have grown again.
        if not block.startswith(tail) or (replaced and len(block) == len(tail)):
            yield b""
            return
        if fresh := block[len(tail) :]:
            tail, position = block[-_REMEMBERED:], position + len(fresh)
            yield fresh
        else:
            time.sleep(POLL_SECONDS)


def _is_replaced(file: Any, name: str) -> bool:
    """Not until the new file has content, since the writer may still be using the old one."""
    try:
        now = os.stat(name)
    except OSError:
        return False
    return now.st_size > 0 and not os.path.samestat(now, os.fstat(file.fileno()))
