"""Each bet on draws and tokens has mean at most 1 under the uniform law, and finds its flaw."""

import math
from collections import defaultdict
from itertools import combinations, permutations, product

import numpy as np
import pytest

from ryabko.codes.draws import serial, tokens
from ryabko.codes.draws.bets import repeat_bits
from ryabko.codes.draws.faces import Faces, Neighbours
from ryabko.codes.draws.rows import row_bets


def counted_bets(letters, size):
    counters = [Faces(size, str, low=0), Neighbours(size, str)]
    for counter in counters:
        counter.add(letters.ravel())
    return [bet for counter in counters[: 2 if letters.ndim == 1 else 1] for bet in counter.bets()]


def draw_bets(letters, size):
    letters = np.array(letters, np.uint64)
    return counted_bets(letters, size) + serial.serial_bets(letters, size, str)


def token_bets(letters, size):
    letters = np.array(letters, np.uint8)
    places, sizes = range(1, letters.shape[1] + 1), [size] * letters.shape[1]
    positions, duplicates = (
        tokens.Positions(places, ["0123456789abcdef"[:size]] * len(sizes)),
        tokens.Duplicates(sizes),
    )
    for part in np.array_split(letters, min(len(letters), 7)):
        positions.add(part)
        duplicates.add(part)
    bets = [*positions.bets(), duplicates.bet(), tokens.pair_bet(letters, places, sizes)]
    duplicates.close()
    return bets


def deal_bets(rows, size, in_order=False):
    rows = np.array(rows, np.uint64)
    return counted_bets(rows, size) + row_bets(rows, size, str, in_order=in_order)


@pytest.mark.parametrize(
    ("samples", "bets"),
    [
        (list(product(range(2), repeat=7)), lambda x: draw_bets(x, 2)),
        (list(product(range(3), repeat=4)), lambda x: draw_bets(x, 3)),
        (list(product(permutations(range(4), 2), repeat=2)), lambda x: deal_bets(x, 4)),
        (list(product(permutations(range(3)), repeat=2)), lambda x: deal_bets(x, 3)),
        (list(product(combinations(range(5), 2), repeat=2)), lambda x: deal_bets(x, 5, True)),
        (list(product(product(range(2), repeat=2), repeat=3)), lambda x: token_bets(x, 2)),
    ],
    ids=["coin", "three faces", "lottery", "decks", "sorted lottery", "tokens"],
)
def test_kraft_by_enumeration(samples, bets):
    totals = defaultdict(float)
    for sample in samples:
        for bet in bets(sample):
            totals[bet.code, bet.view] += 2**bet.saving.bits / len(samples)
    assert max(totals.values()) <= 1 + 1e-9
    assert max(totals.values()) > 0.9


def test_kraft_for_collisions_and_repeats():
    samples = np.array(list(product(range(4), repeat=4)), np.uint64)
    assert np.mean([2 ** serial._collisions(sample, 4).bits for sample in samples]) == pytest.approx(1)
    assert np.mean([2 ** repeat_bits(4 - len(set(sample)), 4, 2) for sample in samples]) <= 1


@pytest.mark.parametrize("size", [6, 100, 10**6, 2**64 - 59])
def test_fair_draws_save_little(size):
    rng = np.random.default_rng(size)
    found = [
        bet.saving.bits for _ in range(4) for bet in draw_bets(rng.integers(0, size, 3000, np.uint64), size)
    ]
    assert max(found) < 8


RNG = np.random.default_rng(0)
FAIR = RNG.integers(0, 6, 3000)
DECKS = RNG.permuted(np.tile(np.arange(52), (200, 1)), axis=1)
DIGITS = RNG.integers(0, 16, (2000, 32))


def congruence(count):
    values = [7]
    while len(values) < count:
        values.append((9301 * values[-1] + 49297) % 233280)
    return values


def cycles(count):
    """Sattolo's shuffle, the usual off-by-one: no card stays in its place."""
    decks = np.empty((count, 52), int)
    np.put_along_axis(decks, DECKS[:count], np.roll(DECKS[:count], 1, axis=1), axis=1)
    return decks


@pytest.mark.parametrize(
    ("bets", "code", "finding"),
    [
        (lambda: draw_bets([5] * 30 + FAIR[:20].tolist(), 6), "faces", "5 comes 6"),
        (lambda: draw_bets(RNG.integers(0, 256, 5000) % 100, 100), "faces", "of the time"),
        (lambda: draw_bets(RNG.integers(0, 500_000, 99) * 2, 10**6), "faces", "an even value comes 100%"),
        (
            lambda: draw_bets(np.cumsum(RNG.integers(1, 6, 200)) % 6, 6),
            "repeats",
            "equals the one before it 0%",
        ),
        (
            lambda: draw_bets(np.where(np.arange(3000) % 4, FAIR, np.roll(FAIR, 17)), 6),
            "repeats",
            "the one 17 before",
        ),
        (lambda: draw_bets(np.cumsum(RNG.integers(1, 3, 60)) % 6, 6), "steps", "less the one before it"),
        (lambda: draw_bets(np.r_[FAIR, FAIR[700:730]], 6), "copies", "repeat those from draw 70"),
        (lambda: draw_bets(RNG.integers(0, 32768, 3000) * 30, 10**6), "collision", "repeat an earlier value"),
        (lambda: draw_bets(congruence(50), 233_280), "congruence", "9,301 times the last"),
        (lambda: deal_bets(cycles(50), 52), "order", "stays at its own place 0 times"),
        (lambda: deal_bets(np.r_[DECKS, DECKS[3:4]], 52), "repeats", "row 201 is the same as row 4"),
        (
            lambda: deal_bets([[0, *deck[deck > 0]] for deck in DECKS[:20]], 52),
            "places",
            "at place 1, 0 comes 100%",
        ),
        (lambda: deal_bets(np.sort((DECKS[:, :1] + np.arange(6)) % 52), 52, True), "runs", "consecutive"),
        (lambda: token_bets(DIGITS >> (np.arange(32) == 9), 16), "faces", "at position 10"),
        (lambda: token_bets(np.c_[DIGITS[:, :31], np.arange(2000) % 16], 16), "steps", "at position 32"),
        (
            lambda: token_bets(np.c_[DIGITS[:, :31], DIGITS[:, 4]], 16),
            "pairs",
            "positions 5 and 32 agree 100%",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_code_finds_its_flaw(bets, code, finding):
    assert [
        bet for bet in bets() if bet.code == code and bet.saving.bits > 24 and finding in bet.saving.finding
    ]


@pytest.mark.parametrize("held", [2**19, 300], ids=["in memory", "on disk"])
def test_one_repeated_token_is_worth_nearly_all_that_the_birthday_bound_allows(monkeypatch, held):
    monkeypatch.setattr(tokens, "HELD_KEYS", held)
    (found,) = [bet.saving for bet in token_bets(np.r_[DIGITS, DIGITS[5:6]], 16) if bet.code == "repeats"]
    assert found.finding == "token 2,001 is the same as token 6"
    assert 0 < 128 - math.log2(math.comb(2001, 2)) - found.bits < 9
