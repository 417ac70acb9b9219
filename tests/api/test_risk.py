"""The safest routes and the shipment plans, against brute force and shapely's areas."""

import itertools

import numpy as np
import pytest
import shapely

from dissimilar_routes import (
    InputError,
    RoutingWarning,
    k_shortest_routes,
    measure_similarity,
    plan_shipments,
    safest_routes,
)
from dissimilar_routes.core.workflows import plan_shipments as planning
from dissimilar_routes.core.workflows import safest_routes as safest
from support.frames import frame, points
from support.roads import SCALE, at, grid, line

pytestmark = pytest.mark.filterwarnings("ignore::dissimilar_routes.RoutingWarning")
ROAD = frame([line((0, 0), (4000, 0))], rate=[2.0])
ENDS = at(0, 0), at(4000, 0)


def areas(boxes, people):
    shapes = [shapely.box(*at(*box[:2]), *at(*box[2:])) for box in boxes]
    return {"population_areas": frame(shapes, pop=people), "population_field": "pop"}


def people_near(shape, census, buffer):
    layer = census["population_areas"]
    with np.errstate(invalid="ignore"):  # GEOS leaves the flag raised after correct work
        inside = layer.intersection(shape.buffer(buffer / SCALE, 64))
    return layer["pop"] @ (inside.area / layer.area)


def villages(seed, size):
    """Return a grid with a village on the middle of each street, and the far corner."""
    marks = range(0, 1000 * size, 500)
    spots = [(x, y) for x in marks[:-1] for y in marks[:-1] if (x + y) % 1000]
    people = np.random.default_rng(seed).integers(1, 1000, len(spots))
    census = areas([(x - 50, y - 50, x + 50, y + 50) for x, y in spots], people)
    return frame(grid(size, 1000)), at(*[1000 * (size - 1)] * 2), census


@pytest.fixture(params=["listed", "searched"])
def _either_way(request, monkeypatch):
    """Few routes are all weighed. Without that, the search must find the same."""
    if request.param == "searched":
        for module in (safest, planning):
            monkeypatch.setattr(module, "all_if_few", lambda *_: [])


@pytest.mark.usefixtures("_either_way")
@pytest.mark.parametrize("seed", range(4))
def test_the_safest_route_is_that_of_brute_force(seed):
    roads, end, census = villages(seed, 4)
    every = k_shortest_routes(roads, at(0, 0), end, candidates=500, max_detour=40)
    found = safest_routes(roads, at(0, 0), end, max_detour=40, buffer=200, **census)
    assert 20 < len(every) < 500
    least = min(people_near(shape, census, 200) for shape in every.geometry)
    assert found.risk.iloc[-1] == pytest.approx(least)
    assert found.cost[0] == pytest.approx(every.cost.min())
    assert (np.diff(found.cost) > 0).all()
    assert (np.diff(found.risk) < 0).all()
    assert found.risk_ratio.tolist() == pytest.approx((found.risk[0] / found.risk).tolist())


@pytest.mark.usefixtures("_either_way")
@pytest.mark.parametrize(
    ("seed", "most", "share"), [(0, 6, None), (1, 2, None), (2, 6, 80), (3, 3, None)]
)
def test_the_plan_is_that_of_brute_force(seed, most, share):
    roads, end, census = villages(seed, 3)
    layer = census["population_areas"]
    every = k_shortest_routes(roads, at(0, 0), end, candidates=50, max_detour=10).geometry
    passes = np.array([layer.intersects(shape) for shape in every])
    plans = [
        passes[list(own)].sum(axis=0)
        for own in itertools.combinations_with_replacement(range(6), 5)
        if len(set(own)) <= most
    ]
    peak = 4 if share else min(map(max, plans))
    total = min(layer["pop"] @ plan for plan in plans if max(plan) <= peak)
    settings = {"shipments": 5, "routes": most, "max_share": share, "end_radius": 0, "buffer": 200}
    found = plan_shipments(roads, at(0, 0), end, max_detour=10, **settings, **census)
    assert found.attrs["peak_bound"] <= found.attrs["peak_exposure"] <= peak
    assert found.attrs["total_exposure"] == pytest.approx(total)
    assert (found.shipments.sum(), len(found) <= most) == (5, True)


def test_areas_count_by_the_share_of_them_in_the_zone():
    rng = np.random.default_rng(0)
    corners = itertools.product(range(-900, 5000, 700), range(-1000, 1000, 450))
    boxes = [(x, y, x + 700, y + 450) for x, y in corners]
    census = areas(boxes, rng.integers(0, 900, len(boxes)))
    lines = frame([ROAD.geometry[0], line((0, 0), (1500, 700), (4000, 0))])
    found = measure_similarity(lines, similarity="population", buffer=300, **census)
    truth = [people_near(shape, census, 300) for shape in lines.geometry]
    assert found.population.tolist() == pytest.approx(truth, rel=1e-3)


def test_expected_consequence_on_even_land_has_a_closed_form():
    census = areas([(-3000, -5000, 7000, 5000)], [10_000])  # 100 people per km²
    (found,) = safest_routes(ROAD, *ENDS, accident_rate_field="rate", **census).itertuples()
    assert found.risk == pytest.approx(2e-6 * 4 * 100 * np.pi * 0.8**2, rel=2e-3)
    assert (found.rural_km, found.suburb_km, found.urban_km) == pytest.approx((0, 4 * SCALE, 0))


def test_sites_count_as_their_people_and_are_listed():
    roads = frame([ROAD.geometry[0], line((0, 0), (2000, 1200), (4000, 0))])
    sites = points(
        (2000, -100), (2000, 1300), (2000, 9000), name=["School", "Inn", "Far"], n=[300, 20, 9]
    )
    found = safest_routes(roads, *ENDS, sites=sites, site_people_field="n", buffer=300)
    assert (found.sites.tolist(), found.risk.tolist()) == (["School", "Inn"], [300, 20])


def test_faulty_areas_and_rates_are_named():
    boxes = [(0, -100, 1000, 100), (1000, -100, 2000, 100)]
    with pytest.raises(InputError, match="feature 1, which is negative"):
        safest_routes(ROAD, *ENDS, **areas(boxes, [5, -9999]))
    with pytest.warns(RoutingWarning, match="is NULL count as empty: 1 of 2"):
        assert safest_routes(ROAD, *ENDS, **areas(boxes, [5, None])).risk[0] == pytest.approx(5)
    with pytest.warns(RoutingWarning, match="areas overlap"):
        safest_routes(ROAD, *ENDS, **areas([boxes[0], (500, -100, 1500, 100)], [5, 5]))
    with pytest.raises(InputError, match="negative"):
        safest_routes(
            ROAD.assign(rate=-1), *ENDS, accident_rate_field="rate", **areas(boxes, [5, 5])
        )
    with pytest.raises(InputError, match="Risk needs people"):
        safest_routes(ROAD, *ENDS)
