"""Integers and floats as samples: how many bits each one gives, whatever format it came in."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from ryabko.core.errors import InputError
from ryabko.io.bits.options import WORDS, BitFormat
from ryabko.io.bits.packing import describe_order, note_high_bits, pack_samples, plural
from ryabko.io.bits.stream import Decoder

_RANGE_EVIDENCE = 40  # bits: fair samples are said to miss part of their range once in 2^39 checks
_FULL_DECIMALS = 15  # from here on, printing takes nothing from the top 32 bits of a float
_GUARD_BITS = 16  # a decimal grid 2^16 times finer than the bits leaks under 10^-10 bits a sample
_ENOUGH_VALUES = 64  # to tell a coarse grid from chance


@dataclass
class Batch:
    """A non-empty array of numbers, and a way to say where in the input each one stands."""

    values: np.ndarray
    place: Callable[[int], str]


@dataclass
class Numbers:
    """The numbers of one input. Every choice is made from the first batch, `head`."""

    name: str
    label: str
    batches: Iterator[Batch]
    notes: list[str]
    head: np.ndarray = field(init=False)

    def __post_init__(self) -> None:
        first = next(self.batches, None)
        if first is None:
            raise InputError(f"{self.name} holds no whole value when read as {self.label}. Check the file.")
        self.head = first.values
        self.batches = chain([first], self.batches)

    def error(self, batch: Batch, wrong: np.ndarray, complaint: str) -> InputError:
        index = int(np.argmax(wrong))
        return InputError(f"{self.name}, {batch.place(index)}: {batch.values[index]} {complaint}")


def decode_integers(
    numbers: Numbers, options: BitFormat, *, width: int | None = None, any_range: bool = False
) -> Decoder:
    """Samples as wide as the options say, or else `width`, or else as the first values need.

    Where the width is a guess, values that do not fill it are refused unless `any_range` is set.
    """
    stated = options.sample_bits or options.word or width
    if stated == 128:
        raise InputError(f"{numbers.name} holds values of at most 64 bits. Leave out --word 128.")
    low, high = int(numbers.head.min()), int(numbers.head.max())
    width = stated or _bits_needed(low, high)
    if not stated:
        if not any_range and low < high and _misses_range(low, high, len(numbers.head), width):
            raise InputError(
                f"{numbers.name}: {_range_warning(low, high, width)} Test them for independence with "
                f"`ryabko serial`, or give --sample-bits {width} if they are meant to fill that range."
            )
        if width > 1 and width not in WORDS:
            word = next(word for word in WORDS if word > width)
            numbers.notes.append(
                f"The first values fit in {width} bits, so each is taken as a {width}-bit sample. If they "
                f"should fill {word} bits, the top is stuck: give --word {word} to test that."
            )
    if options.sample_bits:
        blocks = note_high_bits((batch.values for batch in numbers.batches), width, numbers.notes)
    else:
        half = 1 << width - 1
        blocks = _within(numbers, -half if stated or low < 0 else 0, 2 * half if stated or low >= 0 else half)
    signed = ", two's complement" if low < 0 else ""
    return Decoder(
        f"{numbers.label}, {plural(width, 'bit')} each{signed}{describe_order(options)}",
        width,
        pack_samples(_note_range(blocks, width, numbers.notes), width, options.bit_order),
    )


def _bits_needed(low: int, high: int) -> int:
    return max(1, high.bit_length()) if low >= 0 else max(~low, high).bit_length() + 1


def _misses_range(low: int, high: int, count: int, width: int) -> bool:
    """Whether `count` fair samples would all but surely have gone below `low`, or above `high`."""
    bottom = -(1 << width - 1) if low < 0 else 0
    covered = min(high - bottom + 1, bottom + (1 << width) - low)
    return (
        high - bottom < 1 << width and covered > 0 and count * (width - math.log2(covered)) > _RANGE_EVIDENCE
    )


def _range_warning(low: int, high: int, width: int) -> str:
    return (
        f"The values run from {low:,} to {high:,}, which is not the whole range of {width} bits. If that "
        "is by design, as with dice, they are not fair bits, and even a sound source would be rejected."
    )


def _note_range(blocks: Iterator[np.ndarray], width: int, notes: list[str]) -> Iterator[np.ndarray]:
    """Pass integers on, with one note as soon as they are seen to avoid an end of their range."""
    low, high, count = 1 << 64, -(1 << 64), 0
    for block in blocks:
        low, high, count = min(low, int(block.min())), max(high, int(block.max())), count + len(block)
        missed = low < high and _misses_range(low, high, count, width)
        if missed:
            notes.append(_range_warning(low, high, width))
        yield block
        if missed:
            yield from blocks


def _within(numbers: Numbers, start: int, stop: int) -> Iterator[np.ndarray]:
    for batch in numbers.batches:
        values = batch.values
        if int(values.min()) < start or int(values.max()) >= stop:
            raise numbers.error(
                batch,
                (values < start) | (values >= stop),
                f"is outside the range taken for the samples, {start:,} to {stop - 1:,}. Give their width "
                "with --word or --sample-bits.",
            )
        yield values


def decode_floats(numbers: Numbers, options: BitFormat, *, printed: bool = False) -> Decoder:
    """The top bits of floats in [0, 1). Of `printed` ones, no more bits than their digits hold."""
    if _are_integers(numbers.head):  # as numpy.savetxt writes them
        label = f"{numbers.label}, whole numbers"
        return decode_integers(Numbers(numbers.name, label, _as_integers(numbers), numbers.notes), options)
    precision = min(53, np.finfo(numbers.head.dtype).nmant + 1)
    if options.sample_bits and options.sample_bits > precision:
        raise InputError(
            f"{numbers.name}: these floats hold {precision} bits each. "
            f"Give --sample-bits {precision} or less."
        )
    width = options.sample_bits or min(options.word or 32, 32, precision - 1)
    head = numbers.head[(numbers.head >= 0) & (numbers.head < 1)].astype(np.float64)
    decimals = _decimals(head) if printed else _FULL_DECIMALS
    if printed and width > (supported := _bits_in_decimals(decimals)):
        width = supported
        numbers.notes.append(
            f"The floats have only {plural(decimals, 'decimal')}, so only the top {plural(width, 'bit')} of "
            "each can be tested. Print them with 17 digits (%.17g) to test more."
        )
    elif len(head) >= _ENOUGH_VALUES and head.min() < head.max():
        if printed and not options.sample_bits and width > 23 and np.all(head.astype(np.float32) == head):
            width = 23
            numbers.notes.append("The floats have single precision, so the top 23 bits of each are tested.")
        if 0 < (used := _binary_places(head, width)) < width:
            numbers.notes.append(
                f"The first floats are all multiples of 2^-{used}, so their lower bits are zero. If that is "
                f"by design, give --sample-bits {used}."
            )
    return Decoder(
        f"{numbers.label} in [0, 1), the top {plural(width, 'bit')} of each{describe_order(options)}",
        width,
        pack_samples(_top_bits(numbers, width, decimals), width, options.bit_order),
    )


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


def _decimals(head: np.ndarray) -> int:
    """The decimal places in use. Values under 0.1 may have more, as %g counts significant digits."""
    coarse = head[head >= 0.1] if np.any(head >= 0.1) else head
    return next((d for d in range(1, _FULL_DECIMALS) if np.all(coarse.round(d) == coarse)), _FULL_DECIMALS)


def _bits_in_decimals(decimals: int) -> int:
    # 2^d divides 10^d, so the top d bits are exactly fair. Further bits are only nearly so.
    if decimals >= _FULL_DECIMALS:
        return 53
    return max(decimals, int(decimals * math.log2(10)) - _GUARD_BITS)


def _binary_places(head: np.ndarray, width: int) -> int:
    """How many of the top `width` bits are ever in use."""
    used = int(np.bitwise_or.reduce((head * 2.0**width).astype(np.int64)))
    return width + 1 - (used & -used).bit_length() if used else 0


def _top_bits(numbers: Numbers, width: int, decimals: int) -> Iterator[np.ndarray]:
    rounded = decimals < _FULL_DECIMALS
    note = "Some floats are exactly 1, and count as 0. That is right for rounded values and for (0, 1]."
    for batch in numbers.batches:
        values = batch.values
        inside = (values >= 0) & (values <= 1)
        if not inside.all():
            raise numbers.error(
                batch,
                ~inside,
                "is outside [0, 1). Only uniform floats give fair bits: store whole numbers as integers, "
                "and test measurements with `ryabko serial` or `ryabko gof`.",
            )
        if not rounded and values.max() == 1 and note not in numbers.notes:
            numbers.notes.append(note)
        # Rounding moves half a step's probability from 0 to 1; packing drops the carry, which returns it.
        values = values.round(decimals) if rounded else values.astype(np.float64, copy=False)
        yield (values * 2.0**width).astype(np.int64)
