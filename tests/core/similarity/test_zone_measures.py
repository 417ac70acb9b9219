import math

import numpy as np
import pytest
import shapely

from dissimilar_routes.core import limits
from dissimilar_routes.core.errors import CancelledError, InputError, LimitError
from dissimilar_routes.core.geometry.geodesy import GEOD, Crs
from dissimilar_routes.core.options.similarity import Measure, Similarity
from dissimilar_routes.core.similarity.comparison import ExactComparison
from dissimilar_routes.core.similarity.measure import compare, describe_zones
from support.zones import (
    DEGREES,
    LOCAL,
    Log,
    braided_routes,
    dissimilarity_of,
    lines_of,
    local,
    local_raster,
    moved,
    towns,
)


def exact(lines, frame, similarity, **options):
    return compare(lines, frame, similarity, **options).exact(np.arange(len(lines)))


def parallel_overlap(length, gap, radius):
    """Return the m² that the zones of two parallel lines share: a strip and a lens."""
    lens = 2 * radius**2 * math.acos(gap / 2 / radius) - gap / 2 * math.sqrt(4 * radius**2 - gap**2)
    return length * (2 * radius - gap) + lens


@pytest.mark.parametrize(
    ("place", "crs"),
    [
        ((9, 50), "EPSG:4326"),
        ((20, 70), "EPSG:3857"),
        ((-87.7, 41.8), "EPSG:3435"),  # US feet
        ((180, -17), "EPSG:4326"),
        ((180, 66), "EPSG:3857"),
        ((180, -17), "EPSG:3460"),  # has no seam there
        ((180, -17), "ESRI:54009"),
        ((0, -90), "EPSG:3031"),
    ],
)
@pytest.mark.parametrize(("length", "gap", "radius"), [(200, 15, 10), (20_000, 1000, 800)])
def test_parallel_lines_in_closed_form(place, crs, length, gap, radius):
    lines = lines_of(*([(-length / 2, y), (length / 2, y)] for y in (0, gap)))
    frame, similarity = Crs(crs), Similarity(Measure.AREA, radius)
    lines = moved(lines, local(*place), frame)
    own, common = parallel_overlap(length, 0, radius), parallel_overlap(length, gap, radius)
    shared, dissimilarity = exact(lines, frame, similarity)
    np.testing.assert_allclose(shared * 1e6, [[own, common], [common, own]], rtol=5e-4)
    assert dissimilarity[0, 1] == pytest.approx(100 * (1 - common / own), abs=0.02)

    zones = describe_zones(lines, frame, similarity)
    assert shapely.is_valid(zones.polygons).all()
    assert zones.population is None
    np.testing.assert_allclose(zones.zone_km2, shared.diagonal())
    parts = moved(shapely.get_parts(zones.polygons[0]), frame, local(*place))
    assert shapely.area(parts).sum() == pytest.approx(own, rel=2e-3)
    assert len(parts) == (2 if place[0] == 180 and crs != "EPSG:3460" else 1)


def test_a_continental_zone_is_true_all_along():
    lisbon, vladivostok, radius = (-9.1, 38.7), (131.9, 43.1), 1600
    zones = describe_zones(
        lines_of([lisbon, vladivostok]), DEGREES, Similarity(Measure.AREA, radius)
    )
    heading, _, length = GEOD.inv(*lisbon, *vladivostok)
    assert zones.zone_km2[0] * 1e6 == pytest.approx(parallel_overlap(length, 0, radius), rel=5e-4)
    for along in np.linspace(0, length, 40):
        lon, lat, back = GEOD.fwd(*lisbon, heading, along)
        for turn in (90, -90):
            near, far = (GEOD.fwd(lon, lat, back + turn, radius * k)[:2] for k in (0.997, 1.003))
            assert zones.polygons[0].contains(shapely.Point(near))
            assert not zones.polygons[0].contains(shapely.Point(far))


def test_far_from_the_planes_centre_routes_compare_as_they_do_alone():
    routes = moved(braided_routes(0, 4), LOCAL, DEGREES)
    routes[3] = shapely.MultiLineString([routes[3], shapely.LineString([(9, 50.1), (9.1, 50.1)])])
    elsewhere = lines_of([(100, 10), (100.1, 10)])
    similarity = Similarity(Measure.AREA, 500)
    alone, together = (
        exact(x, DEGREES, similarity) for x in (routes, np.append(routes, elsewhere))
    )
    np.testing.assert_allclose(together[0][:4, :4], alone[0], rtol=2e-3)
    np.testing.assert_allclose(together[1][:4, :4], alone[1], atol=0.05)


def test_zones_stay_with_lines_drawn_past_180_degrees():
    zone = describe_zones(lines_of([(179.9, 0), (180.2, 0)]), DEGREES, Similarity()).polygons[0]
    assert zone.contains(shapely.LineString([(179.9, 0), (180.2, 0)]))


def test_equal_routes_are_exactly_alike_however_they_are_drawn(tmp_path):
    route, other = braided_routes(1, 2)
    xy = shapely.get_coordinates(route)
    lines = np.array([route, route.reverse(), shapely.MultiLineString([xy[3:], xy[:4]]), other])
    for kind in (Measure.AREA, Measure.POPULATION):
        comparison = compare(lines, LOCAL, Similarity(kind, 300, towns(tmp_path / "p.tif", 0, 250)))
        for matrix in (comparison.exact(np.arange(4))[1], comparison.screen().dissimilarity):
            assert not matrix[:3, :3].any()
            assert (matrix == matrix.T).all()
            assert matrix[0, 3] > 5


def test_a_shrinking_buffer_tends_to_shared_length():
    lines = braided_routes(2, 6)
    by_length = dissimilarity_of(shapely.length(shapely.intersection(*np.meshgrid(lines, lines))))
    gaps = [
        np.abs(exact(lines, LOCAL, Similarity(Measure.AREA, buffer))[1] - by_length).max()
        for buffer in (100, 10, 0.1)
    ]
    assert gaps[0] > 5 * gaps[1] > 0
    assert gaps[2] < 0.05
    np.testing.assert_allclose(exact(lines, LOCAL, Similarity())[1], by_length, atol=0.01)


@pytest.mark.parametrize("cell", [40, 3000])
def test_a_uniform_raster_gives_the_area_measure(tmp_path, cell):
    lines = braided_routes(3, 6)
    values = np.full((9000 // cell, 18_000 // cell), 50 * cell**2 / 1e6)
    population = local_raster(tmp_path / "p.tif", values, cell)
    km2, by_area = exact(lines, LOCAL, Similarity(Measure.AREA, 400))
    people, by_people = exact(lines, LOCAL, Similarity(Measure.POPULATION, 400, population))
    np.testing.assert_allclose(people, 50 * km2, rtol=1e-5)
    np.testing.assert_allclose(by_people, by_area, atol=1e-3)


def test_an_empty_zone_falls_back_to_area(tmp_path):
    values = np.zeros((20, 20))
    values[8, 10] = 100  # 1 to 2 km north of the centre
    population = local_raster(tmp_path / "p.tif", values, 1000)
    lines = lines_of(*([(-5000, y), (5000, y)] for y in (0, 0, -400, 600)))
    log = Log()
    comparison = compare(
        lines, LOCAL, Similarity(Measure.POPULATION, 500, population), progress=log.progress
    )
    assert len(log.warnings) == 1
    assert "3 of the 4 routes" in log.warnings[0]
    by_area = exact(lines, LOCAL, Similarity(Measure.AREA, 500))[1]
    shared, dissimilarity = comparison.exact(np.arange(4))
    np.testing.assert_allclose(shared, np.diag([0, 0, 0, 10]), atol=1e-3)
    np.testing.assert_allclose(dissimilarity[:3, :3], by_area[:3, :3])
    assert dissimilarity[0, 1] == 0
    assert dissimilarity[0, 3] == pytest.approx((100 + by_area[0, 3]) / 2)
    screening = comparison.screen()
    assert (np.abs(screening.dissimilarity - dissimilarity) <= screening.error + 1e-9).all()
    assert screening.error.max() < 2


def test_zones_that_leave_the_raster_are_reported_once_with_their_share(tmp_path):
    population = local_raster(tmp_path / "p.tif", np.ones((10, 10)), 1000)
    lines = lines_of([(3000, 0), (7000, 0)], [(-2000, 0), (2000, 0)])
    for kind in Measure:
        log, similarity = Log(), Similarity(kind, 500, population)
        compare(lines, LOCAL, similarity, progress=log.progress)
        zones = describe_zones(lines, LOCAL, similarity, progress=log.progress)
        assert len(log.warnings) == 1
        assert log.warnings[0].startswith("25.0 % of the zones' area")
        assert "up to 50.0 %" in log.warnings[0]
        np.testing.assert_allclose(zones.population, zones.zone_km2 * [0.5, 1], rtol=1e-4)


def test_a_route_off_the_raster_among_others_on_it(tmp_path):
    population = local_raster(tmp_path / "p.tif", np.ones((4, 4)), 1000)
    lines = lines_of([(0, 0), (500, 0)], [(9000, 0), (9500, 0)], [(9000, 0), (9500, 0)])
    comparison = compare(lines, LOCAL, Similarity(Measure.POPULATION, 100, population))
    expected = [[0, 100, 100], [100, 0, 0], [100, 0, 0]]
    assert comparison.exact(np.arange(3))[1].tolist() == expected
    np.testing.assert_allclose(comparison.screen().dissimilarity, expected, atol=1e-6)


def test_equation_4_from_a_shared_matrix():
    comparison = ExactComparison(np.array([[10.0, 5, 10], [5, 20, 5], [10, 5, 10]]))
    expected = [[0, 62.5, 0], [62.5, 0, 62.5], [0, 62.5, 0]]
    assert comparison.screen().dissimilarity.tolist() == expected
    assert not comparison.screen().error.any()
    shared, dissimilarity = comparison.exact(np.array([1, 0]))
    assert shared.tolist() == [[20, 5], [5, 10]]
    assert dissimilarity.tolist() == [[0, 62.5], [62.5, 0]]


@pytest.mark.parametrize("count", [0, 1])
def test_no_route_or_one(tmp_path, count):
    similarity = Similarity(Measure.POPULATION, 300, towns(tmp_path / "p.tif", 0, 250))
    lines = braided_routes(0, 1)[:count]
    assert compare(lines, LOCAL, similarity).screen().dissimilarity.tolist() == [[0]] * count
    assert describe_zones(lines, LOCAL, similarity).population.shape == (count,)


def test_a_route_of_no_length_has_a_round_zone():
    zones = describe_zones(lines_of([(5, 5), (5, 5)]), LOCAL, Similarity(Measure.AREA, 1000))
    assert zones.zone_km2[0] == pytest.approx(math.pi, rel=2e-3)


@pytest.mark.parametrize("buffer", [0, -1, math.nan, math.inf, 1e7])
def test_a_bad_buffer_is_refused(buffer):
    with pytest.raises(InputError, match="BUFFER"):
        Similarity(Measure.AREA, buffer)


def test_bad_input_is_refused():
    area = Similarity(Measure.AREA)
    with pytest.raises(InputError, match="Set POPULATION"):
        Similarity(Measure.POPULATION)
    with pytest.raises(InputError, match="SIMILARITY is 3"):
        Similarity(3)
    with pytest.raises(InputError, match="Route 2 has no geometry"):
        compare(lines_of([(0, 0), (1, 1)], []), DEGREES, area)
    with pytest.raises(InputError, match="NaN or infinite"):
        compare(lines_of([(0, 0), (1, math.inf)]), DEGREES, area)
    with pytest.raises(InputError, match="cannot be in the CRS"):
        compare(lines_of([(0, 0), (500_000, 5_000_000)]), DEGREES, area)
    with pytest.raises(InputError, match="all around the globe"):
        compare(lines_of([(0, 0), (120, 0), (-120, 0), (-1, 0)]), DEGREES, area)
    with pytest.raises(InputError, match="reaches a pole"):
        describe_zones(lines_of([(0, 89.999), (0, 89.9)]), DEGREES, area)
    with pytest.raises(LimitError):
        compare(np.empty(limits.MATRIX_ROUTES.most + 1, dtype=object), DEGREES, area)


def test_every_step_can_be_cancelled():
    lines, area = braided_routes(0, 30), Similarity(Measure.AREA)
    with pytest.raises(CancelledError):
        compare(lines, LOCAL, area, progress=Log(5).progress)
    comparison = compare(lines, LOCAL, area)
    with pytest.raises(CancelledError):
        comparison.screen(progress=Log(5).progress)
    with pytest.raises(CancelledError):
        comparison.exact(np.arange(30), progress=Log(5).progress)
