"""The files that are made once from an OpenStreetMap file: its base map, and its names.

QGIS reads an OpenStreetMap file from its start for every view of the map. So the roads are copied
to a GeoPackage, which has a spatial index. It has a table for each range of scales, so that a view
of a whole country reads only the main roads. Routes are never searched on this copy.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely
from osgeo import gdal, ogr, osr
from qgis.core import QgsApplication

from ..core.arrays import Geometries, batches
from ..core.errors import InputError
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
_FORMAT = 1  # files of another are made again
_BATCH = 5_000  # features


class MapFiles:
    """The folder in the user's profile that belongs to one OpenStreetMap file.

    Attributes:
        source: The OpenStreetMap file.
        title: Its name without the endings.
        geopackage: Has the `ROAD_TABLES` and `places`, each with the fields `kind` and `name`.
    """

    def __init__(self, source: Path) -> None:
        self.source = source.absolute()
        self.title = source.name.partition(".")[0] or source.name
        maps = Path(QgsApplication.qgisSettingsDirPath(), "dissimilar_routes", "maps")
        self._folder = maps / f"{self.title[:40]}-{digest_of(str(source.resolve()))[:12]}"
        self.geopackage = self._folder / "map.gpkg"
        self._names = self._folder / "names.json"
        self._stamp = self._folder / "stamp.txt"  # written last

    @property
    def is_current(self) -> bool:
        """Whether the files are there, and were made from the source as it is now."""
        try:
            is_same = self._stamp.read_text("utf-8") == self._source_stamp()
        except (InputError, OSError, ValueError):
            return False
        return is_same and self.geopackage.is_file() and self._names.is_file()

    def make(self, progress: Progress) -> MapFiles:
        """Write the files unless they are current. Raises `InputError` if that fails."""
        if self.is_current:
            return self
        stamp = self._source_stamp()
        content = read_map(self.source, progress.part(0, 0.3))
        locations = content.locations(progress.part(0.3, 0.4))
        what = tr("The base map")
        with explaining_failure(what, self._folder):
            self._folder.mkdir(parents=True, exist_ok=True)
            self._stamp.unlink(missing_ok=True)
            with drafted(what, self.geopackage) as draft:
                _write_geopackage(draft, content, progress.part(0.4, 1))
            self._names.write_text(json.dumps(locations), "utf-8")
            self._stamp.write_text(stamp, "utf-8")
        return self

    def locations(self, progress: Progress) -> list[NamedPoint]:
        """Return the source's names: from the files if those are sound, or else from itself."""
        locations = self._stored_locations() if self.is_current else None
        if locations is None:
            content = read_map(self.source, progress.part(0, 0.7))
            locations = content.locations(progress.part(0.7, 1))
        return locations

    def _stored_locations(self) -> list[NamedPoint] | None:
        try:
            return list(map(NamedPoint._make, json.loads(self._names.read_text("utf-8"))))
        except (OSError, TypeError, ValueError):
            return None

    def _source_stamp(self) -> str:
        try:
            state = self.source.stat()
        except OSError as error:
            raise InputError(f"'{self.source}' cannot be read: {error.strerror}.") from error
        return digest_of(_FORMAT, state.st_size, state.st_mtime_ns)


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
            (getattr(dataset, "Close", None) or dataset.Destroy)()  # `Close` is from GDAL 3.8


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
