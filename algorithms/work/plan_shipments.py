"""Runs `planshipments`: finds routes, and the number of shipments on each."""

from __future__ import annotations

from typing import Any

from ...core.options.hazmat import PlanOptions
from ...core.report.risk import plan_report
from ...core.workflows.plan_shipments import plan_shipments
from ..layers.exposure_raster import write_exposure
from ..outputs.provenance import about_run
from ..outputs.report import network_cost
from ..outputs.routes import write_routes
from ..parameters.hazard import read_hazard
from ..parameters.run import Run
from ..parameters.trip import read_trip
from ..planning import planner_of

__all__ = ["work"]


def work(run: Run) -> dict[str, Any]:
    """Make the plan, write its routes and exposure, and return its figures."""
    progress = run.progress
    options = run.options(PlanOptions)
    request = read_trip(run)
    hazard = read_hazard(run)
    trip = request.on(planner_of(run, progress.part(0, 0.09)), progress.part(0.09, 0.1))
    plan = plan_shipments(trip.corridor, hazard, options, progress.part(0.1, 0.9))
    write_routes(run, plan.routes.routes, plan.columns())
    if run.outputs.wanted("EXPOSURE"):
        with run.outputs.file("EXPOSURE") as path:
            write_exposure(plan.exposure, path, progress.part(0.9, 0.95))
    run.outputs.report(
        lambda: plan_report(plan, network_cost(run), about_run(run), progress.part(0.95, 1))
    )
    return plan.values
