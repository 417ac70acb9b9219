"""How the results of an assignment look on the map."""

from __future__ import annotations

from qgis.core import (
    QgsProperty,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)

from ...core.report.legend import LOAD_CLASSES, NO_LIMIT_COLOUR
from ...texts import tr
from .compat import ENABLED, OFFSET, STROKE_WIDTH
from .styles import line_symbol, style_loads

__all__ = ["has_flows", "style_flows"]

# Millimetres, of one direction.
_WIDEST_BAND = 2.0
_THINNEST_BAND = 0.2


def has_flows(layer: QgsVectorLayer) -> bool:
    """Return whether a layer holds loaded roads, or the routes of an assignment."""
    names = layer.fields().names()
    return "free_cost" in names if "route" in names else "flow_ab" in names


def style_flows(layer: QgsVectorLayer) -> bool:
    """Style a layer that `has_flows`, and return whether it belongs under the other results."""
    names = layer.fields().names()
    if "route" in names:  # thin, so that the loads can be read
        layer.setRenderer(QgsSingleSymbolRenderer(line_symbol("#59646f", 0.2)))
        return True
    if "vc_ab" in names:
        _style_saturation(layer)
        return False
    style_loads(layer)
    return True


def _style_saturation(layer: QgsVectorLayer) -> None:
    """Draw each direction as a band on its right: wide by flow, coloured by flow over capacity."""
    flows = (layer.maximumValue(layer.fields().indexOf(f"flow_{way}")) for way in ("ab", "ba"))
    most = max((flow for flow in flows if isinstance(flow, (int, float))), default=0) or 1
    classes = [("{vc} IS NULL", NO_LIMIT_COLOUR, tr("No limit"))]
    for index, (least, colour, label) in enumerate(LOAD_CLASSES, 1):
        below = f" AND {{vc}} < {LOAD_CLASSES[index][0]}" if index < len(LOAD_CLASSES) else ""
        classes.append((f"{{vc}} >= {least}{below}", colour, tr(label)))

    root = QgsRuleBasedRenderer.Rule(None)
    unused = line_symbol("#c4c9ce", 0.15)
    root.appendChild(QgsRuleBasedRenderer.Rule(unused, 0, 0, '"flow" = 0', tr("No flow")))
    for level, (test, colour, label) in enumerate(classes, 1):
        symbol = line_symbol(colour, 1)
        symbol.appendSymbolLayer(symbol.symbolLayer(0).clone())
        conditions = []
        for band, way, side in zip(symbol.symbolLayers(), ("ab", "ba"), (1, -1)):
            conditions.append(f'("flow_{way}" > 0 AND {test.format(vc=f"vc_{way}")})')
            width = f'max({_WIDEST_BAND / most!r} * "flow_{way}", {_THINNEST_BAND})'
            band.setRenderingPass(level)  # the fullest roads on top
            for key, rule in (
                (STROKE_WIDTH, width),
                (OFFSET, f"{side / 2} * {width}"),
                (ENABLED, f"if({conditions[-1]}, 1, 0)"),
            ):
                band.setDataDefinedProperty(key, QgsProperty.fromExpression(rule))
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, " OR ".join(conditions), label))
    layer.setRenderer(QgsRuleBasedRenderer(root))
