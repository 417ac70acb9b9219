"""The cases in tests/cases/roads on a vehicle's limits and on sources, in QGIS and in Python."""

import gzip
import json
import zipfile
from pathlib import Path

import geopandas as gpd
import pytest

from dissimilar_routes import InputError, find_routes
from support.frames import frame
from support.layers import refusal, run
from support.roads import SCALE, at, line

pytestmark = pytest.mark.filterwarnings("ignore::dissimilar_routes.RoutingWarning")
CASES = Path(__file__).parents[1] / "cases" / "roads"
VEHICLES = ["none", "car", "truck", "hazmat", "bicycle", "foot"]
AT_10 = (10, 50), (10.018, 50)
AT_7 = (7, 50), (7.02, 50)
IN_UTM = (500000, 5500000), (501000, 5500000)
ROWS = [
    ("truck_maxlength.osm", AT_10, "hazmat", 2402.7),
    ("node_hazmat_water.osm", AT_10, "hazmat", 2402.7),
    ("through_parking_aisle.osm", ((10, 50), (10.003, 50.003)), "hazmat", 548.8),
    ("ferry_duration_columns.geojson", AT_10, "car", 7963.7),
    ("car_under_length_condition.osm", AT_10, "car", 1290.5),
    ("closure_ended_2019.osm", AT_10, "car", 1290.5),
    ("square_as_multipolygon.osm", ((10, 50), (10.004, 50)), "foot", 398.0),
    ("square_as_multipolygon.osm.pbf", ((10, 50), (10.004, 50)), "foot", 398.0),
    ("overpass_answer.json", AT_10, "car", 2402.7),
    ("roads_and_railways.shp.zip", AT_10, "car", 2402.7),
    ("osm_maxaxleload.osm", AT_7, "truck", 2546.1),
    ("osm_hgv_articulated.osm", AT_7, "truck", 2546.1),
    ("osm_maxheight_lanes.osm", AT_7, "truck", 2546.1),
    ("overture_width.geojson", IN_UTM, "truck", 2000.8),
    ("overture_allowed_footway.geojson", IN_UTM, "car", 2000.8),
    ("bdtopo_width.geojson", IN_UTM, "truck", 2000.8),
    ("nrn_french.geojson", IN_UTM, "car", 2000.8),
]
SHORT, LONG = line((0, 0), (1000, 0)), line((0, 0), (0, 500), (1000, 500), (1000, 0))


def parameters(path, ends, vehicle="car", **settings):
    start, end = (f"{x},{y}" for x, y in ends)
    trip = {"INPUT": str(path), "START_POINT": start, "END_POINT": end, "ROUTES": 1}
    return {**trip, "VEHICLE": VEHICLES.index(vehicle), **settings}


def lengths(path, ends, vehicle="car", **settings):
    """Return the cheapest route's metres in the toolbox and in Python."""
    in_toolbox = run("findroutes", **parameters(path, ends, vehicle, **settings))
    keywords = {name.lower(): value for name, value in settings.items()}
    keywords["strategy"] = ["shortest", "fastest"][settings.get("STRATEGY", 0)]
    in_python = find_routes(path, *ends, routes=1, vehicle=vehicle, **keywords)
    return {round(in_toolbox.column("length_m")[0], 1), round(in_python.length_m[0], 1)}


@pytest.mark.parametrize(("name", "ends", "vehicle", "metres"), ROWS, ids=[row[0] for row in ROWS])
def test_the_length(name, ends, vehicle, metres):
    assert lengths(CASES / name, ends, vehicle, STRATEGY=int("ferry" in name)) == {metres}


@pytest.mark.parametrize(
    ("name", "ends", "setting", "metres"),
    [
        ("truck_maxlength.osm", AT_10, {"VEHICLE_LENGTH": 7}, 1290.5),
        ("osm_maxaxleload.osm", AT_7, {"AXLE_LOAD": 3}, 1433.9),
        ("osm_hgv_articulated.osm", AT_7, {"VEHICLE_LENGTH": 12}, 1433.9),
        ("overture_width.geojson", IN_UTM, {"VEHICLE_WIDTH": 2}, 1000.4),
        ("bdtopo_width.geojson", IN_UTM, {"VEHICLE_WIDTH": 2}, 1000.4),
    ],
)
def test_a_truck_that_just_fits_passes(name, ends, setting, metres):
    assert lengths(CASES / name, ends, "truck", **setting) == {metres}


def test_os_ngd_has_its_own_codes_and_names():
    found = run("findroutes", **parameters(CASES / "os_shared_use_road.geojson", IN_UTM))
    assert found.column("main_roads") == ["High Street"]
    assert "Shared Use Road" not in found.warnings


def test_the_log_and_the_report_say_which_bans_could_not_be_checked(tmp_path):
    trip = parameters(CASES / "bdtopo_width.geojson", IN_UTM, "hazmat")
    found = run("findroutes", **trip, REPORT=str(tmp_path / "report.html"))
    words = "bans by height, weight, axle load or dangerous goods, so none could be checked"
    assert words in found.warnings
    assert words in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (
        "checked"
        not in run("findroutes", **parameters(CASES / ROWS[0][0], AT_10, "hazmat")).warnings
    )


@pytest.mark.parametrize("name", ["map", "export.xml", "roads.txt", "answer.json", "roads.gz"])
@pytest.mark.parametrize("case", ["truck_maxlength.osm", "overpass_answer.json"])
def test_openstreetmap_is_known_by_its_content(case, name, tmp_path):
    content = (CASES / case).read_bytes()
    (tmp_path / name).write_bytes(gzip.compress(content) if name.endswith(".gz") else content)
    assert lengths(tmp_path / name, AT_10, "truck") == {2402.7}


def test_overpass_may_put_the_points_on_the_ways(tmp_path):
    elements = json.loads((CASES / "overpass_answer.json").read_text())["elements"]
    place = {node["id"]: {"lon": node["lon"], "lat": node["lat"]} for node in elements[:7]}
    ways = [{**way, "geometry": [place[node] for node in way["nodes"]]} for way in elements[7:]]
    for kept in (ways, [{key: way[key] for key in way if key != "nodes"} for way in ways]):
        (tmp_path / "geom.json").write_text(json.dumps({"elements": kept}))
        assert lengths(tmp_path / "geom.json", AT_10) == {2402.7}
    cut_short = {"elements": ways, "remark": "runtime error: Query timed out"}
    (tmp_path / "geom.json").write_text(json.dumps(cut_short))
    assert "did not finish" in refusal("findroutes", **parameters(tmp_path / "geom.json", AT_10))


@pytest.mark.parametrize("way_tags", ["", '<tag k="route" v="ferry"/>'])
def test_a_ferry_may_be_a_relation_of_several_ways(way_tags, tmp_path):
    nodes = "".join(f'<node id="{n}" lon="{10 + n / 100}" lat="50"/>' for n in (1, 2, 5))
    ways = "".join(
        f'<way id="{a}"><nd ref="{a}"/><nd ref="{b}"/>{way_tags}</way>' for a, b in ((1, 2), (2, 5))
    )
    tags = {"type": "route", "route": "ferry", "motorcar": "yes", "duration": "00:45"}
    relation = '<member type="way" ref="1" role=""/><member type="way" ref="2" role=""/>'
    relation += "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
    path = tmp_path / "ferry.osm"
    path.write_text(f'<osm>{nodes}{ways}<relation id="1">{relation}</relation></osm>')
    found = run("findroutes", **parameters(path, ((10.01, 50), (10.05, 50)), STRATEGY=1))
    assert found.column("cost") == pytest.approx([0.75])


@pytest.mark.parametrize(
    "fields",
    [
        {"other_tags": ['"route"=>"ferry","duration"=>"1:30"'] * 2},
        {"highway": [None] * 2, "route": ["ferry"] * 2, "duration": ["01:30:00"] * 2},
        {"highway": [None] * 2, "route": ["ferry"] * 2, "duration": [90, 90]},
    ],
)
def test_a_ferry_in_a_layer_takes_its_duration_even_if_it_was_cut(fields, tmp_path):
    halves = [line((0, 0), (300, 0)), line((300, 0), (1000, 0))]
    frame(halves, osm_id=[7, 7], **fields).to_file(path := tmp_path / "ferry.geojson")
    ends = at(0, 0), at(1000, 0)
    found = run("findroutes", **parameters(path, ends, "foot", STRATEGY=1))
    assert found.column("cost") == pytest.approx([1.5])
    hours = find_routes(path, *ends, vehicle="foot", strategy="fastest").cost[0]
    assert hours == pytest.approx(1.5)


def geopackage(path, **layers):
    for name, layer in layers.items():
        layer.to_file(path, layer=name, driver="GPKG")
    return path


def test_the_roads_are_found_among_the_layers_of_a_file(tmp_path):
    ends = at(0, 0), at(1000, 0)
    towns = frame([SHORT.centroid])
    path = geopackage(
        tmp_path / "a.gpkg", towns=towns, railroads=frame([SHORT]), streets=frame([LONG])
    )
    assert lengths(path, ends) == {round(2000 * SCALE, 1)}
    assert lengths(f"{path}|layername=railroads", ends) == {round(1000 * SCALE, 1)}
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(path, "download/a.gpkg")
    assert lengths(tmp_path / "a.zip", ends) == {round(2000 * SCALE, 1)}


def test_layers_that_nothing_tells_apart_are_listed(tmp_path):
    ends = at(0, 0), at(1000, 0)
    path = geopackage(tmp_path / "a.gpkg", north=frame([SHORT]), south=frame([LONG]))
    assert "'north', 'south'. Name" in refusal("findroutes", **parameters(path, ends))
    with pytest.raises(InputError, match=r"'north', 'south'.*\|layername="):
        find_routes(path, *ends)


def test_overtures_geoparquet_is_read_by_its_path(tmp_path):
    pytest.importorskip("pyarrow")
    features = json.loads((CASES / "overture_width.geojson").read_text())["features"]
    roads = gpd.GeoDataFrame.from_features(features, crs=32633)
    roads.assign(names=[{"primary": "Narrow"}, {"primary": "Wide"}]).to_parquet(
        tmp_path / "a.parquet"
    )
    found = find_routes(tmp_path / "a.parquet", *IN_UTM, vehicle="truck")
    assert found.main_roads.tolist() == ["Wide"]


def test_a_layer_that_kept_only_its_grade_separations_keeps_its_bridges(tmp_path):
    lines = [
        line((0, 0), (500, 0)),
        line((500, 0), (1000, 0)),
        line((500, -500), (500, 0)),
        line((500, 0), (500, 500)),
        line((1000, 0), (1000, 500), (500, 500)),
    ]
    levels = {"startGradeSeparation": [0, 0, 0, 1, 0], "endGradeSeparation": [0, 0, 1, 0, 0]}
    frame(lines, **levels).to_file(path := tmp_path / "links.gpkg")
    found = run("findroutes", **parameters(path, (at(0, 0), at(500, 500))))
    assert found.column("length_m") == pytest.approx([2000 * SCALE], abs=0.1)
    assert (
        "only some of the fields of OS MasterMap Highways or NGD, so every road is two"
        in found.warnings
    )


def test_a_field_with_a_usual_name_stands_in_for_one_that_the_source_lost(tmp_path):
    layer = frame([SHORT, LONG], routeHierarchy=["A Road"] * 2, oneway=["-1", "no"])
    layer.to_file(path := tmp_path / "links.gpkg")
    found = run("findroutes", **parameters(path, (at(0, 0), at(1000, 0))))
    assert found.column("length_m") == pytest.approx([2000 * SCALE], abs=0.1)
    assert "'oneway' as DIRECTION_FIELD" in found.warnings
    assert "overpasses may join" in found.warnings


def test_a_limit_may_be_typed_with_its_unit(tmp_path):
    typed = (CASES / "bdtopo_width.geojson").read_text("utf-8").replace(": 2.0", ': "2,0 m"')
    (tmp_path / "typed.geojson").write_text(typed, "utf-8")
    assert lengths(tmp_path / "typed.geojson", IN_UTM, "truck") == {2000.8}
    assert lengths(tmp_path / "typed.geojson", IN_UTM, "car") == {1000.4}
