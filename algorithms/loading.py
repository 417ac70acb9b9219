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

from .styles import style_exposure, style_problems, style_routes, style_zones

__all__ = ["style_on_loading"]

_IS_AREA = "dissimilar_routes/is_area"  # a custom property of every layer styled here
# A context deletes its stylers. Until then they lose their Python half unless something holds them.
_STYLERS: set[_Styler] = set()


def style_on_loading(context: QgsProcessingContext, layer: str, group: str, output: str) -> None:
    """Have an output styled, if it is to be loaded. `layer` is its id or path."""
    if context.willLoadLayerOnCompletion(layer):
        styler = _Styler(group, output)
        context.layerToLoadOnCompletionDetails(layer).setPostProcessor(styler)
        _STYLERS.add(styler)
        _STYLERS.difference_update([each for each in list(_STYLERS) if sip.isdeleted(each)])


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
            style_problems(layer)
        else:
            style_routes(layer, candidates=self._group == "generate")
        area = is_raster or self._output == "ZONES"
        layer.setCustomProperty(_IS_AREA, area)
        if context.project() is not None:
            _put_lines_over_areas(layer, context.project(), area=area)
        layer.triggerRepaint()


def _yields_to(node: Any, *, area: bool) -> bool:
    """Return whether a new layer may pass a neighbour: a table, or one of ours of the other kind."""
    other = node.layer() if isinstance(node, QgsLayerTreeLayer) else None
    if other is None:
        return False
    return not other.isSpatial() or other.customProperty(_IS_AREA) is (not area)


def _put_lines_over_areas(layer: QgsMapLayer, project: QgsProject, *, area: bool) -> None:
    """Move a new area down, or new lines up: QGIS stacks a run's outputs by their names."""
    node = project.layerTreeRoot().findLayer(layer.id())
    if node is None:
        return
    group = node.parent()
    siblings = group.children()
    step = 1 if area else -1
    place = first = siblings.index(node)
    while 0 <= place + step < len(siblings) and _yields_to(siblings[place + step], area=area):
        place += step
    if place != first:
        group.insertChildNode(place + 1 if area else place, node.clone())
        group.removeChildNode(node)
