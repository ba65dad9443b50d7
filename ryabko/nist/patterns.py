"""Tests that look for given patterns block by block: runs of ones, and templates."""

from functools import lru_cache

import numpy as np

from ryabko.core.sample import PackedBits
from ryabko.kernels.counting import dense_counts
from ryabko.kernels.jit import kernel
from ryabko.nist import probabilities
from ryabko.nist.options import Options
from ryabko.nist.outcome import (
    Need,
    Outcome,
    binomial_deviance,
    blocks_for,
    chi_square_pvalue,
    class_outcome,
    need_bits,
)
from ryabko.nist.stream import Stream

_MAX_TEMPLATES = 148
_LONGEST_RUN_MINIMUM = {8: 128, 128: 6272, 10_000: 750_000}  # block length: stream length


def _longest_run_block(n: int, options: Options) -> int:
    fitting = [block for block, minimum in _LONGEST_RUN_MINIMUM.items() if n >= minimum]
    return options.longest_run_block_length or max(fitting, default=8)


def longest_run_need(stream: Stream, options: Options) -> Need:
    block = _longest_run_block(stream.n, options)
    return need_bits(stream.n, _LONGEST_RUN_MINIMUM[block], least=block)


def longest_run(stream: Stream, options: Options) -> Outcome:
    """Section 2.4."""
    block = _longest_run_block(stream.n, options)
    low, high = probabilities.LONGEST_RUN_CLASSES[block]
    longest, _ = _runs_of_ones(stream.blocks(block), block)
    counts = np.bincount(np.clip(longest, low, high) - low, minlength=high - low + 1)
    tabled = probabilities.TABLED_LONGEST_RUN_10000 if block == 10_000 and not options.corrected else None
    return class_outcome(counts, probabilities.longest_run_probabilities(block), tabled)


@lru_cache
def templates(length: int) -> np.ndarray:
    """The words that cannot overlap themselves, ascending. Past 148 they are thinned evenly, as in STS."""
    words = np.arange(2**length)
    for overlap in range(1, length // 2 + 1):  # a longer overlap implies a shorter one
        words = words[words >> (length - overlap) != words % 2**overlap]
    return words[:: max(1, len(words) // _MAX_TEMPLATES)][:_MAX_TEMPLATES].copy()


@lru_cache
def template_labels(length: int) -> tuple[str, ...]:
    return tuple(f"{word:0{length}b}" for word in templates(length))


def non_overlapping_need(stream: Stream, options: Options) -> Need:
    length, blocks = options.template_length, options.template_blocks
    required = blocks * max(100, 5 * 2**length + length - 1)
    return need_bits(stream.n, required, least=blocks * length, purpose="five expected matches a block")


def non_overlapping_template(stream: Stream, options: Options) -> Outcome:
    """Section 2.7. These templates cannot overlap, so plain word counts are their match counts."""
    length, blocks = options.template_length, options.template_blocks
    block = stream.n // blocks
    words = templates(length)
    rows = np.packbits(stream.blocks(block)[:blocks], axis=1)
    matches = np.array([dense_counts([PackedBits(row, block)], 2, length)[words] for row in rows])
    return template_outcome(matches, length, block)


def template_outcome(matches: np.ndarray, length: int, block: int) -> Outcome:
    """From match counts [block, template]."""
    blocks = len(matches)
    mean = (block - length + 1) / 2**length
    variance = block * (1 / 2**length - (2 * length - 1) / 4**length)
    statistics = ((matches - mean) ** 2).sum(axis=0) / variance

    # Few matches are skewed. Take them as binomial in the places available, scaled to their exact variance.
    places = block / length
    exact_variance = mean - ((block - length + 1) * (2 * length - 1) - length * (length - 1)) / 4**length
    scale = mean * (1 - mean / places) / exact_variance / (1 + 1 / (6 * mean))
    deviances = scale * binomial_deviance(matches, places, mean).sum(axis=0)
    return Outcome(statistics, chi_square_pvalue(statistics, blocks), chi_square_pvalue(deviances, blocks))


def overlapping_need(stream: Stream, options: Options) -> Need:
    block = options.overlapping_block_length
    blocks = blocks_for(probabilities.overlapping_probabilities(options.overlapping_template_length, block))
    return need_bits(stream.n, blocks * block, least=block, purpose=f"{blocks:,} blocks")


def overlapping_template(stream: Stream, options: Options) -> Outcome:
    """Section 2.8. The template is all ones."""
    length, block = options.overlapping_template_length, options.overlapping_block_length
    _, matches = _runs_of_ones(stream.blocks(block), length)
    counts = np.bincount(np.minimum(matches, probabilities.TOP_CLASS), minlength=probabilities.TOP_CLASS + 1)
    tabled = None if options.corrected else probabilities.compound_poisson_probabilities(length, block)
    return class_outcome(counts, probabilities.overlapping_probabilities(length, block), tabled)


@kernel
def _runs_of_ones(rows: np.ndarray, length: int) -> tuple[np.ndarray, np.ndarray]:
    """For each row, its longest run of ones and the number of places where `length` ones end."""
    longest = np.empty(len(rows), np.int64)
    matches = np.empty(len(rows), np.int64)
    for row in range(len(rows)):
        run = record = count = 0
        for column in range(rows.shape[1]):
            run = (run + 1) * rows[row, column]  # no branch: it could not be predicted
            record = max(record, run)
            count += run >= length
        longest[row], matches[row] = record, count
    return longest, matches
