"""Which tests the serial command runs on a table, and the diagnosis that goes with each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ryabko.core.result import Result
from ryabko.io.table import Table
from ryabko.logs.log_series import LogSeries, parts_of, subject_for
from ryabko.logs.runner import Plan
from ryabko.logs.series import choose_series
from ryabko.logs.settings import Settings


@dataclass(frozen=True)
class Serial:
    settings: Settings
    columns: tuple[str, ...] = ()
    by: str | None = None
    diagnose: bool = True

    def __call__(self, tables: Sequence[Table]) -> Plan:
        (table,) = tables
        plan = Plan()
        for series in choose_series(table, self.columns, self.by, plan):
            case = self.settings.case("serial_independence_test", subject_for(series), [series])
            plan.cases.append(replace(case, run=partial(self._diagnosed, case.run, series)))
        self.settings.check_labels(plan)
        return plan

    def _diagnosed(self, test: Callable[[float], Result], series: LogSeries, alpha: float) -> Result:
        from ryabko.diagnosis.inputs import read_input
        from ryabko.diagnosis.serial import diagnose_tested, not_numbers, with_diagnosis
        from ryabko.logs.portrait import portrait

        result = test(alpha)
        column, rows, _ = parts_of(series)
        if not self.diagnose or column.values is None:
            return with_diagnosis(result, not_numbers(result) if self.diagnose else None)
        values, clock, joins = read_input(series)
        timeline = rows.table.timeline
        label = timeline.label if timeline else "row"
        clock = replace(clock, label=label, line_word=rows.table.findings.row_word)
        settings = self.settings
        diagnosis = diagnose_tested(values, clock, joins, alpha, settings.diff, settings.seasonal_diff)
        result = with_diagnosis(result, diagnosis)
        if not np.isnan(diagnosis.residuals).all():
            result.details["diagnosis"]["picture"] = portrait(diagnosis, clock)
        return result
