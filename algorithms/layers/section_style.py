"""How sections look on the map. The weak ones are wider than any route, so they show beside it."""

from __future__ import annotations

from qgis.core import QgsCategorizedSymbolRenderer, QgsRendererCategory, QgsVectorLayer

from ...core.report.legend import COMMON_COLOUR, CUT_COLOUR
from ...texts import tr
from .styles import line_symbol

__all__ = ["WEAK_WIDTH", "style_sections"]

WEAK_WIDTH = 6.0  # millimetres


def style_sections(layer: QgsVectorLayer) -> None:
    """Mark the roads that no way avoids in red, and those that all the routes use in yellow."""
    users = layer.uniqueValues(layer.fields().indexOf("route_ids"))
    count = len({number for numbers in users for number in str(numbers).split(",")})
    kinds = (
        ("cuts", tr("No way avoids it"), line_symbol(CUT_COLOUR, WEAK_WIDTH)),
        ("all", tr("All the routes use it"), line_symbol(COMMON_COLOUR, WEAK_WIDTH)),
        ("several", tr("Several routes use it"), line_symbol("#59646f", 1.4)),
        ("one", tr("One route uses it"), line_symbol("#98a2ac", 0.6)),
    )
    rule = (
        "CASE WHEN \"cuts\" THEN 'cuts' WHEN \"routes\" = 1 THEN 'one' "
        f"WHEN \"routes\" = {count} THEN 'all' ELSE 'several' END"
    )
    for level, (_, _, symbol) in enumerate(reversed(kinds)):
        symbol.symbolLayer(0).setRenderingPass(level)
    categories = [QgsRendererCategory(value, symbol, label) for value, label, symbol in kinds]
    renderer = QgsCategorizedSymbolRenderer(rule, categories)
    renderer.setUsingSymbolLevels(True)
    layer.setRenderer(renderer)
