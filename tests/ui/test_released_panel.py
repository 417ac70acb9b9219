"""A trip that a release kept in a project comes back whole."""

import json
from pathlib import Path

import pytest
import shapely
from qgis.core import QgsProject, QgsVectorLayer

from support.release_inputs import road_layer

RELEASES = Path(__file__).parents[1] / "released"
ENTRY = "dissimilar_routes", "panel"


@pytest.mark.parametrize("release", ["860e5e5", "6f701be"])
def test_version_1_gives_the_same_routes_and_is_saved_again_without_loss(release, window, tmp_path):
    record = json.loads((RELEASES / release / "panel.json").read_text("utf-8"))
    released = json.loads(record["entry"])
    assert (released["version"], len(released["stops"]), len(released["closures"])) == (1, 3, 2)
    road_layer().iloc[:-1].to_file(tmp_path / "roads.gpkg")
    roads = window.load(QgsVectorLayer(str(tmp_path / "roads.gpkg"), "roads"))
    project = QgsProject.instance()
    window.unload()
    project.writeEntry(*ENTRY, record["entry"].replace(released["roads"], roads.id()))
    window.open()
    assert window.settle().length.tolist() == pytest.approx(record["length_m"])

    project.removeEntry(*ENTRY)
    assert project.write(str(tmp_path / "trip.qgs"))
    saved = json.loads(project.readEntry(*ENTRY)[0])
    assert saved["stops"] == released["stops"]
    assert list(shapely.from_wkt(saved["closures"])) == list(shapely.from_wkt(released["closures"]))
    assert saved["settings"].items() >= released["settings"].items()
