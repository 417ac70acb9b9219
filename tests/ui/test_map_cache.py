"""Base maps share the cache's folder, its size limit and its Clear with the networks."""

import pytest
from qgis.core import QgsApplication, QgsProject

from support.osm_town import write_town


@pytest.fixture
def accept(window, tmp_path):
    """Set one of the cache's settings as Processing's options dialog does."""
    from processing.core.ProcessingConfig import ProcessingConfig

    def accept(name, value):
        ProcessingConfig.setSettingValue(f"DISSIMILAR_ROUTES_CACHE_{name}", value)
        QgsApplication.processingRegistry().providerById("dissimilarroutes").refreshAlgorithms()

    (tmp_path / "cache").mkdir()
    accept("FOLDER", str(tmp_path / "cache"))
    yield accept
    accept("FOLDER", "")
    accept("MB", "8000")


def open_town(window, folder):
    folder.mkdir()
    window.panel.opener.open_osm(write_town(folder))
    window.settle()


def test_the_limit_removes_the_maps_that_the_project_does_not_draw(window, accept, tmp_path):
    accept("MB", "0")
    open_town(window, tmp_path / "first")
    (first,) = (tmp_path / "cache").iterdir()
    QgsProject.instance().clear()
    open_town(window, tmp_path / "second")
    (second,) = (tmp_path / "cache").iterdir()
    assert second != first
    open_town(window, tmp_path / "third")
    assert len(list((tmp_path / "cache").iterdir())) == 2
    assert second.exists()


def test_a_cleared_map_is_made_again_with_its_styles(window, accept, tmp_path):
    project = QgsProject.instance()
    open_town(window, tmp_path / "town")
    project.mapLayersByName("Regional roads")[0].setOpacity(0.25)
    assert project.write(str(tmp_path / "trip.qgs"))
    accept("CLEAR", True)
    assert len(list((tmp_path / "cache").iterdir())) == 1  # it is in use
    project.clear()
    accept("CLEAR", True)
    assert not list((tmp_path / "cache").iterdir())
    project.read(str(tmp_path / "trip.qgs"))
    window.settle()
    assert [layer.isValid() for layer in project.mapLayers().values()] == [True] * 6
    (roads,) = project.mapLayersByName("Regional roads")
    assert (roads.featureCount(), roads.opacity(), roads.labelsEnabled()) == (14, 0.25, True)
    assert len(roads.renderer().categories()) == 3
    assert window.panel.form.roads.count() == 1
