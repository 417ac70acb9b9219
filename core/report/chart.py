"""Line and point charts in SVG. Their marks differ in shape as well as in colour."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ..messages import round_step
from .markup import Markup, joined, svg, tag

__all__ = ["Axis", "Series", "chart", "legend", "series_legend", "swatch"]

# The width of a chart and its four margins, in pixels.
_WIDTH = 432
_LEFT = 46
_RIGHT = 14
_TOP = 30
_BOTTOM = 42
_MOST_FULL_SIZE_MARKS = 15  # points on a line, beyond which their marks shrink
# SVG paths of a circle, a square, a diamond, two triangles and a cross.
_MARKS = (
    "M-3.4 0a3.4 3.4 0 1 0 6.8 0a3.4 3.4 0 1 0-6.8 0",
    "M-3-3h6v6h-6z",
    "M0-4.3 4.3 0 0 4.3-4.3 0z",
    "M0-4.2 4 3-4 3z",
    "M0 4.2 4-3-4-3z",
    "M-1.4-4h2.8v2.6h2.6v2.8h-2.6v2.6h-2.8v-2.6h-2.6v-2.8h2.6z",
)


@dataclass(frozen=True)
class Axis:
    """An axis of a chart: its title, and the values that get a tick, in ascending order."""

    title: str
    ticks: Sequence[float]

    @classmethod
    def covering(cls, title: str, values: Iterable[float], *, finest: float = 0.0) -> Axis:
        """Return an axis that holds the values, in steps of at least `finest`."""
        values = list(values)
        low, high = min(values), max(values)
        span = high - low if high - low > 1e-6 * abs(high) else abs(high) / 10 or 1.0
        step = max(round_step(span, 7), finest)
        first, last = math.floor(low / step + 1e-6), math.ceil(high / step - 1e-6)
        return cls(title, [step * index for index in range(first, max(last, first + 1) + 1)])

    def place(self, value: float, start: float, stop: float) -> float:
        """Return where a value lies on the axis if that runs from `start` to `stop`."""
        return start + (stop - start) * (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])


@dataclass(frozen=True)
class Series:
    """One line or set of points in a chart.

    Attributes:
        label: Its name in the legend and in tooltips.
        points: Each as (x, y), in the units of the axes.
        colour: A CSS colour.
        mark: The number of the shape that is drawn at each point; `None` for a plain line.
        width: Of the line, in pixels. With 0 the points are not joined.
        callout: A text that is written at the last point.
    """

    label: str
    points: Sequence[tuple[float, float]]
    colour: str
    mark: int | None = 0
    width: float = 1.8
    callout: str = ""


def chart(series: Sequence[Series], x_axis: Axis, y_axis: Axis, *, height: int = 300) -> Markup:
    """Draw a chart.

    Args:
        series: What to draw. Later series are drawn over earlier ones.
        x_axis: The horizontal axis.
        y_axis: The vertical axis.
        height: In pixels.

    Returns:
        An SVG element, without a legend.
    """
    left = max(_LEFT, 12 + 7 * max(len(_tick(value)) for value in y_axis.ticks))
    right = _WIDTH - _RIGHT
    floor = height - _BOTTOM
    parts = [
        tag("text", y_axis.title, x=0, y=13),
        tag("text", x_axis.title, x=(left + right) / 2, y=height - 5, text_anchor="middle"),
    ]
    for value in y_axis.ticks:
        y = y_axis.place(value, floor, _TOP)
        kind = "axis" if value == y_axis.ticks[0] else "grid"
        parts.append(tag("line", x1=left, x2=right, y1=y, y2=y, class_=kind))
        parts.append(tag("text", _tick(value), x=left - 9, y=y + 4, text_anchor="end"))
    for value in x_axis.ticks:
        x = x_axis.place(value, left, right)
        parts.append(tag("line", x1=x, x2=x, y1=floor, y2=floor + 4, class_="axis"))
        parts.append(tag("text", _tick(value), x=x, y=floor + 18, text_anchor="middle"))
    for line in series:
        places = [
            (x_axis.place(x, left, right), y_axis.place(y, floor, _TOP)) for x, y in line.points
        ]
        parts.append(_draw_series(line, places))
    return svg(_WIDTH, height, f"{y_axis.title} against {x_axis.title}", *parts, kind="chart")


def _tick(value: float) -> str:
    """Return the label of a tick."""
    return f"{value:,.10g}"


def _draw_series(series: Series, places: Sequence[tuple[float, float]]) -> Markup:
    """Return the line, marks and callout of a series whose points lie at these pixels."""
    parts = [_line(series, places)]
    size = 1.5 if not series.width else 0.7 if len(places) > _MOST_FULL_SIZE_MARKS else 1.0
    for (x, y), place in zip(series.points if series.mark is not None else (), places):
        tip = tag("title", f"{series.label}: {round(x, 1):,g}, {y:,.5g}")
        parts.append(_mark(series, place, size, tip))
    if series.callout and places:
        x, y = places[-1]
        anchor = "middle" if len(series.callout) < 4 else "end" if x > _WIDTH / 2 else "start"
        text = tag("text", series.callout, x=x, y=y - 10, text_anchor=anchor, class_="strong halo")
        parts.append(text)
    return tag("g", *parts)


def _line(series: Series, places: Sequence[tuple[float, float]]) -> Markup:
    """Return the line of a series through these pixels."""
    return tag(
        "polyline",
        points=" ".join(f"{x:.1f},{y:.1f}" for x, y in places),
        fill="none",
        stroke=series.colour,
        stroke_width=series.width,
        stroke_linejoin="round",
    )


def _mark(series: Series, place: tuple[float, float], size: float, tip: str = "") -> Markup:
    """Return one mark of a series, enlarged `size` times, with the tooltip `tip`."""
    shape = _MARKS[(series.mark or 0) % len(_MARKS)]
    move = f"translate({place[0]:.1f} {place[1]:.1f}) scale({size:g})"
    return tag("path", tip, d=shape, transform=move, fill=series.colour)


def swatch(*drawing: str) -> Markup:
    """Return a small picture, 26 by 12 pixels, to stand before a label in a legend."""
    return tag("svg", *drawing, viewBox="0 0 26 12", class_="swatch", aria_hidden="true")


def legend(entries: Iterable[Markup], *, kind: str = "legend") -> Markup:
    """Return labels, each with its swatch, in a row."""
    return tag("ul", *(tag("li", entry) for entry in entries), class_=kind)


def series_legend(series: Iterable[Series]) -> Markup:
    """Return the legend of a chart."""
    return legend(
        joined(swatch(_line(line, [(0, 6), (26, 6)]), _mark(line, (13, 6), 1.2)), line.label)
        for line in series
    )
