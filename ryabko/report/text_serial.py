"""The text report of the serial command."""

from collections.abc import Sequence

from ryabko.report.document import Document
from ryabko.report.text_tables import Entry, answer, figures, labelled, page, wrap

MAX_IN_TABLE = 5
MAX_ALONE = 20
CAVEAT = (
    "Findings are the model that describes a series in the fewest bits. They are a choice of model, with no "
    "p-value; the p-value belongs to the test alone."
)


def render(document: Document) -> list[str]:
    results = [_without_commonplace(result) for result in document["results"]]
    body = _diagnosis(results[0]) + figures(results) if len(results) == 1 else figures(results, _briefly)
    if any(result.get("findings") for result in results):
        changes = " They describe the changes that were tested." * _differenced(document)
        document = document | {"notes": [*document["notes"], CAVEAT + changes]}
    return page(document, _answer(document), body)


def kind_name(finding: Entry) -> str:
    return str(finding["kind"]).replace("_", " ").capitalize()


def bits_text(bits: float) -> str:
    return f"{bits:,.{int(bits < 9.95)}f}"


def _differenced(document: Document) -> bool:
    return bool(document["options"].get("diff") or document["options"].get("seasonal_diff"))


def _answer(document: Document) -> list[str]:
    changes = " the changes of" * _differenced(document)
    if order := document["options"].get("order"):
        steps = f"{order} step{'s' * (order > 1)}"
        return answer(
            document,
            f"Memory beyond {steps}{' in' * bool(changes)}{changes}",
            f"No memory beyond {steps} found in{changes}",
        )
    rejected = "Changes that are not independent noise" if changes else "Not independent noise"
    return answer(document, rejected, f"No dependence found in{changes}")


def _without_commonplace(result: Entry) -> Entry:
    """Nearly every log is correlated at lag 1, and the findings say why."""
    commonplace = result.get("findings") and result["finding"].startswith("correlation at lag 1 ")
    return {**result, "finding": ""} if commonplace else result


def _diagnosis(result: Entry) -> list[str]:
    summary = result.get("diagnosis")
    if not summary or summary["reason"]:
        return []
    lines = [line for text in _sentences(result["findings"], MAX_ALONE) for line in wrap(text, "- ", "  ")]
    lines = ["What is in it, by the bits that each part saves:", *lines, ""] if lines else []
    return [*lines, *labelled([("Residual", summary["leftover"]), ("Precision", summary["precision"])]), ""]


def _briefly(result: Entry) -> list[str]:
    findings = result.get("findings")
    if not findings:
        return []
    summary, test = result["diagnosis"], result["diagnosis"]["residual_test"]
    left = f"Still dependent: {test['finding']}." if test["reject"] else "The rest looks independent."
    worth = "No effective sample size."
    if summary["effective_n"] is not None:
        size = summary["effective_n"]
        worth = (
            f"Worth about {size if size == summary['n'] else float(f'{size:.2g}'):,.0f} independent readings."
        )
    # Wrapped here, at the indent that the table gives them, so that each finding hangs from its dash.
    found = [
        line[4:] for text in _sentences(findings, MAX_IN_TABLE) for line in wrap(text, "    - ", " " * 6)
    ]
    return [*found, f"{left * test['applicable']} {worth}".strip()]


def _sentences(findings: Sequence[Entry], most: int) -> list[str]:
    """Faults are shown even where they save little, since they are what the owner has to act on."""
    ranked = sorted(findings, key=lambda finding: finding["kind"] not in ("stuck", "outliers"))
    shown = [finding for finding in findings if finding in ranked[:most]]
    texts = [
        f"{kind_name(finding)} ({bits_text(finding['bits'])} bits): {finding['sentence']}"
        for finding in shown
    ]
    if rest := ranked[most:]:
        kinds = ", ".join(dict.fromkeys(kind_name(finding).lower() for finding in rest))
        texts.append(f"And {len(rest)} more ({kinds}), which --json and --html list.")
    return texts
