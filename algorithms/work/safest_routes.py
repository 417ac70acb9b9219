"""Runs `safestroutes`: finds routes from the cheapest to the safest."""

from __future__ import annotations

from typing import Any

from ...core.hazmat.current import match_current_routes
from ...core.hazmat.risky_routes import require_people
from ...core.options.hazmat import SafestOptions
from ...core.report.risk import safest_report
from ...core.workflows.safest_routes import safest_routes
from ..outputs.provenance import about_run
from ..outputs.report import network_cost
from ..outputs.routes import write_routes
from ..parameters.hazard import read_current_routes, read_hazard
from ..parameters.run import Run
from ..parameters.trip import read_trip
from ..planning import planner_of

__all__ = ["work"]


def work(run: Run) -> dict[str, Any]:
    """Find the routes, write them, and return the risks of the safest and the cheapest."""
    progress = run.progress
    options = run.options(SafestOptions)
    request = read_trip(run)
    require_people(given=any(map(run.given, ("POPULATION", "POPULATION_AREAS", "SITES"))))
    lines = read_current_routes(run)
    hazard = read_hazard(run)
    planner = planner_of(run, progress.part(0, 0.27))
    trip = request.on(planner, progress.part(0.27, 0.3))
    current = match_current_routes(lines, planner.network, trip, hazard, progress.part(0.3, 0.35))
    found = safest_routes(trip.corridor, hazard, options, progress.part(0.35, 0.9), current=current)
    write_routes(run, found.routes, found.columns())
    run.outputs.report(
        lambda: safest_report(found, network_cost(run), about_run(run), progress.part(0.9, 1))
    )
    return found.summary()
