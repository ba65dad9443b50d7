"""Which tests the gof command runs on its tables."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ryabko import gof
from ryabko.core.errors import InputError, check_choice, check_integer
from ryabko.core.result import Result
from ryabko.gof.calibration import CALIBRATIONS, MOST_RESAMPLES, count_resamples
from ryabko.gof.compression import compression_test
from ryabko.gof.inputs import centre_and_scale
from ryabko.gof.laws.families import resolve
from ryabko.gof.rounding import Resolution, find_rounding
from ryabko.gof.sketch import sketch_distances, sketch_fit
from ryabko.io.table import Table
from ryabko.io.table.model import count, listing
from ryabko.logs.log_series import LogSeries, align, sets_of, subject_for
from ryabko.logs.runner import WARNING, Case, Plan
from ryabko.logs.series import choose_series, varies

TESTS = ("auto", "normality", "vasicek-song", "maxent", "knn", "compression")

_OF_NORMALITY = ("normality", "maxent", "knn")
_MULTIVARIATE = ("normality", "knn")
_FLAGS = {
    "relax=True": "--relax",
    "extend=True": "--extend",
    'resolution="auto"': "--resolution auto",
    'calibration="monte_carlo"': "--calibration monte_carlo",
    "Leave extend and delta alone": "Leave --extend out",
    "n_resamples": "--resamples",
    ", or raise k": "",
}


@dataclass(frozen=True)
class Fits:
    family: str = "normal"
    params: tuple[float, ...] | None = None
    columns: tuple[str, ...] = ()
    tests: tuple[str, ...] = ("auto",)
    each: bool = False
    diff: bool = False
    resolution: Resolution = "auto"
    calibration: str = "auto"
    resamples: int | None = None
    extend: bool = False
    relax: bool = False
    hac: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        check_integer("--seed", self.seed, 0)
        check_choice("calibration", self.calibration, CALIBRATIONS)
        if self.resamples is not None:
            check_integer("--resamples", self.resamples, 1, MOST_RESAMPLES)
        for test in self.tests:
            check_choice("test", test, TESTS)
        tests = self._chosen_tests()
        if not self._any_normal() and (self._joint() or set(tests) & set(_OF_NORMALITY)):
            subject = "Several columns are tested together" if self._joint() else "That test is"
            remedy = "Add --each to test them apart" if self._joint() else "Use --test vasicek-song"
            raise InputError(f"{subject} for the normal family only, without --params. {remedy}.")
        if self._joint() and not set(tests) <= set(_MULTIVARIATE):
            raise InputError("Only --test normality and knn take several columns. Add --each for the others.")
        if (self.extend or self.relax) and "vasicek-song" not in tests:
            raise InputError("--extend and --relax belong to one test. Add --test vasicek-song.")
        if self.hac and "maxent" not in tests:
            raise InputError("--hac belongs to one test. Add --test maxent.")
        if self.calibration == "asymptotic" and not set(tests) <= {"vasicek-song", "maxent"}:
            raise InputError("Only --test vasicek-song and maxent have asymptotic p-values. Choose one.")

    def __call__(self, tables: Sequence[Table]) -> Plan:
        (table,) = tables
        plan = Plan()
        chosen = choose_series(table, self.columns, None, plan)
        for column in plan.used:
            if column.values is None:
                table.numbers(column)  # refuses labels
        plan.in_groups |= not self.diff  # gaps in time matter only to differences
        groups = list(sets_of(chosen).values()) if self._joint() else [[series] for series in chosen]
        dependent: dict[str, float] = {}
        for group in groups:
            points = self._points(align(group, plan.notes), plan.notes)
            names = [series.name for series in group]
            subject = {"columns": names} if len(group) > 1 else subject_for(group[0])
            dependent |= dict(zip(names, map(_lag_correlation, points.T), strict=True))
            plan.cases += [
                self._case(test, subject, names, points, len(groups) > 1) for test in self._chosen_tests()
            ]
        dependent = {name: value for name, value in dependent.items() if value}
        if dependent and not self.hac and self._chosen_tests() != ["compression"]:
            plan.notes.append(self._dependence_warning(dependent))
        return plan

    def _any_normal(self) -> bool:
        law, fixed = resolve(self.family, self.params)
        return law.name == "normal" and fixed is None

    def _joint(self) -> bool:
        return len(set(self.columns)) > 1 and not self.each

    def _chosen_tests(self) -> list[str]:
        plain = self._any_normal() and not (self.extend or self.relax or self.calibration == "asymptotic")
        usual = "maxent" if self.hac else "normality" if plain or self._joint() else "vasicek-song"
        return list(dict.fromkeys(usual if test == "auto" else test for test in self.tests))

    def _points(self, group: Sequence[LogSeries], notes: list[str]) -> np.ndarray:
        points = np.column_stack([series.values for series in group])
        if self.diff:
            points = np.delete(_changes(points), group[0].gaps - 1, axis=0)
        complete = ~np.isnan(points).any(axis=1)
        if (lost := len(points) - np.count_nonzero(complete)) and len(group) > 1:
            notes.append(f"Left out for a missing value: {count(lost, 'row')}.")
        elif lost and (text := "Missing values were left out; n counts the rest.") not in notes:
            notes.append(text)
        return points[complete]

    def _case(
        self, test: str, subject: dict[str, Any], names: list[str], points: np.ndarray, among_others: bool
    ) -> Case:
        def run(alpha: float) -> Result:
            try:
                result = self._run(test, points, alpha)
            except InputError as error:
                reason = _in_flags(str(error), names)
                if not among_others:
                    raise InputError(reason) from None
                # One column that cannot be tested should not cost the others their results.
                null = f"the values are independent draws from the {self.family} family"
                return Result.not_applicable(test=test, null=null, reason=reason, alpha=alpha, n=len(points))
            if not result.applicable:
                return result
            label = "change in " * self.diff + names[0]
            details = dict(result.details)
            with suppress(OverflowError):  # SciPy's densities give up at extreme fits; the verdict stands
                details["plot"] = self._plot(result, points, label)
            return replace(result, details=details, notes=result.notes + _floor_notes(result))

        return Case(subject, run, testable=varies(points.ravel()))

    def _run(self, test: str, points: np.ndarray, alpha: float) -> Result:
        shared: dict[str, Any] = {"alpha": alpha, "rng": self.seed, "n_resamples": self.resamples}
        if test == "maxent":
            return gof.maxent_normality_test(points, calibration=self.calibration, hac=self.hac, **shared)
        shared["resolution"] = self.resolution
        if test in _MULTIVARIATE:
            return (gof.knn_normality_test if test == "knn" else gof.normality_test)(points, **shared)
        if test == "compression":
            return compression_test(points, self.family, params=self.params, **shared)
        shared["n_resamples"] = count_resamples(self.resamples, alpha, 5000)
        options: dict[str, Any] = {
            "calibration": self.calibration,
            "extend": self.extend,
            "relax": self.relax,
        }
        return gof.vasicek_song_test(points, self.family, params=self.params, **options, **shared)

    def _plot(self, result: Result, points: np.ndarray, label: str) -> dict[str, Any]:
        if points.shape[1] > 1:
            return sketch_distances(points)
        law, fixed = resolve(self.family, self.params)
        values = points[:, 0]
        params = (
            result.details.get("support")
            or fixed
            or result.details.get("estimates")
            or law.estimate(np.sort(values))[0]
        )
        return sketch_fit(values, law.frozen(params), label, find_rounding(values, self.resolution).step)

    def _dependence_warning(self, correlations: dict[str, float]) -> str:
        strongest = max(correlations.values(), key=abs)
        remedies = ["--diff tests the changes from row to row"] * (not self.diff)
        remedies += ["--hac allows for dependence"] * (self._any_normal() and not self._joint())
        return (
            f"{WARNING}Successive rows of {listing(list(correlations), 3, 30)} are correlated "
            f"({'up to ' * (len(correlations) > 1)}{strongest:.2f}). Unless the file is merely sorted, that "
            f"alone can cause a rejection, as the test assumes independent rows."
            + f" For a time series, {', and '.join(remedies)}."
            * bool(remedies)
        )


def _floor_notes(result: Result) -> tuple[str, ...]:
    drawn = result.details.get("n_resamples", result.details.get("resamples", 0))
    if not result.reject or not drawn or result.pvalue * (drawn + 1) > 1.5:
        return ()
    return (f"The p-value is the least that {drawn:,} simulated samples can give; none was as extreme.",)


def _changes(points: np.ndarray) -> np.ndarray:
    """Differences of decimal readings, without the binary noise that would part equal ones."""
    changes = np.diff(points, axis=0)
    for column, readings in zip(changes.T, points.T, strict=True):
        if 1e-200 < (largest := np.fmax.reduce(np.abs(readings), initial=0.0)) < 1e200:
            column[:] = column.round(13 - math.floor(math.log10(largest)))
    return changes


def _lag_correlation(values: np.ndarray) -> float:
    """At lag one; 0 unless it is both sizeable and beyond chance."""
    if len(values) < 20 or not varies(values) or np.abs(values).max() > 1e300:
        return 0.0
    scaled = centre_and_scale(values)[0]
    correlation = float(scaled[1:] @ scaled[:-1]) / len(values)
    return correlation if abs(correlation) > max(0.2, 4 / math.sqrt(len(values))) else 0.0


def _in_flags(message: str, names: Sequence[str]) -> str:
    """A message of the Python interface, in the command's terms."""
    for argument, flag in _FLAGS.items():
        message = message.replace(argument, flag)
    message = re.sub(r"^x ", "The column ", message).replace("covariance of x", "covariance")
    return re.sub(r"^Column (\d+) of x", lambda match: f"Column {names[int(match[1])]!r}", message)
