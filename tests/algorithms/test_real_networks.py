"""`findroutes` on public road networks, checked from the layers and the output alone."""

import itertools
from functools import cache

import numpy as np
import pyproj
import pytest
from qgis.core import QgsProcessingContext, QgsProject, QgsVectorLayer

from dissimilar_routes.core.options.search import PAPER, Generator, SearchOptions
from dissimilar_routes.core.options.selection import SelectionOptions
from dissimilar_routes.core.search.engine import search_routes
from support import real_data as data
from support.layers import Log, run
from support.roads import GEOD, dissimilarity, ground_length, reprojected, vertices

pytestmark = pytest.mark.usefixtures("shared_data")

WITH_TRIPS = ["alberta", "campo_grande", "chicago_regional", "germany", "sao_paulo"]
WITHOUT_TRIPS = ["andorra", "chicago_sketch", "north_bayreuth"]


@cache
def legal_steps(name):
    roads = data.roads(name)
    directions = roads.direction.values if roads.direction else itertools.repeat(None)
    steps = set()
    for shape, direction in zip(roads.geometries, directions):
        points = vertices(shape)
        steps.update(zip(points, points[1:]) if direction != "-1" else ())
        steps.update(zip(points[1:], points) if direction != "yes" else ())
    return steps


def trip_on(name):
    """Return start, end and the published shortest length, or two far junctions and `None`."""
    if name == "moscow":
        return *data.MOSCOW_TRIP, 24_322.18
    for case in data.trips():
        if case.network == name:
            return case.start, case.end, case.shortest_m
    network = data.network(name)
    main = network.strong_component == np.bincount(network.strong_component).argmax()
    places = network.segments.xy[network.links.node_vertex[main]].tolist()
    return tuple(places[len(places) // 5]), tuple(places[-len(places) // 5]), None


def settings(name):
    start, end, _ = trip_on(name)
    one_way = {"DIRECTION_FIELD": "oneway", "VALUE_FORWARD": "yes", "VALUE_BACKWARD": "-1"}
    return {
        "INPUT": str(data.DATA / f"{name}.gpkg"),
        "START_POINT": "{},{}".format(*start),
        "END_POINT": "{},{}".format(*end),
        **(one_way if data.roads(name).direction else {}),
    }


@cache
def found_on(name):
    return run("findroutes", **settings(name))


@pytest.mark.parametrize("name", [*WITH_TRIPS, *WITHOUT_TRIPS, "moscow"])
def test_routes_are_loopless_distinct_legal_and_measured_truly(name):
    start, end, shortest = trip_on(name)
    crs = data.roads(name).crs.definition
    result = found_on(name)
    lines = result.column("geometry")
    routes = [vertices(shape) for shape in lines]
    assert len(set(routes)) == 5
    for route, shape, cost in zip(routes, lines, result.column("cost")):
        assert (route[0], route[-1]) == (start, end)
        assert len(set(route)) == len(route)
        assert legal_steps(name).issuperset(zip(route, route[1:]))
        assert cost == pytest.approx(ground_length(shape, crs))
        assert cost <= 1.3 * result.column("cost")[0] + 1e-6
    if shortest is not None:
        assert result.column("cost")[0] == pytest.approx(shortest, abs=0.006)
    with np.errstate(invalid="ignore"):
        truth = [dissimilarity(*two, crs) for two in itertools.combinations(lines, 2)]
    assert result["MIN_DISSIMILARITY"] == pytest.approx(min(truth), abs=1e-4)
    assert result["MEAN_DISSIMILARITY"] == pytest.approx(np.mean(truth), abs=1e-4)


@pytest.mark.parametrize("name", [*WITH_TRIPS, *WITHOUT_TRIPS])
def test_the_cheapest_cost_is_that_of_the_native_tool(name):
    """Moscow takes the native tool most of a minute, so the benchmark compares that one."""
    import processing

    project, context = QgsProject(), QgsProcessingContext()
    project.setCrs(QgsVectorLayer("Point?crs=EPSG:3857", "", "memory").crs())
    project.setEllipsoid("EPSG:7030")
    context.setProject(project)
    context.setEllipsoid("EPSG:7030")
    parameters = {**settings(name), "OUTPUT": "TEMPORARY_OUTPUT"}
    native = processing.run(
        "native:shortestpathpointtopoint", parameters, context=context, feedback=Log()
    )
    # The native tool measures without a datum shift, which takes 0.2 m off Chicago's NAD27 trip.
    crs = pyproj.CRS(data.roads(name).crs.definition)
    unshifted = reprojected(found_on(name).column("geometry")[0], crs.geodetic_crs, crs)
    assert GEOD.geometry_length(unshifted) == pytest.approx(native["TRAVEL_COST"], rel=1e-8)


def gains(generator, cases):
    """Return the MiDi of each case, less the paper's and less the best known."""
    values = [
        search_routes(
            case.corridor(),
            SearchOptions(
                SelectionOptions(case.routes, keep_shortest=False),
                generator=generator,
                direct=PAPER,
            ),
        ).routes.summary()["MIN_DISSIMILARITY"]
        for case in cases
    ]
    return (np.array(values)[:, None] - [(case.paper, case.best_known) for case in cases]).T


def test_every_shortest_length_of_the_published_trips():
    for case in data.trips():
        corridor = case.corridor()
        assert corridor.cost_of(corridor.cheapest) == pytest.approx(case.shortest_m, abs=0.006)


def test_the_penalty_pipeline_keeps_up_with_the_paper():
    over_paper, _ = gains(Generator.PENALTY, data.trips()[::5])
    assert over_paper.mean() >= -0.5


def test_the_automatic_generator_beats_the_paper_and_the_best_known():
    over_paper, over_best = gains(Generator.AUTOMATIC, data.trips())
    assert over_paper.min() >= -0.005  # the file has two decimals
    assert over_best.mean() >= 0
