"""Project routes on to an equal-area plane, and bring polygons back from it into any CRS.

Buffer zones are drawn in metres on a Lambert azimuthal equal-area projection that is centred on the
routes. The way back needs care: a polygon can cross the antimeridian or another seam of the target
CRS. Such a polygon is *torn*: an edge of it is stretched across the map. It is cut at the seam.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Bools, Floats, Geometries, Ints, ranges
from ..errors import InputError
from ..geometry.geodesy import GEOD, WGS84, Crs, geocentric
from ..messages import named
from .shapes import intersected, polygons_only, united, with_coordinates

__all__ = ["Plane", "Tracks"]

_STRAIGHT_M = 5_000  # a geodesic this long is straight on the plane, to some decimetres
_EDGE_M = 2_000  # an edge this long is straight in any usual CRS, to some decimetres
_TORN = 200  # an edge that a CRS stretches this much more than the others has crossed a seam
_FARTHEST_COSINE = -0.7  # about 135° from the centre, beyond which the plane is too distorted
_SEAM_GAP = 1e-9  # degrees that keep a cut polygon on its own side of the antimeridian


@dataclass(frozen=True)
class Plane:
    """Lambert's azimuthal equal-area projection, in metres.

    Areas are true everywhere on it, and it has no seam at the antimeridian or the poles. Distances
    are true only near its centre.
    """

    lon: int
    lat: int

    @classmethod
    def around(cls, lonlat: Floats) -> Plane:
        """Return the plane for WGS 84 points (n, 2), centred on a whole degree."""
        space = geocentric(lonlat)
        centre = (space.min(axis=0) + space.max(axis=0)) / 2
        if (space @ centre).min() <= _FARTHEST_COSINE * GEOD.a * np.linalg.norm(centre):
            raise InputError(
                "The routes lie all around the globe, too far apart to compare their zones. Filter "
                f"the layer, or set {named.GROUP_FIELD} so that each trip is compared on its own."
            )
        x, y, z = centre
        lon, lat = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
        return cls(round(lon), round(lat))

    @cached_property
    def crs(self) -> Crs:
        """The plane as a CRS."""
        return Crs(f"+proj=laea +lon_0={self.lon} +lat_0={self.lat} +datum=WGS84 +units=m")

    def take(self, polygons: Geometries, crs: Crs) -> Geometries:
        """Return geometries (n,) of the CRS `crs` projected on to the plane, vertex by vertex."""
        lonlat = crs.to_lonlat(shapely.get_coordinates(polygons))
        return with_coordinates(polygons, self.crs.from_lonlat(lonlat))

    def export(self, polygons: Geometries, crs: Crs, *, west: float | None = None) -> Geometries:
        """Project polygons from the plane into another CRS, and cut them at its seam.

        Args:
            polygons: (n,) in metres on the plane.
            crs: The target.
            west: Where x repeats around the Earth, the x at which the map begins. By default the
                map is centred on x = 0.

        Returns:
            (n,) valid MultiPolygons. None stands for one that the CRS cannot hold, such as a
            polygon around a pole in degrees.
        """
        polygons = shapely.segmentize(polygons, _EDGE_M)
        lonlat = self.crs.to_lonlat(shapely.get_coordinates(polygons))
        xy = crs.from_lonlat(lonlat)
        if crs.period is not None:
            xy = self._unwrapped(xy, crs)
        moved = with_coordinates(polygons, xy)
        torn = _torn(polygons, moved, crs.period)
        if crs.period is not None:
            start = -crs.period / 2 if west is None else west
            moved[~torn] = _wrapped(polygons_only(moved[~torn]), start, crs.period)
        elif torn.any():
            moved[torn], torn[torn] = self._export_halves(polygons[torn], crs)
        moved[~torn] = polygons_only(moved[~torn])
        moved[torn] = None
        return moved

    def _unwrapped(self, xy: Floats, crs: Crs) -> Floats:
        """Return points (n, 2) with x shifted to within half a turn of the plane's centre."""
        centre = crs.from_lonlat(np.array([[self.lon, 0.0]]))
        return np.column_stack([centre[0, 0] + crs.offsets(centre, xy)[:, 0], xy[:, 1]])

    def _export_halves(self, polygons: Geometries, crs: Crs) -> tuple[Geometries, Bools]:
        """Return polygons in a CRS after cutting them at the antimeridian, and which still tear."""
        degrees = self.export(polygons, Crs(WGS84))
        lonlat = shapely.get_coordinates(degrees)
        lonlat[:, 0] = np.clip(lonlat[:, 0], _SEAM_GAP - 180, 180 - _SEAM_GAP)
        moved = with_coordinates(degrees, crs.from_lonlat(lonlat))
        return moved, shapely.is_missing(degrees) | _torn(self.take(degrees, Crs(WGS84)), moved)


@dataclass(frozen=True)
class Tracks:
    """Lines on a plane around them. Between its vertices, a line follows the geodesic."""

    plane: Plane
    xy: Floats  # (vertices, 2)
    part: Ints  # (vertices,) ascending; neighbours with the same number are joined
    owner: Ints  # (parts,) the line that each part belongs to

    @classmethod
    def of(cls, lines: Geometries, crs: Crs) -> Tracks:
        """Project lines on to a plane that is centred on them.

        Args:
            lines: (n,) one or more LineStrings or MultiLineStrings, none of them empty.
            crs: Their CRS.

        Returns:
            Their vertices in metres, with more added along long segments.
        """
        parts, owner = shapely.get_parts(lines, return_index=True)
        drawn = ~shapely.is_empty(parts)
        xy, part = shapely.get_coordinates(parts[drawn], return_index=True)
        lonlat, part = _along_geodesics(crs.checked_lonlat(xy, "A route"), part)
        plane = Plane.around(lonlat)
        return cls(plane, plane.crs.from_lonlat(lonlat), part, owner[drawn])


def _along_geodesics(lonlat: Floats, part: Ints) -> tuple[Floats, Ints]:
    """Return the vertices (n, 2) and their parts (n,), with more of them along long segments."""
    chord = np.linalg.norm(np.diff(geocentric(lonlat), axis=0), axis=1) * (part[1:] == part[:-1])
    counts = np.append(chord // _STRAIGHT_M, 0).astype(np.int64) + 1
    vertex = np.repeat(np.arange(len(counts)), counts)
    along = ranges(np.zeros_like(counts), counts) / counts[vertex]
    dense = lonlat[vertex]
    added = np.flatnonzero(along)
    if len(added):
        # Lists, since pyproj reads an array of one element in a way that numpy deprecates.
        start, end = dense[added].T.tolist(), lonlat[vertex[added] + 1].T.tolist()
        heading, _, length = GEOD.inv(*start, *end)
        dense[added] = np.transpose(GEOD.fwd(*start, heading, (length * along[added]).tolist())[:2])
    return dense, part[vertex]


def _torn(polygons: Geometries, moved: Geometries, period: float | None = None) -> Bools:
    """Return which polygons have, once moved, a vertex at infinity or an edge across the map."""
    parts, owner = shapely.get_parts(polygons, return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    edge = np.flatnonzero(ring[1:] == ring[:-1])
    with np.errstate(invalid="ignore", divide="ignore"):
        before = np.hypot(*np.diff(xy, axis=0)[edge].T)
        after = np.hypot(*np.diff(shapely.get_coordinates(moved), axis=0)[edge].T)
        stretch = after / before
    stretch = stretch[np.isfinite(stretch)]
    longest = _TORN * _EDGE_M * np.median(stretch) if len(stretch) else 0.0
    if period is not None:
        longest = min(longest, period / 2)
    return np.isin(np.arange(len(polygons)), owner[part[ring[edge[~(after <= longest)]]]])


def _wrapped(polygons: Geometries, west: float, period: float) -> Geometries:
    """Return polygons cut and shifted by whole turns to lie from `west` to `west + period`."""
    wrapped = polygons.copy()
    bounds = shapely.bounds(polygons)
    for index in np.flatnonzero((bounds[:, 0] < west) | (bounds[:, 2] > west + period)):
        left, bottom, right, top = bounds[index]
        window = shapely.box(west, bottom - 1, west + period, top + 1)
        turns = np.arange((left - west) // period, (right - west) // period + 1)
        xy = shapely.get_coordinates(polygons[index])
        copies = [with_coordinates(polygons[[index]], xy - [turn * period, 0]) for turn in turns]
        wrapped[index] = united(intersected(polygons_only(np.concatenate(copies)), window))
    return wrapped
