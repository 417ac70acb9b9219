"""The panel's example: write the synthetic sample region, and load it as styled layers."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsCategorizedSymbolRenderer,
    QgsMapLayer,
    QgsNullSymbolRenderer,
    QgsPalLayerSettings,
    QgsProject,
    QgsProperty,
    QgsRasterLayer,
    QgsRendererCategory,
    QgsTask,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QColor

from ..algorithms.layers.styles import line_symbol, style_ramp
from ..core.errors import InputError
from ..sample.files import FILE_NAMES, write_sample
from ..texts import tr

__all__ = ["ExampleWriter", "example_layers", "load_example", "terrain_layers"]

_PART = "dissimilar_routes/example"  # a custom property: which part of the example a layer is
_FOLDER = "dissimilar_routes_example"
_OVER_POINT = (
    Qgis.LabelPlacement if Qgis.QGIS_VERSION_INT >= 32600 else QgsPalLayerSettings.Placement
).OverPoint
_PEOPLE = ((0, "#f7f6f1"), (4, "#f2ebdb"), (25, "#ecd9be"), (90, "#dfb799"))
_COSTS = ((1, "#fbfaf6"), (2, "#e6e2d6"), (5, "#b9b2a2"), (12, "#7d7668"))
_HEIGHTS = ((0, "#e7efdc"), (150, "#efe8c9"), (350, "#d3b994"), (600, "#9c8570"))
_WATER = ((0, "#d6e8f5"), (2.5, "#4a90c4"))


def _folder() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath()) / _FOLDER


class ExampleWriter(QgsTask):
    """Writes the example's files in the background, so that `load_example` is quick."""

    written = pyqtSignal()

    def __init__(self) -> None:
        super().__init__(tr("Making the example"), QgsTask.Flags())
        self._folder = _folder()

    def run(self) -> bool:
        """Write what is missing. An error is shown later, when `load_example` meets it too."""
        with suppress(InputError):
            _files(self._folder)
        return True

    def finished(self, result: bool) -> None:
        """Tell the main thread."""
        self.written.emit()


def load_example() -> tuple[QgsVectorLayer, QgsRasterLayer]:
    """Add the example to the project, unless it is there. Return its roads and its population."""
    project = QgsProject.instance()
    parts = {
        part: layer
        for layer in project.mapLayers().values()
        if isinstance(part := layer.customProperty(_PART), str) and layer.isValid()
    }
    if not {"roads", "population"} <= parts.keys():
        parts = example_layers(_folder())
        if not project.mapLayers():
            project.setCrs(parts["roads"].crs())
        group = project.layerTreeRoot().insertGroup(0, tr("Example (synthetic)"))
        *over, under = parts.items()
        hidden = terrain_layers(_folder())
        for part, layer in [*over, *hidden.items(), under]:
            layer.setCustomProperty(_PART, part)
            project.addMapLayer(layer, False)
            node = group.addLayer(layer)
            node.setExpanded(False)
            node.setItemVisibilityChecked(part not in {*hidden, "flood"})
    return parts["roads"], parts["population"]


def _files(folder: Path) -> dict[str, str]:
    """Return the file of each part of the sample. Files that exist may hold edits, and stay."""
    files = {part: folder / name for part, name in FILE_NAMES.items()}
    try:
        if missing := [file for file in files.values() if not file.exists()]:
            folder.mkdir(parents=True, exist_ok=True)
            with TemporaryDirectory(dir=folder) as draft:
                write_sample(Path(draft))
                for file in missing:
                    (Path(draft) / file.name).rename(file)
    except OSError as error:
        message = tr("The example cannot be written to {folder}: {cause}.")
        raise InputError(message.format(folder=folder, cause=error.strerror)) from None
    return {part: str(file) for part, file in files.items()}


def example_layers(folder: Path) -> dict[str, QgsMapLayer]:
    """Return the sample in a folder as styled layers, top first. Missing files are written."""
    files = _files(folder)
    layers = {
        "places": QgsVectorLayer(files["places"], tr("Places")),
        "roads": QgsVectorLayer(files["roads"], tr("Roads")),
        "river": QgsVectorLayer(files["river"], tr("River")),
        "flood": QgsRasterLayer(files["flood"], tr("Flood depth")),
        "population": QgsRasterLayer(files["population"], tr("Population")),
    }
    if not all(layer.isValid() for layer in layers.values()):
        message = tr("The example in {folder} cannot be read. Delete that folder and try again.")
        raise InputError(message.format(folder=folder))
    _style_places(layers["places"])
    _style_roads(layers["roads"])
    layers["river"].renderer().setSymbol(line_symbol("#b3d4ea", 1.4))
    style_ramp(layers["flood"], _WATER)
    style_ramp(layers["population"], _PEOPLE)
    return layers


def terrain_layers(folder: Path) -> dict[str, QgsMapLayer]:
    """Return the sample's cost raster and its DEM as styled layers."""
    files = _files(folder)
    cost = QgsRasterLayer(files["cost"], tr("Terrain cost"))
    elevation = QgsRasterLayer(files["elevation"], tr("Terrain elevation"))
    style_ramp(cost, _COSTS)
    style_ramp(elevation, _HEIGHTS)
    return {"cost": cost, "elevation": elevation}


def _style_roads(layer: QgsVectorLayer) -> None:
    kinds = (
        ("trunk", tr("Trunk road"), "#7a746b", 0.55),
        ("ring", tr("Ring road"), "#7a746b", 0.45),
        ("primary", tr("Primary road"), "#918b81", 0.4),
        ("avenue", tr("Avenue"), "#918b81", 0.3),
        ("country", tr("Country road"), "#b0aa9f", 0.26),
        ("street", tr("Street"), "#a8a299", 0.12),
        ("", tr("Other"), "#918b81", 0.3),  # so that a road the user draws shows
    )
    categories = [
        QgsRendererCategory(kind, line_symbol(colour, width), label)
        for kind, label, colour, width in kinds
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer("kind", categories))


def _style_places(layer: QgsVectorLayer) -> None:
    layer.setSubsetString("kind != 'hamlet'")
    layer.setRenderer(QgsNullSymbolRenderer())
    text = QgsTextFormat()
    text.setFont(QgsApplication.font())
    text.setColor(QColor("#33302b"))
    text.buffer().setEnabled(True)
    text.buffer().setSize(0.7)
    labels = QgsPalLayerSettings()
    labels.fieldName = "name"
    labels.setFormat(text)
    # Just south of the built-up area, whose radius grows with the root of the population.
    labels.geometryGenerator = "translate($geometry, 0, -700 - 11 * sqrt(population))"
    labels.geometryGeneratorEnabled = True
    labels.placement = _OVER_POINT
    properties, names = labels.dataDefinedProperties(), QgsPalLayerSettings.Property
    for name, rule in (
        (names.Size, "if(kind = 'village', 8, 10)"),
        (names.Bold, "kind != 'village'"),
        (names.Show, "kind != 'village' OR @map_scale < 100000"),
    ):
        properties.setProperty(name, QgsProperty.fromExpression(rule))
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)
