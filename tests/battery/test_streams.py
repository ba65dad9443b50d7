import hashlib
import io
import multiprocessing
import random
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from recurrences import recursive, sound, take

import ryabko
from ryabko import codes, nist
from ryabko.battery.jobs import Summariser
from ryabko.battery.suites import Probe
from ryabko.battery.views import View
from ryabko.core.sample import PackedBits


def streams_of(result):
    return [(row["start_bit"], row["bits"]) for row in result.pool["streams"]]


def test_a_bias_too_faint_for_any_stream_shows_in_the_pool():
    bits = np.random.default_rng(0).random(64 * 2**14) < 0.505
    result = ryabko.audit(np.packbits(bits), "quick", word=32, stream_bits=2**14)
    assert result.reject
    assert result.finding.startswith("over all streams, a bit is 1")
    assert min(row["pvalue"] for row in result.pool["streams"]) > 1e-6


def test_one_bad_stream_is_named_and_counted():
    streams = [sound(1000, 32, seed) for seed in range(6)]
    streams[4] = take(recursive([69069], 2**32, 0, 1), 32, 1000)
    result = ryabko.audit(streams, "quick")
    assert result.finding.startswith("in stream 5,")
    passed = {row["code"]: (row["passed"], row["applicable"]) for row in result.pool["proportions"]}
    assert (passed["all codes"], passed["lattice"], passed["repeats"]) == ((5, 6), (5, 6), (6, 6))


@pytest.mark.parametrize("suite", ["quick", "archivers"])
def test_a_restart_that_replays_its_output_is_found(tmp_path, suite):
    streams = [sound(20_000, seed=seed) for seed in range(4)]
    streams[3][:512] = streams[1][:512]
    paths = [tmp_path / f"boot{i}.bin" for i in range(4)]
    for path, data in zip(paths, streams, strict=True):
        path.write_bytes(data)
    result = ryabko.audit(paths, suite)
    assert result.reject
    assert result.finding.startswith("stream 4 replays stream 2")
    assert result.pool["proportions"][0]["passed"] == 4
    assert [item["sha256"] for item in result.inputs] == [hashlib.sha256(x).hexdigest() for x in streams]


def test_long_streams_that_overlap_at_an_offset_are_found():
    data = sound(2**23)
    assert "replays" in ryabko.audit([data[: 2**22], data[2**22 - 100_001 :]], "quick").finding


def test_size_of_the_pooled_verdict():
    options = {"word": 64, "alpha": 0.2, "streams": 8, "stream_bits": 2048, "jobs": 1}
    assert sum(ryabko.audit(sound(2048, seed=seed), "quick", **options).reject for seed in range(60)) <= 12


@pytest.mark.parametrize("stream_bits", [4096, 4099])
def test_files_pipes_and_text_are_cut_alike(tmp_path, stream_bits):
    data = sound(2000)
    (tmp_path / "raw").write_bytes(data)
    (tmp_path / "text").write_text("".join(map(str, np.unpackbits(data))))
    sources = [tmp_path / "raw", io.BufferedReader(io.BytesIO(data)), tmp_path / "text"]
    results = [ryabko.audit(source, "quick", stream_bits=stream_bits) for source in sources]
    for result in results:
        assert streams_of(result) == [(i * stream_bits, stream_bits) for i in range(3)]
        assert result.unused_bits == 16_000 - 3 * stream_bits
        assert result.evidence_bits == results[0].evidence_bits


def test_too_few_bits_for_the_streams_asked_names_a_length_that_fits():
    with pytest.raises(ryabko.InputError, match="--stream-bits 1600"):
        ryabko.audit(sound(2000), "quick", streams=10)


@pytest.mark.parametrize("suite", ["quick", "nist", "full"])
def test_no_whole_stream_is_not_a_failure(suite):
    assert not ryabko.audit(sound(10), suite, stream_bits=1000).applicable


def test_shards_cover_the_file_and_their_counts_add_exactly(tmp_path):
    data = sound(100_003)
    data[::2] |= sound(50_002, seed=1) & 1
    (tmp_path / "raw").write_bytes(data)
    (tmp_path / "bias.toml").write_text('format_version = 1\n[[codes]]\ncode = "bias"\n')
    whole = ryabko.audit(tmp_path / "raw", tmp_path / "bias.toml", stop=False)
    shared = ryabko.audit(tmp_path / "raw", tmp_path / "bias.toml", shards=7)
    starts, sizes = np.array(streams_of(shared)).T
    assert np.cumsum(sizes).tolist() == [*starts[1:], 8 * len(data)]
    assert shared.finding == "over all streams, " + whole.finding
    assert shared.codes[0]["evidence_bits"] == pytest.approx(whole.codes[0]["evidence_bits"] - np.log2(3))
    assert shared.inputs == whole.inputs


def test_any_executor_gives_the_local_result(tmp_path):
    (tmp_path / "raw").write_bytes(sound(50_000))
    local = ryabko.audit(tmp_path / "raw", "quick", shards=3)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        assert (
            ryabko.audit(tmp_path / "raw", "quick", shards=3, executor=executor).to_dict() == local.to_dict()
        )


def test_the_nist_suite_gives_the_librarys_pvalues_for_each_stream():
    data = sound(260_000)
    result = ryabko.audit(data, "nist", corrected=True)
    runs = [nist.run(data[start : start + 125_000].tobytes(), corrected=True) for start in (0, 125_000)]
    assert result.nist["rows"] == nist.summarize(runs).to_dict()["rows"]
    assert (result.unused_bits, result.approximate, result.evidence_bits) == (80_000, True, None)


def test_the_full_suite_halves_the_level_and_lets_the_codes_see_the_whole():
    result = ryabko.audit(random.Random(0), "full", word=32, streams=3, alpha=0.01)
    assert result.reject
    assert "19,937" in result.finding
    assert (result.nist["streams"], result.nist["overall"]["reject"]) == (3, False)
    assert result.nist["overall"]["alpha"] == result.compression["alpha"] == 0.005


def test_sound_streams_long_enough_for_every_count_pass_in_the_pool():
    """Some codes keep signed totals, and start only after the first MiB."""
    streams = [np.random.default_rng(seed).bytes(2**21) for seed in range(2)]
    result = ryabko.audit(streams, word=32, alpha=0.05)
    assert {row["code"] for row in result.codes} >= {"blocks", "gaps", "bias"}
    assert not result.reject


@pytest.mark.parametrize("code", ["blocks", "gaps", "floats", "hamming", "histogram", "neighbours", "bias"])
def test_counts_reach_the_pool_unchanged(code):
    words = np.frombuffer(np.random.default_rng(3).bytes(1024), "<u2")
    summariser = Summariser([Probe(code, codes.get(code), View(16), 1)], 16)
    summariser.feed(PackedBits(words.view(np.uint8), 16 * len(words)))
    assert summariser.summary("stream").counts[0].tolist() == codes.get(code).count(words, 16).tolist()
