"""From the evidence of a run to its one verdict."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ryabko.battery.examination import MIN_BITS, Look
from ryabko.battery.plan import Plan
from ryabko.battery.runner import Run
from ryabko.core.result import Result, pvalue_from_evidence

NULL = "the bits are independent and fair"
MAX_NOTES = 20


def conclude(run: Run) -> Result:
    """Where the codes and NIST's tests both ran, each had half the level."""
    plan = run.plan
    by_codes, look = _judge_codes(run) if plan.suite.entries else (None, None)
    by_nist: Result | None = run.nist.overall if run.nist else None
    parts = [part for part in (by_codes, by_nist) if part]
    if not parts:  # interrupted between two streams
        raise KeyboardInterrupt
    strongest = min(parts, key=lambda part: (not part.applicable, not part.reject))
    formats = {item["format"] for item in run.inputs}
    details: dict[str, Any] = {
        "suite": plan.suite.name,
        "evidence_bits": by_codes.statistic if by_codes else None,
        "bits_tested": max(part.n for part in parts),
        "format": formats.pop() if len(formats) == 1 else "mixed",
        "word": run.word,
        "interrupted": run.interrupted,
        "timed_out": run.timed_out,
        "finding_code": look.finder if look and by_codes and by_codes.reject else None,
        "unused_bits": run.unused_bits,
        "inputs": run.inputs,
        "codes": look.rows() if look else [],
        "looks": [{"bits": item.bits, "evidence_bits": item.evidence} for item in run.looks],
        "threshold_bits": -math.log2(plan.part_alpha),
        "compression": by_codes.to_dict() if by_codes else None,
        "pool": run.pool.table() if run.pool else None,
        "nist": run.nist and run.nist.to_dict() | {"final_report": run.nist.final_report(_names(run))},
    }
    # What is in the bytes alone may be the whole cause, so it comes first.
    details["dress"] = next(
        (item["dress"] for item in run.inputs if "dress" in item and strongest.reject), ""
    )
    return replace(
        strongest,
        test=f"Audit with the {plan.suite.name} suite",
        pvalue=min(1.0, min(part.pvalue for part in parts) * plan.alpha / plan.part_alpha),
        alpha=plan.alpha,
        n=details["bits_tested"],
        method=strongest.method if len(parts) == 1 else "Bonferroni over the codes and NIST's tests",
        approximate=by_nist is not None,
        notes=_notes(run, by_nist, details["dress"]),
        details=details,
    )


def _judge_codes(run: Run) -> tuple[Result, Look | None]:
    alpha, looks = run.plan.part_alpha, run.looks
    shared: dict[str, Any] = {"test": "Compression", "null": NULL, "alpha": alpha, "unit": "bits"}
    bits = max(looks[-1].bits_seen) if looks else 0
    needed = max(MIN_BITS, math.floor(-math.log2(alpha)) + 1)
    if bits < needed or not math.isfinite(looks[-1].evidence):
        reason = f"the codes need at least {needed:,} bits, and {bits:,} were tested"
        return Result.not_applicable(reason=reason, n=bits, **shared), None
    # The level holds for the highest of all looks, so a rejection stands even if the evidence falls again.
    highest = max(looks, key=lambda look: look.evidence)
    rejects = pvalue_from_evidence(highest.evidence) <= alpha
    look = highest if rejects else looks[-1]
    result = Result(
        statistic=look.evidence,
        pvalue=pvalue_from_evidence(look.evidence),
        n=bits,
        method="bound",
        finding=_in_users_words(look.finding, run) if rejects else "",
        **shared,
    )
    return result, look


def _in_users_words(finding: str, run: Run) -> str:
    """Where each bit was a sample of its own, call it one."""
    one_bit_samples = all("1 bit each" in item["description"] for item in run.inputs)
    return finding.replace("% of bits ", "% of samples ") if one_bit_samples else finding


def _names(run: Run) -> str:
    more = f" and {len(run.inputs) - 1:,} more" if len(run.inputs) > 1 else ""
    return run.inputs[0]["name"] + more if run.inputs else ""


def nothing_tested(plan: Plan) -> dict[str, Any]:
    """The details that every audit's result has, as they are before any code has run."""
    empty = ("evidence_bits", "word", "finding_code", "compression", "pool", "nist")
    return dict.fromkeys(empty) | {
        "suite": plan.suite.name,
        "unused_bits": 0,
        "looks": [],
        "threshold_bits": -math.log2(plan.part_alpha),
        "dress": "",
    }


def listed_notes(found: Iterable[str], interrupted: bool, timed_out: bool) -> tuple[str, ...]:
    notes = list(dict.fromkeys(filter(None, found)))
    if len(notes) > MAX_NOTES:
        notes[MAX_NOTES:] = [f"{len(notes) - MAX_NOTES:,} more notes on the inputs are left out."]
    if interrupted:
        notes.append("Interrupted: the verdict covers the data tested so far.")
    if timed_out:
        notes.append("The time ran out: the verdict covers the data tested so far.")
    return tuple(notes)


def _notes(run: Run, by_nist: Result | None, dress: str) -> tuple[str, ...]:
    notes = list(listed_notes([dress, *run.notes], run.interrupted, run.timed_out))
    if run.unused_bits:
        unused_by = "NIST's tests" if run.plan.suite.nist else "the codes"
        notes.append(f"{run.unused_bits:,} bits after the last stream were not used by {unused_by}.")
    if run.examination and run.examination.is_spent:
        notes.append("Every code in this suite has spent its budget, so no more data was tested.")
    prefix = "On NIST's tests: " if run.plan.suite.entries else ""
    return (*notes, *(prefix + note for note in (by_nist.notes if by_nist else ())))
