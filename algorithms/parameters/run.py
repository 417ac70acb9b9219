"""One run of an algorithm: its checked parameter values, its log and its outputs."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from enum import IntFlag
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProperty,
    QgsRectangle,
)

from ...core.errors import InputError
from ...core.formats.gpx import GPX_LINES, GPX_POINTS
from ...core.geometry.geodesy import Crs
from ...core.network import Network
from ...core.options import Option, Options
from ...core.options.network import NetworkOptions
from ...core.progress import Progress
from ...core.sources import ROAD_LAYER, Features, RoadSource, osm
from ...core.sources.credits import credit_of
from ..layers.compat import ANY_GEOMETRY, POINTS, WKT, plain
from ..layers.files import WholeText, opened, osm_path
from ..layers.reading import Layer, crs_of, read_table
from ..layers.road_layer import road_source
from ..layers.run_outputs import Outputs
from ..layers.snapshots import InputSnapshots, RasterSnapshot, VectorSnapshot
from ..layers.transforms import tied_crs

__all__ = ["Run"]

_Options = TypeVar("_Options", bound=Options)


class _FeedbackListener:
    """Passes the core's progress to Processing, which shows messages as plain text."""

    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self._feedback = feedback
        self._percent = 0
        self.bend = (0.5, 0.5)  # a fraction of the run, and the fraction of the bar that shows it
        self.warnings: list[str] = []

    def cancelled(self) -> bool:
        return bool(self._feedback.isCanceled())

    def advance(self, fraction: float) -> None:
        mark, shown = self.bend
        if fraction <= mark:
            fraction *= shown / mark
        else:
            fraction = 1 - (1 - fraction) * (1 - shown) / (1 - mark)
        if int(100 * fraction) > self._percent:
            self._percent = int(100 * fraction)
            self._feedback.setProgress(self._percent)

    def info(self, message: str) -> None:
        self._feedback.pushInfo(message)

    def warn(self, message: str) -> None:
        self.warnings.append(message)
        self._feedback.pushWarning(message)


class Run:
    """Reads parameters by name. Where QGIS would fall back silently, these methods refuse.

    A run may be in a worker thread, so it reads snapshots and never a layer of the project.

    Attributes:
        algorithm: The algorithm that runs.
        parameters: Its values, as they were given.
        context: Processing's context.
        inputs: The snapshots of the input layers, which `prepareAlgorithm` took.
        progress: Passes progress, the log and warnings to Processing.
        warnings: Every warning so far.
        outputs: Writes the results.
        network: The network with its closures, once `planner_of` has made it.
    """

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        inputs: InputSnapshots | None = None,
    ) -> None:
        self.algorithm = algorithm
        self.parameters = parameters
        self.context = context
        self.inputs = inputs or InputSnapshots(algorithm, parameters, context)
        self._listener = listener = _FeedbackListener(feedback)
        self._sources: dict[str, Any] = {}
        self.progress = Progress(listener)
        self.warnings = listener.warnings
        self.network: Network | None = None
        self.outputs = Outputs(algorithm, parameters, context, self.progress)
        self.outputs.credits = self.inputs.rights()

    def show_as(self, fraction: float, shown: float) -> None:
        """Make the progress bar stand at `shown` when `progress` reaches `fraction`.

        This corrects the shares of a run's steps, once it is known how long the first will take.
        """
        self._listener.bend = fraction, shown

    def given(self, name: str) -> bool:
        """Return whether a parameter has a value other than its default of nothing."""
        if self.algorithm.parameterDefinition(name) is None:  # QGIS ignores unknown names too
            return False
        value = plain(self.parameters.get(name))
        if isinstance(value, QgsProperty):
            value = plain(value.value(self.context.expressionContext())[0])
        return value is not None and not (isinstance(value, str) and not value.strip())

    def options(self, group: type[_Options], **given: Any) -> _Options:
        """Return a group of options. Those that the algorithm lacks have their defaults."""
        return group.read(self._value, **given)

    def _value(self, record: Option) -> Any:
        name = record.name
        default = record.default
        if not self.given(name):
            return default
        if isinstance(default, IntFlag):
            chosen = self.algorithm.parameterAsEnums(self.parameters, name, self.context)
            return sum(1 << index for index in set(chosen))
        if record.choices:
            return self.algorithm.parameterAsEnum(self.parameters, name, self.context)
        if isinstance(default, bool):
            return self.flag(name)
        return self.text(name) if isinstance(default, str) else self.number(name)

    def number(self, name: str) -> float:
        """Return a number."""
        return float(self.algorithm.parameterAsDouble(self.parameters, name, self.context))

    def flag(self, name: str) -> bool:
        """Return a yes or no."""
        return bool(self.algorithm.parameterAsBoolean(self.parameters, name, self.context))

    def text(self, name: str) -> str:
        """Return a text or a field name; empty if it is not set."""
        if name in self.parameters and plain(self.parameters[name]) is None:
            return ""  # QGIS 3.22 reads NULL as "0"
        return str(self.algorithm.parameterAsString(self.parameters, name, self.context) or "")

    def source(self, name: str) -> Any:
        """Return a vector layer's features, with its filter and "selected features only".

        Args:
            name: The layer's parameter.

        Returns:
            A `VectorSnapshot`, or an object with the same methods.

        Raises:
            InputError: The layer cannot be opened.
        """
        if name not in self._sources:
            self._sources[name] = self._open(name)
        return self._sources[name]

    def _open(self, name: str) -> VectorSnapshot | WholeText:
        types = self.algorithm.parameterDefinition(name).dataTypes()
        gpx_layers: Sequence[str] = GPX_POINTS if POINTS in types else GPX_LINES
        if ANY_GEOMETRY in types:
            gpx_layers = (*GPX_POINTS, *GPX_LINES)
        takes_points = POINTS in types or ANY_GEOMETRY in types
        roads_crs = (lambda: self.crs.toWkt(WKT)) if takes_points else None
        layer = opened(
            self.parameters.get(name),
            self.progress.part(0, 0),
            roads_crs,
            gpx_layers,
            is_roads=name == "INPUT",
        )
        snapshot = self.inputs.vectors.get(name)
        if layer is not None and layer.isValid():
            snapshot = VectorSnapshot(layer, with_extent=name != "INPUT")
        if snapshot is None:
            raise InputError(self.algorithm.invalidSourceError(self.parameters, name))
        if snapshot.origin.provider == "delimitedtext" and not snapshot.is_filtered:
            whole = WholeText(snapshot)
            return whole if whole.adds_rows else snapshot
        return snapshot

    @cached_property
    def roads(self) -> RoadSource:
        """INPUT as a road source. The network and every road column are read from it."""
        path = osm_path(self.parameters.get("INPUT"))
        source: RoadSource = (
            road_source(self.source("INPUT"), self.options(NetworkOptions))
            if path is None
            else osm.OsmFileSource(path)
        )
        self.outputs.credits.insert(0, credit_of(source))
        return source

    @cached_property
    def crs(self) -> QgsCoordinateReferenceSystem:
        """The CRS of the outputs: that of INPUT, which needs a geometry, or else of the raster."""
        if raster := self._main_raster:
            return raster.crs
        if osm_path(self.parameters.get("INPUT")):
            return QgsCoordinateReferenceSystem("EPSG:4326")
        return Layer.of(self.source("INPUT")).crs

    @property
    def _main_raster(self) -> RasterSnapshot | None:
        """The first raster that is given, if the algorithm has no INPUT."""
        has_input = self.algorithm.parameterDefinition("INPUT") is not None
        return None if has_input else next(iter(self.inputs.rasters.values()), None)

    def tied(self, crs: QgsCoordinateReferenceSystem, what: str, extent: QgsRectangle) -> Crs:
        """Return the CRS of another input, as the project relates it to that of INPUT.

        Args:
            crs: The other input's CRS.
            what: What messages call that input.
            extent: Its bounds, in its CRS.
        """
        if raster := self._main_raster:
            middle = [raster.extent.center()]
            return tied_crs(crs, what, extent, self.crs, middle, self.context.transformContext())
        request = QgsFeatureRequest().setNoAttributes().setLimit(1)
        is_file = osm_path(self.parameters.get("INPUT"))
        first = [] if is_file else Layer.of(self.source("INPUT")).features(request)
        roads = [road.geometry().boundingBox().center() for road in first if road.hasGeometry()]
        return tied_crs(crs, what, extent, self.crs, roads, self.context.transformContext())

    def table(self, name: str, fields: Sequence[str], what: str) -> Features:
        """Read a layer other than INPUT.

        Args:
            name: The layer's parameter.
            fields: The columns to read, spelt as the layer does.
            what: What messages call the layer, such as "The barrier layer".

        Returns:
            Its features, without Z, in its own CRS.
        """
        source = self.source(name)
        table = read_table(Layer.of(source), fields, what, self.progress.part(0, 0))
        return replace(table, crs=self.tied(source.sourceCrs(), what, source.sourceExtent()))

    def point(self, name: str, crs: QgsCoordinateReferenceSystem) -> tuple[float, float]:
        """Return a point in `crs`, which is also the CRS of a point that names none."""
        value = self.parameters.get(name)
        named = re.search(r"\[(.+)\]\s*$", value) if isinstance(value, str) else None
        if named:
            # QGIS would use the bare numbers if it could not transform them.
            named_crs = crs_of(QgsCoordinateReferenceSystem(named[1]), f"{name} ({value})")
            raw = self.algorithm.parameterAsPoint(self.parameters, name, self.context)
            named_crs.checked_lonlat(np.array([[raw.x(), raw.y()]]), name)
        point = self.algorithm.parameterAsPoint(self.parameters, name, self.context, crs)
        crs_of(crs, ROAD_LAYER).checked_lonlat(np.array([[point.x(), point.y()]]), name)
        return point.x(), point.y()
