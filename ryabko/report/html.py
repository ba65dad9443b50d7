"""The report as one page that needs no network and no other file."""

from ryabko.report import html_suite, html_tables
from ryabko.report.document import Document
from ryabko.report.markup import bullets, element, facts, page, section

_TITLES = {
    "suite": "Randomness audit",
    "serial": "Serial dependence",
    "independence": "Independence",
    "homogeneity": "Homogeneity",
    "gof": "Goodness of fit",
}


def render_html(document: Document) -> str:
    title = _TITLES[document["command"]]
    body = html_suite if document["command"] == "suite" else html_tables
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
    return facts(
        [
            ("Name", item["name"]),
            ("Size read", f"{item['size']:,} bytes"),
            ("Format", f"{item['format']}: {item['description']}"),
            (
                "SHA-256",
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
