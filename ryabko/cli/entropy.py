"""`ryabko entropy`."""

import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from ryabko.cli.common import AsJson, Html, Jobs, check_html, check_inputs, finish, note, option
from ryabko.cli.reading import Alphabet, Columns, Member, Range
from ryabko.core.errors import InputError, check_integer
from ryabko.core.sizes import WIDEST_NOISE

QUIET_SECONDS = 5  # between lines of progress, where there is no terminal


def _flag(name: str, text: str) -> Any:
    return typer.Option(name, help=text)


def command(
    file: Annotated[str, typer.Argument(metavar="FILE", help="Raw samples of the noise, or - for stdin.")],
    bits: Annotated[int | None, option("W", "Bits in a sample, from 1 to 32.", "detected")] = None,
    claim: Annotated[float | None, option("H", "Bits per sample that the source must reach.")] = None,
    iid: Annotated[bool, _flag("--iid", "Test for IID samples, and use the IID track if they pass.")] = False,
    restart: Annotated[
        float | None, option("H", "FILE is 1,000 restarts of 1,000 samples: test this estimate on them.")
    ] = None,
    conditioner: Annotated[
        str | None, option("IN,OUT[,WIDTH]", "Bits into, out of and inside a conditioner: 512,256.")
    ] = None,
    unvetted: Annotated[
        float | None, option("H", "The conditioner is not vetted, and its output has H bits per bit.")
    ] = None,
    conditioned: Annotated[bool, _flag("--conditioned", "FILE is the output of a conditioner.")] = False,
    keep: Annotated[
        str | None, option("BITS", "Positions to assess, up to 8: 0-3,6.", "the lowest with noise")
    ] = None,
    truncate: Annotated[bool, _flag("--truncate", "Cut the bitstring to a million bits.")] = False,
    no_bound: Annotated[bool, _flag("--no-bound", "NIST's figure alone: do not try to compress.")] = False,
    alpha: Annotated[float, option("A", "Level of the compression bound.")] = 1e-6,
    health_alpha: Annotated[str, option("A", "False-alarm rate of the health tests.")] = "2^-20",
    seed: Annotated[int, option("N", "Seed for the shuffles of --iid.")] = 0,
    max_samples: Annotated[int | None, option("N", "Assess only the first N samples.")] = None,
    packed: Annotated[bool, _flag("--packed", "Samples of --bits bits follow with no padding.")] = False,
    format: Annotated[
        str, option("NAME", "As for `ryabko suite`: raw, hex, decimal, …", "detected")
    ] = "auto",
    word: Annotated[int | None, option("8|16|32|64", "Bits in the word that holds a sample.")] = None,
    sample_bits: Annotated[int | None, option("N", "Keep this many low bits of each word.")] = None,
    bit_order: Annotated[str, option("msb|lsb", "Which bit of a byte or sample comes first.")] = "msb",
    byte_order: Annotated[str, option("little|big", "Order of the bytes in a word.")] = "little",
    range: Range = None,
    alphabet: Alphabet = None,
    column: Columns = None,
    member: Member = None,
    jobs: Jobs = None,
    as_json: AsJson = False,
    html: Html = None,
) -> None:
    """Estimate a noise source's min-entropy per sample, by NIST SP 800-90B and by compression.

    Exits with 1 if the source falls short of --claim, or fails --iid or --restart.

    \b
    Examples:
      ryabko entropy noise.bin
      ryabko entropy noise.bin --bits 4 --claim 2.5 --html report.html
      ryabko entropy noise.bin --iid --conditioner 512,256
      ryabko entropy restarts.bin --restart 2.5
    """
    check_html(html, [file])
    kept, sizes, rate = _positions(keep), _sizes(conditioner), _rate(health_alpha)
    check_inputs([file])
    if bits is not None:
        check_integer("--bits", bits, 1, WIDEST_NOISE)

    from ryabko.battery.entropy.appraisal import Questions, appraise
    from ryabko.battery.entropy.reading import Request, read_capture
    from ryabko.entropy.estimators import Workers
    from ryabko.io.bits import BitFormat
    from ryabko.kernels.executors import open_executor
    from ryabko.report.document import make_document
    from ryabko.report.text_entropy import verdict_in_words

    asked = Questions(
        claim=claim,
        iid=iid,
        restart=restart,
        keep=kept,
        conditioned=conditioned,
        truncate=truncate,
        conditioner=sizes,
        unvetted=unvetted,
        bound=not no_bound,
        alpha=alpha,
        health_alpha=rate,
        seed=seed,
    )
    # Without --word, the words are put together after reading, once their size is known.
    later = byte_order == "big" and word is None and not format.startswith("float")
    order = "little" if later else byte_order
    layout = BitFormat(format, word, sample_bits, bit_order, order, range, column, member, alphabet)
    request = Request(layout, bits, packed, later, max_samples)
    with open_executor(jobs) as (executor, count), _watch() as progress:
        reading = read_capture(file, request)
        body = appraise(reading, asked, Workers(executor, count, progress))
    options = vars(asked) | vars(layout) | {"bits": bits, "packed": packed, "max_samples": max_samples}
    del options["seed"]
    document = make_document(
        "entropy",
        verdict=verdict_in_words(body),
        options=options | {"byte_order": byte_order},
        inputs=[reading.input],
        seed=seed if iid else None,
        **body,
    )
    for text in document["notes"] if as_json else ():
        note(f"Note: {text}")
    finish(document, as_json, html)


def _positions(text: str | None) -> tuple[int, ...] | None:
    if text is None:
        return None
    spans = [re.fullmatch(r"\s*(\d\d?)\s*(?:(?:-|\.\.|:)\s*(\d\d?)\s*)?", part) for part in text.split(",")]
    if not all(spans):
        raise InputError(f"--keep takes bit positions, with 0 the lowest, as in 0-3,6; got {text!r}.")
    ends = [sorted((int(span[1]), int(span[2] or span[1]))) for span in spans if span]
    return tuple(position for low, high in ends for position in range(low, high + 1))


def _sizes(text: str | None) -> tuple[int, int, int] | None:
    if text is None:
        return None
    match = re.fullmatch(r"(\d{1,12})[,:](\d{1,12})(?:[,:](\d{1,12}))?", text.replace(" ", ""))
    if not match:
        raise InputError(f"--conditioner takes two or three numbers of bits, as in 512,256; got {text!r}.")
    return int(match[1]), int(match[2]), int(match[3] or match[2])


def _rate(text: str) -> float:
    power = re.fullmatch(r"2(?:\^|\*\*)\(?-(\d{1,3})\)?", text.replace(" ", ""))
    try:
        rate = 2.0 ** -int(power[1]) if power else float(text)
    except ValueError:
        rate = 0
    if not 0 < rate < 1:
        raise InputError(f"--health-alpha takes a chance between 0 and 1, as in 2^-30 or 1e-9; got {text!r}.")
    return rate


@contextmanager
def _watch() -> Iterator[Callable[[str, int, int], None]]:
    """A bar on a terminal. Elsewhere a line as the work starts, and then one every few seconds."""
    if not sys.stderr.isatty():
        due = 0.0

        def print_line(stage: str, done: int, total: int) -> None:
            nonlocal due
            if time.monotonic() >= due:
                note(f"{stage}: {done:,} of {total:,}")
                due = time.monotonic() + QUIET_SECONDS

        yield print_line
        return
    from rich import progress
    from rich.console import Console

    columns = progress.TextColumn("{task.description}"), progress.BarColumn(20), progress.MofNCompleteColumn()
    with progress.Progress(
        *columns,
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("Reading", total=None)
        yield lambda stage, done, total: bar.update(task, description=stage, completed=done, total=total)
