"""The files that are made once from an OpenStreetMap file: its base map, and its names.

QGIS reads an OpenStreetMap file from its start for every view of the map. So the roads are copied
to a GeoPackage, which has a spatial index. It has a table for each range of scales, so that a view
of a whole country reads only the main roads. Routes are never searched on this copy.

The files are an entry of the cache, and share its size limit with the networks.
"""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely
from osgeo import gdal, ogr, osr

from ..algorithms.cache_settings import cache_folder
from ..algorithms.layers.read_back import close_dataset, gdal_failures
from ..core.arrays import Geometries, batches
from ..core.progress import Progress
from ..core.sources.fingerprints import digest_of
from ..core.sources.gazetteer import NamedPoint
from ..core.sources.osm.base_map import MapContent, read_map
from ..core.store.drafts import drafted, explaining_failure
from ..texts import tr

__all__ = ["ROAD_TABLES", "MapFiles"]

ROAD_TABLES = {  # the classes in each, most important first
    "main_roads": ("motorway", "primary"),
    "regional_roads": ("secondary", "tertiary", "ferry"),
    "streets": ("street",),
    "paths": ("service", "path"),
}
_GEOPACKAGE = "map.gpkg"
_FORMAT = 1  # files of another are made again
_BATCH = 5_000  # features


class MapFiles:
    """The entry of the cache that belongs to one OpenStreetMap file, as that is now.

    Attributes:
        source: The OpenStreetMap file.
        title: Its name without the endings.
        geopackage: Has the `ROAD_TABLES` and `places`, each with the fields `kind` and `name`.
    """

    def __init__(self, source: Path) -> None:
        self.source = source.absolute()
        self.title = source.name.partition(".")[0] or source.name
        self._cache = cache_folder()  # a map needs its files, even if no networks are kept
        self._key = _key_of(source)
        self._folder = self._cache.entry(self._key, "map")
        self.geopackage = self._folder / _GEOPACKAGE
        self._names = self._folder / "names.json"

    @property
    def exist(self) -> bool:
        """Whether the files are there."""
        return os.path.isfile(self.geopackage) and os.path.isfile(self._names)  # noqa: PTH113 - Path raises where it may not look

    def make(self, progress: Progress) -> MapFiles:
        """Write the files unless they exist. Raises `InputError` if that fails."""
        if self.exist:
            return self
        content = read_map(self.source, progress.part(0, 0.3))
        locations = content.locations(progress.part(0.3, 0.4))
        what = tr("The base map")
        with explaining_failure(what, self._folder):
            self._cache.remove(self._folder)  # what is left of a damaged one
            with self._cache.new_entry(self._key, "map") as folder:
                with drafted(what, folder / _GEOPACKAGE) as draft:
                    _write_geopackage(draft, content, progress.part(0.4, 1))
                (folder / self._names.name).write_text(json.dumps(locations), "utf-8")
                size = sum(file.stat().st_size for file in folder.iterdir())
                self._cache.shrink(self._cache.most_bytes - size)
        return self

    def locations(self, progress: Progress) -> list[NamedPoint]:
        """Return the source's names: from the files if those are sound, or else from itself."""
        locations = self._stored_locations() if self.exist else None
        if locations is None:
            content = read_map(self.source, progress.part(0, 0.7))
            locations = content.locations(progress.part(0.7, 1))
        return locations

    def _stored_locations(self) -> list[NamedPoint] | None:
        try:
            return list(map(NamedPoint._make, json.loads(self._names.read_text("utf-8"))))
        except (OSError, TypeError, ValueError):
            return None


def _key_of(source: Path) -> str:
    """Return a digest that changes with the file."""
    try:
        state = source.stat()
    except OSError:  # reading the file will say why
        return digest_of(str(source))
    return digest_of(_FORMAT, str(source.resolve()), state.st_size, state.st_mtime_ns)


def _write_geopackage(path: Path, content: MapContent, progress: Progress) -> None:
    """Write all tables. GDAL fails by a return value or by `RuntimeError`; this by `OSError`."""
    dataset = None
    try:
        dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
        if dataset is None:
            raise OSError(gdal.GetLastErrorMsg())
        dataset.StartTransaction()
        done = 0.0
        for table, classes in ROAD_TABLES.items():
            rows = np.flatnonzero([kind in classes for kind in content.classes]).tolist()
            values = [(content.classes[row], content.names[row]) for row in rows]
            share = len(rows) / len(content.lines)
            part = progress.part(done, done + share)
            _write_table(dataset, table, ogr.wkbMultiLineString, content.lines[rows], values, part)
            done += share
        places = content.places
        values = list(zip(places.kinds, places.names))
        points = np.asarray(shapely.points(places.lonlat))
        _write_table(dataset, "places", ogr.wkbPoint, points, values, progress.part(1, 1))
        if dataset.CommitTransaction() != ogr.OGRERR_NONE:
            raise OSError(gdal.GetLastErrorMsg())
    except RuntimeError as error:
        raise OSError(str(error)) from None
    finally:
        if dataset is not None:
            with gdal_failures():
                close_dataset(dataset)


def _write_table(
    dataset: ogr.DataSource,
    name: str,
    shape_type: int,
    shapes: Geometries,
    values: Sequence[tuple[str, str]],
    progress: Progress,
) -> None:
    degrees = osr.SpatialReference()
    degrees.ImportFromEPSG(4326)
    table = dataset.CreateLayer(name, degrees, shape_type)
    if table is None:
        raise OSError(gdal.GetLastErrorMsg())
    for field in ("kind", "name"):
        table.CreateField(ogr.FieldDefn(field, ogr.OFTString))
    feature = ogr.Feature(table.GetLayerDefn())
    for batch in batches(len(shapes), _BATCH):
        progress.check(batch.start / len(shapes))
        part = shapes[batch].copy()
        is_single = shapely.get_type_id(part) == shapely.GeometryType.LINESTRING
        if is_single.any():
            part[is_single] = shapely.multilinestrings(part[is_single, None])
        for wkb, (kind, label) in zip(shapely.to_wkb(part).tolist(), values[batch]):
            feature.SetFID(ogr.NullFID)
            feature.SetFieldString(0, kind)
            feature.SetFieldString(1, label)
            feature.SetGeometryDirectly(ogr.CreateGeometryFromWkb(wkb))
            if table.CreateFeature(feature) != ogr.OGRERR_NONE:
                raise OSError(gdal.GetLastErrorMsg())
