"""Uniform floats, as no more bits than they carry."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ryabko.core.errors import InputError
from ryabko.io.bits.decode.batches import Batch, Numbers
from ryabko.io.bits.decode.draws import top_bits
from ryabko.io.bits.decode.numbers import decode_integers
from ryabko.io.bits.options import BitFormat
from ryabko.io.bits.packing import describe_order, pack_samples, plural
from ryabko.io.bits.stream import Decoder

_FULL_DECIMALS = 15  # from here on, printing takes nothing from the top 32 bits of a float
_SPARE_BITS = 8  # of a decimal grid, so that under 1 value in 2^8 is left out to make its top bits fair
_ENOUGH_VALUES = 64  # to tell single precision from chance
_GRID_EVIDENCE = 40  # bits: floats are taken to lie on a grid that they are not on once in 2^30 inputs
_LARGEST_DENOMINATOR = 2**24


def decode_floats(numbers: Numbers, options: BitFormat, *, printed: bool = False) -> Decoder:
    """The integers behind floats in [0, 1), or else their top bits. `printed` ones may be rounded."""
    if _are_integers(numbers.head):  # as numpy.savetxt writes them
        return decode_integers(
            _derived(numbers, f"{numbers.label}, whole numbers", _as_integers(numbers)), options
        )
    precision = min(53, np.finfo(numbers.head.dtype).nmant + 1)
    if options.sample_bits and options.sample_bits > precision:
        raise InputError(
            f"{numbers.name}: these floats hold {precision} bits each. Give --sample-bits "
            f"{precision} or less."
        )
    low, high = options.range or (0, 1)
    interval = f"[{low}, {high})"
    numbers = _derived(numbers, numbers.label, _inside(numbers, low, high))
    decimals = _decimals(numbers.head) if printed else _FULL_DECIMALS
    single = len(numbers.head) >= _ENOUGH_VALUES and np.all(numbers.head.astype(np.float32) == numbers.head)
    width = options.sample_bits or min(options.word or 32, 32, precision - 1)
    if not (options.sample_bits or options.range) and (
        found := _on_grid(numbers, decimals, bool(single), options)
    ):
        return found
    blocks: Iterator[np.ndarray]
    if decimals < _FULL_DECIMALS and (steps := (high - low) * 10**decimals) < 2**53:
        if width > (supported := _bits_in_steps(steps)):
            width = supported
            numbers.notes.append(
                f"The floats have only {plural(decimals, 'decimal')}, so only the top {plural(width, 'bit')} "
                "of each can be tested. Print them with 17 digits (%.17g) to test more."
            )
        width = (
            width if options.sample_bits or not _are_short_singles(numbers.head, decimals) else min(width, 16)
        )
        blocks = (_rounded_bits(batch.values - low, decimals, steps, width) for batch in numbers.batches)
    else:
        if single and not options.sample_bits and width > (23 if (low, high) == (0, 1) else 16):
            width = 23 if (low, high) == (0, 1) else 16
            numbers.notes.append(
                f"The floats have single precision, so the top {width} bits of each are tested."
            )
        blocks = _top_bits(numbers, low, high, width)
    return Decoder(
        f"{numbers.label} in {interval}, the top {plural(width, 'bit')} of each{describe_order(options)}",
        width,
        pack_samples(blocks, width, options.bit_order),
    )


def _derived(numbers: Numbers, label: str, batches: Iterator[Batch]) -> Numbers:
    return Numbers(numbers.name, label, batches, numbers.notes, numbers.row)


def _exactly_whole(values: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        return (np.abs(values) < 2.0 ** (np.finfo(values.dtype).nmant + 1)) & (np.floor(values) == values)


def _are_integers(head: np.ndarray) -> bool:
    if not (_exactly_whole(head).all() and head.any()):
        return False
    largest = np.sort(head)[-_ENOUGH_VALUES:].astype(np.int64)
    return bool(largest[-1] < 10**5 or np.any(largest % 10))  # else printing has rounded them


def _as_integers(numbers: Numbers) -> Iterator[Batch]:
    for batch in numbers.batches:
        if not (whole := _exactly_whole(batch.values)).all():
            raise numbers.error(
                batch, ~whole, "is not an exact whole number, as the first values are. Mend it."
            )
        yield Batch(batch.values.astype(np.int64), batch.place)


def _inside(numbers: Numbers, low: int, high: int) -> Iterator[Batch]:
    for batch in numbers.batches:
        if not (inside := (batch.values >= low) & (batch.values <= high)).all():
            raise numbers.error(
                batch,
                ~inside,
                f"is outside [{low}, {high}). Only uniform floats give fair bits: state another "
                "interval with "
                "--range, store whole numbers as integers, and test measurements with `ryabko serial` or "
                "`ryabko gof`.",
            )
        yield Batch(batch.values.astype(np.float64, copy=False), batch.place)


def _decimals(head: np.ndarray) -> int:
    """The decimal places in use. Smaller values may have more, as %g counts significant digits."""
    sizes = np.abs(head)
    decade = 10.0 ** math.ceil(math.log10(sizes.max()) - 1) if sizes.max() > 1 else 0.1
    coarse = head[sizes >= decade] if np.any(sizes >= decade) else head
    return next((d for d in range(1, _FULL_DECIMALS) if np.all(coarse.round(d) == coarse)), _FULL_DECIMALS)


def _are_short_singles(head: np.ndarray, decimals: int) -> bool:
    """Whether single-precision floats were printed with more decimals than their own grid needs."""
    upper = head[head >= 0.5]
    error = np.abs(upper.astype(np.float32) - upper)
    return decimals > 7 and len(upper) >= 16 and bool(np.all(error <= 0.51 * 10.0 ** -min(decimals, 8)))


def _bits_in_steps(steps: int) -> int:
    """All the factors of two, or else whole bytes while the steps stay much finer than they."""
    return max((steps & -steps).bit_length() - 1, (steps.bit_length() - 1 - _SPARE_BITS) // 8 * 8)


def _rounded_bits(values: np.ndarray, decimals: int, steps: int, width: int) -> np.ndarray:
    # Rounding moves half a step's probability from the bottom to the top, and the remainder returns it.
    letters = np.rint(values * 10.0**decimals).astype(np.int64) % steps
    return top_bits(letters, steps, min(width, 32)) if width <= 32 else letters // (steps >> width)


def _top_bits(numbers: Numbers, low: int, high: int, width: int) -> Iterator[np.ndarray]:
    note = (
        f"Some floats are exactly {high}, and count as {low}. That is right for rounded values "
        "and for (0, 1]."
    )
    for batch in numbers.batches:
        if batch.values.max() == high and note not in numbers.notes:
            numbers.notes.append(note)
        yield ((batch.values - low) * (2.0**width / (high - low))).astype(np.int64)


def _on_grid(numbers: Numbers, decimals: int, single: bool, options: BitFormat) -> Decoder | None:
    """The numerators, where the floats are (k + shift)/denominator and their digits are enough to tell k."""
    head = np.unique(numbers.head[:4096])
    printing = 0.501 * 10.0**-decimals if decimals < _FULL_DECIMALS else 2.0**-50
    for error in (printing, printing + 2.0**-24):  # the second, for quotients in single precision
        for denominator, shift, width in _grids(head, error):
            slack = error * denominator
            if slack > 0.4 or len(head) * -math.log2(2 * slack) < _GRID_EVIDENCE or (single and width > 23):
                continue
            if not _are_near(head, denominator, shift, slack).all():
                continue
            top = "k" if not shift else f"(k + {shift:g})"
            derived = _derived(
                numbers,
                f"{numbers.label} {top}/{denominator}",
                _numerators(numbers, denominator, shift, slack, 2**width if width else denominator + 1),
            )
            if not width:
                return decode_integers(derived, replace(options, word=None))
            if width < 32:
                numbers.notes.append(
                    f"The floats are all {top}/{denominator} for whole k, so they carry "
                    f"{plural(width, 'bit')} each. "
                    "If they should carry more, that is a flaw: --sample-bits N tests the top N."
                )
            return decode_integers(derived, replace(options, word=None), width=width)
    return None


def _grids(head: np.ndarray, error: float) -> Iterator[tuple[int, float, int]]:
    """Denominators and shifts to try, each with the bits of k, or 0 if its range is no power of two."""
    for width in range(2, 33):
        yield 2**width - 1, 0, width
        yield 2**width, 0, width
        yield 2**width, 0.5, width
        yield 2**width + 1, 1, width
    if error < 2.0**-48:
        fractions = [
            Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
            for value in head[:: len(head) // 16 + 1].tolist()
        ]
        if (
            denominator := math.lcm(*(fraction.denominator for fraction in fractions))
        ) < _LARGEST_DENOMINATOR:
            yield denominator, 0, 0


def _are_near(values: np.ndarray, denominator: int, shift: float, slack: float) -> np.ndarray:
    scaled = values * denominator - shift
    return np.abs(scaled - np.rint(scaled)) <= slack


def _numerators(numbers: Numbers, denominator: int, shift: float, slack: float, size: int) -> Iterator[Batch]:
    for batch in numbers.batches:
        if not (near := _are_near(batch.values, denominator, shift, slack)).all():
            complaint = (
                f"is not on the grid of 1/{denominator} that the first floats are on. Give --sample-bits."
            )
            raise numbers.error(batch, ~near, complaint)
        yield Batch(np.rint(batch.values * denominator - shift).astype(np.int64) % size, batch.place)
