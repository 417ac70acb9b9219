"""Streets and places by name: how lines are gathered, and what a typed text finds."""

import numpy as np
import pytest
import shapely

from dissimilar_routes.core.geometry.geodesy import Crs
from dissimilar_routes.core.sources.gazetteer import (
    Gazetteer,
    NamedPoint,
    Settlements,
    street_locations,
)
from dissimilar_routes.core.sources.osm.base_map import read_map

VILLAGES = Settlements(["Au", "Bad Tölz"], ["village"] * 2, np.array([[11, 50], [11.04, 50]]))


def streets(*named, is_path=None):
    lines = np.array([shapely.LineString([(x, 50), (x + 0.002, 50)]) for _, x in named])
    names = [name for name, _ in named]
    return street_locations(names, lines, Crs("EPSG:4326"), VILLAGES, is_path)


def test_lines_of_one_name_are_one_street_unless_they_are_apart():
    chain = [("High Street", 11 + 0.002 * step) for step in range(5)]
    found = streets(*chain, ("High Street", 11.04), ("High Street", 10.98), ("", 11), ("Far", 12))
    assert sorted((street.label, round(street.lon, 3)) for street in found) == [
        ("Far", 12.001),
        ("High Street, Au", 10.981),
        ("High Street, Au", 11.005),
        ("High Street, Bad Tölz", 11.041),
    ]


def test_a_streets_point_is_where_cars_may_drive():
    chain = [("High Street", 11 + 0.002 * step) for step in range(3)]
    (street,) = streets(*chain, is_path=np.array([True, True, False]))
    assert street.lon == pytest.approx(11.005)


@pytest.mark.parametrize(
    ("typed", "first"),
    [
        ("au", "Au"),
        ("TOLZ", "Bad Tölz"),
        ("toelz", "Bad Tölz"),
        ("To\u0308lz", "Bad Tölz"),
        ("hauptstrasse", "Hauptstraße, Bad Tölz"),  # the nearer
        ("Hauptstr., Au", "Hauptstraße, Au"),
        ("au haupt", "Hauptstraße, Au"),
        ("auweg tölz", "Auweg, Au"),  # which may well belong to the next village
        ("lodzka", "ulica Łódzka, Au"),
        ("тверская", "Тверская улица, Au"),
        ("st annes", "St. Anne's Road, Au"),
        ("a13", "A 13, Au"),
        ("weg", None),
        ("far au", None),
        (" .* ", None),
        ("", None),
    ],
)
def test_what_a_text_finds_first(typed, first):
    names = ["Auweg", "Hauptstraße", "ulica Łódzka", "Тверская улица", "St. Anne's Road", "A 13"]
    found = streets(*((name, 11.0) for name in names), ("Hauptstraße", 11.04), ("Far", 12))
    matches = Gazetteer([*found, *VILLAGES.locations()]).find(typed, (11.05, 50))
    assert (matches[0].label if matches else None) == first


def test_no_names_find_nothing():
    assert Gazetteer(streets(("", 11))).find("a", (0, 0)) == []


def test_an_xml_file_gives_its_places_and_no_planned_road(tmp_path):
    (tmp_path / "map.osm").write_text(
        """<osm>
        <node id="1" lon="11" lat="50"><tag k="place" v="town"/><tag k="name" v="Au"/></node>
        <node id="2" lon="11.002" lat="50"><tag k="place" v="hamlet"/></node>
        <way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="road"/><tag k="name" v="A"/></way>
        <way id="2"><nd ref="1"/><nd ref="2"/><tag k="highway" v="proposed"/><tag k="name" v="B"/>
        </way></osm>"""
    )
    assert read_map(tmp_path / "map.osm").locations() == [
        NamedPoint("Au", "", "town", 11, 50),
        NamedPoint("A", "Au", "", pytest.approx(11.001), 50),
    ]
