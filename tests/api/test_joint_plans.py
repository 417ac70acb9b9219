"""Plans for one trip and for several, against programs and brute force over all routes.

The places are sites, so that which route passes which is a plain matter of distance.
"""

import itertools
import re

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from scipy.optimize import linprog

from dissimilar_routes import (
    InputError,
    RoutingWarning,
    k_shortest_routes,
    plan_shipments,
    safest_routes,
    spread_shipments,
)
from support.frames import frame, points
from support.roads import SCALE, at, grid, line

pytestmark = pytest.mark.filterwarnings("ignore::dissimilar_routes.RoutingWarning")
BUFFER = 400


def random_sites(seed, size, count):
    """Return sites on a grid of 1 km streets. None is near the edge of a street's zone."""
    rng = np.random.default_rng(seed)
    spots = rng.choice((2 * size - 1) ** 2, count, replace=False)
    xy = 500 * np.column_stack(np.divmod(spots, 2 * size - 1)) + rng.uniform(-50, 50, (count, 2))
    return points(*xy, n=rng.integers(1, 1000, count))


def table_of(trips, shipments):
    rows = [(*at(*start), *at(*end), count) for (start, end), count in zip(trips, shipments)]
    return pd.DataFrame(rows, columns=["start_x", "start_y", "end_x", "end_y", "loads"])


def passing(lines, sites):
    """Return (routes, sites) whether the route passes the site."""
    return np.array([sites.distance(shape) * SCALE < BUFFER for shape in lines]).astype(int)


def every_route(roads, trip, sites, detour):
    routes = k_shortest_routes(
        roads, at(*trip[0]), at(*trip[1]), candidates=9999, max_detour=detour
    )
    return passing(routes.geometry, sites)


def peak_of(loads, every):
    """Return the most shipments at a site, where one of them could have avoided it."""
    optional = sum(load * ~passes.all(axis=0) for load, passes in zip(loads, every))
    return sum(loads)[optional > 0].max(initial=0)


def planned(roads, trips, shipments, sites, **settings):
    people = {"sites": sites, "site_people_field": "n", "buffer": BUFFER, "end_radius": 0}
    pairs = {"pairs": table_of(trips, shipments), "demand_field": "loads"}
    plan = plan_shipments(roads, **pairs, **people, **settings)
    loads = [
        rows.shipments.to_numpy() @ passing(rows.geometry, sites)
        for _, rows in plan.groupby("trip")
    ]
    assert plan.groupby("trip").shipments.sum().tolist() == list(shipments)
    return plan, loads


@pytest.mark.parametrize("seed", range(12))
def test_a_joint_plan_is_that_of_brute_force(seed):
    trips = [((0, 0), (2000, 2000)), ((0, 2000), (2000, 0)), ((0, 1000), (2000, 1000))]
    trips = trips[: 2 + seed % 2]  # the third has one route, so others must reckon with its load
    shipments = [4, 3, 2][: len(trips)]
    most = [2, 6, 1][seed % 3]
    roads = frame(grid(3, 1000))
    sites = random_sites(seed, 3, 9)
    every = [every_route(roads, trip, sites, 10) for trip in trips]
    choices = [
        [
            passes[list(routes)].sum(axis=0)
            for routes in itertools.combinations_with_replacement(range(len(passes)), count)
            if len(set(routes)) <= most
        ]
        for passes, count in zip(every, shipments)
    ]
    people = sites.n.to_numpy()
    best = min(
        (peak_of(loads, every), sum(loads) @ people) for loads in itertools.product(*choices)
    )
    plan, loads = planned(roads, trips, shipments, sites, routes=most, max_detour=10)
    assert (peak_of(loads, every), sum(loads) @ people) == best
    assert (plan.attrs["peak_exposure"], plan.attrs["total_risk"]) == pytest.approx(best)
    assert plan.attrs["peak_bound"] <= best[0]
    assert plan.attrs["proven"]
    assert plan.groupby("trip").size().max() <= most


def least_peak(every, shipments):
    """Solve the linear program over all routes, for sites that every trip can avoid."""
    passes = np.vstack([routes * ~routes.all(axis=0) for routes in every]).T
    trip = np.repeat(range(len(every)), [len(routes) for routes in every])
    return linprog(
        np.append(np.zeros(len(trip)), 1),
        A_ub=np.column_stack([passes, -np.ones(len(passes))]),
        b_ub=np.zeros(len(passes)),
        A_eq=[np.append(trip == number, 0) for number in range(len(every))],
        b_eq=shipments,
    ).fun


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_holds_where_the_routes_are_too_many_to_weigh(seed):
    trips = [((0, 0), (5000, 5000)), ((0, 5000), (5000, 0))][: 1 + seed % 2]
    shipments = [100, 60][: len(trips)]
    roads = frame(grid(6, 1000))
    sites = random_sites(seed, 6, 60)
    corners = shapely.multipoints([at(*end) for trip in trips for end in trip])
    sites = sites[sites.distance(corners) > 600]
    every = [every_route(roads, trip, sites, 25) for trip in trips]
    assert len(every[0]) > 1000
    least = np.ceil(least_peak(every, shipments) - 1e-6)
    plan, loads = planned(roads, trips, shipments, sites, routes=30, max_detour=25)
    assert plan.attrs["peak_exposure"] == peak_of(loads, every)
    assert (
        0.9 * least <= plan.attrs["peak_bound"] <= least <= plan.attrs["peak_exposure"] <= least + 1
    )
    assert plan.attrs["proven"] == (plan.attrs["peak_exposure"] == plan.attrs["peak_bound"])


def test_a_place_counts_if_only_a_far_and_risky_route_avoids_it():
    """All routes but one cross a bridge at the end of a grid. That one passes a city."""
    far = line((0, 0), (0, -4000), (9000, -4000), (9000, 5000))
    bridge = line((5000, 5000), (9000, 5000))
    roads = frame([*grid(6, 1000), bridge, far, line((9000, 5000), (12_000, 5000))])
    sites = points((7000, 5000), (4000, -4000), (10_500, 5000), n=[10, 90_000, 7])
    settings = {"sites": sites, "site_people_field": "n", "buffer": BUFFER, "end_radius": 0}
    ends = at(0, 0), at(12_000, 5000)
    plan = plan_shipments(roads, *ends, max_detour=50, **settings)
    figures = [plan.attrs[name] for name in ("peak_exposure", "peak_bound", "always_exposed")]
    assert figures == [50, 50, 7]
    assert plan.shipments.tolist() == [50, 50]
    assert plan_shipments(roads, *ends, max_detour=40, **settings).attrs["always_exposed"] == 17


def test_with_no_limit_on_the_peak_the_plan_is_the_safest_route():
    roads = frame(grid(7, 1000))
    settings = {"sites": random_sites(1, 7, 120), "site_people_field": "n", "buffer": BUFFER}
    ends = at(0, 0), at(6000, 6000)
    plan = plan_shipments(roads, *ends, max_share=100, **settings)
    assert plan.risk.item() <= safest_routes(roads, *ends, **settings).risk.min()


@pytest.mark.parametrize("crs", ["EPSG:4326", "ESRI:54009", None])
def test_the_raster_counts_the_shipments_within_the_buffer_of_each_cell(crs, tmp_path):
    roads = frame(grid(3, 1000))
    population = None
    if crs:
        west, south, east, north = frame(roads.buffer(1500)).to_crs(crs).total_bounds
        place = rasterio.transform.from_bounds(west, south, east, north, 17, 23)
        population = tmp_path / "people.tif"
        layout = {"width": 17, "height": 23, "count": 1, "dtype": "float32"}
        with rasterio.open(population, "w", crs=crs, transform=place, **layout) as raster:
            raster.write(np.ones((1, 23, 17), dtype="float32"))
    trips = [((0, 0), (2000, 2000)), ((0, 2000), (2000, 0))]
    settings = {"population": population, "buffer": 300, "exposure": tmp_path / "passes.tif"}
    plan = plan_shipments(roads, pairs=table_of(trips, [1, 1]), shipments=10, **settings)
    with rasterio.open(tmp_path / "passes.tif") as raster:
        passes = raster.read(1).ravel()
        rows, columns = np.indices(raster.shape).reshape(2, -1)
        centres = shapely.points(*raster.xy(rows, columns))
        centres = frame(centres, crs=raster.crs.to_wkt()).to_crs(roads.crs)
    metres = np.array([centres.distance(shape) * SCALE for shape in plan.geometry])
    is_clear = (abs(metres - 300) > 1).all(axis=0)
    assert (passes == plan.shipments.to_numpy() @ (metres < 300))[is_clear].all()
    assert is_clear.mean() > 0.95
    assert plan.shipments.sum() == 20


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"loads": [2.5, 1]}, "Row 1 of the table of pairs has 2.5 shipments"),
        ({"loads": [3, -1]}, "Trip 2 cannot be planned"),
        ({"loads": [0, 0]}, "has no shipments"),
        ({"end_x": [at(2000, 0)[0], None]}, "Trip 2 cannot be planned"),
    ],
)
def test_a_row_that_cannot_be_planned_is_named(change, message):
    pairs = table_of([((0, 0), (2000, 2000)), ((0, 2000), (2000, 0))], [1, 1]).assign(**change)
    with pytest.raises(InputError, match=message):
        plan_shipments(frame(grid(3, 1000)), pairs=pairs, demand_field="loads")


def test_either_two_points_or_a_table():
    roads = frame(grid(3, 1000))
    with pytest.raises(InputError, match="Give start and end, or a table of pairs"):
        plan_shipments(roads, at(0, 0))
    with pytest.raises(InputError, match="not both"):
        plan_shipments(roads, at(0, 0), at(0, 1000), pairs=table_of([((0, 0), (0, 1000))], [1]))


def crossing_trips():
    """Return two trips with two routes each. Their second routes share the middle road."""
    routes = [
        line((0, 3000), (0, 6000), (20_000, 6000), (20_000, 3000)),
        line((0, 3000), (0, 0), (20_000, 0), (20_000, 3000)),
        line((0, -3000), (0, -6000), (20_000, -6000), (20_000, -3000)),
        line((0, -3000), (0, 0), (20_000, 0), (20_000, -3000)),
    ]
    return frame(routes, name=["north", "middle", "south", "middle"], trip=list("aabb"))


def test_given_routes_are_split_together_on_request():
    settings = {"group_field": "trip", "shipments": 90, "buffer": 200}
    with pytest.warns(RoutingWarning, match="together, 90 shipments pass one inhabited place"):
        apart = spread_shipments(crossing_trips(), **settings)
    assert apart.attrs["peak_exposure"] == 45
    joint = spread_shipments(crossing_trips(), joint=True, **settings)
    assert joint.groupby("name").shipments.sum().to_dict() == {
        "middle": 60,
        "north": 60,
        "south": 60,
    }
    assert (joint.attrs["peak_exposure"], joint.attrs["proven"]) == (60, True)


def test_a_joint_split_says_once_whom_it_leaves_out(caplog):
    def left_out(**settings):
        caplog.clear()
        with caplog.at_level("INFO", "dissimilar_routes"):
            spread_shipments(crossing_trips(), group_field="trip", end_radius=1000, **settings)
        found = re.findall(r"Left out of the split.* about ([\d.]+) km²", caplog.text)
        return [float(area) for area in found]

    with pytest.warns(RoutingWarning, match="together"):
        apart = left_out(buffer=200)
    assert len(apart) == 2
    assert left_out(buffer=200, joint=True) == pytest.approx([sum(apart)], abs=0.11)


def test_a_trip_with_one_route_pushes_the_others_off_it():
    routes = crossing_trips().iloc[[0, 1, 3]]
    joint = spread_shipments(routes, group_field="trip", joint=True, shipments=90, buffer=200)
    assert joint[joint.trip == "a"].set_index("name").shipments.to_dict() == {
        "north": 90,
        "middle": 0,
    }
    assert joint.attrs["peak_exposure"] == 90
