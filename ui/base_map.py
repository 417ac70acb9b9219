"""Add an OpenStreetMap file to the project: a quiet base map, and a layer to search routes on.

The road layer is the file's own `lines`, so that searches obey its turn bans and barriers. It draws
nothing. The base map's layers draw the copy that `MapFiles` keeps, in greys that leave all colour
to the routes.
"""

from __future__ import annotations

from typing import Any

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsCategorizedSymbolRenderer,
    QgsCoordinateReferenceSystem,
    QgsDataProvider,
    QgsNullSymbolRenderer,
    QgsPalLayerSettings,
    QgsProject,
    QgsProperty,
    QgsRectangle,
    QgsRendererCategory,
    QgsRuleBasedLabeling,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ..algorithms.layers.project import BASE_MAP, osm_file_of
from ..algorithms.layers.styles import line_symbol
from ..core.errors import InputError
from ..core.sources.credits import OSM_CREDIT
from ..texts import tr
from .map_files import ROAD_TABLES, MapFiles
from .map_use import base_map_layers, note_maps_in_use

__all__ = ["add_osm_layers", "lost_base_maps", "reconnect_base_map", "utm_zone"]

_PLACEMENT: Any = (
    Qgis.LabelPlacement if Qgis.QGIS_VERSION_INT >= 32600 else QgsPalLayerSettings.Placement
)
# By table: the denominators of the smallest scales at which it is drawn (0 for all) and labelled.
_SCALES = {
    "main_roads": (0, 60_000),
    "regional_roads": (700_000, 30_000),
    "streets": (250_000, 12_000),
    "paths": (25_000, 5_000),
}
# The kinds of place, the smallest scale of their labels, and those labels' points and priority.
_PLACE_LABELS = (
    ("'city'", 0, 12, 10),
    ("'town'", 1_500_000, 10.5, 9),
    ("'village'", 300_000, 9, 8),
    ("'suburb', 'quarter', 'hamlet'", 60_000, 8, 6),
    ("'neighbourhood', 'square', 'island', 'isolated_dwelling', 'farm', 'locality'", 8_000, 7, 2),
)


def add_osm_layers(files: MapFiles) -> tuple[QgsVectorLayer, QgsRectangle]:
    """Add what the project lacks of a file's layers, and hide those that were dragged in.

    Returns:
        The road layer, and its extent in degrees.

    Raises:
        InputError: QGIS cannot open the file or its base map.
    """
    project = QgsProject.instance()
    address = f"{files.source}|layername=lines"
    known = [layer for layer in project.mapLayers().values() if layer.source() == address]
    roads = known[0] if known else QgsVectorLayer(address, files.title, "ogr")
    if not roads.isValid():
        message = tr("QGIS cannot open '{name}' as a layer. Convert it to an .osm.pbf file.")
        raise InputError(message.format(name=files.source.name))
    layers = _base_layers(files)
    _remove_base_map(roads, files)
    for node in project.layerTreeRoot().findLayers():
        is_of_file = osm_file_of(node.layer()) == files.source
        if is_of_file and not isinstance(node.layer().renderer(), QgsNullSymbolRenderer):
            node.setItemVisibilityChecked(False)  # it would cover the base map
    extent = QgsRectangle()
    for layer in layers[1:]:
        if layer.featureCount():
            extent.combineExtentWith(layer.extent())
    group = project.layerTreeRoot().addGroup(tr("Map of {name}").format(name=files.title))
    group.setCustomProperty(BASE_MAP, roads.id())
    for layer in layers:
        layer.setCustomProperty(BASE_MAP, roads.id())
        layer.setReadOnly(True)
        _credit(layer)
        project.addMapLayer(layer, False)
        group.addLayer(layer).setExpanded(False)
    group.setExpanded(False)
    if not known:
        roads.setRenderer(QgsNullSymbolRenderer())
        roads.setExtent(extent)  # QGIS might read the whole file to find it
        _credit(roads)
        project.addMapLayer(roads, False)
        root = project.layerTreeRoot()
        root.insertLayer(len(root.children()) - 1, roads)
    return roads, extent


def lost_base_maps() -> dict[str, MapFiles]:
    """Return the files to make for base maps that cannot be read, by the id of their road layer."""
    project = QgsProject.instance()
    lost = {layer.customProperty(BASE_MAP) for layer in base_map_layers() if not layer.isValid()}
    sources = {roads_id: osm_file_of(project.mapLayer(roads_id)) for roads_id in lost}
    return {roads_id: MapFiles(source) for roads_id, source in sources.items() if source}


def reconnect_base_map(roads_id: str, files: MapFiles) -> None:
    """Let a road layer's base map draw from these files. Its layers keep their styles."""
    for layer in base_map_layers():
        if layer.customProperty(BASE_MAP) == roads_id:
            address = f"{files.geopackage}|{layer.source().partition('|')[2]}"
            layer.setDataSource(address, layer.name(), "ogr", QgsDataProvider.ProviderOptions())
    note_maps_in_use()


def _remove_base_map(roads: QgsVectorLayer, files: MapFiles) -> None:
    """Take a file's base map out of the project. Layers that the user put in its group stay."""
    project = QgsProject.instance()
    marks = {roads.id()} | {  # the user may have removed an earlier road layer of this file
        layer.customProperty(BASE_MAP)
        for layer in base_map_layers()
        if layer.source().startswith(f"{files.geopackage}|")
    }
    project.removeMapLayers(
        [layer.id() for layer in base_map_layers() if layer.customProperty(BASE_MAP) in marks]
    )
    for group in project.layerTreeRoot().findGroups():
        if group.customProperty(BASE_MAP, "") in marks:
            for node in group.findLayers():
                if node.layer() is None:
                    node.parent().removeChildNode(node)
            if not group.children():
                group.parent().removeChildNode(group)


def utm_zone(extent: QgsRectangle) -> QgsCoordinateReferenceSystem:
    """Return a CRS in which a region keeps its shape and its scale. `extent` is in degrees."""
    centre = extent.center()
    if extent.width() > 30:
        return QgsCoordinateReferenceSystem("EPSG:3857")
    zone = int((centre.x() + 180) // 6) % 60 + 1
    return QgsCoordinateReferenceSystem(f"EPSG:{(32600 if centre.y() >= 0 else 32700) + zone}")


def _credit(layer: QgsVectorLayer) -> None:
    metadata = layer.metadata()
    metadata.setRights([OSM_CREDIT])
    layer.setMetadata(metadata)


def _base_layers(files: MapFiles) -> list[QgsVectorLayer]:
    """Return the styled layers of the base map, top first: the places, and then the roads."""
    titles = {
        "places": tr("Place names"),
        "main_roads": tr("Main roads"),
        "regional_roads": tr("Regional roads"),
        "streets": tr("Streets"),
        "paths": tr("Service roads and paths"),
    }
    layers = {
        table: QgsVectorLayer(f"{files.geopackage}|layername={table}", title, "ogr")
        for table, title in titles.items()
    }
    if not all(layer.isValid() for layer in layers.values()):
        message = tr("The base map in {folder} cannot be read. Delete that folder and try again.")
        raise InputError(message.format(folder=files.geopackage.parent))
    _style_places(layers["places"])
    for table in ROAD_TABLES:
        _style_roads(layers[table], table)
    return list(layers.values())


def _labels(points: float, colour: str, priority: int, placement: Any) -> QgsPalLayerSettings:
    text = QgsTextFormat()
    text.setFont(QgsApplication.font())
    text.setSize(points)
    text.setColor(QColor(colour))
    text.buffer().setEnabled(True)
    text.buffer().setSize(0.7)
    labels = QgsPalLayerSettings()
    labels.fieldName = "name"
    labels.setFormat(text)
    labels.priority = priority
    labels.placement = placement
    labels.obstacleSettings().setIsObstacle(False)
    return labels


def _style_roads(layer: QgsVectorLayer, table: str) -> None:
    looks = {
        "motorway": (tr("Motorway or trunk road"), "#9a8f80", 0.8, "solid"),
        "primary": (tr("Primary road"), "#a39a8d", 0.55, "solid"),
        "secondary": (tr("Secondary road"), "#b0a89c", 0.45, "solid"),
        "tertiary": (tr("Tertiary road"), "#bab3a8", 0.32, "solid"),
        "ferry": (tr("Ferry"), "#a9c4d8", 0.3, "dash"),
        "street": (tr("Street"), "#c9c4bb", 0.2, "solid"),
        "service": (tr("Service road"), "#d6d2ca", 0.15, "solid"),
        "path": (tr("Track or path"), "#d6d2ca", 0.15, "dash"),
    }
    categories = []
    for kind in ROAD_TABLES[table]:
        label, colour, width, style = looks[kind]
        symbol = line_symbol(colour, width, style)
        growing = f"{width} * clamp(0.4, (60000 / @map_scale) ^ 0.4, 2.5)"
        symbol.setDataDefinedWidth(QgsProperty.fromExpression(growing))
        categories.append(QgsRendererCategory(kind, symbol, label))
    layer.setRenderer(QgsCategorizedSymbolRenderer("kind", categories))
    drawn, labelled = _SCALES[table]
    layer.setScaleBasedVisibility(bool(drawn))
    layer.setMinimumScale(drawn)
    labels = _labels(7.5, "#6b655c", 4, _PLACEMENT.Curved)
    labels.dist = 1.3  # millimetres, so that a route on the road does not hide its name
    labels.scaleVisibility = True
    labels.minimumScale = labelled
    labels.lineSettings().setMergeLines(True)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)


def _style_places(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsNullSymbolRenderer())
    rules = QgsRuleBasedLabeling.Rule(None)
    for kinds, scale, points, priority in _PLACE_LABELS:
        colour = "#33302b" if priority > 6 else "#7a746b"
        labels = _labels(points, colour, priority, _PLACEMENT.AroundPoint)
        labels.dist = 3.2  # millimetres, so that a stop at the place does not hide its name
        rules.appendChild(QgsRuleBasedLabeling.Rule(labels, 0, scale, f"kind IN ({kinds})"))
    layer.setLabeling(QgsRuleBasedLabeling(rules))
    layer.setLabelsEnabled(True)
