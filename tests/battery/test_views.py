import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ryabko import InputError
from ryabko.battery.views import View, expand
from ryabko.core.sample import PackedBits


def apply(text, data, word=None):
    (view,) = expand(text, word)
    return view.words(PackedBits(np.frombuffer(bytes(data), np.uint8), 8 * len(data))).tolist()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("words16", [0x8001, 0x0003]),
        ("words32", [0x00038001]),
        ("words64", []),
        ("words16/swapped", [0x0180, 0x0300]),
        ("words16/reversed", [0x8001, 0xC000]),
        ("words16/low4", [1, 3]),
        ("words16/high4", [8, 0]),
        ("words16/low4/reversed", [8, 12]),
        ("words16/bit1", [0, 1]),
        ("bytes/diff", [0x7F, 0x83, 0xFD]),
        ("bytes/xor", [0x81, 0x83, 0x03]),
        ("bytes/every2", [1, 3]),
        ("words16/low2/bits", [0, 1, 1, 1]),
    ],
)
def test_views_by_hand(text, expected):
    assert apply(text, [0x01, 0x80, 0x03, 0x00]) == expected


@given(st.binary(max_size=90), st.integers(1, 63).filter(lambda width: width % 8))
def test_odd_widths_are_cut_from_the_bit_string(data, width):
    digits = "".join(f"{byte:08b}" for byte in data)
    expected = [int(digits[i : i + width], 2) for i in range(0, len(digits) - width + 1, width)]
    assert apply("words", data, width) == expected


def test_a_piece_that_starts_inside_a_word_skips_to_the_next():
    piece = PackedBits(np.arange(2, 12, dtype=np.uint8), 80)
    assert View(32).words(piece, offset=2).tolist() == [0x07060504, 0x0B0A0908]


@pytest.mark.parametrize(
    "steps", ["low1", "high2", "bit1", "reversed", "diff", "xor", "every2", "bits", "diff/xor"]
)
def test_every_step_turns_fair_bits_into_fair_words(steps):
    (view,) = expand(f"words/{steps}", 3)
    inputs = (PackedBits(np.packbits(bits), 9) for bits in itertools.product((0, 1), repeat=9))
    outputs = Counter(tuple(view.words(bits)) for bits in inputs)
    assert len(outputs) == 2 ** (view.width * len(next(iter(outputs))))
    assert len(set(outputs.values())) == 1


def test_without_a_word_each_width_that_fits_is_tried():
    assert [view.name for view in expand("words/low16", None)] == ["words32/low16", "words64/low16"]


def test_an_unknown_view_lists_the_choices():
    with pytest.raises(InputError, match="lowN"):
        expand("words/bottom8", None)
