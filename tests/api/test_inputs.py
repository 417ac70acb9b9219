"""What is particular to Python: pandas' values and labels, keywords, warnings and imports."""

import ast
import logging
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

import dissimilar_routes as api
from support.frames import END, START, frame, records, town
from support.roads import SCALE, at, line

CHAIN = [line((0, 0), (100, 0)), line((100, 0), (200, 0))]
ALONG_CHAIN = at(0, 0), at(200, 0)


def test_importing_the_package_imports_no_library_and_the_api_no_qgis_or_dask():
    script = """
import sys
before = set(sys.modules)
import dissimilar_routes
new = {name.split(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names
from dissimilar_routes import *
print(new, {"qgis", "PyQt5", "distributed"} & set(sys.modules))
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout == "{'dissimilar_routes'} set()\n"


def test_type_checkers_see_the_names_that_are_loaded():
    tree = ast.parse(Path(api.__file__).read_text(encoding="utf-8"))
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom) and node.level]
    static = {
        name.name: f"dissimilar_routes.{node.module}" for node in imports for name in node.names
    }
    del static["DissimilarRoutesPlugin"]
    assert static == {name: getattr(api, name).__module__ for name in api.__all__}
    assert not hasattr(api, "find_route")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"similarity": "people"}, "similarity is 'people'. Give one of 'length', 'area', 'pop"),
        ({"effort": 0}, "effort is 0. Give one of 'quick'"),
        ({"routes": 2.5}, "routes is 2.5. Give a whole number"),
        ({"routes": 0}, "routes is 0"),
        ({"routes": "5"}, "routes is '5'. Give a number"),
        ({"max_detour": np.nan}, "max_detour is nan"),
        ({"keep_shortest": "no"}, "True or False"),
        ({"similarity": "population"}, "Set population"),
        ({"population": np.ones((2, 2))}, "population is a ndarray. Give a path"),
        ({"strategy": "cost_field"}, "cost_field is empty"),
        ({"speed_field": "MAX_SPEED"}, "no field 'MAX_SPEED'"),
        ({"start": "12"}, "start is not a point"),
        ({"end": shapely.Point()}, "end is not a point"),
        ({"end": (np.nan, 1)}, "NaN"),
        ({"roads": "roads.gpkg"}, "geopandas.read_file"),
        ({"roads": frame(CHAIN, crs=None)}, "no CRS.*set_crs"),
        ({"roads": frame([])}, "no lines"),
        ({"barriers": frame(CHAIN, crs=None)}, "barrier layer has no CRS"),
        ({"roads": api.Network(frame(CHAIN)), "tolerance": 1}, "already built"),
    ],
)
def test_bad_input_is_refused_in_python_s_own_words(keywords, message):
    with pytest.raises(api.InputError, match=message):
        api.find_routes(**{"roads": town(), "start": START, "end": END, **keywords})


def test_a_misspelt_keyword_is_a_type_error():
    with pytest.raises(TypeError, match="Did you mean 'speed_field'"):
        api.find_routes(town(), START, END, speed_feild="speed")


@pytest.mark.parametrize("dtype", ["float64", "Int64", "Float32", "string", "category", "object"])
def test_every_kind_of_missing_value_is_null(dtype):
    def column(value):
        return pd.Series([value, None], dtype="Int64" if dtype != "float64" else dtype).astype(
            dtype
        )

    roads = frame(CHAIN, speed=column(100), oneway=column(1))
    with pytest.warns(api.RoutingWarning, match=r"with NULL \(1\)") as heard:
        network = api.Network(
            roads, strategy="fastest", speed_field="speed", direction_field="oneway"
        )
    ours = [warning for warning in heard if warning.category is api.RoutingWarning]
    assert [warning.filename for warning in ours] == [__file__]
    route = api.k_shortest_routes(network, *ALONG_CHAIN, candidates=1)
    assert route.cost[0] == pytest.approx((0.1 / 100 + 0.1 / 50) * SCALE)
    with pytest.raises(api.NoRouteError):
        api.find_routes(network, *ALONG_CHAIN[::-1])


@pytest.mark.parametrize("labels", [[70, 40], ["x", "y"], [5, 5], [0.5, 1.5], [(1, 2), (1, 3)]])
def test_index_labels_name_the_features(labels):
    roads = frame(CHAIN, toll=[1, -1], oneway=["no", "-1"]).set_index(pd.Index(labels))
    with pytest.raises(api.InputError) as refused:
        api.Network(roads, strategy="cost_field", cost_field="toll")
    assert f"Feature {labels[1]!r} has the negative cost" in str(refused.value)
    with pytest.raises(api.NoRouteError) as blocked:
        api.find_routes(roads, *ALONG_CHAIN, direction_field="oneway")
    assert f"feature {labels[1]!r} at" in str(blocked.value)
    assert api.Network(roads).snap(at(150, 5), at(0, 5)).feature.tolist() == labels[::-1]


def test_the_log_tells_the_run_and_the_input_is_left_as_it_was(caplog):
    roads = frame(shapely.force_3d(CHAIN, 7)).rename_geometry("shape")
    with caplog.at_level(logging.INFO, "dissimilar_routes"):
        routes = api.find_routes(roads, *map(shapely.Point, ALONG_CHAIN), routes=1)
    assert "Network: 2 features" in caplog.text
    assert (routes.crs, routes.length_m[0]) == (roads.crs, pytest.approx(200 * SCALE))
    assert roads.has_z.all()


def test_threads_can_share_a_network():
    network, ends = api.Network(town()), [at(500, 100 * step + 150) for step in range(4)] * 2

    def routes(end):
        return records(api.penalty_routes(network, START, end, candidates=4))

    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(routes, ends)) == [routes(end) for end in ends]


def test_given_routes_keep_their_labels_and_lose_only_outdated_figures():
    ways = [line((0, 0), (500, y), (1000, 0)) for y in (300, 0, 100)]
    routes = frame([*ways, None], index=list("pqrs"), COST=["a", "b", "c", "d"])
    with pytest.warns(api.RoutingWarning, match="id 's'"):
        measured = api.measure_similarity(routes, similarity="area", buffer=50)
    chosen = api.select_minimax(measured, routes=2)
    assert (list(measured.index), list(chosen.index)) == (["p", "q", "r"], ["q", "r"])
    figures = ["route", "cost", "length_m", "detour_pct", "dissim_pct"]
    assert list(chosen.columns) == [*figures, "route_in", "COST_in", "geometry"]
    assert list(routes.columns) == ["COST", "geometry"]
