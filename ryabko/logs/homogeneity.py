"""Which samples the homogeneity command takes from its tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ryabko.core.errors import InputError, check_integer
from ryabko.io.table import Table
from ryabko.io.table.model import listing
from ryabko.io.table.sensors import MAX_GROUPS
from ryabko.logs.log_series import LogSeries, align, parts_of, subject_for
from ryabko.logs.rows import split_rows
from ryabko.logs.runner import WARNING, Plan
from ryabko.logs.series import choose_series, given_groups, grouping_columns, listed_names, values_of
from ryabko.logs.settings import Settings


@dataclass(frozen=True)
class Homogeneity:
    settings: Settings
    columns: tuple[str, ...] = ()
    by: str | None = None
    split: int | None = None
    independent: bool = False
    paired: bool = False

    def __post_init__(self) -> None:
        if self._by_groups() and self.split is not None:
            raise InputError("--by and --split each make the samples. Give one of them.")
        if self.split is not None:
            check_integer("--split", self.split, 2, MAX_GROUPS)

    def __call__(self, tables: Sequence[Table]) -> Plan:
        plan = Plan()
        if len(tables) > 1:
            self._compare_files(tables, plan)
        elif self._by_groups():
            self._compare_groups(tables[0], plan)
        elif self.split is None and (self.paired or self._names_several(tables[0])):
            self._compare_columns(tables[0], plan)
        else:
            self._compare_parts(tables[0], plan)
        self.settings.check_labels(plan)
        return plan

    def _by_groups(self) -> bool:
        return self.by is not None and self.by.lower() != "none"

    def _names_several(self, table: Table) -> bool:
        return len(listed_names(table, self.columns)) > 1

    def _add(self, plan: Plan, subject: dict[str, Any], samples: Sequence[LogSeries]) -> None:
        subject = subject | {"compared": [series.name for series in samples]}
        stated = {"independent": self.independent, "paired": self.paired}
        plan.cases.append(self.settings.case("homogeneity_test", subject, samples, **stated))

    def _compare_parts(self, table: Table, plan: Plan) -> None:
        if self.paired:
            raise InputError("Parts of one series were not measured together. Leave out --paired or --split.")
        for series in choose_series(table, self.columns, self.by, plan):
            column, rows, whole = parts_of(series)
            parts = split_rows(table, self.split or 2, rows)
            self._add(plan, subject_for(series), [LogSeries(p.label, column, p, whole) for p in parts])
        if self.split is None:
            plan.notes.append(
                "The two halves were compared. For other samples, give --by, --split or more files."
            )

    def _compare_groups(self, table: Table, plan: Plan) -> None:
        """In long format, the groups are compared within each sensor that they leave mixed."""
        given, keys = given_groups(table, self.by or ""), grouping_columns(table, self.by)
        chosen = choose_series(table, self.columns, self.by, plan)
        if set(given) & set(plan.used):
            raise InputError(f"Column {self.by!r} makes the groups, so it cannot be tested. Name another.")
        sets: dict[tuple[str, str], list[LogSeries]] = {}
        for series in chosen:
            column, rows, _ = parts_of(series)
            labels = [f"{key.name} = {text}" for key, text in zip(keys, rows.key, strict=True)]
            sample = _renamed(series, ", ".join(labels[: len(given)]))
            sets.setdefault((column.name, ", ".join(labels[len(given) :])), []).append(sample)
        if all(len(samples) < 2 for samples in sets.values()):
            (only,) = next(iter(sets.values()))
            raise InputError(f"{table.name}: Every row has {only.name}. Give --by a column that varies.")
        for (name, group), samples in sets.items():
            if len(samples) < 2:
                plan.notes.append(
                    f"Not tested, as it has readings only for {samples[0].name}: {name!r} {group}"
                )
            else:
                subject = {"column": name} | ({"group": group} if group else {})
                self._add(plan, subject, align(samples, plan.notes) if self.paired else samples)

    def _compare_columns(self, table: Table, plan: Plan) -> None:
        chosen = choose_series(table, self.columns, self.by, plan)
        if len(chosen) < 2:
            raise InputError(
                f"{table.name}: Only {chosen[0].name!r} is named. Give --column for each sample."
            )
        chosen = _numbered_alike(chosen)
        self._add(
            plan, {"columns": [s.name for s in chosen]}, align(chosen, plan.notes) if self.paired else chosen
        )

    def _compare_files(self, tables: Sequence[Table], plan: Plan) -> None:
        for samples in self._matching_series(tables, plan):
            if self.paired and len({len(series.values) for series in samples}) > 1:
                raise InputError("--paired needs files with the same rows, and these differ in length.")
            names = list(dict.fromkeys(series.name for series in samples))
            named = [_renamed(series, parts_of(series)[1].table.name) for series in _numbered_alike(samples)]
            subject = subject_for(samples[0]) if len(names) == 1 else {"columns": names}
            self._add(plan, subject, named)

    def _matching_series(self, tables: Sequence[Table], plan: Plan) -> list[list[LogSeries]]:
        matched = []
        for names in [[name] for name in dict.fromkeys(self.columns)] or [[]]:
            own = [Plan() for _ in tables]
            chosen = [
                choose_series(table, names, self.by, one) for table, one in zip(tables, own, strict=True)
            ]
            for table, one in zip(tables, own, strict=True):
                doubts = [text.removeprefix(WARNING) for text in one.notes if text.startswith(WARNING)]
                plan.notes += [f"{WARNING}{table.name}: {text}" for text in doubts]
                plan.in_groups |= one.in_groups
            single = all(len(series) == 1 for series in chosen)
            matched += [[series[0] for series in chosen]] if single else _of_one_name(chosen, plan)
        plan.used += [parts_of(series)[0] for samples in matched for series in samples]
        return matched


def _of_one_name(chosen: Sequence[Sequence[LogSeries]], plan: Plan) -> list[list[LogSeries]]:
    by_name = [{series.name.casefold(): series for series in file} for file in chosen]
    common = [name for name in by_name[0] if all(name in names for names in by_name)]
    if not common:
        raise InputError(
            "The files have no numeric column of one name. Give --column with a position, or with the "
            f"first word of a name. The first has {listing([series.name for series in chosen[0]])}."
        )
    lone = {series.name: None for file in chosen for series in file if series.name.casefold() not in common}
    if lone:
        plan.notes.append(f"Not tested, as not every file has readings of that name: {listing(list(lone))}.")
    return [[names[name] for names in by_name] for name in common]


def _renamed(series: LogSeries, name: str) -> LogSeries:
    return LogSeries(name, *parts_of(series))


def _numbered_alike(samples: Sequence[LogSeries]) -> list[LogSeries]:
    """A label must be the same number in every sample."""
    parts = [parts_of(series) for series in samples]
    if all(column.values is not None for column, _, _ in parts):
        return list(samples)
    wholes: list[np.ndarray] = values_of([(rows.table, column) for column, rows, _ in parts])
    return [LogSeries(s.name, *own[:2], whole) for s, own, whole in zip(samples, parts, wholes, strict=True)]
