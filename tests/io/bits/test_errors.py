import base64
import io
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ryabko.core.errors import InputError
from ryabko.io.bits import FORMATS, BitFormat, bits_from_arrays, open_bits

DATA = np.random.default_rng(0).bytes(60_000)
LINES = {
    "ascii": [f"{word:064b}" for word in np.frombuffer(DATA, "<u8")[:2000]],
    "hex": DATA.hex("\n", 30).split(),
    "base64": base64.encodebytes(DATA).decode().split(),
    "decimal": [str(word) for word in np.frombuffer(DATA, "<u4")],
    "float": [str(word / 2**64) for word in np.frombuffer(DATA, "<u8")],
}


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


@pytest.mark.parametrize(("codec", "ending"), [("utf-8", "\n"), ("utf-16", "\r\n")])
@pytest.mark.parametrize("last", [False, True])
@pytest.mark.parametrize("format", LINES)
def test_a_stray_character_is_reported_with_its_position(read, format, last, codec, ending):
    lines = list(LINES[format])
    index = len(lines) - 2 if last else 0
    lines[index] = lines[index][:4] + "§" + lines[index][5:]
    with pytest.raises(InputError, match=f"line {index + 1:,}, column 5: found character '§'"):
        read(ending.join(lines).encode(codec))


@pytest.mark.parametrize("stray", "2x,")
@pytest.mark.parametrize("before", [40, 5000, 200_000])
def test_a_stray_in_one_long_regular_line(read, before, stray):
    with pytest.raises(InputError, match=f"line 1, column {before + 1:,}: found character '{stray}'"):
        read("01" * (before // 2) + stray + "01" * 500)


def test_positions_count_comments_and_headings(read):
    with pytest.raises(InputError, match="line 104, column 1: found character '#'"):
        read("# a comment\n\nvalue\n" + "\n".join([*LINES["decimal"][:100], "#DIV/0!", "7"]))


def test_an_error_is_not_followed_by_a_clean_end():
    stream = open_bits(io.BytesIO(b"01" * 100 + b"x"))
    for _ in range(2):
        with pytest.raises(InputError, match="column 201"):
            stream.read(100)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (b"", {}, "is empty"),
        (b"\n", {}, "only blank lines"),
        (b"\xef\xbb\xbf", {}, "only blank lines"),
        ("\r\n".encode("utf-16"), {}, "only blank lines"),
        (b"# nothing but a comment in this file\n\n", {}, "only blank lines"),
        (DATA, {"format": "ascii"}, "line 1, column 1: found"),
        (DATA, {"format": "npy"}, "not a .npy file"),
        (DATA, {"format": "float64"}, r"value \d+: .* is outside \[0, 1\)"),
        (b"abc", {"format": "float32"}, "no whole value"),
        ("0.5\n1.5\n", {"format": "float"}, r"line 2, column 1: 1.5 is outside \[0, 1\)"),
        ("0.5\n0.1.2\n", {"format": "float"}, "line 2, column 1: '0.1.2' is not a number"),
        ("5\n1-2\n", {"format": "decimal"}, "line 2, column 2: found character '-'"),
        (f"5\n{2**64}\n", {"format": "decimal"}, "line 2, column 1: this number does not fit in 64 bits"),
        ("5\n" + "1" * 129, {"format": "decimal"}, "at most 128 characters"),
        ("5\n300\n", {"format": "decimal", "word": 8}, "line 2, column 1: 300 is outside"),
        (b"\0\1" * 40_000 + b"\2", {}, "value 80,001: 2 is outside"),
        ("#" + "x" * 4096 + "\n01", {"format": "ascii"}, "at most 4,096 bytes"),
        ("QUJDR=\n", {"format": "base64"}, "column 6: the base64 ends in the middle of a byte"),
        ("type: d\ncount: 20\n" + "1\n2\n" * 10, {}, "lacks a valid dieharder header"),
        ("type: q\ncount: 1\nnumbit: 8\n1\n", {}, "unknown dieharder type"),
        (npy(np.arange(100))[:-1], {}, "cut short"),
        (npy(np.arange(100))[:-1], {"step": 64}, "cut short"),
        (npy(np.arange(100))[:40], {}, "damaged .npy header"),
        (npy(np.zeros(0)), {}, "empty array"),
        (npy(np.array([None])), {}, "type object"),
        (npy(np.array([0.5, np.nan])), {}, "value 2: nan is outside"),
        (npy(np.float32([0.5])), {"sample_bits": 32}, "hold 24 bits"),
        (DATA, {"format": "binary"}, "Choose from: auto, raw"),
        (DATA, {"word": 12}, "use --sample-bits"),
        (DATA, {"sample_bits": 65}, "from 1 to 64"),
        (DATA, {"word": 8, "sample_bits": 9}, "does not fit"),
        (DATA, {"byte_order": "big"}, "Add --word"),
        (DATA, {"bit_order": "first"}, "msb, lsb"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_bad_input_names_its_cause(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ([], "is empty"),
        ([np.array(["0"])], "type <U1"),
        ([np.ma.array([0, 1], mask=[0, 1])], "masked"),
        ([np.uint8([200] * 9), np.float64([0.5])], "changes from values of type uint8 to float64"),
    ],
)
def test_bad_arrays_name_their_cause(drain, arrays, message):
    with pytest.raises(InputError, match=message):
        drain(bits_from_arrays(arrays))


SAMPLES = [
    *("\n".join(lines[:12]).encode() for lines in LINES.values()),
    b"type: x\ncount: 2\nnumbit: 8\nff\n0x1\n",
    str(list(DATA[:40])).encode(),
    b"1.0\n0.0\n3.0\n2.0\n" * 3,
    npy(np.frombuffer(DATA[:64], "<i2")),
    npy(np.float16([0.5, 0.25])),
]


@settings(max_examples=300)
@given(
    st.sampled_from(SAMPLES),
    st.integers(0, 200),
    st.integers(0, 200),
    st.binary(max_size=4) | st.text('01 \n\r,.-+=#xbe"[', max_size=6).map(str.encode),
    st.just("auto") | st.sampled_from(FORMATS),
    st.sampled_from([{}, {"word": 16}, {"sample_bits": 3}, {"word": 64, "sample_bits": 40}]),
)
def test_damage_gives_bits_or_a_clear_error(sample, start, lost, inserted, format, options):
    with suppress(InputError):
        content = sample[:start] + inserted + sample[start + lost :]
        stream = open_bits(io.BytesIO(content), BitFormat(format, **options))
        assert len(stream.read(10_000)) == -(-stream.bits_read // 8) > 0
