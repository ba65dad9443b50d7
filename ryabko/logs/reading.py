"""`ryabko.read_log`: the reader of the commands, for Python."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from ryabko.core.errors import InputError
from ryabko.io.source import SourceLike
from ryabko.io.table import Table, TableFormat, read_table
from ryabko.io.table.model import listing
from ryabko.logs.log_series import LogSeries, align
from ryabko.logs.runner import Plan, notes_on
from ryabko.logs.series import choose_series


class Log(Mapping[str, LogSeries]):
    """The series of a log by name. A key may be anything that `--column` takes."""

    def __init__(self, table: Table, by: str | None) -> None:
        self._table, self._by, self._plan = table, by, Plan()
        self._series = {series.name: series for series in choose_series(table, (), by, self._plan)}
        self.description: str = table.describe()["description"]
        """How the file was read."""

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What was left out, and what to check."""
        return tuple(notes_on([self._table], self._plan))

    def __getitem__(self, name: str) -> LogSeries:
        if name in self._series:
            return self._series[name]
        try:
            found = choose_series(self._table, [str(name)], self._by, Plan())
        except InputError as error:
            raise _NoSuchSeries(str(error)) from None
        if len(found) != 1:
            raise _NoSuchSeries(f"{name!r} is not one series. Choose from: {listing(list(self), 60)}.")
        return found[0]

    def __iter__(self) -> Iterator[str]:
        return iter(self._series)

    def __len__(self) -> int:
        return len(self._series)

    def aligned(self, *names: str) -> list[LogSeries]:
        """The series on common times, as `independence_test` and paired samples need them."""
        return align([self[name] for name in names or self], [])

    def __repr__(self) -> str:
        heading = f"<Log {self._table.name!r}: {listing(list(self), 20)}>"
        return "\n  ".join([heading, self.description, *self.notes])


class _NoSuchSeries(InputError, KeyError):
    """A KeyError too, so that `in` and `get` work."""

    __str__ = InputError.__str__


def read_log(source: SourceLike, *, by: str | None = None, **options: Any) -> Log:
    """Read a log as the commands do: its series, each with its gaps and its clock.

    Args:
        source: A path, "-" or a binary file object.
        by: A column whose values part the rows into series, or "none". By default, the sensors of a table
            in long format are found.
        options: The commands' reading flags, as in `missing=-200`, `skip_rows=3` or `time=["Date", "Hour"]`.
    """
    known = vars(TableFormat())
    if unknown := [name for name in options if name not in known]:
        raise InputError(f"read_log has no option {unknown[0]!r}. Choose from: by, {', '.join(known)}.")
    for name in ("missing", "time"):
        if name in options:
            options[name] = _as_texts(options[name])
    if options.get("sheet") is not None:
        options["sheet"] = str(options["sheet"])
    return Log(read_table(source, TableFormat(**options), hashed=False), by)


def _as_texts(given: Any) -> tuple[str, ...]:
    if isinstance(given, Mapping):
        return tuple(f"{column}={text}" for column, marks in given.items() for text in _as_texts(marks))
    several = isinstance(given, Sequence | set) and not isinstance(given, str)
    return () if given is None else tuple(map(str, given if several else [given]))
