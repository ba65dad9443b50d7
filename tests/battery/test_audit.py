import hashlib
import io
import math
import random
import zlib

import numpy as np
import pytest
from recurrences import markov_bits, recursive, sound, take

import ryabko
from ryabko.battery.examination import PIECE

MERSENNE = "bit 0 of each 32-bit word follows a linear recurrence of degree 19,937"


class Dribble(io.RawIOBase):
    """A pipe that splits its reads at random."""

    def __init__(self, data):
        self.file, self.rng = io.BytesIO(data), random.Random(0)

    def read(self, size):
        return self.file.read(min(size, self.rng.randint(1, 70_000)))


def suite_file(folder, *entries):
    path = folder / "suite.toml"
    path.write_text("format_version = 1\n" + "".join(f"[[codes]]\n{entry}\n" for entry in entries))
    return path


def test_pythons_generator_is_rejected_at_the_first_look_that_can():
    result = ryabko.audit(random.Random(1), word=32, alpha=1e-9)
    assert result.reject
    assert result.finding == MERSENNE
    assert [look["bits"] // 8192 for look in result.looks] == [2**k for k in range(9)]
    assert result.bits_tested == 8 * 2**18
    assert math.isfinite(result.statistic)


def test_size_over_all_codes_views_and_looks():
    results = [ryabko.audit(sound(8192, seed=seed), "quick", alpha=0.2, jobs=1) for seed in range(60)]
    assert sum(result.reject for result in results) <= 12


def test_evidence_against_a_hand_computation(tmp_path):
    data = markov_bits(3000, 0.9).tobytes()
    path = suite_file(tmp_path, 'code = "zlib"\nbudget = 8192\nweight = 3', 'code = "lz4"\nbudget = 1024')
    result = ryabko.audit(data, path, format="raw", stop=False)
    saved = 8 * (len(data) - len(zlib.compress(data, 9, wbits=-15)))
    # Three quarters of the prior, shared by the four looks that fit the budget.
    assert result.evidence_bits == pytest.approx(saved + math.log2(3 / 4) - 2)


def test_a_rejection_stands_when_later_data_dilutes_it(tmp_path):
    data = np.concatenate([sound(1024, seed=1) | sound(1024, seed=2), sound(2**22)])
    result = ryabko.audit(data, suite_file(tmp_path, 'code = "bias"'), stop=False)
    assert result.looks[-1]["evidence_bits"] < 10
    assert result.reject
    assert result.bits_tested == 8 * len(data)


def test_results_do_not_depend_on_threads_reads_or_container(tmp_path):
    data = sound(2 * PIECE + 12_345).tobytes()
    (tmp_path / "data.bin").write_bytes(data)
    sources = [(data, 1), (Dribble(data), 3), (tmp_path / "data.bin", 2), (np.frombuffer(data, np.uint8), 2)]
    results = [ryabko.audit(source, "quick", jobs=jobs) for source, jobs in sources]
    assert all((other.codes, other.looks) == (results[0].codes, results[0].looks) for other in results)
    assert {result.inputs[0]["sha256"] for result in results} == {hashlib.sha256(data).hexdigest()}
    assert results[0].bits_tested == 8 * len(data)


def test_cheap_codes_see_a_fault_after_the_budgets_end():
    data = sound(3 * PIECE)
    data[-4096:] = data[5:4101]
    assert "repeats the data" in ryabko.audit(data, "quick").finding


@pytest.mark.parametrize("limit", [1000, 1024, 5000])
def test_no_more_than_the_limit_is_read(limit):
    result = ryabko.audit(sound(9000).tobytes(), "quick", max_bytes=limit)
    assert (result.bits_tested, result.inputs[0]["size"]) == (8 * limit, limit)


@pytest.mark.parametrize(
    "make",
    [
        lambda: np.random.default_rng(0),
        lambda: np.random.SFC64(0),
        lambda: np.random.default_rng(0).bytes,
        lambda: np.random.default_rng(0).random,
        lambda: iter(sound(9000, 64).tolist()),
        lambda: sound(9000, 64).tolist(),
        lambda: bytearray(sound(20_000)),
        lambda: (sound(160_000) & 1).astype(bool),
        lambda: np.random.default_rng(0).random(5000),
    ],
)
def test_sound_sources_of_every_kind_pass(make):
    result = ryabko.audit(make(), "quick", max_bytes="16KiB")
    assert (result.reject, result.bits_tested) == (False, 8 * 2**14)


def java():
    return recursive([0x5DEECE66D], 2**48, 16, increment=11)


class OwnFloats(random.Random):
    values = java()

    def random(self):
        return next(self.values) / 2**32


@pytest.mark.parametrize(
    "make",
    [
        lambda: java().__next__,
        java,
        OwnFloats,
        lambda: (lambda values: lambda n: take(values, 32, n // 4).tobytes())(java()),
        lambda: take(java(), 32, 2000).view(np.int32),
        lambda: io.BytesIO(take(java(), 32, 2000).tobytes()),
    ],
)
def test_a_flawed_source_of_every_kind_is_rejected_at_once(make):
    result = ryabko.audit(make(), "quick")
    assert (result.reject, result.bits_tested) == (True, 8192)
    assert "integer relation" in result.finding


def test_a_constant_top_bit_is_reported_with_the_option_to_use():
    data = (sound(5000, 32) >> 1).tobytes()
    result = ryabko.audit(data, "quick")
    assert result.reject
    assert "top bit is constant" in result.notes[0]
    assert "--sample-bits 31" in result.notes[0]
    narrowed = ryabko.audit(data, "quick", word=32, sample_bits=31)
    assert (narrowed.reject, narrowed.bits_tested) == (False, 31 * 5000)


@pytest.mark.parametrize("suite", ["default", "archivers", "full"])
def test_too_little_data_is_not_applicable(suite):
    result = ryabko.audit(b"\xff" * 3, suite)
    assert (result.applicable, result.reject) == (False, False)
    assert "at least" in result.reason


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (b"", {}, "empty"),
        ([], {}, "empty"),
        (42, {}, "Cannot audit"),
        ({"a": 1}, {}, "Cannot audit"),
        ("absent.bin", {}, "does not exist"),
        (lambda: "text", {}, "numbers or bytes"),
        (random.getrandbits, {}, "Wrap it"),
        (lambda: 2**70, {}, "more than 64 bits"),
        (b"\xff", {"alpha": 1}, "alpha"),
        (b"\xff", {"word": 12}, "word"),
        (b"\xff", {"max_bytes": 0}, "max_bytes"),
        (b"\xff", {"suite": "huge"}, "quick"),
        (b"\xff", {"jobs": 0}, "jobs"),
        (b"\xff", {"executor": 4}, "Executor"),
        (b"\xff", {"corrected": True}, "nist"),
        (b"\xff", {"shards": 2}, "regular file"),
    ],
)
def test_bad_arguments_are_explained(source, options, message):
    with pytest.raises(ryabko.InputError, match=message):
        ryabko.audit(source, **options)
