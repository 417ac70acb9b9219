"""A QGIS layer as a road source: its columns, and its fingerprint."""

import os
import sqlite3
from contextlib import closing

import pytest
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)

from dissimilar_routes.algorithms.layers.compat import new_field
from dissimilar_routes.algorithms.layers.road_layer import road_source
from dissimilar_routes.algorithms.layers.snapshots import InputSnapshots, VectorSnapshot
from dissimilar_routes.core.options.network import NetworkOptions
from support.frames import write_people
from support.layers import layer, point, refusal, run, save
from support.osm import write_pbf
from support.roads import line, reprojected

ROADS = [
    line((0, 0), (1000, 0)),
    line((0, 0), (0, 50), (1000, 50), (1000, 0)),
    line((0, 0), (0, -100), (1000, -100), (1000, 0)),
]
TRIP = {"START_POINT": point(0, 0), "END_POINT": point(1000, 0)}


def backdate(folder):
    """Make the files old enough to be known by their stamps."""
    for file in folder.iterdir():
        os.utime(file, (1e9, 1e9))


def fingerprint(roads):
    return road_source(VectorSnapshot(roads), NetworkOptions()).fingerprint()


@pytest.fixture(params=["memory", "gpkg", "shp", "geojson"])
def roads(request, tmp_path):
    in_memory = layer(ROADS, speed=[30, 50, 70])
    if request.param == "memory":
        return in_memory
    path = save(in_memory, tmp_path / f"roads.{request.param}")
    backdate(tmp_path)
    return QgsVectorLayer(path)


def test_a_column_has_the_ids_of_the_lines(roads):
    source = road_source(VectorSnapshot(roads), NetworkOptions())
    column = source.column("SPEED")
    assert (column.name, column.values) == ("speed", [30, 50, 70])
    assert column.ids.tolist() == source.read([]).ids.tolist() == sorted(roads.allFeatureIds())


def test_filters_and_the_crs_change_the_fingerprint(roads, tmp_path):
    seen = [fingerprint(roads)]
    assert fingerprint(roads) == seen[0]
    for condition in ("speed > 30", "speed < 70"):
        assert roads.setSubsetString(condition)
        backdate(tmp_path)
        seen.append(fingerprint(roads))
    roads.setCrs(QgsCoordinateReferenceSystem("EPSG:32632"))
    assert len({*seen, fingerprint(roads)}) == 4


def test_each_unsaved_edit_changes_the_fingerprint(roads, tmp_path):
    first, second, third = sorted(roads.allFeatureIds())
    speed = roads.fields().indexOf("speed")
    drawn = QgsFeature(roads.fields())
    drawn.setGeometry(roads.getGeometry(first))
    assert roads.startEditing()
    edits = [
        lambda: True,
        lambda: roads.changeAttributeValue(first, speed, 31),
        lambda: roads.changeAttributeValue(first, speed, 32),
        lambda: roads.changeGeometry(first, roads.getGeometry(second)),
        lambda: roads.deleteFeature(third),
        lambda: roads.addFeature(drawn),
        lambda: roads.renameAttribute(speed, "kmh"),
    ]
    backdate(tmp_path)
    seen = set()
    for edit in edits:
        assert edit()
        seen.add(fingerprint(roads))
    roads.rollBack()
    assert len(seen) == len(edits)


def test_a_saved_edit_changes_the_fingerprint(roads, tmp_path):
    seen = {fingerprint(roads)}
    for speed in (31, 32):
        roads.startEditing()
        roads.changeAttributeValue(
            min(roads.allFeatureIds()), roads.fields().indexOf("speed"), speed
        )
        assert roads.commitChanges()
        backdate(tmp_path)  # even where the size and the time stay the same
        seen.add(fingerprint(roads))
    assert len(seen) == 3


def test_a_virtual_field_changes_the_fingerprint(roads):
    index = roads.addExpressionField("1", new_field("toll", int))
    before = fingerprint(roads)
    roads.updateExpressionField(index, "2")
    assert fingerprint(roads) != before


def test_a_selection_changes_the_fingerprint(roads):
    project = QgsProject()
    project.addMapLayer(roads)
    context = QgsProcessingContext()
    context.setProject(project)
    algorithm = QgsApplication.processingRegistry().algorithmById("dissimilarroutes:findroutes")
    seen = {fingerprint(roads)}
    for feature in roads.allFeatureIds():
        roads.selectByIds([feature])
        selected = {"INPUT": QgsProcessingFeatureSourceDefinition(roads.id(), True)}
        snapshot = InputSnapshots(algorithm, selected, context).vectors["INPUT"]
        seen.add(road_source(snapshot, NetworkOptions()).fingerprint())
    assert len(seen) == 4


def test_a_change_that_is_only_in_the_write_ahead_log_changes_the_fingerprint(tmp_path):
    path = save(layer(ROADS), tmp_path / "roads.gpkg")
    with closing(sqlite3.connect(path, isolation_level=None)) as other_program:
        other_program.execute("PRAGMA journal_mode = WAL")
        other_program.execute("UPDATE gpkg_contents SET description = 'old'")
        roads = QgsVectorLayer(path)
        backdate(tmp_path)
        before = fingerprint(roads)
        other_program.execute("UPDATE gpkg_contents SET description = 'new'")
        os.utime(f"{path}-wal", (1e9, 1e9))
        assert fingerprint(roads) != before


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_a_run_leaves_the_fingerprint_of_a_file_as_it_was(tmp_path, suffix):
    path = save(layer(ROADS), tmp_path / f"roads.{suffix}")
    backdate(tmp_path)
    before = fingerprint(QgsVectorLayer(path))
    run("findroutes", INPUT=path, **TRIP)
    assert fingerprint(QgsVectorLayer(path)) == before


@pytest.fixture
def osm_file(tmp_path):
    ways = [
        (list(reprojected(road, "EPSG:4326").coords), {"highway": "primary", "factor": factor})
        for road, factor in zip(ROADS, ["0", "1", "1"])
    ]
    return write_pbf(tmp_path / "roads.osm.pbf", ways, trees=3)


@pytest.mark.parametrize(("layer_name", "vehicle"), [("", 0), ("", 1), ("|layername=lines", 1)])
def test_the_penalty_field_of_an_osm_file_is_a_tag_of_its_ways(osm_file, layer_name, vehicle):
    settings = {"INPUT": osm_file + layer_name, "VEHICLE": vehicle, "PENALTY": 50, "CANDIDATES": 2}
    assert len(run("penaltyroutes", **settings, **TRIP).rows()) == 2
    # With factor 0 the cheapest road never becomes dearer.
    assert len(run("penaltyroutes", **settings, **TRIP, PENALTY_FIELD="factor").rows()) == 1


def test_a_virtual_field_of_an_osm_layer_can_be_the_penalty_field(osm_file):
    roads = QgsVectorLayer(f"{osm_file}|layername=lines")
    roads.addExpressionField("if(osm_id = '1', 0, 1)", new_field("mine", int))
    settings = {"VEHICLE": 1, "PENALTY": 50, "CANDIDATES": 2, "PENALTY_FIELD": "mine"}
    assert len(run("penaltyroutes", INPUT=roads, **settings, **TRIP).rows()) == 1


@pytest.mark.parametrize(("field", "rates"), [("osm_id", [1.0, 2.0, 3.0]), ("factor", [0.0, 1, 1])])
def test_accident_rates_of_an_osm_file_equal_those_of_a_layer(osm_file, tmp_path, field, rates):
    people = {"POPULATION": str(write_people(tmp_path / "people.tif")), "BUFFER": 100, **TRIP}
    truth = run(
        "safestroutes", INPUT=layer(ROADS, rate=rates), ACCIDENT_RATE_FIELD="rate", **people
    )
    found = run("safestroutes", INPUT=osm_file, ACCIDENT_RATE_FIELD=field, **people)
    assert found.column("risk") == pytest.approx(truth.column("risk"), rel=0.02, abs=1e-9)


def test_a_field_of_gdals_points_layer_is_no_field_of_the_roads(osm_file):
    message = refusal("penaltyroutes", INPUT=osm_file, PENALTY_FIELD="place", **TRIP)
    assert "has no field 'place'" in message
