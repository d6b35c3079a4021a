"""Draws a chart. Importing this loads matplotlib's figures, which is slow: import it where it is used."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from geoconn_app.core.arrays import Array
from geoconn_app.model.charts import Chart, Series

# Hues that colour-blind readers can tell apart, and that show on white and on near-black.
_COLOURS = ("#2f86d6", "#e07b1a", "#00a578", "#cc79a7", "#8f7be0", "#a5a02c", "#56b4e9", "#d6504a")
_DASHES = ("-", "--", ":", "-.")
_POINTS = 8


class Inks(NamedTuple):
    paper: str = "#ffffff"
    text: str = "#1d2633"
    lines: str = "#d3d9e2"


def figure_of(chart: Chart, inks: Inks, size: tuple[float, float], scale: float = 1.0) -> Figure:
    """`size` is in pixels before `scale`. No text is read as mathematics."""
    figure = Figure((size[0] / 96, size[1] / 96), 96 * scale, facecolor=inks.paper, layout="constrained")
    axes = figure.add_subplot(polar=chart.polar, facecolor=inks.paper)
    bars = [series for series in chart.series if series.style == "bars"]
    handles = [_draw(axes, series, number, bars, chart.polar) for number, series in enumerate(chart.series)]
    _dress(axes, chart, inks)
    named = [(handle, series.label) for handle, series in zip(handles, chart.series, strict=True) if series.label]
    if len(chart.series) > 1 and named:
        legend = figure.legend(
            [handle for handle, _ in named],
            ["" for _ in named],
            loc="outside right center",
            frameon=False,
            fontsize=_POINTS - 1,
            handlelength=1.2,
            borderpad=0,
        )
        for text, (_, label) in zip(legend.get_texts(), named, strict=True):
            text.set(text=label, color=inks.text, parse_math=False)
    return figure


def picture_of(chart: Chart, inks: Inks, size: tuple[float, float], scale: float = 1.0) -> Array:
    """The figure as rows of RGBA pixels, from the top."""
    canvas = FigureCanvasAgg(figure_of(chart, inks, size, scale))
    canvas.draw()
    return np.array(canvas.buffer_rgba())


def _draw(axes: Axes, series: Series, number: int, bars: list[Series], polar: bool) -> Artist:
    turn, hue = divmod(number, len(_COLOURS))
    colour, x = _COLOURS[hue], np.radians(series.x) if polar else np.asarray(series.x, np.float64)
    if series.style == "bars":
        return _draw_bars(axes, series, x, colour, bars)
    if series.low is not None and series.high is not None:
        axes.fill_between(x, series.low, series.high, color=colour, alpha=0.22, linewidth=0)
    if series.style == "dots":
        return axes.plot(x, series.y, "o", color=colour, markersize=3)[0]
    return axes.plot(x, series.y, color=colour, linestyle=_DASHES[turn % len(_DASHES)], linewidth=1.5)[0]


def _draw_bars(axes: Axes, series: Series, x: Array, colour: str, bars: list[Series]) -> Artist:
    """The bars of several series stand side by side."""
    gaps = np.diff(np.unique(x))
    width = 0.85 * (gaps.min() if len(gaps) else 1.0) / len(bars)
    x = x + width * (bars.index(series) - (len(bars) - 1) / 2)
    axes.bar(x, series.y, width, color=colour)
    if series.low is not None and series.high is not None:
        axes.vlines(x, series.low, series.high, color="#778599", linewidth=1)
    return axes.plot([], [], "s", color=colour)[0]


def _dress(axes: Any, chart: Chart, inks: Inks) -> None:
    plain = {"color": inks.text, "fontsize": _POINTS, "parse_math": False}
    axes.set_title(chart.title, loc="center" if chart.polar else "left", fontweight="bold", pad=4, **plain)
    axes.set_xlabel(chart.x_label, labelpad=2, **plain)
    axes.set_ylabel(chart.y_label, labelpad=24 if chart.polar else 3, **plain)
    axes.tick_params(color=inks.lines, labelcolor=inks.text, labelsize=_POINTS - 1, pad=1)
    axes.grid(color=inks.lines, linewidth=0.6)
    axes.set_axisbelow(True)
    for spine in axes.spines.values():
        spine.set_color(inks.lines)
    if chart.polar:
        axes.set_theta_zero_location("N")
        axes.set_theta_direction(-1)
