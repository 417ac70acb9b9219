"""Routes as GPX, KML and CSV, and as a road layer by mistake."""

import csv
import xml.etree.ElementTree as ET

import pytest
import shapely
from osgeo import ogr
from qgis.core import QgsApplication, QgsProject

from support.layers import layer, point, refusal, rows, run
from support.roads import at, line, reprojected

NAMES = ["=1+1", "<b>B&amp;B</b> Straße"]
TRIP = {"START_POINT": point(0, 0), "END_POINT": point(4000, 0), "NAME_FIELD": "road"}
WAYS = [line((0, 0), (2000, north), (4000, 0)) for north in (0, 1000)]


def found(**more):
    return run("findroutes", INPUT=layer(WAYS, road=NAMES), **TRIP, **more)


def test_gpx_holds_a_named_track_for_each_route(tmp_path):
    path = found(OUTPUT=str(tmp_path / "routes.gpx"))["OUTPUT"]
    tracks = rows(f"{path}|layername=tracks")
    assert [it["name"] for it in tracks] == ["Route 1: 4.0 km", "Route 2: 4.5 km, +12 %"]
    assert [it["desc"] for it in tracks] == NAMES
    for track, way in zip(tracks, reprojected(WAYS, "EPSG:4326")):
        assert shapely.equals_exact(track["geometry"].geoms[0], way, 1e-7)
    assert run("measuresimilarity", INPUT=path)["MIN_DISSIMILARITY"] == pytest.approx(100)


def test_kml_holds_names_colours_and_all_fields(tmp_path):
    path = found(OUTPUT=str(tmp_path / "routes.kml"))["OUTPUT"]
    marks = ET.parse(path).findall(".//{*}Placemark")
    assert [it.findtext(".//{*}color") for it in marks] == ["ffb27200", "ff005ed5"]
    assert marks[1].findtext("{*}name") == "Route 2: 4.5 km, +12 %"
    assert [it.findtext(".//{*}SimpleData[@name='main_roads']") for it in marks] == NAMES
    assert shapely.equals_exact(rows(path)[1]["geometry"], reprojected(WAYS[1], "EPSG:4326"), 1e-7)
    if ogr.GetDriverByName("LIBKML"):  # the other driver reads no fields
        assert [it["cost"] for it in rows(path)] == found().column("cost")


def test_gpx_for_what_is_no_line_is_refused_before_the_search(tmp_path):
    zones = str(tmp_path / "zones.gpx")
    assert "ZONES holds no lines" in refusal("findroutes", INPUT=layer(WAYS), **TRIP, ZONES=zones)
    assert not list(tmp_path.iterdir())


def test_csv_holds_no_formula_and_numbers_stay_numbers(tmp_path):
    ids = ["=1+1", "@x", "-2+3", " =A1", "-7", "+1.5e3", "Mill-Lane"]
    origins = layer([shapely.Point(at(0, 0))] * len(ids), kind="Point", key=ids)
    ends = layer([shapely.Point(at(4000, 0))], kind="Point", key=[-3])
    places = {"ORIGINS": origins, "DESTINATIONS": ends, "ORIGIN_ID": "key", "DESTINATION_ID": "key"}
    roads = {"INPUT": layer(WAYS, road=NAMES), "NAME_FIELD": "road", "ROUTES": 1}
    run("findroutesforpairs", **roads, **places, OUTPUT=str(tmp_path / "routes.csv"))
    with (tmp_path / "routes.csv").open(encoding="utf-8-sig") as file:
        table = list(csv.DictReader(file))
    assert [it["origin"] for it in table] == [f"'{it}" for it in ids[:4]] + ids[4:]
    assert {(it["dest"], it["main_roads"]) for it in table} == {("-3", "'=1+1")}


def test_the_road_features_of_one_trip_have_names():
    assert found(ROUTE_FEATURES="TEMPORARY_OUTPUT").column("name", "ROUTE_FEATURES") == NAMES


def test_routes_are_not_offered_as_roads_and_earn_a_warning_if_given():
    routes, roads = found()["OUTPUT"], layer(WAYS, name="Z roads")
    assert (
        "is a result of Dissimilar Routes"
        in run("findroutes", INPUT=routes, **{**TRIP, "NAME_FIELD": None}).warnings
    )
    QgsProject.instance().addMapLayers([routes, roads])
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(
        "dissimilarroutes:findroutes"
    )
    algorithm.createCustomParametersWidget(None)  # as QGIS does before it builds the dialog
    offered, wanted = algorithm.parameterDefinition("INPUT").defaultValueForGui(), roads.id()
    QgsProject.instance().clear()
    assert offered == wanted
