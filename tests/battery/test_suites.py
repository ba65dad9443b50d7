import math

import pytest
from recurrences import sound

import ryabko
from ryabko.battery.suites import load_suite, shipped_suites

HEAD = "format_version = 1\n"
ENTRY = HEAD + '[[codes]]\ncode = "bias"\n'


def test_the_shipped_suites():
    assert set(shipped_suites()) == {"quick", "default", "deep", "archivers", "nist", "full"}


@pytest.mark.parametrize("name", ["quick", "default", "deep", "archivers"])
@pytest.mark.parametrize("word", [None, 3, 8, 24, 31, 64])
def test_weights_sum_to_one(name, word):
    assert math.fsum(probe.weight for probe in load_suite(name).probes(word)) == pytest.approx(1)


@pytest.mark.parametrize("name", ["quick", "default", "deep", "archivers", "full"])
def test_each_suite_passes_noise_and_rejects_text(name):
    assert not ryabko.audit(sound(3000), name, word=32).reject
    assert ryabko.audit(b"so much the same " * 200, name, word=32).reject


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_users_suite_in_any_usual_encoding(tmp_path, encoding):
    path = tmp_path / "mine.toml"
    path.write_text(ENTRY + 'budget = "2KiB"\n', encoding, newline="\r\n")
    result = ryabko.audit(sound(10_000), path)
    assert (result.suite, result.bits_tested) == ("mine", 8 * 2048)
    assert "budget" in result.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "format_version = 2"),
        ("format_version = 3", "Upgrade"),
        ("format_version = ", "not valid TOML"),
        (HEAD, "nothing to run"),
        (HEAD + "code = []", "Unknown key 'code'"),
        (HEAD + 'include = ["other"]', "Unknown suite"),
        (HEAD + '[[codes]]\ncode = "zip"', "number 1: Unknown code"),
        (HEAD + '[[codes]]\ncode = "zlib"', "needs a budget"),
        (ENTRY + "weight = -1", "positive"),
        (ENTRY + "weight = nan", "positive"),
        (ENTRY + 'budget = "lots"', "budget must be a size"),
        (ENTRY + 'views = ["bytes/low9"]', "fits no word"),
        (ENTRY + 'views = "bytes"', "must be a list"),
        (ENTRY + "options = { order = 1 }", "Bad options"),
        ("#" * 2**21, "limit"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_bad_suite_is_explained(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(ryabko.InputError, match=message):
        load_suite(tmp_path / "bad.toml")
