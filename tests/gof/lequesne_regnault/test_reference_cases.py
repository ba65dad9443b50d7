"""The 74 cases recorded from the R package vsgoftest 1.0-1, with its faults corrected."""

import json
import math

import pytest

from ryabko import InputError, gof

MESSAGES = {
    "too_many_ties": "Too many ties",
    "no_admissible_window": "No admissible window",
    "window_out_of_range": "below n/2",
    "sample_outside_support": "outside the support",
    "invalid_params": "Invalid params",
}
ITERATIVE = ("gamma", "weibull", "beta", "fisher")


@pytest.fixture(scope="module")
def cases(shared):
    loaded = json.loads((shared / "reference" / "vasicek_song.json").read_text())
    assert len(loaded) == 74
    return loaded


def run(case, **more):
    options = case["options"]
    if case["kind"] == "entropy":
        return gof.vasicek_entropy(case["sample"], options["window"])
    settings = {key: options[key] for key in ("delta", "extend", "relax")}
    return gof.vasicek_song_test(case["sample"], case["family"], params=case["params"], **settings, **more)


def assert_close_to_simulated(pvalue, expected, resamples):
    variance = max(expected, 1e-3) * (1 - expected) * (1 / 5000 + 1 / resamples)
    assert pvalue == pytest.approx(expected, abs=4 * math.sqrt(variance))


@pytest.mark.parametrize("index", range(74))
def test_against_vsgoftest(cases, index):
    case = cases[index]
    wanted = case["corrected"] or case["expected"]
    if "error" in wanted:
        with pytest.raises(InputError, match=MESSAGES[wanted["error"]]):
            run(case)
    elif case["kind"] == "entropy":
        assert run(case) == pytest.approx(wanted["statistic"], abs=1e-10)
    elif case["kind"] == "entropy_scan":
        scan = [gof.vasicek_entropy(case["sample"], window) for window in range(1, 50)]
        assert scan == pytest.approx(wanted["statistic_by_window"], abs=1e-10)
        assert gof.vasicek_window(case["sample"]) == wanted["window"]
    else:
        simulated = wanted.get("p_method", "").startswith("monte_carlo")
        result = run(case, calibration="monte_carlo" if simulated else "asymptotic")
        iterative = case["family"] in ITERATIVE and case["params"] is None
        assert result.statistic == pytest.approx(wanted["statistic"], abs=1e-6 if iterative else 1e-9)
        assert result.window == wanted["window"]
        if wanted["estimates"] is None:
            assert result.estimates is None
        else:
            assert result.estimates == pytest.approx(wanted["estimates"], rel=1e-3 if iterative else 1e-10)
        if simulated:
            assert_close_to_simulated(result.pvalue, wanted["p_value"], wanted.get("B", 5000))
        elif "p_value" in wanted:
            assert result.pvalue == pytest.approx(wanted["p_value"], abs=1e-5 if iterative else 1e-8)


def test_without_refitting_the_pvalues_are_those_of_r(cases):
    composite = [
        case
        for case in cases
        if case["expected"].get("p_method") == "monte_carlo"
        and case["params"] is None
        and case["family"] != "laplace"  # R fits the mean there
    ]
    assert len(composite) == 20
    for case in composite:
        result = run(case, refit=False)
        assert_close_to_simulated(result.pvalue, case["expected"]["p_value"], case["options"]["B"])
        assert result.dropped == pytest.approx(case["expected"]["dropped_replicates"], abs=70)
