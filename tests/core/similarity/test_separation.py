"""The search's estimate of what runs beside what, against shapely's buffers."""

import numpy as np
import pytest
import shapely

from dissimilar_routes.core.corridor.geometry import route_lines
from dissimilar_routes.core.generators.penalty import PenaltyOptions, penalty_routes
from dissimilar_routes.core.progress import SILENT
from dissimilar_routes.core.similarity import separation
from support.countryside import countryside
from support.roads import SCALE, corridor_of, grid, network_of


def apart(corridor, routes, metres):
    footprints = separation.SeparationFootprints(corridor, metres, SILENT)
    return footprints.compare(routes).screen().dissimilarity


@pytest.mark.parametrize(("size", "metres"), [(60, 30), (60, 50), (90, 30)])
def test_it_is_near_the_mean_share_within_the_other_routes_buffer(size, metres):
    """The largest grid has so many pieces that their neighbours are found route by route."""
    corridor = corridor_of(
        network_of(grid(size, 20)), (0, 300), (20 * size - 20, 20 * size - 400), 30
    )
    routes = penalty_routes(corridor, 8, PenaltyOptions(percent=20)).routes
    lines = route_lines(corridor, routes)
    zones = shapely.buffer(lines, metres / SCALE)
    share = shapely.length(shapely.intersection(lines[:, None], zones)).T / shapely.length(lines)
    truth = 100 - 50 * (share + share.T)
    assert apart(corridor, routes, metres) == pytest.approx(truth, abs=2)
    assert np.ptp(truth[np.triu_indices(8, 1)]) > 20


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_the_routes_changes_nothing(seed):
    corridor = countryside(seed, 200, 30)
    routes = penalty_routes(corridor, 12, PenaltyOptions(percent=20)).routes
    backwards = apart(corridor, routes[::-1], 80)
    assert apart(corridor, routes, 80) == pytest.approx(backwards[::-1, ::-1])
