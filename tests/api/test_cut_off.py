"""In a many-pairs run, a point whose own road a barrier closes is not moved to another road."""

import pytest
import shapely

import dissimilar_routes as api
from support.frames import frame, points
from support.roads import SCALE, at, line

pytestmark = pytest.mark.filterwarnings("ignore::dissimilar_routes.RoutingWarning")

ROADS = frame(
    [line((0, 0), (3000, 0)), line((400, 60), (500, 60)), line((1900, 60), (2100, 60))],
    highway=["residential", "footway", "footway"],
    osm_id=[1, 2, 3],
    oneway=["no"] * 3,
)
FLOODS = frame([shapely.box(*at(0, -10), *at(1000, 10)), shapely.box(*at(1800, 40), *at(2200, 80))])
HOUSES = points((100, 20), (450, 70), (2000, 70), name=["wet", "by a dry path", "by a wet path"])
SHELTER = points((3000, 0), name=["shelter"])


@pytest.mark.parametrize("generator", ["automatic", "plateau"])
@pytest.mark.parametrize("saved", [False, True])
def test_a_point_on_a_flooded_road_fails_with_that_reason(generator, saved, tmp_path):
    network = api.Network(ROADS, vehicle="car", barriers=FLOODS)
    if saved:
        network.save(tmp_path)
        network = api.Network.load(tmp_path)
    houses = HOUSES.set_index("name")
    shelter = SHELTER.set_index("name")
    out = api.find_routes_for_pairs(network, houses, shelter, routes=1, generator=generator)
    assert out.routes.origin.tolist() == ["by a wet path"]
    assert out.routes.cost.tolist() == pytest.approx([1000 * SCALE])
    assert out.failed.origin.tolist() == ["wet", "by a dry path"]
    assert out.failed.reason.str.contains("origin's own road is closed by a barrier").all()
    back = api.find_routes_for_pairs(network, shelter, houses, routes=1, generator=generator)
    assert (
        back.failed.reason.str.contains("destination's own road is closed").tolist() == [True] * 2
    )


def test_a_road_that_is_closed_in_the_data_still_lets_its_point_move():
    roads = ROADS[["geometry"]].assign(speed=[50, 0, 0])
    settings = {"strategy": "fastest", "speed_field": "speed", "barriers": FLOODS[1:]}
    assert len(api.find_routes_for_pairs(roads, HOUSES, SHELTER, routes=1, **settings).routes) == 3
