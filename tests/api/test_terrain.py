"""Corridors across terrain, against closed forms, brute force and plain geometry."""

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from scipy import ndimage
from scipy.optimize import minimize_scalar

from dissimilar_routes import InputError, LimitError, NoRouteError, RoutingWarning, terrain_routes
from support.terrain import CELL, PLANE, centre, integral, lattice_costs, profile, write_grid

pytestmark = pytest.mark.filterwarnings("ignore:Only .* distinct route")


@pytest.fixture
def grid(tmp_path):
    def write(values, name="cost", **settings):
        return write_grid(tmp_path / f"{name}.tif", np.asarray(values), **settings)

    return write


def cheapest(cost, start, end, **keywords):
    return terrain_routes(cost, start, end, routes=1, **keywords).iloc[0]


def hills(seed, shape, size=4):
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), size)
    return field / field.std()


@pytest.mark.parametrize("degrees", [0, 7, 22.5, 45, 71, 90, 160])
def test_on_even_ground_the_cheapest_route_is_the_straight_line(grid, degrees):
    reach = 613 * np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    start, end = tuple(750 - reach), tuple(750 + reach)
    route = cheapest(grid(np.full((150, 150), 3.0)), start, end)
    assert list(route.geometry.coords) == [start, end]
    assert route.cost == pytest.approx(3 * 1226, rel=1e-7)


@pytest.mark.parametrize(("side", "dearer"), [(12, 2), (60, 1.2), (60, 10), (400, 3)])
def test_across_two_media_a_route_obeys_snells_law(grid, side, dearer):
    cost = np.ones((side, side))
    cost[: side // 2] = dearer
    size = side * CELL
    start, end = (0.07 * size, 0.13 * size), (0.94 * size, 0.81 * size)

    def by_way_of(x):
        return np.hypot(x - start[0], 0.37 * size) + dearer * np.hypot(end[0] - x, 0.31 * size)

    least = minimize_scalar(by_way_of, bounds=(0, size), method="bounded").fun
    route = cheapest(grid(cost), start, end)
    assert least * (1 - 1e-7) <= route.cost <= least * 1.001
    assert route.bends <= 2


def test_a_route_wraps_around_both_corners_of_an_impassable_block(grid):
    excess = []
    for width in range(2, 14):
        cost = np.ones((30, 60))
        cost[5:20, 24 : 24 + width] = np.nan
        taut = shapely.LineString([(20, 150), (240, 100), (240 + width * CELL, 100), (580, 150)])
        excess.append(cheapest(grid(cost), (20, 150), (580, 150)).cost / taut.length - 1)
    assert min(excess) > -1e-7
    assert max(excess) < 1e-3


@pytest.mark.parametrize("seed", range(24))
def test_a_maze_is_solved_exactly_if_its_lattice_has_a_way(grid, seed):
    rng = np.random.default_rng(seed)
    side = [9, 30, 150][seed % 3]
    cost = np.where(rng.random((side, side)) < 0.37, np.nan, rng.uniform(1, 4, (side, side)))
    first, last = rng.permutation(np.argwhere(np.isfinite(cost)))[:2]
    on_lattice = lattice_costs(cost, *first)[tuple(last)]
    trip = grid(cost), centre(cost, *first), centre(cost, *last)
    if np.isinf(on_lattice):
        with pytest.raises(NoRouteError, match="is walled in"):
            terrain_routes(*trip)
        return
    routes = terrain_routes(*trip, routes=2)
    assert routes.cost[0] <= on_lattice * (1 + 1e-6)
    assert [integral(trip[0], line) for line in routes.geometry] == pytest.approx(list(routes.cost))


@pytest.mark.parametrize("wall", [np.nan, 5000])
def test_a_gap_of_one_cell_in_a_thin_wall_is_found_on_a_large_raster(grid, wall):
    cost = np.ones((1000, 1000), dtype=np.float32)
    cost[:, 503] = wall
    cost[377, 503] = 1
    start, gap, end = (
        np.array(centre(cost, *cell)) for cell in ((900, 20), (377, 503), (800, 980))
    )
    route = cheapest(grid(cost), tuple(start), tuple(end), max_detour=0)
    assert route.cost == pytest.approx(np.hypot(*(gap - start)) + np.hypot(*(end - gap)), rel=2e-3)
    assert route.geometry.distance(shapely.Point(gap)) < CELL / 2


def test_no_route_squeezes_through_a_diagonal_wall(grid):
    cost = np.ones((20, 20))
    np.fill_diagonal(cost, np.nan)
    with pytest.raises(NoRouteError, match="meet only at a corner"):
        terrain_routes(grid(cost), (15, 15), (185, 185))


def test_alternatives_take_other_passes_and_their_figures_are_exact(grid):
    cost = np.exp(hills(1, (120, 160)) / 4)
    cost[:, 78:82] = np.nan
    for row in (25, 60, 95):
        cost[row : row + 2, 78:82] = 1
    path = grid(cost)
    routes = terrain_routes(path, (55, 600), (1545, 610), routes=3, buffer=60)
    crossings = routes.intersection(shapely.LineString([(800, 0), (800, 1200)]))
    assert sorted(crossings.y) == pytest.approx([240, 590, 940], abs=CELL)
    assert [integral(path, line) for line in routes.geometry] == pytest.approx(list(routes.cost))
    assert routes.cost.is_monotonic_increasing
    assert routes.cost.max() <= 1.3 * routes.cost[0]
    zones = np.array(list(routes.geometry.buffer(60)))
    overlap = shapely.area(shapely.intersection(zones[:, None].copy(), zones)) / shapely.area(zones)
    least = (100 - 50 * (overlap + overlap.T))[np.triu_indices(3, 1)].min()
    assert routes.attrs["min_dissimilarity"] == pytest.approx(least, abs=0.1)
    assert least > 70
    assert routes.attrs["distinct"] == 3


def test_one_narrow_valley_has_one_distinct_route(grid):
    cost = np.full((40, 200), np.nan)
    cost[17:23] = 1
    trip = grid(cost), (15, 200), (1985, 200)
    with pytest.warns(RoutingWarning, match="Only 1 distinct route of the 3"):
        assert len(terrain_routes(*trip, routes=3, buffer=400, min_difference=20)) == 1
    with pytest.warns(RoutingWarning, match="see copy_of"):
        filled = terrain_routes(*trip, routes=3, buffer=400)
    assert filled.copy_of.fillna(0).tolist() == [0, 1, 1]


@pytest.mark.filterwarnings("ignore:.*outside the population raster")
def test_zones_are_compared_by_people_if_there_are_any(grid):
    people = np.zeros((60, 100))
    people[:, 45:55] = 1
    trip = grid(np.ones((60, 100))), (25, 300), (975, 300)
    routes = terrain_routes(*trip, routes=3, buffer=40, population=grid(people, "people"))
    assert routes.attrs["min_dissimilarity"] > 95  # by area, the shared ends would count
    assert routes.population[0] == pytest.approx(80, rel=0.01)


def test_every_route_visits_the_via_points_and_keeps_off_the_barriers(grid):
    shapes = [shapely.box(200, 150, 330, 420), shapely.LineString([(600, 790), (640, 310)])]
    barriers = gpd.GeoSeries([*shapes, shapely.Point(851, 351)], crs=PLANE)
    via = (470.3, 512.7)
    trip = grid(np.ones((80, 100))), (30, 300), (970, 330)
    routes = terrain_routes(*trip, routes=3, via_points=[via], barriers=barriers.to_crs(4326))
    assert len(routes) == 3
    for line in routes.geometry:
        assert via in line.coords
        assert not barriers.intersects(line).any()


def test_a_round_trip_and_a_trip_within_one_cell(grid):
    path = grid(np.full((30, 30), 2.0))
    there_and_back = terrain_routes(path, (20, 20), (20, 20), via_points=[(260, 200)], routes=2)
    assert there_and_back.cost[0] == pytest.approx(2 * 2 * 300)
    assert terrain_routes(path, (21, 22), (24, 26)).cost[0] == pytest.approx(10)
    assert cheapest(path, (0, 0), (300, 300)).cost == pytest.approx(600 * 2**0.5, rel=1e-5)


def test_ground_that_costs_nothing(grid):
    cost = np.ones((50, 50))
    cost[10] = cost[10:41, 3] = cost[10:41, 46] = 0
    route = cheapest(grid(cost), centre(cost, 40, 3), centre(cost, 40, 46))
    assert route.cost == 0
    assert route.bends <= 4
    free = terrain_routes(grid(0 * cost), (15, 25), (485, 310), routes=3)
    assert free.cost.tolist() == free.detour_pct.tolist() == [0, 0, 0]
    assert free.bends[0] == 0


SHEARED = rasterio.Affine(8, 3, 500_000, 4, -11, 5_000_000)


@pytest.mark.parametrize(
    "settings",
    [
        {"crs": "EPSG:4326", "corner": (20, 65), "cell": (0.001, 0.001)},
        {"crs": "EPSG:4326", "corner": (179.98, -17), "cell": (0.001, 0.001)},
        {"crs": "EPSG:4326", "corner": (0, 70), "cell": (0.1, 0.1)},
        {"crs": "EPSG:3857", "corner": (1e6, 8e6), "cell": (30, 10)},
        {"crs": "EPSG:2263", "corner": (1e6, 2e5), "cell": (50, 50)},
        {"crs": "EPSG:32632", "transform": SHEARED},
    ],
    ids=["degrees", "antimeridian", "large", "Mercator", "feet", "sheared"],
)
def test_costs_are_per_metre_on_any_grid(grid, settings):
    stored = (100 + 30 * hills(2, (40, 50))).clip(1).astype(np.int16)
    stored[12:30, 24] = -1
    path = grid(stored, nodata=-1, scale=0.02, offset=0.5, **settings)
    with rasterio.open(path) as raster:
        start, end = raster.xy(20, 3), raster.xy(24, 46)
    routes = terrain_routes(path, start, end, routes=2)
    assert len(routes) == 2
    assert [integral(path, line) for line in routes.geometry] == pytest.approx(list(routes.cost))


def test_oblong_cells_do_not_bend_a_refraction(grid):
    cost = np.ones((200, 25))
    cost[:100] = 2
    least = minimize_scalar(lambda x: np.hypot(x - 50, 400) + 2 * np.hypot(950 - x, 400)).fun
    route = cheapest(grid(cost, cell=(40, 5)), (50, 100), (950, 900))
    assert route.cost == pytest.approx(least, rel=1e-3)


def slope(grade, side=60):
    """Return a plane that rises to the east."""
    return np.tile(grade * CELL * np.arange(side, dtype=float), (side, 1))


def test_lengths_follow_the_ground(grid):
    route = cheapest(None, (50, 100), (450, 400), elevation=grid(slope(0.3)))
    assert [route.cost, route.length_m] == pytest.approx([np.hypot(500, 120)] * 2)
    assert (route.climb_m, route.grade_pct, route.bends) == pytest.approx((120, 24, 0))


@pytest.mark.parametrize("max_grade", [4, 10, 20])
def test_a_steep_plane_is_climbed_in_few_switchbacks_at_the_limit(grid, max_grade):
    dem = grid(slope(0.3))
    route = cheapest(None, (203, 300), (403, 300), elevation=dem, max_grade=max_grade)
    run, rise = profile(dem, route.geometry)
    assert np.abs(rise / run).max() <= max_grade / 100 * 1.0001
    assert route.length_m == pytest.approx(np.hypot(60, 6000 / max_grade), rel=0.02)
    assert route.bends <= 8


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"cell": (4, 4), "corner": (-33, 655)},
        {"crs": "EPSG:4326", "cell": (2e-4, 2e-4), "corner": (8.999, 0.007)},
    ],
    ids=["the same grid", "finer", "coarser and in degrees"],
)
def test_the_grade_holds_all_along_every_route(grid, settings):
    cell = {4: 4, 2e-4: 22}.get(settings.get("cell", [0])[0], CELL)
    side = 60 if cell == CELL else round(900 / cell)
    dem = grid(10 * hills(3, (side, side), 60 / cell), "dem", **settings)
    trip = grid(np.full((60, 60), 2.0)), (45, 62), (551, 533)
    routes = terrain_routes(*trip, elevation=dem, max_grade=8, routes=2)
    assert len(routes) == 2
    assert cheapest(*trip, elevation=dem).grade_pct > 10  # so the limit has an effect
    for route in routes.itertuples():
        run, rise = profile(dem, route.geometry)
        assert route.grade_pct - 0.2 < 100 * np.abs(rise / run).max() <= 8.001
        assert route.cost == pytest.approx(2 * np.hypot(run, rise).sum(), rel=1e-4)


def test_ground_without_a_height_is_impassable(grid):
    heights = slope(0.01)
    heights[10:, 28:32] = np.nan
    trip = grid(np.ones((60, 60))), (100, 100), (500, 100)
    with pytest.warns(RoutingWarning, match="no height for 5.6 %"):
        route = cheapest(*trip, elevation=grid(heights, "dem"))
    assert route.length_m == pytest.approx(2 * np.hypot(180, 400) + 40, rel=5e-3)


@pytest.mark.parametrize("side", [80, 2100])
def test_on_even_ground_the_surface_is_a_family_of_ellipses(grid, tmp_path, side):
    size = side * CELL
    start, end = np.array([[0.2, 0.3], [0.8, 0.55]]) * size
    cost = np.ones((side, side), dtype=np.float32)
    cost[: side // 10, : side // 10] = np.nan
    cheapest(grid(cost), tuple(start), tuple(end), surface=tmp_path / "surface.tif")
    with rasterio.open(tmp_path / "surface.tif") as raster:
        detour = raster.read(1, masked=True)
        row, column = np.indices(detour.shape) + 0.5
        xy = np.stack(raster.transform * (column, row), axis=2)
        assert raster.bounds == pytest.approx((0, 0, size, size))
    through = np.linalg.norm(xy - start, axis=2) + np.linalg.norm(xy - end, axis=2)
    assert np.abs((100 + detour) / (100 * through / np.hypot(*(end - start))) - 1).max() < 0.028
    assert detour.min() == pytest.approx(0, abs=1e-4)
    assert detour.mask.mean() == pytest.approx(0.01, abs=1e-3)


def test_each_fault_is_named_with_its_place_and_its_cure(grid):
    cost = np.ones((30, 30))
    cost[5:12, 5:12] = np.nan
    cost[7:10, 7:10] = 1
    path = grid(cost)
    cost[20, 3] = -2
    faults = [
        (
            InputError,
            "-2 at 35, 95. A cost must be 0 or more",
            (grid(cost, "bad"), (5, 5), (9, 99)),
        ),
        (InputError, "end point, 400, 20, lies outside the raster", (path, (5, 5), (400, 20))),
        (
            InputError,
            "start point, 53, 215, lies on impassable.*45, 215",
            (path, (53, 215), (5, 5)),
        ),
        (NoRouteError, "end point, 85, 215, is walled in.* 9 cells", (path, (5, 5), (85, 215))),
        (InputError, "the same place", (path, (5, 5), (5, 5))),
        (InputError, "Set cost, elevation or both", (None, (5, 5), (9, 9))),
        (InputError, "cost raster .* cannot be read", (path + ".missing", (5, 5), (9, 9))),
        (InputError, "cost raster has no CRS", (grid(cost, "nowhere", crs=None), (5, 5), (9, 9))),
    ]
    for error, words, arguments in faults:
        with pytest.raises(error, match=words):
            terrain_routes(*arguments)
    with pytest.raises(InputError, match="max_grade needs the height"):
        terrain_routes(path, (5, 5), (9, 9), max_grade=5)
    with pytest.raises(InputError, match="no data where the routes are to run"):
        terrain_routes(path, (5, 5), (9, 9), elevation=grid(cost, "far", corner=(9e3, 9e3)))
    with pytest.raises(NoRouteError, match=r"slopes above 1 %.*raise max_grade"):
        terrain_routes(None, (55, 55), (255, 55), elevation=grid(slope(2), "dem"), max_grade=1)


def test_a_raster_past_the_limit_is_refused_before_a_cell_is_read(tmp_path):
    path = tmp_path / "huge.vrt"
    path.write_text(
        '<VRTDataset rasterXSize="900000" rasterYSize="900000"><SRS>EPSG:32632</SRS>'
        "<GeoTransform>0, 1, 0, 5000000, 0, -1</GeoTransform>"
        '<VRTRasterBand dataType="Float32" band="1"/></VRTDataset>'
    )
    with pytest.raises(LimitError, match=r"limit is 125,000,000. Clip the raster"):
        terrain_routes(path, (5, 4_999_000), (900, 4_999_000))


@pytest.mark.parametrize(("unit", "metres"), [("ft", 0.3048), ("US survey foot", 0.3048), ("m", 1)])
def test_heights_are_read_in_the_unit_that_the_dem_states(grid, unit, metres):
    dem = grid(np.tile(np.arange(20.0), (20, 1)), "dem")
    with rasterio.open(dem, "r+") as raster:
        raster.units = [unit]
    route = cheapest(None, (15, 100), (185, 100), elevation=dem)
    assert (route.grade_pct, route.climb_m) == pytest.approx((10 * metres, 17 * metres), rel=1e-4)


def test_an_unknown_unit_of_height_is_reported(grid):
    dem = grid(np.zeros((20, 20)), "dem")
    with rasterio.open(dem, "r+") as raster:
        raster.units = ["fathom"]
    with pytest.warns(RoutingWarning, match="unknown unit 'fathom'"):
        cheapest(None, (15, 100), (185, 100), elevation=dem)


@pytest.mark.parametrize("mark", [-32768, -9999, 65535, -3.4e38])
def test_a_mark_for_missing_heights_is_refused_unless_it_is_nodata(grid, mark):
    heights = np.full((20, 20), 100, dtype=np.float32)
    heights[3, 7] = mark
    with pytest.raises(InputError, match=r"no heights in 1 of its cells.* at 75, 165\. .*nodata"):
        cheapest(None, (15, 100), (185, 100), elevation=grid(heights, "dem"))
    dem = grid(heights, "declared", nodata=float(heights[3, 7]))
    assert cheapest(None, (15, 100), (185, 100), elevation=dem).climb_m == 0
