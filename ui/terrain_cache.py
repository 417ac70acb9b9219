"""Keep the panel's terrain between clicks, when it searches a cost raster in place of roads."""

from __future__ import annotations

import os
from contextlib import suppress

from ..core.options.terrain import TerrainRasters
from ..core.progress import Progress
from ..core.terrain.model import Terrain
from ..core.terrain.reading import read_terrain

__all__ = ["CachedTerrain"]


class CachedTerrain:
    """Some rasters, and their terrain once a task has read them. One task at a time.

    Attributes:
        warnings: Those of the reading, which are shown with every trip.
    """

    def __init__(self, rasters: TerrainRasters) -> None:
        self._rasters = rasters
        self._versions = _versions_of(rasters)
        self._terrain: Terrain | None = None
        self.warnings: list[str] = []

    def holds(self, rasters: TerrainRasters) -> bool:
        """Return whether these are its rasters, and their files have not been written since."""
        return rasters == self._rasters and _versions_of(rasters) == self._versions

    @property
    def is_read(self) -> bool:
        """Whether `terrain` returns at once."""
        return self._terrain is not None

    def terrain(self, progress: Progress) -> Terrain:
        """Return the terrain, which is read on the first call."""
        if self._terrain is None:
            self._terrain = read_terrain(self._rasters, progress)
        return self._terrain


def _versions_of(rasters: TerrainRasters) -> list[tuple[int, int]]:
    """Return the size and the time of each raster that is a plain file."""
    versions = []
    for raster in filter(None, (rasters.cost, rasters.elevation)):
        with suppress(OSError, ValueError):
            status = os.stat(raster.path)  # noqa: PTH116 - it may be any address that GDAL opens
            versions.append((status.st_size, status.st_mtime_ns))
    return versions
