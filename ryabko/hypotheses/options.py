"""The options that the tests share, and the results that they build."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ryabko.codes.base import Code
from ryabko.codes.registry import resolve
from ryabko.core.errors import InputError, check_alpha, check_choice, check_integer
from ryabko.core.montecarlo import Rng, make_rng
from ryabko.core.result import Result
from ryabko.hypotheses.data import Series, difference

CALIBRATIONS = ("auto", "bound", "permutation", "shift")


class Evidence(NamedTuple):
    bits: float
    code: Code | str
    partition: str
    finding: str
    by_lag: dict[str, list] | None = None


class Calibrated(NamedTuple):
    pvalue: float
    method: str
    resamples: int = 0


@dataclass
class Options:
    """One call's checked options. `notes` collects what its result should mention."""

    test: str
    null: str
    alpha: float
    code: Code | None
    order: int = 0
    calibration: str = "bound"
    partition: Any = None
    alphabet: Any = None
    diff: int = 0
    seasonal_diff: int | None = None
    seed: int | None = None
    rng: np.random.Generator = field(default_factory=lambda: make_rng(None)[0])
    notes: list[str] = field(default_factory=list)
    independent: bool = False

    def apart(self) -> "Options":
        """A copy for a second reading, whose notes are its own."""
        return replace(self, notes=list(self.notes))

    def differenced(self, series: Series) -> Series:
        return difference(series, self.diff, self.seasonal_diff)

    def note_gaps(self, series: Series) -> None:
        if series.missing:
            self.notes.append(
                f"Missing values left out: {series.missing:,}. Unbroken sequences: {len(series.lengths):,}; "
                "none was joined to another."
            )

    def result(
        self, evidence: Evidence, p: Calibrated, n: int, assumes: str, approximate: bool = False, **more: Any
    ) -> Result:
        details = self._details(evidence.code, evidence.partition, assumes, max(0.0, evidence.bits) / n)
        if evidence.by_lag and evidence.by_lag["lags"]:
            details["evidence_by_lag"] = evidence.by_lag
        finding = f"{evidence.finding} ({details['bits_per_sample']:.2g} bits saved per sample)"
        return Result(
            test=self.test,
            null=self.null,
            statistic=float(evidence.bits),
            pvalue=float(p.pvalue),
            alpha=self.alpha,
            n=int(n),
            method=p.method,
            unit="bits",
            approximate=approximate,
            finding=finding,
            notes=(*self.notes, *([f"Assumes {assumes}."] if assumes else [])),
            details=details | {"resamples": p.resamples} | more,
        )

    def not_applicable(self, reason: str, n: int) -> Result:
        return Result.not_applicable(
            test=self.test,
            null=self.null,
            reason=reason,
            alpha=self.alpha,
            n=int(n),
            unit="bits",
            notes=tuple(self.notes),
            details=self._details(self.code, None, "", 0.0),
        )

    def _details(
        self, code: Code | str | None, partition: str | None, assumes: str, rate: float
    ) -> dict[str, Any]:
        return {
            "seed": self.seed,
            "bits_per_sample": float(rate),
            "assumes": assumes,
            "code": "auto" if code is None else code if isinstance(code, str) else repr(code),
            "partition": partition,
            "order": self.order,
        }


def check_switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def check_code(code: Code | str) -> Code | None:
    """None stands for "auto"."""
    return None if isinstance(code, str) and code == "auto" else resolve(code)


def check_options(
    test: str,
    null: str,
    *,
    order: int,
    code: Code | str,
    alpha: float,
    calibration: str,
    rng: Rng,
    partition: Any,
    alphabet: Any,
    diff: int,
    seasonal_diff: int | None,
    independent: bool = False,
) -> Options:
    generator, seed = make_rng(rng)
    options = Options(
        test=test,
        null=null,
        alpha=check_alpha(alpha),
        code=check_code(code),
        order=check_integer("order", order, 0, 10_000),
        calibration=check_choice("calibration", calibration, CALIBRATIONS),
        partition=partition,
        alphabet=alphabet,
        diff=check_integer("diff", diff, 0, 10),
        seasonal_diff=None if seasonal_diff is None else check_integer("seasonal_diff", seasonal_diff, 1),
        seed=seed,
        rng=generator,
        independent=check_switch("independent", independent),
    )
    if independent and (order or calibration == "shift"):
        raise InputError(
            'Independent rows have no memory for an order above 0 or calibration="shift" to allow for. '
            "Drop one or the other."
        )
    if diff or seasonal_diff:
        options.notes.append(
            "The values were differenced. Differencing independent noise creates dependence."
        )
    return options
