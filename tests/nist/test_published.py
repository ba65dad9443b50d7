"""Figures of Rukhin et al., NIST SP 800-22 rev 1a, and of its reference program STS 2.1.2."""

import json

import numpy as np
import pytest

from ryabko import nist

PI = "1100100100001111110110101010001000100001011010001100001000110100110001001100011001100010100010111000"
RUNS = (
    "1100110000010101011011000100110011100000000000100100110101010001"
    "0001001111010110100000001101011111001100111001101101100010110010"
)
# Section, test, input (a number stands for that many bits of e), options, p-values by label.
WORKED_EXAMPLES = [
    ("2.1.4", "Frequency", "1011010101", {}, [0.527089]),
    ("2.1.8", "Frequency", PI, {}, [0.109599]),
    ("2.2.4", "BlockFrequency", "0110011010", {"frequency_block_length": 3}, [0.801252]),
    ("2.2.8", "BlockFrequency", PI, {"frequency_block_length": 10}, [0.706438]),
    ("2.3.4", "Runs", "1001101011", {}, [0.147232]),
    ("2.3.8", "Runs", PI, {}, [0.500798]),
    ("2.4.8", "LongestRun", RUNS, {}, [0.180609]),
    ("2.5.8", "Rank", 100_000, {}, [0.532069]),
    (
        "2.7.4",
        "NonOverlappingTemplate",
        "10100100101110010110",
        {"template_length": 3, "template_blocks": 2},
        {"001": 0.344154},
    ),
    ("2.8.8", "OverlappingTemplate", 10**6, {}, [0.110434]),
    ("2.10.8", "LinearComplexity", 10**6, {"complexity_block_length": 1000}, [0.845406]),
    ("2.11.6", "Serial", "0011011101", {"serial_word_length": 3}, [0.808792, 0.670320]),
    ("2.11.8", "Serial", 10**6, {"serial_word_length": 2}, [0.843764, 0.561915]),
    ("2.12.4", "ApproximateEntropy", "0100110101", {"entropy_word_length": 3}, [0.261961]),
    ("2.12.8", "ApproximateEntropy", PI, {"entropy_word_length": 2}, [0.235301]),
    ("2.13.4", "CumulativeSums", "1011010111", {}, {"forward": 0.4116588}),
    ("2.13.8", "CumulativeSums", PI, {}, [0.219194, 0.114866]),
    ("2.14.4", "RandomExcursions", "0110110101", {}, {"x = +1": 0.502529}),
    ("2.15.4", "RandomExcursionsVariant", "0110110101", {}, {"x = +1": 0.683091}),
    (
        "2.15.8",
        "RandomExcursionsVariant",
        10**6,
        {},
        [
            *(0.858946, 0.794755, 0.576249, 0.493417, 0.633873, 0.917283, 0.934708, 0.816012, 0.826009),
            *(0.137861, 0.200642, 0.441254, 0.939291, 0.505683, 0.445935, 0.512207, 0.538635, 0.593930),
        ],
    ),
]
APPENDIX_B_FOR_E = {
    ("Frequency", ""): 0.953749,
    ("BlockFrequency", ""): 0.211072,
    ("CumulativeSums", "forward"): 0.669887,
    ("CumulativeSums", "reverse"): 0.724266,
    ("Runs", ""): 0.561917,
    ("LongestRun", ""): 0.718945,
    ("Rank", ""): 0.306156,
    ("FFT", ""): 0.847187,
    ("NonOverlappingTemplate", "000000001"): 0.078790,
    ("OverlappingTemplate", ""): 0.110434,
    ("Universal", ""): 0.282568,
    ("ApproximateEntropy", ""): 0.700073,
    ("RandomExcursions", "x = +1"): 0.786868,
    ("RandomExcursionsVariant", "x = -1"): 0.826009,
    ("Serial", "first difference"): 0.766182,
    ("LinearComplexity", ""): 0.826335,
}


def by_label(result):
    return dict(zip(result.labels, result.pvalues, strict=True))


def sample_file(shared, name):
    data = (shared / "data/nist" / name).read_bytes()
    return data if name == "data.sha1" else "".join(data.decode().split())[: 10**6]


@pytest.mark.parametrize(
    ("section", "test", "bits", "options", "published"), WORKED_EXAMPLES, ids=[e[0] for e in WORKED_EXAMPLES]
)
def test_against_worked_examples(e_bits, section, test, bits, options, published):
    bits = e_bits[:bits] if isinstance(bits, int) else bits
    result = nist.run(bits, tests=test, allow_short=True, **options)[test]
    found = list(result.pvalues)
    if isinstance(published, dict):
        found = {label: by_label(result)[label] for label in published}
    assert found == pytest.approx(published, abs=5e-5 if section == "2.14.4" else 2e-6)


@pytest.mark.parametrize(("bits", "pvalue"), [("1001010011", 0.468160), (PI, 0.646355)])
def test_against_sts_where_the_spectral_examples_miscount(bits, pvalue):
    assert nist.run(bits, tests="FFT", allow_short=True)["FFT"].pvalue == pytest.approx(pvalue, abs=2e-6)


def test_against_appendix_b(e_bits):
    results = nist.run(e_bits)
    found = {(test, label): by_label(results[test])[label] for test, label in APPENDIX_B_FOR_E}
    assert found == pytest.approx(APPENDIX_B_FOR_E, abs=2e-6)
    assert sum(len(result.pvalues) for result in results.values()) == 188


def test_corrected_changes_four_tests_and_no_other(e_bits):
    standard, corrected = nist.run(e_bits), nist.run(e_bits, corrected=True)
    changed = {name for name in standard if standard[name].pvalues != corrected[name].pvalues}
    assert changed == {"LongestRun", "FFT", "OverlappingTemplate", "LinearComplexity"}
    # The class counts of 2.8.8 and 2.10.8, with Hamano and Kaneko's probabilities and with 1/96.
    assert corrected["OverlappingTemplate"].pvalue == pytest.approx(0.15903, abs=1e-5)
    longer = nist.run(e_bits, tests="LinearComplexity", corrected=True, complexity_block_length=1000)
    assert longer["LinearComplexity"].pvalue == pytest.approx(0.8447, abs=5e-5)
    assert corrected["FFT"].statistic == pytest.approx(standard["FFT"].statistic * np.sqrt(3.8 / 4))


@pytest.mark.parametrize("name", ["data.e", "data.pi", "data.sqrt2", "data.sqrt3", "data.sha1"])
def test_against_sts_on_the_sample_files(shared, name):
    expected = json.loads((shared / "data/nist/expected.json").read_text())
    expected = expected["sts_2_1_2_all_p_values"]["files"][name]
    results = nist.run(sample_file(shared, name))
    assert list(results) == list(expected)
    for test, pvalues in expected.items():
        if name == "data.sha1" and test.startswith("RandomExcursions"):  # STS prints zeros
            assert not results[test].applicable
            assert "has 412" in results[test].reason
        else:
            assert results[test].pvalues == pytest.approx(pvalues, abs=2e-6), test


def test_against_the_sample_final_report(shared):
    bits = sample_file(shared, "data.pi")
    summary = nist.summarize(nist.run(bits[start : start + 10**5]) for start in range(0, 10**6, 10**5))
    found = summary.final_report("data/data.pi").split("\n")
    expected = (shared / "data/nist/finalAnalysisReport.txt").read_text().split("\n")
    differing = [ours for ours, theirs in zip(found, expected, strict=True) if ours != theirs]
    assert differing == ["  0   0   0   0   0   0   0   0   0   0     ----     ------     Universal"]
    assert not summary.overall.reject
