"""`ryabko serial`."""

from typing import Annotated

from ryabko.cli.tables import Columns, Files, Run, option, with_run_options


@with_run_options
def command(
    files: Files,
    column: Columns = None,
    by: Annotated[
        str | None, option("COLUMN", "Test the rows of each value apart, or none.", "the sensors, if any")
    ] = None,
    *,
    run: Run,
) -> None:
    """Test whether each column of a log is independent noise.

    Times, counters, identifiers and flags are left out. Sensors that share the rows are tested apart.
    The verdict allows for the number of columns and files.

    \b
    Examples:
      ryabko serial log.csv
      ryabko serial log.csv --column temperature --missing -200 --diff
      ryabko serial day*.csv.gz --html report.html
    """
    from ryabko.logs.serial import Serial

    planner = Serial(run.settings, tuple(column or ()), by)
    run.report("serial", [[name] for name in files], planner, column=column, by=by)
