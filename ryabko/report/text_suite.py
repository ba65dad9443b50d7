"""The text report of an audit."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from ryabko.core.sizes import format_bits, format_size
from ryabko.report.advice import next_steps
from ryabko.report.document import Document
from ryabko.report.text import columns, labelled, wrap

MAX_LISTED = 10

Table = list[list[str]]


def render(document: Document) -> list[str]:
    """The verdict, what was read and tested, and what to try next. Tables follow if they were asked for."""
    # Reports that predate the option always had their tables.
    verbose = document["options"].get("verbose", True)
    dress = document.get("dress")
    facts = _heading(document, verbose)
    facts += [["Note", note] for note in document["notes"] if note != dress]
    facts += [["Next", step] for step in next_steps(document)]
    lines = [
        *_verdict_lines(document),
        *(wrap(dress) if dress else []),
        "",
        *labelled(facts, ("Note", "Next")),
    ]
    for block in _tables(document, verbose):
        lines += ["", *block]
    return lines


def _verdict_lines(document: Document) -> list[str]:
    # The finding has a line to itself, unbroken, for scripts that search for it.
    head, colon, finding = document["verdict"].partition(": ") if document["reject"] else ("", "", "")
    return [head + ":", f"  {finding}"] if colon else wrap(document["verdict"])


def _tables(document: Document, verbose: bool) -> Iterator[list[str]]:
    if nist := document["nist"]:
        single = nist["streams"] == 1
        yield columns(nist_table(nist), "<>><") if single else nist["final_report"].splitlines()
        if document["compression"]:
            yield columns(side_by_side(document), "<<")
    if pool := document["pool"]:
        if verbose:
            yield columns(proportion_table(pool), "<>")
        if (worst := worst_streams(pool)) and (verbose or document["reject"]):
            yield columns(worst, "><><")
    if document["codes"] and verbose:
        yield columns(code_table(document), "<<>>")


def verdict_in_words(result: Mapping[str, Any]) -> str:
    """From an audit's `to_dict()`."""
    amount = _amount(result)
    if not result["applicable"]:
        return result["verdict"]
    if result["reject"]:
        return f"{result['verdict']} Tested {amount}: {result['finding']}."
    return (
        f"Not rejected at level {result['alpha']:g}. No flaw was found in {amount}. "
        "That does not show that the data is random: more data or other tests may find one."
    )


def _amount(result: Mapping[str, Any]) -> str:
    symbols = result.get("symbols")
    if not symbols or symbols["incidental"]:
        return format_bits(result["bits_tested"])
    return f"{symbols['count']:,} {symbols['noun']}{'s' * (symbols['count'] != 1)}"


def _token_rows(document: Document) -> Table:
    symbols = document.get("symbols")
    if not (symbols and "effective_bits" in symbols and symbols["count"]):
        return []
    nominal, effective = symbols["bits_each"], symbols["effective_bits"]
    if effective < nominal - 0.05:
        return [
            [
                "Tokens",
                f"{symbols['count']:,} of {nominal:.4g} bits, with about {effective:.1f} effective bits each",
            ]
        ]
    return [["Tokens", f"{symbols['count']:,}, with up to {nominal:.4g} effective bits each"]]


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
    rows = [["Suite", document["suite"]], ["Tested", _tested(document)], *_token_rows(document)]
    if document["codes"]:
        evidence = format_evidence(document["evidence_bits"])
        rows.append(["Evidence", f"{evidence} bits ({document['threshold_bits']:.1f} are needed to reject)"])
    return rows


def _tested(document: Document) -> str:
    tested = _amount(document)
    if (nist := document["nist"]) and nist["stream_bits"]:
        return f"{tested}; NIST's tests on {_streams(nist['streams'])} of {nist['stream_bits']:,} bits"
    if nist or document["pool"]:
        return f"{tested} in {_streams(nist['streams'] if nist else len(document['pool']['streams']))}"
    return tested


def _heading(document: Document, verbose: bool) -> Table:
    inputs = document["inputs"]
    listed = MAX_LISTED if verbose else 3
    rows = [["Input", f"{item['name']}, read as {item['description']}"] for item in inputs[:listed]]
    if rest := inputs[listed:]:
        formats = ", ".join(dict.fromkeys(item["format"] for item in rest))
        rows.append(["", f"and {len(rest):,} more, read as {formats}"])
    if verbose:
        return rows + amounts(document)
    means = f"with the {document['suite']} suite"
    if (symbols := document.get("symbols")) and not symbols["incidental"]:
        means = "for bias, dependence and repeats"
    rows += [["Tested", f"{_tested(document)}{_share_read(inputs)}, {means}"], *_token_rows(document)]
    if (pool := document["pool"]) and (overall := pool["proportions"][0])["applicable"]:
        passed = f"{overall['passed']:,} of {overall['applicable']:,}"
        rows.append(["Streams", f"{passed} pass on their own at level {pool['level']:g}"])
    return rows


def _share_read(inputs: list[Mapping[str, Any]]) -> str:
    if len(inputs) != 1 or inputs[0].get("complete", True):
        return ""
    total = inputs[0].get("total_size")
    return f" from the start of a file of {format_size(total)}" if total else " from the start"


def _streams(count: int) -> str:
    return f"{count:,} stream{'s' * (count != 1)}"


def _place(stream: Mapping[str, Any]) -> str:
    return stream["input"] + (f", bit {stream['start_bit']:,}" if stream["start_bit"] else "")
