"""What all algorithms have in common: their place in the toolbox, and how they run and fail.

QGIS imports this module on every start, to list the algorithms. So whatever needs numpy, scipy,
shapely or the engines is imported inside the methods that run an algorithm.
"""

from __future__ import annotations

import os
from collections.abc import Iterable
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputDefinition,
    QgsProcessingParameterNumber,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QIcon

from ..core.errors import DissimilarRoutesError, InputError
from ..core.limits import require_number
from ..core.messages import Reader
from ..libraries import missing_libraries
from ..texts import RESOURCES, help_page, icon, tr
from .declarations.topics import arranged
from .dialog import Need, label_reader, prepare_dialog, unmet_needs
from .groups import group_name
from .help_pages import first_sentence, help_url

if TYPE_CHECKING:
    from .layers.background import VisibleLayers
    from .layers.snapshots import InputSnapshots
    from .parameters.run import Run

__all__ = ["Algorithm"]

_UNBOUNDED = 1e300  # QGIS's mark for "no maximum" is the largest float


class Algorithm(QgsProcessingAlgorithm):
    """A subclass gives its id, group and texts, and `declare`s its parameters.

    A subclass in algorithms/NAME.py runs the function `work` of algorithms/work/NAME.py.
    Its help is resources/help/ID.html, and its icon is that of its group.
    """

    ID: ClassVar[str]
    GROUP: ClassVar[str]  # an id of `groups.py`
    MAIN_INPUTS: ClassVar[str]  # at most eight names, the required first; the rest are Advanced
    visible_layers: VisibleLayers | None = None
    _inputs: InputSnapshots | None = None
    _has_dialog = False

    def declare(self) -> Iterable[Any]:
        """Return the definitions of the parameters and output values."""
        raise NotImplementedError

    def needs(self) -> list[Need]:
        """Return the inputs that the dialog needs, although their parameters are optional."""
        return []

    def work(self, run: Run) -> dict[str, Any]:
        """Read the inputs, call the core, write the outputs, and return the output values."""
        name = type(self).__module__.rpartition(".")[2]
        values: dict[str, Any] = import_module(f"{__package__}.work.{name}").work(run)
        return values

    def keywords(self) -> str:
        """Return this algorithm's own search tags, with commas between them."""
        raise NotImplementedError

    def createInstance(self) -> Algorithm:
        """Return a new algorithm of the same kind. A dialog runs such a copy of its own."""
        algorithm = type(self)()
        algorithm._has_dialog = self._has_dialog
        return algorithm

    def createCustomParametersWidget(self, parent: Any = None) -> None:
        """Get ready for a dialog. Returning nothing makes QGIS build its usual one."""
        self._has_dialog = True
        prepare_dialog(self, self.needs())

    def name(self) -> str:
        """Return the id."""
        return self.ID

    def groupId(self) -> str:
        """Return the id of the toolbox group."""
        return self.GROUP

    def group(self) -> str:
        """Return the name of the toolbox group."""
        return group_name(self.GROUP)

    def tags(self) -> list[str]:
        """Return the words that find the algorithm in the toolbox."""
        return [*self.keywords().split(","), *tr("route,path,network,road,dissimilar").split(",")]

    def icon(self) -> QIcon:
        """Return the group's icon."""
        return icon(self.GROUP)

    def svgIconPath(self) -> str:
        """Return the icon for the modeler."""
        return str(RESOURCES / "icons" / f"{self.GROUP}.svg")

    def shortHelpString(self) -> str:
        """Return the help beside the dialog."""
        return help_page(self.ID)

    def shortDescription(self) -> str:
        """Return the tooltip in the toolbox."""
        return first_sentence(self.shortHelpString())

    def helpUrl(self) -> str:
        """Return the address of the page that the Help button opens."""
        return help_url(self, self.shortHelpString())

    def canExecute(self) -> tuple[bool, str]:
        """Return whether the libraries load, and if not, what to install."""
        message = missing_libraries()
        return message is None, message or ""

    def initAlgorithm(self, configuration: Any = None) -> None:
        """Add what `declare` lists, with the main inputs first."""
        parameters: list[Any] = []
        values: list[Any] = []
        for definition in self.declare():
            is_value = isinstance(definition, QgsProcessingOutputDefinition)
            (values if is_value else parameters).append(definition)
        for parameter in arranged(parameters, self.MAIN_INPUTS.split()):
            self.addParameter(parameter)
        for value in values:
            self.addOutput(value)

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: Any
    ) -> bool:
        """Copy the input layers and a report's background, which only this thread may touch."""
        if message := missing_libraries():  # a model runs its steps without any other check
            raise QgsProcessingException(message)
        from .layers.overwriting import OverwriteGuard
        from .layers.road_file import with_road_layer
        from .layers.snapshots import InputSnapshots

        try:
            parameters = with_road_layer(self, parameters)
        except InputError as error:
            raise QgsProcessingException(str(error)) from None
        self._inputs = InputSnapshots(self, parameters, context)
        self._guard = OverwriteGuard(self, parameters, context)
        name = "REPORT_BACKGROUND"
        if self.parameterDefinition(name) and self.parameterAsBoolean(parameters, name, context):
            from .layers.background import VisibleLayers

            self.visible_layers = VisibleLayers(context.project() or QgsProject())
        return True

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """Say what is missing or out of range, where QGIS says nothing or "incorrect value"."""
        if message := missing_libraries():
            return False, message
        if self._has_dialog and (message := unmet_needs(self.needs(), parameters)):
            return False, message
        from .layers.files import opens_itself
        from .layers.road_file import with_road_layer

        try:
            parameters = with_road_layer(self, parameters)
        except InputError as error:
            return False, str(error)
        for number in self.parameterDefinitions():
            if isinstance(number, QgsProcessingParameterNumber):
                most = number.maximum() if number.maximum() < _UNBOUNDED else float("inf")
                try:
                    value = float(parameters.get(number.name()))  # type: ignore[arg-type]
                except (TypeError, ValueError):
                    continue  # absent, an expression, or text that QGIS refuses below
                try:
                    require_number(number.name(), value, least=number.minimum(), most=most)
                except InputError as error:
                    return False, str(error)
        blank = QgsVectorLayer("Unknown", "", "memory")  # in place of a file that QGIS might refuse
        sources = {
            definition.name()
            for definition in self.parameterDefinitions()
            if definition.type() == "source"
        }
        parameters = {
            name: blank if name in sources and opens_itself(value) else value
            for name, value in parameters.items()
        }
        verdict: tuple[bool, str] = super().checkParameterValues(parameters, context)
        return verdict if verdict[0] else (False, self._unreadable(parameters) or verdict[1])

    def _unreadable(self, parameters: dict[str, Any]) -> str | None:
        """Name a layer's file that QGIS would call "not found" although it is there."""
        for definition in self.parameterDefinitions():
            path = parameters.get(definition.name())
            if definition.type() != "source" or not isinstance(path, str):
                continue
            if os.path.isfile(path) and not QgsVectorLayer(path).isValid():  # noqa: PTH113
                return tr(
                    "{name}: QGIS cannot read '{path}' as a layer. Check that it is whole, and "
                    "save a GeoJSON file as UTF-8."
                ).format(name=definition.name(), path=path)
        return None

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        """Do the `work`. A failure or a cancellation gives one message, and changes no file."""
        from .layers.road_file import with_road_layer
        from .parameters.run import Run

        run = Run(self, parameters, context, feedback or QgsProcessingFeedback(), self._inputs)
        self._inputs = None  # they keep files open, and must not outlive the run
        reader = label_reader(self) if self._has_dialog else Reader()
        try:
            with reader.addressed():
                with_road_layer(self, parameters, run.progress)  # to log the choice that was made
                with run.outputs.writing(self._guard):
                    values = self.work(run)
        except DissimilarRoutesError as error:
            message = str(error)
        except MemoryError:
            message = tr("There is not enough memory. Clip the layer, or ask for fewer routes.")
        else:
            return {**values, **run.outputs.written}
        raise QgsProcessingException(message)
