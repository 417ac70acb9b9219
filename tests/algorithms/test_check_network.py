import numpy as np
import pytest
import shapely

from support.layers import layer, refusal, rows, run
from support.roads import SCALE, UTM, at, grid, line, reprojected

COUNTS = ["COMPONENTS", "NEAR_MISSES", "CROSSINGS", "TRAPS", "DUPLICATES"]
FAULTS = [  # after the eight streets of the town
    (line((50, -3), (50, -80)), "no"),  # 9: stops short of street 1
    (line((150, 250), (150, 350), (200, 300)), "no"),  # 10: crosses street 4
    (line((300, 300), (340, 330), (400, 330)), "yes"),  # 11: leads nowhere
    (line((-70, 0), (0, 0)), "yes"),  # 12: comes from nowhere
    (line((200, 100), (100, 100)), "no"),  # 13: repeats part of street 2
]


def faulty(crs=UTM):
    shapes = reprojected([*grid(4), *(shape for shape, _ in FAULTS)], crs)
    return layer(shapes, crs=crs, way=["no"] * 8 + [way for _, way in FAULTS])


def check(roads, **more):
    return run("checknetwork", INPUT=roads, ROADS="TEMPORARY_OUTPUT", **more)


def counts(roads, **more):
    result = check(roads, **more)
    return [result[name] for name in COUNTS]


@pytest.mark.parametrize("crs", [UTM, "EPSG:4326", "EPSG:3857"])
def test_each_kind_of_problem_is_mapped_where_it_is(crs):
    result = check(faulty(crs), DIRECTION_FIELD="way")
    assert [result[name] for name in COUNTS] == [2, 1, 1, 2, 1]
    found = {(row["problem"], row["feature"], row["other"]): row for row in result.rows()}
    expected = {  # the place, the gap and the length
        ("island", 9, None): ((50, -3), np.hypot(50, 3), 77),
        ("near miss", 9, 1): ((50, -3), 3, None),
        ("unjoined crossing", 4, 10): ((150, 300), None, None),
        ("one-way trap", 11, None): ((320, 315), None, 110),
        ("one-way trap", 12, None): ((-35, 0), None, 70),
        ("duplicate", 13, 2): ((150, 100), None, 100),
    }
    assert found.keys() == expected.keys()
    for key, (place, *metres) in expected.items():
        row = found[key]
        assert reprojected(row["geometry"], UTM, crs).distance(shapely.Point(at(*place))) < 0.01
        ground = [value and pytest.approx(value * SCALE, abs=0.01) for value in metres]
        assert [row["gap_m"], row["length_m"]] == ground
        assert row["component"] == (2 if key[1] == 9 else 1)
    assert "not leave" in found["one-way trap", 11, None]["detail"]
    assert "not enter" in found["one-way trap", 12, None]["detail"]
    drawn = {row["feature"]: row["geometry"] for row in result.rows("ROADS")}
    assert drawn.keys() == {9, 11, 12, 13}
    for feature, shape in drawn.items():
        assert shape.equals(reprojected(FAULTS[feature - 9][0], crs))


def test_the_summary_names_settings_that_mend_the_layer():
    assert "JOIN_CROSSINGS with TOLERANCE 3.1" in check(faulty()).warnings
    assert counts(faulty(), JOIN_CROSSINGS=True, TOLERANCE=3.1) == [1, 0, 0, 0, 1]


def test_a_clean_layer():
    result = check(layer(grid(4)))
    assert [result[name] for name in COUNTS] == [1, 0, 0, 0, 0]
    assert result.rows() == result.rows("ROADS") == []
    assert "No problems were found" in result.info
    assert not result.warnings


@pytest.mark.parametrize(
    ("extra", "expected"),
    [
        ([line((0, 0), (-1, -1), (-2, -1), (-3, -2))], [1, 0, 0, 0, 0]),
        (
            [line((0, 0), (0, -90), (48, -90)), line((52, -90), (100, -90), (100, 0))],
            [1, 1, 0, 0, 0],
        ),
        ([line((50, 0), (50, -80))], [2, 1, 0, 0, 0]),
        ([line((50, 40), (50, 0), (50, -80))], [2, 0, 1, 0, 0]),
        ([line((50, -11), (50, -80))], [2, 0, 0, 0, 0]),
    ],
    ids=["short stub", "facing ends", "touching", "crossing at a vertex", "too far"],
)
def test_each_fault_counts_once(extra, expected):
    assert counts(layer([*grid(4), *extra])) == expected


def test_what_is_meant_is_no_problem():
    twice = layer([*grid(3), *shapely.reverse(grid(3))], way=["yes"] * 12)
    assert counts(twice, DIRECTION_FIELD="way") == [1, 0, 0, 0, 0]
    bridged = layer([*grid(4), FAULTS[1][0]], z=[0] * 8 + [1])
    assert counts(bridged, LEVEL_FIELD="z")[2] == 0


def test_barriers_make_islands():
    barrier = layer([shapely.Point(at(70, 0))], kind="Point")
    (island,) = check(layer([line((0, 0), (100, 0))]), BARRIERS=barrier).rows()
    assert island["length_m"] == pytest.approx(30, abs=0.1)


def test_islands_and_traps_match_brute_force():
    for seed in range(25):
        random = np.random.default_rng(seed)
        places = random.uniform(0, 1000, (12, 2))
        pairs = {tuple(sorted(random.choice(12, 2, replace=False))) for _ in range(13)}
        ways = random.choice(["no", "yes", "-1"], len(pairs)).tolist()
        shapes = [line(*places[list(pair)]) for pair in pairs]
        reach = np.eye(12)
        for (a, b), way in zip(pairs, ways):
            reach[a, b], reach[b, a] = way != "-1", way != "yes"
        joined, reach = (np.linalg.matrix_power(m, 12) > 0 for m in (reach + reach.T, reach))

        def length(nodes, pairs=pairs, shapes=shapes):
            return SCALE * sum(
                s.length for pair, s in zip(pairs, shapes) if nodes[list(pair)].all()
            )

        pieces = sorted(filter(length, np.unique(joined, axis=0)), key=length, reverse=True)
        cores = [max(map(length, (reach & reach.T)[piece])) for piece in pieces]
        trapped = [length(p) - c for n, (p, c) in enumerate(zip(pieces, cores)) if c or n == 0]
        found = check(layer(shapes, way=ways), DIRECTION_FIELD="way").rows()
        islands = [row["length_m"] for row in found if row["problem"] == "island"]
        traps = [row["length_m"] for row in found if row["problem"] == "one-way trap"]
        assert islands == pytest.approx([length(piece) for piece in pieces[1:]])
        assert sum(traps) == pytest.approx(sum(trapped), abs=1e-3)


def test_a_shapefile_keeps_every_field(tmp_path):
    path = run("checknetwork", INPUT=faulty(), OUTPUT=str(tmp_path / "problems.shp"))["OUTPUT"]
    for expected, found in zip(check(faulty()).rows(), rows(path)):
        assert found.pop("geometry") == expected.pop("geometry")
        assert found == pytest.approx(expected)


def test_the_search_distance_is_checked():
    assert "SEARCH_DISTANCE is 5000" in refusal(
        "checknetwork", INPUT=faulty(), SEARCH_DISTANCE=5000
    )
