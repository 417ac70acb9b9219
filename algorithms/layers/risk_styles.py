"""How the safest routes, and a plan for several trips, look on the map."""

from __future__ import annotations

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFeature,
    QgsFeatureRequest,
    QgsProperty,
    QgsRendererCategory,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ...core.report.legend import CURRENT_COLOUR, risk_label, route_colour, trip_label
from .compat import STROKE_WIDTH, plain
from .styles import HALO, line_symbol, route_symbol, route_width

__all__ = ["style_hazmat_routes"]

_SAFEST_FIELDS = {"route", "length_m", "detour_pct", "risk", "population", "accident", "current"}
_JOINT_FIELDS = {"trip", "origin", "dest", "route", "risk", "shipments"}
_MOST_ROUTES = 30  # in the legend


def style_hazmat_routes(layer: QgsVectorLayer, *, hue: int | None = None) -> bool:
    """Style a layer of safest routes, or of a joint plan. Leave any other layer as it is.

    Args:
        layer: Routes.
        hue: In degrees. If it is given, the colours of the safest routes are shades of it.

    Returns:
        Whether the layer got a style.
    """
    names = set(layer.fields().names())
    if names >= _JOINT_FIELDS:
        return _style_joint_plan(layer)
    if names >= _SAFEST_FIELDS and "shipments" not in names:
        return 0 < layer.featureCount() <= _MOST_ROUTES and _style_safest(layer, hue)
    return False


def _number(route: QgsFeature, field: str) -> float:
    """Return an attribute as a number, with NaN for NULL."""
    value = plain(route[field])
    return float(value) if isinstance(value, (int, float)) else float("nan")


def _style_safest(layer: QgsVectorLayer, hue: int | None) -> bool:
    """Draw the safest route widest, and the current ones dashed on top. Return whether it did."""
    routes = sorted(layer.getFeatures(), key=lambda route: _number(route, "route"))
    if len({_number(route, "route") for route in routes}) < len(routes):
        return False  # the results of several runs
    found = [route for route in routes if _number(route, "current") != 1]
    by_risk = [route.id() for route in sorted(found, key=lambda route: _number(route, "risk"))]
    categories = []
    for route in routes:
        number = int(_number(route, "route"))
        if route.id() in by_risk:
            rank = by_risk.index(route.id())
            width = route_width(rank, len(found))
            symbol = route_symbol(number - 1, width)
            if hue is not None:
                symbol.setColor(QColor.fromHsl(hue, 70, 60 + 130 * rank // len(found)))
        else:
            rank = len(found)
            width = 0.5
            symbol = line_symbol(CURRENT_COLOUR, width, "dash")
        symbol.symbolLayer(0).setRenderingPass(1 + rank)
        halo = line_symbol("white", width + HALO)  # it must outlive the call that clones its layer
        symbol.insertSymbolLayer(0, halo.symbolLayer(0).clone())
        label = risk_label(
            {name: _number(route, name) for name in layer.fields().names()}, is_safest=rank == 0
        )
        categories.append(QgsRendererCategory(number, symbol, label))
    renderer = QgsCategorizedSymbolRenderer("route", categories)
    renderer.setUsingSymbolLevels(True)
    layer.setRenderer(renderer)
    return True


def _style_joint_plan(layer: QgsVectorLayer) -> bool:
    """Give each trip a colour, and draw each route as wide as its shipments. Return if it did."""
    trips: dict[int, list[QgsFeature]] = {}
    for route in layer.getFeatures():
        if not isinstance(number := plain(route["trip"]), int):
            return False  # a field of the user's own
        trips.setdefault(number, []).append(route)
    most = max((_number(r, "shipments") for routes in trips.values() for r in routes), default=1)
    width = QgsProperty.fromExpression(f'0.25 + {2.2 / (most or 1)!r} * "shipments"')
    categories = []
    for index, (trip, routes) in enumerate(sorted(trips.items())):
        symbol = line_symbol(route_colour(index), 1)
        symbol.symbolLayer(0).setDataDefinedProperty(STROKE_WIDTH, width)
        shipments = int(sum(_number(route, "shipments") for route in routes))
        ends = plain(routes[0]["origin"]), plain(routes[0]["dest"])
        label = trip_label(trip, shipments, len(routes), ends)
        categories.append(QgsRendererCategory(trip, symbol, label))
    renderer = QgsCategorizedSymbolRenderer("trip", categories)
    widest_first = QgsFeatureRequest.OrderByClause("shipments", False)
    renderer.setOrderBy(QgsFeatureRequest.OrderBy([widest_first]))
    renderer.setOrderByEnabled(True)
    layer.setRenderer(renderer)
    return True
