import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsPointXY,
    QgsRasterLayer,
)

from support.background import in_background
from support.layers import layer, refusal, run
from support.roads import UTM, at, line
from support.zones import write_raster


def fan():
    north = line((0, 0), (0, 3000), (20_000, 3000), (20_000, 0))
    south = line((0, 0), (0, -3500), (20_000, -3500), (20_000, 0))
    return layer([north, line((0, 0), (20_000, 0)), south], label=["north", "direct", "south"])


def villages(path):
    people = np.zeros((100, 300))
    people[50, 50], people[50, 150], people[20, 150], people[85, 150] = 9000, 500, 20, 70
    west, north = at(-5000, 5000)
    return write_raster(path, people, (west, 100, 0, north, 0, -100), UTM).path


def passes_at(path, *places):
    raster = QgsRasterLayer(str(path))
    onto = QgsCoordinateTransform(fan().crs(), raster.crs(), QgsCoordinateTransformContext())
    points = [onto.transform(QgsPointXY(*at(*place))) for place in places]
    return np.nan_to_num([raster.dataProvider().sample(point, 1)[0] for point in points]).tolist()


@pytest.mark.parametrize("ending", ["tif", "img"])
def test_shipments_values_and_raster(ending, tmp_path):
    settings = {"POPULATION": villages(tmp_path / "people.tif"), "BUFFER": 200, "SHIPMENTS": 10}
    result = run("spreadshipments", INPUT=fan(), **settings, EXPOSURE=str(tmp_path / f"é.{ending}"))
    assert result.column("label") == ["direct", "north", "south"]
    assert result.column("shipments") == [3, 4, 3]
    assert result.column("ship_pct") == [30, 40, 30]
    assert result.column("population") == pytest.approx([9500, 9020, 9070])
    assert (result["PEAK_EXPOSURE"], result["SHORTEST_PEAK_EXPOSURE"]) == (4, 10)
    assert result["TOTAL_EXPOSURE"] == pytest.approx(90_000 + 1500 + 80 + 210)
    assert result["SHORTEST_TOTAL_EXPOSURE"] == pytest.approx(95_000)
    assert result["PROVEN"] is True
    assert "no probability of an accident" in result.info
    places = (0, 0), (17_000, 130), (17_000, 270), (9000, 3000), (19_000, -3500)
    assert passes_at(result["EXPOSURE"], *places) == [10, 3, 0, 4, 3]


def test_without_a_raster_all_land_counts():
    settings = {"SHIPMENTS": 9, "END_RADIUS": 1500, "EXPOSURE": "TEMPORARY_OUTPUT"}
    result = run("spreadshipments", INPUT=fan(), **settings)
    assert result["PEAK_EXPOSURE"] == 3
    assert result.column("shipments") == [3, 3, 3]
    assert "population" not in result.rows()[0]
    assert result["TOTAL_EXPOSURE"] == pytest.approx(3 * sum(result.column("zone_km2")))
    assert passes_at(result["EXPOSURE"], (0, 0), (9000, 3600), (9000, 1500)) == [9, 3, 0]


def test_the_end_radius_decides_which_places_count():
    """Up to √2 × 800 m from each end, the direct route shares places with each of the others."""
    for radius, shipments in ((0, [0, 15, 15]), (850, [0, 15, 15]), (1300, [10, 10, 10])):
        result = run("spreadshipments", INPUT=fan(), SHIPMENTS=30, END_RADIUS=radius)
        assert result.column("shipments") == shipments


def test_by_default_separate_corridors_share_alike_and_the_total_leaves_nobody_out():
    result = run("spreadshipments", INPUT=fan(), SHIPMENTS=30)
    assert result.column("shipments") == [10, 10, 10]
    assert result["TOTAL_EXPOSURE"] == pytest.approx(10 * sum(result.column("zone_km2")))
    assert "several routes pass within 3,200.0 m of the start or end" in result.info
    assert "still count in the total" in result.info


def test_spreading_again_replaces_the_shipments():
    first = run("spreadshipments", INPUT=fan(), SHIPMENTS=9)
    second = run("spreadshipments", INPUT=first["OUTPUT"], SHIPMENTS=30)
    assert list(second.rows()[0]) == list(first.rows()[0])
    assert sum(second.column("shipments")) == 30


@pytest.mark.parametrize(
    ("name", "words"),
    [("people.tif", "would overwrite"), ("people.tif/x.tif", "could not be written")],
)
def test_a_raster_that_cannot_be_written_leaves_no_routes(name, words, tmp_path):
    settings = {"POPULATION": villages(tmp_path / "people.tif"), "EXPOSURE": str(tmp_path / name)}
    assert words in refusal("spreadshipments", INPUT=fan(), **settings, OUTPUT=f"{tmp_path}/o.gpkg")
    assert [path.name for path in tmp_path.iterdir()] == ["people.tif"]


def test_the_solver_runs_in_background_tasks(qgis):
    for _ in range(5):
        parameters = {"INPUT": fan(), "OUTPUT": "TEMPORARY_OUTPUT", "EXPOSURE": "TEMPORARY_OUTPUT"}
        assert in_background("spreadshipments", parameters, "PROVEN") == (True, True)
