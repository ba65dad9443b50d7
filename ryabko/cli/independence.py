"""`ryabko independence`."""

from typing import Annotated

from ryabko.cli.common import option
from ryabko.cli.tables import Files, Independent, Run, with_run_options


@with_run_options
def command(
    files: Files,
    column: Annotated[
        list[str] | None, option("C", "A column or a sensor. Give two or more.", "the only two")
    ] = None,
    by: Annotated[
        str | None, option("COLUMN", "The column that names the sensors, or none.", "detected")
    ] = None,
    independent: Independent = False,
    *,
    run: Run,
) -> None:
    """Test whether columns of a log are independent of each other.

    Dependence at a lag counts too. Each file is tested apart, and the verdict allows for their number.

    \b
    Examples:
      ryabko independence log.csv --column temperature --column humidity
      ryabko independence log.csv --column 2 --column 5 --diff --json
    """
    from ryabko.logs.independence import Independence

    planner = Independence(run.settings, tuple(column or ()), independent, by)
    own = {"column": column, "by": by, "independent": independent}
    run.report("independence", [[name] for name in files], planner, **own)
