"""A GMNS network as a folder of CSV files, in the toolbox and in Python."""

import pytest

from dissimilar_routes import InputError, find_routes
from support.layers import point, refusal, run
from support.roads import SCALE, at

pytestmark = pytest.mark.filterwarnings("ignore::dissimilar_routes.RoutingWarning")
NODES = {1: (0, 0), 2: (1000, 0), 3: (2000, 0), 4: (2000, 1000), 9: (1000, 600)}


def wkt(*places):
    return '"LINESTRING ({})"'.format(", ".join("{} {}".format(*at(*xy)) for xy in places))


@pytest.fixture
def links(tmp_path):
    """Return the path of links 1 → 2 → 3 → 4, and of a short cut over the centroid 9."""
    nodes = [f"{n},{at(*xy)[0]},{at(*xy)[1]},{'centroid' * (n == 9)}" for n, xy in NODES.items()]
    tables = {
        "node": ["node_id,x_coord,y_coord,node_type", *nodes],
        "geometry": ["geometry_id,geometry", f"7,{wkt((2000, 0), (1500, -375), (1000, 0))}"],
        "config": ["dataset_name,speed,crs", "test,mph,32633"],
        "link": [
            "link_id,from_node_id,to_node_id,directed,geometry_id,geometry,dir_flag,free_speed",
            f"1,1,2,1,,{wkt((0, 0), (1000, 3))},1,30",
            "2,2,3,1,7,,-1,30",
            "3,3,4,1,,,-1,30",
            "4,2,9,1,,,1,30",
            "5,9,4,1,,,1,30",
        ],
    }
    for name, rows in tables.items():
        (tmp_path / f"{name}.csv").write_text("\n".join(rows))
    return tmp_path / "link.csv"


def trip(links, start, end):
    points = {"START_POINT": point(*NODES[start]), "END_POINT": point(*NODES[end])}
    return {"INPUT": str(links), "VEHICLE": 1, "STRATEGY": 1, "ROUTES": 1, **points}


def test_lines_crs_and_speed_unit_come_from_the_other_tables(links):
    (route,) = run("findroutes", **trip(links, 1, 4)).rows()
    assert route["length_m"] == pytest.approx(3250 * SCALE, abs=3)
    assert route["length_m"] / 1000 / route["cost"] == pytest.approx(30 * 1.609344, rel=0.04)
    found = find_routes(links, at(0, 0), at(2000, 1000), vehicle="car", strategy="fastest")
    assert found.cost.tolist() == pytest.approx([route["cost"]])


def test_a_centroid_is_reached_by_its_connector(links):
    assert run("findroutes", **trip(links, 1, 9)).column("length_m") == pytest.approx([1600], abs=4)


def test_links_are_directed(links):
    assert "one-way" in refusal("findroutes", **trip(links, 4, 1))


def test_links_without_any_line_are_refused(links):
    links.with_name("node.csv").unlink()
    links.write_text("link_id,from_node_id,to_node_id,directed\n1,1,2,1\n")
    assert "Put its node.csv" in refusal("findroutes", **trip(links, 1, 4))


@pytest.mark.parametrize("table", ["node.csv", "geometry.csv", "config.csv"])
def test_no_output_replaces_another_table_of_the_network(links, table):
    path = links.with_name(table)
    before = path.read_bytes()
    message = refusal("findroutes", **trip(links, 1, 4), MATRIX=str(path))
    assert "MATRIX would overwrite INPUT" in message
    with pytest.raises(InputError, match="overwrite"):
        find_routes(links, at(0, 0), at(2000, 1000), vehicle="car", report=path)
    assert path.read_bytes() == before
