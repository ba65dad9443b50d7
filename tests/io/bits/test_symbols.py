"""Draws and tokens are read as the letters that were written, on the alphabet that a person would name."""

import base64
import io
import math
import random
import string
import uuid
from itertools import permutations, product

import numpy as np
import pytest

from ryabko.core.errors import InputError
from ryabko.io.bits import BitFormat, open_data, read_samples
from ryabko.io.bits.decode.alphabets import all_seen_cost
from ryabko.io.bits.decode.draws import top_bits
from ryabko.io.bits.decode.ranges import ends_cost

BASE62 = string.digits + string.ascii_letters
DECK = [rank + suit for rank in ["A", *"23456789", "10", *"JQK"] for suit in "CDHS"]


def lines(items):
    return "".join(f"{item}\n" for item in items)


def opened(content, **options):
    return open_data(
        io.BytesIO(content.encode() if isinstance(content, str) else content), BitFormat(**options)
    )


def heard(content, **options):
    stream, batches = opened(content, **options), []
    stream.symbols.listen(lambda letters: batches.append(letters) or True)
    stream.symbols.pump()
    stream.read(1 << 24)
    return stream, np.concatenate(batches)


def grouped(values, size, between=" "):
    return lines(between.join(map(str, values[at : at + size])) for at in range(0, len(values), size))


DRAWS = {
    "a die": ("1..6", lambda v: lines(x + 1 for x in v)),
    "a die in one run": ("1..6", lambda v: "".join(str(x + 1) for x in v)),
    "a die in fives": ("1..6", lambda v: grouped([x + 1 for x in v], 5, "")),
    "a die in pictures": ("1..6", lambda v: "".join("⚀⚁⚂⚃⚄⚅"[x] for x in v)),
    "two dice in a table": ("1..6", lambda v: "die1,die2\n" + grouped([x + 1 for x in v], 2, ",")),
    "sentences": (
        "1..20",
        lambda v: lines(f"You rolled {'an' if x == 7 else 'a'} {x + 1}{'!' * (x == 19)}" for x in v),
    ),
    "1 to 256": ("1..256", lambda v: lines(x + 1 for x in v)),
    "signed": ("-50..50", lambda v: str([x - 50 for x in v])),
    "codes": ("0..999999", lambda v: lines(f"{x:06}" for x in v)),
    "decimals": ("0..9", lambda v: "3." + grouped(v, 50, "")),
    "a table of digits": ("0..9", lambda v: grouped(grouped(v, 5, "").split(), 10)),
    "signs": ("-1 and 1", lambda v: lines(2 * x - 1 for x in v)),
    "coins": ("H and T", lambda v: grouped(["HT"[x] for x in v], 60, "")),
    "coins in words": ("Tails and Heads", lambda v: "result\n" + lines(["Tails", "Heads"][x] for x in v)),
    "moves": (
        "paper, rock and scissors",
        lambda v: lines(f"{at}: {['paper', 'rock', 'scissors'][x]}" for at, x in enumerate(v)),
    ),
    "cards": ("the 52 faces", lambda v: grouped([DECK[x] for x in v], 1)),
    "letters": ("the 26 faces", lambda v: "".join(string.ascii_lowercase[x] for x in v)),
}
SIZES = {"1..6": 6, "1..20": 20, "1..256": 256, "-50..50": 101, "0..999999": 10**6, "0..9": 10}
SIZES |= {"paper, rock and scissors": 3, "the 52 faces": 52, "the 26 faces": 26}


@pytest.mark.parametrize("kind", DRAWS)
def test_draws_in_each_encoding(kind):
    alphabet, write = DRAWS[kind]
    values = np.random.default_rng(1).integers(0, SIZES.get(alphabet, 2), 3000).tolist()
    text = write(values)
    for content in (text, text.replace("\n", "\r\n").encode("utf-16")):
        stream, letters = heard(content)
        assert stream.description.startswith(f"draws from {alphabet}")
        assert (letters.tolist(), stream.symbols.doubt) == (values, "")


@pytest.mark.parametrize(
    ("write", "size", "row", "in_order"),
    [
        (lambda row: " ".join(str(x + 1) for x in row), 49, 6, False),
        (lambda row: "-".join(f"{x + 1:02}" for x in sorted(row)), 49, 6, True),
        (lambda row: ",".join(str(x + 1) for x in [*sorted(row), row[0] % 26]), 69, 5, True),
        (lambda row: str([DECK[x] for x in row]), 52, 52, False),
        (lambda row: lines(x + 1 for x in row).strip(), 52, 52, False),
    ],
    ids=["lottery", "sorted", "with an extra ball", "decks", "decks in one column"],
)
def test_rows_without_replacement(write, size, row, in_order):
    rng = random.Random(2)
    table = [rng.sample(range(size), row) for _ in range(300)]
    stream, letters = heard(lines(map(write, table)))
    assert (stream.symbols.size, stream.symbols.in_order) == (size, in_order)
    assert letters.tolist() == [sorted(items) if in_order else items for items in table]


@pytest.mark.parametrize(
    ("low", "high", "count"), [(128, 255, 5000), (0, 254, 20_000), (0, 7318, 900), (3, 5, 200)]
)
def test_a_range_that_could_hide_a_flaw_is_in_doubt_until_it_is_stated(low, high, count):
    text = lines(np.random.default_rng(3).integers(low, high + 1, count))
    assert "--range" in opened(text).symbols.doubt
    stated = opened(text, range=f"{low}..{high}").symbols
    assert (stated.doubt, stated.size, stated.cost(count)) == ("", high - low + 1, 0)


ROLLS = np.random.default_rng(4).integers(1, 7, 400)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (lines([*ROLLS[:200], 66, *ROLLS[200:]]), {}, "line 201, column 1: 66 is outside 1..6"),
        (lines(ROLLS), {"range": (1, 5)}, "6 is outside 1..5"),
        (lines(ROLLS[1:] + ROLLS[:-1]), {}, "sums of 2 dice"),
        (lines(ROLLS), {"range": "six"}, "as in 1..6"),
        (lines(ROLLS), {"range": (6, 1)}, "as in 1..6"),
        (lines(ROLLS), {"alphabet": "aa"}, "each once"),
        (
            "Heads\nTails\nTails\n" * 40 + "Edge\nHeads\n",
            {},
            "line 121, column 1: 'edge' is not one of the faces",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 60 else "",
)
def test_bad_draws_name_their_cause(text, options, message):
    with pytest.raises(InputError, match=message):
        heard(text, **options)


def test_a_short_row_and_a_total_do_not_spoil_a_lottery():
    rng = random.Random(9)
    table = [sorted(rng.sample(range(1, 50), 6)) for _ in range(200)]
    rows = [f"{at}," + ",".join(map(str, row)) for at, row in enumerate(table)]
    stream, letters = heard(lines(["draw,n1,n2,n3,n4,n5,n6", *rows, "200,1,2,,4,5,6", "Total,999,2,3,4,5,6"]))
    assert (letters + 1).tolist() == table
    assert "Passed over 2 lines" in stream.notes[0]


def test_samples_are_the_numbers_as_written():
    found = read_samples(opened(lines(ROLLS)), 10**6)
    assert (found.values.tolist(), found.width, found.alphabet_size) == (ROLLS.tolist(), 3, 6)


@pytest.mark.parametrize(("size", "row", "rows"), [(2, 1, 3), (5, 1, 4), (5, 2, 3), (4, 3, 2), (3, 3, 2)])
def test_the_cost_of_a_range_against_enumeration(size, row, rows):
    samples = [
        {x for part in sample for x in part}
        for sample in product(permutations(range(size), row), repeat=rows)
    ]
    both = np.mean([{0, size - 1} <= sample for sample in samples])
    assert 2 ** -ends_cost(size, row * rows, row) == pytest.approx(both)


def test_the_cost_of_an_alphabet_against_enumeration():
    assert 2 ** -all_seen_cost(4, 6) == pytest.approx(
        np.mean([len(set(x)) == 4 for x in product(range(4), repeat=6)])
    )


@pytest.mark.parametrize(("size", "width"), [(1000, 3), (70_001, 8), (10**6, 8)])
def test_top_bits_are_exactly_fair(size, width):
    parts = top_bits(np.arange(size), size, width).astype(int)
    assert np.bincount(parts).tolist() == [size >> width] * 2**width
    assert np.all(np.diff(parts) >= 0)


@pytest.mark.parametrize(
    ("denominator", "width", "form"),
    [
        (32767, 15, "{}"),
        (32767, 15, "{:g}"),
        (32768, 15, "{:f}"),
        (255, 8, "{:.3f}"),
        (2**31 - 1, 31, "{:.12f}"),
    ],
)
def test_floats_give_the_integers_behind_them(denominator, width, form):
    numerators = np.random.default_rng(5).integers(0, 2**width, 2000).tolist()
    found = read_samples(opened(lines(form.format(k / denominator) for k in numerators)), 10**6)
    assert (found.values.tolist(), found.width) == (numerators, width)
    assert f"carry {width} bits each" in found.notes[0]


def in_base(number, digits):
    return in_base(number // len(digits), digits) + digits[number % len(digits)] if number else ""


TOKENS = {
    "UUID": (122, lambda rng: uuid.UUID(int=rng.getrandbits(128), version=4)),
    "GUID": (122, lambda rng: f"{{{uuid.UUID(int=rng.getrandbits(128), version=4)}}}".upper()),
    "UUID in base64": (
        122,
        lambda rng: base64.b64encode(uuid.UUID(int=rng.getrandbits(128), version=4).bytes).decode(),
    ),
    "hex": (128, lambda rng: rng.randbytes(16).hex()),
    "hex without zeros": (256, lambda rng: hex(rng.getrandbits(256))),
    "long decimal": (64, lambda rng: rng.getrandbits(64)),
    "base64": (256, lambda rng: base64.urlsafe_b64encode(rng.randbytes(32)).decode().rstrip("=")),
    "base62 with a prefix": (24 * math.log2(62), lambda rng: "sk_live_" + "".join(rng.choices(BASE62, k=24))),
    "a number in base62": (19 * math.log2(62), lambda rng: in_base(rng.getrandbits(128), BASE62)),
    "in a header": (96, lambda rng: f"Set-Cookie: SID=x-{rng.randbytes(12).hex()}; Path=/"),
    "passwords": (16 * math.log2(94), lambda rng: "".join(rng.choices(BASE62 + string.punctuation, k=16))),
}


@pytest.mark.parametrize("kind", TOKENS)
def test_tokens_in_each_encoding(kind):
    bits, make = TOKENS[kind]
    rng = random.Random(6)
    tokens = [make(rng) for _ in range(3000)]
    text = lines([*tokens, tokens[7]])
    stream, letters = heard(text)
    assert stream.symbols.bits == pytest.approx(bits)
    assert (len(letters), len(np.unique(letters, axis=0))) == (3001, 3000)
    assert np.array_equal(heard(text.replace("\n", "\r\n").encode("utf-16"))[1], letters)


def test_uuids_give_their_free_bits_and_say_what_is_fixed(read):
    rng = random.Random(7)
    tokens = [uuid.UUID(int=rng.getrandbits(128), version=4) for _ in range(100)]
    found = read(lines(tokens))
    assert found.bits == "".join(
        bits[:48] + bits[52:64] + bits[66:] for bits in (f"{t.int:0128b}" for t in tokens)
    )
    assert "positions 9, 14-15, 19, 24" in found.notes


def test_numbers_that_vary_only_in_their_last_digits():
    text = lines(f"id-{'0' * (10 + at % 2)}{at % 7}" for at in range(90))
    assert len(heard(text, format="tokens")[1]) == 90


def test_a_stuck_digit_in_each_word_is_not_set_aside(read):
    data = (np.random.default_rng(8).integers(0, 2**28, 800).astype(">u4")).tobytes()
    assert read(data.hex("\n", 32)).data == data
