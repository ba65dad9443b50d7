"""One verdict on all rows of a report.

The standard's p-values are too rough for this: some are 100,000 times too small in the far tail, and
others slightly off throughout, which many streams add up to a rejection. So each row is judged on its
refined p-values, and those are trusted only to within three tolerances.
`scripts/studies/nist_size.py` measures them against sound data.
"""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ryabko.core.result import Result, pvalue_text
from ryabko.nist.rows import STREAM_LEVEL, Row
from ryabko.nist.runner import NULL

TAIL_TOLERANCE = 1.1
"""−ln p may be this many times as large as it is for a uniform p."""
FAILURE_TOLERANCE = 0.016
"""The chance that a sound stream fails a row may be this high, in place of 0.01."""
SHAPE_TOLERANCE = 0.15
"""The distribution function of p may be this far from uniform; short streams give few distinct values."""

_TEST = "NIST SP 800-22, overall"
_SMALLEST = 1e-300
_TRUST = (
    "The level is approximate, not a theorem: it rests on refined versions of the tests' approximations, "
    "with a margin for their error. With the default parameters it is checked for up to 1,000 streams: by "
    "simulation at 0.01, and down to 1e-6 from the far tail of each test. Beyond that it is extrapolated."
)


class _Check(NamedTuple):
    pvalue: float
    """Allows for the other checks and rows."""
    surprise: float
    """Mean of −ln p over the row, to rank p-values that have underflowed."""
    row: Row
    kind: str


def overall_verdict(
    rows: Sequence[Row], streams: int, bits: int, alpha: float, notes: Sequence[str]
) -> Result:
    """Bonferroni's bound: alpha is shared equally by the tests, then by a test's rows, then by the checks."""
    rows_of = Counter(row.test for row in rows)
    checks = [check for row in rows for check in _checks(row, len(rows_of) * rows_of[row.test])]
    if not checks:
        reason = "no test's requirements are met" if rows else "there are no streams"
        if rows and rows[0].reason:
            reason += f" ({rows[0].test} {rows[0].reason})"
        return Result.not_applicable(
            test=_TEST, null=NULL, reason=reason, alpha=alpha, n=bits, approximate=True
        )
    worst = min(checks, key=lambda check: (check.pvalue, -check.surprise))
    judged = len({check.row for check in checks})
    return Result(
        test=_TEST,
        null=NULL,
        statistic=-math.log10(min(1.0, max(worst.pvalue, _SMALLEST))) + 0.0,
        pvalue=min(1.0, worst.pvalue),
        alpha=alpha,
        n=bits,
        method=f"Bonferroni over {judged} {'row' if judged == 1 else 'rows'}",
        approximate=True,
        finding=_finding(worst, streams),
        notes=(_TRUST, *_coverage_notes(rows, {check.row.test for check in checks}), *notes),
    )


def _checks(row: Row, shares: int) -> list[_Check]:
    pvalues = np.sort(row.refined[~np.isnan(row.refined)])
    count = len(pvalues)
    if not count:
        return []
    surprises = -np.log(np.maximum(pvalues, _SMALLEST)) / TAIL_TOLERANCE
    found = {"one stream": count * math.exp(-surprises[0])}
    if len(row.refined) > 1:
        found["all streams"] = float(special.gammaincc(count, surprises.sum()))  # Fisher's method
        failures = np.count_nonzero(pvalues < STREAM_LEVEL)
        found["proportion"] = float(special.bdtrc(failures - 1, count, FAILURE_TOLERANCE))
        # Kolmogorov's distance, with the Dvoretzky–Kiefer–Wolfowitz bound.
        excess = max(0.0, distance_from_uniform(pvalues) - SHAPE_TOLERANCE)
        found["shape"] = 2 * math.exp(-2 * count * excess**2)
    surprise = float(surprises.mean())
    return [_Check(pvalue * shares * len(found), surprise, row, kind) for kind, pvalue in found.items()]


def distance_from_uniform(ascending: np.ndarray) -> float:
    count = len(ascending)
    return float(np.abs(ascending - (np.arange(count) + 0.5) / count).max()) + 0.5 / count


def _finding(check: _Check, streams: int) -> str:
    row = check.row
    stream = int(np.nanargmin(row.refined))
    pvalue = row.pvalues[stream]
    smallest = pvalue_text(pvalue, "=")
    if streams == 1:
        return f"the worst row is {row.name}, with {smallest}"
    detail = {
        "one stream": f"stream {stream + 1:,} has {smallest}",
        "all streams": f"its p-values are low taken together, lowest in stream {stream + 1:,}",
        "proportion": "too many streams fail it",
        "shape": "its p-values are unevenly spread",
    }[check.kind]
    return f"the worst row is {row.name}: {detail}, and {row.passed:,} of {row.applicable:,} streams pass"


def _coverage_notes(rows: Sequence[Row], judged: set[str]) -> list[str]:
    notes = []
    if left_out := [test for test in dict.fromkeys(row.test for row in rows) if test not in judged]:
        notes.append(f"Left out, as no stream meets their requirements: {', '.join(left_out)}.")
    if flagged := sum(row.proportion_flag or row.uniformity_flag for row in rows):
        notes.append(
            f"NIST's rules flag {flagged} of {len(rows)} rows. They judge each row alone, so they often "
            "flag a few rows of sound data."
        )
    return notes
