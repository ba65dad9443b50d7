import bz2
import itertools
import math
import sys
import zlib

import numpy as np
import pytest

from ryabko import InputError, codes
from ryabko.codes.archivers import pack_letters, split_command

TEXT = b"the quick brown fox " * 200


@pytest.mark.parametrize("name", ["zlib", "bz2", "lzma", "zstd", "brotli", "lz4", "ppmd"])
def test_archivers_save_bits_on_repetitive_ternary_letters(name):
    assert codes.get(name).length([0, 1, 2, 2, 1, 0, 1] * 3000, 3) < 0.2 * 21000 * math.log2(3)


def test_the_length_is_that_of_the_whole_output():
    assert codes.get("bz2", level=3).length(TEXT, 256) == 8 * len(bz2.compress(TEXT, 3))


@pytest.mark.parametrize(("size", "length"), [(2, 9), (3, 6), (5, 4), (16, 3), (17, 2), (300, 1)])
def test_packing_is_one_to_one(size, length):
    packed = {pack_letters(np.array(word), size) for word in itertools.product(range(size), repeat=length)}
    assert len(packed) == size**length


def test_small_alphabets_fill_their_bytes():
    assert [len(pack_letters([0] * 40, size)) for size in (2, 3, 4, 16, 256)] == [5, 8, 10, 20, 40]


def test_a_function_pays_for_its_size_unless_it_marks_its_end():
    size = len(zlib.compress(TEXT))
    assert codes.Compressor(zlib.compress, self_delimiting=True).length(TEXT, 256) == 8 * size
    assert codes.Compressor(zlib.compress).length(TEXT, 256) == 8 * size + math.log2((size + 1) * (size + 2))


def test_a_lossy_function_is_refused():
    with pytest.raises(InputError, match="lossless"):
        codes.Compressor(lambda data: data[:1], decompress=bytes).length(TEXT, 256)


def test_a_program_is_a_code():
    script = "import sys, zlib; sys.stdout.buffer.write(zlib.compress(sys.stdin.buffer.read()))"
    code = codes.Program([sys.executable, "-c", script], self_delimiting=True)
    assert code.length(TEXT, 256) == 8 * len(zlib.compress(TEXT))


def test_a_failing_program_is_explained(tmp_path):
    with pytest.raises(InputError, match="status 3"):
        codes.Program([sys.executable, "-c", "raise SystemExit(3)"]).length(TEXT, 256)
    with pytest.raises(InputError, match="Cannot run"):
        codes.Program([tmp_path / "absent"]).length(TEXT, 256)


def test_a_missing_extra_names_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyppmd", None)
    with pytest.raises(InputError, match="pip install pyppmd"):
        codes.get("ppmd")


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (r"C:\tools\xz.exe -9 -c", [r"C:\tools\xz.exe", "-9", "-c"]),
        (r'"C:\Program Files\7-Zip\7z.exe" a -si', [r"C:\Program Files\7-Zip\7z.exe", "a", "-si"]),
        (r".\bin\zstd.exe -c", [r".\bin\zstd.exe", "-c"]),
        ("'my tool' --tag a#b", ["my tool", "--tag", "a#b"]),
    ],
)
def test_a_command_keeps_its_windows_paths(command, words):
    assert codes.Program(command).command == words


def test_a_backslash_is_an_escape_except_on_windows():
    assert split_command(r"my\ tool -c", windows=False) == ["my tool", "-c"]
    assert split_command(r"\\server\bin\xz -c", windows=True) == [r"\\server\bin\xz", "-c"]
