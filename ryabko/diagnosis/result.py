"""What a diagnosis returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ryabko.core.result import Result, html_table, plain, pvalue_text
from ryabko.diagnosis.finding import Finding

NO_FINDING = "None: no component saves the bits that it takes to state."
CAVEAT = "Findings are the model that describes the series most briefly: a choice, with no p-value."


@dataclass(frozen=True, eq=False, kw_only=True)
class Diagnosis:
    """What a series is made of. Arrays have an entry for each row of the input, NaN where it was missing."""

    findings: list[Finding]
    """Largest saving first."""
    n: int
    residual_test: Result
    """Whether the residuals are still dependent."""
    components: Mapping[str, np.ndarray] = field(repr=False)
    """Keyed "level", "noise", and any of "trend", "cycle", "step", "outliers" and "stuck". They sum to x."""
    residuals: np.ndarray = field(repr=False)
    """The noise less what its past predicts, over its deviation. NaN too for outliers and stuck runs."""
    mean: float | None = None
    effective_n: float | None = None
    """How many independent readings would give the mean as precisely. None where the noise has no mean."""
    standard_error: float | None = None
    spacing: int | None = None
    """The rows between readings whose noise can be taken as independent, if there is such a spacing."""
    precision: str = ""
    """The last four, in words."""
    reason: str = ""
    """Why no diagnosis was made, if none was."""

    @property
    def leftover(self) -> str:
        test = self.residual_test
        if not test.applicable:
            return f"What is left was not tested: {test.reason}."
        size = pvalue_text(test.pvalue, "≈")
        if test.reject:
            return f"Dependence remains that the findings do not explain: {test.finding} ({size})."
        return f"What is left looks like independent noise ({size})."

    def summary(self) -> dict[str, Any]:
        """All but the findings and the arrays, as plain data."""
        names = ("n", "reason", "mean", "effective_n", "standard_error", "spacing", "precision", "leftover")
        return plain({name: getattr(self, name) for name in (*names, "residual_test")})

    def to_dict(self) -> dict[str, Any]:
        return {"findings": plain(self.findings), **self.summary()}

    def __str__(self) -> str:
        return "\n".join(
            [
                f"Diagnosis of {self.n:,} values",
                *(f"  {a}: {b}" for a, b in rows_of(self.findings, self.summary())),
            ]
        )

    def _repr_html_(self) -> str:
        return html_table(f"Diagnosis of {self.n:,} values", rows_of(self.findings, self.summary()))


def rows_of(findings: Sequence[Finding], summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    """A diagnosis as labels and sentences."""
    if summary["reason"]:
        return [("Diagnosis", f"Not applicable: {summary['reason']}.")]
    found = [(finding.kind.replace("_", " ").capitalize(), str(finding)) for finding in findings]
    rows = [*found, ("Residuals", summary["leftover"]), ("Precision", summary["precision"])]
    return [*rows, ("Note", CAVEAT)] if found else [("Findings", NO_FINDING), *rows]
