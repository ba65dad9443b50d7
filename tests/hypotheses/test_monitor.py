import numpy as np
import pytest
from scipy import stats

from ryabko import InputError, Monitor
from ryabko.hypotheses import monitor as module


@pytest.mark.parametrize("step", [1e-9, 2.0], ids=["distinct", "tied"])
def test_size_however_often_it_is_read(sim, step):
    def run():
        return Monitor(alpha=0.1, rng=sim.rng).update(np.round(sim.noise(600) / step))

    assert sim.holds_level(run, 100, 0.1)


def test_ranks_against_counting(sim, monkeypatch):
    monkeypatch.setattr(module, "MAX_REMEMBERED", 512)
    x, monitor = np.round(sim.noise(768)), Monitor(rng=np.random.default_rng(1))
    ranks = np.concatenate([monitor._ranks(piece) for piece in np.split(x, 6)])
    for t, uniform in enumerate(np.random.default_rng(1).random(768)):
        seen = x[t // 512 * 512 : t + 1]
        assert ranks[t] == pytest.approx((np.sum(seen < x[t]) + uniform * np.sum(seen == x[t])) / len(seen))
    assert stats.kstest(ranks, "uniform").pvalue > 1e-3


def test_batches_do_not_matter(sim):
    x = sim.ar(0.4, 400)
    x[[0, 100, 101, 299]] = np.nan
    whole, single, thirds = Monitor(), Monitor(), Monitor()
    expected = whole.update(x)
    pvalues = [single.update(value).pvalue for value in x]
    for piece in np.split(x, [100, 300]):
        thirds.update(piece)
    for other in (single, thirds):
        assert other.evidence == pytest.approx(whole.evidence)
        assert (other.n, other.result().rejected_at) == (396, expected.rejected_at)
    assert np.all(np.diff(pvalues) <= 0)
    assert expected.reject
    assert "lag 1" in expected.finding


@pytest.mark.parametrize(
    ("fault", "words"),
    [(lambda x: x + 1, "level"), (lambda x: 2.5 * x, "spread"), (lambda x: 0 * x, "spread")],
)
def test_a_late_fault_is_caught_soon(sim, fault, words):
    monitor = Monitor()
    assert not monitor.update(sim.noise(10_000)).reject
    result = monitor.update(fault(sim.noise(150)))
    assert 10_000 < result.rejected_at <= 10_150
    assert words in result.finding


def test_nothing_yet_and_bad_input():
    assert not Monitor().update([]).applicable
    with pytest.raises(InputError, match="number"):
        Monitor().update(["low", "high"])
