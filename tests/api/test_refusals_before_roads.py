"""In Python, too, what is wrong with any other argument is refused before the roads are read.

The roads are a file that cannot be read. So a call that reads them first fails with that fault, and
not with the one that each case expects.
"""

import inspect

import pandas as pd
import pytest
import shapely

import dissimilar_routes
from dissimilar_routes import DissimilarRoutesError
from support.frames import frame, points, write_people
from support.roads import at, line

pytestmark = pytest.mark.filterwarnings("ignore::dissimilar_routes.RoutingWarning")
ROADS_FAULT = "roads.osm.pbf"
FUNCTIONS = [
    *("find_routes", "find_routes_for_pairs", "safest_routes", "plan_shipments", "penalty_routes"),
    *("k_shortest_routes", "gateway_routes", "compare_methods", "check_network", "prepare_roads"),
]
NETWORK_KEYWORDS = {"barriers", "turns", "vehicle"}


def faults(folder):
    """Return, by name, the words of a refusal and the arguments that earn it."""
    text = folder / "text.tif"
    text.write_text("This is no raster.")
    areas = frame([shapely.box(*at(0, 0), *at(500, 500))], people=[5])
    return {
        "too many via points": ("Too many via points: 51", {"via_points": [(9, 50)] * 51}),
        "a via point without a place": ("no point in its row 1", {"via_points": frame([None])}),
        "a start that is no point": ("start is not a point", {"start": "here"}),
        "a start that is no number": ("NaN or infinite", {"start": (float("nan"), 3)}),
        "an end in another CRS": ("A point of the trip", {"end": (500_000, 5_000_000)}),
        "a measure without its population": (
            "Set population",
            {"similarity": "population", "population": None},
        ),
        "risk without people": ("Risk needs people", {"population": None}),
        "a population that is no raster": ("text.tif", {"population": text}),
        "a population that is not there": ("absent.tif", {"population": folder / "absent.tif"}),
        "a band that the raster lacks": ("band", {"population_band": 2}),
        "two populations": ("not both", {"population_areas": areas, "population_field": "people"}),
        "areas without their field": (
            "needs population_field",
            {"population_areas": areas, "population": None},
        ),
        "a site without a place": ("no geometry", {"sites": frame([None])}),
        "no gateways": ("has no points", {"gateways": points()}),
        "too many candidates": ("Too many candidates", {"candidates": 10**6}),
        "too many shipments": ("Too many shipments", {"shipments": 10**6}),
        "a part of a route": ("whole number", {"routes": 3.5}),
        "an unknown vehicle": ("vehicle is 'boat'", {"vehicle": "boat"}),
        "barriers without a CRS": ("CRS", {"barriers": frame([line((0, 0), (5, 5))], crs=None)}),
        "turn rules without their fields": ("from_road", {"turns": pd.DataFrame({"road": [1]})}),
        "origins alone": ("Give origins and destinations", {"destinations": None}),
        "no origins": ("has no features", {"origins": points()}),
        "an id field that is not there": ("no field 'code'", {"origin_id": "code"}),
        "pairs without their fields": (
            "origin_field",
            {"pairs": pd.DataFrame({"note": ["a"]}), "origins": points((0, 0))},
        ),
        "trips without coordinates": (
            "needs four columns",
            {"pairs": pd.DataFrame({"note": ["a"]}), "start": None, "end": None},
        ),
    }


def refusal(function, arguments):
    with pytest.raises(DissimilarRoutesError) as caught:
        function(**arguments)
    return str(caught.value)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_other_arguments_are_refused_before_the_roads(name, tmp_path):
    function = getattr(dissimilar_routes, name)
    keywords = set(inspect.signature(function).parameters) | NETWORK_KEYWORDS
    roads = tmp_path / "roads.osm.pbf"
    roads.write_bytes(b"These are no roads.")
    arguments = {
        "roads": roads,
        "start": (9, 50),
        "end": (9.01, 50),
        "origins": points((0, 0), (10, 0)),
        "destinations": points((500, 500)),
        "population": write_people(tmp_path / "people.tif"),
    }
    sound = {keyword: value for keyword, value in arguments.items() if keyword in keywords}
    assert ROADS_FAULT in refusal(function, sound)

    cases = {fault: case for fault, case in faults(tmp_path).items() if set(case[1]) <= keywords}
    if name != "safest_routes":
        cases.pop("risk without people", None)
    assert cases
    late = {}
    for fault, (words, changes) in cases.items():
        message = refusal(function, {**sound, **changes})
        if words not in message or ROADS_FAULT in message:
            late[fault] = message
    assert late == {}
