"""Which of the columns of a table or the fields of a log could be the data."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby

import numpy as np

_MONTH = rb"(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]*"
_DAY = rb"(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*"
_DATE = (
    rb"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d"
    rb"|\d\d?[- ]%b[- ]\d{2,4}|%b +\d\d?(?:,? \d{4})?" % (_MONTH, _MONTH)
)
_CLOCK = (
    rb"\d\d?:\d\d(?::\d\d(?:[.:]\d+(?:,\d{3}(?=\]|$))?|,\d{3}(?=[ \]]|$))?)?(?: ?[AP]M)?(?:Z|[-+]\d\d:?\d\d)?"
)
STAMP = rb"(?:(?:%b,? +)?(?:%b)(?:[T_ ]+%b)?|%b)(?![\w-]|:\w)" % (_DAY, _DATE, _CLOCK, _CLOCK)

KINDS = {
    "whole": rb"[-+]?+\d++",
    "float": rb"[-+]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?",
    "hex": rb"(?:0[xX])?[0-9A-Fa-f]++",
    "stamp": STAMP,
}
_LONG_ROW = 12  # so many values side by side are one stream, whatever each column looks like

Column = Sequence[bytes]


def kind_of(column: Column) -> str:
    """The first of KINDS that nearly all the values have, or "word"."""
    for kind, pattern in KINDS.items():
        fits = re.compile(pattern).fullmatch
        if sum(not fits(value) for value in column) <= len(column) / 25:
            return kind
    return "word"


def is_fixed(column: Column) -> bool:
    value, count = Counter(column).most_common(1)[0]
    return count >= len(column) * (1 if value.isdigit() else 0.9)


def is_counter(column: Column) -> bool:
    """Whether the values count or keep time: they run one way but for restarts, which chance would not do."""
    if len(column) < 3:
        return False
    if kind_of(column) == "stamp":
        return True
    steps = np.diff(_numbers(column))
    if _names_groups(column, steps):
        return False
    ups, downs = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if len(column) < 12:
        return bool(steps[0] and np.all(steps == steps[0])) or (len(column) > 8 and ups == len(steps))
    if np.mean(steps == 1) >= 0.5 and np.all((steps == 1) | (steps == steps.min())) and steps.min() < -1:
        return True
    return bool(max(ups, downs) > 8 * min(ups, downs))


def _names_groups(column: Column, steps: np.ndarray) -> bool:
    """A few short values in long stretches, as d4, d6, d8, name samples that must not be pooled."""
    return (
        1 < len(set(column)) <= min(12, len(column) / 20)
        and max(map(len, column)) <= 4
        and bool(np.any(np.abs(steps) > 1))
    )


def _numbers(column: Column) -> np.ndarray:
    if kind_of(column) == "hex":
        found = [re.fullmatch(KINDS["hex"], value) for value in column]
        return np.array([int(match[0][:200], 16) if match else 0 for match in found], float)
    found = [re.search(rb"-?\d{1,200}(?:[.,]\d+)?(?:[eE][-+]\d\d?)?", value) for value in column]
    return np.array([float(match[0].replace(b",", b".")) if match else 0.0 for match in found])


def are_same_numbers(one: Column, other: Column) -> bool:
    """Whether two columns print the same numbers, in any two of the bases 2, 10 and 16, or scaled."""

    def spelled(column: Column) -> set[tuple[int, ...]]:
        found = set()
        for base in (2, 10, 16):
            with suppress(ValueError):
                found.add(tuple(int(value, base) for value in column[:200]))
        return found

    if {kind_of(one), kind_of(other)} == {"whole", "float"} and not (is_fixed(one) or is_fixed(other)):
        return bool(np.corrcoef(_numbers(one), _numbers(other))[0, 1] > 0.99999)
    return bool(spelled(one) & spelled(other))


def readings(columns: Sequence[Column], neighbours: Sequence[object]) -> list[range]:
    """Runs of columns that could each be the data. Only columns with equal `neighbours` may share a run."""
    found: list[range] = []
    for _, run in groupby(range(len(columns)), neighbours.__getitem__):
        found += _in_run(columns, list(run))
    return found


def _in_run(columns: Sequence[Column], places: list[int]) -> list[range]:
    short = len(places) <= 4
    for end in (0, -1):
        while places and _is_trimming(columns[places[end]], columns[places[len(places) // 2]], short=short):
            places.pop(end)
    if not places or (len(places) <= 4 and all(is_fixed(columns[place]) for place in places)):
        return []
    run = [columns[place] for place in places]
    if (count := count_in_order(run)) >= 3 and count >= len(
        run
    ) - 3:  # a lottery's balls, and then its extras
        return [range(places[0], places[0] + count)]
    if len(run) == 1 or _are_alike(run):
        return [range(places[0], places[-1] + 1)]
    return [range(at, at + 1) for at in places if not (is_fixed(columns[at]) or is_counter(columns[at]))]


def _is_trimming(column: Column, middle: Column, *, short: bool) -> bool:
    """In a long row, a constant that looks like its neighbours is a stuck value, and must be tested."""
    if len(column) >= 3 and is_fixed(column):
        value = column[len(column) // 2]
        return short or not (value.isdigit() or len(value) == len(middle[len(middle) // 2]))
    return is_counter(column)


def count_in_order(run: Sequence[Column]) -> int:
    """How many of the first columns rise in nearly every row."""
    if len(run[0]) < 4 or any(kind_of(column) not in ("whole", "float") for column in run):
        return 0
    rising = (np.diff([_numbers(column) for column in run], axis=0) > 0).mean(axis=1) > 0.95
    return 1 + int(np.cumprod(rising).sum())


def _are_alike(run: Sequence[Column]) -> bool:
    if len(run) >= _LONG_ROW or (len(run[0]) < 16 and len(run) > 3):
        return True
    kinds = {kind_of(column) for column in run}
    if kinds == {"word"}:
        pooled = {value for column in run for value in column}
        shared = all(len(set(column)) > len(pooled) / 2 for column in run)
        return shared or len({len(value) for value in pooled}) <= 2
    if kinds <= {"whole", "hex"} and len({len(value) for column in run for value in column}) == 1:
        return "hex" in kinds or len(run) > 3 or _overlap(run)
    return len(kinds) == 1 and _overlap(run)


def _overlap(run: Sequence[Column]) -> bool:
    """Whether each column covers as much of the range of them all as chance would have it."""
    values = np.array([_numbers(column) for column in run])
    covered = np.ptp(values, axis=1) >= np.ptp(values) * min(0.8, 1 - 14 / values.shape[1])
    return bool(covered.all() or (len(run) >= 8 and covered.mean() >= 0.75))
