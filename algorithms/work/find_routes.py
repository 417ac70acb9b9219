"""Runs `findroutes`: finds the routes between two points that differ most."""

from __future__ import annotations

from functools import cache
from typing import Any

from ...core.backup.closable import TripGraphs
from ...core.backup.sections import Sections, sections_of
from ...core.workflows.find_routes import find_routes
from ..outputs.report import write_found_report
from ..outputs.routes import write_routes, write_table
from ..outputs.sections import write_sections
from ..parameters.run import Run
from ..parameters.search import read_find_options
from ..parameters.trip import read_trip
from ..planning import planner_of

__all__ = ["work"]


def work(run: Run) -> dict[str, Any]:
    """Find the routes, write them, and return the figures of the set."""
    progress = run.progress
    options = read_find_options(run)
    request = read_trip(run)
    planner = planner_of(run, progress.part(0, 0.3))
    found = find_routes(
        planner, request.start, request.end, options, progress.part(0.3, 0.9), via=request.via
    )
    write_routes(run, found.routes)
    if options.steps:
        write_table(run, "ROUTE_FEATURES", found.steps())
    values = found.summary()

    @cache
    def sections() -> Sections:
        graphs = TripGraphs(planner, found.corridor)
        return sections_of(graphs, found.arcs, progress.part(0.9, 0.9))

    if run.outputs.wanted("SECTIONS"):
        write_sections(run, sections())
        values.update(sections().summary())
    write_found_report(run, found, options.search, sections, progress.part(0.9, 1))
    return values
