"""Kraft's inequality where the searches fire, which the contract test's short words seldom make them do."""

import itertools

import numpy as np
import pytest
from recurrences import sound

from ryabko import codes
from ryabko.codes.base import log2_mean
from ryabko.codes.stream.bets import near_zero_bits

NAMES = "linear lattice lagged carry repeats collision bias neighbours hamming histogram periodic spectrum"


@pytest.mark.parametrize(
    ("name", "options", "width", "length"),
    [
        ("linear", {}, 2, 5),
        ("lagged", {"confirmations": 1}, 3, 4),
        ("lattice", {"max_terms": 1}, 3, 4),
        ("collision", {}, 3, 4),
        ("spectrum", {}, 1, 11),
        ("bookstack", {}, 2, 5),
    ],
)
def test_kraft_inequality_by_enumeration(name, options, width, length):
    code, size = codes.get(name, **options), 2**width
    words = itertools.product(range(size), repeat=length)
    assert sum(2.0 ** -code.length(np.array(word), size) for word in words) <= 1 + 1e-9


def test_the_bet_on_small_residuals_is_fair():
    residuals = itertools.product(np.arange(16, dtype=np.uint64) << np.uint64(60), repeat=2)
    assert log2_mean([near_zero_bits(np.array(pair), 4) for pair in residuals]) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("name", NAMES.split())
@pytest.mark.parametrize("width", [8, 32])
def test_size_on_sound_words(name, width):
    code = codes.get(name, max_terms=16) if name == "lattice" else codes.get(name)
    savings = np.array([code.saving(sound(1500, width, seed), width).bits for seed in range(60)])
    assert np.count_nonzero(savings >= np.log2(20)) <= 3
