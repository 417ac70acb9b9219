"""The outputs of one run, each of which appears whole or not at all.

An algorithm gets this by declaring a destination parameter and writing through `Outputs`:
`sink` for a layer or table, `file` for a raster or any other file, and `report` for a web page.

1. Before the work, every destination is checked.
2. During the work, files are written as drafts beside their destinations.
3. After the work, all drafts are checked, and only then are they put in place.
"""

from __future__ import annotations

import errno
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureSink,
    QgsField,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsVectorFileWriter,
)

from ...core.errors import CancelledError, DissimilarRoutesError, InputError
from ...core.progress import Progress
from ...core.report.navigation import FORMATS
from ...core.report.stops import TripStop
from ...core.store.drafts import explaining_failure
from ...core.store.identity import same_file
from .compat import LINES, WkbType
from .destinations import Location, destination_of, output_location
from .file_output import FileOutput, require_usable, save_credits
from .loading import load_on_completion, style_on_loading
from .navigation_file import NavigationFile
from .overwriting import OverwriteGuard
from .read_back import require_features
from .writing import DeferredWriter, Sink, fields_of, text_filter

__all__ = ["Outputs"]

# A copied GeoPackage key would put the features back in their old order.
_NEW_KEYS = QgsFeatureSink.SinkFlag.RegeneratePrimaryKey
# Drawings, which are never begun: on a full disk, GDAL's DXF writer can crash QGIS.
_WITHOUT_FIELDS = ".dxf", ".dgn"


@dataclass
class _Output:
    """An output that has been begun."""

    address: str = ""  # of its draft; without a draft, QGIS's id or address of the layer
    file: FileOutput | None = None
    sink: Sink | None = None
    layer: str | None = None  # its name in a file that has several
    is_checked: bool = False


class Outputs:
    """The outputs of one run.

    Attributes:
        written: The layer id or the path of each published output, by the parameter's name.
        credits: Whose data the inputs are. Reports, GPX, KML, GeoPackages and loaded layers say so.
        stops: Those of the run's trip, if it has one. They become a GPX file's waypoints.
    """

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        progress: Progress,
    ) -> None:
        self._algorithm = algorithm
        self._parameters = parameters
        self._context = context
        self._progress = progress
        self._places: dict[str, Location] = {}  # of the outputs that are written as drafts
        self._begun: dict[str, _Output] = {}
        self._report_failure = ""
        self.written: dict[str, str] = {}
        self.credits: list[str] = []
        self.stops: list[TripStop] = []

    @contextmanager
    def writing(self, guard: OverwriteGuard) -> Iterator[None]:
        """Enclose the work. The outputs are published only if it ends without an error.

        Args:
            guard: Knows the files of the inputs.

        Raises:
            InputError: An output would destroy something, or cannot be written.
        """
        self._guard = guard
        self._claim_destinations()
        try:
            yield
            self._check()
            self._publish()
        finally:
            for name in list(self._begun):
                self._clear(name)
        if self._report_failure:
            self._tell_of_failed_report()

    def wanted(self, name: str) -> bool:
        """Return whether the user asked for an optional output."""
        declared = self._algorithm.parameterDefinition(name) is not None
        return declared and bool(destination_of(self._parameters, name, self._context))

    def sink(
        self,
        name: str,
        fields: Iterable[QgsField],
        wkb_type: Any = WkbType.NoGeometry,
        crs: QgsCoordinateReferenceSystem | None = None,
    ) -> Sink:
        """Begin an output layer or table.

        Args:
            name: The output's parameter.
            fields: Its fields.
            wkb_type: Its geometry type.
            crs: The CRS of its shapes, if it has any.

        Returns:
            The sink to add the features to.
        """
        place = self._places.get(name)
        ending = place.ending if place else ""
        fields = [QgsField(field) for field in fields]
        for field in fields:
            field.setName(text_filter(ending)(field.name()))
        crs = crs or QgsCoordinateReferenceSystem()
        with self._explaining(name):
            output = self._begin(name)
            make_writer = partial(self._writer, name, output, fields, wkb_type, crs)
            is_shared = output.file is not None and output.file.is_copy
            writer = DeferredWriter(make_writer) if is_shared else make_writer()
        output.sink = Sink(
            writer,
            wkb_type,
            self._progress,
            name=name,
            destination=self._shown(name),
            ending=ending,
        )
        return output.sink

    @contextmanager
    def file(self, name: str) -> Iterator[Path]:
        """Write an output that is not a vector layer, such as a raster.

        Args:
            name: The output's parameter.

        Yields:
            The path to write to. Sidecar files may go beside it. An `OSError` in the block
            becomes a message that names the output.
        """
        with self._explaining(name):
            output = self._begin(name)
            if output.file is None:  # in GDAL's memory, or on a server
                output.address = destination_of(self._parameters, name, self._context)
            yield Path(output.address)

    def report(self, make_page: Callable[[], str], name: str = "REPORT") -> None:
        """Write a report, if it is wanted. If it fails or is cancelled, the other outputs stay.

        Args:
            make_page: Returns the HTML. Call this method after writing the other outputs.
            name: The output's parameter.
        """
        if not self.wanted(name):
            return
        self._check()
        try:
            page = make_page()
            with self.file(name) as path:
                path.write_text(page, encoding="utf-8")
            self._check()
        except CancelledError:
            self._clear(name)
            self._progress.warn("The report was cancelled. The routes are complete.")
        except Exception as error:  # noqa: BLE001 - no fault of the report may cost the routes
            self._clear(name)
            is_explained = isinstance(error, DissimilarRoutesError)
            self._report_failure = str(error) if is_explained else f"{name} failed: {error!r}."

    def _claim_destinations(self) -> None:
        """Find out where each output goes, and refuse what is sure to fail."""
        for definition in self._algorithm.destinationParameterDefinitions():
            name = definition.name()
            with self._explaining(name):
                place = output_location(self._algorithm, self._parameters, name, self._context)
                if place is None:
                    continue
                self._guard.claim(name, place)
                if definition.type() == "sink":
                    _require_fitting_format(definition, place.ending)
                if not self._appends(name):
                    require_usable(place)
                    self._places[name] = place

    def _shown(self, name: str) -> str:
        """Return an output's destination for a message. A database's may hold a password."""
        if name in self._places:
            return str(self._places[name].path)
        text = destination_of(self._parameters, name, self._context)
        return text.partition(":")[0] if "password" in text.lower() else text

    def _explaining(self, name: str) -> AbstractContextManager[None]:
        """Return a context in which an `OSError` becomes a message about this output."""
        return explaining_failure(name, self._shown(name))

    def _appends(self, name: str) -> bool:
        """Return whether a script asks QGIS to append the output to an existing layer."""
        value = self._parameters.get(name)
        return isinstance(value, QgsProcessingOutputLayerDefinition) and bool(value.useRemapping())

    def _begin(self, name: str) -> _Output:
        """Note an output as begun, and make its draft if it goes to a file."""
        output = _Output()
        if place := self._places.get(name):
            shared = (
                other.file
                for other in self._begun.values()
                if other.file
                and other.file.is_copy
                and same_file(other.file.place.path, place.path)
            )
            output.file = next(shared, None) or FileOutput(place)
            output.address = place.address(output.file.draft.path)
        self._begun[name] = output
        return output

    def _writer(
        self, name: str, output: _Output, fields: list[QgsField], wkb_type: Any, crs: Any
    ) -> Any:
        """Create the layer, and return what takes its features."""
        place = self._places.get(name)
        holds_lines = _is_lines(self._algorithm.parameterDefinition(name))
        if place and place.ending in FORMATS and holds_lines and not place.archive:
            output.layer = FORMATS[place.ending].layer or None
            transforms = self._context.transformContext()
            return NavigationFile(
                Path(output.address), fields, crs, transforms, self.credits, self.stops
            )
        if place and place.layer:
            return self._layer_writer(output, place, fields, wkb_type, crs)
        return self._qgis_sink(name, output, fields, wkb_type, crs)

    def _qgis_sink(
        self, name: str, output: _Output, fields: list[QgsField], wkb_type: Any, crs: Any
    ) -> Any:
        """Have Processing make the sink, in the draft if the output has one."""
        parameters = self._parameters
        if output.file is not None:
            draft = QgsProcessingOutputLayerDefinition(output.address)
            draft.createOptions = getattr(parameters[name], "createOptions", {})
            parameters = {name: draft}
        try:
            writer, output.address = self._algorithm.parameterAsSink(
                parameters, name, self._context, fields_of(fields), wkb_type, crs, _NEW_KEYS
            )
        except (QgsProcessingException, RuntimeError) as error:
            cause = str(error).removeprefix(f"Could not create layer {output.address}: ")
            raise OSError(errno.EIO, cause) from None
        if writer is None:
            raise InputError(self._algorithm.invalidSinkError(self._parameters, name))
        if wkb_type == WkbType.NoGeometry and output.address.lower().endswith(".shp"):
            output.address = f"{output.address[:-4]}.dbf"  # the only file that QGIS writes
        return writer

    def _layer_writer(
        self, output: _Output, place: Location, fields: list[QgsField], wkb_type: Any, crs: Any
    ) -> Any:
        """Make a writer for a named layer. Processing's own would keep the draft open."""
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName = QgsVectorFileWriter.driverForExtension(place.ending)
        options.layerName = output.layer = place.layer
        options.fileEncoding = "UTF-8"
        if place.geometry_column and place.ending in (".gpkg", ".sqlite"):
            options.layerOptions = [f"GEOMETRY_NAME={place.geometry_column}"]
        if Path(output.address).exists():
            actions = QgsVectorFileWriter.ActionOnExistingFile
            options.actionOnExistingFile = actions.CreateOrOverwriteLayer
        transforms = self._context.transformContext()
        # Otherwise GDAL does not see an earlier table without geometry, and so cannot replace it.
        gdal.SetThreadLocalConfigOption("SQLITE_LIST_ALL_TABLES", "YES")
        try:
            writer = QgsVectorFileWriter.create(
                output.address, fields_of(fields), wkb_type, crs, transforms, options, _NEW_KEYS
            )
        finally:
            gdal.SetThreadLocalConfigOption("SQLITE_LIST_ALL_TABLES", None)
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise OSError(errno.EIO, writer.errorMessage())
        return writer

    def _check(self) -> None:
        """Finish the outputs begun so far, and raise `InputError` unless they are all whole."""
        unchecked = {name: output for name, output in self._begun.items() if not output.is_checked}
        for output in unchecked.values():
            if output.sink is not None:
                output.sink.close()
        for name, output in unchecked.items():
            if output.file is not None:
                place = self._places[name]
                with self._explaining(name):
                    if output.sink is not None and place.ending == ".gpkg" and not place.archive:
                        save_credits(output.file.draft.path, self.credits)
                    output.file.draft.sync()
                    if output.sink is not None:
                        count = output.sink.count
                        require_features(
                            output.address, place.ending, output.layer, count, self._progress
                        )
                    self._guard.claim(name, place, output.file.final_files())
            output.is_checked = True

    def _publish(self) -> None:
        """Put the drafts in place, and have QGIS load and style the layers that it should."""
        for name, output in self._begun.items():
            if output.file is not None:
                with self._explaining(name):  # a file may have been opened since the run began
                    require_usable(self._places[name])
        published: list[FileOutput] = []
        for name, output in self._begun.items():
            result = source = output.address
            if output.file is not None:
                if output.file not in published:
                    with self._explaining(name):
                        output.file.publish()
                    published.append(output.file)
                result = output.file.final_name(output.address)
                source = f"{result}|layername={output.layer}" if output.layer else result
                if self._places[name].layer:
                    result = source
            if output.file is not None or output.sink is None:
                definition = self._algorithm.parameterDefinition(name)
                load_on_completion(self._context, source, definition, self._parameters[name])
            style_on_loading(self._context, source, self._algorithm.groupId(), name, self.credits)
            self.written[name] = result

    def _clear(self, name: str) -> None:
        """Remove an output's draft, and its temporary layer unless that was published."""
        output = self._begun.pop(name, None)
        if output is None:
            return
        if output.sink is not None:
            output.sink.release()
        if output.file is not None:
            output.file.draft.discard()
        elif name not in self.written:
            to_load = self._context.layersToLoadOnCompletion()
            to_load.pop(output.address, None)
            self._context.setLayersToLoadOnCompletion(to_load)
            self._context.temporaryLayerStore().removeMapLayer(output.address)

    def _tell_of_failed_report(self) -> None:
        """Fail the run, unless QGIS would then throw away its temporary layers."""
        message = f"{self._report_failure} The other outputs are complete."
        store = self._context.temporaryLayerStore()
        if all(store.mapLayer(result) is None for result in self.written.values()):
            raise InputError(message)
        self._progress.warn(message)


def _require_fitting_format(definition: Any, ending: str) -> None:
    """Raise `InputError` if the format with this ending cannot hold a vector output."""
    name = definition.name()
    if ending == ".gpx" and not _is_lines(definition):
        raise InputError(f"{name} holds no lines, so it cannot be GPX. Choose a GeoPackage.")
    if ending in _WITHOUT_FIELDS:
        raise InputError(
            f"{name} could not be written: a {ending} file cannot hold its fields. Choose a "
            "GeoPackage. To get a drawing, export that layer from QGIS afterwards."
        )


def _is_lines(definition: Any) -> bool:
    """Return whether a vector output is declared to hold lines."""
    return bool(definition.dataType() == LINES)
