"""Which tests the independence command runs on a table."""

from collections.abc import Sequence
from dataclasses import dataclass

from ryabko.core.errors import InputError
from ryabko.io.table import Table
from ryabko.io.table.model import listing
from ryabko.logs.log_series import align, parts_of, sets_of
from ryabko.logs.runner import Plan
from ryabko.logs.series import choose_series
from ryabko.logs.settings import Settings


@dataclass(frozen=True)
class Independence:
    settings: Settings
    columns: tuple[str, ...] = ()
    independent: bool = False
    by: str | None = None

    def __call__(self, tables: Sequence[Table]) -> Plan:
        (table,) = tables
        plan = Plan()
        chosen = choose_series(table, self.columns, self.by, plan)
        self.settings.check_labels(plan)
        for group, series in sets_of(chosen).items():
            if len(series) < 2 or (len(series) > 2 and not self.columns):
                raise self._which(table)
            names = [parts_of(item)[0].name if group else item.name for item in series]
            subject = {"columns": names, **({"group": group} if group else {})}
            aligned = align(series, plan.notes)
            case = self.settings.case("independence_test", subject, aligned, independent=self.independent)
            plan.cases.append(case)
        return plan

    def _which(self, table: Table) -> InputError:
        every = choose_series(table, (), self.by, Plan())
        names = list(dict.fromkeys(parts_of(series)[0].name for series in every))
        names = names if len(names) > 1 else [series.name for series in every]
        advice = "Choose from:" if len(names) > 1 else "Its only column of readings is"
        return InputError(
            f"{table.name}: Name two different columns, as in --column A --column B. "
            f"{advice} {listing(names, 60)}."
        )
