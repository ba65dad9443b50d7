"""The pictures of the HTML report, as SVG."""

import io
import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import Any, ParamSpec

import numpy as np
from matplotlib import style
from matplotlib.figure import Figure

from ryabko.core.sizes import format_size
from ryabko.report.text import printable

Arguments = ParamSpec("Arguments")
Data = Mapping[str, Any]

WIDTH = 9  # inches
BLUE, RED, GREY = "#1f5fa8", "#b3261e", "#8a8f98"
MAX_BARS = 24
MAX_LABEL = 48
_STYLE = {
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 9,
    "font.size": 9,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "ryabko",  # so that the same result gives the same page
    "text.parse_math": False,  # a column may be called "$ a unit"
}


def as_svg(draw: Callable[Arguments, Figure]) -> Callable[Arguments, bytes]:
    @wraps(draw)
    def rendered(*args: Arguments.args, **kwargs: Arguments.kwargs) -> bytes:
        svg = io.BytesIO()
        # Matplotlib warns of glyphs that its fonts lack, but the browser draws the text.
        with style.context(["default", _STYLE]), warnings.catch_warnings(action="ignore"):
            draw(*args, **kwargs).savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
        return svg.getvalue()

    return rendered


def new_figure(height: float) -> Figure:
    return Figure(figsize=(WIDTH, height), layout="constrained")


def as_numbers(values: Sequence[float | None]) -> np.ndarray:
    """None becomes NaN, which breaks a line."""
    return np.array(values, np.float64)


def short_label(text: object) -> str:
    label = printable(str(text))
    return label if len(label) <= MAX_LABEL else label[: MAX_LABEL - 1] + "…"


def _bits_scale(axes: Any, axis: str, bits: np.ndarray) -> None:
    """Linear near zero and logarithmic beyond, since evidence runs from −1 to millions."""
    if np.nanmax(np.abs(bits), initial=0) > 100:
        getattr(axes, f"set_{axis}scale")("symlog", linthresh=10)
        getattr(axes, f"set_{axis}lim")(min(2 * np.nanmin(bits), -5), max(3 * np.nanmax(bits), 100))
        getattr(axes, f"{axis}axis").set_major_formatter("{x:,.0f}")


@as_svg
def evidence_by_length(looks: Sequence[Data], threshold: float) -> Figure:
    figure = new_figure(2.8)
    axes = figure.subplots()
    sizes, bits = (
        as_numbers([look["bits"] / 8 for look in looks]),
        as_numbers([x["evidence_bits"] for x in looks]),
    )
    axes.plot(sizes, bits, "o-", color=BLUE, label="evidence")
    axes.axhline(threshold, color=RED, linestyle="--", label=f"threshold, {threshold:.1f} bits")
    axes.set_xscale("log", base=2)
    _bits_scale(axes, "y", bits)
    low, high = math.floor(math.log2(sizes.min())), math.ceil(math.log2(sizes.max()))
    ticks = [2.0**power for power in range(low, high + 1, 1 + (high - low) // 10)]
    axes.set_xticks(ticks, [format_size(tick) for tick in ticks])
    axes.set(xlabel="data tested", ylabel="bits of evidence")
    figure.legend(loc="outside upper right", ncols=2)
    return figure


@as_svg
def evidence_by_code(rows: Sequence[Data], threshold: float) -> Figure:
    rows = rows[:MAX_BARS][::-1]
    figure = new_figure(0.8 + 0.19 * len(rows))
    axes = figure.subplots()
    bits = as_numbers([row["evidence_bits"] for row in rows])
    decisive = bits + np.log2([row["weight"] for row in rows]) >= threshold
    axes.barh(range(len(rows)), bits, color=np.where(decisive, RED, BLUE))
    axes.set_yticks(range(len(rows)), [short_label(f"{row['code']} on {row['view']}") for row in rows])
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.axvline(threshold, color=RED, linestyle="--")
    _bits_scale(axes, "x", bits)
    axes.set(xlabel="bits saved", ymargin=0.01)
    return figure


@as_svg
def nist_proportions(rows: Sequence[Data], lowest_share: Callable[[int], float]) -> Figure:
    rows = [row for row in rows if row["applicable"]]
    tests = list(dict.fromkeys(row["test"] for row in rows))
    figure = new_figure(3.8)
    axes = figure.subplots()
    for place, test in enumerate(tests):
        own = [row for row in rows if row["test"] == test]
        spread = np.linspace(-0.4, 0.4, len(own) + 2)[1:-1]
        shares = [row["passed"] / row["applicable"] for row in own]
        axes.scatter(place + spread, shares, s=12, c=[RED if row["proportion_flag"] else BLUE for row in own])
        axes.hlines(lowest_share(own[0]["applicable"]), place - 0.5, place + 0.5, color=RED, linestyle="--")
    axes.set_xticks(range(len(tests)), map(short_label, tests), rotation=35, ha="right")
    axes.set_ylabel("share of streams that pass")
    return figure


@as_svg
def nist_histograms(rows: Sequence[Data]) -> Figure:
    counts: dict[str, np.ndarray] = {}
    for row in rows:
        counts[row["test"]] = counts.get(row["test"], 0) + np.array(row["histogram"])
    figure = new_figure(1.4 * math.ceil(len(counts) / 5))
    for place, (test, bins) in enumerate(counts.items(), 1):
        axes = figure.add_subplot(math.ceil(len(counts) / 5), 5, place)
        axes.set(title=short_label(test), xlim=(0, 1), xticks=[0, 0.5, 1])
        if bins.any():
            axes.stairs(bins, np.linspace(0, 1, len(bins) + 1), fill=True, color=BLUE)
            axes.axhline(bins.mean(), color=GREY, linestyle="--")
            axes.locator_params("y", integer=True, nbins=3)
        else:
            axes.text(0.5, 0.5, "not applicable", ha="center", color=GREY)
            axes.set_yticks([])
    return figure


@as_svg
def series_and_lags(plot: Data, by_lag: Data | None) -> Figure:
    """Each series on its own axes, since their units may differ."""
    series = plot["series"][:6]
    figure = new_figure(0.8 + 1.3 * len(series))
    grid = figure.add_gridspec(len(series), 3)
    for row, item in enumerate(series):
        axes = figure.add_subplot(grid[row, : 2 if by_lag else 3], sharex=figure.axes[0] if row else None)
        axes.plot(
            as_numbers(item["x"]), as_numbers(item["y"]), ".-", color=BLUE, linewidth=0.7, markersize=1.5
        )
        axes.set_title(short_label(item["label"]), loc="left")
    axes.set_xlabel(printable(str(plot.get("x_label", ""))))
    if by_lag:
        axes = figure.add_subplot(grid[:, 2])
        bits = as_numbers(by_lag["bits"])
        axes.vlines(as_numbers(by_lag["lags"]), 0, bits, color=BLUE, linewidth=2)
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.set(xlabel="lag", ylabel="bits saved")
    return figure


@as_svg
def fit(plot: Data) -> Figure:
    figure = new_figure(3.2)
    left, right = figure.subplots(1, 2)
    histogram, density, quantiles = plot["histogram"], plot["density"], plot["qq"]
    left.stairs(
        as_numbers(histogram["density"]), histogram["edges"], fill=True, color="#b9cfe8", label="data"
    )
    left.plot(as_numbers(density["x"]), as_numbers(density["y"]), color=RED, label="law under the null")
    left.set(xlabel=short_label(plot.get("label", "")), ylabel="density")
    left.legend()
    expected = as_numbers(quantiles["theoretical"])
    right.plot(expected, expected, color=RED, linewidth=1)
    right.plot(expected, as_numbers(quantiles["sample"]), ".", color=BLUE)
    right.set(xlabel="quantiles of the law", ylabel="quantiles of the data")
    return figure
