"""The text report of the serial command."""

from ryabko.report.document import Document
from ryabko.report.text_tables import answer, figures, page


def render(document: Document) -> list[str]:
    return page(document, _answer(document), figures(document["results"]))


def _answer(document: Document) -> list[str]:
    options = document["options"]
    changes = " the changes of" * bool(options.get("diff") or options.get("seasonal_diff"))
    if order := options.get("order"):
        steps = f"{order} step{'s' * (order > 1)}"
        return answer(
            document,
            f"Memory beyond {steps}{' in' * bool(changes)}{changes}",
            f"No memory beyond {steps} found in{changes}",
        )
    rejected = "Changes that are not independent noise" if changes else "Not independent noise"
    return answer(document, rejected, f"No dependence found in{changes}")
