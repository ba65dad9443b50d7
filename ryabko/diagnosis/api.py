"""From a series to its diagnosis."""

from dataclasses import replace
from typing import Any

import numpy as np

from ryabko.core.errors import check_alpha
from ryabko.diagnosis.clock import Clock
from ryabko.diagnosis.component import Term
from ryabko.diagnosis.finding import Finding
from ryabko.diagnosis.fit import Fit
from ryabko.diagnosis.inputs import read_input
from ryabko.diagnosis.kinds.outliers import Outliers
from ryabko.diagnosis.kinds.stuck import Stuck
from ryabko.diagnosis.leftover import leftover_test, not_tested
from ryabko.diagnosis.long import search_long
from ryabko.diagnosis.precision import Precision, precision
from ryabko.diagnosis.result import Diagnosis
from ryabko.diagnosis.sample import Sample, place, standardise
from ryabko.diagnosis.savings import findings_of
from ryabko.diagnosis.search import search

MIN_VALUES = 16


def diagnose(x: Any, *, times: Any = None, alpha: float = 0.01) -> Diagnosis:
    """Say what a series is made of, and whether any dependence is left.

    Trends, cycles, steps, memory, changes of variance and faults compete in one model, and each is kept only
    if it saves more bits than it takes to state. The findings are thus a choice of model, not a test.

    Args:
        x: Numbers, `Segments` of them, or a series from `read_log`.
            NaN and None are missing readings, which keep their place.
        times: A number or a date for each reading. By default the dates that index a pandas series, or
            else even steps.
        alpha: The level of the test on the residuals.
    """
    return diagnose_rows(*read_input(x, times), check_alpha(alpha))


def diagnose_rows(values: np.ndarray, clock: Clock, joins: np.ndarray, alpha: float) -> Diagnosis:
    """`values` are floats, one for each row of the clock."""
    n = len(values) - int(np.count_nonzero(np.isnan(values)))
    if n < MIN_VALUES or np.fmin.reduce(values) == np.fmax.reduce(values):
        reason = (
            f"too few values ({n}); it takes {MIN_VALUES}" if n < MIN_VALUES else "the values are constant"
        )
        return undiagnosed(values, n, reason, alpha)
    readings = place(values, clock, joins)
    stuck, live = Stuck.found_in(readings), readings
    findings = stuck.findings_in(readings)
    if findings:
        moving = ~stuck.mask(n)
        if np.count_nonzero(moving) < MIN_VALUES or not np.ptp(readings.values[moving] / 2):
            blank = undiagnosed(values, n, "nearly all the values are stuck", alpha)
            note = "Nearly all the values are stuck, so there is no effective sample size."
            return replace(blank, findings=_ranked(findings, clock), reason="", precision=note)
        live = readings.take(moving)
    sample = standardise(live)
    with np.errstate(all="ignore"):  # a model that overflows has no finite length, and loses
        fit = search_long(sample) if sample.long else search(sample)
        findings += findings_of(fit)
    sound = live.values if fit.count == live.n else live.values[fit.skips >= 0]
    known: Precision = precision(
        fit, sample.centre + float(np.mean((sound - sample.centre) / sample.unit)) * sample.unit
    )
    residuals = fit.shocks / np.sqrt(float(fit.shocks @ fit.shocks) / fit.count + 1e-300)
    residuals[fit.skips < 0] = np.nan
    return Diagnosis(
        findings=_ranked(findings, clock),
        n=n,
        residual_test=leftover_test(fit, alpha),
        components=_components(fit, live, readings, values),
        residuals=_spread_out(residuals, sample, len(values)),
        mean=known.mean,
        effective_n=known.effective_n,
        standard_error=known.standard_error,
        spacing=known.spacing,
        precision=known.sentence,
    )


def _ranked(findings: list[Finding], clock: Clock) -> list[Finding]:
    """Largest saving first, and each that has a start with its line and time."""
    located = [
        finding
        if finding.start is None
        else replace(finding, details={**clock.locate(finding.start), **finding.details})
        for finding in findings
    ]
    return sorted(located, key=lambda finding: -finding.bits)


def undiagnosed(values: np.ndarray, n: int, reason: str, alpha: float) -> Diagnosis:
    return Diagnosis(
        findings=[],
        n=n,
        residual_test=not_tested(reason, alpha, n),
        components={"level": values.copy(), "noise": values * 0},
        residuals=np.full(len(values), np.nan),
        reason=reason,
    )


def _spread_out(values: np.ndarray, sample: Sample, rows: int) -> np.ndarray:
    if sample.n == rows and (sample.clock.stamps is None or np.all(np.diff(sample.rows) == 1)):
        return values
    spread = np.full(rows, np.nan)
    spread[sample.rows] = values
    return spread


def _components(fit: Fit, live: Sample, readings: Sample, values: np.ndarray) -> dict[str, np.ndarray]:
    sample, parts = fit.sample, dict[str, np.ndarray]()
    for term in fit.model.of(Term):
        parts[term.kind] = parts.get(term.kind, 0) + fit.shape(term) * sample.unit
    for outliers in fit.model.of(Outliers):
        parts[outliers.kind] = np.zeros(sample.n)
        parts[outliers.kind][outliers.indices] = outliers.offsets(fit) * sample.unit
    noise = live.values - sample.centre
    for part in parts.values():
        noise -= part
    offset = float(np.sum(noise / len(noise)))
    noise -= offset
    parts = {"level": np.full(sample.n, sample.centre + offset), **parts, "noise": noise}
    parts = {name: _spread_out(part, sample, len(values)) for name, part in parts.items()}
    if live is not readings:  # the rest is carried across a stuck run, which accounts for the difference
        frozen = np.setdiff1d(readings.rows, live.rows, assume_unique=True)
        order = np.argsort(live.rows)
        for name, part in parts.items():
            carried = name not in ("noise", "outliers")
            part[frozen] = np.interp(frozen, live.rows[order], part[live.rows[order]]) if carried else 0
        excess = values - sum(parts.values())
        excess[live.rows] = 0
        parts["stuck"] = excess
    return parts
