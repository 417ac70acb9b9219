"""Sections, survival and disjoint routes equal networkx's on Alberta and on Miami Beach."""

import pytest

from support.closures_on_real_data import RealRoads


@pytest.mark.filterwarnings("ignore::dissimilar_routes.RoutingWarning")
@pytest.mark.usefixtures("shared_data")
@pytest.mark.parametrize("name", ["alberta", "miami_beach"])
def test_every_cost_is_that_of_networkx(name):
    roads = RealRoads(name)
    (trip,) = roads.trips(1, seed=2)
    ours, expected = zip(*roads.sections(trip), *roads.survival(trip, 5), *roads.disjoint(trip))
    assert len(set(expected)) > 8
    assert ours == pytest.approx(expected, rel=1e-6)
