"""Every remedy that a message names, tried on the input that drew the message."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

from ryabko import (
    InputError,
    Segments,
    estimate_order,
    gof,
    homogeneity_test,
    identity_test,
    independence_test,
)
from ryabko import serial_independence_test as serial

RNG = np.random.default_rng(7)
X, Y = RNG.normal(size=(2, 60))
BITS, OTHER = RNG.integers(2, size=(2, 60))
LABELS = RNG.choice(list("abc"), 60)
WIDE = RNG.integers(200, size=(60, 12)).astype(np.uint8)
TIED = np.round(2 * X)
SHORT = {"n_resamples": 99}
CHAIN = {"order": 1, "code": "krichevsky"}

# The words of the message, the call that draws it, and each change of its options that it advises.
OPTIONS = [
    ("coarser partition", partial(serial, WIDE, code="krichevsky"), [{"partition": [100.0]}]),
    (
        "not both",
        partial(serial, BITS, alphabet=2, partition=[0.5]),
        [{"alphabet": None}, {"partition": None}],
    ),
    ("Drop partition", partial(serial, LABELS, partition=[0.5]), [{"partition": None}]),
    ("Drop partition", partial(serial, LABELS, partition="dyadic"), [{"partition": None}]),
    ("List every possible value", partial(serial, LABELS, **CHAIN, alphabet="ab"), [{"alphabet": "abcd"}]),
    ("Drop diff", partial(serial, LABELS, diff=1), [{"diff": 0}]),
    ('Use calibration="auto"', partial(serial, X, calibration="shift"), [{"calibration": "auto"}]),
    (
        "larger alpha",
        partial(serial, X, alpha=1e-9, calibration="permutation"),
        [{"alpha": 0.01}, {"calibration": "bound"}],
    ),
    (
        "takes one partition",
        partial(serial, X, **CHAIN, partition="quantile", calibration="permutation"),
        [{"partition": [0.0]}, {"calibration": "bound"}],
    ),
    (
        "takes one partition",
        partial(independence_test, X, Y, **CHAIN, partition=[[0.0], [-1, 1]], calibration="permutation"),
        [{"partition": [0.0]}, {"calibration": "bound"}],
    ),
    (
        'Use calibration="bound"',
        partial(independence_test, BITS, OTHER, **CHAIN, past="joint", calibration="shift"),
        [{"calibration": "bound"}],
    ),
    (
        "breaks up a chain",
        partial(homogeneity_test, BITS, OTHER, **CHAIN, calibration="permutation"),
        [{"calibration": "bound"}, {"calibration": "shift"}],
    ),
    (
        "Drop one or the other",
        partial(homogeneity_test, BITS, OTHER, **CHAIN, independent=True),
        [{"order": 0}, {"independent": False}],
    ),
    ("Drop order, code", partial(homogeneity_test, X, Y, paired=True, code="R"), [{"code": "auto"}]),
    ("list the letters", partial(identity_test, LABELS, [0.25] * 4), [{"alphabet": "abcd"}]),
    (
        "one list of cell edges",
        partial(identity_test, X, [0.5, 0.5], partition="quantile"),
        [{"partition": [0.0]}],
    ),
    (
        "Drop partition, or give the edges",
        partial(identity_test, X, stats.norm(), partition="dyadic"),
        [{"partition": None}, {"partition": [0.0]}],
    ),
    (
        "Leave params out",
        partial(gof.vasicek_song_test, X, stats.norm(), params=(0, 1), **SHORT),
        [{"params": None}],
    ),
    ('resolution="auto"', partial(gof.vasicek_song_test, TIED, "normal", **SHORT), [{"resolution": "auto"}]),
    (
        'resolution="auto"',
        partial(gof.normality_test, TIED, resolution=None, **SHORT),
        [{"resolution": "auto"}],
    ),
    (
        'resolution="auto"',
        partial(gof.knn_normality_test, TIED, **SHORT),
        [{"resolution": "auto"}, {"k": 20}],
    ),
    (
        'Use principle="lm"',
        partial(gof.maxent_normality_test, X, hac=True, principle="lr", **SHORT),
        [{"principle": "lm"}],
    ),
    (
        "Leave support out",
        partial(gof.maxent_test, X, "normal", "t1", support=(-9, 9), **SHORT),
        [{"support": None}],
    ),
]

# The words, the call that draws them, and the call on data changed as they advise.
DATA = [
    ("with NaN", lambda: independence_test(X, Y[1:]), lambda: independence_test(X, np.append(np.nan, Y[1:]))),
    (
        "with NaN",
        lambda: homogeneity_test(X, Y[1:], paired=True),
        lambda: homogeneity_test(X, np.append(np.nan, Y[1:]), paired=True),
    ),
    ("with NaN", lambda: serial(np.append(X, np.inf)), lambda: serial(np.append(X, np.nan))),
    ("Put time down the rows", lambda: serial(np.array([X, Y])), lambda: serial(np.array([X, Y]).T)),
    ("Segments", lambda: serial([list(X), list(Y[1:])]), lambda: serial(Segments([X, Y[1:]]))),
    (
        "give a mapping",
        lambda: identity_test(LABELS, stats.norm()),
        lambda: identity_test(LABELS, dict.fromkeys("abc", 1 / 3)),
    ),
    (
        "a distribution for each",
        lambda: identity_test(np.c_[X, Y], [stats.norm()] * 3),
        lambda: identity_test(np.c_[X, Y], [stats.norm()] * 2),
    ),
    (
        "compressed",
        lambda: gof.normality_test(np.ma.masked_less(X, -1)),
        lambda: gof.normality_test(np.ma.masked_less(X, -1).compressed(), **SHORT),
    ),
]


@pytest.mark.parametrize(("words", "call", "changes"), OPTIONS, ids=[case[0] for case in OPTIONS])
def test_the_options_that_a_message_advises(words, call, changes):
    with pytest.raises(InputError, match=words):
        call()
    assert all(call(**change).applicable for change in changes)


@pytest.mark.parametrize(("words", "call", "mended"), DATA, ids=[case[0] for case in DATA])
def test_the_data_that_a_message_asks_for(words, call, mended):
    with pytest.raises(InputError, match=words):
        call()
    assert mended().applicable


def test_the_remedies_of_the_estimators():
    with pytest.raises(InputError, match=r"such as \[0.0\]"):
        estimate_order(X)
    assert estimate_order(X, partition=[0.0]) == 0
    repeated = np.append(X, [0.0] * 8)
    with pytest.raises(InputError, match="Raise k"):
        gof.knn_entropy(repeated)
    assert np.isfinite([gof.knn_entropy(repeated, 8), gof.knn_entropy(repeated, repeats="drop")]).all()
    with pytest.raises(InputError, match="window of at least") as caught:
        gof.vasicek_entropy(repeated, 2)
    assert np.isfinite(
        gof.vasicek_entropy(repeated, int(str(caught.value).split("at least ")[1].split(",")[0]))
    )


def test_the_remedies_of_results_that_are_not_applicable():
    assert "Give a partition" in serial(X, 1).reason
    assert serial(X, 1, code="krichevsky", partition=[0.0]).applicable
    walks = np.cumsum(np.random.default_rng(8).normal(0.3, 1, (2, 200)), axis=1)
    assert "difference them" in homogeneity_test(*walks).reason
    assert homogeneity_test(*walks, diff=1).applicable
