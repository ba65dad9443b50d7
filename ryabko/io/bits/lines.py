"""Text in blocks of ASCII that know their line and column, without comments or a heading."""

import codecs
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from ryabko.core.errors import InputError
from ryabko.io.bits.packing import plural
from ryabko.io.bits.stream import BLOCK, read_blocks
from ryabko.io.source import Source, detect_encoding

WHITESPACE = b" \t\n\v\f"
LONGEST_COMMENT = 4096

# A spreadsheet's #N/A or #DIV/0! is a damaged value, not a comment.
_COMMENT = re.compile(
    rb"^[ \t]*(?:#(?!(?:N/A|[A-Z/0]+[!?])(?:$|[,;\t]))|// |-----(?:BEGIN|END) ).*", re.MULTILINE
)
_SPACED_COMMENT = re.compile(rb"^[ \t]*# (?!\d).*", re.MULTILINE)
_TERMINAL_CODE = re.compile(rb"\x1b\[[0-9;?]*[A-Za-z]")
_OTHER_SPACE = re.compile("[\xa0\u1680\u2000-\u200b\u202f\u205f\u2060\u3000\ufeff]")
_LOOK_ALIKES = str.maketrans("\u2212：，⚀⚁⚂⚃⚄⚅", "-:,123456")
_OTHER_NEWLINE = re.compile("[\x85\u2028\u2029]")


@dataclass(frozen=True)
class Block:
    """UTF-8 text with "\\n" for every line ending. `column` characters of its first line come before it.

    Where values were `moved` out of their lines, only the line is known.
    """

    data: bytes
    line: int
    column: int
    moved: bool = False

    def place(self, offset: int) -> str:
        start = self.data.rfind(b"\n", 0, offset) + 1
        column = len(self.data[start:offset].decode(errors="replace")) + (0 if start else self.column)
        line = self.line + self.data.count(b"\n", 0, offset)
        return f"line {line:,}" if self.moved else f"line {line:,}, column {column + 1:,}"


class PassedOver:
    """Keeps one note up to date with the number of lines that held no data."""

    def __init__(self, notes: list[str]) -> None:
        self._notes, self._place = notes, len(notes)
        self._count, self._first = 0, ""

    def add(self, count: int, example: bytes) -> None:
        if not count:
            return
        if not self._count:
            self._first, self._place = shown(example), len(self._notes)
            self._notes.append("")
        self._count += count
        which = "the first of them " * (self._count > 1)
        self._notes[self._place] = f"Passed over {plural(self._count, 'line')}: {which}{self._first}."


def word_place(block: Block, index: int, word: bytes = rb"\S+") -> str:
    return block.place([match.start() for match in re.finditer(word, block.data)][index])


def shown(text: bytes, most: int = 40) -> str:
    """A piece of the input for a message."""
    words = " ".join(text[: 8 * most].decode(errors="replace").split())
    return repr(words if len(words) <= most else words[: most - 3] + "...")


class Text:
    """One pass over a text. `head` is its first block, which ends between two values where it can."""

    def __init__(self, source: Source, notes: list[str]) -> None:
        self.source, self.name = source, source.name
        self.notes = notes
        self.passed_over = PassedOver(notes)
        self._blocks = self._without_comments(_positioned(_cut(_normalised(source))))
        self.head = next(self._blocks)
        self.look_ahead(BLOCK // 2)

    def __iter__(self) -> Iterator[Block]:
        return chain([self.head], self._blocks)

    def rows(self, most: int = 2000) -> list[bytes]:
        """The first lines that are not blank, stripped."""
        return [row for line in self.head.data.split(b"\n", most)[:most] if (row := line.strip())]

    def look_ahead(self, size: int) -> None:
        """Lengthen the head to at least `size` bytes, or to the whole text."""
        pieces, length = [self.head.data], len(self.head.data)
        while length < size and (block := next(self._blocks, None)):
            pieces.append(block.data)
            length += len(block.data)
        self.head = replace(self.head, data=b"".join(pieces))

    def shorten_head(self) -> None:
        """Undo `look_ahead`."""
        head = self.head
        blocks = _positioned(_cut(iter([(head.data, True)])), head.line, head.column)
        self.head = next(blocks)
        self._blocks = chain(blocks, self._blocks)

    def skip(self, size: int) -> None:
        """Drop the first `size` bytes of the head."""
        data, line, column = self.head.data, self.head.line, self.head.column
        start = data.rfind(b"\n", 0, size) + 1
        line, column = line + data.count(b"\n", 0, size), size - start + (0 if start else column)
        self.head = Block(data[size:], line, column, self.head.moved)

    def rewrite(self, stage: Callable[[Iterator[Block]], Iterator[Block]]) -> None:
        """Pass the text through a stage from here on."""
        self._blocks = stage(iter(self))
        self.head = next(self._blocks, replace(self.head, data=b""))
        self.look_ahead(BLOCK // 2)

    def edit(self, change: Callable[[bytes], bytes]) -> None:
        self.rewrite(lambda blocks: (replace(block, data=change(block.data)) for block in blocks))

    def blank(self, separators: bytes) -> None:
        """Read these characters as spaces from here on."""
        table = bytes.maketrans(separators, b" " * len(separators))
        self.edit(lambda data: data.translate(table))

    def capture(self, pattern: bytes) -> None:
        """Keep of each line only what the one group of the pattern takes, and pass over the other lines."""
        wanted = re.compile(rb"%b\n|.*\n" % pattern)

        def captured(data: bytes) -> bytes:
            values = wanted.findall(data if data.endswith(b"\n") else data + b"\n")
            if not all(values):
                lines = zip(data.split(b"\n"), values, strict=False)
                others = [line for line, value in lines if not value and line and not line.isspace()]
                self.passed_over.add(len(others), others[0] if others else b"")
            return b"\n".join(values) + b"\n"

        self.rewrite(
            lambda blocks: (Block(captured(b.data), b.line, 0, True) for b in self.whole_lines(blocks))
        )

    def whole_lines(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            if block.column:
                raise self.error(
                    block, 0, f"a line of a log or table may have at most {BLOCK:,} bytes. Split it."
                )
            yield block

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
        pattern, transcript = None, False
        for block in blocks:
            data = block.data
            transcript = _is_transcript(data) if pattern is None else transcript
            if transcript:
                data = data.replace(b"# ", b"  ")
                block = replace(block, data=data)
            pattern = pattern or (_SPACED_COMMENT if _data_has_hashes(data) else _COMMENT)
            if b"#" in data or (b" " in data and (b"// " in data or b"-----" in data)):
                kept, done = [], 0
                for comment in pattern.finditer(data, 1 if block.column else 0):
                    if len(comment[0]) > LONGEST_COMMENT:
                        complaint = f"a comment line may have at most {LONGEST_COMMENT:,} bytes. Remove it."
                        raise self.error(block, comment.start(), complaint)
                    kept.append(data[done : comment.start()])
                    done = comment.end()
                if done and note not in self.notes:
                    self.notes.append(note)
                block = Block(b"".join([*kept, data[done:]]), block.line, block.column)
            yield block


def _is_transcript(head: bytes) -> bool:
    """A simulator starts each line that it prints with #."""
    lines = head.count(b"\n")
    return (
        head.count(b"\n# ") > max(50, 0.95 * lines) and len(re.findall(rb"(?m)^# .*\d", head)) > 0.9 * lines
    )


def _data_has_hashes(head: bytes) -> bool:
    """Whether lines that start with # are numbered values, colours or passwords."""
    if b"#" not in head:
        return False
    lines = head.split(b"\n")
    numbered = sum(bool(re.match(rb"# ?\d|#[0-9A-Fa-f]{6}", line)) for line in lines)
    inside = sum(line.find(b"#", 1) > 0 and b" " not in line and not line.startswith(b"##") for line in lines)
    return numbered > max(4, len(lines) / 2) or inside > max(2, len(lines) / 50)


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
                text = _OTHER_NEWLINE.sub("\n", _OTHER_SPACE.sub(" ", text)).translate(_LOOK_ALIKES)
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
    """Blocks that end at the end of a line, or failing that at a separator, whatever the encoding was."""
    data = b""
    for piece, last in pieces:
        data += piece
        while len(data) > BLOCK:
            near = BLOCK - LONGEST_COMMENT - 1
            cut = data.rfind(b"\n", 0, BLOCK) + 1
            cut = cut or max(data.rfind(space, near, BLOCK) for space in b" \t\v\f,;:") + 1 or BLOCK
            yield without_terminal_codes(data[:cut])
            data = data[cut:]
        if last:
            yield without_terminal_codes(data)


def without_terminal_codes(data: bytes) -> bytes:
    """Drop colours, and the zero that ends a C string where it was printed too."""
    data = _TERMINAL_CODE.sub(b"", data) if b"\x1b" in data else data
    return (
        data.replace(b"\0\n", b"\n").replace(b"\n\0", b"\n").strip(b"\0")
        if b"\0" in data and b"\0\0" not in data
        else data
    )


def _positioned(pieces: Iterator[bytes], line: int = 1, column: int = 0) -> Iterator[Block]:
    for data in pieces:
        yield Block(data, line, column)
        start = data.rfind(b"\n") + 1
        if start:
            line += int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
        column = len(data) - start + (0 if start else column)
