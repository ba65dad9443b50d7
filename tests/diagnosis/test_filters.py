import math

import numpy as np
import pytest
from scipy import linalg, special, stats

from ryabko.diagnosis.allan import allan_deviation
from ryabko.diagnosis.filters import Filter
from ryabko.diagnosis.kinds.long_memory import LongMemory
from ryabko.diagnosis.kinds.step import best_partition
from ryabko.diagnosis.law import TAIL_BITS, fit_law

NOISES = {
    "ar1": ([0.8], [], []),
    "ar3": ([1.1, -0.7, 0.2], [], []),
    "walk": ([], [1.0], [1.0]),
    "veiled walk": ([], [1.0], [0.3]),
    "walk with lags": ([0.5, -0.2], [1.0], [0.6]),
    "two poles": ([], [0.9, 0.4], [0.3, 0.2]),
}


def response(lags, poles, kicks, size):
    """What one shock becomes, step by step."""
    slow = [1.0] + [sum(k * p ** (t - 1) for p, k in zip(poles, kicks, strict=True)) for t in range(1, size)]
    out = []
    for t in range(size):
        out.append(slow[t] + sum(lag * out[t - k] for k, lag in enumerate(lags, 1) if k <= t))
    return np.array(out)


@pytest.mark.parametrize("noise", NOISES.values(), ids=NOISES)
def test_against_a_cholesky_factor_across_gaps(noise):
    rng = np.random.default_rng(1)
    skips = np.zeros(60, np.int32)
    skips[[0, 9, 10, 25, 40, 41]] = 50, 1, 3, 37, -1, 1
    used = skips >= 0
    times = np.cumsum(skips[used] + 1) - 1
    mixing = np.tril(linalg.toeplitz(response(*noise, times[-1] + 1)))[times]
    factor = np.linalg.cholesky(mixing @ mixing.T)
    values, other = rng.normal(size=60), rng.normal(size=60) * used
    values[used] = factor @ rng.normal(size=59)
    whitener = Filter(*map(np.array, noise), skips)
    assert whitener.whiten(values)[used] == pytest.approx(np.linalg.solve(factor, values[used]), abs=0.01)
    assert whitener.widening == pytest.approx(np.log2(np.diag(factor)).sum(), abs=0.01)
    assert values @ whitener.transposed(other) == pytest.approx(whitener.whiten(values) @ other)


@pytest.mark.parametrize("noise", NOISES.values(), ids=NOISES)
def test_the_information_in_a_stretch_is_its_whitened_length(noise):
    whitener = Filter(*map(np.array, noise), np.append(1, np.zeros(399)).astype(np.int32))
    for width in (1, 7, 90):
        box = whitener.whiten((np.abs(np.arange(400) - 100 - (width - 1) / 2) < width / 2) * 1.0)
        assert whitener.box_information(np.array([width]))[0] == pytest.approx(box @ box, rel=0.02)


@pytest.mark.parametrize("d", [0.1, 0.5, 0.85])
def test_long_memory_against_the_binomial_series(d):
    lags = np.array([1, 2, 5, 30, 300, 2000])
    poles, kicks = LongMemory(d).poles(4000)
    expected = np.exp(special.gammaln(lags + d) - special.gammaln(d) - special.gammaln(lags + 1))
    assert poles ** (lags[:, None] - 1) @ kicks == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("tail", [1, 4, math.inf])
def test_the_laws_length_against_scipy(tail):
    errors = 3 * stats.t(min(tail, 1e9)).rvs(4000, random_state=2)
    law = fit_law(errors, 4000)
    expected = -stats.t(min(law.tail, 1e9), scale=math.sqrt(law.variance)).logpdf(errors).sum() / math.log(2)
    assert law.tail == tail
    assert law.bits == pytest.approx(expected + TAIL_BITS * (not law.normal))


def test_the_partition_against_trying_every_one():
    values = np.random.default_rng(3).normal(size=11) + np.repeat([0, 3, 0], [4, 3, 4])
    starts, found = best_partition(np.append(0, np.cumsum(values)), 1, 2.0), [11]
    while starts[found[0]]:
        found.insert(0, starts[found[0]])

    def cost(cuts):
        return sum(len(part) * part.var() + 2 for part in np.split(values, cuts))

    every = [[i + 1 for i in range(10) if mask >> i & 1] for mask in range(1024)]
    assert found[:-1] == min(every, key=cost)


def test_allan_deviation_against_the_nbs_data():
    """Riley, "Handbook of Frequency Stability Analysis", the overlapping deviation of the nine NBS values."""
    values = np.array([892, 809, 823, 798, 671, 644, 883, 903, 677.0])
    widths, deviations = allan_deviation(values, np.arange(9.0))
    assert widths.tolist() == [1, 2]
    assert deviations == pytest.approx([91.22945, 85.95287])


def test_allan_deviation_takes_no_difference_across_a_gap():
    times = np.append(np.arange(50.0), 500 + np.arange(50.0))
    widths, deviations = allan_deviation(0.1 * times, times)
    assert deviations[:2] == pytest.approx(0.1 * widths[:2] / math.sqrt(2))
