"""A trip without a route: the message names the cause and a cure that works."""

import re

import numpy as np
import pytest
import shapely

from dissimilar_routes.core.corridor import Planner, TripOptions
from dissimilar_routes.core.errors import NoRouteError
from dissimilar_routes.core.geometry.geodesy import Crs
from dissimilar_routes.core.sources import Barriers
from support.roads import SCALE, UTM, Heard, at, cheapest, grid, line, network_of, reprojected


def reason(network, start, end):
    with pytest.raises(NoRouteError) as raised:
        cheapest(network, start, end)
    return str(raised.value)


def tolerances(message):
    return [float(number) for number in re.findall(r"TOLERANCE ([\d.]+)", message)]


def barrier(x, y):
    return Barriers(Crs(UTM), shapely.points([at(x, y)]))


@pytest.mark.parametrize("crs", [UTM, "EPSG:4326", "EPSG:3857"])
def test_a_gap_is_given_in_metres_with_its_place(crs):
    roads = reprojected([line((0, 0), (500, 0)), line((503, 0), (1000, 0))], crs)
    points = shapely.get_coordinates(roads)
    with pytest.raises(NoRouteError, match=r"narrowest gap is 3\.0 m.*TOLERANCE 3\.1 would") as gap:
        Planner(network_of(roads, crs=crs)).trip(points[0], points[3], TripOptions())
    named = re.search(r"at ([\d.]+), ([\d.]+);", str(gap.value)).groups()
    assert any(np.allclose(np.array(named, dtype=float), end, rtol=1e-8) for end in points[1:3])


@pytest.mark.parametrize("earlier", [{}, {"tolerance": 4}, {"join_crossings": True}])
def test_the_named_tolerances_connect_scattered_roads(earlier):
    tried = 0
    for seed in range(60):
        random = np.random.default_rng(seed)
        walks = random.uniform(0, 400, (12, 1, 2)) + random.normal(0, 25, (12, 4, 2)).cumsum(axis=1)
        roads, trip = [line(*walk) for walk in walks], (walks[0, 0], walks[1, 3])
        try:
            cheapest(network_of(roads, **earlier), *trip)
        except NoRouteError as error:
            plain, *with_crossings = tolerances(str(error))
            cures = [{"tolerance": plain}]
            cures += [{"tolerance": wide, "join_crossings": True} for wide in with_crossings]
            cures += [{"join_crossings": True}] * ("without a shared vertex" in str(error))
            for cure in cures:
                assert cheapest(network_of(roads, **{**earlier, **cure}), *trip) > 0
                tried += 1
    assert tried > 40


def test_the_way_over_small_gaps_beats_one_wide_gap():
    roads = [line((0, 0), (500, 0)), line((502, 0), (600, 0)), line((604, 0), (1000, 0))]
    message = reason(network_of(roads), (0, 0), (1000, 0))
    assert "has 2, the widest 4.0 m" in message
    assert tolerances(message) == [4.1]


def test_a_near_miss_and_a_crossing_name_join_crossings():
    road = line((-500, 0), (500, 0))
    short = reason(network_of([road, line((0, 2), (0, 500))]), (-500, 0), (0, 500))
    assert "ends 2.0 m short of the other roads at 500000, 5500002" in short
    assert "JOIN_CROSSINGS with TOLERANCE 2.1" in short
    crossing = reason(network_of([road, line((0, -500), (0, 500))]), (-500, 0), (0, 500))
    assert "without a shared vertex at 500000, 5500000" in crossing


def test_an_overpass_is_not_offered_to_the_tolerance():
    roads = [line((-500, 0), (0, 0), (500, 0)), line((0, -500), (0, 1), (0, 500), (500, 7))]
    message = reason(network_of(roads, level=[0, 1]), (-500, 0), (0, -500))
    assert "on different levels" in message
    assert tolerances(message) == [7.1]
    assert cheapest(network_of(roads, level=[0, 1], tolerance=7.1), (-500, 0), (0, -500)) > 2500


def test_levels_that_no_tolerance_joins():
    roads = [line((0, 0), (500, 0)), line((500, 0), (1000, 0))]
    message = reason(network_of(roads, level=[0, 1], end_level=[0, 1]), (0, 0), (1000, 0))
    assert "at 500500, 5500000, but on different levels" in message
    assert not tolerances(message)


STREET = [line((0, 0), (400, 0)), line((400, 0), (600, 0)), line((600, 0), (1000, 0))]


def test_a_one_way_road_is_named():
    network = network_of(STREET, direction=["no", "-1", "no"])
    assert "against a one-way road, such as feature 2" in reason(network, (0, 0), (1000, 0))
    assert "feature 2" in reason(network, (450, 0), (460, 0))


@pytest.mark.parametrize("closure", [{"speed": [50, 0, 50]}, {"barriers": barrier(500, 0)}])
def test_a_closure_is_named(closure):
    message = reason(network_of(STREET, **closure), (0, 0), (1000, 0))
    assert "closed by a barrier or a speed of 0, such as feature 2" in message


def test_a_barrier_is_named_beside_the_one_way_road_that_bars_the_bypass():
    roads = [*STREET, line((400, 0), (500, 90), (600, 0))]
    network = network_of(roads, direction=["no", "no", "no", "-1"], barriers=barrier(500, 0))
    message = reason(network, (0, 0), (1000, 0))
    assert "one-way road, such as feature 4" in message
    assert "closes another way: feature 2" in message


@pytest.mark.parametrize(
    ("extra", "direction"),
    [
        ([line((20, 15), (60, 15))], ["no"]),
        ([line((0, 100), (20, 15), (60, 15))], ["yes"]),
        ([line((0, 100), (20, 15), (60, 15)), line((100, 100), (60, 15))], ["yes", "yes"]),
    ],
    ids=["scrap", "one-way dead end", "one-way roads that meet head on"],
)
def test_a_start_beside_a_scrap_or_trap_takes_the_connected_road_and_says_so(extra, direction):
    heard = Heard()
    network = network_of([*grid(5), *extra], direction=["no"] * 10 + direction)
    assert cheapest(network, (40, 10), (400, 400), heard) == pytest.approx(760 * SCALE)
    assert "start point, 5.0 m away" in heard.warnings[0]
    assert "10.0 m away is used instead" in heard.warnings[0]


def test_an_end_on_a_road_that_cannot_be_entered():
    network = network_of([*grid(5), line((60, 15), (0, 15), (0, 100))], direction=["no"] * 10 + [1])
    assert cheapest(network, (400, 400), (40, 10)) == pytest.approx(760 * SCALE)


def test_the_connected_road_must_be_near_and_within_the_point_tolerance():
    network = network_of([line((0, 0), (2000, 0)), line((20, 280), (60, 280))])
    assert "not connected" in reason(network, (40, 280), (2000, 0))
    with pytest.raises(NoRouteError):
        Planner(network).trip(at(40, 150), at(2000, 0), TripOptions(point_tolerance=140))


@pytest.mark.parametrize(
    ("start", "end"), [(480, 520), (495, 545), (460, 505), (480, 900), (100, 520), (499, 1000)]
)
@pytest.mark.parametrize("fault", ["gap", "one-way", "closed"])
def test_a_fault_between_two_real_roads_is_never_hidden(start, end, fault):
    roads = [line((0, 0), (500, 0)), line((503, 0), (1000, 0)), line((500, 0), (503, 0))]
    networks = {
        "gap": network_of(roads[:2]),
        "one-way": network_of(roads, direction=["no", "no", "-1"]),
        "closed": network_of(roads, speed=[50, 50, 0]),
    }
    assert fault in reason(networks[fault], (start, 0), (end, 0))


def test_a_gap_between_two_nearby_points_is_not_hidden_even_beside_a_scrap():
    network = network_of([line((470, 0), (500, 0)), line((503, 0), (1000, 0))])
    assert "gap is 3.0 m" in reason(network, (480, 0), (530, 0))


def test_a_village_is_no_scrap():
    network = network_of([*grid(5), line((403, 0), (90_000, 0))])
    assert "gap is 3.0 m" in reason(network, (390, 0), (90_000, 0))


def test_a_start_that_a_barrier_shuts_in_does_not_hop_over_it():
    network = network_of([line((0, 0), (2000, 0))], barriers=barrier(30, 0))
    assert "closed by a barrier" in reason(network, (20, 0), (2000, 0))
