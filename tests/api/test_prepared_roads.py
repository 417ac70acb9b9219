"""Prepared roads give the routes of their source, and can be edited."""

import numpy as np
import pytest

from dissimilar_routes import InputError, Network, NoRouteError, find_routes, prepare_roads
from support.frames import frame
from support.roads import SCALE, at, line

pytestmark = pytest.mark.filterwarnings("ignore::dissimilar_routes.RoutingWarning")
SIZE = 6
CLASSES = ["primary", "secondary", "tertiary", "residential", "residential", "service", "footway"]
WAY_TAGS = [
    *({}, {}, {}, {"oneway": "yes"}, {"oneway": "-1"}, {"maxspeed": "80"}, {"toll": "yes"}),
    *({"access": "private"}, {"maxlength": "10"}, {"tunnel": "yes"}, {"bridge": "yes"}),
    *({"surface": "gravel"}, {"service": "parking_aisle"}, {"maxspeed:forward": "30"}),
]
NODE_TAGS = [
    *[{}] * 30,
    *[{"highway": "traffic_signals"}] * 4,
    {"highway": "traffic_signals", "traffic_signals:direction": "forward"},
    {"barrier": "bollard"},
    {"barrier": "toll_booth"},
    {"barrier": "gate", "access": "private"},
]
RULES = ["no_left_turn", "no_right_turn", "no_straight_on", "only_straight_on", "only_left_turn"]


def random_town(rng):
    """Return the XML of a grid of winding streets, with signals, gates and turn restrictions."""

    def tags(chosen):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in chosen.items())

    places = [np.array(cell, dtype=float) for cell in np.ndindex(SIZE, SIZE)]
    ways = []
    for first in range(SIZE * SIZE):
        for step, limit in ((1, first % SIZE), (SIZE, first // SIZE)):
            if limit < SIZE - 1:
                middle = (places[first] + places[first + step]) / 2
                bends = list(range(len(places), len(places) + 3))
                places += list(middle + rng.uniform(-0.1, 0.1, (3, 2)))
                ways.append([first, *bends, first + step])
    for first in rng.choice(len(ways), 15):  # some streets run on through a junction
        onward = [way for way in ways if way and ways[first] and way[0] == ways[first][-1]]
        if onward:
            ways[first] += onward[0][1:]
            onward[0].clear()
    ways = [way for way in ways if way]
    text = [
        f'<node id="{node + 1}" lon="{10 + x / 500:.7f}" lat="{50 + y / 800:.7f}">'
        f"{tags(rng.choice(NODE_TAGS))}</node>"
        for node, (x, y) in enumerate(places)
    ]
    for number, way in enumerate(ways, 1):
        nodes = "".join(f'<nd ref="{node + 1}"/>' for node in way)
        chosen = {"highway": rng.choice(CLASSES), "name": f"S{number}", **rng.choice(WAY_TAGS)}
        text.append(f'<way id="{number}">{nodes}{tags(chosen)}</way>')
    for number, via in enumerate(rng.choice(SIZE * SIZE, 12), 1):
        meeting = [way_id for way_id, way in enumerate(ways, 1) if via in way]
        source, target = rng.choice(meeting, 2)
        members = ("way", source, "from"), ("node", via + 1, "via"), ("way", target, "to")
        listed = "".join('<member type="{}" ref="{}" role="{}"/>'.format(*row) for row in members)
        rule = tags({"type": "restriction", "restriction": rng.choice(RULES)})
        text.append(f'<relation id="{number}">{listed}{rule}</relation>')
    return f"<osm>{''.join(text)}</osm>"


def answer(network, start, end):
    """Return the costs and the main roads of three routes, or the kind of refusal."""
    try:
        cheapest = find_routes(network, start, end, routes=3, generator="k_shortest")
    except (InputError, NoRouteError) as error:
        return type(error).__name__
    return cheapest.cost.round(9).tolist(), cheapest.main_roads.tolist()


@pytest.mark.parametrize("seed", range(8))
def test_prepared_roads_give_the_routes_of_their_source(seed, tmp_path):
    rng = np.random.default_rng(seed)
    (path := tmp_path / "town.osm").write_text(random_town(rng))
    vehicle = ["car", "truck", "bicycle", "car"][seed % 4]
    avoid = [None, "minor", ["tolls", "tunnels", "unpaved"]][seed % 3]
    source = Network(path, vehicle=vehicle, strategy="fastest", avoid=avoid)
    roads, turns = prepare_roads(path, vehicle=vehicle)
    roads.to_file(tmp_path / "prepared.gpkg")
    prepared = Network(tmp_path / "prepared.gpkg", turns=turns, strategy="fastest", avoid=avoid)
    trips = (rng.uniform(0, SIZE - 1, (8, 2, 2)) / (500, 800) + (10, 50)).tolist()
    expected = [answer(source, *map(tuple, trip)) for trip in trips]
    assert [answer(prepared, *map(tuple, trip)) for trip in trips] == expected
    assert any(isinstance(found, tuple) for found in expected)


@pytest.fixture
def two_roads():
    lines = [line((0, 0), (1000, 0)), line((0, 0), (0, 500), (1000, 500), (1000, 0))]
    layer = frame(lines, highway=["primary_link", "residential"], bridge=["yes", None])
    return prepare_roads(layer, vehicle="car")[0]


def metres(roads, **keywords):
    return round(find_routes(roads, at(0, 0), at(1000, 0), **keywords).length_m[0] / SCALE)


def test_they_keep_the_class_and_the_kinds(two_roads):
    assert two_roads.road_class.tolist() == ["primary", "residential"]
    assert two_roads.kinds[0] == "bridge"
    assert metres(two_roads.assign(kinds=["bridge; Toll", None]), avoid="tolls") == 2000
    with pytest.raises(InputError, match=r"'tol' .*in the field 'kinds'"):
        metres(two_roads.assign(kinds=["tol", None]))


def test_a_speed_of_0_closes_that_direction(two_roads):
    assert metres(two_roads.assign(speed_fw=[0, 30])) == 2000
    assert metres(two_roads.assign(speed_bw=[0, 30])) == 1000


def test_those_of_earlier_releases_lack_some_fields(two_roads):
    assert metres(two_roads[[*two_roads.columns[:12], "geometry"]], vehicle="car") == 1000


def test_another_vehicle_than_their_own_earns_a_warning(two_roads):
    with pytest.warns(UserWarning, match=r"prepared for a car, so .* not those of a truck"):
        Network(two_roads, vehicle="truck")


def test_a_trip_in_moscow_keeps_its_route(shared_data):
    path = shared_data / "osm" / "moscow_centre.osm.pbf"
    roads, turns = prepare_roads(path, vehicle="car")
    trip = (37.58340695, 55.82023925), (37.5906594, 55.80640205)
    expected = find_routes(path, *trip, routes=1, vehicle="car").cost[0]
    assert find_routes(roads, *trip, routes=1, turns=turns).cost[0] == pytest.approx(expected)
