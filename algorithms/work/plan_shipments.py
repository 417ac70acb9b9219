"""Runs `planshipments`: finds routes, and the number of shipments on each."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsField

from ...core.hazmat.plan import ShipmentPlan, TripDemand
from ...core.options.hazmat import PlanOptions
from ...core.options.trip import TripOptions
from ...core.pairs.shipments import require_points_or_pairs, shipment_requests, trip_demands
from ...core.report.risk import plan_report
from ...core.routes.route_set import column_types, with_minutes
from ...core.workflows.plan_shipments import plan_shipments
from ..layers.compat import WkbType, new_field
from ..layers.raster_output import write_raster
from ..outputs.provenance import about_run
from ..outputs.report import network_cost
from ..outputs.routes import typed_fields
from ..parameters.hazard import read_hazard
from ..parameters.pairs import read_pairs
from ..parameters.run import Run
from ..parameters.trip import read_trip
from ..planning import planner_of

__all__ = ["work"]


def work(run: Run) -> dict[str, Any]:
    """Make the plan, write its routes and exposure, and return its figures."""
    progress = run.progress
    options = run.options(PlanOptions)
    require_points_or_pairs(
        start=run.given("START_POINT"),
        end=run.given("END_POINT"),
        via=run.given("VIA_POINTS"),
        pairs=run.given("PAIRS"),
        demand=run.given("DEMAND_FIELD"),
    )
    id_fields: list[QgsField] = []
    if run.given("PAIRS"):
        trip_options = run.options(TripOptions)
        pairs, id_fields = read_pairs(run, progress.part(0, 0))
        requests = shipment_requests(pairs, options.shipments, progress)
        hazard = read_hazard(run)
        planner = planner_of(run, progress.part(0, 0.09))
        trips = trip_demands(requests, planner, trip_options, progress.part(0.09, 0.1))
    else:
        request = read_trip(run)
        hazard = read_hazard(run)
        trip = request.on(planner_of(run, progress.part(0, 0.09)), progress.part(0.09, 0.1))
        trips = [TripDemand(trip.corridor, options.shipments)]
    plan = plan_shipments(trips, hazard, options, progress.part(0.1, 0.9))
    _write_routes(run, plan, id_fields)
    if run.outputs.wanted("EXPOSURE"):
        with run.outputs.file("EXPOSURE") as path:
            write_raster(plan.exposure, path, progress.part(0.9, 0.95))
    run.outputs.report(
        lambda: plan_report(plan, network_cost(run), about_run(run), progress.part(0.95, 1))
    )
    return plan.summary()


def _write_routes(run: Run, plan: ShipmentPlan, id_fields: list[QgsField]) -> None:
    """Write OUTPUT. With a table of pairs, each route begins with its trip, origin and dest."""
    columns = with_minutes(plan.columns(), plan.trips[0].routes.routes.strategy)
    fields = typed_fields(column_types(columns))
    if id_fields:
        fields = [new_field("trip", int), *id_fields, *fields]
        columns = {**plan.trip_columns(), **columns}
    output = run.outputs.sink("OUTPUT", fields, WkbType.LineString, run.crs)
    for line, *values in zip(plan.lines, *columns.values()):
        output.add(values, line)
