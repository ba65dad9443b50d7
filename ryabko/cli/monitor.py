"""`ryabko monitor`."""

import json
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Annotated, Any

import typer

from ryabko.cli.common import check_inputs, option
from ryabko.cli.tables import Columns, with_reader_options
from ryabko.core.errors import InputError, check_integer

MIN_LEARNED, MAX_LEARNED = 50, 100_000


@with_reader_options
def command(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A log, or - for stdin.")],
    column: Columns = None,
    follow: Annotated[
        bool, typer.Option("--follow", "-f", help="Wait for more lines, through rotations, until stopped.")
    ] = False,
    false_alarm_every: Annotated[
        float, option("N", "The least mean number of readings between false alarms.", "1e6")
    ] = 1e6,
    learn: Annotated[
        int | None, option("ROWS", "Learn from so many rows to predict a reading, and watch the errors.")
    ] = None,
    diff: Annotated[bool, typer.Option("--diff", help="Watch the changes from row to row.")] = False,
    once: Annotated[bool, typer.Option("--once", help="Stop at the first alarm.")] = False,
    seed: Annotated[int, option("N", "Seed for breaking ties.")] = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")] = False,
    reader: Any = None,
) -> None:
    """Watch a live log, and raise an alarm when its readings stop being independent noise.

    It notices changes of level and of noise, stuck readings and correlation. After an alarm, the readings
    that follow are the new normal. The exit status is 1 if there was an alarm.

    \b
    Examples:
      ryabko monitor log.csv --column noise --follow
      read_sensor | ryabko monitor - --json
      ryabko monitor log.csv --column temperature --learn 500 --once
    """
    if not 10 <= false_alarm_every <= 1e30:
        raise InputError(f"--false-alarm-every counts readings, from 10 to 1e30; got {false_alarm_every:g}.")
    if learn is not None:
        check_integer("--learn", learn, MIN_LEARNED, MAX_LEARNED)
        if diff:
            raise InputError("--learn takes differences by itself where they help. Leave --diff out.")
    check_integer("--seed", seed, 0)
    check_inputs([file])

    from ryabko.logs.feed import Feed
    from ryabko.logs.watching import Watch

    watch = Watch(false_alarm_every, diff, learn or 0, seed)
    with suppress(KeyboardInterrupt), _termination_as_interrupt():
        for event in watch.events(Feed(file, column or (), reader), follow, once):
            _print(event, as_json)
    summary = watch.summary()
    _print(summary, as_json)
    raise typer.Exit(int(summary["reject"]))


def _print(event: dict[str, Any], as_json: bool) -> None:
    from ryabko.report.document import SCHEMA_VERSION
    from ryabko.report.text import printable
    from ryabko.report.text_monitor import render

    if as_json:
        print(json.dumps({"schema_version": SCHEMA_VERSION} | event, allow_nan=False), flush=True)
    else:
        print(*map(printable, render(event)), sep="\n", flush=True)


@contextmanager
def _termination_as_interrupt() -> Iterator[None]:
    """A service manager stops a monitor with SIGTERM, and is owed the summary too."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
