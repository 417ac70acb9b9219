"""A small OpenStreetMap file: a grid of named streets between two villages, with a low bridge."""

from support.osm import write_pbf

MARKS = [round(0.01 * step, 2) for step in range(7)]
WEST, EAST = (11.0, 50.03), (11.06, 50.03)


def write_town(folder):
    """Street 3 joins the villages directly, and is 3.5 m high. Each village has a Kirchstraße."""
    ways = []
    for number, mark in enumerate(MARKS):
        street = {"highway": "secondary", "name": f"Street {number}"}
        street |= {"maxheight": "3.5"} if number == 3 else {}
        ways.append(([(11 + x, 50 + mark) for x in MARKS], street))
        name = "Kirchstraße" if number in (0, 6) else f"Avenue {number}"
        ways.append(([(11 + mark, 50 + y) for y in MARKS], {"highway": "tertiary", "name": name}))
    nodes = [
        (WEST, {"place": "village", "name": "Mühlbach"}),
        (EAST, {"name": "Östringen", "place": "village"}),
        ((11.03, 50.03), {"place": "country", "name": "Mühlland"}),
        ((11.03, 50.02), {"amenity": "cafe", "name": "place"}),
    ]
    write_pbf(folder / "town.osm.pbf", ways, nodes=nodes)
    return folder / "town.osm.pbf"
