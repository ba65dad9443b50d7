"""Text in blocks of ASCII that know their line and column, without comments or a heading."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from ryabko.core.errors import InputError
from ryabko.io.bits.binary import read_blocks
from ryabko.io.bits.stream import BLOCK
from ryabko.io.source import Source, detect_encoding

WHITESPACE = b" \t\n\v\f"
LONGEST_COMMENT = 4096

# A spreadsheet's #N/A or #DIV/0! is a damaged value, not a comment.
_COMMENT = re.compile(rb"^[ \t]*(?:#(?!N/A$|[A-Z/0]+[!?]$)|// |-----(?:BEGIN|END) ).*", re.MULTILINE)
_OTHER_SPACE = re.compile("[\xa0\u1680\u2000-\u200b\u202f\u205f\u2060\u3000\ufeff]")
_OTHER_NEWLINE = re.compile("[\x85\u2028\u2029]")


@dataclass(frozen=True)
class Block:
    """UTF-8 text with "\\n" for every line ending. `column` characters of its first line come before it."""

    data: bytes
    line: int
    column: int

    def place(self, offset: int) -> str:
        start = self.data.rfind(b"\n", 0, offset) + 1
        column = len(self.data[start:offset].decode(errors="replace")) + (0 if start else self.column)
        line = self.line + self.data.count(b"\n", 0, offset)
        return f"line {line:,}, column {column + 1:,}"


class Text:
    """One pass over a text. `head` is its first block, which ends between two values where it can."""

    def __init__(self, source: Source, notes: list[str]) -> None:
        self.name = source.name
        self.notes = notes
        self._blocks = self._without_comments(_positioned(_cut(_normalised(source))))
        self.head = next(self._blocks)

    def __iter__(self) -> Iterator[Block]:
        return chain([self.head], self._blocks)

    def skip(self, size: int) -> None:
        """Drop the first `size` bytes of the head, which must be whole lines."""
        data = self.head.data
        self.head = Block(data[size:], self.head.line + data.count(b"\n", 0, size), 0)

    def blank(self, separators: bytes) -> None:
        """Read these characters as spaces from here on."""
        table = bytes.maketrans(separators, b" " * len(separators))
        self._blocks = (replace(block, data=block.data.translate(table)) for block in self)
        self.head = next(self._blocks)

    def error(self, block: Block, offset: int, complaint: str) -> InputError:
        return InputError(f"{self.name}, {block.place(offset)}: {complaint}")

    def stray(self, block: Block, offset: int, expected: str) -> InputError:
        letter = block.data[offset : offset + 4].decode(errors="replace")[0]
        found = "a byte that is not text" if letter == "\ufffd" else f"character {letter!r}"
        return self.error(
            block,
            offset,
            f"found {found} among {expected}. Remove it, or name the right format with --format "
            "(--format raw tests the bytes of the file as they are).",
        )

    def _without_comments(self, blocks: Iterator[Block]) -> Iterator[Block]:
        note = "Comment lines were skipped."
        for block in blocks:
            data = block.data
            if b"#" in data or (b" " in data and (b"/" in data or b"-" in data)):
                kept, done = [], 0
                for comment in _COMMENT.finditer(data, 1 if block.column else 0):
                    if len(comment[0]) > LONGEST_COMMENT:
                        complaint = f"a comment line may have at most {LONGEST_COMMENT:,} bytes. Remove it."
                        raise self.error(block, comment.start(), complaint)
                    kept.append(data[done : comment.start()])
                    done = comment.end()
                if done and note not in self.notes:
                    self.notes.append(note)
                block = Block(b"".join([*kept, data[done:]]), block.line, block.column)
            yield block


def _normalised(source: Source) -> Iterator[tuple[bytes, bool]]:
    """Pieces of UTF-8 with plain spaces and line endings, each with whether it is the last."""
    codec, mark = detect_encoding(source.peek(BLOCK))
    source.read(mark)
    decoder = codecs.getincrementaldecoder(codec or "utf-8")("replace")
    after_return = False
    for data in chain(read_blocks(source), [b""]):
        last = not source.peek(1)
        if codec not in (None, "utf-8") or not data.isascii() or decoder.getstate()[0]:
            text = decoder.decode(data, last)
            if not text.isascii():
                text = _OTHER_NEWLINE.sub("\n", _OTHER_SPACE.sub(" ", text)).replace("\u2212", "-")
            data = text.encode()
        if after_return:
            data = data.removeprefix(b"\n")
        after_return = data.endswith(b"\r")
        if b"\r" in data:
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        yield (data.removesuffix(b"\x1a") if last else data), last  # Ctrl-Z ends a DOS file
        if last:
            return


def _cut(pieces: Iterator[tuple[bytes, bool]]) -> Iterator[bytes]:
    """Move each cut back to the end of a line, or failing that to a separator, if one is near."""
    rest = b""
    for piece, last in pieces:
        data = rest + piece
        near = max(0, len(data) - LONGEST_COMMENT - 1)
        cut = data.rfind(b"\n", near) + 1 or max(data.rfind(space, near) for space in b" \t\v\f,:") + 1
        if last or not cut:
            cut = len(data)
        rest = data[cut:]
        yield data[:cut]


def _positioned(pieces: Iterator[bytes]) -> Iterator[Block]:
    line, column = 1, 0
    for data in pieces:
        yield Block(data, line, column)
        start = data.rfind(b"\n") + 1
        if start:
            line += int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
        column = len(data) - start + (0 if start else column)
