"""The report as one page that needs no network and no other file."""

from importlib import import_module

from ryabko.report.document import Document, family
from ryabko.report.markup import bullets, element, facts, page, section

_TITLES = {
    "suite": "Randomness audit",
    "entropy": "Min-entropy assessment",
    "serial": "Serial dependence",
    "independence": "Independence",
    "homogeneity": "Homogeneity",
    "gof": "Goodness of fit",
}


def render_html(document: Document) -> str:
    title = _TITLES[document["command"]]
    body = import_module(f"ryabko.report.html_{family(document)}")
    return page(
        f"{title}: {', '.join(item['name'] for item in document['inputs'][:3])}",
        element("h1", title),
        element("p", document["verdict"], "verdict rejected" if document["reject"] else "verdict"),
        bullets(document["notes"]),
        section("Input", *(_input(item) for item in document["inputs"])),
        *body.render(document),
        section("How it was run", facts(_settings(document))),
    )


def _input(item: Document) -> str:
    size, checksum = f"{item['size']:,} bytes", "SHA-256"
    if not item.get("complete", True):
        total = item.get("total_size")
        size = f"the first {size}" + (f" of {total:,}" if total else "")
        checksum = "SHA-256 of that part"
    return facts(
        [
            ("Name", item["name"]),
            ("Size read", size),
            ("Format", f"{item['format']}: {item['description']}"),
            (
                checksum,
                item["sha256"] or "not computed for the whole; the JSON report has one for each part",
            ),
        ]
    )


def _settings(document: Document) -> list[tuple[str, object]]:
    options = [
        (name.replace("_", " "), ", ".join(map(str, value)) if isinstance(value, list) else value)
        for name, value in document["options"].items()
        if value not in (None, [])
    ]
    seed = "none: no random numbers were drawn" if document["seed"] is None else document["seed"]
    return [
        ("Version", f"ryabko {document['ryabko_version']}"),
        ("Command", document["command"]),
        ("Seed", seed),
        *((f"Option: {name}", value) for name, value in options),
    ]
