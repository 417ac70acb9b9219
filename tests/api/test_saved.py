import gc
import json
import os
import pickle
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import shapely

from dissimilar_routes import InputError, Network, NoRouteError, find_routes, find_routes_for_pairs
from dissimilar_routes.api.network import stored_of
from dissimilar_routes.core.store.paged_index import PagedIndex
from support.frames import END, START, frame, points, records, town
from support.roads import SCALE, at, grid, line, reprojected

# Three synthetic roads from (0, 0) to (400, 0), saved by the first release. Never write it again.
#   straight  400 m at 40 km/h, one-way eastward
#   north     600 m at 50 km/h
#   south     800 m at 20 km/h
FIXTURE = Path(__file__).with_name("saved_network_1")


@pytest.fixture
def folder(tmp_path):
    Network(town()).save(tmp_path / "town")
    return tmp_path / "town"


def contents(folder):
    return {path.name: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()}


def test_format_1_still_opens_and_gives_its_routes():
    network = Network.load(FIXTURE)
    ends = points((0, 0), (400, 0))
    with pytest.warns(UserWarning):  # noqa: PT030 - a point to itself fails
        found = find_routes_for_pairs(
            network, ends, ends, routes=3, max_detour=0, route_features=True, progress=False
        )
    assert found.route_features.feature.tolist() == ["straight", "north", "south", "north", "south"]
    hours = np.array([0.4 / 40, 0.6 / 50, 0.8 / 20, 0.6 / 50, 0.8 / 20]) * SCALE
    assert found.routes.cost.tolist() == pytest.approx(hours.tolist())
    assert found.routes.crs.to_epsg() == 32633
    snapped = network.snap(at(150, 90)).iloc[0]
    assert (snapped.feature, snapped.distance_m) == ("north", pytest.approx(10 * SCALE))


def test_format_3_still_opens_and_gives_its_routes():
    # `release_inputs.road_layer` in WGS 84, by car, with a ban from West into Short. Never write
    # it again. Of the five roads, only Nördlich (1,600 m, one-way) and South (2,000 m) are left.
    network = Network.load(FIXTURE.with_name("saved_network_3"))
    ends = reprojected([shapely.Point(at(x, 0)) for x in (-100, 1100)], "EPSG:4326")
    west, east = ((place.x, place.y) for place in ends)
    there = find_routes(network, west, east, routes=2, max_detour=0, max_local_detour=0)
    assert there.length_m.tolist() == pytest.approx([1800 * SCALE, 2200 * SCALE])
    assert ["Nördlich" in there.main_roads[0], "South" in there.main_roads[1]] == [True, True]
    assert find_routes(network, east, west, routes=1).length_m[0] == pytest.approx(1200 * SCALE)


@pytest.mark.parametrize("release", ["badcff4", "860e5e5", "6f701be"])
def test_each_format_opens_and_saves_again_without_pandas_or_rtree(release, tmp_path):
    script = """
import sys
from pathlib import Path
sys.modules["pandas"] = sys.modules["rtree"] = None  # importing either now fails
from dissimilar_routes.core.corridor import snap_points
from dissimilar_routes.core.store.saved_network import load, save
released, again = map(Path, sys.argv[1:])
save(load(released), again)
assert load(again).fingerprint == load(released).fingerprint
network = load(again).network
on_roads = network.segments.xy[network.segments.ends[network.is_open, 0]]
print(max(snap.distance for snap in snap_points(network, on_roads)))
"""
    released = Path(__file__).parents[1] / "released" / release / "network"
    done = subprocess.run(
        [sys.executable, "-c", script, released, tmp_path / "again"],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    assert float(done.stdout) < 1e-6


def test_a_loaded_network_is_mapped_and_gives_the_same_routes(folder):
    loaded = Network.load(folder)
    expected = records(find_routes(town(), START, END))
    assert records(find_routes(loaded, START, END)) == expected
    assert records(find_routes(pickle.loads(pickle.dumps(loaded)), START, END)) == expected
    network = stored_of(loaded)[0].network
    segments = {**vars(network.segments), **network.segments.values}
    del segments["values"]
    for array in (*segments.values(), network.links.cost, network.index.pages):
        assert isinstance(array.base, np.memmap)
        assert not array.flags.writeable


@pytest.mark.parametrize("fields", [{}, {"end_level_field": "level"}])
def test_a_loaded_network_knows_its_levels_when_there_is_no_route(fields, tmp_path):
    roads = [line((-500, 0), (0, 0), (500, 0)), line((0, -500), (0, 1), (0, 500), (500, 7))]
    built = Network(frame(roads, level=[0, 1]), level_field="level", **fields)
    built.save(tmp_path)
    messages = set()
    for network in (built, Network.load(tmp_path), pickle.loads(pickle.dumps(built))):
        with pytest.raises(NoRouteError, match="on different levels") as raised:
            find_routes(network, at(-500, 0), at(0, -500))
        messages.add(str(raised.value))
    (message,) = messages
    assert ("tolerance 7.1" in message) == (not fields)


@pytest.mark.parametrize("count", [1, 64, 5_000])
def test_the_index_finds_the_boxes_that_brute_force_does(count):
    random = np.random.default_rng(count)

    def boxes(count, size):
        corner = random.uniform(0, 100, (count, 2))
        return np.hstack([corner, corner + random.uniform(0, size, (count, 2))])

    stored, asked = boxes(count, 3), boxes(50, 60)
    truth = ((asked[:, None, :2] <= stored[:, 2:]) & (asked[:, None, 2:] >= stored[:, :2])).all(2)
    found = PagedIndex.of(stored).overlapping(asked)
    assert sorted(zip(*found)) == sorted(zip(*np.nonzero(truth)))
    assert truth.any()


def test_libspatialindex_reads_the_index_as_earlier_releases_do():
    rtree = pytest.importorskip("rtree.index")
    corners = np.random.default_rng(0).uniform(0, 100, (5_000, 2))
    index = PagedIndex.of(np.hstack([corners, corners + 1]))

    class Pages(rtree.CustomStorage):
        hasData = True  # noqa: N815
        create = destroy = flush = lambda *_: None

        def loadByteArray(self, page, _error):
            return index.pages[index.offsets[page] : index.offsets[page + 1]].tobytes()

        def storeByteArray(self, page, _data, _error):
            return page

    tree = rtree.Index(Pages(), properties=rtree.Property(index_id=1))
    found = sorted(tree.intersection((20, 20, 40, 40)))
    tree.close()
    assert found == np.flatnonzero(((corners >= 19) & (corners <= 40)).all(axis=1)).tolist()


def test_threads_snap_alike_on_one_saved_network_and_write_nothing(folder):
    before = contents(folder)
    places = [at(*xy) for xy in np.random.default_rng(0).uniform(-300, 900, (60, 2))]
    loaded = Network.load(folder)
    with ThreadPoolExecutor(4) as threads:
        snapped = list(threads.map(lambda _: records(loaded.snap(*places)), range(8)))
    assert snapped == [records(Network(town()).snap(*places))] * 8
    nearest = shapely.distance(shapely.points(places), shapely.union_all(list(town().geometry)))
    assert [row["distance_m"] for row in snapped[0]] == pytest.approx(nearest * SCALE)
    assert contents(folder) == before


def test_a_read_only_folder_opens_without_any_pickle(folder):
    script = """
import os, pickle, sys
from dissimilar_routes import Network
Network.load(sys.argv[1]).snap((500000, 5500000))  # all imports come first
pickle.load = pickle.loads = None
os.chdir(sys.argv[1])
if hasattr(os, "geteuid") and os.geteuid() == 0:  # root may write anywhere
    os.chroot(".")
    os.setuid(65534)
assert not os.access("network.json", os.W_OK)  # on Windows only files can be read-only
print(Network.load(".").snap((500010, 5500230)).feature[0])
"""
    for path in (*folder.iterdir(), folder):
        path.chmod(0o555)
    done = subprocess.run(
        [sys.executable, "-c", script, folder],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        check=False,
    )
    for path in (folder, *folder.iterdir()):
        path.chmod(0o755)
    assert (done.returncode, done.stdout) == (0, "6\n"), done.stderr


def test_any_damage_to_any_file_is_refused(folder):
    for path in sorted(folder.iterdir()):
        whole = path.read_bytes()
        spots = (0, 20, len(whole) - 5)
        flipped = [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in spots]
        for damaged in (b"", whole[:-9], *flipped):
            path.write_bytes(damaged)
            with pytest.raises(InputError, match=r"is damaged|is not a saved network"):
                Network.load(folder)
        path.unlink()
        with pytest.raises(InputError, match=path.name):
            Network.load(folder)
        path.write_bytes(whole)
    Network.load(folder)


def test_a_pickled_array_is_refused(folder):
    np.save(next(folder.glob("labels.*")), np.array([{}]), allow_pickle=True)
    with pytest.raises(InputError, match="damaged"):
        Network.load(folder)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"version": 4}, "format version 4.*Upgrade"), ({"strategy": 1}, "network.json was changed")],
)
def test_a_newer_or_edited_manifest_is_refused(folder, change, message):
    manifest = folder / "network.json"
    manifest.write_text(json.dumps({**json.loads(manifest.read_text()), **change}))
    with pytest.raises(InputError, match=message):
        Network.load(folder)


def test_saving_spares_what_is_not_a_saved_network(tmp_path):
    (tmp_path / "network.json").write_text("{}")
    before = contents(tmp_path)
    with pytest.raises(InputError, match="holds other files"):
        Network(town()).save(tmp_path)
    with pytest.raises(InputError, match="cannot be written"):
        Network(town()).save(tmp_path / "network.json")
    assert contents(tmp_path) == before


def test_saving_again_replaces_the_network_and_nothing_else(folder):
    (folder / "notes.txt").write_text("mine")
    count, opened = len(contents(folder)), Network.load(folder)
    opened.save(folder)
    Network(frame(grid(3))).save(folder)
    assert "1.2 km" in repr(Network.load(folder))
    assert records(find_routes(opened, START, END)) == records(find_routes(town(), START, END))
    # Windows cannot remove the files of a network that is open. A later save does.
    del opened
    gc.collect()
    Network(frame(grid(3))).save(folder)
    assert (len(contents(folder)), (folder / "notes.txt").read_text()) == (count, "mine")


def test_a_save_that_stops_at_any_file_leaves_the_old_network(folder, tmp_path, monkeypatch):
    other, old, stopped = Network(frame(grid(3))), repr(Network.load(folder)), 0
    for allowed in range(60):
        copy = shutil.copytree(folder, tmp_path / str(allowed))
        budget = iter(range(allowed))

        def sync(_, budget=budget):
            if next(budget, None) is None:
                raise OSError(28, "No space left on device")

        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", sync)
            try:
                other.save(copy)
                break
            except InputError:
                stopped += 1
        assert repr(Network.load(copy)) == old
    assert stopped > 10
    assert repr(Network.load(copy)) == repr(other)
