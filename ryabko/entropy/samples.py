"""From what the caller passes to unsigned samples of a known width."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ryabko.core.errors import InputError, check_integer
from ryabko.core.sizes import WIDEST_NOISE

MAX_SAMPLES = 2**24  # keeps memory near 2 GB, and lets the predictors hold a count in 24 bits
ENOUGH_SAMPLES = 10**6  # what the standard asks for
FEWEST_JUDGED = 1000  # on fewer, a test or a claim is "not applicable"


@dataclass(frozen=True)
class Samples:
    values: np.ndarray
    bits: int
    notes: tuple[str, ...]


def as_samples(samples: Any, bits: int | None) -> Samples:
    """Negative numbers are taken in two's complement, as a converter would give them."""
    if bits is not None:
        bits = check_integer("bits", bits, 1, WIDEST_NOISE)
    values = _whole_numbers(samples)
    low, high = int(values.min()), int(values.max())
    needed = bits_needed(values)
    if needed > (bits or WIDEST_NOISE):
        remedy = (
            f"Give a width of {needed}, or none, or mask the samples first."
            if needed <= WIDEST_NOISE
            else f"Keep the {WIDEST_NOISE} or fewer bits that hold the noise."
        )
        raise InputError(
            f"The samples run from {low:,} to {high:,}, which takes {needed} bits, not "
            f"{bits or WIDEST_NOISE}. {remedy}"
        )
    notes = []
    if bits and needed < bits and low < high:
        notes.append(
            f"The samples fit in {needed} bit{'s' * (needed > 1)}, but {bits} were declared and are used. "
            "Unused bits can lower the figure."
        )
    bits = bits or needed
    if low < 0:
        notes.append(f"Negative samples were taken in {bits}-bit two's complement.")
        values = values.astype(np.int64) & (2**bits - 1)
    return Samples(values.astype(np.uint8 if bits <= 8 else np.uint32), bits, tuple(notes))


def bits_needed(values: np.ndarray) -> int:
    low, high = int(values.min()), int(values.max())
    return max(high.bit_length(), 1) if low >= 0 else max(high, ~low).bit_length() + 1


def _whole_numbers(samples: Any) -> np.ndarray:
    advice = "Pass bytes, or one sequence of whole numbers."
    if isinstance(samples, bytes | bytearray):
        samples = np.frombuffer(samples, np.uint8)
    if np.ma.is_masked(samples):
        raise InputError("Some samples are masked. Pass an unbroken stretch of them.")
    try:
        values = np.asarray(samples)
    except (TypeError, ValueError):
        raise InputError(f"The samples are not one array. {advice}") from None
    if values.ndim == 0:
        raise InputError(f"Cannot take samples from a {type(samples).__name__}. {advice}")
    if values.size == 0:
        raise InputError("There are no samples. Check that the capture is not empty.")
    if values.size != max(values.shape):
        raise InputError(
            f"The samples have the shape {values.shape}. Pass one channel, in the order of time."
        )
    if values.size > MAX_SAMPLES:
        raise InputError(
            f"{values.size:,} samples are over the limit of {MAX_SAMPLES:,}. Pass the first "
            f"{ENOUGH_SAMPLES:,}, which is what the standard asks for."
        )
    whole = values.dtype.kind in "bui" or (
        values.dtype.kind == "f" and np.isfinite(values).all() and (values == np.rint(values)).all()
    )
    if not whole:
        raise InputError("Some samples are not whole numbers. Pass the digitiser's raw counts, with no gaps.")
    return values.ravel()
