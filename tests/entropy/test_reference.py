"""The figures of NIST's program, SP800-90B_EntropyAssessment 1.1.7."""

import json

import numpy as np
import pytest

from ryabko import entropy
from ryabko.entropy.restart import sanity_cutoff


@pytest.fixture(scope="module")
def figures(shared):
    return json.loads((shared / "reference/min_entropy.json").read_text())


@pytest.fixture(scope="module")
def load(shared, figures):
    def samples(name, count=None):
        data = np.fromfile(shared / figures["non_iid"][name]["path"], np.uint8)
        return (data[(data | 1) == ord("1")][: 10**6] & 1 if name == "pi" else data)[:count]

    return samples


def assert_same(result, expected):
    for key in ("assessed", "h_original", "h_bitstring", "distinct", "literal", "bitstring"):
        assert result.to_dict()[key] == pytest.approx(expected[key], abs=1e-9), key


@pytest.mark.parametrize("name", ["truerand_8bit", "biased-random-bytes", "ringOsc-nist", "pi"])
def test_whole_files(name, figures, load):
    assert_same(entropy.assess(load(name)), figures["non_iid"][name])


def test_prefixes(figures, load):
    for case in figures["non_iid_prefixes"]:
        assert_same(
            entropy.assess(load(case["file"], case["first_samples"]), truncate="bitstring_limit" in case),
            case,
        )


def test_the_iid_track(figures, load):
    for case in figures["iid"]:
        result = entropy.assess(load(case["file"], case["first_samples"]), iid=True)
        tests = result.iid.tests
        values = {name: item["value"] for name, item in tests["permutation"]["statistics"].items()}
        assert values == pytest.approx(case["statistics"], rel=1e-11)
        for name in ("chi_square_independence", "chi_square_fit", "lrs"):
            assert {key: tests[name][key] for key in case[name]} == pytest.approx(case[name], rel=1e-7)
        assert tests["permutation"]["passed"] == case["passed"]["permutation"]
        assert result.iid.passed == all(case["passed"].values())
        assert (result.assessed == pytest.approx(case["assessed_if_iid"])) == result.iid.passed


def test_restarts(figures, load):
    for case in figures["restart"]:
        result = entropy.restart_test(load(case["file"]), case["h_i"]).to_dict()
        keys = ("largest_count", "h_r", "h_c", "passed", "result")
        assert [result[key] for key in keys] == pytest.approx([case[key] for key in keys], abs=1e-9)
    assert all(sanity_cutoff(case["h_i"]) == case["cutoff"] for case in figures["restart_cutoffs_exact"])


def test_conditioning_and_health(figures):
    for case in figures["conditioning"]:
        arguments = {key: value for key, value in case.items() if key != "h_out"}
        assert entropy.conditioned_entropy(**arguments) == pytest.approx(case["h_out"], abs=1e-9)
    for case in figures["health"]:
        found = entropy.health_cutoffs(
            case["h"], binary=case["window"] == 1024, alpha=2.0 ** case["alpha_log2"]
        )
        assert found == (case["repetition_count"], case["adaptive_proportion"], case["window"])
