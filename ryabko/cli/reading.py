"""Options that say which part of an input is the data, and what its values are."""

from typing import Annotated

import typer

Range = Annotated[
    str | None,
    typer.Option(
        metavar="LOW..HIGH", help="Values are draws from this range: 1..6.", show_default="inferred"
    ),
]
Alphabet = Annotated[
    str | None,
    typer.Option(metavar="CHARS", help="The characters of draws or tokens: ACGT.", show_default="inferred"),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME", help="The column, log label, JSON list or WAV channel to test. Repeat for rows."
    ),
]
Member = Annotated[str | None, typer.Option(metavar="NAME", help="The file or array to test in an archive.")]
