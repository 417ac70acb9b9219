"""Check a GeoPackage table, and read all of it in bulk through GDAL's Arrow stream.

That is some twenty times as fast as asking QGIS feature by feature. GDAL reports a failure by
returning `None`, or by raising `RuntimeError` once `gdal.UseExceptions()` was called, as Processing
does from QGIS 3.44. Everything here allows for both.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any, NamedTuple

from osgeo import gdal, ogr

from ...core.formats.geopackage import check_statement, damage_error

__all__ = ["Batch", "GeoPackageTable", "open_dataset"]

_BATCH_FEATURES = 5_000
_PLAIN_TYPES = (ogr.OFTInteger, ogr.OFTInteger64, ogr.OFTReal, ogr.OFTString)


class Batch(NamedTuple):
    """Some consecutive features, as plain values.

    Attributes:
        ids: The id of each feature.
        wkb: Its geometry as well-known binary, or `None`.
        values: One list for each field that was asked for.
    """

    ids: list[int]
    wkb: list[Any]
    values: list[list[object]]


def open_dataset(address: str) -> gdal.Dataset | None:
    """Return the vector dataset at a path or a /vsi… address, or `None` if GDAL cannot open it."""
    try:
        return gdal.OpenEx(address, gdal.OF_VECTOR)
    except RuntimeError:
        return None


@dataclass(frozen=True)
class GeoPackageTable:
    """One table of a GeoPackage, as it is saved.

    Attributes:
        address: The file's path, or its /vsizip/ address inside an archive.
        layer: The table's name, or its position among the file's layers.
    """

    address: str
    layer: str | int = 0

    def _opened(self) -> tuple[gdal.Dataset, ogr.Layer | None]:
        """Return the dataset, which keeps the layer alive, and the layer if it opens."""
        dataset = open_dataset(self.address)
        try:
            return dataset, None if dataset is None else dataset.GetLayer(self.layer)
        except RuntimeError:
            return dataset, None

    def require_intact(self) -> None:
        """Raise `InputError` if a page of the table is damaged."""
        dataset, layer = self._opened()
        if layer is None:
            return
        try:
            # A view may read any table.
            table = None if layer.GetName() in _view_names(dataset) else layer.GetName()
            result = dataset.ExecuteSQL(check_statement(table))
        except RuntimeError as error:
            result = None
            gdal.ErrorReset()
            message = str(error)
        else:
            message = gdal.GetLastErrorMsg()
        if result is None:  # a locked file, for one, is not damaged
            is_damaged = "malformed" in message
        else:
            is_damaged = _first_value(result) != "ok"
            dataset.ReleaseResultSet(result)
        if is_damaged:
            raise damage_error(PurePath(self.address).name)

    def batches(self, fields: Sequence[str]) -> Iterator[Batch] | None:
        """Read the table in bulk.

        Args:
            fields: The columns to read.

        Returns:
            The features in batches, or `None` where QGIS might read them differently. If the
            stream fails, the batches end early: compare their rows with the layer's count.
        """
        dataset, layer = self._opened()
        try:
            if layer is None or not layer.GetFIDColumn() or not _has_streams(layer):
                return None
            plain_fields = {
                field.GetName()
                for field in layer.schema
                if field.GetType() in _PLAIN_TYPES and field.GetSubType() == ogr.OFSTNone
            }
            if not plain_fields.issuperset(fields):
                return None
            names = [field.GetName() for field in layer.schema]
            layer.SetIgnoredFields([name for name in names if name not in fields])
        except RuntimeError:  # as when one of the file's tables of metadata is damaged
            return None
        return _stream(dataset, layer, fields)


def _view_names(dataset: gdal.Dataset) -> list[str]:
    """Return the names of the file's SQL views."""
    result = dataset.ExecuteSQL("SELECT name FROM sqlite_master WHERE type = 'view'")
    if result is None:
        return []
    try:
        return [row.GetField(0) for row in result]
    finally:
        dataset.ReleaseResultSet(result)


def _first_value(result: ogr.Layer) -> object:
    """Return the first value of a query's result, or `None` if the query fails."""
    try:
        row = result.GetNextFeature()
    except RuntimeError:
        return None
    return None if row is None else row.GetField(0)


def _has_streams(layer: ogr.Layer) -> bool:
    try:
        from osgeo import gdal_array  # noqa: F401
    except ImportError:  # GDAL was built for another numpy
        return False
    return hasattr(layer, "GetArrowStreamAsNumPy")  # from GDAL 3.6


def _stream(dataset: gdal.Dataset, layer: ogr.Layer, fields: Sequence[str]) -> Iterator[Batch]:
    """Yield the batches. Holding the dataset keeps its layer alive."""
    try:
        remaining = layer.GetFeatureCount()
        options = [f"MAX_FEATURES_IN_BATCH={_BATCH_FEATURES}"]
        for batch in layer.GetArrowStreamAsNumPy(options=options):
            ids = batch[layer.GetFIDColumn()].tolist()
            values = [[_decoded(value) for value in batch[name].tolist()] for name in fields]
            wkb = [data or None for data in batch[layer.GetGeometryColumn()].tolist()]
            yield Batch(ids, wkb, values)
            remaining -= len(ids)
            if not ids or remaining < 0:  # after an error, GDAL starts again instead of ending
                return
    except RuntimeError:
        return


def _decoded(value: object) -> object:
    return value.decode(errors="replace") if isinstance(value, bytes) else value
