import json
import logging
import warnings

import numpy as np
import pandas as pd
import pytest
import shapely

from dissimilar_routes import InputError, Network, RoutingWarning, find_routes
from dissimilar_routes import find_routes_for_pairs as many
from support.frames import frame, points, records, town, write_people
from support.roads import SCALE, at, line

QUICK = {"routes": 3, "effort": "quick", "progress": False}
STARTS, ENDS = [(0, 30), (120, 0), (0, 210)], [(500, 450), (400, 330)]
pytestmark = pytest.mark.filterwarnings("ignore::dissimilar_routes.RoutingWarning")


def written(folder):
    """Return what tells each part of a job from one that is written again."""
    return {
        path.name: (path.stat().st_ino, path.stat().st_mtime_ns) for path in folder.glob("part-*")
    }


@pytest.mark.parametrize("measure", [{}, {"similarity": "area", "buffer": 40}])
def test_each_pair_gets_what_it_gets_alone_in_any_order(measure):
    origins, destinations = points(*STARTS, index=list("abc")), points(*ENDS)
    alone = {
        (origin, dest): records(
            find_routes(town(), at(*start), at(*end), routes=3, effort="quick", **measure)
        )
        for origin, start in zip("abc", STARTS)
        for dest, end in enumerate(ENDS)
    }
    for order in (1, -1):
        found = many(town(), origins[::order], destinations[::order], **QUICK, **measure)
        by_pair = found.routes.groupby(["origin", "dest"])
        assert {
            pair: records(rows.drop(columns=["origin", "dest", "path_size", "prob", "flow"]))
            for pair, rows in by_pair
        } == alone
    matrix = found.matrix
    assert found.routes.attrs == {
        "pairs_routed": 6,
        "pairs_failed": 0,
        "found": 18,
        "distinct": 18,
        "mean_cost": pytest.approx(found.routes.cost.mean()),
        "mean_dissimilarity": pytest.approx(matrix.dissim_pct.mean()),
        "min_dissimilarity": matrix.dissim_pct.min(),
    }
    assert records(pd.concat(part.routes for part in found.parts())) == records(found.routes)


def test_a_bad_point_fails_only_its_own_pairs():
    good, island, lost = (shapely.Point(xy) for xy in (at(0, 30), at(2050, 0), (1e30, 0)))
    bad = [None, shapely.Point(), shapely.Point(np.nan, 1), line((0, 0), (1, 1)), lost, island]
    origins = frame([*bad, shapely.Point(5e5, 9e7), good, shapely.MultiPoint([good])])
    with pytest.warns(RoutingWarning, match="Failed: 2 pairs, such as origin 0 to destination 0"):
        found = many(town(), origins, points(ENDS[0]), **QUICK)
    assert found.routes.origin.tolist() == [7, 7, 7, 8, 8, 8]
    words = ["no geometry", "no geometry", "nan", "LineString", "1e+30", "No route", "90000000"]
    assert found.failed.origin.tolist() == list(range(7))
    assert [word in reason for word, reason in zip(words, found.failed.reason)] == [True] * 7


def test_points_may_have_their_own_crs():
    found = many(town(), points(*STARTS).to_crs(4326), points(ENDS[0]).to_crs(3857), **QUICK)
    cheapest = found.routes.query("route == 1").cost
    assert cheapest.tolist() == pytest.approx(np.array([920, 830, 740]) * SCALE)


def test_ids_match_across_types_and_the_unmatched_are_reported():
    large = 2**60 + 1
    origins = points(*STARTS, STARTS[0], key=pd.array([7, large, None, 7], dtype="Int64"))
    destinations = points(*ENDS, name=["x", "7"])
    ids = {"origin_id": "key", "destination_id": "name", "pairing": "matching"}
    with pytest.warns(RoutingWarning, match=r"same id: '7' \(2\)"):
        found = many(town(), origins, destinations, **ids, **QUICK)
    assert found.routes[["origin", "dest"]].to_numpy().tolist() == [[7, "7"]] * 6
    assert [
        [None if pd.isna(value) else value for value in row] for row in found.failed.values
    ] == [
        [large, None, "No destination has this origin's id."],
        [None, None, "The origin has no id to match."],
        [None, "x", "No origin has this destination's id."],
    ]
    with pytest.raises(InputError, match=r"No origin has the id.*origin_id and destination_id"):
        many(town(), origins[1:2], destinations, **ids, **QUICK)


def test_the_roads_of_a_route_come_in_order_under_their_labels(tmp_path):
    labels = pd.MultiIndex.from_tuples([(5, "c"), (1, "a"), (3, "b")])
    roads = frame([line((300, 0), (200, 0)), line((0, 0), (100, 0)), line((100, 0), (200, 0))])
    Network(roads.set_index(labels)).save(tmp_path)
    found = many(Network.load(tmp_path), points((40, 0)), points((290, 0)), route_features=True)
    steps = found.route_features
    assert steps.feature.tolist() == [(1, "a"), (3, "b"), (5, "c")]
    assert steps.step.tolist() == [1, 2, 3]
    assert steps.length_m.tolist() == pytest.approx(np.array([60, 100, 90]) * SCALE)
    with pytest.raises(InputError, match="route_features=True"):
        _ = many(roads, points((40, 0)), points((290, 0)), **QUICK).route_features


def test_hundreds_of_failures_make_a_short_log_and_empty_tables(caplog, capsys):
    island = points(*[(2000 + step, step) for step in range(100)])
    with warnings.catch_warnings(record=True) as heard, caplog.at_level(logging.INFO):
        warnings.simplefilter("always", RoutingWarning)
        found = many(town(), points(*STARTS), island)
    heard = [warning for warning in heard if warning.category is RoutingWarning]
    assert [str(warning.message)[:17] for warning in heard] == ["Failed: 300 pairs"]
    assert heard[0].filename == __file__
    assert len(caplog.records) < 6
    assert "300/300" in capsys.readouterr().err
    assert (len(found.routes), len(found.matrix), found.summary["mean_cost"]) == (0, 0, None)
    assert len(found.failed.drop_duplicates(["origin", "dest"])) == len(found.failed) == 300


def test_an_unfinished_job_resumes_without_redoing_or_doubling(tmp_path):
    job = town(), points(*STARTS), points(*ENDS)
    many(*job, folder=tmp_path, **QUICK)
    for number in (4, 5):
        (tmp_path / f"part-00000{number}.npz").unlink()
    unfinished = written(tmp_path)
    resumed = many(*job, folder=tmp_path, **QUICK)
    finished = written(tmp_path)
    assert len(finished) == 6
    assert len(finished.items() - unfinished.items()) == 2
    many(*job, folder=tmp_path, **QUICK)
    assert written(tmp_path) == finished

    part = tmp_path / "part-000001.npz"
    part.write_bytes(part.read_bytes()[:-30])
    with pytest.raises(InputError, match="Run the job again"):
        _ = resumed.routes
    with pytest.warns(RoutingWarning, match="damaged"):
        many(*job, folder=tmp_path, **QUICK)
    assert [name for name, _ in written(tmp_path).items() - finished.items()] == [part.name]
    assert records(resumed.routes) == records(many(*job, **QUICK).routes)


def test_only_the_same_job_resumes(tmp_path):
    people = write_people(tmp_path / "people.tif")
    job = {"roads": town(), "origins": points(STARTS[0]), "destinations": points(ENDS[0])}
    job |= {"population": people, "folder": tmp_path / "job", **QUICK}
    many(**job)
    parts = written(tmp_path / "job")
    changes = {
        "network differs": {"roads": town()[1:]},
        "origins differs": {"origins": points((0, 31))},
        "destinations differs": {"destinations": points(ENDS[0], index=[4])},
        "population differs": {"population": None},
        "pairing was 'all'": {"pairing": "matching"},
        "routes was 3": {"routes": 4},
        "max_detour was": {"max_detour": 20},
        "point_tolerance was": {"point_tolerance": 20},
        "similarity was": {"similarity": "area"},
        "buffer was": {"buffer": 20},
        "population_unit was": {"population_unit": "per_km2"},
        "keep_shortest was": {"keep_shortest": False},
        "target_dissimilarity was": {"target_dissimilarity": 20},
        "seed was": {"seed": 1},
        "generator was": {"generator": "gateway"},
        "effort was": {"effort": "normal"},
        "route_features was": {"route_features": True},
    }
    for message, change in changes.items():
        with pytest.raises(InputError, match=f"another job: {message}"):
            many(**job | change)

    Network(town()).save(tmp_path / "network")
    moved = people.rename(tmp_path / "moved.tif")
    job |= {"roads": Network.load(tmp_path / "network"), "population": moved, "max_detour": 30.0}
    many(**job)
    assert len(parts) == 1
    assert written(tmp_path / "job") == parts
    write_people(moved, per_cell=2)
    with pytest.raises(InputError, match="population differs"):
        many(**job)


def test_a_foreign_or_newer_folder_is_refused(tmp_path):
    job = town(), points(STARTS[0]), points(ENDS[0])
    many(*job, folder=tmp_path / "job", **QUICK)
    with pytest.raises(InputError, match="holds other files"):
        many(*job, folder=tmp_path, **QUICK)
    manifest = tmp_path / "job" / "job.json"
    manifest.write_text(json.dumps({**json.loads(manifest.read_text()), "version": 3}))
    with pytest.raises(InputError, match="format version 3"):
        many(*job, folder=tmp_path / "job", **QUICK)


def test_a_raster_that_cannot_be_read_stops_the_job_before_it_begins(tmp_path):
    with pytest.raises(InputError, match=r"NO_SUCH\.tif cannot be read"):
        many(
            town(), points((0, 0)), points((9, 0)), population="NO_SUCH.tif", folder=tmp_path / "a"
        )
    assert not (tmp_path / "a").exists()
