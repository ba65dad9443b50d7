"""`ryabko gof`."""

import math
from dataclasses import asdict
from typing import Annotated, Any

import typer

from ryabko.cli.common import Alpha, AsJson, Html, Jobs, Scheduler, check_html, check_inputs, option
from ryabko.cli.tables import Files, run_and_report, with_reader_options
from ryabko.core.errors import InputError


@with_reader_options
def command(
    files: Files,
    column: Annotated[
        list[str] | None,
        option("C", "A column's name or position. Several are tested jointly.", "each numeric one, apart"),
    ] = None,
    family: Annotated[str, option("F", "The family of laws; see the list above.")] = "normal",
    params: Annotated[str | None, option("A,B", "Fix the parameters, in the order above.", "fitted")] = None,
    test: Annotated[
        list[str] | None,
        option(
            "NAME",
            "normality, vasicek-song, maxent, knn or compression. Repeatable.",
            "normality for a fitted normal law, else vasicek-song",
        ),
    ] = None,
    each: Annotated[bool, typer.Option("--each", help="Test the named columns apart.")] = False,
    diff: Annotated[bool, typer.Option("--diff", help="Test the changes from row to row.")] = False,
    hac: Annotated[bool, typer.Option("--hac", help="Allow for dependent rows (the maxent test).")] = False,
    resolution: Annotated[str, option("STEP", "The step of rounded readings, auto or none.")] = "auto",
    alpha: Alpha = 0.01,
    calibration: Annotated[str, option("NAME", "auto, monte_carlo or asymptotic.")] = "auto",
    resamples: Annotated[int | None, option("N", "Simulated samples.", "by cost and level")] = None,
    extend: Annotated[bool, typer.Option("--extend", help="Vasicek–Song: windows up to n/2.")] = False,
    relax: Annotated[bool, typer.Option("--relax", help="Vasicek–Song: allow a negative statistic.")] = False,
    seed: Annotated[int, option("N", "Seed for the simulation.")] = 0,
    as_json: AsJson = False,
    html: Html = None,
    reader: Any = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Test whether a column follows a law, or several columns a normal law.

    Rounded readings are allowed for. The verdict allows for the number of columns, tests and files.

    \b
    Families and their parameters:
      normal (mean, sd)      lognormal (meanlog, sdlog)   uniform (min, max)
      exponential (rate)     gamma (shape, rate)          weibull (shape, scale)
      beta (a, b)            laplace (location, scale)    pareto (shape, minimum)
      fisher (df1, df2, ncp)

    \b
    Examples:
      ryabko gof data.csv --column weight
      ryabko gof failures.csv --column hours --family weibull --html fit.html
      ryabko gof data.csv --column x --column y --column z
      ryabko gof draws.txt --family uniform --params 0,1 --test compression
    """
    check_html(html, files)
    if scheduler is None:
        check_inputs(files)
    fixed, step = _parameters(params), _resolution(resolution)

    from ryabko.logs.fits import Fits

    fits = Fits(
        family=family,
        params=fixed,
        columns=tuple(column or ()),
        tests=tuple(test or ["auto"]),
        each=each,
        diff=diff,
        resolution=step,
        calibration=calibration,
        resamples=resamples,
        extend=extend,
        relax=relax,
        hac=hac,
        seed=seed,
    )
    settings = {name: value for name, value in asdict(fits).items() if name not in ("columns", "seed")}
    run_and_report(
        "gof",
        [[name] for name in files],
        fits,
        reader=reader,
        alpha=alpha,
        options={"column": column, **settings},
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        as_json=as_json,
        html=html,
    )


def _parameters(text: str | None) -> tuple[float, ...] | None:
    try:
        return None if text is None else tuple(map(float, text.replace(",", " ").split()))
    except ValueError:
        raise InputError(f"--params takes numbers parted by commas, such as 0,1.5; got {text!r}.") from None


def _resolution(text: str) -> float | str | None:
    if text.lower() in ("auto", "none"):
        return "auto" if text.lower() == "auto" else None
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise InputError(f"--resolution takes a positive step such as 0.1, or auto or none; got {text!r}.")
