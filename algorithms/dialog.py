"""What an algorithm does differently when a person runs it from its dialog.

Scripts and models are not affected: QGIS makes a new copy of the algorithm for each dialog, and
only that copy is changed here.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from qgis.core import QgsProcessingAlgorithm
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication, QCheckBox, QLabel

from ..core.messages import Reader
from .layers.compat import OPTIONAL, plain
from .layers.project import roads_to_offer, routes_to_offer

__all__ = ["Need", "label_reader", "prepare_dialog", "unmet_needs"]


@dataclass(frozen=True)
class Need:
    """An input that must be given in one of several ways, such as a raster or a layer.

    QGIS knows only required and optional parameters, so those of every way are declared optional.

    Attributes:
        ways: For each way, the names of its parameters, with spaces between. The usual is first.
        advice: What to choose, in the words of the dialog.
    """

    ways: Sequence[str]
    advice: str


def unmet_needs(needs: Sequence[Need], values: Mapping[str, Any]) -> str:
    """Return the advice of every need that a dialog's `values` leave open; "" if all are met."""
    given = {name for name, value in values.items() if plain(value) not in (None, "", [])}
    unmet = [need for need in needs if not any(given.issuperset(way.split()) for way in need.ways)]
    return "\n\n".join(need.advice for need in unmet)


def label_reader(algorithm: QgsProcessingAlgorithm) -> Reader:
    """Return a reader for whom messages name each parameter by its label, without the unit."""
    labels = {
        parameter.name(): "'{}'".format(re.sub(r" \(.*\)$", "", parameter.description()))
        for parameter in algorithm.parameterDefinitions()
    }
    return Reader(lambda name: labels.get(name, name))


def prepare_dialog(algorithm: QgsProcessingAlgorithm, needs: Sequence[Need]) -> None:
    """Choose the layer that a dialog starts with, and keep "[optional]" off the wrong labels.

    QGIS writes "[optional]" after the label of every parameter that a script may leave out. That
    misleads where the input is needed, and says nothing where it has a default value. The flag
    itself must stay, or models and `qgis_process` would demand the parameter.

    Args:
        algorithm: The dialog's own copy of an algorithm or model, just before QGIS builds it.
        needs: The inputs that it needs in one of several ways.
    """
    lines = algorithm.parameterDefinition("INPUT")
    takes_roads = algorithm.parameterDefinition("STRATEGY") is not None
    if lines and (layer_id := roads_to_offer() if takes_roads else routes_to_offer()):
        lines.setGuiDefaultValueOverride(layer_id)
    unmarked = [
        parameter.name()
        for parameter in algorithm.parameterDefinitions()
        if parameter.flags() & OPTIONAL and plain(parameter.defaultValue()) is not None
    ]
    for need in needs:
        for parameter in map(algorithm.parameterDefinition, need.ways[0].split()):
            parameter.setHelp(f"{parameter.help()} {need.advice}".strip())
            unmarked.append(parameter.name())
    labels = {
        parameter.toolTip(): parameter.description() if parameter.name() in unmarked else None
        for parameter in algorithm.parameterDefinitions()
    }
    # QGIS builds the dialog next. Its class differs between versions, so it is not subclassed.
    QTimer.singleShot(0, lambda: _correct_labels(labels))


def _correct_labels(labels: Mapping[str, str | None]) -> None:
    """Find labels by their tooltip, let them wrap, and set their text unless that is `None`."""
    for window in QApplication.topLevelWidgets():
        widgets: list[Any] = [*window.findChildren(QLabel), *window.findChildren(QCheckBox)]
        for widget in widgets:
            if widget.toolTip() not in labels:
                continue
            if isinstance(widget, QLabel):  # in QGIS 3.22, a long one pushes buttons out of sight
                widget.setWordWrap(True)
            text = labels[widget.toolTip()]
            if text and widget.text().startswith(text):
                widget.setText(text)
