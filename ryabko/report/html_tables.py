"""The sections of a page on logs or fits."""

import math
from dataclasses import fields

from ryabko.core.result import Result
from ryabko.report import pictures, pictures_diagnosis
from ryabko.report.document import Document
from ryabko.report.markup import element, facts, figure, section, table
from ryabko.report.text_serial import CAVEAT, bits_text, kind_name
from ryabko.report.text_tables import named_estimates, subject

MAX_PICTURES = 60
_DETAILS = ("bits_per_sample", "estimates", "window")


def render(document: Document) -> list[str]:
    results = document["results"]
    overview = [["Data", "n", "Verdict"]] + [
        [subject(result), f"{result['n']:,}", result["verdict"]] for result in results
    ]
    if any(result.get("findings") for result in results):
        kinds = (
            dict.fromkeys(kind_name(found).lower() for found in r.get("findings") or []) for r in results
        )
        overview = [
            [*row, text] for row, text in zip(overview, ["Found", *map(", ".join, kinds)], strict=True)
        ]
    details = []
    for number, result in enumerate(results):
        picture = _picture(result) if number < MAX_PICTURES and result.get("plot") else ""
        details.append(element("h3", f"{subject(result)}: {result['test']}"))
        if told := _diagnosis(result):
            details += [*told, picture, facts(_rows(result))]
        else:
            details += [facts(_rows(result)), picture]
    if any(result.get("findings") for result in results):
        details.insert(0, element("p", CAVEAT))
    if len(results) > MAX_PICTURES:
        details.append(element("p", f"Only the first {MAX_PICTURES} results have pictures."))
    return [
        section("Overview", table(overview, "<><<"[: len(overview[0])]) * (len(results) > 1)),
        section("Results", *details),
    ]


def _diagnosis(result: Document) -> list[str]:
    summary = result.get("diagnosis")
    if not summary or summary["reason"]:
        return []
    found = [[kind_name(item), bits_text(item["bits"]), item["sentence"]] for item in result["findings"]]
    return [
        table([["Finding", "Bits saved", "In words"], *found], "=><"),
        facts([("Residual", summary["leftover"]), ("Precision", summary["precision"])]),
    ]


def _rows(result: Document) -> list[tuple[str, str]]:
    own = {item.name: result[item.name] for item in fields(Result) if item.name != "details"}
    if own["statistic"] is None:  # JSON has no infinity
        own["statistic"] = math.inf
    result = result | {"estimates": named_estimates(result)}
    extras = [(key.replace("_", " ").capitalize(), _text(result[key])) for key in _DETAILS if result.get(key)]
    return [*Result(**own)._rows(), *extras]


def _text(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name} = {_text(item)}" for name, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _picture(result: Document) -> str:
    plot = result["plot"]
    if "qq" in plot:
        return figure(pictures.fit(plot), "The data beside the law's density, and their Q–Q plot.")
    if not plot["series"]:
        return ""
    by_lag = result.get("evidence_by_lag")
    by_lag = by_lag if by_lag and by_lag["lags"] else None
    if picture := (result.get("diagnosis") or {}).get("picture"):
        return figure(
            pictures_diagnosis.diagnosis(picture, result["findings"], subject(result), by_lag),
            "The readings, what was fitted to them, and what is left. Where the Allan deviation lies above "
            "the dashed line, averaging for longer helps less than it would with white noise.",
        )
    caption = "The data, thinned, with breaks at its gaps" + (", and the evidence by lag." if by_lag else ".")
    return figure(pictures.series_and_lags(plot, by_lag), caption)
