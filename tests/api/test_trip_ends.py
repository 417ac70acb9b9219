"""Where a trip starts and ends, and what is blamed if it cannot: alone, and among many pairs."""

import warnings

import pytest

from dissimilar_routes import (
    NoRouteError,
    RoutingWarning,
    assign_demand,
    find_routes,
    find_routes_for_pairs,
)
from support.frames import frame, points
from support.roads import SCALE, at, line

pytestmark = pytest.mark.filterwarnings("ignore::dissimilar_routes.RoutingWarning")


def osm(*ways):
    """Return a layer of OpenStreetMap's ways, each given as its tags and then its places."""
    tags = [dict(tag.split("=") for tag in way[0].split()) for way in ways]
    keys = {"highway", "oneway", *(key for found in tags for key in found)}
    columns = {key: [found.get(key) for found in tags] for key in keys}
    return frame([line(*way[1:]) for way in ways], osm_id=range(len(ways)), **columns)


def alone(roads, start, end, vehicle="truck", **keywords):
    found = find_routes(roads, at(*start), at(*end), routes=1, vehicle=vehicle, **keywords)
    return round(found.length_m[0] / SCALE)


def by_plateaus(roads, start, end, vehicle="truck", **keywords):
    settings = {"routes": 1, "generator": "plateau", "progress": False, "vehicle": vehicle}
    found = find_routes_for_pairs(roads, points(start), points(end), **settings, **keywords)
    if len(found.failed):
        raise NoRouteError(found.failed.reason[0])
    return round(found.routes.length_m[0] / SCALE)


@pytest.fixture(params=[alone, by_plateaus])
def metres(request):
    return request.param


ROAD = ("highway=secondary", (0, 0), (1000, 0), (2000, 0))


@pytest.mark.parametrize(
    "gate", ["highway=service access=private", "highway=tertiary hgv=destination"]
)
@pytest.mark.parametrize("depth", [100, 900, 5000])
def test_a_place_behind_a_restricted_road_is_reached_and_left(metres, gate, depth):
    roads = osm(
        ROAD, (gate, (1000, 0), (1000, 300)), ("highway=service", (1000, 300), (1000, 300 + depth))
    )
    trip = (0, 0), (1000, 300 + depth)
    assert metres(roads, *trip) == metres(roads, *trip[::-1]) == 1300 + depth


def test_a_one_way_yard_behind_a_gate_is_reached(metres):
    gate = "highway=service access=private", (1000, 0), (1000, 300)
    roads = osm(ROAD, gate, ("highway=service oneway=yes", (1000, 300), (1000, 700)))
    assert metres(roads, (0, 0), (1000, 700)) == 1700


def test_from_one_yard_to_another_the_private_short_cut_stays_closed(metres):
    private = "highway=service access=private"
    roads = osm(
        ("highway=secondary", (0, 0), (0, -1000), (2000, -1000), (2000, 0)),
        (private, (0, 0), (2000, 0)),
        *((private, (x, 0), (x, 100)) for x in (0, 2000)),
        *(("highway=service", (x, 100), (x, 700)) for x in (0, 2000)),
    )
    assert metres(roads, (0, 700), (2000, 700)) == 5400


def test_the_nearer_of_two_gates_is_taken_but_the_yard_is_no_through_road(metres):
    private = "highway=service access=private"
    roads = osm(
        ("highway=secondary", (-100, 0), (0, 0), (0, -2000), (1000, -2000), (1000, 0), (1100, 0)),
        (private, (0, 0), (0, 200)),
        (private, (1000, 0), (1000, 100)),
        ("highway=service", (0, 200), (1000, 200), (1000, 100)),
    )
    assert metres(roads, (-100, 0), (500, 200)) == 800
    assert metres(roads, (-100, 0), (1100, 0)) == 5200


def by_assignment(roads, start, end):
    settings = {"vehicle": "truck", "progress": False}
    found = assign_demand(roads.assign(capacity=1e9), points(start), points(end), **settings)
    return round(found.routes.length_m[0] / SCALE)


@pytest.mark.parametrize("metres", [alone, by_plateaus, by_assignment])
@pytest.mark.parametrize("way", [1, -1])
def test_a_place_with_a_public_road_one_way_takes_the_private_one_only_the_other_way(metres, way):
    """The one-way street leads to the yard, or with -1 away from it. The drive is a short cut."""
    roads = osm(
        ROAD,
        (f"highway=residential oneway={way}", (2000, 0), (2000, 300), (1000, 300)),
        ("highway=service access=private", (1000, 0), (1000, 300)),
        ("highway=service", (1000, 300), (1000, 400)),
    )
    for place, public, private in (((1000, 300), 3300, 1300), ((1000, 350), 3350, 1350)):
        assert metres(roads, *[(0, 0), place][::way]) == public
        assert metres(roads, *[place, (0, 0)][::way]) == private
    assert metres(roads, *[(0, 0), (1000, 200)][::way]) == 1200  # on the drive itself
    assert metres(roads, *[(1000, 200), (1000, 350)][::way]) == 150


def test_the_use_of_a_restricted_road_is_told():
    beyond = "highway=tertiary", (2300, 0), (2400, 0)
    roads = osm(ROAD, ("highway=tertiary hgv=destination", (2000, 0), (2300, 0)), beyond)
    with pytest.warns(RoutingWarning, match=r"only way leads over .* feature 1 at"):
        assert alone(roads, (0, 0), (2400, 0)) == 2400


@pytest.mark.parametrize(
    "bypass", ["highway=track", "highway=service access=private", "highway=track access=no"]
)
@pytest.mark.parametrize("closure", ["highway=primary maxheight=3", "route=ferry"])
@pytest.mark.parametrize("beyond", [100, 1500])
def test_the_closed_main_road_is_blamed_and_not_the_byway(metres, bypass, closure, beyond):
    roads = osm(
        ROAD,
        (closure, (2000, 0), (2200, 0), (2400, 0), (3000, 0)),
        ("highway=primary", (3000, 0), (3000 + beyond, 0)),
        (bypass, (2000, 0), (2500, 500), (3000, 0)),
    )
    with pytest.raises(NoRouteError, match=r"every way is closed, .*feature 1 at"):
        metres(roads, (0, 0), (3000 + beyond, 0))


@pytest.mark.parametrize(("tag", "vehicle"), [("construction", "car"), ("motorway", "bicycle")])
def test_a_link_that_is_no_road_for_the_vehicle_is_named(tag, vehicle):
    link = f"highway={tag}", (2000, 0), (2040, 0)
    roads = osm(ROAD, link, ("highway=primary", (2040, 0), (5000, 0)))
    with pytest.raises(NoRouteError, match=f"feature 1 at .*, by highway={tag}"):
        alone(roads, (0, 0), (5000, 0), vehicle)


def test_no_tolerance_is_proposed_across_a_footbridge():
    bridge = "highway=footway", (2000, 0), (2400, 0)
    roads = osm(ROAD, bridge, ("highway=primary", (2400, 0), (5000, 0)))
    with pytest.raises(NoRouteError, match="such as a footpath") as raised:
        alone(roads, (0, 0), (5000, 0))
    assert "tolerance" not in str(raised.value)


def beside_a_street(tags):
    """Return a road along y = 0, a street along y = 30, and a road north from that."""
    return osm(
        (f"{tags} oneway=no", (0, 0), (2000, 0)),
        ("highway=residential", (2000, 0), (2000, 30), (1000, 30), (0, 30), (0, 0)),
        ("highway=residential", (1000, 30), (1000, 230), (1000, 530)),
        ("highway=residential", (1000, 230), (1100, 230)),
    )


NO_STOPPING = [
    "highway=primary tunnel=yes",
    "highway=primary bridge=yes",
    "highway=motorway",
    "route=ferry motor_vehicle=yes",
]


@pytest.mark.parametrize("tags", NO_STOPPING)
def test_only_a_point_right_on_such_a_road_stays_there(metres, tags):
    roads = beside_a_street(tags)
    assert metres(roads, (1000, 10), (1000, 530)) == metres(roads, (1000, 530), (1000, -10)) == 500
    assert metres(roads, (1000, 1), (1000, 530)) == 2530


def test_a_closure_cuts_off_a_pair_on_its_street_and_not_in_the_tunnel_below():
    roads = beside_a_street(NO_STOPPING[0])
    trip = (600, 10), (1000, 530)
    assert by_plateaus(roads, *trip, barriers=points((600, 0))) == 900
    flood = frame([line((500, 30), (700, 30)).buffer(2)])
    with pytest.raises(NoRouteError, match="own road is closed by a barrier"):
        by_plateaus(roads, *trip, barriers=flood)


def test_a_street_beyond_the_point_tolerance_is_not_taken(metres):
    roads = beside_a_street(NO_STOPPING[0])
    assert metres(roads, (1000, 10), (1000, 530), point_tolerance=15) == 2530


def test_a_point_above_a_lone_tunnel_earns_a_warning():
    roads = osm(("highway=primary tunnel=yes", (0, 0), (2000, 0)))
    with pytest.warns(RoutingWarning, match="That road is a tunnel"):
        assert alone(roads, (500, 40), (2000, 0)) == 1500


@pytest.mark.parametrize("island", ["", "barrier", "one-way"])
def test_an_end_on_an_island_moves_up_to_250_m(metres, island):
    def roads(y):
        ways = {
            "": [],
            "barrier": [("highway=service access=no", (2000, 0), (1900, y))],
            "one-way": [("highway=service oneway=yes", (1900, y), (2000, 0))],
        }
        return osm(ROAD, ("highway=service", (1500, y), (1900, y)), *ways[island])

    assert metres(roads(240), (0, 0), (1600, 240)) == 1600
    with pytest.raises(NoRouteError):
        metres(roads(400), (0, 0), (1500, 400))
    assert metres(roads(400), (0, 0), (1500, 400), point_tolerance=420) == 1500


BLOCK = osm(
    ("highway=secondary", (-500, 0), (0, 0), (400, 0), (400, 300), (0, 300), (0, 0)),
    ("highway=residential", (-500, 0), (-500, 100), (-500, 600)),
)


@pytest.mark.parametrize(("vehicle", "length"), [("car", 1200), ("truck", 2400), ("hazmat", 2400)])
def test_a_truck_drives_round_the_block(vehicle, length):
    assert alone(BLOCK, (-500, 0), (-500, 0), vehicle, via_points=[at(100, 0)]) == length


def test_a_truck_turns_round_only_where_it_must_and_says_so():
    with pytest.warns(RoutingWarning, match="mid-road at via point 2, since a truck"):
        assert alone(BLOCK, (-500, 0), (-400, 0), via_points=[at(100, 0), at(-500, 300)]) == 3100
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        assert alone(BLOCK, (-400, 0), (-300, 0), via_points=[at(-500, 600)]) == 1500
    assert not any("mid-road" in str(warning.message) for warning in heard)
