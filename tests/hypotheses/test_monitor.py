import numpy as np
import pytest
from scipy import stats

from ryabko import InputError, Monitor
from ryabko.hypotheses import sequential_ranks


@pytest.mark.parametrize("step", [1e-9, 2.0], ids=["distinct", "tied"])
def test_size_however_often_it_is_read(sim, step):
    def run():
        return Monitor(alpha=0.1, rng=sim.rng).update(np.round(sim.noise(600) / step))

    assert sim.holds_level(run, 100, 0.1)


def test_ranks_against_counting(sim, monkeypatch):
    monkeypatch.setattr(sequential_ranks, "MAX_REMEMBERED", 256)
    x, uniforms, ranker = (
        np.round(sim.noise(1024), 2),
        sim.rng.random(1024),
        sequential_ranks.SequentialRanks(),
    )
    ranks = np.concatenate(
        [ranker.take(*pair) for pair in zip(np.split(x, 8), np.split(uniforms, 8), strict=True)]
    )
    marks = np.unique(x[:256])
    # Later values count as tied if no remembered value parts them.
    cells = np.array([np.sum(marks < value) + np.sum(marks <= value) for value in x])
    for t, uniform in enumerate(uniforms):
        seen = cells[: t + 1]
        assert ranks[t] == pytest.approx(
            (np.sum(seen < cells[t]) + uniform * np.sum(seen == cells[t])) / (t + 1)
        )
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
