"""The example models of resources/models, as algorithms of the provider."""

from __future__ import annotations

from html import escape
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingModelAlgorithm

from ..texts import RESOURCES, tr
from .backup_routes import scenario_need
from .dialog import Need, prepare_dialog, unmet_needs
from .groups import group_name
from .help_pages import first_sentence, help_url

__all__ = ["ExampleModel", "example_models"]


def example_models() -> dict[Path, str]:
    """Return each model's file and title. The file's name is its id."""
    titles = {
        "backupclosures": tr("Backup routes around closures"),
        "hazmatplan": tr("Hazmat plan: safe and fair"),
        "hazmatroutes": tr("Hazmat routes and exposure"),
        "generateselectmeasure": tr("Generate, select and measure"),
    }
    return {RESOURCES / "models" / f"{name}.model3": title for name, title in titles.items()}


class ExampleModel(QgsProcessingModelAlgorithm):
    """A model with an id fit for a command line: QGIS would use its title."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        self._dialog_needs: list[Need] = []
        self.fromFile(str(path))
        self._copy_help()

    def _copy_help(self) -> None:
        """Give each input the help of the first step's parameter that it is passed to."""
        for step in self.childAlgorithms().values():
            algorithm = step.algorithm()
            for name, sources in step.parameterSources().items():
                model_input = (
                    self.parameterDefinition(sources[0].parameterName()) if sources else None
                )
                if algorithm and model_input and not model_input.help():
                    model_input.setHelp(algorithm.parameterDefinition(name).help())

    def createInstance(self) -> ExampleModel:
        """Return a new copy of the model."""
        return ExampleModel(self._path)

    def createCustomParametersWidget(self, parent: Any = None) -> None:
        """Get ready for a dialog. Returning nothing makes QGIS build its usual one."""
        self._dialog_needs = [scenario_need()] if self.parameterDefinition("SCENARIOS") else []
        prepare_dialog(self, self._dialog_needs)

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """Say what the dialog still needs, before any step runs."""
        if message := unmet_needs(self._dialog_needs, parameters):
            return False, message
        verdict: tuple[bool, str] = super().checkParameterValues(parameters, context)
        return verdict

    def name(self) -> str:
        """Return the id."""
        return self._path.stem

    def displayName(self) -> str:
        """Return the name in the toolbox."""
        return example_models()[self._path]

    def groupId(self) -> str:
        """Return the id of the toolbox group."""
        return "models"

    def group(self) -> str:
        """Return the name of the toolbox group."""
        return group_name(self.groupId())

    def shortDescription(self) -> str:
        """Return the tooltip in the toolbox."""
        return first_sentence(self._help_text())

    def helpUrl(self) -> str:
        """Return the address of the page that the Help button opens."""
        return help_url(self, self._help_text())

    def _help_text(self) -> str:
        """Return the description in the model's file, as HTML."""
        return escape(self.helpContent().get("ALG_DESC", ""))

    def tags(self) -> list[str]:
        """Return the words that find the model in the toolbox."""
        return tr("example,model,route,path,network,road,dissimilar").split(",")
