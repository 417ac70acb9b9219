"""`terrainroutes` in real QGIS: its layers, its outputs, its report and the command line."""

import shlex
import subprocess

import numpy as np
import pytest
import rasterio
import shapely
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
)

import dissimilar_routes as api
from support.layers import Log, layer, point, refusal, rows, run
from support.outputs import contents
from support.reports import Report, number
from support.roads import SCALE, UTM, at, line
from support.terrain import write_grid

TRIP = {"START_POINT": point(20, 150), "END_POINT": point(380, 150)}


def raster(path, values):
    return write_grid(path, values, corner=at(0, 300), crs=UTM)


@pytest.fixture
def cost(tmp_path):
    """Level ground, with a block of cost 9 between the two ends."""
    values = np.ones((30, 40), dtype=np.float32)
    values[10:18, 18:22] = 9
    return raster(tmp_path / "cost.tif", values)


@pytest.fixture
def dem(tmp_path):
    return raster(tmp_path / "dem.tif", np.tile(100 + np.arange(40, dtype=np.int16), (30, 1)))


def test_the_toolbox_and_python_give_the_same_routes(cost, dem):
    more = dict.fromkeys(("MATRIX", "ZONES"), "TEMPORARY_OUTPUT")
    result = run("terrainroutes", COST=cost, ELEVATION=dem, ROUTES=3, **TRIP, **more)
    expected = api.terrain_routes(cost, at(20, 150), at(380, 150), elevation=dem, routes=3)
    assert result.column("geometry") == list(expected.geometry)
    assert list(result.rows()[0]) == list(expected.columns)
    assert result.column("cost") == pytest.approx(list(expected.cost))
    assert result.column("copy_of") == [None] * 3
    assert {name: result[name.upper()] for name in expected.attrs} == pytest.approx(expected.attrs)
    assert result["OUTPUT"].crs().authid() == UTM
    assert len(result.rows("MATRIX")) == len(result.rows("ZONES")) == result["DISTINCT"] == 3


def test_the_nodata_and_the_crs_of_a_layer_in_qgis_count(tmp_path):
    values = np.ones((30, 40), dtype=np.uint8)
    values[10:18, 18:22] = 0
    path = write_grid(tmp_path / "nowhere.tif", values, corner=at(0, 300), crs=None)
    assert "cost raster has no known CRS" in refusal("terrainroutes", COST=path, **TRIP)
    ground = QgsRasterLayer(path)
    ground.setCrs(QgsCoordinateReferenceSystem(UTM))
    through = run("terrainroutes", COST=ground, ROUTES=1, **TRIP)["TRAVEL_COST"]
    ground.dataProvider().setUserNoDataValue(1, [QgsRasterRange(0, 0)])
    around = run("terrainroutes", COST=ground, ROUTES=1, **TRIP)["TRAVEL_COST"]
    assert through == pytest.approx(320 * SCALE, rel=1e-3)
    assert around == pytest.approx((2 * np.hypot(160, 30) + 40) * SCALE, rel=2e-3)


def test_via_points_and_barriers_on_an_elevation_alone(dem):
    fence = line((300, 60), (300, 300))
    via = layer([shapely.Point(at(100, 250))], kind="Point")
    result = run(
        "terrainroutes", ELEVATION=dem, ROUTES=2, VIA_POINTS=via, BARRIERS=layer([fence]), **TRIP
    )
    assert result["FOUND"] == 2
    for route in result.rows():
        assert at(100, 250) in route["geometry"].coords
        assert not route["geometry"].intersects(fence)
        assert route["cost"] == pytest.approx(route["length_m"])


def test_refusals_name_the_parameters_and_leave_no_file(cost, tmp_path):
    before = contents(tmp_path)
    files = {"OUTPUT": str(tmp_path / "routes.gpkg"), "SURFACE": str(tmp_path / "surface.tif")}
    assert "Set COST, ELEVATION or both" in refusal("terrainroutes", **TRIP, **files)
    assert "Set ELEVATION" in refusal("terrainroutes", COST=cost, MAX_GRADE=5, **TRIP, **files)
    assert "limit is 50" in refusal("terrainroutes", COST=cost, ROUTES=51, **TRIP, **files)
    outside = {**TRIP, "END_POINT": point(900, 0)}
    assert "outside the raster" in refusal("terrainroutes", COST=cost, **outside, **files)
    assert "COST" in refusal("terrainroutes", COST=cost, SURFACE=cost, **TRIP)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("percent", [5, 30, 60, 93])
def test_a_cancelled_run_leaves_no_file(cost, tmp_path, percent):
    before = contents(tmp_path)
    log = Log()
    log.progressChanged.connect(lambda done: done >= percent and log.cancel())
    files = {"OUTPUT": str(tmp_path / "routes.gpkg"), "SURFACE": str(tmp_path / "surface.tif")}
    assert "cancelled" in refusal("terrainroutes", log, COST=cost, ROUTES=1, **TRIP, **files)
    assert contents(tmp_path) == before


def test_the_surface_is_loaded_with_a_ramp(cost, tmp_path):
    import processing

    project = QgsProject.instance()
    context = QgsProcessingContext()
    context.setProject(project)
    path = str(tmp_path / "surface.tif")
    parameters = {"COST": cost, "ROUTES": 1, "OUTPUT": "TEMPORARY_OUTPUT", **TRIP}
    parameters["SURFACE"] = QgsProcessingOutputLayerDefinition(path, project)
    try:
        processing.runAndLoadResults("dissimilarroutes:terrainroutes", parameters, context=context)
        (surface,) = (it for it in project.mapLayers().values() if it.source() == path)
        shader = surface.renderer().shader()
        opacities = [shader.shade(detour)[4] for detour in (0, 3, 15, 30, 200)]
    finally:
        project.clear()
    assert opacities[0] > opacities[1] > opacities[2] > opacities[3] == opacities[4] == 0
    with rasterio.open(path) as file:
        south, north, within = (
            cell[0] for cell in file.sample(at(205, y) for y in (115, 205, 155))
        )
    assert south < 1 < north < 5 < within


def test_the_report_has_the_raster_the_profiles_and_a_command_that_repeats_it(cost, dem, tmp_path):
    page = str(tmp_path / "report.html")
    result = run(
        "terrainroutes", COST=cost, ELEVATION=dem, MAX_GRADE=15, ROUTES=2, REPORT=page, **TRIP
    )
    report = Report(page)
    report.assert_fetches_nothing()
    assert report.root.find(".//image").get("href").startswith("data:image/png")
    assert len([it for it in report.all("svg", "chart") if "height" in it.get("aria-label")]) == 2
    shown = [number(row["Steepest grade"]) for row in report.table(index=1)]
    assert shown == pytest.approx(result.column("grade_pct"), abs=0.05)
    again = tmp_path / "again"
    again.mkdir()
    command = shlex.split(report.command.replace("\\\n", ""))
    subprocess.run(command, cwd=again, capture_output=True, timeout=300, check=True)
    repeated = [route["cost"] for route in rows(again / "output.gpkg")]
    assert repeated == pytest.approx(result.column("cost"), rel=1e-12)


def test_a_model_can_search_a_raster_that_it_has_made(dem):
    import processing

    source = QgsProcessingModelChildParameterSource
    model = QgsProcessingModelAlgorithm("corridors", "test")
    steps = {
        "native:slope": {"INPUT": source.fromStaticValue(dem)},
        "dissimilarroutes:terrainroutes": {
            "COST": source.fromChildOutput("slope", "OUTPUT"),
            **{name: source.fromStaticValue(it) for name, it in {**TRIP, "ROUTES": 2}.items()},
        },
    }
    for algorithm, sources in steps.items():
        step = QgsProcessingModelChildAlgorithm(algorithm)
        step.setChildId(algorithm.partition(":")[2])
        for name, value in sources.items():
            step.addParameterSources(name, [value])
        if "COST" in sources:
            output = QgsProcessingModelOutput("corridors")
            output.setChildOutputName("OUTPUT")
            step.setModelOutputs({"corridors": output})
        model.addChildAlgorithm(step)
    model.updateDestinationParameters()
    (name,) = (it.name() for it in model.destinationParameterDefinitions())
    routes = rows(processing.run(model, {name: "TEMPORARY_OUTPUT"})[name])
    assert len(routes) == 2
    assert routes[0]["cost"] <= 360.001 * SCALE * np.degrees(np.arctan(0.1))
