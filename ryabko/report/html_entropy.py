"""The sections of an entropy assessment's page."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from ryabko.report import text_entropy
from ryabko.report.document import Document
from ryabko.report.markup import element, facts, figure, section, table
from ryabko.report.pictures import BLUE, GREY, RED, as_svg, new_figure


def render(document: Document) -> list[str]:
    verbose = document | {"options": document["options"] | {"verbose": True}}
    pictures = _pictures(document)
    return [
        section("Result", facts(text_entropy.facts(document)), element("p", text_entropy.caveat(document))),
        *(
            section(title, pictures.get(title, ""), table(rows, align))
            for title, rows, align in text_entropy.tables(verbose)
        ),
    ]


def _pictures(document: Document) -> dict[str, str]:
    pictures = {
        text_entropy.ESTIMATORS_TITLE: figure(
            _estimates(document), "Each estimate in bits per sample. NIST's figure is the shortest bar."
        )
    }
    if document["bit_entropies"]:
        pictures[text_entropy.POSITIONS_TITLE] = figure(
            _positions(document["bit_entropies"], document["kept_bits"]),
            "Each bit position as a source of its own; the blue ones were assessed together. Positions may "
            "depend on each other, so these figures do not add up.",
        )
    return pictures


@as_svg
def _estimates(document: Document) -> Figure:
    views = {view: found for view, found in text_entropy.estimates_per_sample(document).items() if found}
    names = [name for name in text_entropy.ESTIMATORS if any(name in found for found in views.values())]
    picture = new_figure(1.1 + 0.3 * len(names))
    axes, height = picture.subplots(), 0.8 / len(views)
    for number, (view, found) in enumerate(views.items()):
        places = [names.index(name) - 0.4 + (number + 0.5) * height for name in found]
        label, colour = ("on samples", BLUE) if view == "literal" else ("on bits", GREY)
        axes.barh(places, list(found.values()), height, color=colour, label=label)
    for label, style, value in (
        ("compression bound", "-", document["compression_bound"]),
        ("claim", "--", document["claim"]),
    ):
        if value is not None:
            axes.axvline(value, color=RED, linestyle=style, linewidth=2, label=label)
    axes.set_yticks(range(len(names)), [text_entropy.ESTIMATORS[name] for name in names])
    axes.invert_yaxis()
    axes.set(xlabel="bits per sample")
    picture.legend(loc="outside upper center", ncols=4)
    return picture


@as_svg
def _positions(entropies: Sequence[float], kept: Sequence[int]) -> Figure:
    picture, positions = new_figure(2.2), range(len(entropies))
    axes = picture.subplots()
    axes.bar(positions, entropies, color=[BLUE if position in kept else GREY for position in positions])
    axes.set(xlabel="bit position, lowest first", ylabel="bits", xticks=positions, ylim=(0, 1))
    return picture
