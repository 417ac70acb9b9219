"""The steps of docs/translating.md, from the source to a translated panel."""

import shutil
import subprocess
import xml.etree.ElementTree as ET
from pathlib import Path

import pytest
from qgis.core import QgsApplication, QgsSettings

from dissimilar_routes import texts
from dissimilar_routes.ui.form import Form
from support.qgis_app import start_qgis

CLONE = Path(__file__).resolve().parents[2]
GERMAN = {"Fastest": "Schnellste", "People per km²": "Einwohner je km²"}


@pytest.fixture
def swiss_german(tmp_path, monkeypatch):
    start_qgis()
    monkeypatch.setattr(texts, "TRANSLATIONS", tmp_path)
    settings = QgsSettings()
    settings.setValue("locale/overrideFlag", True)
    settings.setValue("locale/userLocale", "de_CH")
    yield tmp_path
    settings.remove("locale")


@pytest.mark.skipif(
    not (shutil.which("pylupdate5") and shutil.which("lrelease")),
    reason="needs pyqt5-dev-tools and qttools5-dev-tools",
)
def test_extracted_texts_come_back_translated(swiss_german):
    assert texts.load_translator() is None
    file = swiss_german / "dissimilar_routes_de.ts"
    subprocess.run(
        ["pylupdate5", *CLONE.glob("ui/*.py"), *CLONE.glob("core/**/*.py"), "-ts", file], check=True
    )
    tree = ET.parse(file)
    for message in tree.iter("message"):
        message.find("translation").text = GERMAN.get(message.findtext("source"))
    tree.write(file, encoding="utf-8")
    subprocess.run(["lrelease", file], check=True)

    translator = texts.load_translator()
    QgsApplication.installTranslator(translator)
    form = Form()
    QgsApplication.removeTranslator(translator)
    assert [form.strategy.itemText(1), form.unit.itemText(1)] == list(GERMAN.values())
    assert form.strategy.itemText(0) == "Shortest"


def test_help_is_translated_where_a_page_exists(swiss_german):
    (swiss_german / "de").mkdir()
    (swiss_german / "de" / "findroutes.html").write_text("Findet Routen.")
    assert texts.help_page("findroutes") == "Findet Routen."
    assert "route" in texts.help_page("penaltyroutes")
