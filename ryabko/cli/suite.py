"""`ryabko suite`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from ryabko.cli.common import (
    Alpha,
    AsJson,
    Html,
    Jobs,
    Scheduler,
    Verbose,
    check_html,
    check_inputs,
    check_output,
    finish,
    option,
    write_whole,
)
from ryabko.cli.reading import Alphabet, Columns, Member, Range
from ryabko.core.errors import InputError, check_alpha
from ryabko.core.sizes import parse_duration, parse_size

_FORMATS = (
    "raw, ascii, hex, base64, samples, decimal, npy, dieharder, float, float32, float64, draws or tokens."
)
_GENERATORS = "python, mt19937, pcg64, philox, sfc64, urandom, randu, java or xorshift128+."


Files = Annotated[
    list[str] | None,
    typer.Argument(metavar="FILE...", help="Files or devices, or - for stdin. Several are several streams."),
]
MaxBytes = Annotated[str | None, option("SIZE", "Test at most this much of each input: 512MiB.")]
Time = Annotated[str | None, option("TIME", "Stop after about this long: 90s, 10m, 2h.")]
Format = Annotated[str, option("NAME", _FORMATS, "detected")]
Word = Annotated[int | None, option("8|16|32|64|128", "Bits in the generator's word.", "try each")]
SampleBits = Annotated[int | None, option("N", "Low bits of each word that hold the sample.")]
BitOrder = Annotated[str, option("msb|lsb", "Which bit of a byte or sample comes first.")]
ByteOrder = Annotated[str, option("little|big", "Order of the bytes in a word.")]
Streams = Annotated[int | None, option("N", "Cut this many streams from each input.")]
StreamBits = Annotated[int | None, option("N", "Bits in each stream.", "1000000")]
Corrected = Annotated[bool, typer.Option("--corrected", help="NIST: use the corrected constants.")]
FinalReport = Annotated[Path | None, option("FILE", "NIST: write finalAnalysisReport.txt here.")]
Generator = Annotated[str | None, option("NAME", f"Test a known generator: {_GENERATORS}")]
Seed = Annotated[int | None, option("N", "Seed for --generator.", "0")]


def command(
    files: Files = None,
    suite: Annotated[
        str, option("NAME|FILE", "quick, default, deep, archivers, nist, full, or a TOML file.")
    ] = "default",
    alpha: Alpha = 1e-6,
    max_bytes: MaxBytes = None,
    no_stop: Annotated[bool, typer.Option("--no-stop", help="Go on after the first rejection.")] = False,
    format: Format = "auto",
    word: Word = None,
    sample_bits: SampleBits = None,
    bit_order: BitOrder = "msb",
    byte_order: ByteOrder = "little",
    streams: Streams = None,
    stream_bits: StreamBits = None,
    shards: Annotated[int | None, option("N", "Split a large raw file into N parts for workers.")] = None,
    corrected: Corrected = False,
    final_report: FinalReport = None,
    generator: Generator = None,
    seed: Seed = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
    html: Html = None,
    time: Time = None,
    verbose: Verbose = False,
    range: Range = None,
    alphabet: Alphabet = None,
    column: Columns = None,
    member: Member = None,
) -> None:
    """Audit bits, draws or tokens: are they independent and fair?

    The audit looks at doubling lengths and stops at the first rejection. Ctrl-C gives the verdict so far.

    \b
    Examples:
      ryabko suite /dev/urandom --max-bytes 64MiB
      ryabko suite --generator python
      my_generator | ryabko suite - --word 32 --max-bytes 1GiB
      my_generator | ryabko suite - --word 64 --time 10m
      ryabko suite rolls.txt --range 1..6
      ryabko suite boot1.bin boot2.bin boot3.bin --html restarts.html
    """
    read = [*(files or []), suite]
    check_html(html, read)
    check_output(final_report, read)
    if html and final_report and html.resolve() == final_report.resolve():
        raise InputError("--html and --final-report name the same file. Give each its own.")
    check_alpha(alpha)
    limit = None if max_bytes is None else parse_size("--max-bytes", max_bytes)
    seconds = None if time is None else parse_duration("--time", time)
    sources, known_word = _sources(files or [], generator, seed)

    from ryabko.battery.plan import Plan, check_counts
    from ryabko.battery.suites import load_suite
    from ryabko.io.bits import BitFormat

    word = known_word if word is None else word
    layout = BitFormat(format, word, sample_bits, bit_order, byte_order, range, column, member, alphabet)
    layout = replace(layout, checksum=as_json or html is not None)  # the text report shows none
    check_counts(streams, stream_bits, shards)  # before the suite loads the compiler
    plan = Plan(
        load_suite(suite), alpha, layout, limit, streams, stream_bits, shards, not no_stop, corrected, seconds
    )
    if final_report and not plan.suite.nist:
        raise InputError("--final-report is NIST's report. Add --suite nist or --suite full.")
    if scheduler is not None and not (plan.cuts_streams or shards or len(sources) > 1):
        raise InputError("One stream runs on one machine. With --scheduler, add --shards or --streams.")

    from ryabko.battery.conduct import conduct
    from ryabko.cli.progress import watch
    from ryabko.kernels.executors import open_executor

    with open_executor(jobs, scheduler) as (executor, workers), watch(plan, sources, verbose) as observer:
        result = conduct(sources, plan, executor, workers, observer)
    _check_streams(result, stream_bits)
    if final_report:
        write_whole(final_report, result.nist["final_report"])
    options = {"suite": suite, "alpha": alpha, "max_bytes": limit, "stop": not no_stop, **vars(layout)}
    options |= {"streams": streams, "stream_bits": stream_bits, "shards": shards, "corrected": corrected}
    options |= {"seconds": seconds, "verbose": verbose}
    del options["checksum"]
    finish(_document(result, options, (seed or 0) if generator else None), as_json, html)


def _sources(files: list[str], generator: str | None, seed: int | None) -> tuple[list[Any], int | None]:
    """The inputs, and their word width if it is known."""
    if bool(files) == (generator is not None):
        raise InputError("Give a file, or - for standard input, or --generator NAME: one of these.")
    if generator is not None:
        from ryabko.battery.generators import known_generator

        source, word = known_generator(generator, seed or 0)
        return [source], word
    if seed is not None:
        raise InputError("--seed is for --generator. An audit of a file draws no random numbers.")
    check_inputs(files)
    return list(files), None


def _check_streams(result: Any, stream_bits: int | None) -> None:
    """Status 0 would tell a script that streams had passed."""
    cut = result.nist["streams"] if result.nist else result.pool and result.pool["streams"]
    if stream_bits and not (cut or result.interrupted or result.timed_out):
        inputs = result.inputs
        given = (
            f"{inputs[0]['name']} gives only {result.unused_bits:,} bits"
            if len(inputs) == 1
            else "No input is long enough"
        )
        raise InputError(
            f"{given}, and one stream needs {stream_bits:,} bits ({-(-stream_bits // 8):,} bytes). Capture "
            "more, or lower --stream-bits."
        )


def _document(result: Any, options: dict[str, Any], seed: int | None) -> dict[str, Any]:
    from ryabko.report.document import make_document
    from ryabko.report.text_suite import verdict_in_words

    body = result.to_dict()
    return make_document("suite", options=options, seed=seed, **body | {"verdict": verdict_in_words(body)})
