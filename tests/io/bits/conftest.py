import io
from types import SimpleNamespace

import numpy as np
import pytest

from ryabko.io.bits import BitFormat, open_bits


class Pipe(io.RawIOBase):
    """Gives at most `step` bytes at a time, and has no size."""

    def __init__(self, data, step):
        self.file, self.step = io.BytesIO(data), step

    def readinto(self, buffer):
        return self.file.readinto(buffer[: self.step])


def drain_stream(stream, size=1 << 20):
    data = b"".join(iter(lambda: stream.read(size).tobytes(), b""))
    bits = (np.unpackbits(np.frombuffer(data, np.uint8)) + ord("0")).tobytes().decode()
    assert len(data) == -(-stream.bits_read // 8)
    assert "1" not in bits[stream.bits_read :]
    return SimpleNamespace(
        data=data,
        bits=bits[: stream.bits_read],
        notes=" ".join(stream.notes),
        word=stream.word,
        **stream.summary(),
    )


@pytest.fixture(scope="session")
def drain():
    """Read a stream to its end."""
    return drain_stream


@pytest.fixture(scope="session")
def read():
    """Read bytes or text to the end, `size` bytes at a time; with `step`, through a pipe."""

    def read(content, *, step=None, size=1 << 20, **options):
        content = content.encode() if isinstance(content, str) else content
        file = Pipe(content, step) if step else io.BytesIO(content)
        return drain_stream(open_bits(file, BitFormat(**options)), size)

    return read
