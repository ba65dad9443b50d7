"""The standard's parameters, checked once."""

from dataclasses import dataclass

import numpy as np

from ryabko.core.errors import InputError, check_integer
from ryabko.nist.probabilities import LONGEST_RUN_CLASSES, overlapping_probabilities, rank_probabilities
from ryabko.nist.stream import MAX_BITS

_RANGES = {
    "frequency_block_length": (1, MAX_BITS),
    "longest_run_block_length": (8, 10_000),
    "rank_rows": (2, 64),
    "rank_columns": (2, 64),
    "template_length": (2, 21),
    "template_blocks": (1, 100),
    "overlapping_template_length": (2, 21),
    "overlapping_block_length": (7, MAX_BITS),
    "universal_word_length": (6, 16),
    "universal_initial_words": (1, MAX_BITS),
    "entropy_word_length": (1, 21),
    "serial_word_length": (2, 22),
    "complexity_block_length": (32, 10_000),
}
_CHOSEN_BY_LENGTH = ("longest_run_block_length", "universal_word_length", "universal_initial_words")
_RAREST_CLASS = 1e-12


@dataclass(frozen=True, kw_only=True)
class Options:
    corrected: bool
    allow_short: bool
    frequency_block_length: int
    longest_run_block_length: int | None
    rank_rows: int
    rank_columns: int
    template_length: int
    template_blocks: int
    overlapping_template_length: int
    overlapping_block_length: int
    universal_word_length: int | None
    universal_initial_words: int | None
    entropy_word_length: int
    serial_word_length: int
    complexity_block_length: int

    def __post_init__(self) -> None:
        for name in ("corrected", "allow_short"):
            if not isinstance(getattr(self, name), bool | np.bool_):
                raise InputError(f"{name} must be True or False; got {getattr(self, name)!r}.")
        for name, (low, high) in _RANGES.items():
            value = getattr(self, name)
            if value is not None or name not in _CHOSEN_BY_LENGTH:
                object.__setattr__(self, name, check_integer(name, value, low, high))
        if self.longest_run_block_length not in (None, *LONGEST_RUN_CLASSES):
            raise InputError(
                "longest_run_block_length must be 8, 128 or 10000, the lengths for which the standard "
                f"gives classes; got {self.longest_run_block_length}."
            )
        if rank_probabilities(self.rank_rows, self.rank_columns).min() < _RAREST_CLASS:
            raise InputError(
                f"Matrices of {self.rank_rows} by {self.rank_columns} bits almost always have full rank. "
                "Choose rank_rows and rank_columns closer together."
            )
        length, block = self.overlapping_template_length, self.overlapping_block_length
        if overlapping_probabilities(length, block).min() < _RAREST_CLASS:
            raise InputError(
                f"Blocks of {block:,} bits hold too few or too many templates of {length} bits to be told "
                f"apart. Set overlapping_block_length near {2 ** (length + 1) + length - 1:,}."
            )
