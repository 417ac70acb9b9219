"""What the panel keeps in a project. Later releases read every version of it."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field
from typing import Any

from qgis.core import QgsProject

from ..texts import tr

__all__ = ["Workspace"]

_ENTRY = "dissimilar_routes", "panel"
_VERSION = 1


@dataclass
class Workspace:
    """A trip and its settings, as JSON in one entry of the project."""

    roads: str = ""  # the layer's id
    crs: str = ""  # of the places, as WKT
    stops: list[list[float] | None] = field(default_factory=lambda: [None, None])  # start to end
    closures: list[str] = field(default_factory=list)  # as WKT
    settings: dict[str, Any] = field(default_factory=dict)  # by the names of the parameters
    is_open: bool = False

    @classmethod
    def of(cls, project: QgsProject) -> Workspace | None:
        """Return a project's workspace, if it has one. Raises `ValueError` if it is unreadable."""
        if not (text := project.readEntry(*_ENTRY)[0]):
            return None
        try:
            stored = json.loads(text)
            if stored.pop("version") <= _VERSION:
                return cls(**stored)
        except (ValueError, KeyError, TypeError, AttributeError):
            raise ValueError(tr("The trip that this project keeps is damaged.")) from None
        raise ValueError(
            tr("This project's trip was saved by a later release. Upgrade the plugin.")
        )

    def write(self, project: QgsProject) -> None:
        """Put the workspace into the project, to be saved with it."""
        project.writeEntry(*_ENTRY, json.dumps({"version": _VERSION, **asdict(self)}))
