import json
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher

from ryabko import nist
from ryabko.core.errors import InputError
from ryabko.core.sample import PackedBits
from ryabko.kernels import counting, gf2
from ryabko.nist import entropy, linear, patterns, spectrum, stream, walks

BITS = np.random.default_rng(1).integers(0, 2, 10**6, np.uint8)  # has enough cycles for all 15 tests
SHORT = BITS[:110_000]

FORMS = {
    **{
        kind: lambda bits, kind=kind: bits.astype(kind)
        for kind in ("bool", "int8", "int64", "float64", ">u2")
    },
    "list": np.ndarray.tolist,
    "strided": lambda bits: np.repeat(bits, 2)[::2],
    "text": lambda bits: " \n".join(map(str, bits)),
    "bytes": lambda bits: np.packbits(bits).tobytes(),
    "packed": lambda bits: PackedBits(np.packbits(np.append(bits, [1] * 20)), len(bits)),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_the_bits_gives_the_same_results(form):
    assert nist.run(FORMS[form](SHORT)).to_dict() == nist.run(SHORT).to_dict()


def test_bits_past_the_end_of_packed_data_are_ignored():
    packed = PackedBits(np.packbits(np.append(SHORT[:70_003], [1] * 5)), 70_003)
    assert nist.run(packed).to_dict() == nist.run(SHORT[:70_003]).to_dict()


def test_the_input_is_not_changed():
    bits = SHORT.copy()
    packed = PackedBits(np.packbits(bits), len(bits))
    nist.run(bits), nist.run(packed)
    assert np.array_equal(bits, SHORT)
    assert np.array_equal(packed.unpack(), SHORT)


@pytest.mark.parametrize("allow_short", [False, True])
@pytest.mark.parametrize("n", [0, 1, 2, 17, 100, 40_000, 400_000])
@pytest.mark.parametrize("pattern", [[0], [1], [0, 1], BITS], ids=["zeros", "ones", "alternating", "sound"])
def test_degenerate_input_gives_pvalues_or_a_reason(pattern, n, allow_short):
    with warnings.catch_warnings(action="error"), np.errstate(all="raise", under="ignore"):
        results = nist.run(np.resize(pattern, n), allow_short=allow_short, corrected=allow_short)
        summary = nist.summarize([results], alpha=1e-6)
    for result in results.values():
        assert all(0 <= pvalue <= 1 for pvalue in result.pvalues)
        assert result.applicable == bool(result.pvalues)
        assert result.applicable or (result.reason.startswith("needs") and not result.reject)
    assert summary.overall.applicable == (n >= 100)
    assert summary.overall.reject == (n >= 100 and pattern is not BITS)
    json.dumps([results.to_dict(), summary.to_dict()], allow_nan=False)


@pytest.mark.parametrize(
    ("test", "least"),
    [
        ("Frequency", 100),
        ("CumulativeSums", 100),
        ("Runs", 100),
        ("BlockFrequency", 128),
        ("LongestRun", 128),
        ("FFT", 1000),
        ("NonOverlappingTemplate", 20_544),
        ("Rank", 38_912),
        ("ApproximateEntropy", 65_536),
        ("Serial", 65_536),
        ("OverlappingTemplate", 73_272),
        ("LinearComplexity", 100_000),
        ("Universal", 387_840),
    ],
)
def test_a_short_stream_is_told_what_it_needs(test, least):
    assert nist.run(BITS[:least], tests=test)[test].applicable
    assert f"needs at least {least:,} bits" in nist.run(BITS[: least - 1], tests=test)[test].reason


def test_excursions_need_500_cycles():
    assert nist.run("01" * 500)["RandomExcursions"].applicable
    assert "500 cycles" in nist.run("01" * 499)["RandomExcursionsVariant"].reason


def test_a_forced_test_says_so_and_stays_out_of_the_verdict():
    results = nist.run("0" * 99, allow_short=True)
    assert results["Frequency"].reject
    assert "unreliable" in results["Frequency"].notes[0]
    assert not nist.summarize(results).overall.applicable


def test_a_result_allows_for_its_several_pvalues():
    bits = SHORT.copy()
    bits[:90_000].reshape(-1, 300)[:, :9] = [0, 0, 0, 1, 0, 1, 1, 1, 1]
    result = nist.run(bits, alpha=1e-6)["NonOverlappingTemplate"]
    assert result.pvalue == pytest.approx(148 * min(result.pvalues), abs=0)
    assert result.reject
    assert result.approximate
    assert "000101111" in result.finding


@pytest.mark.parametrize(
    ("bits", "message"),
    [
        ([0, 1, 2], "got 2 at index 2"),
        ([0, -1], "got -1 at index 1"),
        ([0, np.nan], "got nan"),
        ([0, None], "got None"),
        ("capture.bin", "read it first"),
        (np.zeros((2, 2)), "2-dimensional"),
        ([[0], [0, 1]], "nested"),
        (None, "NoneType"),
        (np.ma.array([0, 1], mask=[0, 1]), "masked"),
        (PackedBits(np.zeros(1, np.uint8), 9), "not the 9 stated"),
        (np.broadcast_to(0, 2**27 + 1), "at most 134,217,728 bits"),
    ],
)
def test_bad_bits_are_refused(bits, message):
    with pytest.raises(InputError, match=message):
        nist.run(bits)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alpha": 0}, "alpha"),
        ({"tests": "Monobit"}, "Choose from: Frequency"),
        ({"tests": []}, "empty"),
        ({"corrected": "yes"}, "True or False"),
        ({"serial_word_length": 40}, "from 2 to 22"),
        ({"template_length": None}, "whole number"),
        ({"longest_run_block_length": 100}, "8, 128 or 10000"),
        ({"rank_rows": 2, "rank_columns": 64}, "closer together"),
        ({"overlapping_block_length": 10**6}, "near 1,032"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        nist.run(SHORT, **options)


@pytest.mark.parametrize(("data", "remedy"), [(b"0110" * 50, "decode"), (b"\0\1\1\0" * 50, "frombuffer")])
def test_bytes_that_look_unpacked_get_a_note(data, remedy):
    assert any(remedy in note for note in nist.summarize(nist.run(data)).overall.notes)


def test_results_pickle_small_and_whole():
    results = nist.run(BITS)
    stored = pickle.dumps(results)
    assert len(stored) < 12_000
    assert nist.summarize(pickle.loads(stored)).to_dict() == nist.summarize(results).to_dict()


def test_results_print_one_line_a_test():
    results = nist.run(SHORT)
    assert [line.split()[0] for line in str(results).splitlines()[2:]] == list(nist.TESTS)
    assert results._repr_html_().count("<tr>") == 16


def test_threads_give_the_same_results():
    streams = BITS.reshape(10, -1)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(nist.run, streams)) == list(map(nist.run, streams))


@pytest.mark.parametrize("module", [entropy, linear, patterns, spectrum, stream, walks, counting, gf2])
def test_kernels_release_the_interpreter_lock(module):
    kernels = [item for item in vars(module).values() if isinstance(item, Dispatcher)]
    assert kernels
    assert all(kernel.targetoptions["nogil"] for kernel in kernels)
