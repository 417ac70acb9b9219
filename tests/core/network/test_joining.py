"""What joins what: tolerance, crossings, levels and barriers."""

import numpy as np
import pytest
import shapely

from dissimilar_routes.core.errors import InputError, LimitError, NoRouteError
from dissimilar_routes.core.geometry.geodesy import Crs
from dissimilar_routes.core.options.network import Strategy
from dissimilar_routes.core.sources import Barriers
from support.roads import SCALE, UTM, Heard, at, cheapest, grid, line, network_of, reprojected

EAST, NORTH = line((-500, 0), (500, 0)), line((0, -500), (0, 500))
EAST_VIA, NORTH_VIA = line((-500, 0), (0, 0), (500, 0)), line((0, -500), (0, 0), (0, 500))
ROUND_THE_CORNER = (-500, 0), (0, 500)


def metres(network, start, end):
    """Return the cheapest route's metres of UTM, or `None` if there is no route."""
    try:
        return round(cheapest(network, start, end) / SCALE, 2)
    except NoRouteError:
        return None


def barriers(*shapes, crs=UTM, reach=1.0):
    return Barriers(Crs(crs), reprojected(np.array(shapes, dtype=object), crs), reach)


def test_lines_join_at_a_shared_vertex_and_not_where_they_only_cross():
    assert metres(network_of([EAST_VIA, NORTH_VIA]), *ROUND_THE_CORNER) == 1000
    assert metres(network_of([EAST, NORTH]), *ROUND_THE_CORNER) is None
    assert metres(network_of([EAST_VIA, NORTH], tolerance=5), *ROUND_THE_CORNER) is None


@pytest.mark.parametrize(
    "roads",
    [
        [EAST, NORTH],
        [EAST_VIA, NORTH],
        [EAST, line((0, 0), (0, 500))],
        [EAST, line((0, 2), (0, 500))],
        [EAST, line((0, -2), (0, 500))],
        [EAST, line((0, 2), (0, 2.5), (0, 3), (0, 500))],
        [EAST, NORTH, line((-300, -300), (400, 400))],
    ],
    ids=["cross", "at a vertex", "touch", "short", "overshoot", "finely drawn", "three"],
)
def test_join_crossings(roads):
    network = network_of(roads, join_crossings=True, tolerance=3)
    assert metres(network, *ROUND_THE_CORNER) == 1000


def test_a_t_junction_beyond_the_tolerance_stays_apart():
    network = network_of([EAST, line((0, 4), (0, 500))], join_crossings=True, tolerance=3)
    assert metres(network, *ROUND_THE_CORNER) is None


def test_join_crossings_joins_vertices_that_differ_by_rounding():
    roads = [line((-500, 0), (0, 0)), line((0, 1e-6), (0, 500))]
    assert metres(network_of(roads, join_crossings=True), *ROUND_THE_CORNER) == 1000


@pytest.mark.parametrize("side_road", [NORTH, line((0, 2), (0, 500))])
def test_a_new_junction_reaches_both_drawings_of_a_road(side_road):
    roads, direction = [EAST, EAST.reverse(), side_road], ["yes", "yes", "no"]
    network = network_of(roads, direction=direction, join_crossings=True, tolerance=3)
    for edge in ((-500, 0), (500, 0)):
        assert metres(network, edge, (0, 500)) == metres(network, (0, 500), edge) == 1000


def test_joined_crossings_give_the_lengths_of_shapelys_noding():
    for seed in range(15):
        ends = np.random.default_rng(seed).uniform(0, 1000, (12, 2, 2)).tolist()
        roads = [line(*two) for two in ends]
        noded = network_of(shapely.get_parts(shapely.union_all(roads)))
        joined = network_of(roads, join_crossings=True)
        assert sorted(joined.segments.length) == pytest.approx(sorted(noded.segments.length))
        assert metres(joined, ends[0][0], ends[1][1]) == metres(noded, ends[0][0], ends[1][1])


def test_tolerance_closes_a_gap_and_leaves_a_finely_drawn_road_its_shape():
    zigzag = line(*((x, x % 2) for x in range(101)))
    roads = [zigzag, line((103, 0), (500, 0))]
    assert metres(network_of(roads, tolerance=2.9), (0, 0), (500, 0)) is None
    assert metres(network_of(roads, tolerance=5), (0, 0), (500, 0)) == round(zigzag.length + 400, 2)


def test_a_tolerance_that_reaches_everything_is_refused():
    with pytest.raises(LimitError, match="gaps of a few metres"):
        network_of(grid(60, 1), tolerance=1000)


def test_a_level_keeps_an_overpass_apart_and_its_feet_joined():
    bridge = [line((0, -500), (0, -4)), line((0, -4), (0, 0), (0, 4)), line((0, 4), (0, 500))]
    for joins in ({}, {"tolerance": 3}, {"tolerance": 3, "join_crossings": True}):
        network = network_of([EAST_VIA, *bridge], level=[None, 0, "1", 0], **joins)
        assert metres(network, (0, -500), (0, 500)) == 1000
        assert metres(network, *ROUND_THE_CORNER) is None


@pytest.mark.parametrize("joins", [{"tolerance": 5}, {"tolerance": 5, "join_crossings": True}])
def test_the_foot_of_a_tunnel_is_no_dead_end_that_joins_the_level_above(joins):
    tunnel = [line((0, -500), (0, -4)), line((0, -4), (0, 4)), line((0, 4), (0, 500))]
    network = network_of([EAST_VIA, *tunnel], level=[1, 0, -1, 0], **joins)
    assert metres(network, (0, -500), (0, 500)) == 1000
    assert metres(network, *ROUND_THE_CORNER) is None


def test_a_bridge_of_one_segment_is_not_joined_to_the_road_below():
    bridge = [line((0, -500), (0, -40)), line((0, -40), (0, 40)), line((0, 40), (0, 500))]
    roads = [EAST, *bridge, line((-50, 60), (50, 60))]
    network = network_of(roads, level=[0, 0, 1, 0, 0], join_crossings=True)
    assert metres(network, *ROUND_THE_CORNER) is None
    assert metres(network, (0, -500), (50, 60)) == 610


def test_levels_at_both_ends_keep_apart_lines_that_are_all_cut_at_the_overpass():
    roads = [line(far, (0, 0)) for far in ((-500, 0), (500, 0), (0, -500), (0, 500))]
    network = network_of(roads, level=[0, 0, 0, 0], end_level=[0, 0, 1, 1])
    assert metres(network, (0, -500), (0, 500)) == metres(network, (-500, 0), (500, 0)) == 1000
    assert metres(network, *ROUND_THE_CORNER) is None


BYPASSED = [line((0, 0), (1000, 0)), line((0, 0), (0, 300), (1000, 300), (1000, 0))]
BLOCKS = {
    "point": shapely.Point(at(500, 0.5)),
    "line": line((500, -20), (500, 20)),
    "line that ends on the road": line((500, 20), (500, 0)),
    "line along the road": line((490, 0), (510, 0)),
    "polygon": shapely.box(*at(480, -20), *at(520, 20)),
    "bow tie": shapely.Polygon([at(480, -20), at(520, 20), at(520, -20), at(480, 20)]),
    "multi-point": shapely.MultiPoint([at(500, 0), at(500, 100)]),
}


@pytest.mark.parametrize("crs", [UTM, "EPSG:4326", "EPSG:3857"])
@pytest.mark.parametrize("block", BLOCKS)
def test_a_barrier_closes_only_the_stretch_that_it_touches(block, crs):
    network = network_of(BYPASSED, barriers=barriers(BLOCKS[block], crs=crs))
    assert metres(network, (0, 0), (1000, 0)) == 1600
    assert metres(network, (0, 0), (470, 0)) == 470
    assert metres(network, (470, 0), (530, 0)) == 2540


def test_a_barrier_leaves_one_road_of_a_road_drawn_once_per_direction():
    roads = [BYPASSED[0].reverse(), *BYPASSED]
    network = network_of(roads, direction=["yes", "yes", "no"], barriers=barriers(BLOCKS["point"]))
    assert metres(network, (470, 0), (530, 0)) == metres(network, (530, 0), (470, 0)) == 2540


def test_a_barrier_keeps_the_cost_of_the_rest_of_its_feature():
    settings = {"cost": [10, 99], "strategy": Strategy.COST_FIELD}
    network = network_of(BYPASSED, barriers=barriers(BLOCKS["polygon"]), **settings)
    assert cheapest(network, (0, 0), (400, 0)) == pytest.approx(4)


def test_a_hole_in_a_barrier_stays_open():
    ring = shapely.Point(at(500, 0)).buffer(200) - shapely.Point(at(500, 0)).buffer(100)
    assert metres(network_of(BYPASSED, barriers=barriers(ring)), (450, 0), (550, 0)) == 100


def test_barriers_that_touch_nothing_are_counted():
    heard = Heard()
    shapes = [(15, 49.7), (105, 0), (-165, -50)]
    far = Barriers(Crs("EPSG:4326"), np.append(shapely.points(shapes), [None]))
    assert metres(network_of(BYPASSED, barriers=far, heard=heard), (0, 0), (1000, 0)) == 1000
    assert "close nothing: 3 of 3" in heard.warnings[0]


def test_the_reach_of_a_barrier_point():
    beside = shapely.Point(at(500, 4))
    for reach, length in ((1, 1000), (5, 1600)):
        network = network_of(BYPASSED, barriers=barriers(beside, reach=reach))
        assert metres(network, (0, 0), (1000, 0)) == length


def test_an_empty_barrier_layer_closes_nothing():
    nothing = Barriers(Crs("EPSG:4326"), np.empty(0, dtype=object))
    assert metres(network_of(BYPASSED, barriers=nothing), (0, 0), (1000, 0)) == 1000


def test_a_barrier_over_everything_is_named():
    with pytest.raises(InputError, match="Every road is closed"):
        network_of(BYPASSED, barriers=barriers(shapely.box(*at(-9, -9), *at(2000, 2000))))


def test_a_point_inside_a_barrier_moves_to_the_nearest_open_road_with_a_warning():
    heard = Heard()
    network = network_of(BYPASSED, barriers=barriers(BLOCKS["polygon"]))
    assert cheapest(network, (490, 0), (0, 0), heard) == pytest.approx(480 * SCALE, abs=0.1)
    assert "A nearer road is closed" in heard.warnings[0]
