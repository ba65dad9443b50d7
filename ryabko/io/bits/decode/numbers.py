"""Integers as samples: how many bits each one gives, whatever format it came in."""

import math
from collections.abc import Iterator

import numpy as np

from ryabko.core.errors import InputError
from ryabko.io.bits.decode.batches import HEAD_VALUES, Numbers
from ryabko.io.bits.decode.draws import decode_draws, has_rows, spaced_faces
from ryabko.io.bits.decode.ranges import bits_needed, fills_bits
from ryabko.io.bits.options import WORDS, BitFormat
from ryabko.io.bits.packing import describe_order, note_high_bits, pack_samples, plural
from ryabko.io.bits.stream import Decoder

SMALL_BITS = 6  # bytes under 128 are more likely to have a stuck bit than to be 7-bit samples
_PERCENTAGES = ((0, 99), (0, 100), (1, 100))
_SMALL_EVIDENCE = 64  # bits: fair words pass for small samples once in 2^64 inputs
_RANGE_EVIDENCE = 40  # bits: fair samples are said to miss part of their range once in 2^39 checks


def are_small_samples(values: np.ndarray, width: int) -> bool:
    """Whether words of `width` bits hold only small numbers, and every one of them: bits, signs or dice."""
    if len(values) < 2:
        return False
    low, high = int(values.min()), int(values.max())
    if (low, high) in _PERCENTAGES:
        return len(np.unique(values)) == high - low + 1
    if low == high or high >> SMALL_BITS or len(values) * (width - bits_needed(low, high)) < _SMALL_EVIDENCE:
        return False
    distinct = len(np.unique(values))
    return (low, high, distinct) == (-1, 1, 2) or (low in (0, 1) and distinct == high - low + 1)


def decode_integers(
    numbers: Numbers, options: BitFormat, *, width: int | None = None, whole_words: bool = False
) -> Decoder:
    """Samples as wide as the options say, or else `width`, or else as the first values need.

    Where the width is a guess, values that do not fill it are draws from a range, unless `whole_words`.
    """
    if width and not whole_words and are_small_samples(numbers.head, width):
        width = None
    stated = options.sample_bits or options.word or width
    if stated == 128:
        raise InputError(f"{numbers.name} holds values of at most 64 bits. Leave out --word 128.")
    if options.range or options.format == "draws" or not (stated or whole_words or _are_words(numbers)):
        return decode_draws(numbers, options)
    low, high = int(numbers.head.min()), int(numbers.head.max())
    width = stated or bits_needed(low, high)
    if not stated and width > 1 and width not in WORDS:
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


def _are_words(numbers: Numbers) -> bool:
    low, high = int(numbers.head.min()), int(numbers.head.max())
    if high - low + 1 < 1 << bits_needed(low, high) <= 8 * HEAD_VALUES:  # 1..65536 may yet show its top
        numbers.gather()
        low, high = int(numbers.head.min()), int(numbers.head.max())
    if spaced_faces(numbers.head).size:
        return False
    return low == high or (fills_bits(low, high, len(numbers.head)) and not has_rows(numbers, high - low + 1))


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
        "is by design, they are not fair bits: give their range with --range."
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
                "with --word or --sample-bits, or their range with --range.",
            )
        yield values
