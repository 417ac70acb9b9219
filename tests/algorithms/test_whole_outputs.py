"""An output appears whole or not at all, whether the run fails, is cancelled or is killed."""

import os
import re
import signal
import subprocess
import sys
import tempfile
import xml.etree.ElementTree as ET
import zipfile
from pathlib import Path

import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsVectorFileWriter,
)

from support.layers import Log, layer, point, refusal, rows, run, save
from support.outputs import contents, in_package, size_limit, tables
from support.roads import grid

TRIP = {"START_POINT": point(0, 0), "END_POINT": point(300, 300), "EFFORT": 0, "ROUTES": 3}
FORMATS = [
    "gpkg",
    "shp",
    "geojson",
    "geojsonl",
    "xlsx",
    "ods",
    "csv",
    "fgb",
    "gml",
    "gpx",
    "kml",
    "tab",
    "sqlite",
    "sql",
]


def prepare(output, size=12, log=None):
    return run("prepareroads", log, INPUT=layer(grid(size)), OUTPUT=str(output))


def limits_below(size):
    """Return limits that stop a write at its start, on its way, and at its last byte."""
    return [1, size // 3, size * 4 // 5, size - 1]


@pytest.mark.parametrize("ending", FORMATS)
def test_a_failed_write_leaves_the_earlier_file(ending, tmp_path):
    path = tmp_path / f"roads.{ending}"
    prepare(path)
    size = max(map(len, contents(tmp_path).values()))
    prepare(path, size=2)
    earlier = contents(tmp_path)
    for limit in limits_below(size - 20 * (ending in ("xlsx", "ods"))):  # zipped sizes vary
        with size_limit(limit), pytest.raises(QgsProcessingException) as raised:
            prepare(path)
        assert f"OUTPUT could not be written to '{path}'" in str(raised.value)
        assert not re.search("Traceback|sqlite3_|INSERT INTO|CREATE TABLE", str(raised.value))
        assert contents(tmp_path) == earlier


def test_every_other_format_gives_a_file_or_leaves_the_earlier_one(tmp_path):
    others = set(QgsVectorFileWriter.supportedFormatExtensions()) - set(FORMATS)
    assert "dxf" in others
    for ending in sorted(others):
        (tmp_path / ending).mkdir()
        path = tmp_path / ending / f"roads.{ending}"
        path.write_text("earlier")
        with size_limit(300):
            assert "could not be written" in refusal(
                "prepareroads", INPUT=layer(grid(12)), OUTPUT=str(path)
            )
        assert contents(path.parent) == {path.name: b"earlier"}


@pytest.mark.parametrize("ending", ["dxf", "DGN"])
def test_a_drawing_is_refused_before_the_roads_are_read(ending, tmp_path):
    log = Log()
    path = f"{tmp_path}/routes.{ending}"
    message = refusal("findroutes", log, **TRIP, INPUT=layer(grid(4)), OUTPUT=path)
    assert "cannot hold its fields" in message
    assert not any("Network:" in line for line in log.infos)
    assert contents(tmp_path) == {}


@pytest.mark.parametrize("ending", sorted(set(FORMATS) - {"gpx"}))
def test_an_empty_output_is_no_failure(ending, tmp_path):
    path = run("checknetwork", INPUT=layer(grid(3)), OUTPUT=f"{tmp_path}/none.{ending}")["OUTPUT"]
    assert Path(path).is_file()


@pytest.mark.parametrize("ending", sorted(set(FORMATS) - {"gpx", "sql"}))
def test_a_table_has_all_its_rows_or_is_refused(ending, tmp_path):
    path = f"{tmp_path}/matrix.{ending}"
    try:
        found = run("findroutes", **TRIP, INPUT=layer(grid(4)), MATRIX=path)
    except QgsProcessingException:
        assert ending in ("fgb", "kml")  # some of their drivers drop features that have no geometry
        assert contents(tmp_path) == {}
    else:
        assert len(rows(found["MATRIX"] + "|layername=matrix" * (ending == "sqlite"))) == 3


def test_a_failed_write_leaves_every_layer_of_a_geopackage(tmp_path):
    path = Path(save(layer(grid(300)), tmp_path / "roads.gpkg"))
    prepare(in_package(path, "prepared"), size=2)
    earlier = contents(tmp_path)
    # The draft fails; then the draft fits, but the GeoPackage cannot grow.
    for limit in (50_000, path.stat().st_size):
        with size_limit(limit), pytest.raises(QgsProcessingException, match="could not be written"):
            prepare(in_package(path, "prepared"), size=100)
        assert contents(tmp_path) == earlier


@pytest.mark.parametrize("ending", ["tif", "img", "gpkg"])
def test_a_failed_raster_leaves_the_earlier_one(ending, tmp_path):
    settings = {"INPUT": layer(grid(3)), "EXPOSURE": str(tmp_path / f"passes.{ending}")}
    run("spreadshipments", **settings)
    earlier = contents(tmp_path)
    for limit in limits_below(len(earlier[f"passes.{ending}"])):
        with size_limit(limit):
            assert "EXPOSURE could not be written" in refusal("spreadshipments", **settings)
        assert contents(tmp_path) == earlier


def test_a_failed_report_leaves_the_routes_and_the_earlier_report(tmp_path):
    (tmp_path / "report.html").write_text("earlier")
    settings = {**TRIP, "INPUT": layer(grid(4)), "REPORT": str(tmp_path / "report.html")}
    with size_limit(4_000):
        message = refusal("findroutes", **settings, OUTPUT=str(tmp_path / "routes.geojson"))
        in_memory = run("findroutes", **settings)  # a failure would lose the temporary layer
    for text in (message, in_memory.warnings):
        assert "REPORT could not be written" in text
        assert "The other outputs are complete" in text
    assert len(rows(tmp_path / "routes.geojson")) == len(in_memory.rows()) == 3
    assert "REPORT" not in in_memory.values
    assert sorted(contents(tmp_path)) == ["report.html", "routes.geojson"]
    assert (tmp_path / "report.html").read_text() == "earlier"


@pytest.mark.parametrize("name", ["OUTPUT", "MATRIX", "REPORT"])
@pytest.mark.parametrize("place", ["file/a.xlsx", "folder.gpkg", "x" * 300 + ".csv"], ids=len)
def test_an_unwritable_output_is_refused_before_the_roads_are_read(name, place, tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / "folder.gpkg").mkdir()
    message = refusal("findroutes", **TRIP, INPUT=layer([]), **{name: f"{tmp_path}/{place}"})
    assert f"{name} could not be written" in message
    assert sorted(contents(tmp_path)) == ["file", "folder.gpkg"]


@pytest.mark.parametrize(("folder_mode", "file_mode"), [(0o555, 0o666), (0o777, 0o444)])
def test_a_read_only_folder_or_file_is_refused(folder_mode, file_mode, tmp_path):
    prepare(tmp_path / "a.xlsx", size=2)  # imports everything while that is still allowed
    user = os.getuid()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "routes.xlsx")
        path.write_text("earlier")
        path.chmod(file_mode)
        path.parent.chmod(folder_mode)
        os.setresuid(user or 65534, user or 65534, user)  # root may write anywhere
        try:
            message = refusal("prepareroads", INPUT=layer([]), OUTPUT=str(path))
        finally:
            os.setresuid(user, user, user)
        assert "OUTPUT could not be written" in message
        assert contents(path.parent) == {"routes.xlsx": b"earlier"}


@pytest.mark.parametrize("ending", ["xlsx", "ods", "gml", "gpx", "kml"])
def test_characters_that_xml_forbids_spoil_no_file(ending, tmp_path):
    roads = layer(grid(4), street=["A\ufffe\uffff\x01\x02Z"] * 8)
    outputs = {"OUTPUT": f"{tmp_path}/routes.{ending}", "REPORT": f"{tmp_path}/report.html"}
    run("findroutes", **TRIP, INPUT=roads, NAME_FIELD="street", **outputs)
    if ending in ("xlsx", "ods"):
        archive = zipfile.ZipFile(outputs["OUTPUT"])
        pages = [archive.read(name) for name in archive.namelist() if name.endswith(".xml")]
    else:
        pages = [Path(outputs["OUTPUT"]).read_bytes()]
    text = "".join(part for page in pages for part in ET.fromstring(page).itertext())
    assert "A\ufffd\ufffd\ufffd\ufffdZ" in text
    assert "A\ufffd\ufffd\ufffd\ufffdZ" in Path(outputs["REPORT"]).read_text("utf-8")


def cancelling():
    """Return a log whose Cancel button is pressed when half of 500 routes are written."""
    log = Log()
    log.progressChanged.connect(lambda percent: percent > 75 and log.cancel())
    return log


MANY = {"START_POINT": point(0, 0), "END_POINT": point(500, 500), "CANDIDATES": 500}


@pytest.mark.parametrize("ending", FORMATS)
def test_cancelling_leaves_the_earlier_file(ending, tmp_path):
    path = prepare(tmp_path / f"routes.{ending}", size=2)["OUTPUT"]
    earlier = contents(tmp_path)
    log = cancelling()
    drafts = []
    log.canceled.connect(lambda: drafts.extend(tmp_path.glob(".*/new")))
    assert "cancelled" in refusal("kshortestroutes", log, **MANY, INPUT=layer(grid(6)), OUTPUT=path)
    assert len(drafts) == 1
    assert contents(tmp_path) == earlier


def test_cancelling_leaves_no_layer_in_memory():
    context = QgsProcessingContext()
    project = QgsProject()
    to_load = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project)
    parameters = {**MANY, "INPUT": layer(grid(6)), "OUTPUT": to_load}
    registry = QgsApplication.processingRegistry()
    algorithm = registry.algorithmById("dissimilarroutes:kshortestroutes")
    assert algorithm.run(parameters, context, cancelling()) == ({}, False)
    assert context.temporaryLayerStore().count() == 0
    assert not context.layersToLoadOnCompletion()


KILLED_RUN = """
import os, signal, sys
from support.qgis_app import start_qgis
start_qgis()
from support.layers import Log, layer, point, run
from support.roads import grid
log = Log()
log.progressChanged.connect(lambda percent: percent > 75 and os.kill(os.getpid(), signal.SIGKILL))
run("kshortestroutes", log, INPUT=layer(grid(6)), START_POINT=point(0, 0),
    END_POINT=point(500, 500), CANDIDATES=500, OUTPUT=sys.argv[1])
"""


def test_a_killed_run_leaves_the_earlier_layer_and_the_next_run_clears_its_draft(tmp_path):
    path = Path(save(layer(grid(2)), tmp_path / "roads.gpkg"))
    prepare(in_package(path, "routes"), size=3)
    earlier = path.read_bytes()
    command = [sys.executable, "-c", KILLED_RUN, in_package(path, "routes")]
    killed = subprocess.run(command, cwd=Path(__file__).parents[1], timeout=300, check=False)
    assert killed.returncode == -signal.SIGKILL
    assert path.read_bytes() == earlier
    assert len(contents(tmp_path)) == 2
    prepare(in_package(path, "routes"), size=2)
    assert list(contents(tmp_path)) == ["roads.gpkg"]
    assert tables(path) == ["roads", "routes"]
