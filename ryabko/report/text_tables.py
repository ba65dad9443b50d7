"""The text report of the commands on tables."""

import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ryabko.report.document import Document
from ryabko.report.text import columns, printable

WIDTH = 100
MAX_LISTED = 10

_NAME_WIDTH = 34
_LABEL_WIDTH = 10
_MAX_ALIKE = 3
_WARNING = "Warning: "

Entry = Mapping[str, Any]

_ANSWERS = {
    "independence": ("Dependent on each other", "No dependence found between"),
    "homogeneity": ("The samples differ", "No difference found between the samples of"),
    "gof": ("The law does not fit", "No misfit found in"),
}


def render(document: Document) -> list[str]:
    if document["command"] == "serial":
        from ryabko.report import text_serial

        return text_serial.render(document)
    words = _ANSWERS.get(document["command"], ("Rejected", "Nothing found in"))
    return page(document, answer(document, *words), figures(document["results"]))


def page(document: Document, lead: Sequence[str], body: Sequence[str]) -> list[str]:
    """The answer, the figures behind it, what to check, how the input was read, and the small print."""
    notes = [*document["notes"], *_notes_of_results(document["results"])]
    warnings = [text for text in notes if text.startswith(_WARNING)]
    remarks = [f"Note: {text}" for text in notes if not text.startswith(_WARNING)]
    blocks = [
        lead,
        body,
        [line for text in warnings for line in wrap(text, "", "  ")],
        labelled(_heading(document) + _in_common(document["results"])),
        [line for text in remarks for line in wrap(text, "", "  ")],
    ]
    return [line for block in blocks if block for line in ["", *block]][1:]


def answer(document: Document, rejected: str, kept: str) -> list[str]:
    """Which results were rejected and which were not, after the given words, and then the verdict."""
    lines = []
    for words, outcome in ((f"{rejected}:", True), (kept, False)):
        chosen = [r for r in document["results"] if r["applicable"] and r["reject"] == outcome]
        if chosen:
            names = [subject(result) if len(chosen) == 1 else _short_subject(result) for result in chosen]
            joint = "; " if any("," in name or " and " in name for name in names) else ", "
            most = max(1, min(8, 150 * len(names) // sum(map(len, names))))
            lines += wrap(f"{words} {_some(names, most, joint)}.", "", "  ")
    return lines + wrap(document["verdict"])


def figures(results: Sequence[Entry], more: Callable[[Entry], list[str]] = lambda _: []) -> list[str]:
    """One result as labelled lines, or several as a table. `more` gives sentences to print under a result."""
    if len(results) != 1:
        return _table(results, more) if results else []
    return labelled([*_one_result(results[0]), *(("", text) for text in more(results[0]))])


def subject(result: Entry) -> str:
    """What a result is about: its file, columns and group."""
    return (f"{result['file']}: " if result.get("file") else "") + _columns_of(result)


def named_estimates(result: Entry) -> Any:
    estimates, names = result.get("estimates"), result.get("parameter_names")
    if isinstance(estimates, list):
        return dict(zip(names or range(1, len(estimates) + 1), estimates, strict=False))
    return estimates


def _columns_of(result: Entry) -> str:
    names = " and ".join(map(str, result.get("columns") or [result.get("column", "")]))
    return names + (f" [{result['group']}]" if result.get("group") else "")


def _short_subject(result: Entry) -> str:
    """Without the serial numbers that some loggers put in brackets after each name."""
    return subject({**result, "column": re.sub(r" \([^()]{20,}\)$", "", str(result.get("column", "")))})


def _heading(document: Document) -> list[tuple[str, str]]:
    inputs = document["inputs"]
    rows = []
    for item in inputs[:MAX_LISTED]:
        format = "" if item["format"] == "text" else f"{item['format']}; "
        rows += [("Input", item["name"]), ("Read as", format + item["description"])]
    if rest := inputs[MAX_LISTED:]:
        rows.append(("", f"and {len(rest):,} more; --json describes each"))
    return rows


def _in_common(results: Sequence[Entry]) -> list[tuple[str, str]]:
    """What all the results share is said once, above them."""
    tested = [result for result in results if result["applicable"]] or results
    rows: list[tuple[str, str]] = []
    if not tested:
        return rows
    for label, key in (("Test", "test"), ("Null", "null"), ("Samples", "compared")):
        if tested[0].get(key) and all(result.get(key) == tested[0][key] for result in tested):
            value = tested[0][key]
            rows.append((label, value if isinstance(value, str) else _some(value, MAX_LISTED, "; ")))
    levels = sorted({result["alpha"] for result in tested})
    if len(results) > 1:
        span = f"{levels[0]:.3g}" + f" to {levels[-1]:.3g}" * (len(levels) > 1)
        rows.append(("Level", f"{span} for each test, its share of the overall level"))
    return rows


def _one_result(result: Entry) -> list[tuple[str, str]]:
    rows = [("Columns" if result.get("columns") else "Column", subject(result))]
    rows.append(("n", f"{result['n']:,}"))
    readings = [("Readings" * (i == 0), text) for i, text in enumerate(_readings(result))]
    if not result["applicable"]:
        return rows + readings
    if result["unit"] == "bits":
        rows.append(("Evidence", f"{_statistic(result)} bits"))
    else:
        rows.append(("Statistic", _statistic(result)))
    if estimates := named_estimates(result):
        rows.append(
            ("Estimates", ", ".join(f"{name} = {_number(value)}" for name, value in estimates.items()))
        )
    rows.append(("Method", result["method"] + " (approximate p-value)" * result["approximate"]))
    if result["reject"] and result["finding"]:
        rows.append(("Found", result["finding"]))
    return rows + readings


def _readings(result: Entry) -> list[str]:
    """The p-value under each assumption about the rows."""
    lines = []
    for reading in result.get("readings") or []:
        size = _pvalue(reading)
        size = f"p {size}" if size[0] in "<≈≤" else f"p = {size}"
        outcome = f"{'rejected' if reading['reject'] else 'not rejected'} ({size})"
        outcome = outcome if reading["applicable"] else "too little data to tell"
        lines.append(f"{reading['name']}: {outcome}" + "; this one decides" * reading["decides"])
    return lines


def _table(results: Sequence[Entry], more: Callable[[Entry], list[str]]) -> list[str]:
    tested = [result for result in results if result["applicable"]]
    in_bits = all(result["unit"] == "bits" for result in tested)
    several_tests = len({result["test"] for result in tested}) > 1
    rows = [["Column", "n", "Bits saved" if in_bits else "Statistic", "p-value", "Method", "Result"]]
    for result, name in zip(results, _short_names(results), strict=True):
        cells = [_statistic(result), _pvalue(result), result["method"]] if result["applicable"] else ["-"] * 3
        outcome = (
            "REJECTED" if result["reject"] else "not rejected" if result["applicable"] else "not applicable"
        )
        rows.append([name, f"{result['n']:,}", *cells, outcome])
    heading, *body = columns(rows, "<>>><<")
    lines, file = [heading], None
    for result, line in zip(results, body, strict=True):
        if result.get("file") != file:
            file = result.get("file")
            lines.append(f"{file}:")
        lines.append(line)
        under = [result["test"]] * several_tests + [result["finding"]] * bool(result["reject"])
        if len({reading["reject"] for reading in result.get("readings") or []}) > 1:
            under += _readings(result)
        for text in under + more(result):
            lines += wrap(text, "    ", "    ")
    return lines


def _short_names(results: Sequence[Entry]) -> list[str]:
    """Long names lose their end, or their middle where only the end tells them apart."""
    names = [printable(_columns_of(result)) for result in results]
    keep = _NAME_WIDTH - 3
    short = [name if len(name) <= _NAME_WIDTH else name[:keep] + "..." for name in names]
    if len(set(short)) < len(set(names)):
        short = [name if len(name) <= _NAME_WIDTH else f"{name[:11]}...{name[11 - keep :]}" for name in names]
    return ["  " * bool(result.get("file")) + name for result, name in zip(results, short, strict=True)]


def _notes_of_results(results: Sequence[Entry]) -> list[str]:
    """Each note once, with the results it belongs to."""
    if len(results) == 1:
        return _own_notes(results[0])
    owners: dict[str, list[str]] = {}
    for result, name in zip(results, _short_names(results), strict=True):
        reason = [] if result["applicable"] else [f"Not applicable: {result['reason'].rstrip('.')}."]
        for text in _own_notes(result) + reason:
            owners.setdefault(text, []).append(f"{result.get('file')}: " * ("file" in result) + name.strip())
    alike: dict[str, list[str]] = {}
    for text in owners:
        alike.setdefault(re.sub(r"\d[\d,.e+-]*", "", text), []).append(text)
    notes = []
    for texts in alike.values():
        if len(texts) > _MAX_ALIKE:
            more = sum(len(owners[text]) for text in texts) - 1
            notes.append(f"{texts[0]} [{owners[texts[0]][0]}; --json has the figures for {more:,} more]")
        else:
            notes += [
                text + f" [{_some(owners[text], 4)}]" * (len(owners[text]) < len(results)) for text in texts
            ]
    return notes


def _own_notes(result: Entry) -> list[str]:
    notes = list(dict.fromkeys(result["notes"]))
    assumes = result.get("assumes")
    if assumes and not any(assumes in text for text in notes):
        notes.append(f"Assumes {assumes.rstrip('.')}.")
    return notes


def _statistic(result: Entry) -> str:
    value = result["statistic"]
    return (
        f"{round(value, 1) + 0.0:,.1f}" if result["unit"] == "bits" and value is not None else _number(value)
    )


def _number(value: Any) -> str:
    return "-" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)


def _pvalue(result: Entry) -> str:
    if result["pvalue"] < 1e-300:
        return "< 1e-300"
    relation = "≈ " if result["approximate"] else "≤ " if result["method"] == "bound" else ""
    return f"{relation}{result['pvalue']:.3g}"


def _some(names: Sequence[str], most: int, joint: str = ", ") -> str:
    return joint.join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


def labelled(rows: Sequence[tuple[str, str]]) -> list[str]:
    return [
        line for label, text in rows for line in wrap(text, label.ljust(_LABEL_WIDTH), " " * _LABEL_WIDTH)
    ]


def wrap(text: str, first: str = "", rest: str = "") -> list[str]:
    # A flag stays on one line with its value, so that it can be copied.
    words = printable(text).replace("--missing ", "--missing\0")
    lines = textwrap.wrap(
        words,
        WIDTH,
        initial_indent=first,
        subsequent_indent=rest,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace("\0", " ") for line in lines]
