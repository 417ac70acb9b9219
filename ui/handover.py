"""Hand the panel's trip to its algorithm: for a report at one click, or in the full dialog.

A `DialogLink` brings back what the user changes in the dialog.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import shapely
from qgis.core import (
    QgsApplication,
    QgsGeometry,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsReferencedPointXY,
)
from qgis.PyQt.QtCore import QObject, QUrl, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QWidget

from ..algorithms.layers.compat import WkbType
from ..algorithms.layers.reading import crs_of
from ..core.errors import InputError
from ..texts import tr
from .closure_layer import ClosureLayer
from .dialog_link import DialogLink
from .export import close_dialog, open_dialog, scratch_file
from .form import Form
from .map_tool import TripTool
from .network_cache import closed_areas
from .opener import Opener

__all__ = ["Handover"]


def _stop_names(tool: TripTool) -> dict[str, str]:
    """Return the names by which the stops were typed, as parameters of a report."""
    names = {"START_NAME": tool.start.name, "END_NAME": tool.end.name}
    if any(marker.name for marker in tool.via):
        names["VIA_NAMES"] = "; ".join(marker.name.replace(";", ",") for marker in tool.via)
    return {parameter: name for parameter, name in names.items() if name}


class _ErrorFeedback(QgsProcessingFeedback):
    """Keeps a run's first error."""

    error = ""

    def reportError(self, error: str, fatalError: bool = False) -> None:  # noqa: N803
        self.error = self.error or error


class Handover(QObject):
    """Runs the report, and keeps the dialogs that were opened from the panel."""

    said = pyqtSignal(str)
    failed = pyqtSignal(str)

    def __init__(
        self, parent: QObject, form: Form, tool: TripTool, layer: ClosureLayer, opener: Opener
    ) -> None:
        super().__init__(parent)
        self._form = form
        self._tool = tool
        self._closure_layer = layer
        self._opener = opener
        self._links: list[DialogLink] = []
        self.dialogs: list[QWidget] = []
        # The task of a report, with what it uses and does not own.
        self._run: tuple[Any, QgsProcessingContext, _ErrorFeedback] | None = None

    @property
    def busy(self) -> bool:
        """Whether a report is being written."""
        return self._run is not None

    def open_dialog(self) -> None:
        """Show the algorithm's dialog, filled in with the trip and asking for a report."""
        dialog = open_dialog(self._form.algorithm, self._parameters())
        self.dialogs.append(dialog)
        self._links.append(DialogLink(dialog, self._form, self._tool, self._opener))
        self._links[-1].failed.connect(self.failed)

    def write_report(self) -> None:
        """Write the report in the background, and then open it in the web browser."""
        if self._run is not None:
            return
        registry = QgsApplication.processingRegistry()
        algorithm = registry.algorithmById(f"dissimilarroutes:{self._form.algorithm}")
        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
        feedback = _ErrorFeedback()
        parameters = {**self._parameters(), "OUTPUT": "TEMPORARY_OUTPUT"}
        task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
        if task.isCanceled():  # it could not be prepared
            self.failed.emit(feedback.error)
            return
        self._run = task, context, feedback
        task.executed.connect(self._open_report)
        self.said.emit(tr("Writing the report…"))
        QgsApplication.taskManager().addTask(task)

    def shut_down(self) -> None:
        """Stop any report, and close the dialogs."""
        if (run := self._run) is not None:
            run[0].executed.disconnect(self._open_report)
            run[0].cancel()
            with suppress(RuntimeError):  # a task that had not begun is gone already
                run[0].waitForFinished(0)
        for link in self._links:
            link.detach()
        for dialog in self.dialogs:
            close_dialog(dialog)

    def _open_report(self, succeeded: bool, results: Mapping[str, Any]) -> None:
        error = self._run[2].error if self._run else ""
        self._run = None
        if not (succeeded and results.get("REPORT")):
            self.said.emit(tr("No report was written."))
            if error:
                self.failed.emit(error)
        elif QDesktopServices.openUrl(QUrl.fromLocalFile(results["REPORT"])):
            self.said.emit(tr("The report is in your web browser. Print or save it there."))
        else:
            self.said.emit(tr("Open {path} in a web browser.").format(path=results["REPORT"]))

    def _parameters(self) -> dict[str, Any]:
        """Return the settings, the stops and the closures as the algorithm's parameters."""
        crs = self._form.roads.currentLayer().crs()
        parameters = {"REPORT_BACKGROUND": True, **self._form.parameters()}
        parameters |= {"REPORT": "TEMPORARY_OUTPUT", **_stop_names(self._tool)}
        if len(closures := self._tool.closures.geometries_in(crs)):
            with suppress(InputError):  # which the panel shows already
                closures = np.append(closures, self._closure_layer.shapes_in(crs))
            areas = closed_areas(shapely.get_parts(closures), crs_of(crs, "The road layer"))
            parameters["BARRIERS"] = scratch_file("closures", list(areas), WkbType.Polygon, crs)
        start, *between, end = (marker.point_in(crs) for marker in self._tool.stops)
        if via := [QgsGeometry.fromPointXY(point) for point in between if point is not None]:
            parameters["VIA_POINTS"] = scratch_file("via_points", via, WkbType.Point, crs)
        for name, point in (("START_POINT", start), ("END_POINT", end)):
            if point is not None:
                parameters[name] = QgsReferencedPointXY(point, crs)
        return parameters
