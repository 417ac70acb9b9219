"""Python's reports, and its comparison of methods, are the toolbox's."""

import re

import pytest

import dissimilar_routes as api
from support.frames import END, START, town
from support.outputs import contents, size_limit


def text_of(path):
    return re.sub(r"<[^>]+>", " ", path.read_text("utf-8").partition("<body>")[2])


def test_a_report_gives_the_figures_the_warnings_and_the_call(tmp_path):
    page = tmp_path / "report.html"
    with pytest.warns(api.RoutingWarning):
        routes = api.find_routes(
            town(), START, END, routes=3, target_dissimilarity=100, report=page
        )
    text = text_of(page)
    assert f"(MiDi)  {routes.dissim_pct.min():.1f}" in text
    assert re.search("reaches “[^”_]+” 100", text)
    assert "Longest detour (%, 0 for no limit) = 30" in text
    call = re.search(r"dissimilar_routes\.(find_routes\(.*?\n\))", text, flags=re.S)[1]
    with pytest.warns(api.RoutingWarning):
        again = eval(call, {"find_routes": api.find_routes, "roads": town()})
    assert again.equals(routes)


@pytest.mark.parametrize(
    ("function", "title"),
    [
        (api.measure_similarity, "8 routes measured"),
        (api.select_dispersed, "5 routes selected"),
        (api.select_minimax, "5 routes selected"),
    ],
)
def test_reports_on_given_routes(function, title, tmp_path):
    function(api.k_shortest_routes(town(), START, END, candidates=8), report=tmp_path / "a.html")
    assert title in text_of(tmp_path / "a.html")


def test_a_report_that_cannot_be_written_names_its_folder(tmp_path):
    with pytest.raises(api.InputError, match="missing' cannot be written"):
        api.find_routes(town(), START, END, report=tmp_path / "missing" / "a.html")


def test_a_failed_report_leaves_the_routes_and_the_earlier_report(tmp_path):
    (tmp_path / "a.html").write_text("earlier")
    with size_limit(4_000), pytest.warns(api.RoutingWarning, match="report could not be written"):
        routes = api.find_routes(town(), START, END, routes=2, report=tmp_path / "a.html")
    assert len(routes) == 2
    assert contents(tmp_path) == {"a.html": b"earlier"}


def test_a_failed_raster_leaves_the_earlier_one(tmp_path):
    routes = api.k_shortest_routes(town(), START, END, candidates=3)
    api.spread_shipments(routes, exposure=tmp_path / "a.tif")
    earlier = contents(tmp_path)
    size = len(earlier["a.tif"])
    for limit in (1, size // 2, size - 1):
        with size_limit(limit), pytest.raises(api.InputError, match="could not be written"):
            api.spread_shipments(routes, exposure=tmp_path / "a.tif")
        assert contents(tmp_path) == earlier


@pytest.mark.parametrize("name", ["roads.shp", "roads.dbf"])
def test_a_report_over_an_input_is_refused(name, tmp_path):
    town().to_file(tmp_path / "roads.shp")
    with pytest.raises(api.InputError, match="report would overwrite roads"):
        api.find_routes(tmp_path / "roads.shp", START, END, report=tmp_path / name)


def test_no_route_points_to_a_function_and_not_to_a_menu():
    island = town().geometry.iloc[-1].coords[0]
    with pytest.raises(api.NoRouteError, match=r"tolerance \d.*check_network maps"):
        api.find_routes(town(), START, island)


def test_a_saved_network_keeps_its_credit_and_closures_for_the_report(tmp_path):
    roads = town().assign(osm_id=1)
    closure = roads.iloc[[3]].interpolate(0.5, normalized=True)
    api.Network(roads, barriers=closure, strategy="fastest").save(tmp_path / "network")
    names = {"start_name": "Depot", "end_name": "Port"}
    network = api.Network.load(tmp_path / "network")
    routes = api.find_routes(network, START, END, routes=2, report=tmp_path / "a.html", **names)
    assert routes.columns[-2:].tolist() == ["minutes", "geometry"]
    assert routes.minutes.tolist() == pytest.approx(60 * routes.cost)
    text = text_of(tmp_path / "a.html")
    assert "From Depot to Port" in text
    assert "© OpenStreetMap contributors" in text
    assert 'class="closures"' in (tmp_path / "a.html").read_text("utf-8")
