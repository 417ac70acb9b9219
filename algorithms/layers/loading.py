"""Has QGIS load an output, and styles it once it is in the project. Models' outputs included."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
)
from qgis.PyQt import sip

from .flow_styles import has_flows, style_flows
from .risk_styles import style_hazmat_routes
from .section_style import style_sections
from .styles import (
    style_exposure,
    style_prepared,
    style_problems,
    style_routes,
    style_surface,
    style_zones,
)

__all__ = ["add_credits", "load_on_completion", "style_on_loading"]

_IS_BACKDROP = "dissimilar_routes/is_backdrop"  # marks whether a result goes under the routes
_STYLE_OF_OUTPUT = {"ZONES": style_zones, "SECTIONS": style_sections}
# A context deletes its stylers. Until then they lose their Python half unless something holds them.
_STYLERS: set[_Styler] = set()


def load_on_completion(
    context: QgsProcessingContext, source: str, definition: Any, value: object
) -> None:
    """Have a published file added to the project, if that was asked for.

    Processing does this for the outputs that it creates, but it sees only their drafts.

    Args:
        context: The run's context.
        source: The layer's address.
        definition: The output's parameter.
        value: The parameter's value, which names the project and the layer.
    """
    project = getattr(value, "destinationProject", None)
    hints = QgsProcessingUtils.LayerHint
    hint = {"sink": hints.Vector, "rasterDestination": hints.Raster}.get(definition.type())
    if project is not None and hint is not None:
        name = getattr(value, "destinationName", "") or definition.description()
        details = QgsProcessingContext.LayerDetails(name, project, definition.name(), hint)
        context.addLayerToLoadOnCompletion(source, details)


def style_on_loading(
    context: QgsProcessingContext, layer: str, group: str, output: str, credit_lines: Sequence[str]
) -> None:
    """Have an output styled and credited, if it is to be loaded.

    Args:
        context: The run's context.
        layer: The layer's id or address.
        group: The algorithm's group in the toolbox.
        output: The name of the output's parameter.
        credit_lines: Whose data it was made from.
    """
    if context.willLoadLayerOnCompletion(layer):
        styler = _Styler(group, output, credit_lines)
        context.layerToLoadOnCompletionDetails(layer).setPostProcessor(styler)
        _STYLERS.add(styler)
        _STYLERS.difference_update([old for old in list(_STYLERS) if sip.isdeleted(old)])


def add_credits(layer: QgsMapLayer, credit_lines: Sequence[str]) -> None:
    """Put credits into a layer's metadata, where print layouts and later reports find them."""
    metadata = layer.metadata()
    metadata.setRights(list(dict.fromkeys(filter(None, [*metadata.rights(), *credit_lines]))))
    layer.setMetadata(metadata)


class _Styler(QgsProcessingLayerPostProcessorInterface):
    """Chooses a loaded layer's style by its fields, and moves it above or below the routes."""

    def __init__(self, group: str, output: str, credit_lines: Sequence[str]) -> None:
        super().__init__()
        self._credit_lines = credit_lines
        self._group, self._output = group, output

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: Any
    ) -> None:
        add_credits(layer, self._credit_lines)
        if not layer.isSpatial():
            return
        backdrop = True
        names = [] if isinstance(layer, QgsRasterLayer) else layer.fields().names()
        if "route" in names:
            names = []  # routes may carry any fields, so those say nothing about the style
        if isinstance(layer, QgsRasterLayer):
            (style_surface if self._output == "SURFACE" else style_exposure)(layer)
        elif self._output in _STYLE_OF_OUTPUT:
            _STYLE_OF_OUTPUT[self._output](layer)
        elif has_flows(layer):
            backdrop = style_flows(layer)
        elif "ends_only" in names:
            style_prepared(layer)
        elif self._output == "OUTPUT_TURNS":
            backdrop = False
        elif "problem" in names:
            style_problems(layer)
            backdrop = self._output == "ROADS"
        else:
            is_candidates = self._group == "generate"
            backdrop = not (
                style_hazmat_routes(layer) or style_routes(layer, candidates=is_candidates)
            )
        layer.setCustomProperty(_IS_BACKDROP, backdrop)
        if context.project() is not None:
            _restack(layer, context.project(), backdrop=backdrop)
        layer.triggerRepaint()


def _may_pass(node: Any, *, backdrop: bool) -> bool:
    """Return whether a new layer may pass a neighbour: a table, or a result of the other kind."""
    other = node.layer() if isinstance(node, QgsLayerTreeLayer) else None
    if other is None:
        return False
    return not other.isSpatial() or other.customProperty(_IS_BACKDROP) is (not backdrop)


def _restack(layer: QgsMapLayer, project: QgsProject, *, backdrop: bool) -> None:
    """Move a new backdrop down, or new routes up: QGIS stacks a run's outputs by their names."""
    node = project.layerTreeRoot().findLayer(layer.id())
    if node is None:
        return
    group = node.parent()
    siblings = group.children()
    step = 1 if backdrop else -1
    place = first = siblings.index(node)
    while 0 <= place + step < len(siblings) and _may_pass(
        siblings[place + step], backdrop=backdrop
    ):
        place += step
    if place != first:
        group.insertChildNode(place + 1 if backdrop else place, node.clone())
        group.removeChildNode(node)
