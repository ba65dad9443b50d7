"""Restart tests, conditioning and health tests."""

import math
from decimal import Decimal, localcontext
from fractions import Fraction
from itertools import groupby

import numpy as np
import pytest
from noise import capture
from scipy import stats

from ryabko import InputError
from ryabko.entropy import assess, conditioned_entropy, health, health_cutoffs, restart, restart_test


@pytest.mark.parametrize("h", [0.05, 0.5, 1, 1.3])
def test_the_sanity_cutoff_against_the_binomial_law(h):
    """With at most three symbols, two cannot both be over the cutoff by any chance that matters."""
    p = 2**-h
    tails = math.floor(1 / p) * stats.binom.sf(np.arange(1001), 1000, p)
    assert restart.sanity_cutoff(h) == np.argmax(tails <= restart.ALPHA)


def test_the_sanity_cutoff_for_many_symbols():
    """The union bound is all but exact so far in the tail."""
    tails = 256 * stats.binom.sf(np.arange(1001), 1000, 1 / 256)
    assert restart.sanity_cutoff(8) == np.argmax(tails <= restart.ALPHA) == 19
    assert restart.sanity_cutoff(1e-9) == 1000


@pytest.fixture
def small_matrix(monkeypatch):
    monkeypatch.setattr(restart, "SIDE", 100)
    return capture("uniform", 10_000, 4).reshape(100, 100)


def test_sound_restarts_pass(small_matrix):
    result = restart_test(small_matrix, 1.99)
    assert (result.h_r, result.h_c) == tuple(
        assess(m.ravel()).h_original for m in (small_matrix, small_matrix.T)
    )
    assert (result.passed, result.result) == (True, min(result.h_r, result.h_c))
    assert restart_test(small_matrix.tobytes(), 1.2).result == 1.2
    assert restart_test(small_matrix, 1.99, iid=True).h_c == assess(small_matrix.ravel()).literal["mcv"]


def test_a_source_that_always_starts_alike_fails_the_sanity_check(small_matrix):
    small_matrix[:, 0] = 3
    result = restart_test(small_matrix, 1.5)
    assert (result.passed, result.result, result.largest_count) == (False, 0, 100)
    assert "occurs 100 times" in str(result)


def test_restarts_that_follow_each_other_fail_in_the_columns(small_matrix):
    small_matrix[:, :60] = (small_matrix[0, :60] + np.arange(100)[:, None]) % 4
    result = restart_test(small_matrix, 1.0)
    assert result.largest_count <= result.cutoff
    assert (result.passed, result.failure[:11]) == (False, "the columns")


def test_the_iid_track_tests_the_columns_too(small_matrix):
    small_matrix[1::2, 50:58] = small_matrix[::2, 50:58]
    small_matrix[1::2, 70:78] = small_matrix[::2, 70:78]
    small_matrix[:, 50:] = small_matrix[:, 50:][:, np.random.default_rng(0).permutation(50)]
    assert restart_test(small_matrix, 1.0, iid=True).failure == "the columns fail the IID tests"


def test_bad_restart_input(small_matrix):
    with pytest.raises(InputError, match="exactly"):
        restart_test(small_matrix.ravel()[1:], 1)
    with pytest.raises(InputError, match="at most 2"):
        restart_test(small_matrix, 2.5)


@pytest.mark.parametrize(
    ("n_in", "n_out", "n_w", "h_in"),
    [
        (512, 256, 256, 256),
        (256, 256, 256, 255.5),
        (64, 128, 128, 60),
        (8, 4, 4, 7),
        (4096, 256, 128, 3000),
        (9, 1, 8, 1e-4),
    ],
)
def test_conditioning_against_plain_high_precision(n_in, n_out, n_w, h_in):
    with localcontext(prec=80):
        two, n = Decimal(2), min(n_in, n_out, n_w)
        high = two ** -Decimal(h_in)
        low = (1 - high) / (two**n_in - 1)
        spread = two ** (n_in - n)
        worst = max(spread * low + high, (spread + (2 * n * spread * two.ln()).sqrt()) * low)
        expected = float(-min(worst, Decimal(1)).ln() / two.ln())
    assert conditioned_entropy(n_in, n_out, n_w, h_in) == pytest.approx(expected, abs=1e-10)
    assert conditioned_entropy(n_in, n_out, n_w, h_in, 0.9) == pytest.approx(min(expected, 0.9 * n_out))
    assert conditioned_entropy(n_in, n_out, n_w, h_in, 1) == pytest.approx(min(expected, 0.999 * n_out))


@pytest.mark.parametrize("arguments", [(0, 8, 8, 1), (8, 8, 8, 9), (8, 8, 8, math.nan), (8, 8, 8, 4, 1.5)])
def test_bad_conditioners(arguments):
    with pytest.raises(InputError):
        conditioned_entropy(*arguments)


@pytest.mark.parametrize(
    ("h", "binary"), [(0.01, True), (0.3, True), (1, True), (0.7, False), (3.3, False), (8, False)]
)
@pytest.mark.parametrize("power", [20, 40])
def test_health_cutoffs_are_the_least_that_keep_the_rate(h, binary, power):
    run, count, window = health_cutoffs(h, binary=binary, alpha=2.0**-power)
    assert window == (1024 if binary else 512)
    assert Fraction(str(h)) * (run - 1) >= power > Fraction(str(h)) * (run - 2)
    assert stats.binom.sf(count - 1, window, 2**-h) <= 2.0**-power < stats.binom.sf(count - 2, window, 2**-h)


@pytest.mark.parametrize("h", [0, -1, 1.5, math.inf, "1"])
def test_bad_health_entropies(h):
    with pytest.raises(InputError, match="number of bits"):
        health_cutoffs(h, binary=True)


def test_health_alarms_are_counted_and_come_at_the_stated_rate():
    samples = capture("uniform", 200_000, 4)
    found = health.check_health(samples, 2, False, 0.1)
    repetition, proportion = found["repetition_count"], found["adaptive_proportion"]
    runs = [len(list(run)) for _, run in groupby(samples.tolist())]
    assert (repetition["highest"], repetition["alarms"]) == (max(runs), sum(run >= 3 for run in runs))
    counts = [samples[i : i + 512].tolist().count(samples[i]) for i in range(0, 199_489, 512)]
    assert (proportion["highest"], proportion["alarms"]) == (
        max(counts),
        sum(c >= proportion["cutoff"] for c in counts),
    )
    assert 0.7 < repetition["alarms"] / repetition["expected"] < 1
    assert abs(proportion["alarms"] - proportion["expected"]) < 3 * math.sqrt(proportion["expected"])
