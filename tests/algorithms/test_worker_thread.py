"""A run reads its layers as they were when it was prepared, since the user may go on working."""

import pytest
import shapely
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRasterLayer,
)

from support.frames import write_people
from support.layers import Log, layer, point
from support.roads import SCALE, at, line

ROADS = [
    line((0, 0), (100, 0)),
    line((0, 0), (0, 50), (100, 50), (100, 0)),
    line((0, 0), (0, -100), (100, -100), (100, 0)),
]


def run_after(change, name, project, **parameters):
    """Prepare a run, change the project as a user might meanwhile, and then do the run."""
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"dissimilarroutes:{name}")
    context = QgsProcessingContext()
    context.setProject(project)
    log = Log()
    trip = {"START_POINT": point(0, 0), "END_POINT": point(100, 0), "OUTPUT": "memory:"}
    parameters = {**trip, **parameters}
    assert algorithm.prepare(parameters, context, log)
    change()
    results = algorithm.runPrepared(parameters, context, log)
    algorithm.postProcess(context, log)
    return results


def test_layers_that_are_removed_meanwhile_are_still_read(tmp_path):
    project = QgsProject()
    layers = {
        "INPUT": layer(ROADS, name="Town streets"),
        "BARRIERS": layer([shapely.Point(at(50, 0))], kind="Point"),
        "POPULATION": QgsRasterLayer(str(write_people(tmp_path / "people.tif"))),
    }
    project.addMapLayers(list(layers.values()))
    ids = {name: given.id() for name, given in layers.items()}
    report = tmp_path / "report.html"
    settings = {"SIMILARITY": 2, "REPORT": str(report)}
    results = run_after(project.removeAllMapLayers, "findroutes", project, **ids, **settings)
    assert results["TRAVEL_COST"] == pytest.approx(200 * SCALE)
    assert "Town streets" in report.read_text("utf-8")


@pytest.mark.parametrize("change", ["selection", "filter", "edit"])
def test_later_changes_do_not_reach_the_run(change):
    project = QgsProject()
    roads = project.addMapLayer(layer(ROADS, number=[1, 2, 3]))
    roads.selectByIds([2, 3])
    changes = {
        "selection": lambda: roads.selectByIds([3]),
        "filter": lambda: roads.setSubsetString("number = 3"),
        "edit": lambda: roads.startEditing() and roads.deleteFeature(2),
    }
    selected = QgsProcessingFeatureSourceDefinition(roads.id(), True)
    results = run_after(changes[change], "findroutes", project, INPUT=selected)
    assert results["TRAVEL_COST"] == pytest.approx(200 * SCALE)
