"""Writing the synthetic sample region to files: three GeoPackages and four GeoTIFFs."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import shapely
from osgeo import gdal, ogr, osr

from ..core.arrays import Floats
from ..core.errors import InputError
from .land import HEIGHT
from .region import CAPACITIES, CELL, SPEEDS_KMH, Region, make_region

__all__ = ["FILE_NAMES", "SampleFiles", "write_sample"]

# UTM zone 26N. The region lies in the open Atlantic, so that no base map makes it look real.
_EPSG = 32626
_ORIGIN = np.array([480_000.0, 5_000_000.0])
_DEFAULT_SEED = 0
FILE_NAMES = {
    "roads": "synthetic_roads.gpkg",
    "river": "synthetic_river.gpkg",
    "places": "synthetic_places.gpkg",
    "population": "synthetic_population.tif",
    "elevation": "synthetic_elevation.tif",
    "cost": "synthetic_cost.tif",
    "flood": "synthetic_flood.tif",
}
_RASTERS = {
    "population": "People per cell",
    "elevation": "Metres",
    "cost": "Cost per metre",
    "flood": "Metres of water",
}
_NODATA = -9999.0


@dataclass(frozen=True)
class SampleFiles:
    """Where the sample is. Each GeoPackage holds one layer, named like the file."""

    roads: Path  # lines: name, kind, speed_kmh, capacity, bridge, oneway ("yes": forward only)
    river: Path  # one line: name
    places: Path  # points: name, kind, population
    population: Path  # people per cell
    elevation: Path  # metres
    cost: Path  # of a metre of pipeline; nodata in the nature reserves
    flood: Path  # metres of water; nodata on dry land
    crs: str  # of all the files and both points
    start: tuple[float, float]
    end: tuple[float, float]


def write_sample(folder: Path, *, seed: int = _DEFAULT_SEED) -> SampleFiles:
    """Generate the sample region and write it. An earlier sample in the folder is replaced.

    Args:
        folder: Where the files go. It is created if necessary.
        seed: The same seed gives the same region.

    Returns:
        The paths of the files, their CRS, and a start and an end for a trip.

    Raises:
        InputError: The files cannot be written.
    """
    region = make_region(seed)
    (start_x, start_y), (end_x, end_y) = (_ORIGIN + np.array([region.start, region.end])).tolist()
    files = SampleFiles(
        **{part: folder / name for part, name in FILE_NAMES.items()},
        crs=f"EPSG:{_EPSG}",
        start=(start_x, start_y),
        end=(end_x, end_y),
    )
    note = f"Synthetic data, made by Dissimilar Routes from seed {seed}. It shows no real place."
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=folder) as name, ExitStack() as stack:
            # GDAL 3.7 and later can raise errors here without changing the whole process's mode.
            for module in (gdal, ogr, osr):
                if hasattr(module, "ExceptionMgr"):
                    stack.enter_context(module.ExceptionMgr())
            draft = Path(name)
            _write_vectors(draft, files, region, note)
            for part, description in _RASTERS.items():
                _write_raster(draft / FILE_NAMES[part], getattr(region, part), description, note)
            for file_name in FILE_NAMES.values():
                (draft / file_name).replace(folder / file_name)
    except (OSError, RuntimeError) as error:
        raise InputError(
            f"The sample cannot be written to {folder} ({error}). Choose a folder that you can "
            "write to, and close any earlier sample that is open from it."
        ) from error
    return files


def _write_vectors(draft: Path, files: SampleFiles, region: Region, note: str) -> None:
    """Write the roads, the places and the river into the folder `draft`."""
    roads = region.roads
    places = region.places
    road_fields: dict[str, Sequence[str | int]] = {
        "name": [road.name for road in roads],
        "kind": [road.kind for road in roads],
        "oneway": ["yes" if road.oneway else "no" for road in roads],
        "speed_kmh": [SPEEDS_KMH[road.kind] for road in roads],
        "capacity": [CAPACITIES[road.kind] for road in roads],
        "bridge": ["yes" if road.line.intersects(region.river) else "no" for road in roads],
    }
    place_fields: dict[str, Sequence[str | int]] = {
        "name": [place.name for place in places],
        "kind": [place.kind for place in places],
        "population": [place.people for place in places],
    }
    centres = shapely.points([place.centre for place in places])
    _write_layer(draft / files.roads.name, [road.line for road in roads], road_fields, note)
    _write_layer(draft / files.places.name, centres, place_fields, note)
    _write_layer(draft / files.river.name, [region.river], {"name": ["River Wend"]}, note)


def _write_layer(
    path: Path,
    geometries: Sequence[shapely.Geometry],
    fields: dict[str, Sequence[str | int]],
    note: str,
) -> None:
    """Write a GeoPackage of one layer, which has `note` as its description."""
    placed = shapely.transform(geometries, lambda xy: xy + _ORIGIN)
    shape = ogr.wkbPoint if placed[0].geom_type == "Point" else ogr.wkbLineString
    dataset = _create("GPKG", path, 0, 0, 0, gdal.GDT_Unknown)
    layer = dataset.CreateLayer(path.stem, _spatial_reference(), shape, [f"DESCRIPTION={note}"])
    for name, values in fields.items():
        kind = ogr.OFTString if isinstance(values[0], str) else ogr.OFTInteger
        layer.CreateField(ogr.FieldDefn(name, kind))
    definition = layer.GetLayerDefn()
    layer.StartTransaction()
    for wkb, *row in zip(shapely.to_wkb(placed), *fields.values()):
        feature = ogr.Feature(definition)
        feature.SetGeometryDirectly(ogr.CreateGeometryFromWkb(wkb))
        for index, value in enumerate(row):
            feature.SetField(index, value)
        _check(layer.CreateFeature(feature))
    _check(layer.CommitTransaction())


def _write_raster(path: Path, values: Floats, description: str, note: str) -> None:
    """Write a grid (rows, columns) as a GeoTIFF, with nodata for NaN."""
    rows, columns = values.shape
    dataset = _create("GTiff", path, columns, rows, 1, gdal.GDT_Float32, ["COMPRESS=DEFLATE"])
    dataset.SetGeoTransform((_ORIGIN[0], CELL, 0, _ORIGIN[1] + HEIGHT, 0, -CELL))
    dataset.SetSpatialRef(_spatial_reference())
    dataset.SetMetadataItem("TIFFTAG_IMAGEDESCRIPTION", note)
    band = dataset.GetRasterBand(1)
    band.SetDescription(f"{description} (synthetic)")
    if np.isnan(values).any():
        _check(band.SetNoDataValue(_NODATA))
        values = np.nan_to_num(values, nan=_NODATA)
    # As bytes, since GDAL's numpy bridge is missing or mismatched in some installations.
    _check(band.WriteRaster(0, 0, columns, rows, values.astype(np.float32).tobytes()))
    _check(band.FlushCache())


def _create(driver: str, path: Path, *arguments: object) -> Any:
    """Return a new GDAL dataset. It is closed when the last reference to it goes."""
    dataset = gdal.GetDriverByName(driver).Create(str(path), *arguments)
    _check(dataset is None)
    return dataset


def _check(failure: int | None) -> None:
    """Raise GDAL's last error if one of its calls reported a failure."""
    if failure:
        raise OSError(gdal.GetLastErrorMsg())


def _spatial_reference() -> Any:
    """Return the sample's CRS for GDAL."""
    reference = osr.SpatialReference()
    _check(reference.ImportFromEPSG(_EPSG))
    return reference
