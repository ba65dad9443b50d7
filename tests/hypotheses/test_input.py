"""Spellings of the same data, missing values, differencing, and bad input."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

from ryabko import (
    InputError,
    Segments,
    estimate_order,
    homogeneity_test,
    identity_test,
    independence_test,
    serial_independence_test,
)

TESTS = [
    serial_independence_test,
    lambda x: serial_independence_test(x, 1, code="R", calibration="bound"),
    lambda x: independence_test(x, np.arange(len(x)) % 7),
    lambda x: homogeneity_test(x[:50], x[50:]),
    lambda x: identity_test(x, [0.2, 0.3, 0.5]),
]


@pytest.mark.parametrize("test", TESTS)
def test_every_container_gives_the_same_result(sim, test):
    x = sim.chain(0.4, 120, 3)
    words = np.array(["ant", "bee", "cat"])[x].tolist()
    numbers = [x.tolist(), tuple(x), bytes(x.tolist()), pd.Series(x, dtype="Int64"), pl.Series(x), x[:, None]]
    numbers += [x.astype(kind) for kind in ("u1", ">i2", "u8", "f2", "f8", object, str)]
    labels = [words, "".join(word[0] for word in words), pd.Series(words), pd.Categorical(words)]
    labels += [pl.Series(words), pl.Series(words, dtype=pl.Categorical), np.array(words, "S")]
    expected = test(x)
    for data in numbers + labels:
        result = test(data)
        assert (result.statistic, result.pvalue, result.n) == (expected.statistic, expected.pvalue, 120)


def test_every_kind_of_gap_splits_the_series(sim):
    x = np.round(100 * sim.ar(0.3, 90))
    expected = serial_independence_test(Segments([x[1:40], x[42:]]))
    gaps = np.isin(np.arange(90), [0, 40, 41])
    nones = [None if gap else int(value) for gap, value in zip(gaps, x, strict=True)]
    masked = np.ma.masked_array(x, gaps)
    for data in (np.where(gaps, np.nan, x), nones, pd.Series(nones, dtype="Int64"), pl.Series(nones), masked):
        result = serial_independence_test(data)
        assert (result.statistic, result.n) == (expected.statistic, 87)
        assert "Missing values left out: 3" in result.notes[0]
    assert serial_independence_test(["a", "b", float("nan"), None, "b"] * 5).n == 15


def test_a_gap_in_one_series_is_a_gap_in_all(sim):
    x, y = sim.noise(60), sim.noise(60)
    expected = independence_test(Segments([x[:9], x[10:]]), Segments([y[:9], y[10:]]))
    x[9] = np.nan
    before = x.copy()
    assert independence_test(x, y).statistic == expected.statistic
    assert np.array_equal(x, before, equal_nan=True)


def test_converter_readings_are_numbers(sim):
    x = np.round(30_000 + 2000 * sim.ar(0.5, 800)).astype(np.uint16)
    result = serial_independence_test(x, code="R", calibration="bound")
    assert result.reject
    assert "quantile" in result.partition


def test_differencing(sim):
    x = np.cumsum(sim.rng.integers(-50, 50, 300))
    x -= x.min()
    steps = np.diff(x)
    for data in (x, x.astype(np.uint16), x / 10):
        result = serial_independence_test(data, diff=1, seasonal_diff=12)
        assert result.statistic == serial_independence_test(steps[12:] - steps[:-12]).statistic
    assert "creates dependence" in result.notes[0]
    assert serial_independence_test(Segments([x[:100], x[100:101], x[101:]]), diff=2).n == 295


def test_a_rerun_agrees_and_records_its_seed(sim):
    x = sim.noise(100)
    first, again, other = (serial_independence_test(x, rng=rng) for rng in (None, None, 5))
    assert first == again
    assert (first.seed, other.seed, first.statistic) == (0, 5, other.statistic)
    assert first.pvalue != other.pvalue
    document = json.loads(json.dumps(first.to_dict(), allow_nan=False))
    assert {"seed", "bits_per_sample", "assumes", "code", "partition", "evidence_by_lag"} <= set(document)


@pytest.mark.parametrize(
    ("run", "reason"),
    [
        (lambda: serial_independence_test([]), "too few"),
        (lambda: serial_independence_test([None] * 20), "too few"),
        (lambda: serial_independence_test([2.5] * 20), "constant"),
        (lambda: serial_independence_test(range(50), diff=1), "constant"),
        (lambda: serial_independence_test(np.sin(range(50)), 1), "partition"),
        (lambda: independence_test(range(20), [1] * 20), "series 2 is constant"),
        (lambda: independence_test(range(99), np.sin(np.arange(99) ** 2)), "its own past"),
        (lambda: homogeneity_test("abab", []), "sample 2 has 0"),
        (lambda: homogeneity_test(range(200), range(200)), "independent stretches"),
        (lambda: identity_test(b""), "no values"),
        (lambda: identity_test([], stats.norm()), "no values"),
    ],
)
def test_not_applicable(run, reason):
    result = run()
    assert (result.applicable, result.reject, result.pvalue) == (False, False, 1)
    assert reason in result.reason


X = np.sin(np.arange(40.0) ** 2)


@pytest.mark.parametrize(
    ("run", "words"),
    [
        (lambda: serial_independence_test(5), "type int"),
        (lambda: serial_independence_test({1, 2}), "type set"),
        (lambda: serial_independence_test([[1, 2], [3]]), "Segments"),
        (lambda: serial_independence_test([X, X]), "Segments"),
        (lambda: serial_independence_test(X * 1j), "complex"),
        (lambda: serial_independence_test([1, np.inf]), "index 1 is infinite"),
        (lambda: serial_independence_test(X, -1), "order"),
        (lambda: serial_independence_test(X, alpha=5), "alpha"),
        (lambda: serial_independence_test(X, code="zip"), "zlib"),
        (lambda: serial_independence_test(X, calibration="shift"), "Shifts keep"),
        (lambda: serial_independence_test(X, calibration="permutation", alpha=1e-12), "bound"),
        (lambda: serial_independence_test(X, partition=[1, 0]), "increasing"),
        (lambda: serial_independence_test(X, partition=stats.gamma), "parameter"),
        (lambda: serial_independence_test("ab" * 9, diff=1), "Labels"),
        (lambda: serial_independence_test("abc" * 9, code="R", alphabet="ab"), "'c'"),
        (lambda: independence_test(X), "2 to 16"),
        (lambda: independence_test(X, X[1:]), "40 and 39"),
        (lambda: homogeneity_test(X), "2 to"),
        (lambda: homogeneity_test(X, "abab"), "numbers and others labels"),
        (lambda: identity_test([0, 1, 2]), "2 letters and the data 3"),
        (lambda: identity_test([0, 1], [0.5, 0.6]), "sum to 1"),
        (lambda: identity_test([0, 1], "uniform"), "null must be"),
        (lambda: identity_test([0, 1], lambda x: 0.25), "log-probability"),
        (lambda: identity_test(X, stats.norm(), partition="dyadic"), "fixed beforehand"),
        (lambda: estimate_order(X), "partition"),
    ],
)
def test_bad_input_names_its_cause(run, words):
    with pytest.raises(InputError, match=words):
        run()
