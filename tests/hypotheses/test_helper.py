"""The check of size that the other tests rely on."""

from types import SimpleNamespace

import pytest


def rejecting(sim, size, applicable=True):
    return lambda: SimpleNamespace(reject=sim.rng.random() < size, applicable=applicable)


@pytest.mark.parametrize(("draws", "level"), [(40, 0.2), (100, 0.1), (250, 0.05)])
def test_the_level_passes_and_three_times_it_fails(sim, draws, level):
    assert sum(sim.holds_level(rejecting(sim, level), draws, level) for _ in range(200)) >= 198
    assert sum(sim.holds_level(rejecting(sim, 3 * level), draws, level) for _ in range(200)) <= 10


def test_too_few_draws_are_refused(sim):
    with pytest.raises(ValueError, match="too few"):
        sim.holds_level(rejecting(sim, 0), 30, 0.05)


def test_a_result_that_is_not_applicable_is_no_pass(sim):
    assert not sim.holds_level(rejecting(sim, 0, applicable=False), 40, 0.2)
