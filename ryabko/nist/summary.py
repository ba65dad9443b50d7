"""The summary of many streams."""

from array import array
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ryabko.core.errors import InputError, check_alpha
from ryabko.core.result import Result
from ryabko.nist.rows import Row, final_report
from ryabko.nist.runner import Results, row_labels
from ryabko.nist.verdict import overall_verdict

_ADVICE = "summarize takes the results of nist.run, one a stream, as in summarize(map(nist.run, streams))"


class Summary:
    """What `summarize` returns. `stream_bits` is None unless all streams have one length."""

    def __init__(self, rows: Sequence[Row], streams: int, stream_bits: int | None, overall: Result) -> None:
        self._rows = rows
        self.streams = streams
        self.stream_bits = stream_bits
        self.overall = overall

    def final_report(self, generator_name: object = "") -> str:
        """The text of finalAnalysisReport.txt, in the layout of STS 2.1.2."""
        return final_report(self._rows, str(generator_name))

    def to_dict(self) -> dict[str, Any]:
        """Plain data for strict JSON, with every row of the report and every stream's p-value."""
        return {
            "streams": self.streams,
            "stream_bits": self.stream_bits,
            "overall": self.overall.to_dict(),
            "rows": [row.to_dict() for row in self._rows],
        }

    def __repr__(self) -> str:
        return str(self.overall)

    def _repr_html_(self) -> str:
        return self.overall._repr_html_()


def summarize(runs: Iterable[Results], *, alpha: float = 0.01) -> Summary:
    """NIST's pass proportions and uniformity for each row, and one overall verdict at level `alpha`.

    `runs` holds a result of `run` for each stream, all with the same tests and options. It is read once,
    and 3 kB are kept of each. A stream passes a row at NIST's level of 0.01, whatever `alpha` is.
    """
    alpha = check_alpha(alpha)
    if isinstance(runs, Results):
        runs = [runs]
    if isinstance(runs, Mapping) or not isinstance(runs, Iterable):
        raise InputError(f"{_ADVICE}; got {type(runs).__name__}.")
    table = _Table()
    for results in runs:
        table.add(results)
    rows, lengths = table.rows(), table.lengths
    overall = overall_verdict(rows, len(lengths), sum(lengths), alpha, list(table.notes))
    return Summary(rows, len(lengths), lengths[0] if len(set(lengths)) == 1 else None, overall)


class _Table:
    """The p-values of the streams so far, stream after stream, with NaN for those that are missing."""

    def __init__(self) -> None:
        self.first: Results | None = None
        self.lengths: list[int] = []
        self.pvalues, self.refined = array("d"), array("d")
        self.reasons: dict[str, str] = {}
        self.notes: dict[str, None] = {}

    def add(self, results: Results) -> None:
        if not isinstance(results, Results):
            raise InputError(f"{_ADVICE}; item {len(self.lengths) + 1:,} is {type(results).__name__}.")
        first = self.first = self.first or results
        if results._options != first._options or list(results) != list(first):
            raise InputError(
                f"Stream {len(self.lengths) + 1:,} was run with other tests or options than the first. "
                "Run every stream alike, or summarize them apart."
            )
        for name, result in results.items():
            missing = np.full(len(row_labels(name, results._options)), np.nan)
            self.pvalues.frombytes(np.asarray(result.pvalues or missing).tobytes())
            self.refined.frombytes(results._refined.get(name, missing).tobytes())
            if not result.applicable:
                self.reasons.setdefault(name, result.reason)
        self.lengths.append(result.n)
        self.notes |= dict.fromkeys(results._notes)

    def rows(self) -> list[Row]:
        if self.first is None:
            return []
        options = self.first._options
        names = [(test, label) for test in self.first for label in row_labels(test, options)]
        pvalues, refined = (
            np.frombuffer(flat).reshape(-1, len(names)) for flat in (self.pvalues, self.refined)
        )
        return [
            Row.tally(
                test, label, pvalues[:, i], refined[:, i], self.reasons.get(test, ""), options.corrected
            )
            for i, (test, label) in enumerate(names)
        ]
