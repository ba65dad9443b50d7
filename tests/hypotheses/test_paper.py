"""Tests (11), (12), (15) and (16) and the partition scheme, against the paper's formulas and tables."""

import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from ryabko import (
    Segments,
    codes,
    estimate_order,
    homogeneity_test,
    identity_test,
    independence_test,
    serial_independence_test,
)

PAPER = {"code": "R", "calibration": "bound"}


@pytest.fixture(scope="module")
def tables():
    return runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "studies" / "reproduce_tables.py"))


def test_identity_against_equation_11(sim):
    x = sim.chain(0.8, 90, 3)
    code, law = sim.r_length([x], 3), np.array([0.2, 0.3, 0.5])
    expected = -np.log2(law[x]).sum() - code
    for null in (law, dict(enumerate(law)), lambda s: np.log(law[s]).sum(), lambda s: np.log2(law[s]).sum()):
        assert identity_test(x, null, code="R").statistic == pytest.approx(expected)
    assert identity_test(x, law, code="R").pvalue == pytest.approx(2**-expected)
    rows = sim.rng.dirichlet([5] * 3, 9)
    expected = -np.log2(rows[3 * x[:-2] + x[1:-1], x[2:]]).sum() - code
    assert identity_test(x, rows, code="R").statistic == pytest.approx(expected)


def test_fair_bits_in_every_spelling(sim):
    bits = sim.chain(0.7, 96)
    text = "".join(map(str, bits))
    for x in (bits, text, text.encode(), bytes(bits.tolist()), np.packbits(bits).tobytes(), bits == 1):
        result = identity_test(x, code="R")
        assert (result.n, result.statistic) == (96, pytest.approx(96 - sim.r_length([bits], 2)))
    assert identity_test([1] * 50).reject


@pytest.mark.parametrize("order", [0, 1, 2])
def test_against_equations_12_15_and_16(sim, order):
    x, y = ([sim.chain(0.8, 50, size), sim.chain(0.6, 30, size)] for size in (2, 3))
    expected = sim.empirical(y, order) - sim.r_length(y, 3)
    assert serial_independence_test(Segments(y), order, **PAPER).statistic == pytest.approx(expected)
    both = [3 * a + b for a, b in zip(x, y, strict=True)]
    expected = sim.empirical(x, order) + sim.empirical(y, order) - sim.r_length(both, 6)
    assert independence_test(Segments(x), Segments(y), order=order, **PAPER).statistic == pytest.approx(
        expected
    )
    expected = (
        sim.empirical(x + y, order) - sim.r_length(x, 3) - sim.r_length(y[:1], 3) - sim.r_length(y[1:], 3)
    )
    assert homogeneity_test(Segments(x), *y, order=order, **PAPER).statistic == pytest.approx(expected)


def test_the_two_nulls_of_independence(sim):
    x = sim.chain(0.5, 2001)
    assert independence_test(x[1:], x[:-1], order=1, **PAPER).statistic > 1900
    assert not independence_test(x[1:], x[:-1], order=1, past="joint", **PAPER).reject
    assert independence_test(x, x ^ (sim.rng.random(2001) < 0.3), order=1, past="joint", **PAPER).reject


@pytest.mark.parametrize("code", ["R", "zlib", codes.Mix(["krichevsky", "bz2"])], ids=str)
def test_size_of_the_bound(sim, code):
    options = {"code": code, "alpha": 0.2}
    bound = options | {"calibration": "bound", "order": 1}
    for run in (
        lambda: identity_test(sim.chain(0.8, 60), [[0.8, 0.2], [0.2, 0.8]], **options),
        lambda: identity_test(sim.noise(60), stats.norm(), **options),
        lambda: serial_independence_test(sim.chain(0.8, 60), **bound),
        lambda: independence_test(sim.chain(0.8, 60), sim.chain(0.3, 60), **bound),
        lambda: homogeneity_test(sim.chain(0.8, 60), sim.chain(0.8, 40), **bound),
    ):
        assert sim.holds_level(run, 40, 0.2)


@pytest.mark.parametrize("code", ["R", "lzma", codes.Mix(["ctw", "bz2"])], ids=str)
def test_power_of_the_bound(sim, code):
    x, options = sim.chain(0.98, 20_000), {"code": code, "calibration": "bound"}
    assert identity_test(x, code=code).reject
    assert serial_independence_test(x, **options).reject
    fair = sim.chain(0.5, 20_000)
    assert independence_test(fair, fair, **options).reject
    assert homogeneity_test(*(sim.rng.random(20_000) < p for p in (0.05, 0.9)), **options).reject


def test_partition_i_is_tested_at_level_alpha_omega_i(sim):
    x, partitions = sim.ar(0.9, 100), [[99.0], [-1.0, 1.0]]
    cells = np.digitize(x, partitions[1])
    expected = sim.empirical([cells], 0) - sim.r_length([cells], 3) + math.log2(1 / math.log2(3) - 0.5)
    result = serial_independence_test(x, partition=partitions, **PAPER)
    assert (result.statistic, result.partition) == (pytest.approx(expected), "given partition 2 (3 cells)")


def test_quantile_cells_are_charged_their_arrangements(sim):
    x = sim.ar(0.9, 14)
    expected = math.log2(math.comb(14, 7)) - sim.r_length([(x > np.median(x)) * 1], 2)
    assert serial_independence_test(x, partition="quantile", **PAPER).statistic == pytest.approx(expected)


@pytest.mark.parametrize("partition", [None, "quantile", "dyadic", stats.norm(), [0.0], np.sign])
def test_every_partition_in_every_test(sim, partition):
    x, y, options = sim.noise(1500), sim.noise(1500), PAPER | {"partition": partition}
    assert serial_independence_test(sim.ar(0.7, 1500), **options).reject
    assert independence_test(x, x + y, **options).reject
    assert homogeneity_test(x, y + 1, **options).reject
    assert not serial_independence_test(np.c_[x, x + y], **options).reject
    assert not independence_test(x, y, **options).reject
    assert not homogeneity_test(x, y, **options).reject


@pytest.mark.parametrize(
    ("law", "other"),
    [
        (stats.gamma(2), stats.gamma(2.5)),
        (stats.poisson(3), stats.poisson(3.6)),
        (stats.multivariate_normal([0, 1], [[1, 0.6], [0.6, 1]]), stats.multivariate_normal([0, 1])),
    ],
)
def test_identity_with_scipy_laws(sim, law, other):
    assert not identity_test(law.rvs(1500, random_state=sim.rng), law).reject
    assert identity_test(other.rvs(1500, random_state=sim.rng), law).reject


def test_an_impossible_value_refutes_the_null():
    for result in (identity_test([0, 1, 2], [0.5, 0.5, 0]), identity_test([0.5, -1], stats.expon())):
        assert (result.pvalue, result.to_dict()["statistic"]) == (0, None)
    assert not identity_test([0.1, 9.5], stats.norm(), partition=[0, 9]).statistic > 70


def test_table_1_with_the_corrected_extraction(tables):
    data = tables["generator_bytes"](10**8 + 1, 23, 0, 47594118, 50_000)
    assert identity_test(data, code="bz2").statistic == 161_912
    assert not identity_test(tables["generator_bytes"](2**32, 134775813, 1, 0, 50_000), code="bz2").reject


@pytest.mark.parametrize(
    ("probability", "memory", "order", "power", "printed"),
    [(0.6, 1, 0, 9, False), (0.6, 1, 0, 14, True), (0.6, 7, 5, 14, False), (0.55, 7, 5, 21, True)],
)
def test_cells_of_tables_2_and_3(sim, tables, probability, memory, order, power, printed):
    bits = tables["parity_chain"](sim.rng, probability, memory, 2**power)
    assert serial_independence_test(bits, order, **PAPER).reject is printed


def test_estimate_order(sim, tables):
    assert estimate_order(sim.chain(0.5, 5000)) == estimate_order("aaaa") == 0
    assert estimate_order(sim.chain(0.8, 5000, 3)) == 1
    assert estimate_order(tables["parity_chain"](sim.rng, 0.9, 7, 2**15)) == 7
    assert estimate_order(sim.ar(0.6, 3000, lag=3), partition=[0.0]) == 3
