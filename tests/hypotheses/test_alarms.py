import math

import numpy as np
import pytest
from scipy import stats

from ryabko.hypotheses import alarms, sequential_ranks
from ryabko.hypotheses.alarms import Detector, Surprises


@pytest.mark.parametrize("cell", [1e-9, 2.0], ids=["distinct", "tied"])
def test_false_alarms_come_no_more_often_than_stated(sim, cell):
    found = Detector(100).update(np.round(sim.rng.standard_cauchy(30_000) / cell))
    assert 30 < len(found) <= 300


def test_the_statistic_against_its_recursion(sim):
    x = np.append(sim.noise(300), 1 + sim.noise(100))
    uniforms = np.random.default_rng(1).random(400)
    scores = [stats.norm.ppf((np.sum(x[:t] < x[t]) + uniforms[t]) / (t + 1)) for t in range(400)]
    _, weights, shifts, scales, slopes, swells, lags = map(np.array, zip(*alarms._CHANGES, strict=True))
    sums, t = np.zeros(len(weights)), -1
    while weights @ sums / weights.sum() < 1e4:
        t += 1
        past = np.array([scores[t - lag] if lag <= t else 0 for lag in lags])
        changed = stats.norm.pdf(scores[t], shifts + slopes * past, np.sqrt(scales**2 + swells * past**2))
        sums = (sums + 1) * changed / stats.norm.pdf(scores[t])
    first = Detector(1e4, np.random.default_rng(1)).update(x)[0]
    assert (first.index, first.bits) == (t, pytest.approx(math.log2(weights @ sums / weights.sum())))


@pytest.mark.parametrize("quiet", [1000, sequential_ranks.MAX_REMEMBERED, 50_000])
@pytest.mark.parametrize(
    ("fault", "finding"),
    [
        (lambda x: x + 1, "rise"),
        (lambda x: x - 9, "fall"),
        (lambda x: 3 * x, "more noise"),
        (np.zeros_like, "stuck"),
    ],
)
def test_a_fault_is_caught_soon_however_late(sim, quiet, fault, finding):
    first = Detector(1e7).update(np.append(sim.noise(quiet), fault(sim.noise(100))))[0]
    assert quiet <= first.index < quiet + 70
    assert first.index - first.ago == pytest.approx(quiet, abs=20)
    assert finding in first.finding


def test_batches_do_not_matter(sim):
    x = sim.ar(0.9, 1500)
    x[[3, 700]] = np.nan

    def run(cuts):
        detector, surprises, pieces = Detector(50), Surprises(learn=200), np.split(x, cuts)
        found = (detector.update(surprises.update(piece)) for piece in pieces)
        return [(start + a.index, a.ago) for start, own in zip([0, *cuts], found, strict=True) for a in own]

    assert run([]) == run([1, 150, 200, 201, 900]) == run(list(range(7, 1500, 7))) != []


@pytest.mark.parametrize("lag", [0.0, 0.8, 1.0])
def test_learned_lags_leave_the_shocks(sim, lag):
    surprises = Surprises(learn=1000)
    errors = surprises.update(100 + sim.ar(lag, 5000))
    assert surprises.lags.sum() == pytest.approx(lag, abs=0.05)
    assert np.isnan(errors[:1000]).all()
    assert Detector(1e6).update(errors) == []


@pytest.mark.parametrize(("lag", "spike"), [(0.8, 15), (0.8, -1000), (1.0, 30)])
def test_spikes_among_the_first_rows_do_not_spoil_the_learned_lags(sim, lag, spike):
    x = sim.ar(lag, 5000)
    x[[100, 333]] += spike
    surprises = Surprises(learn=1000)
    errors = surprises.update(x)
    assert surprises.lags.sum() == pytest.approx(lag, abs=0.05)
    assert Detector(1e6).update(errors) == []
