"""Draw routes' buffer zones in true metres, and place them on a population raster.

A zone is all the ground within the buffer of a route. Zones are drawn on one Lambert azimuthal
equal-area plane, so their areas are true. Distances on it are true only near its centre. Farther
out, a route is cut into square patches; each part is buffered under a linear map that undoes the
local distortion, and the parts are united.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from .. import limits
from ..arrays import Floats, Geometries, batches
from ..errors import InputError
from ..geometry.geodesy import Crs
from ..population.raster import PopulationRaster
from ..progress import SILENT, Progress
from .plane import Plane, Tracks
from .shapes import buffered, intersected, polygons_only, united, with_coordinates

__all__ = ["Zones", "wholly_outside"]

_TRUE_RADIUS_M = 400_000  # within this of its centre, the plane's distances are true to 0.05 %
_PATCH_M = 40_000  # farther out, the distortion is undone in squares of this side
_BATCH = 16  # routes between checks for cancelling
_NOTICEABLE = 1e-6  # the share of a zone outside the raster that is more than rounding


@dataclass(frozen=True)
class Zones:
    """The ground within some distance of each of n routes, on one equal-area plane."""

    plane: Plane
    polygons: Geometries  # (n,)

    @classmethod
    def around(
        cls, lines: Geometries, crs: Crs, buffer: float, *, progress: Progress = SILENT
    ) -> Zones:
        """Draw the buffer zone of each route.

        Args:
            lines: (n,) LineStrings or MultiLineStrings.
            crs: Their CRS.
            buffer: The zone's width on each side, in metres.
            progress: Receives the fraction done, and can cancel.

        Returns:
            The zones, in metres on a plane centred on the routes.
        """
        if len(lines) == 0:
            return cls(Plane(0, 0), np.empty(0, dtype=object))
        tracks = Tracks.of(_canonical(lines), crs)
        ends = np.searchsorted(tracks.owner[tracks.part], np.arange(len(lines) + 1))
        polygons = np.empty(len(lines), dtype=object)
        patches = _Patches(tracks)
        for route in range(len(lines)):
            progress.check(route / len(lines))
            polygons[route] = patches.zone(slice(ends[route], ends[route + 1]), buffer)
        return cls(tracks.plane, polygons)

    @property
    def km2(self) -> Floats:
        """The area (n,) of each zone."""
        return np.asarray(shapely.area(self.polygons) / 1e6)

    def in_crs(
        self, crs: Crs, *, west: float | None = None, progress: Progress = SILENT
    ) -> Geometries:
        """Project the zones into another CRS.

        Args:
            crs: The target.
            west: Where x repeats around the Earth, the x at which the map begins.
            progress: Receives the fraction done, and can cancel.

        Returns:
            (n,) MultiPolygons, cut at the CRS's seam; None for one that the CRS cannot hold.
        """
        polygons = np.empty(len(self.polygons), dtype=object)
        for batch in batches(len(polygons), _BATCH):
            progress.check(batch.start / len(polygons))
            polygons[batch] = self.plane.export(self.polygons[batch], crs, west=west)
        return polygons

    def on_raster(
        self, raster: PopulationRaster, *, warn: bool = True, progress: Progress = SILENT
    ) -> Geometries:
        """Clip the zones to a population raster.

        Args:
            raster: The open raster.
            warn: Whether to warn if part of a zone lies outside it.
            progress: Receives the fraction done and the warning, and can cancel.

        Returns:
            (n,) polygons in cell coordinates, where x is the raster's column and y its row.

        Raises:
            InputError: If no zone touches the raster, or the zones cover too many of its cells.
        """
        whole = self.in_crs(raster.crs, west=raster.west, progress=progress.part(0, 0.8))
        if shapely.is_missing(whole).any():
            raise InputError(
                f"The routes' zones reach beyond what the population raster's CRS "
                f"({raster.crs.name}) can show. Check that the raster is of this region and that "
                "its CRS is right, or warp it to a local CRS with the resampling method 'sum'."
            )
        cells = with_coordinates(whole, raster.to_cells(shapely.get_coordinates(whole)))
        extent = shapely.box(0, 0, raster.shape[1], raster.shape[0])
        km2 = self.km2
        outside_km2 = np.zeros(len(cells))
        for route in np.flatnonzero(~shapely.covers(extent, shapely.envelope(cells))):
            progress.check(0.8 + 0.2 * route / len(cells))
            cells[[route]] = polygons_only(intersected(polygons_only(cells[[route]]), extent))
            kept = shapely.segmentize(cells[[route]], shapely.length(cells[route]) / 100 or 1)
            kept = with_coordinates(kept, raster.from_cells(shapely.get_coordinates(kept)))
            outside_km2[route] = km2[route] - self.plane.take(kept, raster.crs)[0].area / 1e6
        _check_cells(cells, raster)
        if warn and (outside_km2 > _NOTICEABLE * km2).any():
            progress.warn(
                f"{_percent(outside_km2.sum() / km2.sum())} of the zones' area lies outside the "
                f"{raster.noun} (up to {_percent((outside_km2 / km2).max())} of one route's "
                "zone), and nobody is counted there. Use data that covers all the zones."
            )
        return cells


def wholly_outside(raster: PopulationRaster) -> InputError:
    """Return the error for zones that touch no cell of a raster."""
    return InputError(
        f"The routes' zones lie wholly outside the {raster.noun}. Use data of this "
        f"region, and check that its CRS ({raster.crs.name}) and that of the lines are right."
    )


def _percent(share: float) -> str:
    return f"{100 * share:.1f} %" if share >= 0.001 else "under 0.1 %"


def _check_cells(cells: Geometries, raster: PopulationRaster) -> None:
    """Refuse zones, in cell coordinates, that cover none of the raster or too much of it."""
    if len(cells) == 0:
        return
    if shapely.is_empty(cells).all():
        raise wholly_outside(raster)
    left, top, right, bottom = shapely.total_bounds(cells)
    limits.RASTER_CELLS.check(min(shapely.area(cells).sum(), (right - left) * (bottom - top)))


def _canonical(lines: Geometries) -> Geometries:
    """Return lines merged and in a standard direction, so that equal routes get equal zones."""
    lines = np.array(lines, dtype=object)
    blank = shapely.is_missing(lines) | shapely.is_empty(lines)
    if blank.any():
        raise InputError(f"Route {blank.argmax() + 1} has no geometry. Remove it from the layer.")
    if np.isfinite(shapely.get_coordinates(lines)).all():  # else `Tracks.of` refuses them
        several = (shapely.get_num_geometries(lines) > 1) & (shapely.length(lines) > 0)
        lines[several] = shapely.line_merge(lines[several])
        lines = shapely.normalize(lines)
    return lines


class _Patches:
    """The squares of the plane that tracks cross, each with a linear map to true metres."""

    def __init__(self, tracks: Tracks) -> None:
        self._tracks = tracks
        self._far = np.hypot(*tracks.xy.T) > _TRUE_RADIUS_M  # (vertices,)
        if self._far.any():
            squares = np.floor(tracks.xy / _PATCH_M) @ [1, 1j]
            squares, self._patch = np.unique(squares, return_inverse=True)
            centres = (np.column_stack([squares.real, squares.imag]) + 0.5) * _PATCH_M
            scales = tracks.plane.crs.scales(centres)
            self._to_metres = np.linalg.cholesky(scales.transpose(0, 2, 1) @ scales)

    def zone(self, vertices: slice, buffer: float) -> shapely.Geometry:
        """Return the zone of the one route that has these vertices."""
        xy = self._tracks.xy[vertices]
        part = self._tracks.part[vertices]
        if not self._far[vertices].any():
            line = shapely.multilinestrings(shapely.linestrings(xy, indices=part - part[0]))
            return buffered(line, buffer)
        patch = self._patch[vertices]
        starts = np.flatnonzero(np.diff(patch, prepend=-1) | np.diff(part, prepend=-1))
        patch_zones = []
        for start, stop in zip(starts, [*starts[1:], len(xy)]):
            continues = stop < len(xy) and part[stop] == part[start]
            stretch = xy[start : stop + continues]
            if len(stretch) > 1:
                to_metres = self._to_metres[patch[start]]
                line = shapely.linestrings(stretch @ to_metres)
                zone = np.array([buffered(line, buffer)])
                back = shapely.get_coordinates(zone) @ np.linalg.inv(to_metres)
                patch_zones.append(with_coordinates(zone, back))
        return united(polygons_only(np.concatenate(patch_zones)))
