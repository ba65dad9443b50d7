import codecs
import gzip
import hashlib
import io
import os
import sys
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ryabko.core.errors import InputError
from ryabko.io.source import detect_encoding, open_source

DATA = np.random.default_rng(0).bytes(3000)


class Trickle:
    """Has `read` alone, and gives at most `step` bytes at a time."""

    def __init__(self, data, step):
        self.file, self.step = io.BytesIO(data), step

    def read(self, count):
        return self.file.read(min(count, self.step))


@pytest.fixture
def path(tmp_path):
    (tmp_path / "data.bin").write_bytes(DATA)
    return tmp_path / "data.bin"


@given(
    st.integers(1, 4000),
    st.lists(st.tuples(st.sampled_from(["peek", "read", "readinto"]), st.integers(0, 1500)), max_size=10),
)
def test_reads_are_exact_and_the_checksum_covers_what_was_consumed(step, calls):
    source, place = open_source(Trickle(DATA, step)), 0
    for call, count in calls:
        if call == "readinto":
            buffer = np.empty(count, np.uint8)
            found = buffer[: source.readinto(buffer)].tobytes()
        else:
            found = getattr(source, call)(count)
        assert found == DATA[place : place + count]
        place += 0 if call == "peek" else len(found)
        assert source.bytes_read == place
        assert source.sha256 == hashlib.sha256(DATA[:place]).hexdigest()
    assert source.read() == DATA[place:]


def test_a_path_has_a_name_and_a_size(path):
    with open_source(path) as source:
        assert (source.name, source.size, source.read()) == (str(path), 3000, DATA)


def test_a_file_object_is_read_from_where_it_stands_and_left_open(path):
    with path.open("rb") as file:
        file.read(100)
        with open_source(file) as source:
            assert (source.size, source.read()) == (2900, DATA[100:])
        assert not file.closed


def test_a_decompressing_file_has_no_size(path):
    path.write_bytes(gzip.compress(DATA))
    with gzip.open(path) as file:
        source = open_source(file)
        assert (source.size, source.read()) == (None, DATA)


@pytest.mark.parametrize(
    "damage", [lambda data: data[:-50], lambda data: data[:10] + b"\xff" * 50], ids=["cut", "garbled"]
)
def test_a_failing_read_names_the_cause(damage):
    with pytest.raises(InputError, match="Cannot read the stream: "):
        open_source(gzip.GzipFile(fileobj=io.BytesIO(damage(gzip.compress(DATA))))).read()


@pytest.mark.skipif(os.name != "posix", reason="needs non-blocking pipes")
def test_a_non_blocking_pipe_is_waited_for():
    reading, writing = os.pipe()
    os.set_blocking(reading, False)
    threading.Timer(0.02, lambda: (os.write(writing, DATA), os.close(writing))).start()
    with open(reading, "rb", buffering=0) as file:
        source = open_source(file)
        assert (source.size, source.read()) == (None, DATA)


def test_a_dash_is_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(DATA)))
    source = open_source("-")
    assert (source.name, source.read()) == ("standard input", DATA)
    monkeypatch.setattr(sys, "stdin", None)
    with pytest.raises(InputError, match="Standard input is closed"):
        open_source("-")


@pytest.mark.parametrize(("start", "stop"), [(0, 10), (7, 2000), (2990, 5000), (5, 5), (4000, 5000)])
def test_a_byte_range(path, start, stop):
    with open_source(path, byte_range=(start, stop)) as source:
        assert source.peek(5000) == source.read() == DATA[start:stop]
        assert source.size == len(DATA[start:stop])


def test_bad_sources_are_refused_with_the_cause(path):
    (path.parent / "empty").touch()
    closed = io.BytesIO(DATA)
    closed.close()
    for source, message in [
        (path.parent / "empty", "is empty"),
        (path.parent / "absent", "does not exist"),
        (path / "below", "does not exist"),
        (path.parent, "is a folder"),
        ("a\0b", "Cannot open"),
        (io.StringIO("01"), "text mode"),
        (closed, "is closed"),
        (42, "got int"),
    ]:
        with pytest.raises(InputError, match=message):
            open_source(source)
    with pytest.raises(InputError, match="cannot be read in parts"):
        open_source(Trickle(DATA, 1), byte_range=(0, 1))
    with pytest.raises(InputError, match="end of a byte range"):
        open_source(path, byte_range=(5, 4))


@pytest.mark.parametrize("codec", ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_wide_text_is_known_with_or_without_a_mark(codec):
    text = "température\r\n0.5\r\n"
    assert detect_encoding(text.encode(codec)) == (codec, 0)
    assert detect_encoding(("\ufeff" + text).encode(codec)) == (codec, len("\ufeff".encode(codec)))


def test_other_bytes_show_no_encoding():
    assert detect_encoding(codecs.BOM_UTF8 + b"01") == ("utf-8", 3)
    for head in (b"", b"0101\n", "é\n".encode("cp1252"), DATA, bytes(100), b"\0\1" * 50):
        assert detect_encoding(head) == (None, 0)
