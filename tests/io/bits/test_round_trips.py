"""Data written by the standard library or NumPy reads back as the canonical stream."""

import base64
import hashlib
import io
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ryabko.io.bits import BitFormat, bits_from_arrays, open_bits

DATA = np.random.default_rng(0).bytes(2400)
seeds = st.integers(0, 2**32)


def lines(values, form="{}", end="\n"):
    return "".join(form.format(value) + end for value in values)


def words(data, kind="<u4"):
    return np.frombuffer(data, kind).tolist()


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def unpacked(data):
    return np.unpackbits(np.frombuffer(data, np.uint8))


def canonical(samples, width, bit_order="msb"):
    """The documented packing, on strings."""
    if width % 8 == 0:
        samples = b"".join((sample % 2**width).to_bytes(width // 8, "little") for sample in samples)
        width = 8
    return "".join(f"{sample % 2**width:0{width}b}"[:: 1 if bit_order == "msb" else -1] for sample in samples)


def dieharder(values, kind="d", form="{:10}"):
    return f"#=====\n# generator\n#=====\ntype: {kind}\ncount: {len(values)}\nnumbit: 32\n" + lines(
        values, form
    )


TEXTS = {
    "ascii on one line": lambda data: lines(data, "{:08b}", ""),
    "ascii indented": lambda data: lines(data, "  \t{:08b}"),
    "ascii a bit a line": lambda data: lines(unpacked(data).tolist()),
    "ascii list": lambda data: str(unpacked(data).tolist()),
    "ascii prefixed": lambda data: lines(data, "{:#010b}"),
    "ascii numbers": lambda data: lines(words(data), "{:#b}"),
    "ascii numbers without prefix": lambda data: lines(words(data), "{:b}"),
    "hex on one line": bytes.hex,
    "hex capitals": lambda data: data.hex(" ").upper(),
    "hex as xxd -p": lambda data: data.hex("\n", -30) + "\n",
    "hex with colons": lambda data: data.hex(":"),
    "hex in C": lambda data: lines(data, "0x{:02x},", " "),
    "hex words": lambda data: lines(words(data), "{:08x}"),
    "hex numbers": lambda data: lines(words(data, "<u8"), "{:#x}"),
    "base64 on one line": lambda data: base64.b64encode(data).decode(),
    "base64 wrapped": lambda data: base64.encodebytes(data).decode(),
    "base64 tokens": lambda data: lines(
        base64.urlsafe_b64encode(data[i : i + 16]).decode().rstrip("=") for i in range(0, len(data), 16)
    ),
    "base64 padded lines": lambda data: lines(
        base64.b64encode(data[i : i + 8]).decode() for i in range(0, len(data), 8)
    ),
    "decimal bytes": lines,
    "decimal words": lambda data: lines(words(data)),
    "decimal signed": lambda data: lines(words(data, "<i4")),
    "decimal long": lambda data: lines(words(data, "<u8")),
    "decimal long signed": lambda data: lines(words(data, "<i8")),
    "decimal under a name": lambda data: "Seed: 42\nvalue\n" + lines(words(data)),
    "decimal quoted": lambda data: lines(["value", *words(data)], '"{}"'),
    "decimal with an empty column": lambda data: lines(["value", *words(data)], "{};"),
    "decimal row": lambda data: ",".join(map(str, words(data))),
    "dieharder decimal": lambda data: dieharder(words(data)),
    "dieharder hex": lambda data: dieharder(words(data), "x", "{:x}"),
    "dieharder octal": lambda data: dieharder(words(data), "o", "{:o}"),
    "float uniform": lambda data: lines((word + 0.5) / 2**32 for word in words(data)),
    "float commas": lambda data: lines((word + 0.5) / 2**32 for word in words(data)).replace(".", ","),
    "float bits as savetxt": lambda data: lines(unpacked(data).tolist(), "{:.3e}"),
    "float bits with exponent": lambda data: lines(unpacked(data).tolist(), "{:.0e}"),
    "float words as savetxt": lambda data: lines(words(data), "{:.18e}"),
}
BINARIES = {
    "raw bytes": bytes,
    "samples of 1 bit": lambda data: unpacked(data).tobytes(),
    "samples of 4 bits": lambda data: bytes(int(digit, 16) for digit in data.hex()),
    "float64 uniform": lambda data: (np.frombuffer(data, "<u4") / 2**32).tobytes(),
    "npy bool": lambda data: npy(unpacked(data).astype(bool)),
    "npy bits": lambda data: npy(unpacked(data)),
    "npy bits as int64": lambda data: npy(unpacked(data).astype(np.int64)),
    "npy bits as floats": lambda data: npy(unpacked(data).astype(np.float32)),
    "npy table": lambda data: npy(np.frombuffer(data, "<u2").reshape(4, -1)),
    "npy big-endian": lambda data: npy(np.frombuffer(data, "<u4").astype(">u4")),
    "npy signed": lambda data: npy(np.frombuffer(data, "<i8")),
    "npy floats": lambda data: npy(np.frombuffer(data, "<u4") / 2**32),
}
FORMS = TEXTS | BINARIES


@pytest.mark.parametrize("form", FORMS)
def test_every_form_is_detected_and_reads_the_same(read, form):
    content, format = FORMS[form](DATA), form.split()[0]
    found = read(content)
    assert (found.format, found.data) == (format, DATA)
    assert found.description
    assert read(content, format=format).data == DATA


@pytest.mark.parametrize("form", FORMS)
def test_inputs_of_several_blocks(read, form):
    data = np.random.default_rng(1).bytes(len(DATA) * (80_000 // len(FORMS[form](DATA)) + 1))
    assert read(FORMS[form](data), step=4093, size=9973).data == data


@given(
    seeds,
    st.sampled_from(sorted(TEXTS)),
    st.sampled_from(["utf-8", "utf-16-le", "utf-16-be", "utf-32-le"]),
    st.sampled_from(["", "\ufeff"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_encodings_and_line_endings(read, seed, form, codec, mark, ending):
    data = np.random.default_rng(seed).bytes(480)
    assert read((mark + TEXTS[form](data).replace("\n", ending)).encode(codec)).data == data


@given(st.sampled_from(sorted(FORMS)), st.integers(7, 5000), st.integers(1, 700))
def test_nothing_depends_on_how_reads_are_split(read, form, step, size):
    content = FORMS[form](DATA[:480])
    content = content.encode() if isinstance(content, str) else content
    found = read(content, step=step, size=size)
    assert found == read(content)
    assert (found.size, found.sha256) == (len(content), hashlib.sha256(content).hexdigest())


@given(st.text("01", min_size=1), st.sampled_from([" ", "\t", "\r\n", "\xa0", ""]))
def test_any_number_of_bits(read, bits, space):
    assert read(space.join(bits), format="ascii").bits == bits


@pytest.mark.parametrize("bit_order", ["msb", "lsb"])
@pytest.mark.parametrize("width", [1, 2, 7, 8, 12, 16, 24, 31, 32, 33, 48, 63, 64])
def test_samples_of_any_width(read, drain, width, bit_order):
    word = next(word for word in (8, 16, 32, 64) if word >= width)
    values = np.random.default_rng(width).integers(0, 2**width, 101, np.uint64)
    options = {"sample_bits": width, "bit_order": bit_order}
    for found in (
        read(values.astype(f"<u{word // 8}").tobytes(), **options),
        read(values.astype(">u8").tobytes(), word=64, byte_order="big", **options),
        read(lines(values), format="decimal", **options),
        read(npy(values), **options),
        drain(bits_from_arrays(np.array_split(values, 7), BitFormat(**options))),
    ):
        assert found.bits == canonical(values.tolist(), width, bit_order)
        assert found.word == (width if width > 1 else None)


@given(st.sampled_from([16, 32, 64, 128]), st.integers(1, 100), st.integers(1, 20))
def test_big_endian_words_however_they_are_cut(read, word, length, size):
    data, step = DATA[:length], word // 8
    whole = length - length % step
    expected = b"".join(data[i : i + step][::-1] for i in range(0, whole, step)) + data[whole:]
    for content, format in ((data, "raw"), (base64.b64encode(data), "base64")):
        found = read(content, size=size, format=format, word=word, byte_order="big")
        assert found.data == expected
        assert ("too few for a word" in found.notes) == (whole < length)


def test_words_of_128_bits(read):
    values = [int.from_bytes(DATA[at : at + 16], "little") for at in range(0, len(DATA), 16)]
    for content in (DATA, lines(values), lines(values, "{:x}"), lines(values, "{:#034x}"), DATA.hex()):
        found = read(content, word=128)
        assert (found.data, found.word) == (DATA, 128)
    assert read(DATA, word=128, sample_bits=20).bits == canonical(values, 20)


@pytest.mark.parametrize(("kind", "width"), [("float32", 23), ("float64", 32)])
def test_floats_give_their_top_bits(read, kind, width):
    values = np.random.default_rng(2).random(200, kind)
    expected = canonical([int(value * 2**width) for value in values.tolist()], width)
    assert read(values.tobytes()).bits == read(npy(values)).bits == expected
    assert read(lines(values.tolist())).bits == expected
    assert read(values.byteswap().tobytes(), format=kind, byte_order="big").bits == expected
    top = canonical([int(value * 32) for value in values.tolist()], 5)
    assert read(values.tobytes(), sample_bits=5).bits == top


def test_rounded_floats_give_exactly_fair_bits(read):
    grid = np.random.default_rng(3).permutation((np.arange(10_000) + 0.5) / 10_000)
    found = read(lines(grid, "{:.3f}"))
    assert found.word == 3
    assert np.bincount([int(found.bits[i : i + 3], 2) for i in range(0, 30_000, 3)]).tolist() == [1250] * 8
    assert "17 digits" in found.notes


def test_a_float_of_exactly_one_wraps_with_a_note(read):
    found = read(np.array([0.5, 1, 0.75]).tobytes(), format="float64", sample_bits=2)
    assert found.bits == "100011"
    assert "exactly 1" in found.notes


def test_a_byte_range_is_raw(drain):
    assert drain(open_bits(io.BytesIO(b"01" * 100), byte_range=(11, 60))).data == (b"01" * 100)[11:60]


class Endless(io.RawIOBase):
    def __init__(self, piece):
        self.piece, self.file = piece, io.BytesIO()

    def readinto(self, buffer):
        if not (count := self.file.readinto(buffer)):
            self.file = io.BytesIO(self.piece)
        return count or self.file.readinto(buffer)


@pytest.mark.parametrize(
    "form", ["raw bytes", "samples of 1 bit", "ascii on one line", "hex on one line", "base64 on one line"]
)
def test_an_endless_input_is_read_in_bounded_memory(form):
    piece = FORMS[form](DATA * 20)
    source = Endless(piece.encode() if isinstance(piece, str) else piece)
    tracemalloc.start()
    try:
        stream = open_bits(source)
        while stream.summary()["size"] < 8 << 20:
            assert stream.read(len(DATA) * 20).tobytes() == DATA * 20
        assert tracemalloc.get_traced_memory()[1] < 3 << 20
    finally:
        tracemalloc.stop()
