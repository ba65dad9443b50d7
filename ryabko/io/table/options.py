"""What the user may say about a table, and the reader's limits."""

from dataclasses import dataclass, field

from ryabko.core.errors import InputError, check_choice, check_integer

FORMATS = ("auto", "text", "jsonl", "parquet", "npy", "xlsx")

MAX_BYTES = 2**31
MAX_LINE_BYTES = 2**20
MAX_COLUMNS = 4096
MAX_CELLS = 200_000_000

WHITESPACE = " "
NO_SEPARATOR = "\0"
SEPARATORS = {
    "tab": "\t",
    "semicolon": ";",
    "pipe": "|",
    "comma": ",",
    "whitespace": WHITESPACE,
    "none": NO_SEPARATOR,
}
_ALIASES = {"\\t": "\t", "space": WHITESPACE}
_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}


@dataclass(frozen=True, kw_only=True)
class TableFormat:
    """Overrides of what the reader would detect. None, and an empty tuple, mean "detect"."""

    format: str = "auto"
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    skip_rows: int | None = None
    header: bool | None = None
    comment: str | None = None
    sheet: str | None = None
    time: tuple[str, ...] = ()
    """The time column, or the columns that together give the time, or ("none",)."""
    time_format: str | None = None
    max_gap: float | None = None
    """The longest step in time that is not a gap, in usual steps."""
    missing: tuple[str, ...] = ()
    """Each is VALUE or COLUMN=VALUE."""
    skip_bad: bool = False
    lists: str = field(default="auto", repr=False)
    """Whether several samples on a row are a batch to "join", or "columns" of separate channels."""

    def __post_init__(self) -> None:
        if self.format in ("csv", "tsv"):
            object.__setattr__(self, "format", "text")
        check_choice("table format", self.format, FORMATS)
        check_choice("--lists", self.lists, ("auto", "join", "columns"))
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise InputError(
                    f"Unknown encoding {self.encoding!r}. Give one such as utf-8, utf-16, cp1252 or gbk."
                ) from None
        if self.separator is not None:
            separator = (SEPARATORS | _ALIASES).get(self.separator.lower(), self.separator)
            if len(separator) != 1 or not separator.isascii() or separator.isalnum() or separator in '"\r\n':
                raise InputError(
                    f"--separator takes one punctuation mark, or one of: {', '.join(SEPARATORS)}; "
                    f"got {self.separator!r}."
                )
            object.__setattr__(self, "separator", separator)
        if self.decimal is not None:
            object.__setattr__(self, "decimal", _DECIMALS[check_choice("--decimal", self.decimal, _DECIMALS)])
        if self.skip_rows is not None:
            check_integer("--skip-rows", self.skip_rows, 0)
        if self.comment is not None and not self.comment.strip():
            raise InputError("--comment takes the text that starts a comment line, such as '#'.")
        if self.max_gap is not None and not self.max_gap >= 1:
            raise InputError(f"--max-gap counts usual time steps and is at least 1; got {self.max_gap:g}.")


def check_shape(rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(
            f"It has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. Save fewer columns, or if "
            "the rows are one list of numbers, give --lists join."
        )
    if rows * columns > MAX_CELLS:
        raise InputError(f"It has more than {MAX_CELLS:,} cells, the limit. Save fewer rows or columns.")
