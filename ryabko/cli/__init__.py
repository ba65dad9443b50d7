"""The command line. Exit status: 0 not rejected, 1 rejected, 2 bad usage or input, or any other error."""

import atexit
import gc
import io
import logging
import os
import sys
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from typing import Annotated, Any

import typer

from ryabko import __version__
from ryabko.cli.common import note

COMMANDS = (
    "suite",
    "nist",
    "entropy",
    "serial",
    "monitor",
    "independence",
    "homogeneity",
    "gof",
    "report",
    "codes",
)

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"ryabko {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Test randomness and time series by compressing them: bits saved are evidence.

    \b
    Examples:
      ryabko suite /dev/urandom --max-bytes 64MiB
      my_generator | ryabko suite - --word 32
      ryabko nist capture.bin --html report.html
      ryabko serial log.csv --column temperature
      ryabko gof data.csv --column weight --family normal

    Exit status: 0 not rejected, 1 rejected, 2 bad usage or input.
    """


def _exit_2_on_error(command: Callable[..., None]) -> Callable[..., None]:
    """Typer would exit with 1 on some errors, and 1 means "rejected"."""

    @wraps(command)
    def guarded(*args: Any, **kwargs: Any) -> None:
        try:
            return command(*args, **kwargs)
        except typer.Exit:
            raise
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except KeyboardInterrupt:
            note("Interrupted before there was a verdict.")
        except Exception as error:
            if os.environ.get("RYABKO_DEBUG"):
                raise
            for line in _explain(error).splitlines():
                note(line)
        raise typer.Exit(2)

    return guarded


def _explain(error: Exception) -> str:
    from ryabko.core.errors import InputError

    if isinstance(error, InputError | OSError):
        return f"Error: {error}"
    if isinstance(error, MemoryError):
        return "Error: out of memory. Test less data at a time."
    return f"Error: unexpected {type(error).__name__}: {error}. Set RYABKO_DEBUG=1 for a traceback to report."


for _name in COMMANDS:
    app.command(_name)(_exit_2_on_error(import_module(f"ryabko.cli.{_name}").command))


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


def main() -> None:
    log = logging.getLogger("ryabko")
    log.setLevel(logging.INFO)
    log.addHandler(_Notes())
    # Our own threads use the cores; idle BLAS threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing numba makes many lasting objects. Searching them for garbage costs most of a second.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    app(prog_name="ryabko")
