"""`ryabko homogeneity`."""

from typing import Annotated

import typer

from ryabko.cli.common import option
from ryabko.cli.tables import Columns, Files, Independent, Run, with_run_options


@with_run_options
def command(
    files: Files,
    column: Columns = None,
    by: Annotated[str | None, option("COLUMN", "Compare the rows of each value of this column.")] = None,
    split: Annotated[int | None, option("N", "Compare N consecutive parts of equal length.")] = None,
    independent: Independent = False,
    paired: Annotated[
        bool, typer.Option("--paired", help="The samples were measured together: compare them row by row.")
    ] = False,
    *,
    run: Run,
) -> None:
    """Test whether several samples come from one source.

    The samples are the groups of --by or the parts of --split, within each file. Otherwise they are the
    files; or, in a single file, the columns if you name several, and else its two halves.

    \b
    Examples:
      ryabko homogeneity before.csv after.csv --column pressure
      ryabko homogeneity log.csv --column CO2 --by Occupancy
      ryabko homogeneity log.csv --split 4
      ryabko homogeneity log.csv --column left --column right --paired
    """
    from ryabko.logs.homogeneity import Homogeneity

    planner = Homogeneity(run.settings, tuple(column or ()), by, split, independent, paired)
    together = (by is None or by.lower() == "none") and split is None
    own = {"column": column, "by": by, "split": split, "independent": independent, "paired": paired}
    run.report("homogeneity", [files] if together else [[name] for name in files], planner, **own)
