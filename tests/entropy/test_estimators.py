"""Each estimator against a slow and obvious one."""

import math

import numpy as np
import pytest
import slow_entropy as slow
from hypothesis import given
from hypothesis import strategies as st
from noise import KINDS, capture

from ryabko.entropy import (
    collision,
    compression,
    lag,
    lrs,
    lz78y,
    markov,
    mcv,
    multi_mcw,
    multi_mmc,
    prediction,
    repeats,
    t_tuple,
)
from ryabko.entropy.views import View

every_kind = pytest.mark.parametrize("kind", KINDS)


@pytest.fixture(autouse=True)
def short_chunks(monkeypatch):
    """So that short captures cross many seams."""
    monkeypatch.setattr(prediction, "CHUNK", 192)


def views(kind, n, k):
    view = View.literal(capture(kind, n, k))
    return view, view.symbols.tolist()


def same(found, expected):
    return found is None if expected is None else found == pytest.approx(expected, abs=1e-9)


def record(board):
    return board.hits, board.longest_run


@every_kind
@pytest.mark.parametrize("n", [6011, 6012, 7001])
def test_estimators_for_bits(kind, n):
    view, bits = views(kind, n, 2)
    for module in (mcv, collision, markov, compression):
        name = module.__name__.rpartition(".")[2]
        assert same(module.estimate(view), getattr(slow, name)(bits)), name


@every_kind
@pytest.mark.parametrize("k", [2, 5, 256])
def test_tuple_estimates(kind, k):
    view, symbols = views(kind, 500, k)
    found = repeats.find_repeats(view)
    expected_t_tuple, expected_lrs, longest = slow.tuple_estimates(symbols)
    assert same(t_tuple.estimate(found), expected_t_tuple)
    assert same(lrs.estimate(found), expected_lrs)
    assert found.longest == longest


@pytest.mark.parametrize(("k", "span"), [(2, 58), (5, 19), (256, 7)])
@pytest.mark.parametrize("excess", [-1, 0, 1])
def test_repeats_about_as_long_as_a_sorting_key(k, span, excess):
    symbols = capture("uniform", 300, k)
    length = span + excess
    symbols[-length:] = symbols[10 : 10 + length]
    symbols[-length - 1] = (int(symbols[9]) + 1) % k
    view = View(symbols, k)
    assert (repeats._by_keys(view) is None) == (excess >= 0)
    assert repeats.shared_prefixes(view).tolist() == repeats._by_suffix_array(view).tolist()
    assert repeats.find_repeats(view).longest == length


@every_kind
@pytest.mark.parametrize("k", [2, 3, 200])
def test_lag(kind, k):
    view, symbols = views(kind, 700, k)
    assert record(lag.predict(view)) == slow.lag(symbols)


@pytest.mark.parametrize("period", [63, 64, 65, 127, 128, 129])
def test_lag_reaches_128_and_no_further(period):
    view = View.literal(np.resize(np.arange(period, dtype=np.uint8), 900))
    assert lag.predict(view).hits == (900 - period - 1 if period <= 128 else 0)


@pytest.mark.parametrize("kind", ["uniform", "skewed", "sticky", "drifting", "cycle"])
@pytest.mark.parametrize("k", [2, 7, 256])
def test_multi_mcw(kind, k):
    view, symbols = views(kind, 5000, k)
    assert record(multi_mcw.predict(view)) == slow.multi_mcw(symbols)


@every_kind
@pytest.mark.parametrize("k", [2, 3, 200])
@pytest.mark.parametrize("room", [25, 203, 100_000])
def test_the_predictors_with_tables_that_fill(kind, k, room):
    view, symbols = views(kind, 700, k)
    assert record(multi_mmc.predict(view, room)) == slow.multi_mmc(symbols, room)
    assert record(lz78y.predict(view, room)) == slow.lz78y(symbols, room)


@given(st.lists(st.integers(0, 2), min_size=2, max_size=90), st.integers(1, 60), st.booleans())
def test_short_sequences(values, room, binary):
    view = View.literal(np.array([0, 1, *values], np.uint8) % (2 if binary else 3))
    symbols = view.symbols.tolist()
    assert record(lag.predict(view)) == slow.lag(symbols)
    assert record(multi_mmc.predict(view, room)) == slow.multi_mmc(symbols, room)
    assert record(lz78y.predict(view, room)) == slow.lz78y(symbols, room)
    assert same(lrs.estimate(repeats.find_repeats(view)), slow.tuple_estimates(symbols)[1])
    if view.k == 2:
        assert same(collision.estimate(view), slow.collision(symbols))
        assert same(markov.estimate(view), slow.markov(symbols))


@pytest.mark.parametrize(("run", "guesses", "k"), [(40, 10**5, 2), (6, 10**6, 256), (200, 5000, 4)])
def test_a_long_run_sets_the_chance_at_which_it_would_be_rare(run, guesses, k):
    p = 2 ** -prediction.entropy_from_hits(guesses // k, run, guesses, k)
    assert slow.chance_of_no_run(p, run + 1, guesses) == pytest.approx(0.99, abs=1e-7)


def test_the_share_of_hits_sets_the_chance_where_runs_are_short():
    assert prediction.entropy_from_hits(7000, 5, 10_000, 2) == pytest.approx(
        slow.entropy_of_share(0.7, 10_000)
    )
    assert prediction.entropy_from_hits(10, 1, 10_000, 4) == 2
    assert prediction.entropy_from_hits(0, 0, 100, 256) == pytest.approx(-math.log2(1 - 0.01**0.01))
    assert prediction.entropy_from_hits(500, 500, 500, 2) == 0
