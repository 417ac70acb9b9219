"""The user's own lines beside the safest routes, and the worst case, against closed forms."""

import numpy as np
import pytest
import shapely

from dissimilar_routes import InputError, RoutingWarning, safest_routes
from support.frames import frame, points
from support.gpx import write_gpx
from support.roads import SCALE, at, grid, line

pytestmark = pytest.mark.filterwarnings("error::dissimilar_routes.RoutingWarning")
STRAIGHT = line((0, 0), (4000, 0))
BYPASS = line((0, 0), (0, 1500), (4000, 1500), (4000, 0))  # beyond the detour limit
BEND = line((0, 0), (2000, -700), (4000, 0))
ROADS = frame([STRAIGHT, BYPASS, BEND], rate=[2.0, 5.0, 0.5], name=["High St", "Ring", "Low Rd"])
EVEN_LAND = {  # 100 people per km²
    "population_areas": frame([shapely.box(*at(-3000, -5000), *at(7000, 5000))], pop=[10_000]),
    "population_field": "pop",
}
DISC = 100 * np.pi * 0.8**2 / SCALE**2


def scored(lines, roads=ROADS, end=(4000, 0), **settings):
    lines = frame(lines) if isinstance(lines, list) else lines
    settings = {"accident_rate_field": "rate", **EVEN_LAND, **settings}
    return safest_routes(roads, at(0, 0), at(*end), current_routes=lines, **settings)


def track(shape, step, noise, seed=0):
    xy = shapely.get_coordinates(shapely.segmentize(shape, step))
    return shapely.LineString(xy + np.random.default_rng(seed).normal(0, noise, xy.shape))


def test_a_found_route_scores_the_same_when_it_is_given():
    found = scored(frame([STRAIGHT, BEND]).to_crs(4326), name_field="name")
    assert found.current.tolist() == [False, False, True, True]
    figures = found.drop(columns=["route", "current", "geometry", "sites", "main_roads"]).to_numpy()
    assert figures[2:] == pytest.approx(figures[:2], rel=1e-4, abs=1e-4)
    assert found.main_roads.tolist() == ["High St", "Low Rd"] * 2
    assert found.attrs["found"] == 2


@pytest.mark.parametrize(("step", "noise"), [(10, 5), (15, 12), (200, 8), (5000, 0)])
def test_a_noisy_track_takes_the_rates_and_the_cost_of_its_roads(step, noise):
    route = scored([track(BYPASS, step, noise)]).iloc[-1]
    assert route.accident == pytest.approx(5e-6 * 7 * SCALE, rel=0.01)
    assert route.risk == pytest.approx(5e-6 * 7 * SCALE * DISC, rel=0.01)
    assert (route.cost, route.length_m) == pytest.approx((7000 * SCALE,) * 2, rel=0.01)
    assert route.worst == pytest.approx(DISC, rel=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_a_track_through_a_town_is_not_drawn_into_side_streets(seed):
    streets = grid(9, 100)
    driven = line((0, 0), (300, 0), (300, 500), (100, 500), (100, 700), (800, 700), (800, 800))
    roads = frame(
        [
            shapely.LineString(ends)
            for street in streets
            for xy in [shapely.get_coordinates(shapely.segmentize(street, 100.1))]
            for ends in zip(xy, xy[1:])
        ]
    )
    roads["rate"] = np.where(roads.within(driven.buffer(1)), 1.0, 50.0)
    route = scored([track(driven, 12, 7, seed)], roads, end=(800, 800), routes=1).iloc[-1]
    assert route.accident == pytest.approx(2e-6, rel=0.03)


def test_a_long_halt_adds_only_the_ground_around_its_points():
    """The receiver records for half an hour at the end of the trip, on a circle of 10 m."""
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, 1800)
    halt = np.add(at(4000, 0), 10 * np.column_stack([np.cos(angles), np.sin(angles)]))
    route = scored([shapely.LineString([*STRAIGHT.coords, *halt])]).iloc[-1]
    zone = STRAIGHT.buffer(800 / SCALE) | shapely.Point(at(4000, 0)).buffer(800 / SCALE + 10)
    assert route.zone_km2 == pytest.approx(zone.area * SCALE**2 / 1e6, rel=5e-4)
    assert route.length_m == pytest.approx(4000 * SCALE, rel=0.01)


def test_a_track_may_turn_back():
    there_and_back = line((0, 0), (3000, 0), (1000, 0), (4000, 0))
    route = scored([track(there_and_back, 20, 3)]).iloc[-1]
    assert route.cost == pytest.approx(8000 * SCALE, rel=0.01)


def test_a_stretch_off_the_roads_is_named_and_takes_the_highest_rate():
    shortcut = line((0, 0), (1000, 0), (1000, 600), (3000, 600), (3000, 0), (4000, 0))
    with pytest.warns(RoutingWarning, match="could not be matched.*highest accident rate, 5"):
        route = scored([shapely.segmentize(shortcut, 20)]).iloc[-1]
    assert route.accident == pytest.approx((2 * 2 + 5 * 3.2) * 1e-6, rel=0.07)


def test_a_line_against_a_one_way_road_is_not_matched():
    roads = frame([STRAIGHT, BEND, shapely.reverse(BYPASS)], rate=[2.0, 0.5, 0.1])
    with pytest.warns(RoutingWarning, match="could not be matched"):
        route = scored([track(BYPASS, 50, 0)], roads, default_direction="forward").iloc[-1]
    assert route.accident == pytest.approx(2e-6 * 7, rel=0.03)


def test_parts_in_any_order_and_direction_are_one_route():
    parts = [line((4000, 0), (4000, 1500)), line((0, 0), (0, 1500)), line((4000, 1500), (0, 1500))]
    assert scored([shapely.MultiLineString(parts)]).geometry.iloc[-1].equals(BYPASS)
    with pytest.warns(RoutingWarning, match="drawn towards the start"):
        assert scored([shapely.reverse(BYPASS)]).geometry.iloc[-1].equals_exact(BYPASS, 1e-6)


def test_a_gpx_file_is_read(tmp_path):
    write_gpx(tmp_path / "day.gpx", tracks=[track(BYPASS, 100, 3)])
    assert scored(tmp_path / "day.gpx", name_field="name").main_roads.iloc[-1] == "Ring"


def test_a_line_of_another_trip_or_no_line_is_reported():
    with pytest.warns(RoutingWarning, match="cannot be compared"):
        scored([line((0, 0), (2000, 0))])
    with pytest.raises(InputError, match="has no lines"):
        scored(points((0, 0), (4000, 0)))


def test_the_worst_case_is_the_most_people_around_one_point():
    """The first two sites are within reach of the same 40 m of the road, and the third is not."""
    sites = points((1000, 0), (2560, 0), (3900, 700), n=[300, 200, 450])
    with pytest.warns(RoutingWarning, match="also the safest"):
        found = safest_routes(ROADS[:1], at(0, 0), at(4000, 0), sites=sites, site_people_field="n")
    assert (found.risk.item(), found.worst.item()) == (950, 500)
    assert np.isnan(found.accident.item())
