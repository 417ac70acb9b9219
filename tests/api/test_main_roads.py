"""Alternatives keep to main roads, more so for a truck than for a car."""

import pytest

from dissimilar_routes import find_routes
from support.frames import frame
from support.roads import SCALE, at, line

pytestmark = pytest.mark.filterwarnings("ignore::dissimilar_routes.RoutingWarning")
SIDES = {"service": 200, "residential": -300, "secondary": 1200}  # metres from the primary road


def lengths(classes, vehicle, routes, **settings):
    """Return the routes' metres on a primary road of 10 km, with a bypass of each class."""
    main = line(*((x, 0) for x in (0, 1000, 9000, 10_000)))
    around = [
        line((1000, 0), (1000, SIDES[kind]), (9000, SIDES[kind]), (9000, 0)) for kind in classes
    ]
    roads = frame([main, *around], highway=["primary", *classes], oneway="no")
    found = find_routes(
        roads,
        at(0, 0),
        at(10_000, 0),
        vehicle=vehicle,
        routes=routes,
        min_difference=20,
        **settings,
    )
    assert found.cost.tolist() == pytest.approx(found.length_m.tolist())
    return (found.length_m / SCALE).round(-1).tolist()


@pytest.mark.parametrize(
    ("vehicle", "routes", "expected"),
    [
        ("none", 2, [10_000, 10_400]),
        ("bicycle", 2, [10_000, 10_400]),
        ("car", 2, [10_000, 12_400]),
        ("car", 5, [10_000, 10_600, 12_400]),
        ("truck", 5, [10_000, 12_400]),
    ],
)
def test_a_rat_run_is_a_cars_last_resort_and_a_yard_is_none(vehicle, routes, expected):
    assert lengths(list(SIDES), vehicle, routes) == expected


def test_a_truck_is_not_sent_through_8_km_of_residential_streets():
    assert lengths(["residential"], "truck", 2) == [10_000]


def test_a_target_still_gives_the_cheapest_set():
    found = lengths(["residential", "secondary"], "car", 2, target_dissimilarity=50)
    assert found == [10_000, 10_600]
