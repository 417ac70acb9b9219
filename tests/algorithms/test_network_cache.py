"""The cache of built networks: it gives the routes of a fresh build, and never stale ones."""

import os
import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import shapely
from qgis.core import (
    QgsApplication,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)

from support.layers import Log, layer, point, refusal, run, save
from support.osm import write_pbf
from support.roads import SCALE, at, grid, line

CLONE = Path(__file__).resolve().parents[2]
VARIABLE = "DISSIMILAR_ROUTES_NETWORK_CACHE"
FROM_CACHE = "The network comes from the cache"
ROADS = [  # of 1,000, 1,100 and 1,200 m
    line((0, 0), (1000, 0)),
    line((0, 0), (0, 50), (1000, 50), (1000, 0)),
    line((0, 0), (0, -100), (1000, -100), (1000, 0)),
]
TRIP = {"START_POINT": point(0, 0), "END_POINT": point(1000, 0), "ROUTES": 3}


def settled(path):
    """Make a file old enough to be known by its stamp, and return its path."""
    for file in Path(path).parent.glob(f"{Path(path).stem}.*"):
        os.utime(file, (1e9, 1e9))
    return str(path)


def lengths(result):
    return [round(length / SCALE) for length in result.column("length_m")]


def entries(cache):
    return sorted(cache.glob("*network-*"))


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv(VARIABLE, str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def roads(tmp_path):
    return settled(save(layer(ROADS, speed=[30, 50, 90]), tmp_path / "roads.gpkg"))


@pytest.fixture
def settings(tmp_path, monkeypatch):
    """Set one of the settings as Processing's options dialog does when it is accepted."""
    from processing.core.ProcessingConfig import ProcessingConfig

    def accept(name, value):
        ProcessingConfig.setSettingValue(f"DISSIMILAR_ROUTES_CACHE_{name}", value)
        QgsApplication.processingRegistry().providerById("dissimilarroutes").refreshAlgorithms()

    monkeypatch.delenv(VARIABLE)
    (tmp_path / "chosen").mkdir()
    accept("FOLDER", str(tmp_path / "chosen"))
    yield accept
    for name, value in {"ENABLED": True, "MB": "8000", "FOLDER": ""}.items():
        accept(name, value)


def test_a_second_run_gives_the_same_routes_and_log_without_building(tmp_path, monkeypatch):
    streets = [shapely.get_coordinates(street) / 1e5 for street in grid(6)]
    kinds = [{"name": "A"}, {"oneway": "yes"}, {"access": "private"}, {"oneway": "maybe"}, {}]
    ways = [
        (list(map(tuple, xy.tolist())), {"highway": "residential", **kinds[number % 5]})
        for number, xy in enumerate(streets)
    ]
    path = settled(write_pbf(tmp_path / "town.osm.pbf", ways))
    ends = ["{},{}".format(*np.divide(at(*xy), 1e5)) for xy in ((30, 0), (470, 400))]
    job = {"INPUT": path, "VEHICLE": 1, "STRATEGY": 1, "START_POINT": ends[0], "END_POINT": ends[1]}
    uncached = run("findroutes", **job)
    monkeypatch.setenv(VARIABLE, str(tmp_path / "cache"))
    first, second = run("findroutes", **job), run("findroutes", **job)
    assert len(uncached.rows()) > 1
    assert uncached.rows() == first.rows() == second.rows()
    assert "'maybe'" in uncached.warnings
    assert uncached.warnings == first.warnings == second.warnings
    # The last line names the output layer.
    assert uncached.log.infos[:-1] == first.log.infos[:-1] == second.log.infos[1:-1]
    assert second.info.startswith(FROM_CACHE)


def test_messages_and_errors_of_a_build_name_their_parameters(cache, roads):
    for _ in range(2):
        result = run("findroutes", INPUT=roads, SPEED_FIELD="speed", **TRIP)
        assert "SPEED_FIELD does not change the cost, because STRATEGY is" in result.warnings
    assert FROM_CACHE in result.info
    assert "COST_FIELD" in refusal("findroutes", INPUT=roads, STRATEGY=2, **TRIP)


def test_barriers_apply_on_top_of_the_cached_network(cache, roads):
    barrier = layer([shapely.Point(at(500, 0))], kind="Point")
    assert lengths(run("findroutes", INPUT=roads, BARRIERS=barrier, **TRIP)) == [1100, 1200]
    result = run("findroutes", INPUT=roads, **TRIP)
    assert lengths(result) == [1000, 1100, 1200]
    assert FROM_CACHE in result.info


def test_a_changed_file_or_option_is_built_again(cache, roads):
    assert lengths(run("findroutes", INPUT=roads, **TRIP)) == [1000, 1100, 1200]
    by_time = run("findroutes", INPUT=roads, STRATEGY=1, SPEED_FIELD="speed", **TRIP)
    assert lengths(by_time)[0] == 1200
    settled(save(layer(ROADS[1:], speed=[50, 90]), Path(roads)))
    assert lengths(run("findroutes", INPUT=roads, **TRIP)) == [1100, 1200]
    assert len(entries(cache)) == 3


def test_a_filter_a_selection_and_an_edit_each_count(cache, roads):
    opened = QgsProject.instance().addMapLayer(QgsVectorLayer(roads))

    def found(source=opened):
        settled(roads)
        return lengths(run("findroutes", INPUT=source, **TRIP))

    assert found() == [1000, 1100, 1200]
    opened.setSubsetString("speed > 30")
    assert found() == [1100, 1200]
    opened.setSubsetString("")
    selection = QgsProcessingFeatureSourceDefinition(opened.id(), selectedFeaturesOnly=True)
    for ids, expected in (([1, 3], [1000, 1200]), ([1, 2], [1000, 1100])):
        opened.selectByIds(ids)
        assert found(selection) == expected
    opened.startEditing()
    opened.deleteFeature(2)
    assert found() == [1000, 1200]
    opened.rollBack()
    assert found() == [1000, 1100, 1200]
    assert len(entries(cache)) >= 5
    QgsProject.instance().removeMapLayer(opened)


def test_the_turn_table_counts(cache, tmp_path):
    lead_in = line((-100, 0), (0, 0))
    path = settled(save(layer([*ROADS, lead_in]), tmp_path / "roads.gpkg"))
    trip = {**TRIP, "START_POINT": point(-100, 0)}
    for banned, expected in ((1, [1200, 1300]), (2, [1100, 1300])):
        ban = layer([None], kind="None", from_road=[4], to_road=[banned], rule=["no_entry"])
        assert lengths(run("findroutes", INPUT=path, TURNS=ban, **trip)) == expected


def test_other_code_does_not_use_the_entry(cache, roads, tmp_path):
    plugin = tmp_path / "plugins" / "dissimilar_routes"
    shutil.copytree(CLONE, plugin, ignore=shutil.ignore_patterns(".*", "tests", "docs"))
    with (plugin / "core" / "network" / "build.py").open("a") as file:
        file.write("# changed\n")
    run("findroutes", INPUT=roads, **TRIP)
    paths = os.pathsep.join([str(plugin.parent), os.environ["PYTHONPATH"]])
    environment = {**os.environ, "QGIS_PLUGINPATH": str(plugin.parent), "PYTHONPATH": paths}
    assert process(roads, tmp_path / "out.gpkg", env=environment).wait() == 0
    assert len(entries(cache)) == 2


def process(roads, output, **options):
    values = [f"{name}={value}" for name, value in {**TRIP, "INPUT": roads}.items()]
    command = ["qgis_process", "run", "dissimilarroutes:findroutes", "--", *values]
    return subprocess.Popen([*command, f"OUTPUT={output}"], stdout=subprocess.DEVNULL, **options)


def test_two_processes_share_one_entry(cache, roads, tmp_path):
    both = [process(roads, tmp_path / f"{number}.gpkg") for number in range(2)]
    assert [running.wait() for running in both] == [0, 0]
    assert len(entries(cache)) == 1
    assert FROM_CACHE in run("findroutes", INPUT=roads, **TRIP).info


@pytest.mark.parametrize("name", ["entry.json", "network.json", "links.cost*", "derived.graph.d*"])
@pytest.mark.parametrize("damage", ["flip", "cut", "delete"])
def test_a_damaged_entry_is_rebuilt(cache, roads, name, damage):
    run("findroutes", INPUT=roads, **TRIP)
    (file,) = cache.glob(f"*/{name}")
    content = file.read_bytes()
    file.unlink()
    if damage != "delete":
        flipped = bytes([content[-9] ^ 1]) + content[-8:]
        file.write_bytes(content[:-9] + (flipped if damage == "flip" else b""))
    result = run("findroutes", INPUT=roads, **TRIP)
    assert (lengths(result), "was damaged" in result.info) == ([1000, 1100, 1200], True)
    assert FROM_CACHE in run("findroutes", INPUT=roads, **TRIP).info


def test_damage_to_a_large_array_is_noticed_too(cache, tmp_path):
    long_road = shapely.LineString(np.linspace(at(0, 0), at(1000, 0), 540_000))
    path = settled(save(layer([long_road]), tmp_path / "long.gpkg"))
    job = {"INPUT": path, **TRIP, "END_POINT": point(1, 0), "ROUTES": 1}
    run("findroutes", **job)
    (file,) = cache.glob("*/segments.cost*")
    before = file.stat()
    assert before.st_size > 8 * 2**20
    with file.open("r+b") as opened:
        opened.seek(1_000)
        opened.write(b"damage")
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert "was damaged" in run("findroutes", **job).info


def test_a_failed_write_only_loses_the_cache(cache, roads):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    opened = QgsVectorLayer(roads)
    resource.setrlimit(resource.RLIMIT_FSIZE, (200, limits[1]))
    try:
        result = run("findroutes", INPUT=opened, **TRIP)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert lengths(result) == [1000, 1100, 1200]
    assert "not kept for the next run" in result.info
    assert entries(cache) == []


def test_a_file_in_place_of_the_folder_only_loses_the_cache(cache, roads):
    cache.write_text("mine")
    assert "not kept for the next run" in run("findroutes", INPUT=roads, **TRIP).info
    assert cache.read_text() == "mine"


def test_cancelling_while_the_entry_is_written_leaves_nothing(cache, roads):
    class Cancelling(Log):
        def isCanceled(self):
            return any(cache.glob(".*/*.npy"))

    assert "cancelled" in refusal("findroutes", Cancelling(), INPUT=roads, **TRIP)
    assert entries(cache) == []


def test_the_settings_limit_clear_and_switch_off_the_cache(settings, tmp_path):
    folder = tmp_path / "chosen"
    (folder / "network-notes").mkdir()
    long_road = shapely.LineString(np.linspace(at(0, 0), at(1000, 0), 4_000))  # some 400 kB
    path = settled(save(layer([long_road]), tmp_path / "long.gpkg"))

    def is_cached(speed):
        return FROM_CACHE in run("findroutes", INPUT=path, DEFAULT_SPEED=speed, **TRIP).info

    settings("MB", "1")
    assert [is_cached(speed) for speed in (1, 2, 1, 3, 1, 2)] == [0, 0, 1, 0, 1, 0]
    settings("ENABLED", False)
    assert not is_cached(2)
    settings("ENABLED", True)
    assert is_cached(2)
    settings("CLEAR", True)
    assert list(folder.iterdir()) == [folder / "network-notes"]
    assert not is_cached(2)
    settings("MB", "1")
    assert is_cached(2)
    settings("MB", "0")
    assert "over the size limit" in run("findroutes", INPUT=path, **TRIP).info
