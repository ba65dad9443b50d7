"""Detection is a choice made from the data: it must leave sound bytes alone, and never excuse broken ones."""

import gzip
import io

import numpy as np
import pytest

from ryabko.core.errors import InputError
from ryabko.io.bits import open_bits

DATA = np.random.default_rng(0).bytes(5000)


def is_plainly_broken(found):
    """Long, and compressible enough for any suite to reject."""
    return len(found.data) >= 250 and len(gzip.compress(found.data)) < 0.98 * len(found.data)


@pytest.mark.parametrize("size", [4, 5, 8, 12, 16, 64, 5000])
def test_sound_bytes_are_raw(size):
    rng = np.random.default_rng(size)
    assert {open_bits(io.BytesIO(rng.bytes(size))).format for _ in range(300 if size < 100 else 30)} == {
        "raw"
    }


@pytest.mark.parametrize(
    "start",
    [b"\xff\xfe", b"\xfe\xff", b"\xef\xbb\xbf", b"\xff\xfe\0\0", b"# ", b"type: d\n", b"\x93NUM", b"01" * 20],
)
def test_sound_bytes_that_begin_like_something_else_are_raw(read, start):
    assert read(start + DATA).data == start + DATA


def test_a_stuck_byte_is_read_and_plainly_broken(read):
    for byte in range(256):
        found = read(bytes([byte]) * 5000)
        assert found.format == ("ascii" if byte in b"01" else "raw")
        assert is_plainly_broken(found)


@pytest.mark.parametrize("size", [2, 3, 4, 8])
def test_a_stuck_word_of_printable_bytes_is_read_and_plainly_broken(read, size):
    rng = np.random.default_rng(size)
    for alphabet in (list(range(32, 127)), list(b"01 \r\n\0#.,-aZ=")):
        for _ in range(25):
            assert is_plainly_broken(read(bytes(rng.choice(alphabet, size).tolist()) * (24_000 // size)))


@pytest.mark.parametrize("byte", b"\0\xff0 \nAU#")
def test_a_source_that_sticks_or_recovers_is_raw(read, byte):
    for data in (DATA[:50] + bytes([byte]) * 9000, bytes([byte]) * 9000 + DATA):
        assert read(data).data == data


@pytest.mark.parametrize(
    ("kept", "ones"),
    [(0x7F, 0), (0x7F, 0x80), (0xFE, 0), (0x3F, 0x40), (0x1F, 0x20), (0x0F, 0x30), (0x0E, 0)],
)
def test_bytes_with_stuck_bits_are_raw(read, kept, ones):
    data = bytes(byte & kept | ones for byte in DATA)
    assert read(data).data == data


def test_narrow_samples_are_announced_with_the_way_to_test_whole_bytes(read):
    data = bytes(byte & 15 for byte in DATA)
    found = read(data)
    assert found.description == "one sample a byte, 4 bits each"
    assert "the top is stuck: give --word 8" in found.notes
    assert read(data, word=8).data == read(data, format="raw").data == data


def test_31_bit_integers_are_announced(read):
    text = "\n".join(map(str, np.frombuffer(DATA, "<u4") >> 1))
    assert read(text).word == 31
    assert "--word 32" in read(text).notes
    assert read(text, word=32).data == (np.frombuffer(DATA, "<u4") >> 1).tobytes()


def test_the_format_option_overrides_detection(read):
    assert read("01" * 40, format="raw").data == b"01" * 40
    assert read("01" * 40, format="hex").data == b"\1" * 40


def test_doubtful_inputs_get_a_note(read):
    assert "too short to tell" in read("0110").notes
    assert "gzip" in read(gzip.compress(DATA), format="raw").notes
    assert "Passed over 1 line: 'bit'" in read("bit\n" + "0\n1\n1\n" * 20).notes
    assert "promises 5 numbers" in read("type: d\ncount: 5\nnumbit: 2\n0\n3\n").notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("These are words, and not numbers.\n" * 9, "--format raw"),
        ("".join(f"{DATA[i - 1] % 7},{byte}\n" for i, byte in enumerate(DATA)), "ryabko serial"),
        ("".join(f"{byte % 6 + 1}\n" for byte in DATA), "1..6 .* not bits"),
        (
            "".join("".join(f"{b:x}" for b in DATA[i : i + 32]) + "\n" for i in range(0, 4992, 32)),
            "two digits",
        ),
        ("".join(f"{word:.5e}\n" for word in np.frombuffer(DATA, "<u4")), "store whole numbers as integers"),
    ],
    ids=["prose", "table", "dice", "unpadded bytes", "rounded integers"],
)
def test_text_that_would_be_misread_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("name", "format", "size"),
    [
        ("nist/data.e", "ascii", 1_004_882),
        ("nist/data.pi", "ascii", 1_004_882),
        ("nist/data.sqrt2", "ascii", 1_004_883),
        ("nist/data.sqrt3", "ascii", 1_004_883),
        ("nist/data.sha1", "raw", 10**6),
        ("noise/ringOsc-nist.bin", "samples", 10**6),
        ("noise/biased-random-bytes.bin", "raw", 8 * 10**6),
        ("noise/truerand_8bit.bin", "raw", 8 * 10**6),
    ],
)
def test_nist_files(shared, drain, name, format, size):
    content = (shared / "data" / name).read_bytes()
    with open_bits(shared / "data" / name) as stream:
        found = drain(stream)
    assert (found.format, len(found.bits), found.notes) == (format, size, "")
    if format == "raw":
        assert found.data == content
    else:
        assert found.bits == "".join(content.decode().translate({0: "0", 1: "1"}).split())
