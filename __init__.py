"""Dissimilar Routes: routes between two places that really differ from each other.

Importing this package imports neither QGIS nor any library, so that a missing one can be explained.
"""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:  # noqa: N802
    """Return the plugin object. QGIS calls this by name."""
    from .plugin import DissimilarRoutesPlugin

    return DissimilarRoutesPlugin(iface)
