"""The size of a car or a truck on the form: a box for each dimension, and a summary."""

from __future__ import annotations

from typing import Any

from qgis.gui import QgsDoubleSpinBox
from qgis.PyQt.QtCore import QSignalBlocker
from qgis.PyQt.QtWidgets import QAbstractSpinBox

from ..core.options.vehicle import DIMENSIONS, Vehicle
from ..texts import tr
from .field_box import TextChoiceBox
from .form_boxes import OPTIONS, set_up_number_box, value_of

__all__ = ["SizeBoxes", "size_in_words"]

_PARAMETERS = {  # by dimension
    "weight": "VEHICLE_WEIGHT",
    "height": "VEHICLE_HEIGHT",
    "width": "VEHICLE_WIDTH",
    "length": "VEHICLE_LENGTH",
    "axle_load": "AXLE_LOAD",
}


def size_in_words(vehicle: Vehicle) -> str:
    """Return what decides which roads a vehicle may use."""
    text = tr("{weight:g} t, {height:g} m high, {width:g} m wide, {length:g} m long")
    words = text.format(**vars(vehicle))
    if vehicle.tunnel_code:
        words += ", " + tr("tunnel code {code}").format(code=vehicle.tunnel_code)
    return words


class _SizeBox(QgsDoubleSpinBox):
    """While it is not set, its arrows step from the `usual` size, and not from 0."""

    usual = 0.0

    def stepBy(self, steps: int) -> None:
        self.interpretText()
        size = self.value() or self.usual
        self.setValue(max(size + steps * self.singleStep(), self.singleStep()))

    def stepEnabled(self) -> Any:
        flags = QAbstractSpinBox.StepEnabledFlag
        return flags.StepUpEnabled | flags.StepDownEnabled


class SizeBoxes:
    """Boxes that stand at the vehicle's usual size and tunnel code until the user changes them.

    Attributes:
        boxes: By parameter.
    """

    def __init__(self) -> None:
        self.boxes: dict[str, Any] = {}
        for dimension, name in _PARAMETERS.items():
            unit = f" {DIMENSIONS[dimension].unit}"
            box = self.boxes[name] = _SizeBox()
            set_up_number_box(box, name, int(OPTIONS[name].most), step=0.1, unit=unit)
            box.setMinimum(0)
            box.setClearValue(0)
            box.setShowClearButton(True)
        codes = self.boxes["TUNNEL_CODE"] = TextChoiceBox()
        for code in ("", *"BCDE"):
            codes.addItem(code, code)
        codes.addItem(tr("None"), "-")

    def rows(self) -> list[tuple[str, Any, str, str]]:
        """Return the name, box, label and tooltip of each row."""
        labels = [tr("Weight"), tr("Height"), tr("Width"), tr("Length"), tr("Axle load")]
        labels.append(tr("Tunnel code"))
        return [(name, box, label, "") for (name, box), label in zip(self.boxes.items(), labels)]

    def show_usual(self, vehicle: Vehicle) -> None:
        """Let each box that is not set say what the vehicle then has."""
        for dimension, name in _PARAMETERS.items():
            others = {
                other: value_of(self.boxes[parameter])
                for other, parameter in _PARAMETERS.items()
                if other != dimension
            }
            usual = Vehicle.of(vehicle.kind, None, **others).size(dimension)
            box = self.boxes[name]
            box.usual = usual
            with QSignalBlocker(box):
                box.setSpecialValueText(
                    tr("Usual: {size}").format(size=f"{usual:.3g}{box.suffix()}")
                )
        code = Vehicle.of(vehicle.kind).tunnel_code or tr("none")
        self.boxes["TUNNEL_CODE"].setItemText(0, tr("Usual: {size}").format(size=code))
