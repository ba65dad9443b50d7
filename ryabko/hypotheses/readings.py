"""Two readings of one sample: if its rows are independent, and allowing for slow drift.

No check can show that rows are independent, so none chooses between the two. The cautious one decides.
"""

from dataclasses import replace
from typing import Any

from ryabko.core.result import Result, pvalue_text

IF_INDEPENDENT = "if rows are independent"
WITH_DRIFT = "allowing for slow drift"
STATED = "that the rows are independent, as stated"
TOO_SHORT = "that the rows are independent: they are too few to allow for drift"
EXCHANGEABLE = "that the rows are independent"


def both_readings(if_independent: Result, with_drift: Result) -> Result:
    readings = [_summary(IF_INDEPENDENT, if_independent, False), _summary(WITH_DRIFT, with_drift, True)]
    notes = with_drift.notes
    if if_independent.reject and not with_drift.reject:
        exact = pvalue_text(if_independent.pvalue, "≤" if if_independent.method == "bound" else "=")
        cautious = pvalue_text(with_drift.pvalue, "≈") if with_drift.applicable else "no verdict"
        notes = (
            f"The two readings differ: {exact} {IF_INDEPENDENT}, and {cautious} {WITH_DRIFT}; "
            "if you know that the rows are independent draws, pass independent=True.",
            *notes,
        )
    return replace(with_drift, notes=notes, details={**with_drift.details, "readings": readings})


def _summary(name: str, result: Result, decides: bool) -> dict[str, Any]:
    fields = ("pvalue", "method", "approximate", "applicable", "reject")
    return {"name": name, **{field: getattr(result, field) for field in fields}, "decides": decides}
