"""The rows of NIST's many-stream report (section 4.2), and its text."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ryabko.nist.outcome import chi_square_pvalue

STREAM_LEVEL = 0.01
UNIFORMITY_LEVEL = 0.0001
_BINS = 10


@dataclass(frozen=True, eq=False)
class Row:
    """One p-value of one test, over all streams."""

    test: str
    label: str
    pvalues: np.ndarray
    """One a stream; NaN where the test is not applicable."""
    refined: np.ndarray
    """Likewise, and NaN also where the test was computed though its requirements are not met."""
    histogram: list[int]
    uniformity: float | None
    passed: int
    reason: str
    """Why the test is not applicable to the first stream for which it is not."""

    @classmethod
    def tally(
        cls, test: str, label: str, pvalues: np.ndarray, refined: np.ndarray, reason: str, corrected: bool
    ) -> "Row":
        # STS prints six decimals and reads them back in single precision, which decides border cases.
        printed = pvalues[~np.isnan(pvalues)].round(6).astype(np.float32).astype(np.float64)
        histogram = np.bincount(np.minimum(printed * _BINS, _BINS - 1).astype(int), minlength=_BINS)
        uniformity = None
        if len(printed) >= _BINS:
            expected = len(printed) / _BINS if corrected else len(printed) // _BINS  # STS rounds it down
            uniformity = float(chi_square_pvalue(((histogram - expected) ** 2).sum() / expected, _BINS - 1))
        passed = int(np.count_nonzero(printed >= STREAM_LEVEL))
        return cls(test, label, pvalues, refined, histogram.tolist(), uniformity, passed, reason)

    @property
    def name(self) -> str:
        return f"{self.test} ({self.label})" if self.label else self.test

    @property
    def applicable(self) -> int:
        return sum(self.histogram)

    @property
    def proportion_flag(self) -> bool:
        if not self.applicable:
            return False
        fewest, most = pass_range(self.applicable)
        return not fewest <= self.passed <= most

    @property
    def uniformity_flag(self) -> bool:
        return self.uniformity is not None and self.uniformity < UNIFORMITY_LEVEL

    def to_dict(self) -> dict[str, Any]:
        return {
            "test": self.test,
            "label": self.label,
            "histogram": list(self.histogram),
            "uniformity": self.uniformity,
            "passed": self.passed,
            "applicable": self.applicable,
            "proportion_flag": self.proportion_flag,
            "uniformity_flag": self.uniformity_flag,
            "reason": self.reason,
            "pvalues": [None if math.isnan(pvalue) else pvalue for pvalue in self.pvalues.tolist()],
        }


def pass_range(streams: int) -> tuple[int, int]:
    """Three standard deviations either side of the expected passes, rounded down as in STS."""
    rate = 1 - STREAM_LEVEL
    margin = 3 * math.sqrt(rate * STREAM_LEVEL / streams)
    return int((rate - margin) * streams), int((rate + margin) * streams)


def final_report(rows: Sequence[Row], generator_name: str) -> str:
    """The layout and wording are those of STS 2.1.2, which users' scripts parse."""
    rule, dashes = "-" * 78, " ".join("-" * 41)
    name = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in generator_name)
    lines = [
        rule,
        "RESULTS FOR THE UNIFORMITY OF P-VALUES AND THE PROPORTION OF PASSING SEQUENCES",
        rule,
        f"   generator is <{name}>",
        rule,
        " C1  C2  C3  C4  C5  C6  C7  C8  C9 C10  P-VALUE  PROPORTION  STATISTICAL TEST",
        rule,
        *map(_report_line, rows),
        "",
        "",
        dashes,
        *_pass_rate_lines(rows),
        "For further guidelines construct a probability table using the MAPLE program",
        "provided in the addendum section of the documentation.",
        dashes,
    ]
    return "\n".join(lines) + "\n"


def _report_line(row: Row) -> str:
    counts = "".join(f"{count:3d} " for count in row.histogram)
    uniformity, proportion = "    ----    ", " ------     "
    if row.uniformity is not None:
        uniformity = f" {row.uniformity:8.6f} {'*' if row.uniformity_flag else ' '} "
    if row.applicable:
        proportion = f"{row.passed:4d}/{row.applicable:<4d} {'*' if row.proportion_flag else ' '}  "
    return counts + uniformity + proportion + row.test


def _pass_rate_lines(rows: Sequence[Row]) -> list[str]:
    general = [row.applicable for row in rows if not row.test.startswith("RandomExcursions")]
    excursions = [row.applicable for row in rows if row.test.startswith("RandomExcursions")]
    lines = []
    if general:
        lines.append("The minimum pass rate for each statistical test with the exception of the")
        if size := max(general):
            lines.append(f"random excursion (variant) test is approximately = {pass_range(size)[0]} for a")
            lines.append(f"sample size = {size} binary sequences.")
        else:
            lines.append("random excursion (variant) test is undefined.")
        lines.append("")
    if excursions:
        opening = "The minimum pass rate for the random excursion (variant) test"
        if size := max(excursions):
            lines.append(opening)
            lines.append(
                f"is approximately = {pass_range(size)[0]} for a sample size = {size} binary sequences."
            )
        else:
            lines.append(f"{opening} is undefined.")
        lines.append("")
    return lines
