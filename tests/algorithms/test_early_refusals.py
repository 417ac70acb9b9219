"""What is wrong with any other input is refused before the roads are read.

The roads are a file that cannot be read. So a run that reads them first fails with that fault, and
not with the one that each case expects.
"""

import numpy as np
import pytest
import shapely
from qgis.core import QgsApplication

from dissimilar_routes.algorithms.catalogue import ALGORITHMS
from support.layers import layer, point, refusal
from support.roads import UTM, at, line
from support.zones import write_raster

ROADS_FAULT = "roads.osm.pbf"


def points(count, **details):
    places = [shapely.Point(at(10 * number, 0)) for number in range(count)]
    return layer(places, kind="Point", **details)


def areas(**columns):
    return layer([shapely.box(*at(0, 0), *at(500, 500))], kind="Polygon", **columns)


def table(**columns):
    return layer([None] * len(next(iter(columns.values()))), kind="None", crs=None, **columns)


def raster(folder, crs=UTM):
    path = folder / "people.tif"
    write_raster(path, np.ones((4, 4)), (0, 100, 0, 400, 0, -100), crs)
    return str(path)


def text_file(folder):
    path = folder / "text.tif"
    path.write_text("This is no raster.")
    return str(path)


# By name: the words of the refusal, and the parameters that earn it, given a folder for files.
FAULTS = {
    "too many via points": ("Too many via points: 51", lambda _: {"VIA_POINTS": points(51)}),
    "a via point without a place": (
        "no point in its row 1",
        lambda _: {"VIA_POINTS": layer([None], kind="Point")},
    ),
    "via points without a CRS": ("CRS", lambda _: {"VIA_POINTS": points(1, crs=None)}),
    "a start that is no number": ("NaN or infinite", lambda _: {"START_POINT": "nan,3"}),
    "an end in an unknown CRS": ("no known CRS", lambda _: {"END_POINT": "5,5 [EPSG:999999]"}),
    "a measure without its population": (
        "Set POPULATION",
        lambda _: {"SIMILARITY": 2, "POPULATION": None},
    ),
    "risk without people": ("Risk needs people", lambda _: {"POPULATION": None}),
    "a population that is no raster": ("POPULATION", lambda to: {"POPULATION": text_file(to)}),
    "a population without a CRS": ("CRS", lambda to: {"POPULATION": raster(to, crs=None)}),
    "a band that the raster lacks": ("band", lambda _: {"POPULATION_BAND": 2}),
    "two populations": (
        "not both",
        lambda _: {"POPULATION_AREAS": areas(people=[5]), "POPULATION_FIELD": "people"},
    ),
    "areas without their field": (
        "needs POPULATION_FIELD",
        lambda _: {"POPULATION_AREAS": areas(people=[5]), "POPULATION": None},
    ),
    "a site without a place": ("no geometry", lambda _: {"SITES": layer([None], kind="Point")}),
    "no gateways": ("has no points", lambda _: {"GATEWAYS": points(0)}),
    "too many candidates": ("Too many candidates", lambda _: {"CANDIDATES": 10**6}),
    "too many shipments": ("Too many shipments", lambda _: {"SHIPMENTS": 10**6}),
    "a part of a route": ("whole number", lambda _: {"ROUTES": 3.5}),
    "barriers without a CRS": (
        "CRS",
        lambda _: {"BARRIERS": layer([line((0, 0), (5, 5))], crs=None)},
    ),
    "turn rules without their fields": ("from_road", lambda _: {"TURNS": table(road=[1])}),
    "origins alone": ("Give ORIGINS and DESTINATIONS", lambda _: {"DESTINATIONS": None}),
    "no origins": ("has no features", lambda _: {"ORIGINS": points(0)}),
    "an id field that is not there": ("no field 'code'", lambda _: {"ORIGIN_ID": "code"}),
    "pairs without their fields": (
        "ORIGIN_FIELD",
        lambda _: {"PAIRS": table(note=["a"]), "ORIGINS": points(2)},
    ),
    "trips without coordinates": (
        "needs four columns",
        lambda _: {"PAIRS": table(note=["a"]), "START_POINT": None, "END_POINT": None},
    ),
    "current routes that are points": ("has no lines", lambda _: {"CURRENT_ROUTES": points(2)}),
    "pairs of unknown points": (
        "No row",
        lambda _: {"PAIRS": table(origin=[77], destination=[88]), "ORIGINS": points(2)},
    ),
}
ONLY_FOR = {"risk without people": "safestroutes"}
ON_ROADS = [
    algorithm.ID
    for algorithm in ALGORITHMS
    if any(definition.name() == "VEHICLE" for definition in algorithm().declare())
]


def parameter_names(algorithm_id):
    registry = QgsApplication.processingRegistry()
    algorithm = registry.algorithmById(f"dissimilarroutes:{algorithm_id}")
    return {definition.name() for definition in algorithm.parameterDefinitions()}


def sound_parameters(algorithm_id, folder):
    """Return parameters with which nothing is wrong but the roads."""
    roads = folder / "roads.osm.pbf"
    roads.write_bytes(b"These are no roads.")
    parameters = {
        "INPUT": str(roads),
        "START_POINT": point(0, 0),
        "END_POINT": point(500, 500),
        "ORIGINS": points(2),
        "DESTINATIONS": points(3),
        "POPULATION": raster(folder),
        "SCENARIOS": areas(),
    }
    names = parameter_names(algorithm_id)
    return {name: value for name, value in parameters.items() if name in names}


@pytest.mark.parametrize("algorithm_id", ON_ROADS)
def test_other_inputs_are_refused_before_the_roads(algorithm_id, tmp_path):
    sound = sound_parameters(algorithm_id, tmp_path)
    assert ROADS_FAULT in refusal(algorithm_id, **sound)

    tried, late = [], {}
    for number, (fault, (words, make)) in enumerate(FAULTS.items()):
        folder = tmp_path / str(number)
        folder.mkdir()
        changes = make(folder)
        applies = set(changes) <= parameter_names(algorithm_id)
        if applies and ONLY_FOR.get(fault, algorithm_id) == algorithm_id:
            tried.append(fault)
            message = refusal(algorithm_id, **{**sound, **changes})
            if words not in message or ROADS_FAULT in message:
                late[fault] = message
    assert tried
    assert late == {}
