"""What the panel says under its table: what the closures did, and what the trip depends on."""

from __future__ import annotations

import math

import numpy as np
import shapely
from qgis.core import QgsCoordinateReferenceSystem
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QLabel

from ..algorithms.layers.section_style import WEAK_WIDTH
from ..algorithms.layers.styles import line_symbol
from ..algorithms.layers.writing import feature_of
from ..core.arrays import Geometries
from ..core.backup.impact import Impact
from ..core.backup.sections import Sections, WeakPoint
from ..core.report.figures import CostUnit, distance_in_words
from ..core.report.legend import CUT_COLOUR
from ..core.report.markup import Markup, joined, tag
from ..core.report.sections import extra_in_words
from ..texts import tr
from .task import Answer

__all__ = ["ClosureNotes"]

_WEAK_POINTS = 3
_LINE_BREAK = Markup("<br>")


class ClosureNotes(QLabel):
    """A few sentences, and their marks under the routes on the map."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._canvas = canvas
        self._bands: list[QgsRubberBand] = []
        self.setTextFormat(Qt.TextFormat.RichText)  # `tag` escapes the roads' names
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setWordWrap(True)
        self.setMinimumWidth(1)  # a long word must not widen the panel
        self.hide()

    def forget(self) -> None:
        """Take the sentences off the panel, and the marks off the map."""
        while self._bands:
            self._canvas.scene().removeItem(self._bands.pop())
        self.clear()
        self.hide()

    def tell(self, answer: Answer, cost: CostUnit, crs: QgsCoordinateReferenceSystem) -> None:
        """Show an answer's impact and sections, as far as it has them. Its lines are in `crs`."""
        self.forget()
        paragraphs = []
        if (impact := answer.impact) is not None:
            best_now = None if answer.routes is None else answer.routes.cheapest
            words = _before_and_after(impact, best_now, cost)
            paragraphs.append(tag("p", tag("b", tr("Before and after")), _LINE_BREAK, words))
            self._mark(impact.before.lines[impact.is_cut], crs, CUT_COLOUR, 0.6, "dot")
        if (sections := answer.sections) is not None:
            paragraphs.append(_weak_points(sections, cost))
            self._mark(sections.lines[sections.cuts], crs, CUT_COLOUR, WEAK_WIDTH, "solid")
        self.setText(joined(*paragraphs))
        self.setVisible(any(paragraphs))

    def _mark(
        self,
        lines: Geometries,
        crs: QgsCoordinateReferenceSystem,
        colour: str,
        width: float,
        style: str,
    ) -> None:
        """Draw lines under the routes, each stretch once so that its dots stay apart."""
        if len(lines) == 0:
            return
        merged = shapely.line_merge(shapely.union_all(lines))
        band = QgsRubberBand(self._canvas)
        band.setWidth(32)  # pixels; with a symbol this only sets how far around the line is painted
        band.setSymbol(line_symbol(colour, width, style))
        band.setZValue(-1)
        band.setToGeometry(feature_of([], merged).geometry(), crs)
        self._bands.append(band)


def _before_and_after(impact: Impact, best_now: float | None, cost: CostUnit) -> str:
    """Return which of the open roads' routes are cut, and what the best of the rest costs."""
    before = impact.before
    names = before.columns().get("main_roads", [None] * len(before))

    def route(index: int) -> str:
        """Name an earlier route by its main road, since the table now has other numbers."""
        if name := names[index]:
            return tr("by {road}").format(road=name.partition(", ")[0])
        return tr("formerly route {number}").format(number=index + 1)

    def over_open_road(value: float) -> str:
        if math.isclose(value, before.cheapest, rel_tol=1e-6):
            return tr("no more than the open road")
        difference = extra_in_words(value - before.cheapest, cost)
        return tr("{difference} more than the open road").format(difference=difference)

    if not impact.is_cut.any():
        return tr("The closures cut none of the routes that the open roads give.")
    survivor = impact.survivor
    if survivor is None:
        words = [tr("The closures cut every earlier route (dotted red).")]
    else:
        cut = np.flatnonzero(impact.is_cut).tolist()
        cut_names = "; ".join(dict.fromkeys(map(route, cut)))  # several may have one main road
        lost = tr("Cut: {cut} of the {count} earlier routes, in dotted red ({routes}).")
        left = tr("The best survivor, {route}, needs {extra}.")
        words = [
            lost.format(cut=len(cut), count=len(before), routes=cut_names),
            left.format(route=route(survivor), extra=over_open_road(float(before.cost[survivor]))),
        ]
    if best_now is not None and (survivor is None or best_now < before.cost[survivor] * (1 - 1e-6)):
        words.append(tr("The best new route needs {extra}.").format(extra=over_open_road(best_now)))
    return " ".join(words)


def _weak_points(sections: Sections, cost: CostUnit) -> Markup:
    """Return the roads whose closure costs most, one on each line; nothing if there are none."""
    points = sections.weak_points(_WEAK_POINTS)
    lines = [joined(_LINE_BREAK, _weak_point(point, cost)) for point in points]
    return tag("p", tag("b", tr("Weak points")), *lines) if lines else Markup()


def _weak_point(point: WeakPoint, cost: CostUnit) -> str:
    """Return a road with what its closure does."""
    where = tr("The road {distance} from A") if point.from_start >= 1 else tr("The road at A")
    name = point.name or where.format(distance=distance_in_words(point.from_start))
    length = distance_in_words(point.length)
    if math.isinf(point.delay):
        return tr("{road}, {length}: no way remains if closed").format(road=name, length=length)
    text = tr("{road}, {length}: {delay} more if closed")
    return text.format(road=name, length=length, delay=extra_in_words(point.delay, cost))
