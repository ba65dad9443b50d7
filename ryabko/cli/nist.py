"""`ryabko nist`."""

from ryabko.cli import suite
from ryabko.cli.common import Alpha, AsJson, Html, Jobs, Scheduler, Verbose
from ryabko.cli.reading import Alphabet, Columns, Member, Range


def command(
    files: suite.Files = None,
    streams: suite.Streams = None,
    stream_bits: suite.StreamBits = None,
    final_report: suite.FinalReport = None,
    corrected: suite.Corrected = False,
    alpha: Alpha = 1e-6,
    max_bytes: suite.MaxBytes = None,
    time: suite.Time = None,
    format: suite.Format = "auto",
    word: suite.Word = None,
    sample_bits: suite.SampleBits = None,
    bit_order: suite.BitOrder = "msb",
    byte_order: suite.ByteOrder = "little",
    generator: suite.Generator = None,
    seed: suite.Seed = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
    html: Html = None,
    verbose: Verbose = False,
    range: Range = None,
    alphabet: Alphabet = None,
    column: Columns = None,
    member: Member = None,
) -> None:
    """Run the 15 tests of NIST SP 800-22 on a bitstream.

    This is `ryabko suite --suite nist`. For SP 800-90B, see `ryabko entropy`.

    \b
    Examples:
      ryabko nist capture.bin
      ryabko nist capture.bin --streams 100 --final-report finalAnalysisReport.txt
    """
    suite.command(suite="nist", **locals())
