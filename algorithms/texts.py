"""Translation, icons and help pages."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtCore import QCoreApplication
from qgis.PyQt.QtGui import QIcon

__all__ = ["RESOURCES", "help_page", "icon", "tr"]

RESOURCES = Path(__file__).resolve().parents[1] / "resources"


def tr(text: str) -> str:
    """Return the text in the user's language."""
    translated: str = QCoreApplication.translate("@default", text)
    return translated


def icon(name: str) -> QIcon:
    """Return an icon of resources/icons."""
    return QIcon(str(RESOURCES / "icons" / f"{name}.svg"))


def help_page(algorithm_id: str) -> str:
    """Return an algorithm's help. QGIS makes a paragraph of each line, so blocks become lines."""
    page = (RESOURCES / "help" / f"{algorithm_id}.html").read_text(encoding="utf-8")
    return "\n".join(" ".join(block.split()) for block in page.split("\n\n"))
