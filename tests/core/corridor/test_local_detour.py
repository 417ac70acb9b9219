"""Local detours against the cheapest ways between all pairs of junctions."""

import numpy as np
import pytest

from dissimilar_routes.core.corridor import Admissibility
from dissimilar_routes.core.corridor.local_detour import LocalDetours
from dissimilar_routes.core.network.headings import link_headings
from support.countryside import countryside, largest_local_detour
from support.roads import corridor_of, line, network_of


def wandering_routes(corridor, seed):
    rng = np.random.default_rng(seed)
    noise = rng.lognormal(0, 1, (20, len(corridor.cost))) ** np.geomspace(0.02, 2, 20)[:, None]
    return [corridor.search(weights) for weights in corridor.cost * noise]


@pytest.mark.parametrize("seed", range(6))
def test_the_largest_is_exact(seed):
    corridor = countryside(seed, 60, 0)
    for route in wandering_routes(corridor, seed):
        truth = largest_local_detour(corridor, route)
        assert LocalDetours(corridor).largest(route) == pytest.approx(truth, abs=1e-6)


@pytest.mark.parametrize("percent", [5, 50, 120])
@pytest.mark.parametrize("seed", range(3))
def test_the_gate_refuses_what_is_over_the_limit_and_one_search_mends_it(seed, percent):
    corridor = countryside(seed, 60, 0)
    admissibility = Admissibility(corridor, local_limit=1 + percent / 100)
    verdicts = set()
    for route in wandering_routes(corridor, seed):
        verdicts.add(keeps := largest_local_detour(corridor, route) <= percent)
        assert admissibility.admits(route) == keeps
        mended = admissibility.mended(route)
        assert (mended is route) == keeps
        assert largest_local_detour(corridor, mended) <= percent + 1e-6
    assert verdicts == {True, False}


def test_a_stretch_beside_a_free_road_has_no_figure():
    roads = [line((0, 0), (100, 0)), line((0, 0), (50, 50), (100, 0)), line((100, 0), (200, 0))]
    corridor = corridor_of(network_of(roads, strategy=2, cost=[0, 5, 5]), (0, 0), (200, 0))
    dearer = corridor.search(np.where(corridor.cost == 0, 99, corridor.cost))
    assert np.isnan(LocalDetours(corridor).largest(dearer))
    assert LocalDetours(corridor).largest(corridor.cheapest) == 0


def test_a_heading_looks_past_the_first_metres_of_a_link():
    road = line((0, 0), (0, 0.1), (100, 0), (100, 100))
    corridor = corridor_of(network_of([road]), (0, 0), (100, 100))
    headings = link_headings(corridor.segments, corridor.links)
    (link,), (way,) = corridor.link, corridor.backward
    angles = np.angle([headings[link, way], -headings[link, 1 - way]], deg=True)
    assert angles == pytest.approx([0, 90], abs=0.5)
