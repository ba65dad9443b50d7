"""`ryabko serial`."""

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
    by: Annotated[str | None, option("COLUMN", "Test the rows of each value of this column apart.")] = None,
    alpha: Alpha = 0.01,
    settings: Any = None,
    as_json: AsJson = False,
    html: Html = None,
    reader: Any = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Test whether each column of a log is independent noise.

    Times and row counters are left out. The verdict allows for the number of columns and files.

    \b
    Examples:
      ryabko serial log.csv
      ryabko serial log.csv --column temperature --missing -200 --diff
      ryabko serial day*.csv.gz --html report.html
    """
    from ryabko.logs.plans import Serial

    check_html(html, files)
    run_and_report(
        "serial",
        [[name] for name in files],
        Serial(settings, tuple(column or ()), by),
        reader=reader,
        alpha=alpha,
        options={"column": column, "by": by, **settings.options()},
        seed=settings.seed,
        jobs=jobs,
        scheduler=scheduler,
        as_json=as_json,
        html=html,
    )
