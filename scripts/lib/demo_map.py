"""Draw a job's results over the sample region with QGIS's map renderer."""

from __future__ import annotations

from pathlib import Path

from demo_jobs import Job
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsMapLayer,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsMarkerSymbol,
    QgsPointXY,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor, QFont, QImage, QPainter

from dissimilar_routes.algorithms.layers.flow_styles import style_flows
from dissimilar_routes.algorithms.layers.risk_styles import style_hazmat_routes
from dissimilar_routes.algorithms.layers.section_style import style_sections
from dissimilar_routes.algorithms.layers.styles import style_routes, style_surface
from dissimilar_routes.sample import SampleFiles
from dissimilar_routes.ui.example import example_layers, terrain_layers

__all__ = ["draw_map"]

_MAP = QSize(1680, 1120)
_LEGEND_HEIGHT = 150
_LEGEND_COLUMNS = 3
_FONT = "DejaVu Sans"


def draw_map(sample: SampleFiles, job: Job, picture: Path) -> None:
    """Write a PNG of a job's results, which are in the picture's folder. QGIS must be running."""
    files = {output: str(picture.with_name(name)) for output, name in job.outputs.items()}
    region = example_layers(sample.roads.parent)
    results = QgsVectorLayer(files.get("LOADS", files["OUTPUT"]))
    ground = [region["roads"], region["river"], region["population"]]
    in_legend = [results]
    if "LOADS" in files:
        style_flows(results)
    elif not style_hazmat_routes(results):
        style_routes(results)
    if "SECTIONS" in files:
        sections = QgsVectorLayer(files["SECTIONS"])
        style_sections(sections)
        in_legend.append(sections)
        ground = [sections, *ground[:-1], region["flood"], ground[-1]]
    if "SURFACE" in files:
        surface = QgsRasterLayer(files["SURFACE"])
        style_surface(surface)
        ground = [surface, terrain_layers(sample.roads.parent)["cost"]]
    ends = [_trip_ends(sample)] if "START_POINT" in job.inputs else []
    layers = [region["places"], *ends, results, *ground]

    image = QImage(_MAP.width(), _MAP.height() + _LEGEND_HEIGHT, QImage.Format.Format_RGB32)
    image.fill(QColor("white"))
    painter = QPainter(image)
    painter.drawImage(0, _LEGEND_HEIGHT, _render(layers, ground[-1], _MAP, dpi=130))
    _draw_legend(painter, f"{job.title} (synthetic region)", in_legend)
    painter.end()
    if not image.save(str(picture)):
        raise OSError(f"Cannot write {picture}")


def _render(layers: list[QgsMapLayer], frame: QgsMapLayer, size: QSize, *, dpi: int) -> QImage:
    """Return the layers, top first, in the CRS and the extent of `frame`."""
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(frame.crs())
    settings.setExtent(frame.extent())
    settings.setOutputSize(size)
    settings.setOutputDpi(dpi)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job.renderedImage()


def _draw_legend(painter: QPainter, title: str, layers: list[QgsVectorLayer]) -> None:
    font = QFont(_FONT)
    font.setPixelSize(26)
    painter.setFont(font)
    painter.drawText(24, 40, title)
    font.setPixelSize(18)
    painter.setFont(font)
    entries = [entry for layer in layers for entry in layer.renderer().legendSymbolItems()]
    for index, entry in enumerate(entry for entry in entries if entry.symbol() and entry.label()):
        row, column = divmod(index, _LEGEND_COLUMNS)
        left = 24 + column * _MAP.width() // _LEGEND_COLUMNS
        top = 58 + row * 28
        painter.drawImage(left, top, entry.symbol().asImage(QSize(36, 20)))
        painter.drawText(left + 46, top + 17, entry.label())


def _trip_ends(sample: SampleFiles) -> QgsVectorLayer:
    layer = QgsVectorLayer(f"Point?crs={sample.crs}", "Start and end", "memory")
    for point in (sample.start, sample.end):
        feature = QgsFeature()
        feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(*point)))
        layer.dataProvider().addFeature(feature)
    style = {"color": "white", "outline_color": "black", "outline_width": "0.7", "size": "4"}
    layer.renderer().setSymbol(QgsMarkerSymbol.createSimple(style))
    return layer
