"""Runs `disjointroutes`: finds the cheapest routes in total that share no road, or no junction."""

from __future__ import annotations

from typing import Any

from ...core.options.backup import DisjointOptions
from ...core.report.backup import disjoint_report
from ...core.workflows.disjoint_routes import disjoint_routes
from ..outputs.provenance import about_run
from ..outputs.report import network_cost
from ..outputs.routes import write_routes
from ..outputs.sections import write_sections
from ..parameters.run import Run
from ..parameters.trip import read_trip
from ..planning import planner_of

__all__ = ["work"]


def work(run: Run) -> dict[str, Any]:
    """Find the routes, write them with their sections, and return the figures of the set."""
    progress = run.progress
    options = run.options(DisjointOptions)
    request = read_trip(run)
    planner = planner_of(run, progress.part(0, 0.4))
    ends = request.start, request.end
    found = disjoint_routes(planner, ends, request.options, options, progress.part(0.4, 0.9))
    write_routes(run, found.routes, found.columns())
    write_sections(run, found.sections)
    run.outputs.report(
        lambda: disjoint_report(found, network_cost(run), about_run(run), progress.part(0.9, 1))
    )
    return found.summary()
