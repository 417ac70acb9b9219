"""Transform coordinates, and measure ground distances in metres, whatever a layer's CRS.

Three kinds of coordinates appear here:

- `xy`: in a layer's own CRS and units, with x to the east and y to the north;
- `lonlat`: WGS 84 longitude and latitude, in degrees;
- geocentric: metres from the Earth's centre (ECEF), with no break at a pole or the antimeridian.

This is the only module that may use pyproj, because pyproj can crash QGIS when it is called
from one of Qt's threads. `_in_python_thread` prevents that.
"""

from __future__ import annotations

import math
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Callable, TypeVar

import numpy as np
import pyproj

from ..arrays import Floats
from ..errors import InputError

__all__ = [
    "GEOD",
    "WGS84",
    "Crs",
    "distances",
    "geocentric",
    "geodetic",
    "release_thread",
    "transform",
]

WGS84 = "EPSG:4326"
GEOD = pyproj.Geod(ellps="WGS84")

_LONGEST_CHORD = 1_000.0  # metres; a longer distance is measured by pyproj
_LARGEST_ROUND_TRIP_ERROR = 1_000.0  # metres
_WORLD_MERCATORS = ("1024", "9804")  # EPSG's codes for the methods of Web Mercator and Mercator
_SCALE_FACTOR = "8805"  # EPSG's code for that parameter of a projection

_Result = TypeVar("_Result")
_WORKERS: dict[int, ThreadPoolExecutor] = {}  # by process id, since a fork copies no threads


def _in_python_thread(work: Callable[[], _Result]) -> _Result:
    """Call a function that uses pyproj on a thread where that is safe, and return its result.

    pyproj 3.7 frees a thread's PROJ context together with the thread's Python state. Qt's threads
    lose that state after each task, so the next task on the same thread crashes QGIS (pyproj issue
    1509). Therefore all threads but the main one hand their work to one Python thread. It is kept
    alive, because a new thread would have to build every Transformer again.
    """
    if threading.get_ident() == threading.main_thread().ident:
        return work()
    # An executor starts its thread on first use, so one that loses a race here costs nothing.
    worker = _WORKERS.get(os.getpid()) or _WORKERS.setdefault(
        os.getpid(), ThreadPoolExecutor(1, thread_name_prefix="dissimilar-routes-proj")
    )
    return worker.submit(work).result()


def release_thread() -> None:
    """Let the thread that runs pyproj end once it is idle. Later work starts a new one."""
    _WORKERS.clear()  # an executor that nothing refers to stops its thread


def _columns(xy: Floats) -> tuple[Any, Any]:
    """Return x and y for pyproj, which reads a one-element array in a way that numpy deprecates."""
    x, y = xy.T.tolist() if len(xy) == 1 else xy.T
    return x, y


@lru_cache(maxsize=32)
def _transformer(source: str, target: str) -> pyproj.Transformer:
    """Return a cached transformer that takes and gives x before y."""
    return pyproj.Transformer.from_crs(source, target, always_xy=True)


def transform(xy: Floats, source: str, target: str) -> Floats:
    """Transform points from one CRS into another.

    Args:
        xy: (n, 2) the points in the `source` CRS.
        source: WKT, a PROJ string or an authority code such as "EPSG:4326".
        target: The CRS wanted, in one of the same forms.

    Returns:
        (n, 2) a new array. A point that the target CRS cannot represent is infinite.

    Raises:
        InputError: There is no transformation between the two.
    """
    if source == target or len(xy) == 0:
        return np.array(xy, dtype=float)

    def work() -> Floats:
        try:
            transformer = _transformer(source, target)
        except pyproj.exceptions.ProjError:
            raise InputError(
                "A CRS cannot be related to places on Earth. Assign a geographic or projected CRS."
            ) from None
        return np.column_stack(transformer.transform(*_columns(xy)))

    return _in_python_thread(work)


def distances(lonlat_a: Floats, lonlat_b: Floats) -> Floats:
    """Measure the geodesic distance between pairs of points on the WGS 84 ellipsoid.

    A short distance is the straight chord between the points, corrected for the Earth's
    curvature. That agrees with pyproj to within 0.02 µm, and is much quicker. pyproj measures
    the long ones.

    Args:
        lonlat_a: (n, 2) the first point of each pair, in degrees.
        lonlat_b: (n, 2) the second point of each pair, in degrees.

    Returns:
        (n,) metres.
    """
    with np.errstate(invalid="ignore"):
        radius_a, z_a = _cylindrical(lonlat_a[:, 1])
        radius_b, z_b = _cylindrical(lonlat_b[:, 1])
        unit_chord = 2 * np.sin(np.radians(lonlat_b[:, 0] - lonlat_a[:, 0]) / 2)
        chord_squared = (
            (radius_b - radius_a) ** 2 + (z_b - z_a) ** 2 + radius_a * radius_b * unit_chord**2
        )
        # On a circle of radius R, the arc over a short chord c is c (1 + c² / 24 R²) long.
        metres: Floats = np.sqrt(chord_squared) * (1 + chord_squared / (24 * GEOD.a**2))
    is_long = ~(metres < _LONGEST_CHORD)
    if is_long.any():
        metres[is_long] = GEOD.inv(*_columns(lonlat_a[is_long]), *_columns(lonlat_b[is_long]))[2]
    return metres


def geodetic(points: Floats) -> Floats:
    """Convert geocentric coordinates to longitude and latitude: the inverse of `geocentric`.

    Args:
        points: (n, 3) metres from the Earth's centre, of points on the ellipsoid.

    Returns:
        (n, 2) longitude and latitude, in degrees.
    """
    x, y, z = points.T
    lonlat: Floats = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y) * (1 - GEOD.es))]).T
    return lonlat


def geocentric(lonlat: Floats) -> Floats:
    """Convert longitude and latitude to geocentric coordinates.

    Nearby points stay nearby in these, also across a pole or the antimeridian.

    Args:
        lonlat: (n, 2) degrees.

    Returns:
        (n, 3) metres from the Earth's centre.
    """
    longitude = np.radians(lonlat[:, 0])
    radius, z = _cylindrical(lonlat[:, 1])
    return np.column_stack([radius * np.cos(longitude), radius * np.sin(longitude), z])


def _cylindrical(latitude: Floats) -> tuple[Floats, Floats]:
    """Return each latitude's distance from the Earth's axis and from the equator's plane, in m."""
    angle = np.radians(latitude)
    sine, cosine = np.sin(angle), np.cos(angle)
    radius = GEOD.a / np.sqrt(1 - GEOD.es * sine**2)
    return radius * cosine, radius * (1 - GEOD.es) * sine


@dataclass(frozen=True)
class _CrsProperties:
    """What is read from a CRS once. The properties of `Crs` explain the fields."""

    name: str
    geographic: bool
    is_wgs84: bool
    unit: float
    period: float | None


@lru_cache(maxsize=32)
def _read_properties(text: str) -> _CrsProperties:
    """Parse the definition of a CRS."""
    try:
        crs = pyproj.CRS.from_user_input(text)
    except pyproj.exceptions.CRSError:
        raise InputError("The CRS cannot be read. Assign a standard one to the layer.") from None
    unit = crs.axis_info[0].unit_conversion_factor
    operation = crs.coordinate_operation
    period = None
    if crs.is_geographic:
        period = round(2 * math.pi / unit, 6)
        unit *= GEOD.a  # from radians to metres along the equator
    elif operation is not None and operation.method_code in _WORLD_MERCATORS:
        scale = next((p.value for p in operation.params if p.code == _SCALE_FACTOR), 1.0)
        period = 2 * math.pi * GEOD.a * scale / unit
    is_wgs84 = crs.equals(WGS84, ignore_axis_order=True)
    return _CrsProperties(crs.name, crs.is_geographic, is_wgs84, unit, period)


@dataclass(frozen=True)
class Crs:
    """A layer's CRS, with x east and y north whatever its official axis order."""

    definition: str  # WKT, a PROJ string or an authority code

    @cached_property
    def _properties(self) -> _CrsProperties:
        return _in_python_thread(lambda: _read_properties(self.definition))

    @property
    def name(self) -> str:
        """The name of the CRS, for messages."""
        return self._properties.name

    @property
    def geographic(self) -> bool:
        """Whether coordinates are angles."""
        return self._properties.geographic

    @property
    def unit(self) -> float:
        """The length of one unit of the coordinates in metres; for angles, at the equator."""
        return self._properties.unit

    @property
    def period(self) -> float | None:
        """The difference in x after one trip around the Earth, such as 360 for degrees.

        It is `None` unless the CRS covers the world, with x jumping at the antimeridian.
        """
        return self._properties.period

    def to_lonlat(self, xy: Floats) -> Floats:
        """Transform points (n, 2) from this CRS to WGS 84 longitude and latitude."""
        return transform(xy, WGS84 if self._properties.is_wgs84 else self.definition, WGS84)

    def extended(self, xy: Floats, lonlat: Floats, added_xy: Floats) -> tuple[Floats, Floats]:
        """Append points to a table of vertices that is kept both in this CRS and in degrees.

        Args:
            xy: (n, 2) the vertices in this CRS.
            lonlat: (n, 2) the same in degrees. In WGS 84 it may be the very array `xy`.
            added_xy: (m, 2) more points in this CRS.

        Returns:
            Both tables (n + m, 2). They are one array if they were before, which saves memory.
        """
        all_xy = np.vstack([xy, added_xy])
        return all_xy, all_xy if lonlat is xy else np.vstack([lonlat, self.to_lonlat(added_xy)])

    def from_lonlat(self, lonlat: Floats) -> Floats:
        """Transform WGS 84 longitudes and latitudes (n, 2) into this CRS."""
        return transform(lonlat, WGS84, WGS84 if self._properties.is_wgs84 else self.definition)

    def into(self, other: Crs, xy: Floats) -> Floats:
        """Transform points (n, 2) from this CRS into the `other`."""
        return transform(xy, self.definition, other.definition)

    def checked_lonlat(self, xy: Floats, what: str) -> Floats:
        """Transform a user's points to longitude and latitude, and detect a wrongly assigned CRS.

        Args:
            xy: (n, 2) points that are said to be in this CRS.
            what: Names the points at the start of a message, as in "The road layer".

        Returns:
            (n, 2) WGS 84 degrees: `xy` itself if this CRS is WGS 84.

        Raises:
            InputError: A coordinate is not finite, or is no place on Earth in this CRS.
        """
        if not np.isfinite(xy).all():
            raise InputError(
                f"{what} has a coordinate that is NaN or infinite. Correct or remove it."
            )
        lonlat = np.asarray(xy, dtype=float) if self._properties.is_wgs84 else self.to_lonlat(xy)
        wrong = ~((np.abs(lonlat[:, 0]) <= 360) & (np.abs(lonlat[:, 1]) <= 90))
        if not wrong.any() and not self.geographic and len(xy):
            # Many projections give a result for any input, but only a real place transforms back
            # to where it was. Testing the outermost points is enough.
            outermost = np.concatenate([xy.argmin(axis=0), xy.argmax(axis=0)])
            drift = self.offsets(xy[outermost], self.from_lonlat(lonlat[outermost]))
            wrong[outermost] = ~(np.hypot(*drift.T) * self.unit < _LARGEST_ROUND_TRIP_ERROR)
        if wrong.any():
            x, y = xy[wrong.argmax()]
            raise InputError(
                f"{what} has the coordinate {x:.10g}, {y:.10g}, which cannot be in the CRS "
                f"{self.name}. Assign the CRS that the coordinates are really in, and check that "
                "x (east) comes before y (north)."
            )
        return lonlat

    def offsets(self, origin_xy: Floats, xy: Floats) -> Floats:
        """Subtract points, taking the short way where that crosses the antimeridian.

        Args:
            origin_xy: (n, 2) where each offset starts.
            xy: (n, 2) where it ends.

        Returns:
            (n, 2) `xy - origin_xy`, in the units of this CRS.
        """
        offsets = xy - origin_xy
        if self.period is not None:
            with np.errstate(invalid="ignore"):
                offsets[..., 0] -= self.period * np.round(offsets[..., 0] / self.period)
        return offsets

    def scales(self, xy: Floats) -> Floats:
        """Measure the local scale of this CRS: the Jacobian of geocentric coordinates by x and y.

        Args:
            xy: (n, 2) where to measure, by finite differences of about one metre.

        Returns:
            (n, 3, 2) metres per unit. For a small offset from point `i`, the length of
            `scales[i] @ offset` is its ground distance.
        """
        step = 1 / self._properties.unit
        inward = np.where(xy > 0, -step, step)  # never past a pole or the antimeridian
        if self.geographic:  # on a pole itself, x has no scale
            xy = xy + inward * [0, 1e-3]
        probes = np.concatenate([xy, xy + inward * [1, 0], xy + inward * [0, 1]])
        here, along_x, along_y = np.split(geocentric(self.to_lonlat(probes)), 3)
        scales: Floats = np.stack([along_x - here, along_y - here], axis=2) / inward[:, None, :]
        return scales
