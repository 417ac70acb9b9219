"""The safest routes and fair plans, beside the values of exposure.csv."""

from __future__ import annotations

import csv
import resource
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import shapely
from pyproj import Transformer

from dissimilar_routes.core.corridor import Planner, TripOptions
from dissimilar_routes.core.hazmat.hazard import Hazard
from dissimilar_routes.core.hazmat.plan import ShipmentPlan, TripDemand
from dissimilar_routes.core.options.hazmat import PlanOptions, SafestOptions
from dissimilar_routes.core.options.search import SearchOptions
from dissimilar_routes.core.options.similarity import Measure, Population, Similarity
from dissimilar_routes.core.population.raster import open_population
from dissimilar_routes.core.search.engine import search_routes
from dissimilar_routes.core.workflows.plan_shipments import plan_shipments
from dissimilar_routes.core.workflows.safest_routes import safest_routes
from support.real_data import DATA, Case, network, trips

from .table import Table, processor_timed

_JOINT_TRIPS = [
    ((8.43, 49.50), (12.02, 51.32)),
    ((8.53, 50.09), (13.88, 51.47)),
    ((8.34, 49.05), (12.30, 51.63)),
    ((6.98, 50.82), (11.47, 48.79)),
]


def _rows() -> Iterator[tuple[dict[str, str], Case, Similarity]]:
    with (DATA / "exposure.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            own = {it.start + it.end: it for it in trips() if it.network == row["network"]}
            case = replace(
                list(own.values())[int(row["trip"]) - 1], max_detour=float(row["max_detour"])
            )
            people = Population(str(DATA / f"{row['network']}_population.tif"))
            yield row, case, Similarity(Measure.POPULATION, float(row["buffer"]), people)


def _name(row: dict[str, str]) -> str:
    return "{network} {trip}, {buffer} m, {max_detour} %".format(**row)


def safest() -> Table:
    """Return the people on the safest route of each row."""
    rows = []
    for row, case, zones in _rows():
        found, seconds = processor_timed(
            partial(safest_routes, case.corridor(), Hazard(zones), SafestOptions())
        )
        people = found.figures["risk"][-1]
        rows.append(
            [
                _name(row),
                len(found.routes),
                round(found.cheapest_risk),
                round(people),
                int(row["least"]),
                100 * (people / int(row["least"]) - 1),
                seconds,
            ]
        )
    head = ["Trip", "Routes", "Cheapest", "Safest", "`least`", "Over it (%)", "Seconds"]
    return Table("People in the zone", head, rows)


def plans() -> Table:
    """Return the peak, the people per shipment and the time across Germany."""
    rows = []
    for row, case, zones in _rows():
        if not row["fair_peak"]:
            continue
        corridor, cells = (
            case.corridor(),
            [_name(row), int(row["fair_peak"]), int(row["fair_mean"])],
        )
        for routes in (30, 10):
            plan, seconds = processor_timed(
                partial(
                    plan_shipments,
                    [TripDemand(corridor, 100)],
                    Hazard(zones),
                    PlanOptions(routes=routes),
                )
            )
            cells += [plan.peak, round(plan.risk / 100)]
        finding = processor_timed(
            partial(search_routes, corridor, SearchOptions(similarity=zones))
        )[1]
        safe = processor_timed(partial(safest_routes, corridor, Hazard(zones), SafestOptions()))[1]
        rows.append([*cells, plan.bound, finding, safe / finding, seconds / finding])
    head = [
        "Trip",
        "`fair_peak`",
        "`fair_mean`",
        "Peak, 30 routes",
        "People",
        "Peak, 10 routes",
        "People",
    ]
    head += [
        "`PEAK_BOUND`",
        "`findroutes` (s)",
        "`safestroutes` over it",
        "`planshipments` over it",
    ]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return Table(
        "Plans of 100 shipments", head, rows, [f"The process has peaked at {peak:.0f} MB."]
    )


def _peak_on_the_ground(plans: list[ShipmentPlan], census: Population) -> tuple[int, int]:
    """Return the most shipments at an inhabited cell 3.2 km from all ends: by raster, by distance.

    The second figure is measured from the routes' lines, with shapely, in the census's UTM zone.
    """
    raster = open_population(census)
    to_utm = Transformer.from_crs(4326, 25832, always_xy=True)
    trips = [trip for plan in plans for trip in plan.trips]
    lines = shapely.transform(
        np.concatenate([plan.lines for plan in plans]),
        lambda xy: np.column_stack(to_utm.transform(*xy.T)),
    )
    cells = np.vstack([np.column_stack([p.exposure.column, p.exposure.row]) for p in plans])
    cells, cell = np.unique(cells, axis=0, return_inverse=True)
    by_raster = np.bincount(cell.ravel(), np.concatenate([p.exposure.passes for p in plans]))
    west, width, _, north, _, height = plans[0].exposure.geotransform
    xy = (cells + 0.5) * [width, height] + [west, north]
    column, row = raster.to_cells(xy).astype(int).T
    centres = shapely.points(xy)
    ends = shapely.multipoints([shapely.get_point(line, end) for line in lines for end in (0, -1)])
    counts = (raster.people(0, 0, *raster.shape)[row, column] > 0) & (
        shapely.distance(centres, ends) > 3210
    )
    route, near = shapely.STRtree(centres).query(shapely.buffer(lines, 798, 64), "contains")
    shipments = np.concatenate([trip.shipments for trip in trips])
    by_distance = np.bincount(near, shipments[route], len(centres))
    return int(by_raster[counts].max()), int(by_distance[counts].max())


def joint() -> Table:
    """Return the peak and the processor time of four German trips, planned apart and together."""
    census = Population(str(DATA / "germany_population_census.tif"))
    hazard = Hazard(Similarity(Measure.POPULATION, 800, census))
    planner = Planner(network("germany"))
    demands = [
        TripDemand(planner.trip(*ends, TripOptions(20)).corridor, 100, number)
        for number, ends in enumerate(_JOINT_TRIPS, 1)
    ]
    rows = []
    for name, jobs in (("Apart", [[demand] for demand in demands]), ("Together", [demands])):
        start = time.process_time()
        made = [plan_shipments(job, hazard, PlanOptions()) for job in jobs]
        seconds = time.process_time() - start
        peaks = max(plan.peak for plan in made), max(plan.bound for plan in made)
        people = round(sum(plan.risk for plan in made) / 400)
        rows.append([name, *peaks, *_peak_on_the_ground(made, census), people, seconds])
    head = ["Planned", "`PEAK_EXPOSURE`", "`PEAK_BOUND`", "Peak in the raster", "By distance"]
    return Table("Four trips of 100 shipments", [*head, "People per shipment", "Seconds"], rows)


SECTIONS: dict[str, Callable[[], Table]] = {"safest": safest, "plans": plans, "joint": joint}
