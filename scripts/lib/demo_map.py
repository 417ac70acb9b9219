"""Draw routes over the sample region with QGIS's map renderer."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsColorRampShader,
    QgsFeature,
    QgsGeometry,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsPointXY,
    QgsProperty,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRendererCategory,
    QgsSingleBandPseudoColorRenderer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor, QFont, QImage, QPainter

from dissimilar_routes.sample import SampleFiles

__all__ = ["draw_map"]

_MAP = QSize(1680, 1120)
_LEGEND_HEIGHT = 96
_FONT = "DejaVu Sans"
# Okabe and Ito's colours, which people with colour blindness can tell apart.
_ROUTE_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00")
_ROAD_STYLES = {  # colour, and width in millimetres
    "street": ("#8f8a82", 0.14),
    "country": ("#a39d92", 0.3),
    "avenue": ("#6f6a62", 0.4),
    "primary": ("#7d776d", 0.5),
    "ring": ("#5c574f", 0.6),
    "trunk": ("#5c574f", 0.7),
}
_POPULATION_RAMP = ((0, "#f6f5ee"), (4, "#f1e8d4"), (25, "#ebd3b2"), (90, "#dba987"))


def draw_map(sample: SampleFiles, routes_file: Path, title: str, picture: Path) -> None:
    """Write a PNG of the routes, with a legend. A QgsApplication must be running."""
    routes = QgsVectorLayer(str(routes_file))
    # Each route is narrower than the one beneath it, so that shared stretches show them all.
    styles = {
        number: (colour, 2.5 - 0.35 * number) for number, colour in enumerate(_ROUTE_COLOURS, 1)
    }
    _style_lines(routes, "route", styles)
    roads = QgsVectorLayer(str(sample.roads))
    _style_lines(roads, "kind", _ROAD_STYLES)
    river = QgsVectorLayer(str(sample.river))
    river.renderer().setSymbol(_line("#a3cbe6", 1.5))
    population = _population(sample)
    layers = [_places(sample), _trip_ends(sample), routes, roads, river, population]

    image = QImage(_MAP.width(), _MAP.height() + _LEGEND_HEIGHT, QImage.Format.Format_RGB32)
    image.fill(QColor("white"))
    painter = QPainter(image)
    painter.drawImage(0, _LEGEND_HEIGHT, _render(layers, population))
    _draw_legend(painter, title, routes)
    painter.end()
    if not image.save(str(picture)):
        raise OSError(f"Cannot write {picture}")


def _render(layers: list[QgsMapLayer], frame: QgsMapLayer) -> QImage:
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(frame.crs())
    settings.setExtent(frame.extent())
    settings.setOutputSize(_MAP)
    settings.setOutputDpi(110)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job.renderedImage()


def _draw_legend(painter: QPainter, title: str, routes: QgsVectorLayer) -> None:
    font = QFont(_FONT)
    font.setPixelSize(26)
    painter.setFont(font)
    painter.drawText(24, 40, title)
    font.setPixelSize(18)
    painter.setFont(font)
    for column, (route, colour) in enumerate(zip(routes.getFeatures(), _ROUTE_COLOURS)):
        left = 24 + column * 325
        painter.fillRect(left, 65, 36, 9, QColor(colour))
        text = f"{route['length_m'] / 1000:.1f} km, +{route['detour_pct']:.0f} %"
        painter.drawText(left + 46, 76, f"Route {route['route']}: {text}")


def _line(colour: str, width: float) -> QgsLineSymbol:
    return QgsLineSymbol.createSimple(
        {"color": colour, "width": str(width), "capstyle": "round", "joinstyle": "round"}
    )


def _style_lines(layer: QgsVectorLayer, field: str, styles: dict) -> None:
    categories = [QgsRendererCategory(key, _line(*style), "") for key, style in styles.items()]
    layer.setRenderer(QgsCategorizedSymbolRenderer(field, categories))


def _population(sample: SampleFiles) -> QgsRasterLayer:
    layer = QgsRasterLayer(str(sample.population))
    ramp = QgsColorRampShader()
    ramp.setColorRampItemList(
        [
            QgsColorRampShader.ColorRampItem(people, QColor(tint))
            for people, tint in _POPULATION_RAMP
        ]
    )
    shader = QgsRasterShader()
    shader.setRasterShaderFunction(ramp)
    layer.setRenderer(QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader))
    return layer


def _places(sample: SampleFiles) -> QgsVectorLayer:
    layer = QgsVectorLayer(str(sample.places))
    layer.setSubsetString("kind != 'hamlet'")
    layer.renderer().symbol().setOpacity(0)
    text = QgsTextFormat()
    text.setFont(QFont(_FONT))
    text.setColor(QColor("#33302b"))
    text.buffer().setEnabled(True)
    text.buffer().setSize(0.7)
    labels = QgsPalLayerSettings()
    labels.fieldName = "name"
    labels.dist = 3
    labels.setFormat(text)
    size = QgsProperty.fromExpression("if(kind = 'village', 8, 13)")
    labels.dataDefinedProperties().setProperty(QgsPalLayerSettings.Property.Size, size)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)
    return layer


def _trip_ends(sample: SampleFiles) -> QgsVectorLayer:
    layer = QgsVectorLayer(f"Point?crs={sample.crs}", "Start and end", "memory")
    for point in (sample.start, sample.end):
        feature = QgsFeature()
        feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(*point)))
        layer.dataProvider().addFeature(feature)
    style = {"color": "white", "outline_color": "black", "outline_width": "0.7", "size": "4"}
    layer.renderer().setSymbol(QgsMarkerSymbol.createSimple(style))
    return layer
