"""Which tests the serial command runs on a table."""

from collections.abc import Sequence
from dataclasses import dataclass

from ryabko.io.table import Table
from ryabko.logs.log_series import subject_for
from ryabko.logs.runner import Plan
from ryabko.logs.series import choose_series
from ryabko.logs.settings import Settings


@dataclass(frozen=True)
class Serial:
    settings: Settings
    columns: tuple[str, ...] = ()
    by: str | None = None

    def __call__(self, tables: Sequence[Table]) -> Plan:
        (table,) = tables
        plan = Plan()
        for series in choose_series(table, self.columns, self.by, plan):
            plan.cases.append(self.settings.case("serial_independence_test", subject_for(series), [series]))
        self.settings.check_labels(plan)
        return plan
