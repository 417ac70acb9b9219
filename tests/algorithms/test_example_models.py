"""The example models: in the toolbox, on the command line, and as files for the modeler."""

from itertools import combinations

import numpy as np
import pytest
import shapely
from osgeo import gdal, osr
from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProject
from qgis.PyQt.QtCore import QRectF

from dissimilar_routes.algorithms.models import example_models
from support.layers import layer, point, qgis_process_results, rows
from support.loading import labels, load
from support.roads import SCALE, UTM, at, line

TRIP = {"START_POINT": point(0, 0), "END_POINT": point(20_000, 0)}
WAYS = [line((0, 0), (10_000, north), (20_000, 0)) for north in (0, 5000, -7500)]
LENGTHS = [SCALE * way.length for way in WAYS]
BACKUP_OUTPUTS = [
    *("backup:Backup routes", "backup:Survival", "backup:Sections"),
    "disjoint:Routes that share no road",
]


def saved(path, shapes, kind="LineString"):
    import processing

    copy = {"INPUT": layer(shapes, kind=kind), "OUTPUT": str(path)}
    return processing.run("native:savefeatures", copy)["OUTPUT"]


@pytest.fixture
def roads(tmp_path):
    return saved(tmp_path / "roads.gpkg", WAYS)


def lengths(path):
    return [row["length_m"] for row in rows(path)]


@pytest.mark.parametrize(("path", "title"), example_models().items())
def test_each_is_in_the_toolbox_valid_and_tidy(path, title):
    listed = QgsApplication.processingRegistry().algorithmById(f"dissimilarroutes:{path.stem}")
    assert (listed.displayName(), listed.group()) == (title, "7. Example models")
    assert listed.canExecute()[0]
    assert len(listed.destinationParameterDefinitions()) >= 2
    assert "route" in listed.shortHelpString()

    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(path))
    assert model.validate() == (True, [])
    parts = [*model.parameterComponents().values(), *model.childAlgorithms().values()]
    for step in model.childAlgorithms().values():
        parts += step.modelOutputs().values()
        # On the command line, an input that is left out gets the step's default, not the model's.
        for name, (source,) in step.parameterSources().items():
            if source.parameterName():
                own = step.algorithm().parameterDefinition(name).defaultValue()
                assert model.parameterDefinition(source.parameterName()).defaultValue() == own
    boxes = [QRectF(part.position(), part.size()) for part in parts]
    boxes = [box.translated(-box.width() / 2, -box.height() / 2) for box in boxes]
    assert not any(one.intersects(other) for one, other in combinations(boxes, 2))


def test_backup_routes_survive_the_closure_on_the_usual_route(roads, tmp_path):
    closure = saved(tmp_path / "flood.gpkg", [shapely.Point(at(5000, 0))], "Point")
    files = {name: tmp_path / f"{index}.gpkg" for index, name in enumerate(BACKUP_OUTPUTS)}
    qgis_process_results(
        "dissimilarroutes:backupclosures", INPUT=roads, **TRIP, SCENARIOS=closure, **files
    )
    backups, survival, sections, disjoint = files.values()
    assert lengths(backups) == lengths(disjoint) == pytest.approx(LENGTHS[:2], rel=1e-4)
    assert [(row["status"], row["route"]) for row in rows(survival)] == [("backup open", 2)]
    delays = [row["delay"] for row in rows(sections)]
    assert delays == pytest.approx([LENGTHS[1] - LENGTHS[0], 0], rel=1e-3)


@pytest.mark.parametrize(("model", "step"), [("hazmatroutes", "spread"), ("hazmatplan", "plan")])
def test_hazmat_shipments_are_shared_among_the_routes(roads, tmp_path, model, step):
    people = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "people.tif"), 100, 80)
    west, north = at(-2500, 10_000)
    people.SetGeoTransform((west, 250, 0, north, 0, -250))
    people.SetProjection(osr.GetUserInputAsWKT(UTM))
    people.GetRasterBand(1).Fill(10)
    del people
    routes, exposure = tmp_path / "routes.gpkg", tmp_path / "exposure.tif"
    qgis_process_results(
        f"dissimilarroutes:{model}",
        INPUT=roads,
        **TRIP,
        POPULATION=tmp_path / "people.tif",
        SHIPMENTS=90,
        **{f"{step}:Routes with shipments": routes, f"{step}:Exposure": exposure},
        **({"safest:Safest routes": tmp_path / "safest.gpkg"} if step == "plan" else {}),
    )
    assert lengths(routes) == pytest.approx(LENGTHS, rel=1e-4)
    shipments = [row["shipments"] for row in rows(routes)]
    assert sum(shipments) == 90
    assert max(shipments) <= 45
    raster = gdal.Open(str(exposure))
    passes = np.frombuffer(raster.ReadRaster(buf_type=gdal.GDT_Float64))
    assert np.nanmax(passes) == 90  # at the two ends


def test_generate_select_and_measure_runs_from_its_file(roads, tmp_path):
    (path,) = (path for path in example_models() if path.stem == "generateselectmeasure")
    names = ("generate:Candidates", "measure:Selected routes", "measure:Dissimilarity table")
    files = [tmp_path / f"{index}.gpkg" for index in range(3)]
    qgis_process_results(str(path), INPUT=roads, **TRIP, ROUTES=2, **dict(zip(names, files)))
    assert lengths(files[0]) == pytest.approx(LENGTHS, rel=1e-4)
    one, other = (row["geometry"].buffer(800 / SCALE) for row in rows(files[1]))
    (pair,) = rows(files[2])
    assert pair["shared"] == pytest.approx(one.intersection(other).area * SCALE**2 / 1e6, rel=0.01)


def test_a_model_s_outputs_arrive_named_and_styled(roads):
    given = {"INPUT": roads, "SCENARIOS": layer([shapely.Point(at(5000, 0))], kind="Point")}
    outputs = dict.fromkeys(BACKUP_OUTPUTS, "TEMPORARY_OUTPUT")
    loaded = {each.name(): each for each in load("backupclosures", **given, **TRIP, **outputs)}
    assert loaded.keys() == {name.partition(":")[2] for name in BACKUP_OUTPUTS}
    assert labels(loaded["Sections"])[0] == "No way avoids it"
    assert labels(loaded["Backup routes"])[1] == "Route 2: 22.4 km, +12 %"
    QgsProject.instance().clear()
