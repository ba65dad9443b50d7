"""What the commands on tables share: their options, declared once, and the way from files to a report."""

import inspect
import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

from ryabko.cli.common import (
    Alpha,
    AsJson,
    Html,
    Jobs,
    Scheduler,
    check_html,
    check_inputs,
    finish,
    note,
    option,
)
from ryabko.core.errors import InputError

Command = Callable[..., Any]


Files = Annotated[list[str], typer.Argument(metavar="FILE...", help="Tables, or - for stdin.")]
Columns = Annotated[
    list[str] | None,
    option("C", "A column's name or position, or a sensor's name. Repeatable.", "every column of readings"),
]
Independent = Annotated[
    bool,
    typer.Option(
        "--independent",
        help="The rows are independent draws, in no meaningful order: gives an exact p-value.",
    ),
]


def _reader(
    missing: Annotated[
        list[str] | None, option("[COLUMN=]VALUE", "A mark for a missing reading, such as -200. Repeatable.")
    ] = None,
    skip_bad: Annotated[
        bool, typer.Option("--skip-bad", help="Treat unreadable cells and rows as missing.")
    ] = False,
    format: Annotated[str, option("NAME", "text, jsonl, parquet, npy or xlsx.", "detected")] = "auto",
    encoding: Annotated[str | None, option("NAME", "Such as utf-8, utf-16 or cp1251.", "detected")] = None,
    separator: Annotated[
        str | None, option("MARK", "comma, semicolon, tab, pipe, whitespace, none or a mark.", "detected")
    ] = None,
    decimal: Annotated[str | None, option("point|comma", "The decimal mark.", "detected")] = None,
    skip_rows: Annotated[int | None, option("N", "Lines above the header, or the data.", "detected")] = None,
    header: Annotated[
        bool | None,
        typer.Option(
            "--header/--no-header", help="Whether a row names the columns.", show_default="detected"
        ),
    ] = None,
    comment: Annotated[str | None, option("TEXT", "What starts a comment line.", "#, % or //")] = None,
    sheet: Annotated[
        str | None, option("NAME", "A workbook's sheet, or its position.", "the largest")
    ] = None,
    time: Annotated[
        list[str] | None, option("COLUMN", "The time column, or none. Twice for date and clock.", "detected")
    ] = None,
    time_format: Annotated[str | None, option("FORMAT", "Such as '%d/%m/%Y %H:%M'.", "detected")] = None,
    max_gap: Annotated[
        float | None, option("STEPS", "Split where time jumps by more usual steps than this.", "1.5")
    ] = None,
    lists: Annotated[
        str, option("join|columns", "Several samples on a row: one batch, or separate channels.", "detected")
    ] = "auto",
) -> Any:
    from ryabko.io.table import TableFormat

    return TableFormat(
        format=format,
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        skip_rows=skip_rows,
        header=header,
        comment=comment,
        sheet=sheet,
        time=tuple(time or ()),
        time_format=time_format,
        max_gap=max_gap,
        missing=tuple(missing or ()),
        skip_bad=skip_bad,
        lists=lists,
    )


def _settings(
    order: Annotated[int, option("M", "The null allows a memory of M steps.")] = 0,
    code: Annotated[str, option("NAME", "The code that compresses; see `ryabko codes`.")] = "auto",
    calibration: Annotated[str, option("NAME", "auto, bound, permutation or shift.")] = "auto",
    diff: Annotated[bool, typer.Option("--diff", help="Test the changes from row to row.")] = False,
    seasonal_diff: Annotated[int | None, option("PERIOD", "Test the changes over PERIOD rows.")] = None,
    partition: Annotated[
        str | None,
        option("CELLS", "Test the cells that readings fall in: quantile, dyadic, or edges as 18,22."),
    ] = None,
    seed: Annotated[int, option("N", "Seed for the resampling.")] = 0,
) -> Any:
    from ryabko.logs.settings import Settings

    return Settings(order, code, calibration, int(diff), seasonal_diff, seed, _partition(partition))


def _partition(text: str | None) -> str | tuple[float, ...] | None:
    if text in (None, "quantile", "dyadic"):
        return text
    try:
        edges = sorted({float(edge) for edge in str(text).replace(",", " ").split()})
    except ValueError:
        edges = []
    if not edges or not all(map(math.isfinite, edges)):
        raise InputError(f"--partition takes quantile, dyadic, or edges such as 18,22.5; got {text!r}.")
    return tuple(edges)


@dataclass(frozen=True)
class Run:
    """The flags of a compression test on tables that do not depend on which test it is."""

    alpha: Alpha = 0.01
    settings: Any = None
    as_json: AsJson = False
    html: Html = None
    reader: Any = None
    jobs: Jobs = None
    scheduler: Scheduler = None

    def report(self, command: str, groups: Sequence[Sequence[str]], planner: Any, **own: Any) -> NoReturn:
        """`own` are the command's own options, for the record in the report."""
        check_html(self.html, [name for group in groups for name in group])
        flags = {name: value for name, value in vars(self).items() if name != "settings"}
        options = own | self.settings.options()
        run_and_report(command, groups, planner, options=options, seed=self.settings.seed, **flags)


def _flags_for(parameter: str, build: Callable[..., Any]) -> Callable[[Command], Command]:
    """A decorator that shows `build`'s flags in place of one parameter, and passes what they build."""
    flags = list(inspect.signature(build).parameters.values())

    def decorate(command: Command) -> Command:
        @wraps(command, updated=())
        def expanded(**given: Any) -> Any:
            built = build(**{flag.name: given.pop(flag.name) for flag in flags})
            return command(**given, **{parameter: built})

        own = inspect.signature(command).parameters.values()
        shown = [
            item.replace(kind=item.KEYWORD_ONLY)
            for each in own
            for item in (flags if each.name == parameter else [each])
        ]
        expanded.__signature__ = inspect.Signature(shown)  # type: ignore[attr-defined]
        expanded.__annotations__ = {item.name: item.annotation for item in shown}
        return expanded

    return decorate


with_reader_options = _flags_for("reader", _reader)
"""Gives a command the reader's flags. Its parameter `reader` receives a `TableFormat`."""

with_test_options = _flags_for("settings", _settings)
"""Gives a command the flags of the compression tests. Its parameter `settings` receives a `Settings`."""

with_run_options = _flags_for("run", with_reader_options(with_test_options(Run)))
"""Gives a command both sets of flags and those of its output. Its parameter `run` receives a `Run`."""


def run_and_report(
    command: str,
    groups: Sequence[Sequence[str]],
    planner: Any,
    *,
    reader: Any,
    alpha: float,
    options: Mapping[str, Any],
    seed: int | None,
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
    html: Path | None,
) -> NoReturn:
    """Each group of files is one job for `planner` (see `ryabko.logs.runner.Planner`)."""
    from ryabko.core.errors import check_alpha
    from ryabko.kernels.executors import open_executor
    from ryabko.logs.runner import WARNING, examine_logs
    from ryabko.report.document import make_document

    check_alpha(alpha)
    files = [name for group in groups for name in group]
    if scheduler is None:
        check_inputs(files)
    elif "-" in files:
        raise InputError("Workers cannot read standard input. With --scheduler, name files that they see.")
    else:
        groups = [[os.path.abspath(name) for name in group] for group in groups]
    with open_executor(jobs, scheduler) as (executor, workers):
        threads = 1 if scheduler else max(1, workers // len(groups))
        body = examine_logs(groups, planner, reader, alpha, executor, workers, threads)
    given = {name: value for name, value in vars(reader).items() if value != getattr(type(reader), name)}
    document = make_document(command, options={**options, "alpha": alpha, **given}, seed=seed, **body)
    if as_json:  # the text report shows them itself
        for text in document["notes"]:
            if text.startswith(WARNING):
                note(text)
    finish(document, as_json, html)
