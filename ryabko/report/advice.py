"""What to try after an audit."""

from ryabko.report.document import Document

# Flaws of frequency, which unconditioned noise has by nature. A generator's flaws are algebraic.
NOISE_CODES = ("bias", "neighbours", "histogram", "hamming", "R", "ctw", "bookstack", "spectrum", "blocks")


def next_steps(document: Document) -> list[str]:
    if not document["applicable"]:
        return ["Capture more data."]
    steps = _after_rejection(document) if document["reject"] else _after_pass(document)
    if document["codes"] and not document["options"].get("verbose", True):
        steps.append("--verbose shows each code's evidence, and --html FILE draws it.")
    return steps


def _after_rejection(document: Document) -> list[str]:
    unconditioned = document.get("finding_code") in NOISE_CODES or not document["codes"]
    if unconditioned and document["seed"] is None and not document.get("dress"):
        return ["Raw noise is seldom fair. If this is raw noise, `ryabko entropy` measures what it is worth."]
    return []


def _after_pass(document: Document) -> list[str]:
    if not document["codes"]:
        return ["--suite full adds the compression tests, which reject many generators that pass NIST's."]
    if (symbols := document.get("symbols")) and not symbols["incidental"]:
        return [f"Test more {symbols['noun']}s: a flaw half the size takes four times as many to find."]
    steps = ["test more data"]
    if document["suite"] != "deep":
        steps.append("search harder with --suite " + ("default" if document["suite"] == "quick" else "deep"))
    if document["word"] is None and document["format"] == "raw":
        steps.append("give --word if you know the word width")
    advice = "; ".join(steps)
    return [f"{advice[0].upper()}{advice[1:]}."]
