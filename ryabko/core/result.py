"""The result that every test returns."""

import html
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np


@dataclass(frozen=True, kw_only=True)
class Result:
    """The outcome of one test. Entries of `details` also read as attributes, as in `result.window`.

    A result that is not `applicable` has statistic 0, p-value 1 and a `reason`; it is neither a pass
    nor a failure.
    """

    test: str
    null: str
    """The null hypothesis in words, as a clause: "the values are independent"."""
    statistic: float
    pvalue: float
    alpha: float
    n: int
    method: str
    """How the p-value was obtained; never "auto"."""
    unit: str = ""
    """"bits" where the statistic is evidence."""
    approximate: bool = False
    """False only where P(pvalue <= a) <= a is a theorem at this sample size."""
    applicable: bool = True
    reason: str = ""
    finding: str = ""
    """What the evidence points to, in words. Without a rejection that would be noise, so it is empty."""
    notes: tuple[str, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict, repr=False, hash=False)

    def __post_init__(self) -> None:
        if not self.reject:
            object.__setattr__(self, "finding", "")

    @classmethod
    def not_applicable(
        cls, *, test: str, null: str, reason: str, alpha: float, n: int, **more: Any
    ) -> "Result":
        return cls(
            test=test,
            null=null,
            statistic=0.0,
            pvalue=1.0,
            alpha=alpha,
            n=n,
            method="not applicable",
            applicable=False,
            reason=reason,
            **more,
        )

    @property
    def reject(self) -> bool:
        return bool(self.applicable and self.pvalue <= self.alpha)

    @property
    def verdict(self) -> str:
        if not self.applicable:
            return f"Not applicable: {self.reason.rstrip('.')}."
        outcome = "Rejected" if self.reject else "Not rejected"
        return f"{outcome} at level {self.alpha:g} ({self._pvalue_text()})."

    def __getattr__(self, name: str) -> Any:
        try:
            return self.__dict__["details"][name]
        except KeyError:
            raise AttributeError(f"this result has no {name!r}") from None

    def to_dict(self) -> dict[str, Any]:
        """Plain data for strict JSON: details stand beside the fields, and NaN or infinity becomes None."""
        own = {item.name: getattr(self, item.name) for item in fields(self) if item.name != "details"}
        own |= {"reject": self.reject, "verdict": self.verdict}
        return plain(own | {key: value for key, value in self.details.items() if key not in own})

    def __str__(self) -> str:
        return "\n".join([self.test, *(f"  {label}: {text}" for label, text in self._rows())])

    def _repr_html_(self) -> str:
        return html_table(self.test, self._rows())

    def _pvalue_text(self) -> str:
        relation = "≈" if self.approximate else "≤" if self.method == "bound" else "="
        return pvalue_text(self.pvalue, relation)

    def _rows(self) -> list[tuple[str, str]]:
        rows = [("Null hypothesis", self.null), ("Verdict", self.verdict)]
        if self.finding:
            rows.append(("Found", self.finding))
        if self.applicable:
            if self.unit == "bits":
                rows.append(("Evidence", f"{self.statistic:,.1f} bits"))
            else:
                rows.append(("Statistic", f"{self.statistic:.6g}"))
            rows.append(("Method", self.method + (" (approximate p-value)" if self.approximate else "")))
        return [*rows, ("n", f"{self.n:,}"), *(("Note", note) for note in self.notes)]


def pvalue_from_evidence(bits: float) -> float:
    """Markov's inequality for the e-value 2^bits."""
    return 1.0 if bits <= 0 else float(2.0**-bits)


def pvalue_text(pvalue: float, relation: str) -> str:
    return "p < 1e-300" if pvalue < 1e-300 else f"p {relation} {pvalue:.3g}"


def plain(value: Any) -> Any:
    """Copy nested data into the types of strict JSON."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value.to_dict() if hasattr(value, "to_dict") else str(value)


def html_table(caption: str, rows: Iterable[tuple[str, str]]) -> str:
    """A two-column table for notebooks, with all text escaped."""
    body = "".join(
        f'<tr><th style="text-align:left">{html.escape(label)}</th>'
        f'<td style="text-align:left">{html.escape(text)}</td></tr>'
        for label, text in rows
    )
    return f"<table><caption>{html.escape(caption)}</caption>{body}</table>"
