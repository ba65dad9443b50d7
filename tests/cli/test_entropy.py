import base64
import gzip
import html
import json
import math

import numpy as np
import pytest
from noise import capture, congruential

from ryabko.entropy import assess, conditioned_entropy, health_cutoffs

BYTES = capture("uniform", 6000, 256)
READINGS = np.rint(np.random.default_rng(0).normal(0, 25, 6000)).astype(int)


@pytest.fixture
def run(cli, tmp_path):
    def on(data, *options):
        path = tmp_path / "capture"
        path.write_bytes(data.encode() if isinstance(data, str) else bytes(data))
        return cli("entropy", path, *options)

    return on


@pytest.fixture
def report(run):
    def on(data, *options):
        done = run(data, "--json", *options)
        assert done.exit_code < 2, done.stderr
        document = json.loads(done.stdout)
        assert done.exit_code == document["reject"]
        return document

    return on


def flat(text):
    return " ".join(text.split())


def test_the_text_leads_with_the_answer(run):
    expected, done = assess(BYTES), run(BYTES)
    first, second, third = done.stdout.splitlines()[:3]
    assert done.exit_code == 0
    assert f"{expected.assessed:.6f} bits per 8-bit sample" in first
    assert "estimator" in second
    assert third == f"A 256-bit seed takes {math.ceil(256 / expected.assessed)} samples."
    assert "not a certification" in flat(done.stdout)
    assert "at least 1,000,000 samples" in flat(done.stdout)
    assert "Estimators" in done.stderr


def test_the_json_holds_the_assessment(report):
    document, expected = report(BYTES), assess(BYTES).to_dict()
    assert {key: document[key] for key in expected} == expected
    assert (document["compression_bound"], document["reject"], document["claim_met"]) == (None, False, None)


def test_a_claim_is_judged_and_sets_the_health_cutoffs(report, run):
    met, unmet = report(BYTES, "--claim", 3), report(BYTES, "--claim", 7.9)
    assert (met["reject"], met["claim_met"], unmet["reject"], unmet["claim_met"]) == (
        False,
        True,
        True,
        False,
    )
    cutoffs = [met["health"][name]["cutoff"] for name in ("repetition_count", "adaptive_proportion")]
    assert cutoffs == list(health_cutoffs(3)[:2])
    assert (
        report(BYTES, "--claim", 3, "--health-alpha", "2^-30")["health"]["repetition_count"]["cutoff"] == 11
    )
    assert report(BYTES, "--claim", 9)["reject"]
    assert "cannot be judged" in report(BYTES[:200], "--claim", 7.9)["verdict"]
    assert "sets off the repetition count test" in flat(
        run(capture("sticky", 6000, 256), "--claim", 7).stdout
    )


def test_a_generator_leads_with_the_bound_and_keeps_nists_figure(report, run):
    data = congruential(6000, 69069, 1, 2**32, 8)
    document, nist = report(data, "--claim", 3), assess(data).assessed
    assert document["compression_bound"] < 0.1 < 3 < document["assessed"] == nist
    assert document["reject"]
    text = flat(run(data).stdout)
    assert text.startswith("Min-entropy: at most 0.0")
    assert all(part in text for part in ("level 1e-06", "congruential", f"{nist:.6f}", "Neither figure"))
    assert not report(data, "--claim", 3, "--no-bound")["reject"]


def test_the_iid_figure_is_shown_only_after_a_pass(report):
    sound, sticky = capture("uniform", 4000, 6), capture("sticky", 4000, 2)
    passed, failed = report(sound, "--iid"), report(sticky, "--iid")
    assert (passed["reject"], passed["track"], passed["assessed"]) == (
        False,
        "iid",
        assess(sound, iid=True).assessed,
    )
    assert (failed["reject"], failed["track"], failed["assessed"]) == (
        True,
        "non-iid",
        assess(sticky).assessed,
    )
    assert "NOT IID" in failed["verdict"]


def test_a_constant_source(report):
    document = report(bytes(5000))
    assert (document["assessed"], document["seed_samples"], document["reject"]) == (0, None, False)
    assert report(b"\x41" * 5000, "--claim", 0.1)["reject"]


def test_restarts(report, monkeypatch):
    monkeypatch.setattr("ryabko.entropy.restart.SIDE", 100)
    matrix = capture("uniform", 10_000, 4).reshape(100, 100)
    passed = report(matrix, "--restart", 1.2)
    assert (passed["reject"], passed["lowest"], passed["seed_samples"]) == (False, 1.2, 214)
    matrix[:, 0] = 1
    failed = report(matrix, "--restart", 1.2)
    assert (failed["reject"], failed["lowest"]) == (True, 0)
    assert "restart tests FAIL" in failed["verdict"]


def test_conditioners(report):
    h = assess(BYTES).assessed
    vetted = report(BYTES, "--conditioner", "1024,256")["conditioning"]
    assert (vetted["h_in"], vetted["full_entropy"]) == (128 * h, True)
    short = report(BYTES, "--conditioner", "256,256,128", "--unvetted", 0.9)["conditioning"]
    assert (short["h_out"], short["full_entropy"]) == (conditioned_entropy(256, 256, 128, 32 * h, 0.9), False)
    assert report(BYTES, "--conditioned")["h_bitstring"] == assess(BYTES).h_bitstring


def lines(values):
    return "".join(f"{value}\r\n" for value in values)


LOW = BYTES & 15
NARROW = np.clip(READINGS // 5 + 90, 0, 255).astype(np.uint8)
ALIGNED = 3 * READINGS + BYTES % 3 + 3000 << 4
LATE = np.append(capture("uniform", 70_000, 4), np.uint8(9))
DICE = BYTES % 6 + 1
LIKE_DIGITS = (READINGS // 16 + 52).astype(np.uint8)
BLIP = (np.arange(6000) == 800).astype(np.uint8)
FORMS = {
    "decimal readings": (lines(READINGS + 3000), [], READINGS + 3000),
    "signed readings": (lines(READINGS), [], READINGS),
    "a column": ("t,adc\n" + lines(f"{t / 10},{x}" for t, x in enumerate(DICE)), ["--column", "adc"], DICE),
    "gzip": (gzip.compress((READINGS + 3000).astype("<u2").tobytes()), [], READINGS + 3000),
    "dice as bytes": (DICE, [], DICE),
    "coin faces": ("".join("HT"[bit] for bit in BYTES & 1), [], BYTES & 1),
    "bits in 32-bit words": ((BYTES & 1).astype("<i4"), [], BYTES & 1),
    "bytes that are nearly digits": (LIKE_DIGITS, [], LIKE_DIGITS),
    "bytes that are digits, declared": (DICE + 48, ["--bits", 6], DICE + 48),
    "one blip": (BLIP, [], BLIP),
    "hex": (BYTES.tobytes().hex(), [], BYTES),
    "base64": (base64.encodebytes(BYTES.tobytes()).decode(), [], BYTES),
    "decimal": (lines(BYTES), [], BYTES),
    "narrow bytes": (LOW, [], LOW),
    "narrow bytes, declared": (LOW, ["--bits", 4], LOW),
    "masked": (BYTES, ["--sample-bits", 4], LOW),
    "printable bytes": (NARROW, [], NARROW),
    "wider late in the file": (LATE, [], LATE),
    "zeros and ones": ("".join(map(str, BYTES & 1)), [], BYTES & 1),
    "packed bits": (np.packbits(BYTES & 1), ["--packed", "--bits", 1], BYTES & 1),
    "packed nibbles": (LOW[::2] << 4 | LOW[1::2], ["--packed", "--bits", 4], LOW),
    "the start": (BYTES, ["--max-samples", 5000], BYTES[:5000]),
    "16 bits": ((READINGS + 3000).astype("<u2"), [], READINGS + 3000),
    "16 bits, declared": ((READINGS + 3000).astype("<u2"), ["--bits", 12], READINGS + 3000),
    "16 bits, by word": ((READINGS + 3000).astype("<u2"), ["--word", 16], READINGS + 3000),
    "big-endian": ((READINGS + 3000).astype(">u2"), [], READINGS + 3000),
    "big-endian, declared": (
        (READINGS + 3000).astype(">u2"),
        ["--bits", 12, "--byte-order", "big"],
        READINGS + 3000,
    ),
    "left-aligned": (ALIGNED.astype("<u2"), [], ALIGNED),
    "signed": ((READINGS * 3).astype("<i2"), [], READINGS * 3),
    "24 bits": (
        (READINGS + 2**23 + 999).astype("<u4").view("u1").reshape(-1, 4)[:, :3].copy(),
        [],
        READINGS + 2**23 + 999,
    ),
    "32 bits": ((READINGS + 70_000).astype("<u4"), [], READINGS + 70_000),
    "bytes in 64 bits": (BYTES.astype("<i8"), [], BYTES),
}


@pytest.mark.parametrize(("data", "options", "samples"), FORMS.values(), ids=FORMS)
def test_a_capture_gives_one_result_however_it_is_saved(report, data, options, samples):
    document, expected = report(data, "--no-bound", *options), assess(samples).to_dict()
    keys = ("samples", "bits", "kept_bits", "literal", "bitstring")
    assert [document[key] for key in keys] == [expected[key] for key in keys]


@pytest.mark.parametrize("kind", ["uniform", "skewed", "sticky", "drifting", "noisy cycle", "cycle"])
def test_bytes_are_not_mistaken_for_words(report, kind):
    assert report(capture(kind, 3000, 256), "--no-bound")["samples"] == 3000


def test_tokens_give_one_sample_a_character(report):
    alphabet = np.array(list("abcdefghijkmnpqrstuvwxyz"))
    document = report(lines(map("".join, alphabet[BYTES % 24].reshape(-1, 12))), "--no-bound")
    assert document["literal"] == assess(BYTES % 24).to_dict()["literal"]


def test_standard_input(cli):
    document = json.loads(cli("entropy", "-", "--json", "--no-bound", stdin=LOW.tobytes()).stdout)
    assert document["assessed"] == assess(LOW).assessed


def test_of_64_bit_words_the_low_half_is_considered(report):
    document = report(BYTES, "--word", 64, "--keep", "0-2,7", "--no-bound")
    assert (document["bits"], document["kept_bits"], document["samples"]) == (32, [0, 1, 2, 7], 750)
    assert "Only the lowest 32" in document["notes"][0]


def test_input_past_the_limit_is_refused(run, monkeypatch):
    monkeypatch.setattr("ryabko.battery.entropy.reading.MAX_SAMPLES", 5999)
    done = run(BYTES)
    assert (done.exit_code, done.stdout) == (2, "")
    assert "--max-samples" in done.stderr


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (b"", [], "empty"),
        (b"\x99", ["--bits", 16], "too short"),
        (BYTES, ["--bits", 4], "--sample-bits 4"),
        (BYTES, ["--bits", 33], "from 1 to 32"),
        (BYTES, ["--packed"], "goes with --bits"),
        (lines(BYTES), ["--packed", "--bits", 1], "for plain bytes"),
        (BYTES, ["--claim", "nan"], "--claim"),
        (BYTES, ["--claim", -1], "--claim"),
        (BYTES, ["--restart", 4], "exactly 1,000,000"),
        (BYTES, ["--keep", "low"], "--keep"),
        (BYTES, ["--keep", "8"], "from 0 to 7"),
        (BYTES, ["--conditioner", "sha256"], "512,256"),
        (BYTES, ["--conditioner", "4,4"], "less than one"),
        (BYTES, ["--unvetted", 0.9], "--conditioner"),
        (BYTES, ["--health-alpha", "20"], "2^-30"),
        (BYTES, ["--alpha", 2], "alpha"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_bad_input_names_its_cause(run, data, options, cause):
    done = run(data, *options)
    assert (done.exit_code, done.stdout) == (2, "")
    assert cause in done.stderr
    assert "unexpected" not in done.stderr


def test_a_saved_result_renders_as_it_did(cli, tmp_path):
    source = tmp_path / "<b>adc.bin"
    source.write_bytes((READINGS + 3000).astype("<u2").tobytes())
    options = ["--iid", "--claim", 7, "--conditioner", "768,256"]
    (tmp_path / "saved.json").write_text(cli("entropy", source, *options, "--json").stdout)
    again = cli("report", tmp_path / "saved.json", "--html", tmp_path / "page.html")
    assert (again.exit_code, again.stdout) == (1, cli("entropy", source, *options).stdout)
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "<b>" not in page
    assert page.count("<figure>") == 2
    assert all(part in html.unescape(page) for part in ("<b>adc.bin", "NOT met", "covariance 32", "Cutoff"))
