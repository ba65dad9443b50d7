"""Bytes from a file, device, pipe or file object, with a running checksum; and their text encoding."""

import codecs
import hashlib
import io
import lzma
import os
import select
import stat
import sys
import zlib
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO, Self

from ryabko.core.errors import InputError, check_integer
from ryabko.kernels.errands import Errand

SourceLike = str | os.PathLike[str] | BinaryIO

_PIECE = 1 << 20
# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


class Source:
    """A binary input whose reads are exact, however a pipe splits them.

    `bytes_read` and `sha256` cover what `read` and `readinto` have returned, and nothing that was only
    peeked at. `size` is the number of bytes on offer, or None for a pipe or device. Unless `hashed`,
    `sha256` means nothing.
    """

    def __init__(
        self,
        file: Any,
        name: str,
        *,
        size: int | None = None,
        limit: int | None = None,
        owned: bool = False,
        hashed: bool = True,
    ) -> None:
        self.name = name
        self.size = size
        self.bytes_read = 0
        self._file = file
        self._owned = owned
        self._allowance = sys.maxsize if limit is None else limit
        self._ahead = b""
        self.hashed = hashed
        self._hash = hashlib.sha256()
        self._hashing: Errand[Any] | None = None
        self._closers: list[Callable[[], object]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the file, unless the caller opened it."""
        while self._closers:
            self._closers.pop()()
        if self._owned:
            self._file.close()

    def on_close(self, action: Callable[[], object]) -> None:
        self._closers.append(action)

    @property
    def is_spent(self) -> bool:
        """Whether the input is known to have been read to its end."""
        return self.bytes_read == self.size or not (self._allowance or self._ahead)

    def seekable_file(self) -> Any:
        """The whole input, which must be unread so far, for a format whose index is at its end.

        It is read through first, for the checksum. What cannot seek is copied to a temporary file.
        """
        if self.size is not None and self._file.tell() == len(self._ahead):
            while self.read(_PIECE):
                pass
            self._file.seek(0)
            return self._file
        import tempfile

        copy = tempfile.SpooledTemporaryFile(_PIECE)  # noqa: SIM115
        self.on_close(copy.close)
        try:
            while piece := self.read(_PIECE):
                copy.write(piece)
        except OSError as error:
            raise InputError(f"Cannot copy {self.name} to a temporary file: {_reason(error)}.") from None
        copy.seek(0)
        return copy

    @property
    def sha256(self) -> str:
        return self._settled_hash().hexdigest()

    def peek(self, count: int) -> bytes:
        """The next `count` bytes, or fewer at the end, without consuming them."""
        if len(self._ahead) < count:
            more = memoryview(bytearray(count - len(self._ahead)))
            self._ahead += more[: self._fill(more)]
        return self._ahead[:count]

    def readinto(self, buffer: Any, *, unchanging: bool = False) -> int:
        """Fill a writable buffer, unless the input ends first. Returns the number of bytes stored.

        `unchanging` promises that the caller will not write to the buffer, so another thread may hash it.
        """
        view = memoryview(buffer).cast("B")
        filled = min(len(view), len(self._ahead))
        view[:filled], self._ahead = self._ahead[:filled], self._ahead[filled:]
        filled += self._fill(view[filled:])
        if self.hashed and unchanging:
            self._hashing = Errand(_extended, self._settled_hash(), view[:filled])
        elif self.hashed:
            self._settled_hash().update(view[:filled])
        self.bytes_read += filled
        return filled

    def read(self, count: int = -1) -> bytes:
        """Exactly `count` bytes unless the input ends first; everything if `count` is negative."""
        pieces = []
        wanted = sys.maxsize if count < 0 else count
        while wanted:
            piece = memoryview(bytearray(min(wanted, _PIECE)))
            filled = self.readinto(piece)
            pieces.append(piece[:filled])
            wanted = wanted - filled if filled == len(piece) else 0
        return b"".join(pieces)

    def _settled_hash(self) -> Any:
        if self._hashing:
            self._hash, self._hashing = self._hashing.result(), None
        return self._hash

    def _fill(self, view: memoryview) -> int:
        view = view[: self._allowance]
        filled = 0
        try:
            while filled < len(view):
                count = self._read_some(view[filled:])
                if count is None:  # a non-blocking pipe with nothing in it yet
                    select.select([self._file], [], [])
                elif count == 0:
                    self._allowance = 0  # the end is final, even on a terminal or a growing file
                    return filled
                else:
                    filled += count
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:  # the file may be a decompressor
            raise InputError(f"Cannot read {self.name}: {_reason(error)}.") from None
        self._allowance -= filled
        return filled

    def _read_some(self, view: memoryview) -> int | None:
        if hasattr(self._file, "readinto"):
            try:
                return self._file.readinto(view)
            except (NotImplementedError, io.UnsupportedOperation):
                pass  # a subclass of RawIOBase that defines `read` alone
        data = self._file.read(len(view))
        if data is None:
            return None
        if isinstance(data, str):
            raise _text_mode_error(self.name)
        view[: len(data)] = data
        return len(data)


class JoinedPieces:
    """Pieces of bytes, made as they are asked for, as a file for a `Source`."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces = filter(None, pieces)
        self._rest = memoryview(b"")

    def readinto(self, buffer: memoryview) -> int:
        if not self._rest:
            self._rest = memoryview(next(self._pieces, b""))
        count = min(len(buffer), len(self._rest))
        buffer[:count], self._rest = self._rest[:count], self._rest[count:]
        return count


def _extended(digest: Any, data: memoryview) -> Any:
    longer = digest.copy()
    longer.update(data)
    return longer


def open_source(source: SourceLike, *, byte_range: tuple[int, int] | None = None) -> Source:
    """Open a path, "-" for standard input, or a binary file object, which is read from where it stands.

    `byte_range=(start, stop)` reads only those bytes of a seekable file. An empty input is an error; an
    empty range is not.
    """
    file, name, owned = _open(source)
    try:
        if byte_range is not None:
            return _part(file, name, owned, *byte_range)
        opened = Source(file, name, size=_bytes_left(file), owned=owned)
        if not opened.peek(1):
            raise InputError(f"{name} is empty. Check the program that was to write it.")
        return opened
    except BaseException:
        if owned:
            file.close()
        raise


def detect_encoding(head: bytes) -> tuple[str | None, int]:
    """The codec that the first bytes of a text show, and the length of its byte-order mark.

    UTF-16 and UTF-32 without a mark are known by the zero bytes of their Latin characters. The answer
    is (None, 0) for anything else: ASCII, plain UTF-8, a legacy code page or binary data.
    """
    for mark, codec in _MARKS:
        if head.startswith(mark):
            return codec, len(mark)
    head = head[:4096]
    for codec, unit in (("utf-32-le", 4), ("utf-32-be", 4), ("utf-16-le", 2), ("utf-16-be", 2)):
        text = head[: len(head) - len(head) % unit].decode(codec, "replace")
        latin = sum(" " <= letter <= "~" or letter in "\t\r\n" for letter in text)
        controls = sum(letter < " " and letter not in "\t\r\n" for letter in text)
        if latin >= max(2, len(text) / 2) and controls <= len(text) / 50:
            return codec, 0
    return None, 0


def _open(source: Any) -> tuple[Any, str, bool]:
    """The file, its name for messages, and whether it is ours to close."""
    if isinstance(source, str) and source == "-":
        if getattr(sys.stdin, "buffer", None) is None:
            raise InputError("Standard input is closed or gives no bytes. Pipe data in, or name a file.")
        return sys.stdin.buffer, "standard input", False
    if isinstance(source, str | os.PathLike):
        path = os.fsdecode(source)
        # A name that is not valid UTF-8 must still print.
        name = path.encode("utf-8", "backslashreplace").decode()
        return _open_path(path, name), name, True
    if not hasattr(source, "read"):
        raise InputError(f'Give a path, "-" or a binary file object; got {type(source).__name__}.')
    label = getattr(source, "name", None)
    name = label if isinstance(label, str) and label else "the stream"
    if isinstance(source, io.TextIOBase):
        raise _text_mode_error(name)
    if getattr(source, "closed", False):
        raise InputError(f"{name} is closed. Pass it while it is open, or pass its path.")
    return source, name, False


def _open_path(path: str, name: str) -> BinaryIO:
    if os.path.isdir(path):
        raise InputError(f"{name} is a folder. Name a file inside it.")
    try:
        return open(path, "rb", buffering=0)
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{name or repr(name)} does not exist. Check the path.") from None
    except PermissionError:
        raise InputError(f"No permission to read {name}. Check its owner and mode.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot open {name}: {_reason(error)}.") from None


def _part(file: Any, name: str, owned: bool, start: int, stop: int) -> Source:
    start = check_integer("The start of a byte range", start, 0, sys.maxsize)
    stop = check_integer("The end of a byte range", stop, start, sys.maxsize)
    try:
        file.seek(start)
    except (OSError, AttributeError):
        raise InputError(f"{name} cannot be read in parts. Save it to a regular file first.") from None
    left = _bytes_left(file)
    size = None if left is None else min(left, stop - start)
    return Source(file, name, size=size, limit=stop - start, owned=owned)


def _bytes_left(file: Any) -> int | None:
    if isinstance(file, io.BytesIO):
        position = file.tell()
        end = file.seek(0, os.SEEK_END)
        return max(0, end - file.seek(position))
    # A wrapper such as GzipFile has a descriptor too, but of other bytes than it delivers.
    if not isinstance(getattr(file, "raw", file), io.FileIO):
        return None
    status = os.fstat(file.fileno())
    if not stat.S_ISREG(status.st_mode) or status.st_size == 0:  # files under /proc claim to be empty
        return None
    return max(0, status.st_size - file.tell())


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error)


def _text_mode_error(name: str) -> InputError:
    return InputError(f'{name} is open in text mode. Open it with "rb".')
