"""The sections of an audit's page."""

from ryabko.report import pictures, text_suite
from ryabko.report.document import Document
from ryabko.report.markup import facts, figure, preformatted, section, table


def render(document: Document) -> list[str]:
    both = text_suite.side_by_side(document) if document["nist"] and document["compression"] else []
    return [
        section("Result", facts([*text_suite.amounts(document), *both])),
        section("Evidence from compression", *_evidence(document)),
        section("Streams", *_streams(document["pool"])),
        section("NIST SP 800-22", *_nist(document["nist"])),
    ]


def _evidence(document: Document) -> list[str]:
    if not document["codes"]:
        return []
    threshold = document["threshold_bits"]
    return [
        figure(
            pictures.evidence_by_length(document["looks"], threshold),
            "Evidence against length. On sound data the chance that it ever reaches the threshold is at most "
            "the level.",
        ),
        figure(
            pictures.evidence_by_code(document["codes"], threshold),
            "Evidence by code and view, strongest first, before each pays for being one of many. A red bar "
            "passes the dashed threshold even after paying.",
        ),
        table(text_suite.code_table(document), "<<>>"),
    ]


def _streams(pool: Document | None) -> list[str]:
    if not pool:
        return []
    worst = text_suite.worst_streams(pool)
    return [table(text_suite.proportion_table(pool), "<>"), table(worst, "><><") if worst else ""]


def _nist(nist: Document | None) -> list[str]:
    if not nist or not nist["rows"]:
        return []
    from ryabko.nist.rows import pass_range

    parts = [table(text_suite.nist_table(nist), "<>><")]
    if any(row["applicable"] for row in nist["rows"]):
        parts += [
            figure(
                pictures.nist_proportions(nist["rows"], lambda streams: pass_range(streams)[0] / streams),
                "Pass proportions, a dot for each row of the report, with NIST's minimum dashed. Sound data "
                "often has a few rows below it.",
            ),
            figure(
                pictures.nist_histograms(nist["rows"]),
                "P-values of each test, over all its rows and streams. Sound data keeps near the dashes.",
            ),
        ]
    return [*parts, preformatted(nist["final_report"])]
