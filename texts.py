"""The plugin's translations, icons and help pages, which are files in `resources/`."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QTranslator
from qgis.PyQt.QtGui import QIcon

__all__ = ["RESOURCES", "TRANSLATIONS", "help_page", "icon", "load_translator", "tr"]

RESOURCES = Path(__file__).resolve().parent / "resources"
TRANSLATIONS = RESOURCES / "i18n"


def load_translator() -> QTranslator | None:
    """Return the translation for QGIS's language, if there is one. `de` also serves `de_CH`."""
    translator = QTranslator()
    found = translator.load(f"dissimilar_routes_{QgsApplication.locale()}", str(TRANSLATIONS))
    return translator if found else None


def tr(text: str) -> str:
    """Return the text in the user's language."""
    translated: str = QCoreApplication.translate("@default", text)
    return translated


def icon(name: str) -> QIcon:
    """Return an icon of resources/icons."""
    return QIcon(str(RESOURCES / "icons" / f"{name}.svg"))


def help_page(algorithm_id: str) -> str:
    """Return the help that an algorithm's dialog shows.

    Args:
        algorithm_id: The id without the provider's prefix, such as "findroutes".

    Returns:
        HTML, in QGIS's language if there is a translation. Each paragraph is on one line, because
        QGIS makes a paragraph of every line.
    """
    locale = QgsApplication.locale()
    language = locale.partition("_")[0]
    folders = (TRANSLATIONS / locale, TRANSLATIONS / language, RESOURCES / "help")
    files = [folder / f"{algorithm_id}.html" for folder in folders]
    file = next(filter(Path.is_file, files), files[-1])
    paragraphs = file.read_text(encoding="utf-8").split("\n\n")
    return "\n".join(" ".join(paragraph.split()) for paragraph in paragraphs)
