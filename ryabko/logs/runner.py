"""Tests on log files: one job for each file or group of files, and one verdict for them all.

The level is shared out equally among the jobs, and within a job among its tests (Bonferroni), so the chance
of any false alarm is at most alpha however the columns depend on each other. Each test runs at its own share,
which lets a resampling test draw enough to reach it.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any

from ryabko.core.errors import InputError, check_alpha
from ryabko.core.result import Result, plain, pvalue_text
from ryabko.io.table import Column, Table, TableFormat, read_table
from ryabko.io.table.model import count, listing
from ryabko.io.table.sentinels import mark_warnings, sentinel_warnings
from ryabko.kernels.executors import InlineExecutor, open_executor, ordered_map

WARNING = "Warning: "


@dataclass
class Case:
    """One test to run."""

    subject: dict[str, Any]
    """`column` or `columns`, and whatever else says what was tested."""
    run: Callable[[float], Result]
    """Takes the level."""
    plot: Callable[[], dict[str, Any]] | None = None
    testable: bool = True
    """False where no order of the values could be rejected, as in a constant column: it needs no share."""


@dataclass
class Plan:
    cases: list[Case] = field(default_factory=list)
    used: list[Column] = field(default_factory=list)
    """The columns whose warnings matter."""
    notes: list[str] = field(default_factory=list)
    in_groups: bool = False
    """True where the table's own steps in time say nothing about what is tested."""


Planner = Callable[[Sequence[Table]], Plan]
"""Chooses the tests for a job's tables. It travels to the workers, so it must pickle; its plan need not."""


@dataclass(frozen=True)
class LogJob:
    files: tuple[str, ...]
    planner: Planner
    reader: TableFormat
    alpha: float
    threads: int = 1


@dataclass
class LogSummary:
    """All that a worker sends back. Its size does not grow with the number of rows."""

    inputs: list[dict[str, Any]]
    results: list[dict[str, Any]]
    notes: list[str]


def run_job(job: LogJob) -> LogSummary:
    tables = [read_table(name, job.reader) for name in job.files]
    plan = job.planner(tables)
    level = job.alpha / max(1, sum(case.testable for case in plan.cases))

    def run(case: Case) -> dict[str, Any] | InputError:
        try:
            result = case.run(level)
        except InputError as error:
            return type(error)(f"{subject_of(case.subject)}: {error}")
        drawn = {"plot": case.plot()} if case.plot else {}
        return result.to_dict() | plain(case.subject | drawn)

    with open_executor(max(1, min(job.threads, len(plan.cases)))) as (executor, _):
        outcomes = list(executor.map(run, plan.cases))
    errors = [outcome for outcome in outcomes if isinstance(outcome, InputError)]
    results = [outcome for outcome in outcomes if isinstance(outcome, dict)]
    if errors and not any(result["applicable"] for result in results):
        raise type(errors[0])(f"{tables[0].name}, {errors[0]}")
    if not results:
        raise InputError(f"{tables[0].name}: Nothing that was named holds numbers. Leave --column out.")
    plan.notes += [f"{WARNING}No result for {error}" for error in errors]
    return LogSummary([table.describe() for table in tables], results, notes_on(tables, plan))


def notes_on(tables: Sequence[Table], plan: Plan) -> list[str]:
    """The reader's warnings that bear on a plan, then the plan's own notes."""
    notes = []
    for table in tables:
        used = [column for column in table.columns if column in plan.used]
        warnings = table.findings.warnings + ([] if plan.in_groups else table.time_warnings)
        warnings += [text for column in used for text in column.warnings]
        where = f"{table.name}: " * (len(tables) > 1)
        notes += [WARNING + where + text for text in warnings + mark_warnings(used) + sentinel_warnings(used)]
    return list(dict.fromkeys(notes + plan.notes))


def examine_logs(
    groups: Sequence[Sequence[str]],
    planner: Planner,
    reader: TableFormat,
    alpha: float,
    executor: Executor | None = None,
    workers: int = 1,
    threads: int = 1,
) -> dict[str, Any]:
    """The body of a document. `workers` jobs run at a time, each with `threads` threads for its tests."""
    share = check_alpha(alpha) / len(groups)
    jobs = (LogJob(tuple(files), planner, reader, share, threads) for files in groups)
    summaries = list(ordered_map(executor or InlineExecutor(), run_job, jobs, 2 * workers))
    several = len(summaries) > 1
    results = [
        result | ({"file": summary.inputs[0]["name"]} if several else {})
        for summary in summaries
        for result in summary.results
    ]
    for result in results:
        adjusted = min(1.0, result["pvalue"] * (alpha / result["alpha"]))
        result["adjusted_pvalue"] = min(adjusted, alpha) if result["reject"] else adjusted
    pvalue = min(result["adjusted_pvalue"] for result in results)
    return {
        "reject": any(result["reject"] for result in results),
        "verdict": _verdict(results, pvalue, alpha),
        "inputs": [item for summary in summaries for item in summary.inputs],
        "notes": _merged_notes(summaries),
        "alpha": alpha,
        "pvalue": pvalue,
        "applicable": any(result["applicable"] for result in results),
        "results": results,
    }


def subject_of(result: dict[str, Any]) -> str:
    names = result.get("columns") or [result["column"]]
    return listing(names) + (f" for {result['group']}" if "group" in result else "")


def _merged_notes(summaries: Sequence[LogSummary]) -> list[str]:
    """What holds for several files is said once."""
    files: dict[str, list[str]] = {}
    for summary in summaries:
        for text in summary.notes:
            files.setdefault(text, []).append(summary.inputs[0]["name"])
    notes = []
    for text, names in files.items():
        where = f"{', '.join(names[:3])}{f' and {len(names) - 3:,} more' * (len(names) > 3)}: "
        where = "" if len(summaries) == 1 else "In every file: " if len(names) == len(summaries) else where
        notes.append(WARNING * text.startswith(WARNING) + where + text.removeprefix(WARNING))
    return sorted(notes, key=lambda text: not text.startswith(WARNING))


def _verdict(results: Sequence[dict[str, Any]], pvalue: float, alpha: float) -> str:
    tested = [result for result in results if result["applicable"]]
    if len(results) == 1:
        return results[0]["verdict"]
    if not tested:
        return f"Not applicable: none of the {len(results):,} tests could be run."
    rejected = sum(result["reject"] for result in tested)
    approximate = min(tested, key=lambda result: result["adjusted_pvalue"])["approximate"]
    size = pvalue_text(pvalue, "≈" if approximate else "≤")
    return (
        f"{'Rejected' if rejected else 'Not rejected'} at level {alpha:g} ({size}, corrected for the "
        f"number of tests): {rejected} of {count(len(tested), 'test')} rejected."
    )
