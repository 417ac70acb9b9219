"""The docs' Python examples, as they are written."""

import doctest

import distributed
import geopandas as gpd
import pandas as pd
import pytest

import dissimilar_routes as api
from support.cluster import loopback_client
from support.examples import script_of, write_example_files
from support.frames import END, START


@pytest.fixture
def run_page(tmp_path, monkeypatch):
    write_example_files(tmp_path)
    monkeypatch.chdir(tmp_path)

    def run(page):
        names = {"__name__": "__main__"}
        exec(compile(script_of(page), page, "exec"), names)
        return names

    return run


@pytest.mark.filterwarnings("ignore:In total, this plan")  # the example's people live evenly
@pytest.mark.filterwarnings("error::dissimilar_routes.RoutingWarning")
def test_the_page_on_python(run_page, capsys):
    made = run_page("python.md")
    assert [len(made[name]) for name in ("routes", "fastest", "polygons", "chosen")] == [5, 3, 3, 3]
    assert made["plan"].shipments.sum() == 60
    assert "point_tolerance is 100 m" in capsys.readouterr().out


def test_the_page_on_backup_routes(run_page):
    made = run_page("backup.md")
    assert made["sections"].routes.max() > 1
    assert [row["status"] for row in made["backups"].attrs["survival"]] == ["backup open"]


@pytest.mark.filterwarnings("error::dissimilar_routes.RoutingWarning")
def test_the_page_on_terrain(run_page, tmp_path):
    assert run_page("terrain.md")["corridors"].route.tolist() == [1, 2, 3]
    assert (tmp_path / "surface.tif").exists()


def test_the_page_on_many_pairs(run_page, tmp_path, monkeypatch):
    with loopback_client(1, 1, tmp_path / "dask") as own:
        # Whichever cluster an example names, it gets this one.
        def client(*_, **__):
            return distributed.Client(own.scheduler.address, set_as_default=False)

        monkeypatch.setattr("dask.distributed.Client", client)
        with pytest.warns(UserWarning, match="Failed: 2 pairs, such as origin island"):
            found = run_page("many-pairs.md")["found"]
    assert found.routes.origin.tolist() == ["west"] * 6
    steps = pd.read_csv(tmp_path / "steps.csv")
    pd.testing.assert_frame_equal(steps, found.route_features, check_dtype=False)


@pytest.mark.filterwarnings("ignore::dissimilar_routes.RoutingWarning")
@pytest.mark.parametrize("name", [name for name in api.__all__ if name.islower()])
def test_the_example_of_each_function(name, run_page):
    layers = {name: gpd.read_file(f"{name}.gpkg") for name in ("roads", "depots", "shops")}
    names = {name: getattr(api, name), "start": START, "end": END, **layers}
    names["lines"] = api.k_shortest_routes(layers["roads"], START, END, candidates=8)
    (example,) = doctest.DocTestFinder().find(names[name], globs=names)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted > 0
    assert outcome.failed == 0
