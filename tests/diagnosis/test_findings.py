import json
import pickle
import zlib

import numpy as np
import pandas as pd
import pytest
from makeups import INDEPENDENT, RECIPES, make
from scipy import signal, stats

import ryabko
from ryabko import InputError, diagnose

T = np.arange(1000.0)


def seeded(name):
    return np.random.default_rng(zlib.crc32(name.encode()))


def noise(n=1000, lag=0.0, seed=0):
    return signal.lfilter([1], [1, -lag], np.random.default_rng(seed).normal(size=n + 200))[200:]


def kinds(x, **options):
    return [finding.kind for finding in diagnose(x, **options).findings]


@pytest.mark.parametrize("recipe", RECIPES)
def test_each_make_up_is_told(recipe):
    made = make(recipe, seeded(recipe), n=1500)
    assert made.faults(diagnose(made.values).findings) == []


@pytest.mark.parametrize("recording", ["heavy", "rounded", "gaps", "uneven"])
@pytest.mark.parametrize("recipe", ["white+cycle+trend", "ar1+step", "walk+stuck"])
def test_however_it_was_recorded(recipe, recording):
    made = make(recipe, seeded(recipe + recording), recording, n=1200)
    assert made.faults(diagnose(made.values, times=made.times).findings) == []


@pytest.mark.parametrize(
    "recipe", ["white", "walk", "flicker", "garch", "ar1+cycle+trend+step", "white+wave+spikes", "ar1+louder"]
)
def test_a_long_series(recipe):
    made = make(recipe, seeded(recipe), n=40_000)
    assert made.faults(diagnose(made.values).findings) == []


def test_a_long_series_shows_what_is_too_faint_for_a_stretch_of_it():
    t = np.arange(100_000)
    found = diagnose(noise(100_000, 0.03) + 0.05 * np.sin(t) + 0.1 * (t >= 70_000)).findings
    found = {finding.kind: finding for finding in found}
    assert set(found) == {"cycle", "step", "autoregression"}
    assert found["cycle"].period == pytest.approx(2 * np.pi, rel=1e-4)
    assert found["step"].start == pytest.approx(70_000, abs=1000)


def test_independent_noise_seldom_has_a_finding():
    rng = np.random.default_rng(4)
    wrong = [name for name, draw in INDEPENDENT.items() for n in (40, 200, 900) * 5 if kinds(draw(rng, n))]
    assert len(wrong) <= stats.binom.ppf(0.999, 15 * len(INDEPENDENT), 0.01), wrong


@pytest.mark.parametrize("recipe", ["white", "ar1", "walk", "white+wave"])
def test_size_of_the_residual_test(recipe):
    rng = seeded(recipe)
    rejected = sum(
        diagnose(make(recipe, rng, n=300).values, alpha=0.1).residual_test.reject for _ in range(50)
    )
    assert rejected <= stats.binom.ppf(0.999, 50, 0.1)


def test_the_residual_test_sees_what_no_kind_describes():
    shocks = noise(2045)
    test = diagnose(shocks[45:] + 0.4 * shocks[:-45]).residual_test
    assert (test.reject, test.approximate, test.finding) == (True, True, "correlation at long lags")


@pytest.mark.parametrize("lag", [0, 0.8, -0.5])
def test_precision_against_the_formulas_of_an_autoregression(lag):
    found = diagnose(5 * noise(10_000, lag))
    assert found.effective_n == pytest.approx(10_000 * (1 - lag) / (1 + lag), rel=0.1)
    assert found.standard_error == pytest.approx(5 / (1 - lag) / 100, rel=0.1)
    assert found.spacing == pytest.approx(np.ceil(np.log(0.05) / np.log(abs(lag))) if lag else 1, abs=1)


def test_a_random_walk_has_no_effective_sample_size():
    found = diagnose(np.cumsum(noise()))
    assert (found.effective_n, found.standard_error, found.spacing) == (None, None, None)
    assert "no effective sample size" in found.precision


def test_components_add_up_and_recover_the_parts():
    cycle, shocks = 3 * np.sin(T / 5), noise()
    x = 50 + cycle + 0.01 * T + 5 * (T >= 300) + shocks + 30 * (T == 77)
    x[600:640], x[900:910] = x[600], np.nan
    given = x.copy()
    found = diagnose(x)
    sound = ~np.isnan(found.residuals)
    assert set(found.components) == {"level", "trend", "cycle", "step", "outliers", "stuck", "noise"}
    np.testing.assert_array_equal(x, given)
    np.testing.assert_allclose(sum(found.components.values()), x)
    assert np.flatnonzero(~sound).tolist() == [77, *range(600, 640), *range(900, 910)]
    assert found.components["cycle"][sound] == pytest.approx(cycle[sound], abs=0.3)
    assert np.corrcoef(found.residuals[sound], shocks[sound])[0, 1] > 0.99
    assert [f.bits for f in found.findings] == sorted((f.bits for f in found.findings), reverse=True)


def test_the_bits_saved_against_the_ratio_of_variances():
    x = noise() + 2 * (T >= 400)
    gain = 500 * np.log2(x.var() / np.average([x[:400].var(), x[400:].var()], weights=[4, 6]))
    (step,) = diagnose(x).findings
    assert gain - 30 < step.bits < gain - np.log2(1000)


@pytest.mark.parametrize(
    ("x", "period"),
    [
        ((T % 144 < 40) * 20 + noise(), 144),
        ((T % 50 == 0) * 10 + noise(), 50),
        (T % 24, 24),
        (T % 2, 2),
        (np.sin(T / 7), 14 * np.pi),
        (np.tile(3 * noise(12), 84)[:1000] + noise(), 12),
        (np.sin(T / 4) * (1 + 0.8 * np.sin(T / 90)) + 0.1 * noise(), 8 * np.pi),
    ],
    ids=["timer", "pulses", "counter", "alternation", "no noise", "any shape", "wavering"],
)
def test_a_cycle_of_any_shape_is_one_finding(x, period):
    (cycle,) = diagnose(x).findings
    assert (cycle.kind, cycle.period) == ("cycle", pytest.approx(period, rel=0.002))


def test_many_steps_are_no_random_walk():
    found = diagnose(np.repeat(np.cumsum(4 * np.sign(noise(16))), 30 + np.arange(16) ** 2 % 70) + noise(880))
    assert [finding.kind for finding in found.findings] == ["step"] * 15


def test_slow_coarse_readings_are_not_stuck_but_clipped_ones_are():
    assert "stuck" not in kinds(np.round(np.cumsum(noise()) / 5))
    found = {f.kind: f for f in diagnose(np.minimum(5 * np.sin(T / 9) + 0.1 * noise(), 4)).findings}
    assert "highest value" in found["stuck"].sentence


CLOCKS = {
    "a long gap": T + 333 * (T > 500),
    "random": np.random.default_rng(1).exponential(size=1000).cumsum(),
    "newest first": T[::-1],
    "shuffled": np.random.default_rng(2).permutation(T),
    "slower later": np.append(T[:600], 600 + 7 * T[:400]),
}


@pytest.mark.parametrize("times", CLOCKS.values(), ids=CLOCKS)
def test_a_cycle_keeps_its_true_spacing(times):
    (cycle,) = diagnose(2 * np.sin(2 * np.pi * times / 37) + noise(), times=times).findings
    assert cycle.duration == pytest.approx(37, rel=0.002)


@pytest.mark.parametrize("times", [T // 10, T % 300, np.where(T % 3 == 1, np.nan, T), 0 * T])
def test_a_faulty_clock_is_mended(times):
    (cycle,) = diagnose(2 * np.sin(2 * np.pi * T / 37) + noise(), times=times).findings
    assert cycle.period == pytest.approx(37, rel=0.002)


def test_a_walk_that_moves_on_during_a_gap_has_no_step():
    x = np.cumsum(noise(6000))
    x[1000:5000] = np.nan
    assert kinds(x) == ["random_walk"]


def test_dates_give_the_words_and_tell_a_day_from_a_week():
    hours = np.arange(24 * 70)
    x = 2 * np.sin(hours * np.pi / 12) + np.sin(hours * np.pi / 84) + 4 * (hours >= 500) + noise(len(hours))
    found = diagnose(pd.Series(x, pd.date_range("2024-03-01", periods=len(x), freq="h", tz="UTC"))).findings
    assert sorted(finding.period or 0 for finding in found) == [0, 24, 168]
    for words in ("cycle of 24 hours", "cycle of 7 days (168 readings)", "at 2024-03-21 20:00 (index 500)"):
        assert any(words in finding.sentence for finding in found)


@pytest.mark.parametrize("unit", [1e-300, -1.0, 1e300])
def test_units_do_not_matter(unit):
    x = noise(500, 0.5) + 4 * (T[:500] >= 200)
    plain, scaled = diagnose(x).findings, diagnose(unit * x).findings
    assert [f.bits for f in scaled] == pytest.approx([f.bits for f in plain], abs=0.1)
    assert scaled[0].size == pytest.approx(unit * plain[0].size, rel=1e-4)


@pytest.mark.parametrize("x", [[], [1.0, 2.0], [3.0] * 99, [np.nan] * 99])
def test_too_little_is_not_applicable(x):
    found = diagnose(x)
    assert (found.findings, found.residual_test.applicable) == ([], False)
    assert "Not applicable" in str(found)


@pytest.mark.parametrize(
    ("x", "times", "words"),
    [
        (["on", "off"] * 20, None, "numbers"),
        (np.ones((40, 2)), None, "on its own"),
        (T, T[:5], "each of the 1,000"),
        (T[:20], ["noon"] * 20, "Convert"),
    ],
)
def test_bad_input(x, times, words):
    with pytest.raises(InputError, match=words):
        diagnose(x, times=times)


def test_the_serial_test_carries_findings_and_its_verdict_does_not_depend_on_them():
    x = noise(400) + np.sin(T[:400])
    result, bare = (
        ryabko.serial_independence_test(iter(x)),
        ryabko.serial_independence_test(x, diagnose=False),
    )
    (cycle,) = result.findings
    assert (result.pvalue, bare.findings) == (bare.pvalue, [])
    assert cycle.period == cycle["period"] == pytest.approx(2 * np.pi, rel=0.01)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["findings"] == [dict(cycle)]
    assert cycle.sentence in str(result)
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_findings_are_those_of_what_was_tested():
    walk = np.cumsum(noise(500))
    assert ryabko.serial_independence_test(walk, diff=1).findings == []
    assert ryabko.serial_independence_test("ab" * 50).findings == []
    halves = ryabko.Segments([walk[:250], 500 + walk[250:]])
    assert [finding.kind for finding in ryabko.serial_independence_test(halves).findings] == ["random_walk"]
