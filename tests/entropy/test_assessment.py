import dataclasses
import json
import math
import pickle

import numpy as np
import pytest
import slow_entropy as slow
from noise import KINDS, capture

from ryabko import InputError
from ryabko.entropy import assess, samples, wide

FOR_ALL = {"mcv", "t_tuple", "lrs", "multi_mcw", "lag", "multi_mmc", "lz78y"}
FOR_BITS = FOR_ALL | {"collision", "markov", "compression"}


def test_the_figure_is_the_least_over_both_views():
    values = capture("uniform", 9000, 7) + 1
    result = assess(values)
    spelled = [int(bit) for value in values for bit in f"{value:03b}"]
    assert (result.bits, result.distinct, result.samples) == (3, 7, 9000)
    assert (set(result.literal), set(result.bitstring)) == (FOR_ALL, FOR_BITS)
    assert result.literal["mcv"] == pytest.approx(slow.mcv(values.tolist()))
    assert result.bitstring["markov"] == pytest.approx(slow.markov(spelled))
    assert result.bitstring["collision"] == pytest.approx(slow.collision(spelled))
    assert (result.h_original, result.h_bitstring) == (
        min(result.literal.values()),
        min(result.bitstring.values()),
    )
    assert result.assessed == min(result.h_original, 3 * result.h_bitstring)
    view, estimator = result.set_by
    assert getattr(result, view)[estimator] * (3 if view == "bitstring" else 1) == result.assessed


def test_two_values_are_binary_whatever_their_width():
    bits = capture("sticky", 7000, 2)
    plain, stored = assess(bits), assess(bits * 200 + 17)
    assert (set(plain.literal), plain.h_bitstring, dict(plain.bitstring)) == (FOR_BITS, None, {})
    assert (stored.literal, stored.bits, stored.assessed) == (plain.literal, 8, plain.assessed)


@pytest.mark.parametrize("p", [0.6, 0.9])
def test_a_biased_coin_is_estimated_a_little_below_the_truth(p):
    result = assess(np.random.default_rng(1).random(100_000) < p)
    assert 0.45 < result.assessed / -math.log2(p) < 1
    assert result.literal["mcv"] == pytest.approx(-math.log2(p), abs=0.015)


@pytest.mark.parametrize("values", [bytes(5000), b"\xff" * 70, [9], [70_000] * 30])
def test_a_constant_source_gives_zero(values):
    result = assess(values, iid=True)
    assert (repr(result.assessed), result.distinct, result.iid.passed) == ("0.0", 1, None)


@pytest.mark.parametrize("kind", KINDS)
def test_very_short_captures_give_a_figure_and_a_warning(kind):
    for n in range(1, 24):
        result = assess(capture(kind, n, 4), jobs=1)
        assert 0 <= result.assessed <= 2
        assert "1,000,000" in result.notes[-1]


def test_every_way_of_passing_samples_gives_one_result():
    values = capture("skewed", 3000, 8)
    before, expected = values.copy(), assess(values, jobs=1)
    forms = [values.tobytes(), values.tolist(), values.astype(float), values.astype(">i8"), values[:, None]]
    assert all(assess(form, jobs=3) == expected for form in forms)
    assert assess(np.repeat(values, 2)[::2]) == expected
    assert (values == before).all()


def test_negative_samples_are_twos_complement():
    values = capture("uniform", 3000, 16)
    result = assess(np.where(values > 7, values.astype(int) - 16, values))
    assert (result.bits, result.bitstring) == (4, assess(values).bitstring)
    assert "two's complement" in result.notes[0]


def test_a_declared_width_is_used_with_a_warning():
    values = capture("uniform", 3000, 4)
    result = assess(values, 8)
    assert result.bitstring["mcv"] == pytest.approx(slow.mcv(np.unpackbits(values).tolist()))
    assert "fit in 2 bits" in result.notes[0]


def test_conditioned_output_is_judged_on_its_bits_alone():
    values = capture("uniform", 3000, 256)
    result = assess(values, conditioned=True)
    assert (result.h_original, dict(result.literal)) == (None, {})
    assert result.bitstring == assess(np.unpackbits(values)).literal
    assert result.assessed == 8 * result.h_bitstring


def test_truncation_cuts_only_the_bitstring(monkeypatch):
    monkeypatch.setattr("ryabko.entropy.assessment.TRUNCATED_BITS", 8000)
    values = capture("uniform", 3000, 256)
    result = assess(values, truncate=True)
    assert (result.literal, result.bitstring) == (assess(values).literal, assess(values[:1000]).bitstring)


def test_the_result_is_frozen_and_travels():
    result = assess(capture("uniform", 2000, 4), iid=True)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.assessed = 8
    with pytest.raises(TypeError):
        result.literal["mcv"] = 8
    assert pickle.loads(pickle.dumps(result)) == result
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["literal"] == dict(result.literal)
    assert f"{result.assessed:.6f} bits per 2-bit sample" in str(result)


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        ([], {}, "no samples"),
        ([0.5, 1], {}, "not whole"),
        ([1, math.nan], {}, "not whole"),
        ("noise.bin", {}, "from a str"),
        ([[1, 2], [3]], {}, "not one array"),
        (np.zeros((3, 3), int), {}, "one channel"),
        (np.ma.masked_equal([1, 2], 2), {}, "masked"),
        ([0, 16], {"bits": 4}, "takes 5 bits"),
        ([0, 2**32], {}, "takes 33 bits"),
        ([0, 2**70], {}, "not whole|bits"),
        ([0, 1], {"bits": 0}, "from 1 to 32"),
        ([0, 1], {"seed": -1}, "seed"),
        ([0, 300], {"keep": [9]}, "from 0 to 8"),
        ([0, 4000], {"keep": range(9)}, "from 1 to 8 bits"),
        ([0, 4000], {"keep": 3}, "must list"),
        ([0, 4000], {"conditioned": True}, "as bytes"),
        (np.broadcast_to(np.uint8(1), samples.MAX_SAMPLES + 1), {}, "over the limit"),
    ],
)
def test_bad_input_names_its_cause(values, options, cause):
    with pytest.raises(InputError, match=cause):
        assess(values, **options)


@pytest.mark.parametrize(
    ("make", "kept"),
    [
        (lambda noise, t: 2048 + noise - 128, range(8)),  # about a power of two: the high bits are copies
        (lambda noise, t: 0x5000 + (noise << 4), range(4, 12)),
        (lambda noise, t: noise << 12 | t % 4096, range(12, 20)),
    ],
    ids=["mid-scale", "left-aligned", "above a counter"],
)
def test_wide_samples_keep_the_bits_with_noise(make, kept):
    values = make(capture("uniform", 8000, 256).astype(int), np.arange(8000))
    result = assess(values)
    assert result.kept_bits == tuple(kept)
    assert result.assessed == assess(values >> kept[0] & 255, 8).assessed
    assert result.bit_entropies == tuple(assess(values >> bit & 1).assessed for bit in range(result.bits))


def test_the_bits_to_keep_can_be_named():
    values = np.random.default_rng(2).integers(0, 1024, 3000)
    result = assess(values, keep=[9, 0, 4])
    assert result.kept_bits == (0, 4, 9)
    assert result.bitstring == assess(values & 1 | values >> 3 & 2 | values >> 7 & 4).bitstring


def test_weak_positions_fill_up_the_eight_best_first():
    assert wide.choose_bits([0.9, 0, 0.8, 0.1, 0, 0, 0.3, 0, 0, 0.2, 0.6]) == (0, 1, 2, 3, 4, 6, 9, 10)
