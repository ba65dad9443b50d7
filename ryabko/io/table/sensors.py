"""Long format: tables in which a column says which sensor each row belongs to."""

from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from ryabko.io.table import names
from ryabko.io.table.model import Column, Findings, quoted
from ryabko.io.table.roles import known_values
from ryabko.io.table.spellings import MISSING

MAX_GROUPS = 256

_HEAD_ROWS = 4000
_JUDGED_ROWS = 20_000
_MOST_CANDIDATES = 12


def labels_of(column: Column) -> pl.Series | None:
    """A column's cells as names of groups, with null where there is none."""
    if column.values is not None:
        return pl.Series(column.values, nan_to_null=True)
    if column.cells is None:
        return None
    text = column.cells.cast(pl.String)
    # "None" and "-" are labels as often as they are marks for a missing one.
    return text.set(text.str.to_lowercase().is_in(list(MISSING - {"none", "-"})).fill_null(False), None)


def group_numbers(labels: Sequence[pl.Series]) -> np.ndarray:
    """For each row, the rank from 0 of its combination of labels. A missing label ranks first."""
    numbers = np.zeros(len(labels[0]), np.int64)
    for series in labels:
        ranks = series.rank("dense").fill_null(0).to_numpy().astype(np.int64)
        numbers = pl.Series(numbers * (len(series) + 1) + ranks).rank("dense").to_numpy().astype(np.int64) - 1
    return numbers


def rows_of_groups(numbers: np.ndarray) -> list[np.ndarray]:
    return np.split(np.argsort(numbers, kind="stable"), np.cumsum(np.bincount(numbers))[:-1])


def find_sensors(
    columns: Sequence[Column], times: np.ndarray | None, findings: Findings
) -> tuple[Column, ...]:
    """The fewest columns that tell the sensors apart, or none if all rows are of one series.

    A label is no sensor just because it varies, as "on" and "off" do. Its values must share the times, take
    turns, or stand under a name such as "sensor" with a clock or a level of their own.
    """
    candidates = [found for column in columns if (found := _candidate(column))]
    if not candidates:
        return ()
    candidates.sort(key=lambda found: (not names.has_sensor_name(found.column), found.column.kind != "text"))
    evidence = _Evidence(columns, times)
    keys = evidence.sharing_times(candidates[:_MOST_CANDIDATES])
    for found in candidates:
        if not keys or _group_count([*keys, found]) > _group_count(keys):
            keys += [found] if evidence.parts_sensors(found, keys) else []
    if not keys:
        return ()
    chosen = tuple(column for column in columns if column in [found.column for found in keys])
    named = " and ".join(quoted(column.name) for column in chosen)
    sensors = _group_count(keys)
    if sensors > MAX_GROUPS:
        findings.warnings.append(
            f"The rows seem to come from {sensors:,} sensors, told apart by {named}. That is more than "
            f"{MAX_GROUPS}, so they were tested as one series. Save fewer sensors in a file."
        )
        return ()
    findings.took.append(f"long format, {sensors:,} series told apart by {named}")
    return chosen


class _Candidate(NamedTuple):
    column: Column
    numbers: np.ndarray
    """Of each row's label, from 0."""


def _candidate(column: Column) -> _Candidate | None:
    if column.kind not in ("text", "number", "counter") or column.problem or names.has_run_name(column):
        return None
    if column.kind == "counter" and not names.has_sensor_name(column):
        return None
    if column.kind == "text" and names.has_time_name(column):  # in a spelling that was not understood
        return None
    head = (known_values(column) if column.cells is None else column.cells)[:_HEAD_ROWS]
    distinct = len(set(head.tolist())) if isinstance(head, np.ndarray) else head.n_unique()
    most = len(head) / 2 if names.has_sensor_name(column) else min(MAX_GROUPS, len(head) / 4)
    if not 0 < distinct <= most:
        return None
    labels = labels_of(column)
    if labels is None or labels.null_count() > len(labels) / 10:
        return None
    if not 1 < labels.drop_nulls().n_unique() <= len(labels) / 4:
        return None
    return _Candidate(column, group_numbers([labels]))


def _combined(keys: Sequence[_Candidate]) -> np.ndarray:
    return keys[0].numbers if len(keys) == 1 else group_numbers([pl.Series(key.numbers) for key in keys])


def _group_count(keys: Sequence[_Candidate]) -> int:
    return int(_combined(keys).max()) + 1


class _Evidence:
    """What the clock and the readings say about a way to part the rows."""

    def __init__(self, columns: Sequence[Column], times: np.ndarray | None) -> None:
        self.readings = [column for column in columns if column.kind == "number"]
        self.times = times

    def sharing_times(self, candidates: Sequence[_Candidate]) -> list[_Candidate]:
        """The fewest columns within whose groups a clock that stalls or goes back would simply advance."""
        if self.times is None:
            return []
        times = self.times[:_JUDGED_ROWS]
        stalls = np.count_nonzero(times[1:] <= times[:-1])
        if stalls < len(times) / 5:
            back = np.flatnonzero(self.times[1:] < self.times[:-1])
            return self._blocks(candidates, back) if back.size else []
        for size in (1, 2, 3):
            heads = [found._replace(numbers=found.numbers[:_JUDGED_ROWS]) for found in candidates]
            for chosen in combinations(range(len(candidates)), size):
                keys, numbers = [candidates[i] for i in chosen], _combined([heads[i] for i in chosen])
                groups = numbers.max() + 1
                # A reading with many values would also tell the rows of one time apart, by chance.
                dense = groups <= 3 * len(times) / (len(times) - stalls) or _all_labels(keys)
                if not dense or groups > len(times) / 4 or np.mean(_own_steps(times, numbers) <= 0) > 0.02:
                    continue
                if self._leaves_a_reading(keys) and not any(map(self._counts_samples, keys)):
                    return keys
        return []

    def _blocks(self, candidates: Sequence[_Candidate], back: np.ndarray) -> list[_Candidate]:
        """One sensor after another: the labels change only where the clock goes back."""
        keys: list[_Candidate] = []
        for found in candidates:
            changes = np.flatnonzero(np.diff(found.numbers))
            at_restarts = np.isin(changes, back).mean() >= (0.5 if found.column.kind == "text" else 0.9)
            if (
                at_restarts
                and self._overlap(changes + 1)
                and (not keys or _group_count([*keys, found]) > _group_count(keys))
            ):
                keys += [found] * self._leaves_a_reading([*keys, found])
        return keys

    def _overlap(self, starts: np.ndarray) -> bool:
        """Whether blocks that start on these rows mostly cover times that the one before has covered."""
        assert self.times is not None
        blocks = [block[~np.isnan(block)] for block in np.split(self.times, starts[:_JUDGED_ROWS])]
        blocks = [block for block in blocks if block.size >= 4]
        shared = [
            np.mean((b >= a.min()) & (b <= a.max())) + np.mean((a >= b.min()) & (a <= b.max()))
            for a, b in pairwise(blocks)
        ]
        return bool(shared and np.median(shared) > 0.5)

    def parts_sensors(self, found: _Candidate, keys: Sequence[_Candidate]) -> bool:
        """Whether a column parts sensors that `keys` leave mixed, though their times do not collide."""
        column = found.column
        if (
            not self._leaves_a_reading([*keys, found])
            or _group_count([*keys, found]) > len(found.numbers) / 4
        ):
            return False
        rows = max(rows_of_groups(_combined(keys)), key=len) if keys else np.arange(len(found.numbers))
        numbers = found.numbers[rows]
        switches = np.count_nonzero(np.diff(numbers))
        named, written = names.has_sensor_name(column), column.kind == "text"
        labelled = (named and written) or names.has_identifier_name(column)
        if switches < 3 * (numbers.max() + 1):  # in blocks
            return bool(labelled and switches > 0 and not _is_rare(numbers))
        rows, numbers = rows[:_JUDGED_ROWS], numbers[:_JUDGED_ROWS]
        own_clocks = _keep_own_pace(np.arange(len(rows), dtype=float), numbers)
        times = None if self.times is None else self.times[rows]
        own_clocks = own_clocks or (times is not None and _keep_own_pace(times, numbers))
        if own_clocks:
            in_turns = written and np.mean(np.diff(numbers) != 0) >= 0.9
            return bool(named or in_turns or self._level_share(found, rows) > (0.2 if written else 0.5))
        mixed = np.mean(np.diff(numbers) != 0) > 0.25
        if labelled:
            one_clock = times is None or _evenness(np.diff(times), 0.2) >= 0.9
            return not one_clock or self._level_share(found, rows) > (0.2 if mixed else 0.5)
        few = numbers.max() < 32 and (named or not column.named) and not np.any(known_values(column) % 1)
        return bool(mixed and (written or few) and self._level_share(found, rows) > 0.95)

    def _leaves_a_reading(self, keys: Sequence[_Candidate]) -> bool:
        return bool(set(self.readings) - {key.column for key in keys})

    def _counts_samples(self, found: _Candidate) -> bool:
        """Whether a column is the number of a sample within its second, and not of a sensor."""
        column = found.column
        if column.kind == "text" or names.has_sensor_name(column):
            return False
        named = names.has_counter_name(column) or names.may_name_part_of_time(column)
        counts = np.mean(np.isin(np.diff(known_values(column)), (1, -found.numbers.max()))) > 0.9
        if (named or (counts and found.numbers.max() >= 9)) and self._level_share(
            found, slice(_JUDGED_ROWS)
        ) < 0.5:
            column.kind = "id"
        return column.kind == "id"

    def _level_share(self, found: _Candidate, rows: slice | np.ndarray) -> float:
        """The largest share of a reading's variance that the labels explain, but for mere copies."""
        shares = [0.0]
        for column in self.readings[:_MOST_CANDIDATES]:
            assert column.values is not None
            values, numbers = column.values[rows], found.numbers[rows]
            known = np.abs(values) < 1e100
            values, numbers = values[known], numbers[known]
            if column is not found.column and values.size and values.var():
                means = np.bincount(numbers, values) / np.bincount(numbers).clip(min=1)
                shares.append(1 - (values - means[numbers]).var() / values.var())
        return max(share for share in shares if share < 1 - 1e-12)


def _all_labels(keys: Sequence[_Candidate]) -> bool:
    return all(key.column.kind == "text" or names.has_identifier_name(key.column) for key in keys)


def _is_rare(numbers: np.ndarray) -> bool:
    """Whether all labels but one stand on just a few rows."""
    return bool(np.sort(np.bincount(numbers))[-2] < 8)


def _own_steps(times: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """From each row to the next of its group."""
    order = np.argsort(numbers, kind="stable")
    return np.diff(times[order])[np.diff(numbers[order]) == 0]


def _evenness(steps: np.ndarray, tolerance: float) -> float:
    steps = steps[~np.isnan(steps)]
    usual = np.median(steps) if steps.size else 0.0
    return float(np.mean(np.abs(steps - usual) <= tolerance * usual)) if usual > 0 else 0.0


def _keep_own_pace(times: np.ndarray, numbers: np.ndarray) -> bool:
    """Whether the labels alternate, and each comes at an interval of its own."""
    groups = [rows for rows in rows_of_groups(numbers) if len(rows) >= 8]
    paced = [rows for rows in groups if _evenness(np.diff(times[rows]), 0.2) >= 0.8]
    # A state that lasts for a while has an even pace too, but its rows are neighbours.
    alternate = any(np.mean(np.diff(rows) > 1) >= 0.9 for rows in paced)
    return len(paced) > 1 and alternate and sum(map(len, paced)) >= 0.9 * len(numbers)
