"""Draw a job's results over the sample region with QGIS's map renderer."""

from __future__ import annotations

import math
from pathlib import Path

from demo_jobs import Job
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsLegendSymbolItem,
    QgsMapLayer,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsMarkerSymbol,
    QgsPointXY,
    QgsRasterLayer,
    QgsRenderContext,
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
_MARGIN = 24
_HEADING_HEIGHT = 92
_ROW_HEIGHT = 28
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
        sections.setSubsetString("cuts OR routes > 1")  # the routes would hide the others
        in_legend.append(sections)
        ground = [sections, *ground[:-1], region["flood"], ground[-1]]
    if "SURFACE" in files:
        surface = QgsRasterLayer(files["SURFACE"])
        style_surface(surface)
        ground = [surface, terrain_layers(sample.roads.parent)["cost"]]
    ends = []
    if "START_POINT" in job.inputs:  # marked as in the report
        ends = [
            _marker(sample.start, sample.crs, "white"),
            _marker(sample.end, sample.crs, "black"),
        ]
    layers = [region["places"], *ends, results, *ground]

    entries = [entry for layer in in_legend for entry in _entries_in_use(layer)]
    top = _HEADING_HEIGHT + _ROW_HEIGHT * math.ceil(len(entries) / _LEGEND_COLUMNS) + _MARGIN // 2
    image = QImage(_MAP.width(), top + _MAP.height(), QImage.Format.Format_RGB32)
    image.fill(QColor("white"))
    painter = QPainter(image)
    painter.drawImage(0, top, _render(layers, ground[-1], _MAP, dpi=130))
    _draw_heading(painter, job, entries)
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


def _entries_in_use(layer: QgsVectorLayer) -> list[QgsLegendSymbolItem]:
    """Return the entries of a layer's legend that some feature has."""
    renderer = layer.renderer().clone()
    context = QgsRenderContext()
    renderer.startRender(context, layer.fields())
    keys = set()
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        keys.update(renderer.legendKeysForFeature(feature, context))
    renderer.stopRender(context)
    entries = renderer.legendSymbolItems()
    return [entry for entry in entries if entry.symbol() and entry.ruleKey() in keys]


def _draw_heading(painter: QPainter, job: Job, entries: list[QgsLegendSymbolItem]) -> None:
    """Draw the title, the caption and the legend above the map."""
    font = QFont(_FONT)
    font.setPixelSize(26)
    painter.setFont(font)
    painter.drawText(_MARGIN, 42, f"{job.title} (synthetic region)")
    font.setPixelSize(18)
    painter.setFont(font)
    painter.drawText(_MARGIN, 72, job.caption)
    for index, entry in enumerate(entries):
        row, column = divmod(index, _LEGEND_COLUMNS)
        left = _MARGIN + column * _MAP.width() // _LEGEND_COLUMNS
        top = _HEADING_HEIGHT + row * _ROW_HEIGHT
        painter.drawImage(left, top, entry.symbol().asImage(QSize(36, 20)))
        painter.drawText(left + 46, top + 17, entry.label())


def _marker(point: tuple[float, float], crs: str, colour: str) -> QgsVectorLayer:
    layer = QgsVectorLayer(f"Point?crs={crs}", "Stop", "memory")
    feature = QgsFeature()
    feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(*point)))
    layer.dataProvider().addFeature(feature)
    style = {"color": colour, "outline_color": "black", "outline_width": "0.7", "size": "4"}
    layer.renderer().setSymbol(QgsMarkerSymbol.createSimple(style))
    return layer
