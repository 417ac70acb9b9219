"""Demand tables, zones, decimal marks and the unit of a population, as users have them."""

import warnings

import pandas as pd
import pytest
import rasterio
import shapely

from dissimilar_routes import InputError, RoutingWarning, find_routes, find_routes_for_pairs
from support.frames import END, START, frame, points, town, write_people
from support.roads import at

PLACES = (0, 0), (500, 0), (500, 500)
TRIPS = {(1, 2): 1200, (1, 3): 5, (2, 1): 7.5, (3, 2): 30}
pytestmark = pytest.mark.filterwarnings("ignore::dissimilar_routes.RoutingWarning")


def routed(table, zones=None, **keywords):
    zones = points(*PLACES, zone=[1, 2, 3]) if zones is None else zones
    settings = {"origin_id": "zone", "routes": 1, "progress": False}
    return find_routes_for_pairs(town(), zones, pairs=table, **settings, **keywords)


def flows(table, **keywords):
    routes = routed(table, **keywords).routes
    return dict(zip(zip(routes.origin, routes.dest), routes.flow))


def listed(demand):
    return pd.DataFrame([(*pair, TRIPS[pair]) for pair in TRIPS], columns=["from", "to", demand])


@pytest.mark.parametrize("name", ["demand", "Trips", "VOLUME"])
def test_a_demand_column_is_found_by_its_name(name):
    assert flows(listed(name)) == TRIPS


def test_other_numbers_are_pointed_out():
    with pytest.warns(RoutingWarning, match="numbers in 'am_peak' are not used.*demand_field"):
        assert set(flows(listed("am_peak")).values()) == {1}


def test_a_column_of_that_name_without_numbers_is_no_demand():
    with pytest.warns(RoutingWarning, match="'trips' holds no numbers"):
        assert set(flows(listed("trips").assign(trips="daily")).values()) == {1}


def test_a_job_that_began_without_the_demand_resumes_without_it(tmp_path):
    first = flows(listed("x").drop(columns="x"), folder=tmp_path)
    with pytest.warns(RoutingWarning, match="'demand' are not used"):
        assert flows(listed("demand"), folder=tmp_path) == first


def test_a_job_with_a_found_demand_resumes(tmp_path):
    assert (
        flows(listed("demand"), folder=tmp_path)
        == flows(listed("demand"), folder=tmp_path)
        == TRIPS
    )


@pytest.mark.parametrize(
    "text",
    [
        ",1,2,3\n1,0,1200,5\n2,7.5,0,0\n3,0,30,0",
        ",1.0,2.0,3.0\n1.0,0,1200,5\n2.0,7.5,0,0\n3.0,0,30,0",
        "0,1,2,3\n1,0,1200,5\n2,7.5,0,0\n3,0,30,0",
        "from,3,2,1\n3,,30,\n2,-,-,7.5\n1,5,1200,",
        "Morning peak\nO/D;1;2;3\n1;0;1.200;5\n2;7,5;0;0\n3;0;30;0",
        "zone,name,1,2,3,Total\n1,a,0,1200,5,1205\n2,b,7.5,0,0,7.5\n3,c,0,30,0,30\nTotal,,7.5,1230,5,9",
    ],
    ids=[
        "blank corner",
        "ids with decimals",
        "0 in the corner",
        "other order",
        "spreadsheet",
        "totals",
    ],
)
def test_a_square_matrix_in_a_file(tmp_path, text):
    (tmp_path / "od.csv").write_text(text)
    assert flows(tmp_path / "od.csv") == TRIPS


def test_a_pivot_table_is_a_square_matrix():
    assert flows(listed("n").pivot(index="from", columns="to", values="n")) == TRIPS


def test_the_trips_of_an_unknown_zone_of_a_matrix_are_not_lost():
    matrix = pd.DataFrame([[0, 4, 2], [1, 0, 0], [8, 0, 0]], index=[1, 2, 9], columns=[1, 2, 9])
    summary = routed(matrix).summary
    assert (summary["demand_routed"], summary["demand_failed"]) == (5, 10)


def test_zones_called_o_and_d_do_not_make_a_matrix_a_list():
    letters = list("ABCDEFGHIJKLMNOP")
    zones = points(*((30 * number, 0) for number in range(16)), zone=letters)
    matrix = pd.DataFrame(0, index=letters, columns=letters)
    matrix.loc["A", "O"] = 3
    assert flows(matrix, zones=zones) == {("A", "O"): 3}


def test_a_table_that_is_neither_is_refused():
    with pytest.raises(InputError, match="needs origin_field and destination_field"):
        routed(pd.DataFrame({"a": [1, 2], "b": [2, 3]}))


def test_a_zone_starts_within_itself():
    crescent = shapely.box(*at(-20, -20), *at(520, 520)) - shapely.box(*at(20, 20), *at(600, 480))
    zones = frame([crescent, shapely.box(*at(280, 280), *at(320, 320))], zone=[1, 2])
    (line,) = routed(pd.DataFrame({"from": [1], "to": [2]}), zones).routes.geometry
    assert crescent.contains(shapely.Point(line.coords[0]))
    assert line.coords[-1] == pytest.approx(at(300, 300))


@pytest.mark.parametrize(
    ("text", "trips", "warned"),
    [
        ("from;to;trips;km\n1;2;2.300;0,5", 2300, False),
        ("from,to,trips,km\n1,2,2.300,0.5", 2.3, False),
        ("from;to;trips;km\n1;2;2.300;0.5", 2.3, False),
        ("from;to;trips\n1;2;2.300", 2.3, True),
        ("from;to;trips;km;h\n1;2;2.300;0,5;0.5", 2.3, True),
    ],
)
def test_a_number_follows_the_decimal_mark_of_its_file(tmp_path, text, trips, warned):
    (tmp_path / "od.csv").write_text(text)
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        assert flows(tmp_path / "od.csv") == {(1, 2): trips}
    assert any("parts thousands" in str(warning.message) for warning in heard) == warned


def test_an_id_keeps_its_point(tmp_path):
    (tmp_path / "od.csv").write_text("from;to;trips\n1.100;2.100;0,5")
    zones = points(*PLACES[:2], zone=["1.100", "2.100"])
    assert flows(tmp_path / "od.csv", zones=zones) == {("1.100", "2.100"): 0.5}


@pytest.mark.parametrize(
    ("name", "units", "value", "unit", "doubt"),
    [
        ("people.tif", None, 30, "per_cell", None),
        ("people.tif", None, 3000, "per_km2", None),
        ("people.tif", None, 3000, "per_cell", "too many"),
        ("deu_pd_2020_1km.tif", None, 30, "per_cell", "name says that it holds densities"),
        ("PopDensity.tif", None, 30, "per_km2", None),
        ("people.tif", "persons/km2", 30, "per_cell", "metadata says that it holds densities"),
        ("deu_ppp_2020_1km.tif", None, 30, "per_km2", "name says that it holds counts"),
        ("density_study.tif", "people per pixel", 30, "per_cell", None),
        ("people_per_ha.tif", None, 30, "per_km2", "another unit"),
    ],
)
def test_a_doubtful_unit_of_a_raster_earns_a_warning(tmp_path, name, units, value, unit, doubt):
    path = write_people(tmp_path / name, value)
    if units:
        with rasterio.open(path, "r+") as raster:
            raster.units = [units]
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        find_routes(town(), START, END, routes=1, population=path, population_unit=unit)
    told = [str(each.message) for each in heard if "population_unit" in str(each.message)]
    assert [doubt in message for message in told] == ([True] if doubt else [])
