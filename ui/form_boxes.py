"""The kinds of input box on the form: how each is made from an option, read and set."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    Qgis,
    QgsMapLayerProxyModel,
    QgsProject,
)
from qgis.gui import (
    QgsCheckableComboBox,
    QgsDoubleSpinBox,
    QgsMapLayerComboBox,
    QgsSpinBox,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox

from ..core.options.network import NetworkOptions
from ..core.options.search import FindOptions
from ..core.options.similarity import Population
from ..core.options.terrain import TerrainOptions
from ..texts import tr
from .field_box import TextChoiceBox

__all__ = [
    "LAYERS",
    "OPTIONS",
    "ZONE_WIDTH",
    "can_hold",
    "change_signal",
    "choice_box",
    "flags_box",
    "layer_box",
    "number_box",
    "optional_layer_box",
    "set_up_number_box",
    "set_value",
    "value_of",
]

LAYERS: Any = Qgis.LayerFilter if Qgis.QGIS_VERSION_INT >= 33400 else QgsMapLayerProxyModel.Filter
OPTIONS = {
    record.name: record
    for group in (NetworkOptions(), FindOptions(), Population(""))
    for record, _ in group.settings()
}
ZONE_WIDTH = (
    "TERRAIN_BUFFER"  # BUFFER across terrain, which has a box of its own as it may be unset
)
OPTIONS["MAX_GRADE"] = TerrainOptions.records()["max_grade"]
OPTIONS[ZONE_WIDTH] = TerrainOptions.records()["buffer"]
_TICKED = Qt.CheckState.Checked
_MAY_BE_UNSET = "mayBeUnset"  # a property of a spin box, whose lowest value then stands for None
_UNSET = -1  # the lowest value of a spin box whose option may be None


def layer_box(kind: Any) -> QgsMapLayerComboBox:
    """Return a list of the project's layers of some of the kinds in `LAYERS`."""
    box = QgsMapLayerComboBox()
    box.setFilters(kind)
    return box


def optional_layer_box(kind: Any) -> QgsMapLayerComboBox:
    """Return a list that has no layer at first, and none again when the chosen one is removed."""
    box = layer_box(kind)
    box.setAllowEmptyLayer(True)
    box.setLayer(None)

    def release(_parent: object, first: int, last: int) -> None:
        if first <= box.currentIndex() <= last:  # the list would move on to the next layer
            box.setCurrentIndex(0)

    box.model().rowsAboutToBeRemoved.connect(release)
    return box


def choice_box(name: str, *, first: int | None = None) -> QComboBox:
    """Return a list of an option's choices, or of the `first` so many."""
    box = QComboBox()
    box.addItems(map(tr, OPTIONS[name].choices[:first]))
    box.setCurrentIndex(OPTIONS[name].default)
    return box


def flags_box(name: str, none: str) -> QgsCheckableComboBox:
    """Return a list of an option's choices to tick. It shows `none` while none is ticked."""
    box = QgsCheckableComboBox()
    box.addItems(map(tr, OPTIONS[name].choices))
    box.setDefaultText(none)
    return box


def number_box(name: str, most: int, *, step: float = 1, unit: str = "", least: str = "") -> Any:
    """Return a spin box. `least` is the text of its lowest value, which may stand for none."""
    box = QgsSpinBox() if isinstance(OPTIONS[name].default, int) else QgsDoubleSpinBox()
    set_up_number_box(box, name, most, step=step, unit=unit)
    box.setSpecialValueText(least)
    return box


def set_up_number_box(box: Any, name: str, most: int, *, step: float, unit: str) -> None:
    """Give a spin box an option's range and first value."""
    record = OPTIONS[name]
    box.setRange(_UNSET if record.default is None else int(record.least) + record.above, most)
    box.setProperty(_MAY_BE_UNSET, record.default is None)
    set_value(box, record.default if record.suggested is None else record.suggested)
    box.setSingleStep(step)
    box.setSuffix(unit)
    box.setShowClearButton(False)
    box.setKeyboardTracking(False)
    if isinstance(box, QgsDoubleSpinBox):
        box.setDecimals(2 if record.default is None and step < 0.5 else int(step < 1))


def change_signal(box: Any) -> Any:
    """Return the signal that a box emits when its value changes."""
    if isinstance(box, QgsCheckableComboBox):
        return box.model().dataChanged
    return box.currentIndexChanged if isinstance(box, QComboBox) else box.valueChanged


def can_hold(box: Any, value: Any) -> bool:
    """Return whether a box can show a parameter's value as it is."""
    if isinstance(box, QgsMapLayerComboBox):
        return value is None or QgsProject.instance().mapLayer(str(value)) is not None
    if isinstance(box, (TextChoiceBox, QgsCheckableComboBox)):
        return True
    if isinstance(box, QComboBox):
        return value in range(box.count())
    if value is None:
        return bool(box.property(_MAY_BE_UNSET))
    decimals = box.decimals() if isinstance(box, QgsDoubleSpinBox) else 0
    return bool(box.minimum() <= value <= box.maximum() and round(value, decimals) == value)


def value_of(box: Any) -> Any:
    """Return what a box holds, as a value that JSON can store."""
    if isinstance(box, QgsMapLayerComboBox):
        return None if box.currentLayer() is None else box.currentLayer().id()
    if isinstance(box, TextChoiceBox):
        return box.chosen or None
    if isinstance(box, QgsCheckableComboBox):
        return [row for row in range(box.count()) if box.itemCheckState(row) == _TICKED] or None
    if isinstance(box, QComboBox):
        return box.currentIndex()
    return None if box.value() == box.minimum() and box.property(_MAY_BE_UNSET) else box.value()


def set_value(box: Any, value: Any) -> None:
    """Give a box a value of the kind that `value_of` returns."""
    if isinstance(box, QgsMapLayerComboBox):
        box.setLayer(QgsProject.instance().mapLayer(value or ""))
    elif isinstance(box, TextChoiceBox):
        box.choose(value or "")
    elif isinstance(box, QgsCheckableComboBox):
        for row in range(box.count()):
            box.setItemCheckState(row, _TICKED if row in (value or ()) else Qt.CheckState.Unchecked)
    elif isinstance(box, QComboBox):
        box.setCurrentIndex(value)
    else:
        box.setValue(box.minimum() if value is None else value)
