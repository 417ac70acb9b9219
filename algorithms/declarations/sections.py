"""SECTIONS, and the two output values that come with it."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputNumber

from ...texts import tr
from ..layers.compat import LINES
from .definitions import sink

__all__ = ["section_outputs"]


def section_outputs(*, by_default: bool = False) -> list[Any]:
    """Return SECTIONS and its output values. `by_default` makes the dialog ask for it at first."""
    about = tr(
        "One line per stretch of road, with the routes that use it and the delay if it closes. "
        "Where the field 'cuts' is true, there is no way around it."
    )
    sections = sink("SECTIONS", tr("Sections"), about, LINES, optional=True)
    sections.setCreateByDefault(by_default)
    return [
        sections,
        QgsProcessingOutputNumber("COMMON_LENGTH", tr("Metres that all the routes use")),
        QgsProcessingOutputNumber("UNAVOIDABLE_LENGTH", tr("Metres that no route can avoid")),
    ]
