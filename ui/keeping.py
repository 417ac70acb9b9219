"""From the panel's routes to a layer."""

from __future__ import annotations

from itertools import count

from qgis.core import QgsCoordinateReferenceSystem, QgsMemoryProviderUtils, QgsProject

from ..algorithms.compat import WkbType
from ..algorithms.parameters.outputs import route_fields
from ..algorithms.styles import style_routes
from ..algorithms.texts import tr
from ..algorithms.writing import feature_of, fields_of
from ..core.results import RouteSet

__all__ = ["keep_as_layer"]


def keep_as_layer(routes: RouteSet, crs: QgsCoordinateReferenceSystem) -> None:
    """Put the routes at the top of the project, with the fields and style of `findroutes`."""
    project, columns = QgsProject.instance(), routes.columns()
    title = tr("Dissimilar routes")
    names = (title if number == 1 else f"{title} {number}" for number in count(1))
    layer = QgsMemoryProviderUtils.createMemoryLayer(
        next(name for name in names if not project.mapLayersByName(name)),
        fields_of(route_fields(columns)),
        WkbType.LineString,
        crs,
    )
    layer.dataProvider().addFeatures(
        [feature_of(values, line) for line, *values in zip(routes.lines, *columns.values())]
    )
    layer.updateExtents()
    style_routes(layer)
    project.addMapLayer(layer, False)
    project.layerTreeRoot().insertLayer(0, layer)
