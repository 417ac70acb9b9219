"""Draw the panel's routes on the map, as rubber bands, so that no layer joins the project."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsLineSymbol, QgsPointXY
from qgis.gui import QgsMapCanvas, QgsRubberBand

from ..algorithms.layers.styles import HALO, line_symbol, route_symbol, route_width
from ..algorithms.layers.writing import feature_of
from ..core.routes.route_set import RouteSet
from .covered_names import CoveredNames

__all__ = ["Drawing"]

_FADED_OPACITY = 0.3
_NEXT_WIDTH = 0.7  # millimetres
_DRAG_REACH = 6  # pixels beside a route at which it can be dragged


class Drawing:
    """Draws routes in their colours, or one of them over the faded rest."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas = canvas
        self._lines: list[QgsGeometry] = []
        self._connectors = QgsGeometry()  # dotted lines from the clicks to the roads
        self._next_line: QgsGeometry | None = None  # the route that a higher limit would add
        self._crs = QgsCoordinateReferenceSystem()
        self._highlighted: int | None = None
        self._outdated = False
        self._last_is_widest = False
        self._bands: list[QgsRubberBand] = []
        self._on_map: list[QgsGeometry] = []  # the lines in the CRS of the map
        self._names = CoveredNames(canvas)

    def show(
        self,
        routes: RouteSet,
        crs: QgsCoordinateReferenceSystem,
        clicks: list[QgsPointXY],
        *,
        safest: bool = False,
    ) -> None:
        """Draw these routes in place of the last, with dotted lines to the two clicks.

        The first route is drawn widest or, among the `safest` routes, the last.
        """
        self._last_is_widest = safest
        ends = (QgsPointXY(*routes.lines[0].coords[index]) for index in (0, -1))
        self._connectors = QgsGeometry.fromMultiPolylineXY(
            [list(pair) for pair in zip(clicks, ends)]
        )
        self._lines = [feature_of([], line).geometry() for line in routes.lines]
        self._next_line = None
        self._crs = crs
        self._highlighted = None
        self._outdated = False
        self.redraw()

    def show_next(self, route: RouteSet) -> None:
        """Add the route that a higher detour limit would give, dashed and under the others."""
        self._next_line = feature_of([], route.lines[0]).geometry()
        self.redraw()

    def clear(self) -> None:
        """Take the routes off the map."""
        self._lines = []
        self._highlighted = None
        self.redraw()

    def fade(self) -> None:
        """Show that the routes are about to be replaced."""
        self._outdated = True
        self.redraw()

    def highlight(self, index: int | None) -> None:
        """Bring one route to the front, or none."""
        self._highlighted = index
        self.redraw()

    def line_at(self, point: QgsPointXY) -> QgsGeometry | None:
        """Return the route under a point of the map, in the map's CRS."""
        click = QgsGeometry.fromPointXY(point)
        reach = _DRAG_REACH * self._canvas.mapUnitsPerPixel()
        return next((line for line in self._on_map if 0 <= line.distance(click) <= reach), None)

    def redraw(self) -> None:
        """Draw everything anew, in the map's present CRS."""
        while self._bands:
            self._canvas.scene().removeItem(self._bands.pop())
        widths = [route_width(index, len(self._lines)) for index in range(len(self._lines))]
        widths = widths[::-1] if self._last_is_widest else widths
        faded = self._outdated or self._highlighted is not None
        if self._lines and not self._outdated:
            self._add(self._connectors, line_symbol("#22272e", 0.4, "dot"))
        if self._lines and self._next_line is not None and not self._outdated:
            self._add(self._next_line, line_symbol("white", _NEXT_WIDTH + HALO))
            self._add(self._next_line, line_symbol("#22272e", _NEXT_WIDTH, "dash"))
        if not faded:
            for line, width in zip(self._lines, widths):
                self._add(line, line_symbol("white", width + HALO))
        self._on_map = []
        for index in sorted(range(len(widths)), key=lambda index: -widths[index]):
            symbol = route_symbol(index, widths[index])
            self._add(self._lines[index], symbol, _FADED_OPACITY if faded else 1)
            self._on_map.append(self._bands[-1].asGeometry())
        self._names.follow(self._on_map)
        if self._highlighted is not None and not self._outdated:
            line = self._lines[self._highlighted]
            self._add(line, line_symbol("white", max(widths) + 2 * HALO))
            self._add(line, route_symbol(self._highlighted, max(widths)))

    def _add(self, line: QgsGeometry, symbol: QgsLineSymbol, opacity: float = 1) -> None:
        band = QgsRubberBand(self._canvas)
        band.setWidth(24)  # pixels; with a symbol this only sets how far around the line is painted
        band.setSymbol(symbol)
        band.setOpacity(opacity)
        band.setToGeometry(line, self._crs)
        self._bands.append(band)
