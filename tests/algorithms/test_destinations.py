"""Where outputs go: never over an input, however either is spelt, and loaded under their names."""

import sqlite3
import zipfile
from contextlib import closing

import pytest
import shapely
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProject,
    QgsVectorLayer,
)

from support.layers import layer, point, refusal, rows, run, save
from support.loading import labels, load
from support.outputs import contents, in_package, tables
from support.roads import at, grid

TRIP = {"START_POINT": point(0, 0), "END_POINT": point(300, 300), "EFFORT": 0, "ROUTES": 3}


def test_a_shapefile_loses_no_field_and_no_digit(tmp_path):
    roads = layer(grid(4), toll=[1e9 / 7] * 8, street=list("ABCDÉFGH"))
    settings = {**TRIP, "INPUT": roads, "STRATEGY": 2, "COST_FIELD": "toll", "SIMILARITY": 1}
    settings["NAME_FIELD"] = "street"
    names = ["OUTPUT", "MATRIX", "ZONES"]
    in_memory = run("findroutes", **settings, **dict.fromkeys(names, "TEMPORARY_OUTPUT"))
    on_disk = run("findroutes", **settings, **{n: str(tmp_path / f"{n} é.shp") for n in names})
    for name in names:
        assert len(on_disk.rows(name)) == 3
        for expected, found in zip(in_memory.rows(name), on_disk.rows(name)):
            del expected["geometry"], found["geometry"]
            for exact in ("main_roads", "copy_of"):
                assert found.pop(exact, "") == expected.pop(exact, "")
            assert found == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("given", "output"),
    [
        ("roads.gpkg", "{}/roads.gpkg"),
        ("roads.gpkg", "{}/folder/../roads.gpkg"),
        ("roads.gpkg", "{}/link.gpkg"),
        ("roads.gpkg", "{}/hard.gpkg"),
        ("roads.gpkg", "{}/alias/roads.gpkg"),
        ("roads.gpkg", "roads.gpkg"),
        ("roads.gpkg", "ogr:{}/roads.gpkg"),
        ("roads.gpkg", "{}/roads.gpkg|layername=Roads"),
        ("roads.gpkg", "{}/roads"),
        ("roads.v2.gpkg", "{}/roads.v2"),
        ("roads.gpkg", "ogr:dbname='{1}/roads.gpkg' table=\"roads\" (geom) sql="),
        ("roads.gpkg", "ogr:dbname='{1}/roads.gpkg'"),
        ("roads.geojson", in_package("{}/roads.geojson", "other")),
        ("roads.csv", "{}/roads.shp"),  # its .prj
        ("roads.shp", "{}/roads.SHP"),
        ("roads.gpkg", in_package("{}/roads.gpkg", "ROADS")),
        ("roads.shp", "{}/roads.shp"),
        ("roads.shp", "{}/roads.dbf"),
        ("roads.csv", "{}/roads.csv"),
    ],
)
@pytest.mark.parametrize("opened", [False, True])
def test_an_output_over_the_input_is_refused(given, output, opened, tmp_path, monkeypatch):
    folder = tmp_path / "O'Neil"
    (folder / "folder").mkdir(parents=True)
    monkeypatch.chdir(folder)
    path = save(layer(grid(4), lanes=[2] * 8), folder / given)
    (folder / "link.gpkg").symlink_to(path)
    (folder / "hard.gpkg").hardlink_to(path)
    (folder / "alias").symlink_to(folder)
    roads = QgsVectorLayer(path) if opened else path
    output = output.format(folder, str(folder).replace("'", "\\'"))
    assert "OUTPUT would overwrite INPUT" in refusal(
        "findroutes", **TRIP, INPUT=roads, OUTPUT=output
    )
    assert len(rows(path)) == 8


@pytest.mark.parametrize("name", ["roads.shp", "roads.dbf", "roads.prj"])
def test_a_report_over_any_part_of_a_shapefile_is_refused(name, tmp_path):
    path = save(layer(grid(4)), tmp_path / "roads.shp")
    message = refusal("findroutes", **TRIP, INPUT=path, REPORT=str(tmp_path / name))
    assert "REPORT would overwrite INPUT" in message


@pytest.fixture
def archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "data.zip", "w") as file:
        file.write(save(layer(grid(4)), tmp_path / "roads.geojson"), "roads.geojson")
    return tmp_path / "data.zip"


@pytest.mark.parametrize(
    "source", ["/vsizip/{}/roads.geojson", "/vsizip/{{{}}}/roads.geojson", "{}"]
)
@pytest.mark.parametrize("output", [{"OUTPUT": "/vsizip/{}/roads.geojson"}, {"REPORT": "{}"}])
def test_an_output_over_the_inputs_archive_is_refused(source, output, archive):
    output = {name: text.format(archive) for name, text in output.items()}
    assert "would overwrite INPUT" in refusal(
        "findroutes", **TRIP, INPUT=QgsVectorLayer(source.format(archive)), **output
    )


def test_an_output_may_join_another_archive(archive):
    path = run("findroutes", **TRIP, INPUT=layer(grid(4)), OUTPUT=f"/vsizip/{archive}/a.geojson")[
        "OUTPUT"
    ]
    assert path == f"/vsizip/{archive}/a.geojson"
    assert zipfile.ZipFile(archive).namelist() == ["roads.geojson", "a.geojson"]
    assert len(rows(path)) == 3


def test_an_output_over_the_source_of_a_virtual_file_is_refused(tmp_path):
    path = save(layer(grid(4)), tmp_path / "roads.shp")
    (tmp_path / "roads.vrt").write_text(
        f'<OGRVRTDataSource><OGRVRTLayer name="roads"><SrcDataSource>{path}</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )
    message = refusal("findroutes", **TRIP, INPUT=str(tmp_path / "roads.vrt"), OUTPUT=path)
    assert "OUTPUT would overwrite INPUT" in message


@pytest.mark.parametrize(
    ("first", "second"),
    [("a.gpkg", "A.GPKG"), ("a.shp", "a.dbf"), ("a.gpkg", "a.gpkg|layername=b"), ("a", "a.gpkg")],
)
def test_two_outputs_in_one_place_are_refused(first, second, tmp_path):
    outputs = {"OUTPUT": f"{tmp_path}/{first}", "MATRIX": f"{tmp_path}/{second}"}
    message = refusal("findroutes", **TRIP, INPUT=layer(grid(4)), **outputs)
    assert "MATRIX would overwrite OUTPUT" in message
    assert contents(tmp_path) == {}


def test_an_output_over_the_barriers_or_another_output_is_refused(tmp_path):
    path = save(layer([shapely.Point(at(50, 0))], kind="Point"), tmp_path / "works.geojson")
    settings = {**TRIP, "INPUT": layer(grid(4))}
    assert "overwrite BARRIERS" in refusal("findroutes", **settings, BARRIERS=path, ZONES=path)
    assert "overwrite OUTPUT" in refusal("findroutes", **settings, OUTPUT=path, ZONES=path)


def test_a_new_layer_in_the_inputs_geopackage_is_welcome(tmp_path):
    path = save(layer(grid(4)), tmp_path / "roads.gpkg")
    run("findroutes", **TRIP, INPUT=f"{path}|layername=roads", OUTPUT=in_package(path, "routes"))
    assert tables(path) == ["roads", "routes"]


@pytest.mark.parametrize("ending", ["gpkg", "sqlite", "xlsx"])
def test_layers_replace_their_namesakes_and_leave_the_others(ending, tmp_path):
    (tmp_path / "O'Neil").mkdir()
    path = save(layer(grid(2), lanes=[2] * 4), tmp_path / "O'Neil" / f"roads.{ending}")
    outputs = {name: in_package(path, name.lower()) for name in ("OUTPUT", "MATRIX", "ZONES")}
    for count, pairs in ((3, 3), (2, 1)):
        settings = {**TRIP, "ROUTES": count, "SIMILARITY": 1}
        found = run("findroutes", **settings, INPUT=layer(grid(4)), **outputs)
        assert found["OUTPUT"] == f"{path}|layername=output"
        assert [len(found.rows(name)) for name in outputs] == [count, pairs, count]
    assert sorted({*tables(path), "matrix"}) == ["matrix", "output", "roads", "zones"]
    assert len(rows(f"{path}|layername=roads")) == 4


def test_a_replaced_layer_has_its_own_crs_and_a_working_index(tmp_path):
    from osgeo_utils.samples.validate_gpkg import check

    def local(meridian):  # GDAL gives the first such CRS of every GeoPackage the same number
        made = layer(grid(4))
        definition = f"+proj=tmerc +lon_0={meridian} +x_0=500000 +ellps=WGS84 +units=m"
        made.setCrs(QgsCoordinateReferenceSystem.fromProj(definition))
        return made

    path = save(local(10.5), tmp_path / "roads.gpkg")
    for _ in range(2):
        run("prepareroads", INPUT=local(11.5), OUTPUT=in_package(path, "prepared"))
    check(path)
    dataset = gdal.OpenEx(path, gdal.OF_UPDATE)
    roads, prepared = map(dataset.GetLayerByName, ("roads", "prepared"))
    assert roads.GetSpatialRef().GetProjParm("central_meridian") == 10.5
    assert prepared.GetSpatialRef().GetProjParm("central_meridian") == 11.5
    prepared.SetSpatialFilterRect(*at(-1, -1), *at(1, 1))
    assert len(list(prepared)) == 2
    prepared.DeleteFeature(1)
    dataset.FlushCache()
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("SELECT count(*) FROM rtree_prepared_geom").fetchone() == (7,)


def test_a_geopackage_that_is_open_in_wal_mode_keeps_its_latest_changes(tmp_path):
    path = save(layer(grid(2)), tmp_path / "roads.gpkg")
    with closing(sqlite3.connect(path, isolation_level=None)) as editor:
        editor.executescript("PRAGMA journal_mode = WAL; CREATE TABLE notes AS SELECT 'new' AS a")
        run("findroutes", **TRIP, INPUT=layer(grid(4)), OUTPUT=in_package(path, "routes"))
        assert editor.execute("SELECT count(*), a FROM routes, notes").fetchone() == (3, "new")
        run("findroutes", **TRIP, INPUT=layer(grid(4)), OUTPUT=path)
        assert list(contents(tmp_path)) == ["roads.gpkg"]  # the old log would spoil the new file
    assert len(rows(path)) == 3


def test_a_new_shapefile_leaves_no_index_of_the_earlier_one(tmp_path):
    path = save(layer(grid(2)), tmp_path / "routes.shp")
    (tmp_path / "routes.qix").touch()
    run("findroutes", **TRIP, INPUT=layer(grid(4)), OUTPUT=path)
    assert "routes.qix" not in contents(tmp_path)


def test_an_output_is_written_through_a_link_and_into_a_new_folder(tmp_path):
    (tmp_path / "latest.gpkg").symlink_to(save(layer(grid(2)), tmp_path / "monday.gpkg"))
    outputs = {"OUTPUT": f"{tmp_path}/latest.gpkg", "MATRIX": f"{tmp_path}/new/folder/matrix.csv"}
    found = run("findroutes", **TRIP, INPUT=layer(grid(4)), **outputs)
    assert (tmp_path / "latest.gpkg").is_symlink()
    assert (
        len(rows(tmp_path / "monday.gpkg")) == len(found.rows()) == len(found.rows("MATRIX")) == 3
    )


@pytest.mark.parametrize(
    "output", ["{}/a.gpkg", "{}/a.shp", "{}/a.geojson", in_package("{}/a.gpkg", "b")]
)
def test_a_file_is_loaded_with_its_name_and_style_while_an_earlier_one_is_open(output, tmp_path):
    output = output.format(tmp_path)
    earlier = QgsVectorLayer(run("prepareroads", INPUT=layer(grid(2)), OUTPUT=output)["OUTPUT"])
    assert len(rows(earlier)) == 4
    [loaded] = load("findroutes", **TRIP, INPUT=layer(grid(4)), OUTPUT=output)
    assert loaded.name() in ("Dissimilar routes", "a", "b")  # a setting of QGIS chooses
    assert [row["route"] for row in rows(loaded)] == [1, 2, 3]
    assert [label[:7] for label in labels(loaded)] == ["Route 1", "Route 2", "Route 3"]
    QgsProject.instance().clear()
