"""`ryabko homogeneity`."""

from typing import Annotated, Any

from ryabko.cli.common import Alpha, AsJson, Html, Jobs, Scheduler, check_html
from ryabko.cli.tables import Files, option, run_and_report, with_reader_options, with_test_options


@with_reader_options
@with_test_options
def command(
    files: Files,
    column: Annotated[
        list[str] | None, option("C", "A column's name or position. Repeatable.", "every numeric one")
    ] = None,
    by: Annotated[str | None, option("COLUMN", "Compare the rows of each value of this column.")] = None,
    split: Annotated[int | None, option("N", "Compare N consecutive parts of equal length.")] = None,
    alpha: Alpha = 0.01,
    settings: Any = None,
    as_json: AsJson = False,
    html: Html = None,
    reader: Any = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Test whether several samples come from one source.

    The samples are the groups of --by or the parts of --split, within each file. Otherwise they are the
    files; or, in a single file, the columns if you name several, and else its two halves.

    \b
    Examples:
      ryabko homogeneity before.csv after.csv --column pressure
      ryabko homogeneity log.csv --column CO2 --by Occupancy
      ryabko homogeneity log.csv --split 4
      ryabko homogeneity log.csv --column left --column right
    """
    from ryabko.logs.plans import Homogeneity

    check_html(html, files)
    run_and_report(
        "homogeneity",
        [files] if by is None and split is None else [[name] for name in files],
        Homogeneity(settings, tuple(column or ()), by, split),
        reader=reader,
        alpha=alpha,
        options={"column": column, "by": by, "split": split, **settings.options()},
        seed=settings.seed,
        jobs=jobs,
        scheduler=scheduler,
        as_json=as_json,
        html=html,
    )
