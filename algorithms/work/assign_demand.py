"""Runs `assigndemand`: solves the flows, and writes the routes, the loads and the failures."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsField

from ...core.assignment.capacities import RoadCapacities
from ...core.assignment.results import ROUTE_COLUMNS
from ...core.errors import NoRouteError
from ...core.options.assignment import AssignOptions, CapacityOptions
from ...core.pairs.pairing import Pairs
from ...core.progress import Progress
from ...core.report.assignment import assignment_report
from ...core.routes.route_set import column_types, minutes_field, with_minutes
from ...core.workflows.assign_demand import FAILURE_COLUMNS, Assignment, assign_demand
from ..layers.compat import WkbType
from ..outputs.provenance import about_run
from ..outputs.report import network_cost
from ..outputs.routes import typed_fields
from ..parameters.pairs import read_pairs
from ..parameters.run import Run
from ..planning import planner_of

__all__ = ["work"]


def work(run: Run) -> dict[str, Any]:
    """Assign the demand, write the outputs, and return the totals."""
    progress = run.progress
    options = run.options(AssignOptions, block_through=run.flag("BLOCK_THROUGH"))
    pairs, id_fields = read_pairs(run, progress.part(0, 0))
    network = planner_of(run, progress.part(0, 0.05)).network
    capacities = RoadCapacities.read(run.roads, run.options(CapacityOptions), progress.part(0, 0))
    result = assign_demand(network, capacities, pairs, options, progress.part(0.05, 0.75))
    has_no_route = len(result.trip_rows) == 0 and len(result.failures) == len(pairs)
    if has_no_route and not run.outputs.wanted("FAILED"):  # which tells the reasons
        raise NoRouteError(f"No pair could be routed. {result.failures[0][2]}")

    _write_routes(run, result, pairs, id_fields, progress.part(0.75, 0.95))
    if run.outputs.wanted("LOADS"):
        columns, lines = result.flows.roads
        fields = typed_fields(column_types(columns))
        loads = run.outputs.sink("LOADS", fields, WkbType.LineString, run.crs)
        for line, *values in zip(lines, *(column.tolist() for column in columns.values())):
            loads.add(values, line)
    if run.outputs.wanted("FAILED"):
        failed = run.outputs.sink("FAILED", [*id_fields, *typed_fields(FAILURE_COLUMNS)])
        for origin, dest, *figures in result.failures:
            failed.add([pairs.origins.id_of(origin), pairs.destinations.id_of(dest), *figures])
    run.outputs.report(
        lambda: assignment_report(result, network_cost(run), about_run(run), progress.part(0.95, 1))
    )
    return result.values


def _write_routes(
    run: Run, result: Assignment, pairs: Pairs, id_fields: list[QgsField], progress: Progress
) -> None:
    """Write OUTPUT, a batch of trips at a time."""
    strategy = result.flows.spans.network.strategy
    types = {**ROUTE_COLUMNS, **minutes_field(strategy)}
    fields = [*id_fields, *typed_fields(types)]
    output = run.outputs.sink("OUTPUT", fields, WkbType.LineString, run.crs)
    for columns, lines in result.flows.routes():
        progress.check(output.count / result.values["FOUND"])
        rows = result.trip_rows[columns["trip"]].tolist()
        timed = with_minutes(columns, strategy)
        figures = (timed[name].tolist() for name in types)
        for line, (origin, dest), *values in zip(lines, rows, *figures):
            output.add([pairs.origins.id_of(origin), pairs.destinations.id_of(dest), *values], line)
