"""Sections for a vehicle: "cuts" agrees with what a search with that road closed finds."""

import pytest

import dissimilar_routes as api
from support.frames import frame
from support.roads import SCALE, at, line

pytestmark = pytest.mark.filterwarnings("ignore::dissimilar_routes.RoutingWarning")

LINES = [
    line((0, 0), (300, 0)),
    line((300, 0), (600, 0)),
    line((600, 0), (9000, 0)),
    line((300, 0), (300, 200), (600, 200), (600, 0)),
]
ENDS = at(0, 0), at(9000, 0)


@pytest.mark.parametrize(
    ("street", "bypass", "settings", "cuts"),
    [
        ("residential", {"highway": "residential", "access": "destination"}, {}, False),
        ("primary", {"highway": "track", "access": "private"}, {}, True),
        ("residential", {"highway": "footway"}, {}, True),
        ("primary", {"highway": "primary", "toll": "yes"}, {"avoid": ["tolls"]}, False),
    ],
)
def test_a_last_resort_counts_as_a_way_exactly_where_a_search_takes_it(
    street, bypass, settings, cuts
):
    tags = {
        key: [street if key == "highway" else None] * 3 + [value] for key, value in bypass.items()
    }
    roads = frame(LINES, osm_id=[1, 2, 3, 4], oneway=["no"] * 4, name=list("abcd"), **tags)
    settings = {"vehicle": "car", **settings}
    usual = api.find_routes(roads, *ENDS, routes=1, **settings)
    sections = api.route_sections(roads, usual, **settings).set_index("name")
    assert sections.cuts.to_dict() == {"a": True, "b": cuts, "c": True}

    closure = frame([LINES[1].centroid])
    (outcome,) = api.backup_routes(roads, *ENDS, scenarios=closure, **settings).attrs["survival"]
    if cuts:
        assert outcome["status"] == "cut off"
        with pytest.raises(api.NoRouteError):
            api.find_routes(roads, *ENDS, barriers=closure, **settings)
    else:
        cost = api.find_routes(roads, *ENDS, barriers=closure, **settings).cost[0]
        assert outcome["best_cost"] == pytest.approx(cost)
        assert sections.delay["b"] == pytest.approx(cost - usual.cost[0])


def test_a_way_round_takes_as_little_avoided_road_as_it_can():
    lines = [
        line((0, 0), (0, 300), (1000, 300), (1000, 0)),
        line((0, 0), (1000, 0)),
        line((0, 0), (0, -100)),
        line((0, -100), (0, -900), (1000, -900), (1000, 0)),
    ]
    roads = frame(
        lines, highway=["primary"] * 4, oneway=["no"] * 4, toll=["no", "yes", "yes", "no"]
    )
    ends = at(0, 0), at(1000, 0)
    settings = {"vehicle": "car", "avoid": ["tolls"]}
    usual = api.find_routes(roads, *ends, routes=1, **settings)
    assert api.route_sections(roads, usual, **settings).delay.tolist() == pytest.approx(
        [1200 * SCALE], rel=1e-4
    )
    closure = frame([lines[0].interpolate(800)])
    (outcome,) = api.backup_routes(roads, *ends, scenarios=closure, **settings).attrs["survival"]
    assert outcome["best_cost"] == pytest.approx(2800 * SCALE, rel=1e-4)
