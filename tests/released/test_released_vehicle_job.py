"""Jobs that release 860e5e5 began by car on an OpenStreetMap file, without the way back.

That release gave signals no time, so the same file is another network now.
"""

import shutil
from pathlib import Path

import geopandas as gpd
import pytest

from dissimilar_routes import InputError, find_routes_for_pairs

pytestmark = pytest.mark.filterwarnings("ignore::dissimilar_routes.RoutingWarning")
RELEASE = Path(__file__).with_name("860e5e5")
ROADS = Path(__file__).parents[1] / "cases" / "alternatives" / "signals.osm"


def resume(folder, roads=ROADS, **settings):
    ends = gpd.GeoSeries(gpd.points_from_xy([9.5, 9.5263435], [47, 47]), crs=4326)
    given = {"vehicle": "car", "strategy": "fastest", "routes": 1, "progress": False, **settings}
    return find_routes_for_pairs(roads, ends, ends, folder=folder, **given)


def test_the_finished_pairs_keep_their_routes(tmp_path):
    folder = shutil.copytree(RELEASE / "vehicle_job", tmp_path / "job")
    with pytest.warns(UserWarning, match="keep their routes"):
        assert resume(folder).routes.main_roads.tolist() == ["Main", "No lights"]
    with pytest.raises(InputError, match="network differs"):
        resume(folder, vehicle="truck")


def test_loads_are_added_up_on_one_network(tmp_path):
    folder = shutil.copytree(RELEASE / "vehicle_job_with_loads", tmp_path / "job")
    with pytest.warns(UserWarning, match="routed again"):
        assert set(resume(folder, loads=True).loads.query("flow > 0")["name"]) == {"No lights"}
    assert len(list((folder / "earlier").iterdir())) == 3


def test_other_roads_are_refused(tmp_path):
    folder = shutil.copytree(RELEASE / "vehicle_job", tmp_path / "job")
    with pytest.raises(InputError, match="network differs"):
        resume(folder, ROADS.with_name("hairpins.osm"))
