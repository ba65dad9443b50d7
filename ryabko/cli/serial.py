"""`ryabko serial`."""

from typing import Annotated

import typer

from ryabko.cli.common import option
from ryabko.cli.tables import Columns, Files, Run, with_run_options


@with_run_options
def command(
    files: Files,
    column: Columns = None,
    by: Annotated[
        str | None, option("COLUMN", "Test the rows of each value apart, or none.", "the sensors, if any")
    ] = None,
    diagnose: Annotated[
        bool, typer.Option("--diagnose/--no-diagnose", help="Whether to say what each column is made of.")
    ] = True,
    *,
    run: Run,
) -> None:
    """Test whether each column of a log is independent noise, and say what is in it.

    Findings name trends, cycles, steps, memory, changing noise, stuck runs and outliers. They are a choice
    of model, and do not decide the verdict.

    Times, counters, identifiers and flags are left out. Sensors that share the rows are tested apart.
    The verdict allows for the number of columns and files.

    \b
    Examples:
      ryabko serial log.csv
      ryabko serial log.csv --column temperature --missing -200 --diff
      ryabko serial day*.csv.gz --html report.html
    """
    from ryabko.logs.serial import Serial

    planner = Serial(run.settings, tuple(column or ()), by, diagnose)
    run.report("serial", [[name] for name in files], planner, column=column, by=by)
