"""How routes, zones, exposure and a network's problems look on the map."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsColorRampShader,
    QgsFeature,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsProperty,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRendererCategory,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ...core.network.checking.findings import Fault
from ...core.report.legend import ROUTE_COLOURS, route_colour, route_label
from ...texts import tr
from .compat import ENABLED, OFFSET, STROKE_WIDTH, plain

__all__ = [
    "HALO",
    "line_symbol",
    "route_symbol",
    "route_width",
    "style_exposure",
    "style_loads",
    "style_prepared",
    "style_problems",
    "style_ramp",
    "style_routes",
    "style_surface",
    "style_zones",
]

HALO = 0.7  # millimetres by which the white line under a route is wider than the route
_MOST_IN_COLOUR = 2 * len(ROUTE_COLOURS)  # the second ten are dashed
_WIDEST_LOAD = 2.5  # millimetres
_MUTED = "#3b5f82"
_SHAPES = ("square", "circle", "diamond", "triangle", "pentagon")
# Purples, which none of the first six routes has; each begins with its opacity.
_EXPOSURE = ("#00dadaeb", "#a0c6c3e2", "#c0948cc4", "#d86a51a3", "#e83f007d")
# By the detour in percent. They fade out, so that the ground far from any good route stays visible.
_SURFACE = (
    (0, "#e03f007d"),
    (2, "#d06a51a3"),
    (5, "#b8948cc4"),
    (10, "#98bcbddc"),
    (20, "#58dadaeb"),
    (30, "#00efedf5"),
)


def line_symbol(colour: str, width: float, style: str = "solid") -> QgsLineSymbol:
    """Return a line with round ends. `width` is in millimetres."""
    symbol = QgsLineSymbol.createSimple(
        {"width": str(width), "line_style": style, "capstyle": "round", "joinstyle": "round"}
    )
    symbol.setColor(QColor(colour))
    return symbol


def route_width(rank: int, count: int) -> float:
    """Return the millimetres of the route with this rank by cost, from 0.

    Each route is drawn over the cheaper ones and is narrower, so a shared stretch shows them all.
    """
    if rank == 0:
        return 2.8
    return round(2.0 - (rank - 1) * min(0.6, 1.4 / max(count - 2, 1)), 2)


def route_symbol(index: int, width: float) -> QgsLineSymbol:
    """Return the line of the route at `index`, from 0."""
    return line_symbol(route_colour(index), width, "solid" if index < len(ROUTE_COLOURS) else "dot")


@dataclass(frozen=True)
class _Entry:
    """A line of the legend."""

    number: int
    label: str
    rank: int  # by cost, from 0
    share: float | None = None  # of the shipments


def _entries(layer: QgsVectorLayer, most: int) -> list[_Entry]:
    """Return an entry for each route number; none if there are more than `most`."""
    names = layer.fields().names()
    if "route" not in names:
        return []
    found = [plain(value) for value in layer.uniqueValues(names.index("route"), most + 1)]
    numbers = sorted(int(value) for value in found if isinstance(value, (int, float)))
    if len(found) > most or len(numbers) < len(found):
        return []
    if layer.featureCount() > len(numbers) or not {"length_m", "detour_pct"} <= set(names):
        # Several trips: a number stands for one route of each, so it has no single length.
        label = tr("Route {number} of each trip")
        return [_Entry(n, label.format(number=n), rank) for rank, n in enumerate(numbers)]
    routes = sorted(layer.getFeatures(), key=lambda row: (_figure(row["detour_pct"]), row["route"]))
    planned = "ship_pct" in names and any(_figure(row["ship_pct"]) for row in routes)
    entries = [
        _Entry(int(row["route"]), _label(row), rank, _figure(row["ship_pct"]) if planned else None)
        for rank, row in enumerate(routes)
    ]
    return sorted(entries, key=lambda entry: entry.number)


def _label(route: QgsFeature) -> str:
    """Return a route's text in the legend."""
    fields = dict(zip(route.fields().names(), route.attributes()))
    label = route_label({**fields, "length_m": _figure(route["length_m"])})
    if {"shipments", "ship_pct"} <= set(route.fields().names()):
        share = f"{_figure(route['ship_pct']):.0f}"
        return tr("{route}; carries {percent} %").format(route=label, percent=share)
    return label


def _figure(value: object) -> float:
    """Return an attribute as a number, with 0 for NULL."""
    return float(value) if isinstance(value, (int, float)) else 0.0


def style_routes(
    layer: QgsVectorLayer, *, candidates: bool = False, hue: int | None = None
) -> bool:
    """Give each route its colour and its line in the legend.

    Args:
        layer: The routes. If there are too many to tell apart, all get one muted style.
        candidates: Whether they come from a generator. Fewer of those get colours.
        hue: In degrees. If it is given, the colours are shades of it.

    Returns:
        Whether the routes got styles of their own.
    """
    entries = _entries(layer, len(ROUTE_COLOURS) if candidates else _MOST_IN_COLOUR)
    if not entries:
        muted = line_symbol(_MUTED, 0.35)
        muted.setOpacity(0.4)
        layer.setRenderer(QgsSingleSymbolRenderer(muted))
        return False
    if candidates and layer.featureCount() == 1:  # the cheapest route, to compare others with
        layer.setRenderer(QgsSingleSymbolRenderer(line_symbol("#22272e", 0.6, "dash")))
        return True
    scale = 1 if layer.featureCount() == len(entries) else 0.55
    categories = []
    for entry in entries:
        width = scale * route_width(entry.rank, len(entries))
        rank = entry.rank
        if entry.share is not None:  # the widest lowest, so that all show
            width = 0.3 + 2.7 * entry.share / max(other.share or 0 for other in entries)
            rank = sum((other.share or 0) > entry.share for other in entries)
        symbol = route_symbol(entry.number - 1, width)
        if hue is not None:
            symbol.setColor(QColor.fromHsl(hue, 70, 60 + 130 * entry.rank // len(entries)))
        symbol.symbolLayer(0).setRenderingPass(1 + rank)
        halo = line_symbol("white", width + scale * HALO)
        symbol.insertSymbolLayer(0, halo.symbolLayer(0).clone())
        categories.append(QgsRendererCategory(entry.number, symbol, entry.label))
    renderer = QgsCategorizedSymbolRenderer("route", categories)
    renderer.setUsingSymbolLevels(True)
    layer.setRenderer(renderer)
    return True


def _zone_symbol(colour: str, alpha: int) -> QgsFillSymbol:
    """Return a fill with an outline. `alpha` is its opacity, from 0 to 255."""
    symbol = QgsFillSymbol.createSimple({"outline_color": colour, "outline_width": "0.15"})
    fill = QColor(colour)
    fill.setAlpha(alpha)
    symbol.setColor(fill)
    return symbol


def style_zones(layer: QgsVectorLayer) -> None:
    """Tint each zone in its route's colour, so that overlaps show darker."""
    categories = [
        QgsRendererCategory(
            entry.number, _zone_symbol(route_colour(entry.number - 1), 46), entry.label
        )
        for entry in _entries(layer, _MOST_IN_COLOUR)
    ]
    if categories:
        layer.setRenderer(QgsCategorizedSymbolRenderer("route", categories))
    else:
        layer.setRenderer(QgsSingleSymbolRenderer(_zone_symbol(_MUTED, 10)))


def style_problems(layer: QgsVectorLayer) -> None:
    """Give each kind of problem that occurs its colour, the same for points and for roads."""
    present = layer.uniqueValues(layer.fields().indexOf("problem"))
    categories = []
    for index, problem in enumerate(Fault):
        if problem.value in present:
            symbol = line_symbol(route_colour(index), 0.8)
            if isinstance(QgsSymbol.defaultSymbol(layer.geometryType()), QgsMarkerSymbol):
                look = {"name": _SHAPES[index % len(_SHAPES)], "color": route_colour(index)}
                symbol = QgsMarkerSymbol.createSimple(
                    {**look, "size": "3", "outline_color": "white"}
                )
            categories.append(
                QgsRendererCategory(problem.value, symbol, problem.value.capitalize())
            )
    layer.setRenderer(QgsCategorizedSymbolRenderer("problem", categories))


def style_loads(layer: QgsVectorLayer) -> None:
    """Draw each direction as a band on its right, as wide as its flow."""
    names = layer.fields().names()
    most = (
        max(_figure(layer.maximumValue(names.index(name))) for name in ("flow_ab", "flow_ba")) or 1
    )
    symbol = line_symbol("#c4c9ce", 0.15)
    for name, side in (("flow_ab", 1), ("flow_ba", -1)):
        band = line_symbol(route_colour(0), 1).symbolLayer(0).clone()
        width = f'{_WIDEST_LOAD / most!r} * "{name}"'
        band.setRenderingPass(1)
        for key, rule in (
            (STROKE_WIDTH, width),
            (OFFSET, f"{side / 2} * {width}"),
            (ENABLED, f'"{name}" > 0'),
        ):
            band.setDataDefinedProperty(key, QgsProperty.fromExpression(rule))
        symbol.appendSymbolLayer(band)
    renderer = QgsSingleSymbolRenderer(symbol)
    renderer.setUsingSymbolLevels(True)
    layer.setRenderer(renderer)


def style_prepared(layer: QgsVectorLayer) -> None:
    """Tell open roads from one-way, restricted and closed ones."""
    kinds = (
        ("both", tr("Both ways"), line_symbol("#59646f", 0.35)),
        ("one-way", tr("One way"), line_symbol(route_colour(0), 0.35)),
        ("ends", tr("Only for a trip's ends"), line_symbol(route_colour(4), 0.3)),
        ("closed", tr("Closed"), line_symbol(route_colour(1), 0.25, "dot")),
    )
    rule = (
        "CASE WHEN direction = 'closed' THEN 'closed' WHEN ends_only THEN 'ends' "
        "WHEN direction = 'both' THEN 'both' ELSE 'one-way' END"
    )
    categories = [QgsRendererCategory(value, symbol, label) for value, label, symbol in kinds]
    layer.setRenderer(QgsCategorizedSymbolRenderer(rule, categories))


def style_ramp(layer: QgsRasterLayer, stops: Sequence[tuple[float, str]]) -> None:
    """Shade the first band through these values and colours, lowest first."""
    least, most = stops[0][0], stops[-1][0]
    ramp = QgsColorRampShader(least, most)
    ramp.setColorRampItemList(
        [QgsColorRampShader.ColorRampItem(at, QColor(colour), f"{at:g}") for at, colour in stops]
    )
    ramp.setSourceColorRamp(ramp.createColorRamp())
    shader = QgsRasterShader(least, most)
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1)
    renderer.setClassificationMin(least)
    renderer.setClassificationMax(most)
    renderer.setShader(shader)
    layer.setRenderer(renderer)


def style_exposure(layer: QgsRasterLayer) -> None:
    """Shade from clear, where nothing passes, to dark purple at the highest exposure."""
    highest = layer.dataProvider().bandStatistics(1).maximumValue
    top = highest if highest > 0 else 1.0
    style_ramp(layer, [(top * at, tint) for at, tint in zip((0, 0.1, 0.4, 0.7, 1), _EXPOSURE)])


def style_surface(layer: QgsRasterLayer) -> None:
    """Shade from dark purple, where the cheapest routes run, to clear at a detour of 30 %."""
    style_ramp(layer, _SURFACE)
