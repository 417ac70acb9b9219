"""AVOID keeps a trip off some kinds of road, except where it has no other way."""

import warnings

import pandas as pd
import pytest

from dissimilar_routes import (
    InputError,
    Network,
    RoutingWarning,
    find_routes,
    find_routes_for_pairs,
    prepare_roads,
)
from support.frames import frame, points
from support.osm import write_pbf
from support.roads import SCALE, at, line

SHORT = line((0, 0), (1000, 0))
LONG = line((0, 0), (0, 5000), (1000, 5000), (1000, 0))
SPUR = line((1000, 0), (1300, 0))
KINDS = {
    "tolls": '"highway"=>"primary","toll"=>"yes"',
    "ferries": '"route"=>"ferry","motor_vehicle"=>"yes"',
    "motorways": '"highway"=>"motorway","oneway"=>"no"',
    "tunnels": '"highway"=>"primary","tunnel"=>"yes"',
    "unpaved": '"highway"=>"tertiary","surface"=>"gravel"',
    "minor": '"highway"=>"residential"',
}
PLAIN = '"highway"=>"primary"'


def roads(*tags):
    return frame([SHORT, LONG, SPUR][: len(tags)], other_tags=list(tags))


def lengths(found):
    return (found.length_m / SCALE).round().tolist()


def trip(layer, end=1000, **keywords):
    """Return the routes' metres, and the warnings about avoided roads."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = find_routes(layer, at(0, 0), at(end, 0), max_detour=0, **keywords)
    return lengths(found), [str(each.message) for each in caught if "avoid" in str(each.message)]


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_is_avoided_however_long_the_other_way(kind):
    layer = roads(KINDS[kind], PLAIN)
    assert trip(layer, vehicle="car", avoid=kind) == ([11000], [])
    others = set(KINDS) - {kind}
    assert trip(layer, vehicle="car", avoid=others) == ([1000, 11000], [])


@pytest.mark.parametrize("generator", ["automatic", "penalty", "k_shortest", "gateway", "plateau"])
def test_a_trip_that_needs_one_toll_road_takes_no_other(generator):
    layer = roads(KINDS["tolls"], PLAIN, KINDS["tolls"])
    found, (warning,) = trip(layer, 1200, vehicle="car", avoid=["tolls"], generator=generator)
    assert found == [11200]
    assert "toll roads for 200.1 m" in warning


@pytest.mark.filterwarnings("ignore::dissimilar_routes.RoutingWarning")
def test_the_cost_stays_true_hours():
    layer = roads(PLAIN, PLAIN, KINDS["tolls"])
    costs = [
        find_routes(
            layer, at(0, 0), at(1200, 0), vehicle="car", strategy="fastest", avoid=avoid
        ).cost[0]
        for avoid in (None, "tolls")
    ]
    assert costs[0] == costs[1]


def test_an_avoided_road_is_taken_where_a_turn_ban_leaves_no_other():
    ban = pd.DataFrame({"from_road": [1], "to_road": [2], "rule": ["no_left_turn"]})
    layer = roads(KINDS["tunnels"], PLAIN, PLAIN)
    found, (warning,) = trip(layer, 1200, vehicle="car", avoid="tunnels", turns=ban)
    assert found == [1200]
    assert "tunnels" in warning


@pytest.mark.parametrize(("vehicle", "metres"), [("car", 1000), ("truck", 11000)])
def test_a_toll_for_trucks_is_none_for_cars(vehicle, metres):
    layer = roads(f'{PLAIN},"toll:hgv"=>"yes"', PLAIN)
    assert trip(layer, vehicle=vehicle, avoid="tolls")[0][0] == metres


BOOTH = {"barrier": "toll_booth"}
GANTRY = {"highway": "toll_gantry"}
PLACES = [(10 + step / 1000, 50.0) for step in range(7)]


def road_with_booth(path, node_tags, way_tags=(), onward_tags=()):
    """Write a road along `PLACES` with a tagged node at the fifth, and a way round that node.

    The way round leaves the road at the third place. With `onward_tags`, the node ends the way.
    """
    primary = {"highway": "primary"}
    ways = [
        (PLACES[: 5 if onward_tags else 7], {**primary, **dict(way_tags)}),
        ([PLACES[2], (10.004, 50.01), PLACES[6]], primary),
        *([(PLACES[4:], {**primary, **onward_tags})] if onward_tags else []),
    ]
    return write_pbf(path / "booth.osm.pbf", ways, road_nodes={PLACES[4]: node_tags})


def passes_booth(layer, **keywords):
    return find_routes(layer, PLACES[0], PLACES[6], routes=1, **keywords).length_m[0] < 500


@pytest.mark.parametrize(
    ("tags", "pay"),
    [
        ([BOOTH], {"car", "truck"}),
        ([GANTRY], {"car", "truck"}),
        ([{**BOOTH, "toll:bicycle": "yes", "toll:hgv": "no"}], {"car", "bicycle"}),
        ([BOOTH, {"toll": "no"}], set()),
        ([BOOTH, {}, {"toll": "no"}], {"car", "truck"}),
        ([GANTRY, {"toll:hgv": "yes"}], {"truck"}),
        ([GANTRY, {}, {"toll:hgv": "yes"}], {"truck"}),
        ([{"barrier": "gate"}], set()),
    ],
)
@pytest.mark.filterwarnings("ignore:The trip has no other way")
def test_a_toll_booth_counts_where_the_road_says_nothing_of_tolls(tags, pay, tmp_path):
    path = road_with_booth(tmp_path, *tags)
    for vehicle in ("car", "truck", "bicycle"):
        assert passes_booth(path, vehicle=vehicle, avoid="tolls") == (vehicle not in pay)
    assert passes_booth(path, vehicle="car")


def test_a_toll_booth_is_kept_in_prepared_roads_and_in_a_saved_network(tmp_path):
    path = road_with_booth(tmp_path, BOOTH)
    prepared = prepare_roads(path, vehicle="car")[0]
    assert prepared[prepared.kinds == "toll"].total_bounds == pytest.approx(
        [*PLACES[3], *PLACES[5]]
    )
    assert not passes_booth(prepared, avoid="tolls")
    Network(path, vehicle="car", avoid="tolls").save(tmp_path / "saved")
    found = find_routes(Network.load(tmp_path / "saved"), PLACES[0], PLACES[6], routes=1)
    assert found.length_m[0] > 2000


@pytest.mark.filterwarnings("ignore::dissimilar_routes.RoutingWarning")
@pytest.mark.parametrize("generator", ["automatic", "plateau"])
def test_many_pairs_on_a_saved_network(generator, tmp_path):
    layer = roads(KINDS["ferries"], PLAIN, KINDS["ferries"])
    Network(layer, vehicle="car", avoid="ferries").save(tmp_path)
    found = find_routes_for_pairs(
        Network.load(tmp_path),
        points((0, 0)),
        points((1000, 0), (1300, 0)),
        generator=generator,
        progress=False,
    )
    assert lengths(found.routes) == [11000, 11300]


def test_data_that_cannot_tell_earns_a_warning():
    layer = frame([SHORT, LONG], fclass=["primary"] * 2, oneway=["B"] * 2)
    assert "marks toll roads" in trip(layer, vehicle="car", avoid=["tolls", "minor"])[1][0]
    assert "Choose a vehicle" in trip(layer, avoid="minor")[1][0]


def test_an_unknown_choice_is_refused():
    with pytest.raises(InputError, match=r"avoid is 'toll'\. Give any of 'tolls'"):
        Network(roads(PLAIN), vehicle="car", avoid=["toll"])


def test_preparing_roads_says_that_the_choice_must_be_made_again():
    with pytest.warns(RoutingWarning, match="avoid is not kept in the prepared roads"):
        prepare_roads(roads(KINDS["tolls"], PLAIN), vehicle="car", avoid="tolls")
