"""`ryabko report`."""

from typing import Annotated

import typer

from ryabko.cli.common import Html, Verbose, check_html, finish
from ryabko.core.errors import InputError

MAX_BYTES = 2**29


def command(
    file: Annotated[str, typer.Argument(metavar="RESULT.json", help="Saved from --json, or - for stdin.")],
    html: Html = None,
    verbose: Verbose = False,
) -> None:
    """Render a saved result again. The exit status is that of the saved verdict.

    \b
    Examples:
      ryabko suite capture.bin --json > result.json
      ryabko report result.json
      ryabko report result.json --html report.html
    """
    from ryabko.core.sizes import format_size
    from ryabko.io.source import open_source
    from ryabko.report.document import from_json

    check_html(html, [file])
    with open_source(file) as source:
        data = b"" if (source.size or 0) > MAX_BYTES else source.read(MAX_BYTES)
        if source.peek(1):
            raise InputError(f"{source.name} is over the limit of {format_size(MAX_BYTES)}. Is it a report?")
    document = from_json(data, source.name)
    try:
        if verbose:
            document["options"]["verbose"] = True
        finish(document, False, html)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise InputError(
            f"{source.name} is damaged: a field is missing or of the wrong kind ({error}). "
            "Run the test again with --json."
        ) from None
