"""Keep a gazetteer of the project's names, which is made in the background on first use.

The streets come from the road layer. The places come from its OpenStreetMap file, if it has one,
and from the project's point layers that have a field `name`, such as a layer of depots.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import shapely
from qgis.core import QgsProject, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..algorithms.layers.compat import WkbType
from ..algorithms.layers.project import BASE_MAP, osm_file_of
from ..algorithms.layers.road_layer import road_source
from ..algorithms.layers.snapshots import VectorSnapshot
from ..core.options.network import NetworkOptions
from ..core.options.vehicle import VehicleKind
from ..core.progress import Progress
from ..core.sources.fields import spelt
from ..core.sources.gazetteer import (
    PLACE_KINDS,
    Gazetteer,
    NamedPoint,
    Settlements,
    street_locations,
)
from ..core.sources.recognition import likely_fields, recognise
from ..core.sources.road_reader import read_roads
from ..texts import tr
from .background import Worker
from .form import Form
from .layer_watcher import LayerWatcher
from .map_files import MapFiles

__all__ = ["PlaceSearch"]

_LOCAL_PROVIDERS = "ogr", "memory", "delimitedtext", "spatialite", "gpx"


class _NameWatcher(LayerWatcher):
    """Only tells that a layer has changed."""

    def _forget(self) -> None:
        """Do nothing: `PlaceSearch` holds what was read."""


class PlaceSearch(QObject):
    """Follows the form's road layer, and forgets the names when a layer of them changes."""

    ready = pyqtSignal()
    failed = pyqtSignal(str)

    def __init__(self, parent: QObject, form: Form) -> None:
        super().__init__(parent)
        self._form = form
        self._gazetteer: Gazetteer | None = None
        self._made_from: object = None
        self._watchers: list[_NameWatcher] = []
        self._worker = Worker(self)
        self._worker.done.connect(self._keep)
        self._worker.failed.connect(self._fail)

    @property
    def busy(self) -> bool:
        """Whether the names are being read."""
        return self._worker.busy

    def gazetteer(self) -> Gazetteer | None:
        """Return the names. If they must be read first, return `None`, and later emit `ready`."""
        roads = self._form.roads.currentLayer()
        has_roads = isinstance(roads, QgsVectorLayer) and roads.isValid()
        file = osm_file_of(roads) if has_roads else None
        places = [
            layer
            for layer in QgsProject.instance().mapLayers().values()
            if _has_named_points(layer) and not (file and layer.customProperty(BASE_MAP))
        ]
        layers = [roads, *places] if has_roads else places
        made_from = [layer.id() for layer in layers], self._form.names.chosen
        if made_from != self._made_from:
            self.forget()
            self._made_from = made_from
            for layer in layers:
                self._watchers.append(watcher := _NameWatcher(self))
                watcher.watch(layer)
                watcher.outdated.connect(self._outdate)
            streets = MapFiles(file) if file else VectorSnapshot(roads) if has_roads else None
            points = list(map(VectorSnapshot, places))
            work = partial(_read_names, streets, self._form.names.chosen, points)
            self._worker.start(tr("Reading street and place names"), work)
        return self._gazetteer

    def forget(self, *, wait: bool = False) -> None:
        """Stop any reading, and give back the memory."""
        self._worker.stop(wait=wait)
        self._outdate()
        self._gazetteer = None
        while self._watchers:
            watcher = self._watchers.pop()
            watcher.watch(None)
            watcher.deleteLater()

    def _outdate(self) -> None:
        self._made_from = None

    def _keep(self, gazetteer: Gazetteer) -> None:
        self._gazetteer = gazetteer
        self.ready.emit()

    def _fail(self, error: str) -> None:
        self._outdate()
        self.failed.emit(error)


def _has_named_points(layer: Any) -> bool:
    return (
        isinstance(layer, QgsVectorLayer)
        and layer.isValid()
        and layer.crs().isValid()
        and layer.providerType() in _LOCAL_PROVIDERS
        and QgsWkbTypes.singleType(QgsWkbTypes.flatType(layer.wkbType())) == WkbType.Point
        and spelt("name", layer.fields().names()) is not None
        and osm_file_of(layer) is None
    )


def _read_names(
    roads: MapFiles | VectorSnapshot | None,
    name_field: str,
    point_layers: Sequence[VectorSnapshot],
    progress: Progress,
) -> Gazetteer:
    places = _places_in(point_layers, progress.part(0, 0.1))
    locations = places.locations()
    if isinstance(roads, MapFiles):
        locations += roads.locations(progress.part(0.1, 0.8))
    elif roads is not None:
        locations += _streets_in(roads, name_field, places, progress.part(0.1, 0.8))
    return Gazetteer(locations, progress.part(0.8, 1))


def _places_in(layers: Sequence[VectorSnapshot], progress: Progress) -> Settlements:
    """Return the named points. One that does not say what kind of place it is, is a locality."""
    names = []
    kinds = []
    lonlat = []
    for layer in layers:
        source = road_source(layer, NetworkOptions())
        name_field = str(spelt("name", source.fields()))
        kind_field = spelt("place|fclass|kind", source.fields()) or name_field
        features = source.read(list({name_field, kind_field}), progress.part(0, 0))
        xy, rows = shapely.get_coordinates(features.geometries, return_index=True)
        for row, point in zip(rows.tolist(), features.crs.to_lonlat(xy)):
            if (name := _text(features.columns[name_field][row])) and np.isfinite(point).all():
                kind = _text(features.columns[kind_field][row])
                names.append(name)
                kinds.append(kind if kind in PLACE_KINDS else "locality")
                lonlat.append(point)
    return Settlements(names, kinds, np.array(lonlat).reshape(-1, 2))


def _streets_in(
    layer: VectorSnapshot, name_field: str, places: Settlements, progress: Progress
) -> list[NamedPoint]:
    """Return the streets by the chosen field, or else by the data source or a usual field."""
    fields = layer.fields().names()
    if not name_field and recognise(fields) is not None:
        options = NetworkOptions(vehicle=VehicleKind.CAR)
        roads = read_roads(road_source(layer, options), options, None, progress.part(0, 0.7))[0]
        crs, lines, names = roads.crs, roads.geometries, [""] * len(roads.ids)
        if roads.name is not None:
            names = list(map(_text, roads.name.values))
        elif roads.attributes is not None:
            names = [roads.attributes.names[number] for number in roads.attributes.name]
    elif field := spelt(name_field, fields) or likely_fields(fields).get("name_field"):
        features = road_source(layer, NetworkOptions()).read([field], progress.part(0, 0.7))
        crs, lines = features.crs, features.geometries
        names = list(map(_text, features.columns[field]))
    else:
        return []
    return street_locations(names, lines, crs, places, None, progress.part(0.7, 1))


def _text(value: object) -> str:
    return "" if value is None else str(value).strip()
