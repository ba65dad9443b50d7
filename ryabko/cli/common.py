"""Options and output that the commands share. Heavy modules are imported inside functions, for --help."""

import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

from ryabko.core.errors import InputError, import_extra

Alpha = Annotated[float, typer.Option(help="Level: the largest chance of a false alarm.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of the text report.")]
Html = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Also write the report as one self-contained page.")
]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Show each look, and the tables.")]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Threads to use.", show_default="all cores")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
]


def option(metavar: str, text: str, default: str | bool = True) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=default)


def note(text: str) -> None:
    """Tell the user something on stderr."""
    from ryabko.report.text import printable

    print(printable(text), file=sys.stderr, flush=True)


def check_inputs(files: Sequence[str]) -> None:
    """Refuse a missing file before the statistics load, and before hours go on the files ahead of it."""
    if files.count("-") > 1:
        raise InputError("Standard input can be read only once. Give - once.")
    for name in files:
        if name != "-" and not os.path.exists(name):
            raise InputError(f"{name} does not exist. Check the path.")


def check_output(path: Path | None, inputs: Iterable[str | Path]) -> None:
    """Refuse, before any work is done, an output that cannot be written or that would replace an input."""
    if path is None:
        return
    if path.is_dir() or not path.absolute().parent.is_dir():
        raise InputError(f"Cannot write {path}. Give a file name in a folder that exists.")
    if path.exists() and any(Path(item).exists() and path.samefile(item) for item in inputs):
        raise InputError(f"{path} is an input and would be overwritten. Give the output another name.")


def check_html(path: Path | None, inputs: Iterable[str | Path]) -> None:
    """Call first in every command that takes --html."""
    check_output(path, inputs)
    if path is not None:
        import_extra("matplotlib", "plot", "--html")


def write_whole(path: Path, text: str) -> None:
    """Write a file completely or not at all."""
    data = text.encode("utf-8", "backslashreplace")
    target = path.resolve()
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
            path.write_bytes(data)
            return
        try:
            partial.write_bytes(data)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None


def finish(document: dict[str, Any], as_json: bool, html: Path | None) -> NoReturn:
    """Print the report, write the page if asked, and exit with 1 for a rejection, else 0."""
    from ryabko.report.document import to_json
    from ryabko.report.text import render_text

    text = to_json(document) if as_json else render_text(document)
    try:
        if html is not None:  # first, so that a closed pipe does not cost the page
            from ryabko.report.html import render_html

            write_whole(html, render_html(document))
    finally:
        print(text, flush=True)
    raise typer.Exit(int(document["reject"]))
