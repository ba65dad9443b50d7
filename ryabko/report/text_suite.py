"""The text report of an audit."""

import math
import textwrap
from collections.abc import Mapping
from typing import Any

from ryabko.core.sizes import format_bits
from ryabko.report.document import Document
from ryabko.report.text import columns

WIDTH = 100
MAX_LISTED = 10

Table = list[list[str]]


def render(document: Document) -> list[str]:
    lines = columns(_heading(document), "<<")
    if nist := document["nist"]:
        single = nist["streams"] == 1
        lines += ["", *(columns(nist_table(nist), "<>><") if single else nist["final_report"].splitlines())]
    if pool := document["pool"]:
        lines += ["", *columns(proportion_table(pool), "<>")]
        if worst := worst_streams(pool):
            lines += ["", *columns(worst, "><><")]
    if document["codes"]:
        lines += ["", *columns(code_table(document), "<<>>")]
    if document["nist"] and document["compression"]:
        lines += ["", *columns(side_by_side(document), "<<")]
    paragraphs = [f"Note: {note}" for note in document["notes"]]
    if paragraphs:
        lines += ["", *(line for text in paragraphs for line in _wrap(text))]
    # The finding has a line to itself, unbroken, for scripts that search for it.
    head, colon, finding = document["verdict"].partition(": ") if document["reject"] else ("", "", "")
    return [*lines, "", *([head + ":", f"  {finding}"] if colon else _wrap(document["verdict"]))]


def verdict_in_words(result: Mapping[str, Any]) -> str:
    """From an audit's `to_dict()`."""
    amount = format_bits(result["bits_tested"])
    if not result["applicable"]:
        return result["verdict"]
    if result["reject"]:
        return f"{result['verdict']} Tested {amount}: {result['finding']}."
    return (
        f"{result['verdict']} No flaw was found in {amount}. That does not show that the data is random: "
        "more data or other tests may find one."
    )


def format_evidence(bits: float | None) -> str:
    return "-" if bits is None or not math.isfinite(bits) else f"{round(bits, 1) + 0.0:,.1f}"


def code_table(document: Document) -> Table:
    """Each code with its strongest view."""
    strongest: dict[str, Mapping[str, Any]] = {}
    for row in document["codes"]:
        strongest.setdefault(row["code"], row)
    return [["Code", "Best view", "Bits saved", "Data seen"]] + [
        [name, row["view"], format_evidence(row["evidence_bits"]), format_bits(row["bits_seen"])]
        for name, row in strongest.items()
    ]


def proportion_table(pool: Mapping[str, Any]) -> Table:
    return [["Code", f"Streams that pass at {pool['level']:g}"]] + [
        [row["code"], f"{row['passed']:,}/{row['applicable']:,}"] for row in pool["proportions"]
    ]


def worst_streams(pool: Mapping[str, Any]) -> Table:
    failed = [
        (number, row) for number, row in enumerate(pool["streams"], 1) if row["pvalue"] <= pool["level"]
    ]
    failed.sort(key=lambda item: -item[1]["evidence_bits"])
    rows = [
        [f"{number:,}", _place(row), format_evidence(row["evidence_bits"]), row["finding"]]
        for number, row in failed[:MAX_LISTED]
    ]
    return [["Stream", "From", "Evidence", "Found"], *rows] if rows else []


def nist_table(nist: Mapping[str, Any]) -> Table:
    """Each test with its lowest p-value, and how many of its p-values pass."""
    by_test: dict[str, list[Mapping[str, Any]]] = {}
    for row in nist["rows"]:
        by_test.setdefault(row["test"], []).append(row)
    table = [["NIST test", "Lowest p-value", "Pass at 0.01", ""]]
    for test, rows in by_test.items():
        pvalues = [pvalue for row in rows for pvalue in row["pvalues"] if pvalue is not None]
        passed = f"{sum(row['passed'] for row in rows):,}/{len(pvalues):,}"
        missing = ["-", "-", f"not applicable: {rows[0]['reason']}"]
        table.append([test, *([f"{min(pvalues):.6f}", passed, ""] if pvalues else missing)])
    return table


def side_by_side(document: Document) -> Table:
    parts = {"NIST's tests": document["nist"]["overall"], "Compression": document["compression"]}
    return [[name, part["verdict"]] for name, part in parts.items()]


def amounts(document: Document) -> Table:
    """What was tested, and with what result."""
    tested = format_bits(document["bits_tested"])
    if (nist := document["nist"]) and nist["stream_bits"]:
        tested += f"; NIST's tests on {_streams(nist['streams'])} of {nist['stream_bits']:,} bits"
    elif nist or document["pool"]:
        tested += f" in {_streams(nist['streams'] if nist else len(document['pool']['streams']))}"
    rows = [["Suite", document["suite"]], ["Tested", tested]]
    if document["codes"]:
        evidence = format_evidence(document["evidence_bits"])
        rows.append(["Evidence", f"{evidence} bits ({document['threshold_bits']:.1f} are needed to reject)"])
    return rows


def _heading(document: Document) -> Table:
    inputs = document["inputs"]
    rows = [["Input", f"{item['name']}, read as {item['description']}"] for item in inputs[:MAX_LISTED]]
    if rest := inputs[MAX_LISTED:]:
        formats = ", ".join(dict.fromkeys(item["format"] for item in rest))
        rows.append(["", f"and {len(rest):,} more, read as {formats}"])
    return rows + amounts(document)


def _streams(count: int) -> str:
    return f"{count:,} stream{'s' * (count != 1)}"


def _place(stream: Mapping[str, Any]) -> str:
    return stream["input"] + (f", bit {stream['start_bit']:,}" if stream["start_bit"] else "")


def _wrap(text: str) -> list[str]:
    return textwrap.wrap(text, WIDTH, break_long_words=False, break_on_hyphens=False)
