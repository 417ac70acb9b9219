import itertools

import numpy as np
import pytest
import shapely
from scipy import sparse

from dissimilar_routes.core.errors import CancelledError, InputError
from dissimilar_routes.core.geometry.geodesy import Crs
from dissimilar_routes.core.options.similarity import Similarity
from dissimilar_routes.core.similarity.measure import compare
from dissimilar_routes.core.similarity.shared_length import shared_lengths
from support.roads import UTM, line
from support.zones import (
    DEGREES,
    LOCAL,
    Log,
    braided_routes,
    dissimilarity_of,
    lines_of,
    local,
    moved,
)


def by_shapely(lines):
    return np.array([shapely.length(shapely.intersection(line, lines)) for line in lines])


def rounded(lines, decimals):
    return shapely.transform(lines, lambda xy: xy.round(decimals))


def respaced(lines, least):
    return shapely.segmentize(lines, least * (1 + 0.37 * np.arange(len(lines))))


def in_parts(line):
    xy = shapely.get_coordinates(line)
    return shapely.MultiLineString([xy[4:], xy[2::-1], xy[2:5]])


@pytest.mark.parametrize("tolerance", [0, 1.6])
@pytest.mark.parametrize(
    "redraw",
    [
        lambda lines: lines,
        lambda lines: np.where(np.arange(len(lines)) % 2, shapely.reverse(lines), lines),
        lambda lines: np.array([in_parts(line) for line in lines]),
        lambda lines: shapely.force_3d(lines, np.arange(len(lines))),
        lambda lines: respaced(lines, 40),
        lambda lines: np.append(shapely.segmentize(lines[:1], 1), lines[1:]),
    ],
    ids=["plain", "reversed", "parts", "z", "respaced", "dense"],
)
def test_equals_shapely_however_the_lines_are_drawn(redraw, tolerance):
    lines = braided_routes(3, 8)
    shared = shared_lengths(redraw(lines), LOCAL, tolerance=tolerance)
    assert shared == pytest.approx(by_shapely(lines), abs=0.02)


@pytest.mark.parametrize(
    ("crs", "centre"),
    [
        (DEGREES, LOCAL),
        (Crs("EPSG:3857"), local(20, 68)),
        (Crs("EPSG:26771"), local(-88, 42)),
        (DEGREES, local(180, -17)),
    ],
)
def test_any_crs(crs, centre):
    lines = braided_routes(4, 6)
    shared = shared_lengths(moved(respaced(lines, 300), centre, crs), crs)
    assert shared == pytest.approx(by_shapely(lines), abs=0.2)


@pytest.mark.parametrize("latitude", [0, 50])
@pytest.mark.parametrize(("decimals", "points"), [(6, 0.02), (5, 0.05)])
def test_rounded_coordinates_beside_exact_ones(decimals, points, latitude):
    lines = braided_routes(5, 8)
    given = moved(respaced(lines, 60), local(9, latitude), DEGREES)
    given[2:] = rounded(given[2:], decimals)
    truth = dissimilarity_of(by_shapely(lines))
    assert dissimilarity_of(shared_lengths(given, DEGREES)) == pytest.approx(truth, abs=points)
    without = dissimilarity_of(shared_lengths(given, DEGREES, tolerance=0))
    assert np.abs(without - truth).max() > 10


def test_a_rounded_copy_is_exactly_a_duplicate():
    line = moved(braided_routes(6, 1), LOCAL, DEGREES)
    copies = np.append(line, rounded(shapely.segmentize(line.repeat(2), [2e-5, 7e-4]), 5))
    assert not compare(copies, DEGREES, Similarity()).screen().dissimilarity.any()


@pytest.mark.parametrize(
    "other",
    [
        [(0, 0), (100, 0), (160, 1.5), (300, 50)],
        [(0, 0), (100, 0), (110, 0.2), (120, 0.6), (130, 1.4), (300, 50)],
        [(0, 0), (100, 0), (100.3, 0.3), (100.6, 0.7), (100, 90)],
        [(0, 0), (100, 0), (200, 50), (200, 0.5), (200.4, -0.5), (200, -50)],
        [(0, 0), (100, 0), (110, 3), (290, 3)],
    ],
    ids=["sharp fork", "ramp", "tiny segments", "overpass", "next lane"],
)
def test_the_tolerance_joins_nothing_that_only_comes_close(other):
    lines = lines_of([(0, 0), (100, 0), (300, 0)], other)
    assert shared_lengths(lines, LOCAL) == pytest.approx(by_shapely(lines), abs=1e-4)


def test_one_rounded_vertex_within_a_short_segment():
    lines = lines_of([(0, 0), (50, 0), (70, 0), (70, 90)], [(0, 0), (50, 0), (61, 0.5), (70, 0)])
    assert shared_lengths(lines, LOCAL)[0, 1] == pytest.approx(70, abs=0.05)


def test_the_tolerance_is_in_metres():
    lines = moved(lines_of([(0, 0), (500, 0)], [(0, 4), (500, 4)]), LOCAL, Crs("EPSG:3857"))
    for tolerance, shared in ((3.9, 0), (4.1, 500)):
        comparison = compare(lines, Crs("EPSG:3857"), Similarity(tolerance=tolerance))
        assert comparison.exact([0, 1])[0][0, 1] == pytest.approx(shared, abs=0.01)


def test_a_long_segment_matches_its_copy_that_was_divided_in_another_crs():
    straight = lines_of([(-6000, 0), (6000, 0)])
    lines = moved(np.append(straight, shapely.segmentize(straight, 500)), LOCAL, DEGREES)
    assert shared_lengths(lines, DEGREES) == pytest.approx(np.full((2, 2), 12_000), abs=0.1)


def test_a_stretch_driven_twice_counts_once():
    lines = lines_of([(0, 0), (100, 0), (70, 0), (40, 0), (40, 50)], [(20, 0), (200, 0)])
    assert shared_lengths(lines, LOCAL) == pytest.approx(np.array([[150, 80], [80, 180]]))


def test_routes_made_of_links():
    links = lines_of([(0, 0), (10, 0)], [(10, 0), (30, 0)], [(30, 0), (20, 0), (10, 0), (10, 5)])
    routes = sparse.csr_matrix([[1.0, 1, 0], [0, 0, 1]])
    shared = shared_lengths(links, LOCAL, tolerance=0, routes=routes)
    assert shared == pytest.approx(np.array([[30, 20], [20, 25]]))


def test_many_batches_of_short_segments_share_what_the_long_segments_do():
    routes = braided_routes(7, 5)
    lines = moved(respaced(routes, 5), LOCAL, DEGREES)
    assert shapely.get_num_coordinates(lines).sum() > 7000
    whole = shared_lengths(routes, LOCAL)
    assert shared_lengths(lines, DEGREES) == pytest.approx(whole, rel=1e-3, abs=5)
    with pytest.raises(CancelledError):
        shared_lengths(lines, DEGREES, progress=Log(patience=3).progress)


def test_lines_of_no_length_share_nothing():
    blanks = [None, shapely.LineString(), shapely.LineString([(1, 1), (1, 1)])]
    for count, blank in itertools.product((0, 1), blanks):
        lines = np.array([blank, *lines_of([(0, 0), (9, 0)])[:count]])
        assert shared_lengths(lines, LOCAL).sum() == pytest.approx(9 * count)
    assert shared_lengths(np.empty(0, dtype=object), LOCAL).shape == (0, 0)


@pytest.mark.parametrize("tolerance", [-1, np.nan, 101])
def test_a_bad_tolerance_is_named(tolerance):
    with pytest.raises(InputError, match="MATCH_TOLERANCE"):
        Similarity(tolerance=tolerance)


@pytest.mark.parametrize(
    "name", ["alberta", "germany", "chicago_regional", "campo_grande", "sao_paulo"]
)
def test_real_routes_exact_and_rounded(name, shared_data):
    from support import real_data as data

    trip = next(trip for trip in data.trips() if (trip.network, trip.max_detour) == (name, 30))
    lines, crs = data.penalty_lines(trip, 20), Crs(f"EPSG:{trip.epsg}")
    truth = data.penalty_candidates(trip, 20)[0]
    assert dissimilarity_of(shared_lengths(lines, crs)) == pytest.approx(truth, abs=1e-6)
    steps = shapely.length(lines) / shapely.get_num_coordinates(lines)
    given = moved(shapely.segmentize(lines, steps * np.linspace(0.4, 2, 20)), crs, DEGREES)
    found = dissimilarity_of(shared_lengths(rounded(given, 5), DEGREES))
    assert found == pytest.approx(truth, abs=0.1)


def wandering_pair(seed):
    """Return two lines of a few kilometres that meet, part and run side by side."""
    rng = np.random.default_rng(seed)
    road = np.cumsum(40 * np.exp(1j * np.cumsum(rng.normal(0, 0.12, 120))))
    aside = np.repeat(rng.choice([0, 0, 0.5, 4, 12, 150], 12), 10) * rng.uniform(0.8, 1.2, 120)
    return np.array([line(*zip(it.real, it.imag)) for it in (road, road + 1j * aside)])


@pytest.mark.parametrize("seed", range(12))
def test_a_higher_tolerance_never_loses_shared_road(seed):
    tolerances = [0, 0.3, 1.6, 2, 3.2, 3.3, 5, 10, 13, 25, 60, 100]
    shared = [
        shared_lengths(wandering_pair(seed), Crs(UTM), tolerance=it)[0, 1] for it in tolerances
    ]
    assert np.diff(shared).min() > -1e-6
    assert shared[-1] > shared[0]
