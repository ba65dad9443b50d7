"""Which tests the serial, independence and homogeneity commands run on their tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ryabko.core.errors import InputError, check_choice, check_integer
from ryabko.core.result import Result
from ryabko.io.table import Column, Table
from ryabko.io.table.model import listing
from ryabko.logs.runner import Case, Plan
from ryabko.logs.series import (
    MAX_GROUPS,
    Rows,
    all_rows,
    choose_columns,
    group_rows,
    sketch,
    split_rows,
    values_of,
    varies,
)

Sample = tuple[str, Rows, np.ndarray]
"""A label, the rows to use, and the values of a whole column."""

_MAX_PLOTTED = 12


@dataclass(frozen=True)
class Settings:
    order: int = 0
    code: str = "auto"
    calibration: str = "auto"
    diff: int = 0
    seasonal_diff: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        check_integer("--order", self.order, 0)
        check_integer("--seed", self.seed, 0)
        check_choice("calibration", self.calibration, ("auto", "bound", "permutation", "shift"))
        if self.seasonal_diff is not None:
            check_integer("--seasonal-diff", self.seasonal_diff, 1)

    def options(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "seed"}

    def case(self, test: str, subject: dict[str, Any], samples: Sequence[Sample], testable: bool) -> Case:
        def run(alpha: float) -> Result:
            from ryabko import hypotheses

            series = [rows.series(values) for _, rows, values in samples]
            return getattr(hypotheses, test)(*series, alpha=alpha, rng=self.seed, **self.options())

        return Case(subject, run, partial(sketch, samples[:_MAX_PLOTTED]), testable)


@dataclass(frozen=True)
class Serial:
    settings: Settings
    columns: tuple[str, ...] = ()
    by: str | None = None

    def __call__(self, tables: Sequence[Table]) -> Plan:
        (table,) = tables
        plan = Plan()
        by = None if self.by is None else table.column(self.by)
        plan.used = choose_columns(table, self.columns, plan.notes, by)
        groups = [all_rows(table)] if by is None else _groups(table, by, plan)
        for column in plan.used:
            (values,) = _values([(table, column)], self.settings, plan)
            for rows in groups:
                subject = {"column": column.name} | ({"group": rows.label} if rows.label else {})
                sample = (column.name, rows, values)
                testable = varies(values[rows.index])
                plan.cases.append(self.settings.case("serial_independence_test", subject, [sample], testable))
        return plan


@dataclass(frozen=True)
class Independence:
    settings: Settings
    columns: tuple[str, ...] = ()

    def __call__(self, tables: Sequence[Table]) -> Plan:
        (table,) = tables
        plan = Plan()
        plan.used = choose_columns(table, self.columns, plan.notes)
        if len(plan.used) < 2 or (len(plan.used) > 2 and not self.columns):
            numeric = [column.name for column in table.columns if column.kind == "number"]
            advice = f"Choose from: {listing(numeric, 60)}."
            if len(numeric) < 2:
                advice = f"Its only column of readings is {listing(numeric)}." if numeric else ""
            raise InputError(
                f"{table.name}: Name two different columns, as in --column A --column B. {advice}".rstrip()
            )
        rows = all_rows(table)
        samples = [
            (column.name, rows, _values([(table, column)], self.settings, plan)[0]) for column in plan.used
        ]
        subject = {"columns": [column.name for column in plan.used]}
        plan.cases.append(self.settings.case("independence_test", subject, samples, True))
        return plan


@dataclass(frozen=True)
class Homogeneity:
    settings: Settings
    columns: tuple[str, ...] = ()
    by: str | None = None
    split: int | None = None

    def __post_init__(self) -> None:
        if self.by is not None and self.split is not None:
            raise InputError("--by and --split each make the samples. Give one of them.")
        if self.split is not None:
            check_integer("--split", self.split, 2, MAX_GROUPS)

    def __call__(self, tables: Sequence[Table]) -> Plan:
        plan = Plan()
        if len(tables) > 1:
            self._compare_files(tables, plan)
        elif self.by is None and self.split is None and len(self.columns) > 1:
            self._compare_columns(tables[0], plan)
        else:
            self._compare_rows(tables[0], plan)
        return plan

    def _add(self, plan: Plan, subject: dict[str, Any], samples: Sequence[Sample]) -> None:
        subject = subject | {"compared": [label for label, _, _ in samples]}
        testable = varies(*(values[rows.index] for _, rows, values in samples))
        plan.cases.append(self.settings.case("homogeneity_test", subject, samples, testable))

    def _compare_rows(self, table: Table, plan: Plan) -> None:
        by = None if self.by is None else table.column(self.by)
        plan.used = choose_columns(table, self.columns, plan.notes, by)
        if by in plan.used:
            raise InputError(f"Column {self.by!r} makes the groups, so it cannot be tested. Name another.")
        groups = split_rows(table, self.split or 2) if by is None else _groups(table, by, plan)
        if len(groups) < 2:
            raise InputError(
                f"{table.name}: Every row has {groups[0].label}. Give --by a column that varies."
            )
        if by is None and self.split is None:
            plan.notes.append(
                "The two halves were compared. For other samples, give --by, --split or more files."
            )
        for column in plan.used:
            (values,) = _values([(table, column)], self.settings, plan)
            self._add(plan, {"column": column.name}, [(rows.label, rows, values) for rows in groups])

    def _compare_columns(self, table: Table, plan: Plan) -> None:
        plan.used = choose_columns(table, self.columns, plan.notes)
        if len(plan.used) < 2:
            raise InputError(f"{table.name}: Each --column names {plan.used[0].name!r}. Name different ones.")
        names = [column.name for column in plan.used]
        arrays = _values([(table, column) for column in plan.used], self.settings, plan)
        samples = [(name, all_rows(table), values) for name, values in zip(names, arrays, strict=True)]
        self._add(plan, {"columns": names}, samples)

    def _compare_files(self, tables: Sequence[Table], plan: Plan) -> None:
        for columns in self._matching_columns(tables, plan):
            plan.used += columns
            arrays = _values(list(zip(tables, columns, strict=True)), self.settings, plan)
            samples = [
                (table.name, all_rows(table), values) for table, values in zip(tables, arrays, strict=True)
            ]
            names = list(dict.fromkeys(column.name for column in columns))
            self._add(plan, {"column": names[0]} if len(names) == 1 else {"columns": names}, samples)

    def _matching_columns(self, tables: Sequence[Table], plan: Plan) -> list[list[Column]]:
        if self.columns:
            return [[table.column(name) for table in tables] for name in dict.fromkeys(self.columns)]
        chosen = [choose_columns(table, (), []) for table in tables]
        if all(len(columns) == 1 for columns in chosen):
            return [[columns[0] for columns in chosen]]
        by_name = [{column.name.casefold(): column for column in columns} for columns in chosen]
        common = [name for name in by_name[0] if all(name in names for names in by_name)]
        if not common:
            raise InputError(
                "The files have no numeric column of one name. Give --column with a position, or with the "
                f"first word of a name. The first has {listing([column.name for column in chosen[0]])}."
            )
        lone = {
            column.name: None
            for columns in chosen
            for column in columns
            if column.name.casefold() not in common
        }
        if lone:
            plan.notes.append(
                f"Not tested, as not every file has readings of that name: {listing(list(lone))}."
            )
        return [[names[name] for names in by_name] for name in common]


def _groups(table: Table, by: Column, plan: Plan) -> list[Rows]:
    groups = group_rows(table, by)
    if left := len(table) - sum(len(table.lines[rows.index]) for rows in groups):
        plan.notes.append(f"Rows with no value of {by.name!r} were left out: {left:,}.")
    plan.in_groups = True
    if splits := sum(rows.breaks.size for rows in groups):
        plan.notes.append(
            f"Each group is split where its own rows leave a gap or go back in time: {splits:,} in all."
        )
    return groups


def _values(columns: Sequence[tuple[Table, Column]], settings: Settings, plan: Plan) -> list[np.ndarray]:
    arrays = values_of(columns)
    column = columns[0][1]
    if column.values is None:
        if settings.diff or settings.seasonal_diff:
            raise InputError(
                f"Column {column.name!r} holds labels, which have no differences. Test it as it is."
            )
        plan.notes.append(f"Column {column.name!r} holds labels. They were numbered in alphabetical order.")
    return arrays
