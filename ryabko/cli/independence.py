"""`ryabko independence`."""

from typing import Annotated, Any

from ryabko.cli.common import Alpha, AsJson, Html, Jobs, Scheduler, check_html
from ryabko.cli.tables import Files, option, run_and_report, with_reader_options, with_test_options


@with_reader_options
@with_test_options
def command(
    files: Files,
    column: Annotated[
        list[str] | None, option("C", "A column's name or position. Give two or more.", "the only two")
    ] = None,
    alpha: Alpha = 0.01,
    settings: Any = None,
    as_json: AsJson = False,
    html: Html = None,
    reader: Any = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Test whether columns of a log are independent of each other.

    Dependence at a lag counts too. Each file is tested apart, and the verdict allows for their number.

    \b
    Examples:
      ryabko independence log.csv --column temperature --column humidity
      ryabko independence log.csv --column 2 --column 5 --diff --json
    """
    from ryabko.logs.plans import Independence

    check_html(html, files)
    run_and_report(
        "independence",
        [[name] for name in files],
        Independence(settings, tuple(column or ())),
        reader=reader,
        alpha=alpha,
        options={"column": column, **settings.options()},
        seed=settings.seed,
        jobs=jobs,
        scheduler=scheduler,
        as_json=as_json,
        html=html,
    )
