"""`ryabko suite` on draws, tokens and containers, from the file to the words of the report."""

import gzip
import json
import random
import uuid

import numpy as np
import pytest

import ryabko

RNG = np.random.default_rng(0)
NOISE = RNG.bytes(2**17)


def lines(items):
    return "".join(f"{item}\n" for item in items).encode()


FAIR = lines(RNG.integers(1, 7, 150))
LOADED = lines([*RNG.permutation([1, 2, 3, 4, 5] * 4 + [6] * 30)])


@pytest.fixture
def suite(cli, tmp_path):
    def run(contents, *options):
        paths = []
        for content in [contents] if isinstance(contents, bytes) else contents:
            paths.append(tmp_path / f"input{len(paths)}")
            paths[-1].write_bytes(content)
        return cli("suite", *paths, "--suite", "quick", *options)

    return run


def test_fair_dice_pass_in_a_few_lines_that_say_how_they_were_read(suite):
    done = suite(FAIR)
    assert done.exit_code == 0
    assert done.stdout.startswith("Not rejected at level 1e-06. No flaw was found in 150 draws.")
    assert "the range was taken as 1..6" in done.stdout
    assert len(done.stdout.splitlines()) <= 9


def test_fifty_loaded_rolls_are_rejected_with_the_face_and_its_frequency(cli):
    done = cli("suite", "-", "--alpha", 1e-3, stdin=LOADED)
    assert done.exit_code == 1
    assert "6 comes 60% of the time (30 of 50), not 16.7%" in done.stdout


@pytest.mark.parametrize(("high", "count", "row"), [(5, 50, 1), (99, 30, 1), (15, 20, 4)])
def test_size_where_the_range_is_inferred(high, count, row):
    rng = np.random.default_rng(high)
    samples = (rng.permuted(np.tile(np.arange(1, high + 1), (count, 1)), axis=1)[:, :row] for _ in range(20))
    assert sum(ryabko.audit(sample, "quick", alpha=0.2).reject for sample in samples) <= 4


def test_a_stated_range_finds_values_that_never_come():
    values = np.random.default_rng(1).integers(1, 81, 2000)
    assert ryabko.audit(values, "quick", range=(1, 99)).reject
    assert not ryabko.audit(values, "quick", range=range(1, 81)).reject


def test_a_doubtful_range_is_asked_for_unless_no_range_would_do(suite):
    assert "--range" in suite(lines(RNG.integers(0, 7319, 900))).stderr
    assert "ryabko serial" in suite(lines(RNG.normal(512, 9, 900).astype(int))).stderr
    assert suite(lines(np.tile(RNG.integers(0, 7319, 90), 3))).exit_code == 1


def test_the_codes_for_bits_see_the_low_bit_of_a_die():
    bits = np.random.default_rng(4).integers(0, 2, 521).tolist()
    while len(bits) < 20_000:
        bits.append(bits[-521] ^ bits[-353])
    found = ryabko.audit(1 + np.array(bits[10_000:]) + 2 * RNG.integers(0, 3, 10_000), "quick")
    assert found.finding.startswith("in the low bit of each draw")


def test_too_few_draws_are_not_applicable():
    found = ryabko.audit([1, 6, 2, 6, 3], range="1..6")
    assert (found.applicable, found.reject) == (False, False)


def test_a_generator_of_draws_is_read_up_to_the_limit():
    rng = random.Random(1)
    found = ryabko.audit(lambda: rng.randint(1, 5), max_bytes=1000)
    assert (found.reject, found.symbols["count"]) == (False, int(8000 / np.log2(5)))


def test_a_long_stream_of_draws_stops_at_a_rejection():
    rng = np.random.default_rng(2)
    found = ryabko.audit(lambda: rng.choice(5, 2**16, p=[0.21, 0.2, 0.2, 0.2, 0.19]), max_bytes="1GiB")
    assert (found.reject, found.symbols["count"]) == (True, 2**20)


def test_several_files_are_one_sample_and_must_agree(suite):
    assert "repeat those from draw 1 on" in suite([FAIR, FAIR]).stdout
    assert "--range" in suite([FAIR, lines(RNG.integers(1, 21, 200))]).stderr
    assert "not bits" in suite([NOISE, FAIR]).stderr


def test_a_token_that_comes_again_in_another_file(suite):
    rng = random.Random(3)
    tokens = [uuid.UUID(int=rng.getrandbits(128), version=4) for _ in range(400)]
    assert "400, with up to 122 effective bits each" in suite(lines(tokens)).stdout
    report = json.loads(suite([lines(tokens[:200]), lines([*tokens[200:], tokens[4]])], "--json").stdout)
    assert report["finding"] == "token 401 is the same as token 5"
    assert report["symbols"]["effective_bits"] == pytest.approx(np.log2(401**2 / 2), abs=0.1)


def test_nist_takes_draws_that_are_bits_and_explains_the_rest(cli):
    assert "not bits" in cli("nist", "-", stdin=FAIR).stderr
    report = json.loads(
        cli("nist", "-", "--range", "1..4", "--json", stdin=lines(RNG.integers(1, 5, 500))).stdout
    )
    assert (report["bits_tested"], report["reject"]) == (1000, False)


def test_a_report_on_draws_has_the_usual_keys_and_renders_again(suite, cli, tmp_path):
    saved = suite(LOADED, "--json", "--alpha", 0.01).stdout
    assert set(json.loads(suite(NOISE[:999], "--json").stdout)) <= set(json.loads(saved))
    (tmp_path / "saved.json").write_text(saved)
    again = cli("report", tmp_path / "saved.json", "--html", tmp_path / "page.html")
    assert (again.exit_code, again.stdout) == (1, suite(LOADED, "--alpha", 0.01).stdout)
    assert "50 draws" in (tmp_path / "page.html").read_text()


@pytest.mark.parametrize("name", ["quick", "nist", "full"])
def test_no_whole_stream_is_an_error_with_the_length_needed(suite, name):
    done = suite(NOISE[:999], "--stream-bits", 10**6, "--suite", name)
    assert (done.exit_code, done.stdout) == (2, "")
    assert "7,992 bits, and one stream needs 1,000,000 bits" in done.stderr


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (bytes(32 + byte % 95 for byte in NOISE), (), "All the first bytes are printable"),
        (gzip.compress(bytes(999) + NOISE[:99], 0), ("--format", "raw"), "The input starts as a gzip file"),
        (lines(sorted(RNG.integers(1, 100, 900))), (), "The values are sorted"),
    ],
    ids=["printable", "container", "sorted"],
)
def test_what_would_explain_a_rejection_stands_beside_the_verdict(suite, content, options, cause):
    done = suite(content, *options)
    assert done.exit_code == 1
    assert done.stdout.splitlines()[2].startswith(cause)


@pytest.mark.parametrize(
    ("content", "options", "piped", "complete"),
    [
        (NOISE, (), False, True),
        (NOISE, (), True, True),
        (NOISE, ("--shards", 2), False, True),
        (NOISE, ("--max-bytes", 9999), False, False),
        (NOISE, ("--max-bytes", 9999), True, False),
        (bytes(2**17), (), False, False),
    ],
    ids=["file", "pipe", "shards", "limit", "limit on a pipe", "early rejection"],
)
def test_the_report_says_whether_the_checksum_covers_the_whole(
    suite, cli, tmp_path, content, options, piped, complete
):
    options = (*options, "--json", *(() if complete else ("--html", tmp_path / "page.html")))
    done = (
        cli("suite", "-", "--suite", "quick", *options, stdin=content) if piped else suite(content, *options)
    )
    (item,) = json.loads(done.stdout)["inputs"]
    assert (item["complete"], item["size"] == len(content)) == (complete, complete)
    assert item["total_size"] in ((len(content),) if complete or not piped else (len(content), None))
    assert complete or "first" in (tmp_path / "page.html").read_text()
