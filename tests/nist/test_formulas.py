"""Each test against a slow transcription of the standard's steps, at lengths and parameters of all kinds."""

import math
from collections import Counter
from itertools import groupby, product

import numpy as np
import pytest
from scipy import stats

from ryabko import nist
from ryabko.nist import probabilities
from ryabko.nist.patterns import template_labels


def text(n, share=0.5):
    return "".join("01"[int(bit)] for bit in np.random.default_rng(n).random(n) < share)


def run(test, bits, **options):
    return nist.run(bits, tests=test, allow_short=True, **options)[test]


def blocks(bits, length):
    return [bits[start : start + length] for start in range(0, len(bits) - length + 1, length)]


def walk(bits):
    return np.cumsum([1 if bit == "1" else -1 for bit in bits])


def pearson(classes, shares):
    counts = np.bincount(classes, minlength=len(shares))
    return stats.chisquare(counts, np.asarray(shares) * len(classes)).pvalue


def longest(block):
    return max(map(len, block.split("0")))


def overlapping(block, length):
    return sum(block.startswith("1" * length, start) for start in range(len(block)))


def rank(rows):
    rows, found = [int(row, 2) for row in rows], 0
    while rows:
        if pivot := rows.pop():
            found += 1
            rows = [row ^ pivot if row & pivot & -pivot else row for row in rows]
    return found


def complexity(block):
    current, earlier, degree, changed, recent = 1, 1, 0, -1, 0
    for t, bit in enumerate(block):
        recent = recent << 1 | int(bit)
        if (current & recent).bit_count() % 2:
            current, before = current ^ earlier << t - changed, current
            if 2 * degree <= t:
                earlier, degree, changed = before, t + 1 - degree, t
    return degree


def cyclic_counts(bits, length):
    return np.array(list(Counter((bits * 2)[t : t + length] for t in range(len(bits))).values()))


def every_word(length):
    return ["".join(word) for word in product("01", repeat=length)]


def shares(classes):
    return np.bincount(classes) / len(classes)


@pytest.mark.parametrize("n", [101, 1003, 4096])
def test_balance_and_runs(n):
    bits = text(n)
    z = abs(walk(bits)[-1]) / math.sqrt(n)
    assert run("Frequency", bits).pvalue == pytest.approx(2 * stats.norm.sf(z))
    parts = blocks(bits, 23)
    statistic = 4 * 23 * sum((part.count("1") / 23 - 0.5) ** 2 for part in parts)
    found = run("BlockFrequency", bits, frequency_block_length=23)
    assert found.pvalue == pytest.approx(stats.chi2.sf(statistic, len(parts)))
    spread = bits.count("1") * bits.count("0") / n**2
    runs = len(list(groupby(bits)))
    expected = math.erfc(abs(runs - 2 * n * spread) / (2 * math.sqrt(2 * n) * spread))
    assert run("Runs", bits).pvalue == pytest.approx(expected)


def test_runs_gives_zero_for_unbalanced_bits():
    assert run("Runs", text(1000, share=0.6)).pvalue == 0


@pytest.mark.parametrize(("n", "share"), [(10, 0.5), (101, 0.5), (999, 0.55), (5000, 0.5), (300, 0.9)])
def test_cumulative_sums(n, share):
    def pvalue(bits):
        z = np.abs(walk(bits)).max()
        below = lambda steps: stats.norm.cdf(steps * z / math.sqrt(n))  # noqa: E731
        first = np.arange(int((-n / z + 1) / 4), int((n / z - 1) / 4) + 1)
        second = np.arange(int((-n / z - 3) / 4), int((n / z - 1) / 4) + 1)
        inside = (below(4 * first + 1) - below(4 * first - 1)).sum()
        return 1 - inside + (below(4 * second + 3) - below(4 * second + 1)).sum()

    bits = text(n, share)
    assert run("CumulativeSums", bits).pvalues == pytest.approx([pvalue(bits), pvalue(bits[::-1])])


@pytest.mark.parametrize(
    ("n", "block", "first", "tabled"),
    [
        (6271, 8, 1, [55 / 256, 94 / 256, 59 / 256, 48 / 256]),
        (6272, 128, 4, [0.1174, 0.2430, 0.2493, 0.1752, 0.1027, 0.1124]),  # section 3.4
        (750_000, 10_000, 10, [0.0882, 0.2092, 0.2483, 0.1933, 0.1208, 0.0675, 0.0727]),
    ],
)
def test_longest_run(n, block, first, tabled):
    bits = text(n)
    classes = [np.clip(longest(part) - first, 0, len(tabled) - 1) for part in blocks(bits, block)]
    tolerance = 2e-3 if block == 128 else 1e-9  # STS has more digits than the standard prints
    assert run("LongestRun", bits).pvalue == pytest.approx(pearson(classes, tabled), abs=tolerance)


def test_exact_longest_run_probabilities():
    def at_most(run):
        ways = [2**n for n in range(run + 1)]
        while len(ways) <= 10_000:
            ways.append(sum(ways[-run - 1 :]))
        return ways[-1] / 2**10_000

    expected = np.diff([0, *map(at_most, range(10, 16)), 1])
    assert probabilities.longest_run_probabilities(10_000) == pytest.approx(expected)


@pytest.mark.parametrize(("rows", "columns"), [(3, 3), (3, 4), (4, 3), (32, 32), (64, 64), (9, 11)])
def test_rank(rows, columns):
    def deficits(words):
        return [min(min(rows, columns) - rank(blocks(word, columns)), 2) for word in words]

    size = rows * columns
    exact = probabilities.rank_probabilities(rows, columns)
    if size <= 12:
        assert exact == pytest.approx(shares(deficits(every_word(size))))
    bits = text(40 * size + 5)
    found = run("Rank", bits, rank_rows=rows, rank_columns=columns)
    assert found.pvalue == pytest.approx(pearson(deficits(blocks(bits, size)), exact))


@pytest.mark.parametrize("n", [*range(2, 40), 997, 1000, 1001, 1024, 1225, 2018, 30_030, 65_537, 300_000])
def test_spectrum_at_lengths_with_any_factors(n):
    bits = np.random.default_rng(n).integers(0, 2, n)
    low = np.sum(np.abs(np.fft.fft(2 * bits - 1)[: n // 2]) < math.sqrt(math.log(20) * n))
    assert run("FFT", bits).statistic == pytest.approx((low - 0.95 * n / 2) / math.sqrt(n * 0.95 * 0.05 / 4))


@pytest.mark.parametrize(("length", "count"), [(2, 2), (3, 4), (5, 12), (8, 74), (9, 148)])
def test_templates_are_the_words_that_cannot_overlap_themselves(length, count):
    expected = [word for word in every_word(length) if all(word[:k] != word[-k:] for k in range(1, length))]
    assert list(template_labels(length)) == expected
    assert len(expected) == count


def test_long_templates_are_thinned():
    assert len(set(template_labels(13))) == 148


@pytest.mark.parametrize(("n", "length", "count"), [(1001, 3, 3), (21_003, 9, 8), (9000, 11, 5)])
def test_non_overlapping_template(n, length, count):
    bits, size = text(n), n // count
    found = run("NonOverlappingTemplate", bits, template_length=length, template_blocks=count)
    mean, variance = (size - length + 1) / 2**length, size * (2**-length - (2 * length - 1) / 4**length)
    matches = np.array([[part.count(word) for part in blocks(bits, size)] for word in found.labels])
    assert found.pvalues == pytest.approx(stats.chi2.sf(((matches - mean) ** 2).sum(1) / variance, count))


def test_corrected_overlapping_template():
    exact = shares([min(overlapping(word, 2), 5) for word in every_word(12)])
    bits = text(5000)
    classes = [min(overlapping(part, 2), 5) for part in blocks(bits, 12)]
    options = {"overlapping_template_length": 2, "overlapping_block_length": 12, "corrected": True}
    assert run("OverlappingTemplate", bits, **options).pvalue == pytest.approx(pearson(classes, exact))


def test_against_hamano_and_kaneko():
    published = [0.364091, 0.185659, 0.139381, 0.100571, 0.0704323, 0.139865]
    assert probabilities.overlapping_probabilities(9, 1032) == pytest.approx(published, abs=1e-6)


@pytest.mark.parametrize(("length", "mean", "variance"), [(6, 5.2177052, 2.954), (9, 8.1764248, 3.311)])
def test_universal(length, mean, variance):
    bits, initial, last, logs = text(60_001), 10 * 2**length, {}, []
    for place, word in enumerate(blocks(bits, length), 1):
        if place > initial:
            logs.append(math.log2(place - last.get(word, 0)))
        last[word] = place
    factor = 0.7 - 0.8 / length + (4 + 32 / length) * len(logs) ** (-3 / length) / 15
    z = abs(np.mean(logs) - mean) / (factor * math.sqrt(variance / len(logs)))
    assert run("Universal", bits, universal_word_length=length).pvalue == pytest.approx(2 * stats.norm.sf(z))


@pytest.mark.parametrize(("n", "m"), [(37, 2), (1001, 5), (5003, 9), (3000, 12)])
def test_approximate_entropy_and_serial(n, m):
    bits = text(n)
    entropy = stats.entropy(cyclic_counts(bits, m + 1)) - stats.entropy(cyclic_counts(bits, m))
    found = run("ApproximateEntropy", bits, entropy_word_length=m)
    assert found.statistic == pytest.approx(2 * n * (math.log(2) - entropy))
    assert found.pvalue == pytest.approx(stats.chi2.sf(found.statistic, 2**m))
    a, b, c = (2**k / n * (cyclic_counts(bits, k) ** 2).sum() - n for k in (m, m - 1, m - 2))
    expected = stats.chi2.sf([a - b, a - 2 * b + c], [2 ** (m - 1), 2 ** (m - 2)])
    assert run("Serial", bits, serial_word_length=m).pvalues == pytest.approx(expected)


@pytest.mark.parametrize("block", [63, 64, 129, 500])
def test_linear_complexity(block):
    bits = text(100 * block + 7)
    mean = block / 2 + (9 + (-1) ** (block + 1)) / 36 - (block / 3 + 2 / 9) / 2**block
    scores = [(-1) ** block * (complexity(part) - mean) + 2 / 9 for part in blocks(bits, block)]
    classes = np.searchsorted([-2.5, -1.5, -0.5, 0.5, 1.5, 2.5], scores)
    expected = pearson(classes, [1 / 96, 1 / 32, 1 / 8, 1 / 2, 1 / 4, 1 / 16, 1 / 48])
    found = run("LinearComplexity", bits, complexity_block_length=block, corrected=True)
    assert found.pvalue == pytest.approx(expected)


@pytest.mark.parametrize("ends_at_zero", [False, True])
def test_excursions(ends_at_zero):
    bits = text(20_001)
    if ends_at_zero:
        bits = bits[: np.flatnonzero(walk(bits) == 0)[-1] + 1]
    path = walk(bits)
    cycles = [cycle for cycle in np.split(path, np.flatnonzero(path == 0) + 1) if len(cycle)]
    expected = []
    for x in (-4, -3, -2, -1, 1, 2, 3, 4):
        stay = 1 - 1 / (2 * abs(x))
        exact = [stay, *(stay ** (k - 1) / (4 * x * x) for k in range(1, 5)), stay**4 / (2 * abs(x))]
        expected.append(pearson([min(np.sum(cycle == x), 5) for cycle in cycles], exact))
    assert run("RandomExcursions", bits).pvalues == pytest.approx(expected)
    expected = [
        math.erfc(abs(np.sum(path == x) - len(cycles)) / math.sqrt(2 * len(cycles) * (4 * abs(x) - 2)))
        for x in range(-9, 10)
        if x
    ]
    assert run("RandomExcursionsVariant", bits).pvalues == pytest.approx(expected)
