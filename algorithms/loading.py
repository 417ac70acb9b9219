"""Styling an output once QGIS has added it to the project. This reaches models' outputs too."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsRasterLayer,
)
from qgis.PyQt import sip

from .styles import style_by_value, style_exposure, style_routes, style_zones

__all__ = ["style_on_loading"]

_IS_AREA = "dissimilar_routes/is_area"  # a custom property of every layer styled here


def style_on_loading(context: QgsProcessingContext, layer: str, group: str, output: str) -> None:
    """Have an output styled, if it is to be loaded. `layer` is its id or path."""
    if context.willLoadLayerOnCompletion(layer):
        styler = _Styler(group, output)
        context.layerToLoadOnCompletionDetails(layer).setPostProcessor(styler)
        # The context deletes it. Until then its Python half must live, though nothing refers to it.
        sip.transferto(styler, None)


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, group: str, output: str) -> None:
        super().__init__()
        self._group, self._output = group, output

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: Any
    ) -> None:
        if not layer.isSpatial():
            return
        is_raster = isinstance(layer, QgsRasterLayer)
        if is_raster:
            style_exposure(layer)
        elif self._output == "ZONES":
            style_zones(layer)
        elif "route" not in layer.fields().names() and "problem" in layer.fields().names():
            style_by_value(layer, "problem")
        else:
            style_routes(layer, candidates=self._group == "generate")
        layer.setCustomProperty(_IS_AREA, is_raster or self._output == "ZONES")
        if context.project() is not None:
            _put_lines_over_areas(layer, context.project())
        layer.triggerRepaint()


def _is_area(node: Any) -> bool | None:
    """Return whether a node is one of our areas or of our lines; `None` if it is neither."""
    layer = node.layer() if isinstance(node, QgsLayerTreeLayer) else None
    flag: bool | None = None if layer is None else layer.customProperty(_IS_AREA, None)
    return flag if isinstance(flag, bool) else None


def _put_lines_over_areas(layer: QgsMapLayer, project: QgsProject) -> None:
    """Move a new layer past its neighbours: QGIS stacks a run's outputs by their names."""
    node = project.layerTreeRoot().findLayer(layer.id())
    if node is None:
        return
    group, is_area = node.parent(), _is_area(node)
    siblings = group.children()
    step = 1 if is_area else -1
    place = first = siblings.index(node)
    while 0 <= place + step < len(siblings) and _is_area(siblings[place + step]) is (not is_area):
        place += step
    if place != first:
        group.insertChildNode(place + 1 if is_area else place, node.clone())
        group.removeChildNode(node)
