"""Transform other layers to the roads' CRS exactly as the QGIS project does.

The core transforms with pyproj, which may choose another datum shift than the project. A barrier
that is drawn on a road could then miss it by metres. Where the two disagree, the layer gets a CRS
whose transformations go through QGIS.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsLineString,
    QgsPointXY,
    QgsRectangle,
)

from ...core.arrays import Floats
from ...core.geometry.geodesy import Crs, distances
from .reading import crs_of

__all__ = ["tied_crs"]

_SAME_PLACE = 0.005  # metres
_WKB_HEADER = 9  # bytes before the coordinates of a line


@dataclass(frozen=True)
class _Tied(Crs):
    """A CRS that reaches longitude and latitude through the roads' CRS, as QGIS draws it."""

    roads: Crs = field(default=Crs(""))
    to_roads: QgsCoordinateTransform = field(default=None, compare=False)
    from_roads: QgsCoordinateTransform = field(default=None, compare=False)

    def to_lonlat(self, xy: Floats) -> Floats:
        return self.roads.to_lonlat(_moved(self.to_roads, xy))

    def from_lonlat(self, lonlat: Floats) -> Floats:
        return _moved(self.from_roads, self.roads.from_lonlat(lonlat))

    def into(self, other: Crs, xy: Floats) -> Floats:
        return (
            _moved(self.to_roads, xy)
            if other == self.roads
            else other.from_lonlat(self.to_lonlat(xy))
        )


def tied_crs(
    crs: QgsCoordinateReferenceSystem,
    what: str,
    extent: QgsRectangle,
    roads: QgsCoordinateReferenceSystem,
    on_roads: Sequence[QgsPointXY],
    context: QgsCoordinateTransformContext,
) -> Crs:
    """Return the core's CRS for a layer that is used beside the roads.

    Args:
        crs: The layer's CRS.
        what: What messages call the layer.
        extent: Its bounds. QGIS and pyproj are compared at their centre.
        roads: The CRS of the roads.
        on_roads: More places to compare at, in the CRS of the roads.
        context: The project's choice of transformations.

    Returns:
        A plain CRS if QGIS and pyproj agree, and otherwise one that transforms through QGIS.
    """
    layer_crs = crs_of(crs, what)
    roads_crs = crs_of(roads, "The road layer")
    to_roads = QgsCoordinateTransform(crs, roads, context)
    from_roads = QgsCoordinateTransform(roads, crs, context)
    middle = _moved(to_roads, np.array([[extent.center().x(), extent.center().y()]]))
    near = np.vstack([middle, *([point.x(), point.y()] for point in on_roads)])
    with np.errstate(invalid="ignore"):
        apart = distances(layer_crs.to_lonlat(_moved(from_roads, near)), roads_crs.to_lonlat(near))
    return (
        _Tied(layer_crs.definition, roads_crs, to_roads, from_roads)
        if (apart > _SAME_PLACE).any()
        else layer_crs
    )


def _moved(transform: QgsCoordinateTransform, xy: Floats) -> Floats:
    """Return points (n, 2) as QGIS transforms them; infinite where it cannot."""
    result = np.full(xy.shape, math.inf)
    (finite,) = np.isfinite(xy).all(axis=1).nonzero()
    line = QgsLineString(*xy[finite].T.tolist())
    try:
        line.transform(transform)
        result[finite] = np.frombuffer(line.asWkb().data(), offset=_WKB_HEADER).reshape(-1, 2)
    except QgsCsException:
        for row in finite:
            try:
                point = transform.transform(QgsPointXY(*xy[row]))
            except QgsCsException:
                continue
            result[row] = point.x(), point.y()
    return result
