"""The options that the serial, independence and homogeneity commands pass to their tests."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ryabko.core.errors import InputError, check_choice, check_integer
from ryabko.core.result import Result
from ryabko.logs.log_series import LogSeries, parts_of
from ryabko.logs.runner import Case, Plan
from ryabko.logs.series import varies
from ryabko.logs.sketch import sketch

_MAX_PLOTTED = 12
# The tests give their advice in Python's terms.
_FLAGS = (
    (r'\b(calibration|code)="(\w+)"', r"--\1 \2"),
    (r"\b(independent|paired)=True", r"--\1"),
    (r"\bGive a partition\b", "Give --partition quantile, or edges such as --partition 18,22,"),
    (r"\bDrop partition, or pass numbers", "Leave --partition out"),
    (r"\bDrop order, code and partition", "Leave --order, --code and --partition out"),
    (r"\bdifference them\b", "give --diff"),
    (r"\bpass (?=--)", "give "),
    (r'(?<=--calibration bound or )"shift"', "shift"),
    (r"\ba larger alpha\b", "a larger --alpha"),
    (r"(?<=takes )one partition", "one partition, such as --partition 18,22"),
)


@dataclass(frozen=True)
class Settings:
    order: int = 0
    code: str = "auto"
    calibration: str = "auto"
    diff: int = 0
    seasonal_diff: int | None = None
    seed: int = 0
    partition: str | tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        check_integer("--order", self.order, 0)
        check_integer("--seed", self.seed, 0)
        check_choice("calibration", self.calibration, ("auto", "bound", "permutation", "shift"))
        if self.seasonal_diff is not None:
            check_integer("--seasonal-diff", self.seasonal_diff, 1)

    def options(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "seed"}

    def case(self, test: str, subject: dict[str, Any], samples: Sequence[LogSeries], **stated: bool) -> Case:
        """`test` names a function of `ryabko.hypotheses`, and `stated` are what the user says of the rows."""

        def run(alpha: float) -> Result:
            from ryabko import hypotheses

            options = self.options() | {name: True for name, given in stated.items() if given}
            try:
                result = getattr(hypotheses, test)(*samples, alpha=alpha, rng=self.seed, **options)
            except InputError as error:
                raise InputError(_in_flags(str(error))) from None
            notes = _without_filled_gaps(result, samples, together=test == "independence_test")
            return replace(result, reason=_in_flags(result.reason), notes=tuple(map(_in_flags, notes)))

        plotted = [(series.name, *parts_of(series)[1:]) for series in samples[:_MAX_PLOTTED]]
        return Case(subject, run, partial(sketch, plotted), varies(*(series.values for series in samples)))

    def check_labels(self, plan: Plan) -> None:
        """Say which of the plan's columns hold labels, and refuse to difference them."""
        for name in dict.fromkeys(column.name for column in plan.used if column.values is None):
            if self.diff or self.seasonal_diff:
                raise InputError(
                    f"Column {name!r} holds labels, which have no differences. Test it as it is."
                )
            plan.notes.append(f"Column {name!r} holds labels. They were numbered in alphabetical order.")


def _without_filled_gaps(result: Result, samples: Sequence[LogSeries], together: bool) -> list[str]:
    """The tests count the steps of a gap as missing values. The user sees only the file's empty cells."""
    masks = [np.isnan(series.values) for series in samples]
    missing = int(np.logical_or.reduce(masks).sum() if together else sum(mask.sum() for mask in masks))
    start = "Missing values left out: "
    return [
        re.sub(rf"(?<={start})[\d,]+", f"{missing:,}", text)
        for text in result.notes
        if not text.startswith(start) or (missing and result.n)
    ]


def _in_flags(text: str) -> str:
    for argument, flag in _FLAGS:
        text = re.sub(argument, flag, text)
    return text
