"""The safest routes and fair plans, beside the values of exposure.csv."""

from __future__ import annotations

import csv
import resource
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from dissimilar_routes.core.hazmat.hazard import Hazard
from dissimilar_routes.core.options.hazmat import PlanOptions, SafestOptions
from dissimilar_routes.core.options.search import SearchOptions
from dissimilar_routes.core.options.similarity import Measure, Population, Similarity
from dissimilar_routes.core.search.engine import search_routes
from dissimilar_routes.core.workflows.plan_shipments import plan_shipments
from dissimilar_routes.core.workflows.safest_routes import safest_routes
from support.real_data import DATA, Case, trips

from .table import Table, timed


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
        found, seconds = timed(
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
            plan, seconds = timed(
                partial(plan_shipments, corridor, Hazard(zones), PlanOptions(routes=routes))
            )
            cells += [plan.values["PEAK_EXPOSURE"], round(plan.values["TOTAL_EXPOSURE"] / 100)]
        finding = timed(partial(search_routes, corridor, SearchOptions(similarity=zones)))[1]
        safe = timed(partial(safest_routes, corridor, Hazard(zones), SafestOptions()))[1]
        rows.append([*cells, finding, safe / finding, seconds / finding])
    head = [
        "Trip",
        "`fair_peak`",
        "`fair_mean`",
        "Peak, 30 routes",
        "People",
        "Peak, 10 routes",
        "People",
    ]
    head += ["`findroutes` (s)", "`safestroutes` over it", "`planshipments` over it"]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return Table(
        "Plans of 100 shipments", head, rows, [f"The process has peaked at {peak:.0f} MB."]
    )


SECTIONS: dict[str, Callable[[], Table]] = {"safest": safest, "plans": plans}
