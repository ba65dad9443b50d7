"""The picture of a diagnosis: the series with what was fitted, the residuals, and the Allan deviation."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.figure import Figure

from ryabko.report.pictures import BLUE, GREY, RED, Data, as_numbers, as_svg, new_figure, short_label

ORANGE, PALE, PURPLE = "#d9730d", "#7fa6d4", "#7b4bb3"
_TIME_UNITS = (("days", 86_400.0), ("hours", 3600.0), ("minutes", 60.0), ("seconds", 1.0))
_DATED = (-6e10, 2.5e11)  # the seconds that Matplotlib can show as dates


@as_svg
def diagnosis(picture: Data, findings: Sequence[Data], name: str, by_lag: Data | None) -> Figure:
    figure = new_figure(6.4)
    cycles = [finding for finding in findings if finding.get("profile")][:2]
    grid = figure.add_gridspec(3, 1, height_ratios=[2.2, 0.9, 1.5])
    series = figure.add_subplot(grid[0])
    residuals = figure.add_subplot(grid[1], sharex=series)
    place = _time_axis(residuals, picture)
    _series(series, picture, place)
    series.set_title(short_label(name), loc="left")
    _band(residuals, place(_curve(picture["x"])), picture["residuals"], GREY)
    residuals.set_ylabel("residuals,\nin deviations")
    row = grid[2].subgridspec(1, 1 + len(cycles) + bool(by_lag))
    _allan(figure.add_subplot(row[0]), picture)
    for number, cycle in enumerate(cycles, 1):
        _one_turn(figure.add_subplot(row[number]), cycle, picture)
    if by_lag:
        axes = figure.add_subplot(row[-1])
        axes.vlines(as_numbers(by_lag["lags"]), 0, as_numbers(by_lag["bits"]), color=BLUE)
        axes.set(title="The test's evidence by lag", xlabel="lag", ylabel="bits saved")
    return figure


def _curve(packed: Data, name: str = "middle") -> np.ndarray:
    return packed["origin"] + packed["step"] * as_numbers(packed[name])


def _time_axis(axes: Any, picture: Data) -> Any:
    """Label the axis, and return the function that turns the picture's times into its coordinates."""
    x, scale = _curve(picture["x"]), picture["scale"]
    if scale == "date" and _DATED[0] < x[0] and x[-1] < _DATED[1]:
        locator = dates.AutoDateLocator()
        axes.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
        epoch = dates.date2num(np.datetime64(0, "s"))
        return lambda times: epoch + as_numbers(times) / 86_400
    unit, size = _time_unit(picture, (x[-1] - x[0]) / 3)
    axes.set_xlabel("row, from 0" if scale == "row" else unit + " since midnight" * (scale == "clock"))
    return lambda times: as_numbers(times) / size


def _time_unit(picture: Data, length: float) -> tuple[str, float]:
    if picture["scale"] in ("row", "number"):
        return "readings" if picture["scale"] == "row" else short_label(picture["x_label"]), 1.0
    return next((unit for unit in _TIME_UNITS if length >= unit[1]), _TIME_UNITS[-1])


def _band(axes: Any, x: np.ndarray, curve: Data, colour: str, label: str = "", width: float = 0.7) -> None:
    low, high = _curve(curve, "low"), _curve(curve, "high")
    axes.fill_between(x, low, high, color=colour, linewidth=width, label=label, joinstyle="round")


def _series(axes: Any, picture: Data, place: Any) -> None:
    x, marks = place(_curve(picture["x"])), picture["marks"]
    _band(axes, x, picture["series"], PALE, "readings")
    if "fitted" in picture:
        _band(axes, x, picture["fitted"], BLUE, "level and cycles", 0.5)
    level = _curve(picture["level"])
    if np.nanmax(level) > np.nanmin(level):
        axes.plot(x, level, color=ORANGE, linewidth=1.5, label="trend and steps")
    for kind, colour, label in (("step", RED, "step"), ("variance", PURPLE, "change of noise")):
        for number, when in enumerate(place(marks[kind])):
            axes.axvline(when, color=colour, linestyle="--", linewidth=0.9, label=label * (not number))
    for number, (start, stop) in enumerate(place(marks["stuck"])):
        axes.axvspan(start, stop, color=RED, alpha=0.18, linewidth=1, label="stuck" * (not number))
    if marks["outliers"]:
        when, values = as_numbers(marks["outliers"]).T
        axes.plot(place(when), values, "o", color=RED, markerfacecolor="none", label="outlier")
    axes.set(ylabel=short_label(picture["unit"]), xmargin=0.01)
    axes.tick_params(labelbottom=False)
    axes.xaxis.get_offset_text().set_visible(False)
    axes.figure.legend(loc="outside upper right", ncols=7, handlelength=1.4, columnspacing=1.2)


def _allan(axes: Any, picture: Data) -> None:
    averaging, deviation = (
        as_numbers(picture["allan"]["averaging"]),
        as_numbers(picture["allan"]["deviation"]),
    )
    averaging, deviation = averaging[deviation > 0], deviation[deviation > 0]
    axes.set_title("Allan deviation")
    if len(averaging):
        unit, size = _time_unit(picture, np.sqrt(averaging[0] * averaging[-1]))
        white = deviation[0] * np.sqrt(averaging[0] / averaging)
        axes.loglog(averaging / size, white, "--", color=GREY, linewidth=0.9, label="white noise")
        axes.loglog(averaging / size, deviation, ".-", color=BLUE)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter("")
        if np.ptp(np.log10([*white, *deviation])) < 1.3:
            axes.yaxis.get_major_locator().set_params(subs=(1, 2, 5))
        axes.set(xlabel=f"averaging time, {unit}", ylabel=short_label(picture["unit"]))
        axes.legend(loc="lower left")


def _one_turn(axes: Any, cycle: Data, picture: Data) -> None:
    profile = as_numbers([*cycle["profile"], cycle["profile"][0]])
    unit, size = _time_unit(picture, cycle["duration"] / 3)
    axes.plot(np.linspace(0, cycle["duration"] / size, len(profile)), profile, color=BLUE)
    axes.set(title="One turn of a cycle", xlabel=f"{unit} from the first reading")
