import dataclasses
import json
import math
import pickle

import numpy as np
import pytest

from ryabko import InputError, Result
from ryabko.core.montecarlo import make_rng, monte_carlo_pvalue
from ryabko.core.sizes import format_bits, parse_size

RESULT = Result(
    test="<b>Test</b>",
    null="the coin is fair",
    statistic=np.float64(7),
    pvalue=2**-7,
    alpha=0.01,
    n=np.int64(9),
    method="bound",
    details={"lags": np.array([1.5, math.nan])},
)


def test_a_result_states_null_and_verdict():
    assert "the coin is fair" in str(RESULT)
    assert "Rejected at level 0.01 (p ≤ 0.00781)" in str(RESULT)
    assert "p ≈" in str(dataclasses.replace(RESULT, approximate=True))
    assert "<b>" not in RESULT._repr_html_()


def test_a_result_is_frozen_strict_json_and_picklable():
    with pytest.raises(dataclasses.FrozenInstanceError):
        RESULT.pvalue = 0
    assert json.loads(json.dumps(RESULT.to_dict(), allow_nan=False))["lags"] == [1.5, None]
    assert pickle.loads(pickle.dumps(RESULT)).to_dict() == RESULT.to_dict()


def test_monte_carlo_counts_the_observation_and_near_ties():
    draws = np.array([0.1, 0.3 - 1e-13, 0.5, math.nan])
    assert monte_carlo_pvalue(0.3, lambda size: draws, 4).pvalue == 4 / 5


@pytest.mark.parametrize("stop_after", [None, 5])
def test_size_of_monte_carlo_pvalues(stop_after):
    rng = np.random.default_rng(0)
    pvalues = [
        monte_carlo_pvalue(rng.random(), rng.random, 99, stop_after=stop_after).pvalue for _ in range(4000)
    ]
    for alpha in (0.02, 0.1, 0.5):
        assert np.mean(np.array(pvalues) <= alpha) == pytest.approx(alpha, abs=3 * math.sqrt(alpha / 4000))


def test_the_default_seed_is_fixed_and_apart_from_the_callers():
    assert make_rng(None)[0].random() == make_rng(0)[0].random() != np.random.default_rng(0).random()


@pytest.mark.parametrize(
    ("text", "size"), [("4096", 4096), ("1.5 KiB", 1536), ("2M", 2**21), ("2MB", 2_000_000)]
)
def test_sizes(text, size):
    assert parse_size("size", text) == size


@pytest.mark.parametrize("text", ["", "-1", "0", "1 parsec", "0.1", True])
def test_bad_sizes(text):
    with pytest.raises(InputError):
        parse_size("size", text)


def test_amounts_are_never_rounded():
    assert [format_bits(bits) for bits in (1, 8192, 8200, 2**33)] == ["1 bit", "1 KiB", "8,200 bits", "1 GiB"]
