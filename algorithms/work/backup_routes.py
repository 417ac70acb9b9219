"""Runs `backuproutes`: finds the fewest routes such that one stays open in every scenario."""

from __future__ import annotations

from typing import Any

from ...core.backup.survival import SURVIVAL_COLUMNS
from ...core.corridor import Planner
from ...core.errors import InputError
from ...core.network import build_network, with_barriers
from ...core.options.backup import BackupOptions
from ...core.report.backup import backup_report
from ...core.workflows.backup_routes import backup_routes
from ...core.workflows.find_routes import cheapest_route, find_routes
from ..backup_routes import FORMER_BACKUPS, FORMER_USUAL
from ..outputs.provenance import about_run
from ..outputs.report import network_cost
from ..outputs.routes import typed_fields, write_routes
from ..outputs.sections import write_lines, write_sections
from ..parameters.network import read_network_inputs
from ..parameters.run import Run
from ..parameters.scenarios import read_scenarios
from ..parameters.search import read_find_options
from ..parameters.trip import read_trip
from ..planning import planner_of

__all__ = ["work"]


def work(run: Run) -> dict[str, Any]:
    """Find the routes, write them with each scenario's outcome, and return the figures."""
    if run.outputs.wanted(FORMER_USUAL) or run.outputs.wanted(FORMER_BACKUPS):
        return _as_former_model(run)
    progress = run.progress
    options = run.options(BackupOptions)
    request = read_trip(run)
    scenarios = read_scenarios(run, options)
    planner = planner_of(run, progress.part(0, 0.3))
    corridor = request.on(planner, progress.part(0.3, 0.35)).corridor
    found = backup_routes(planner, corridor, scenarios, options.routes, progress.part(0.35, 0.9))
    write_routes(run, found.routes, found.columns())
    write_sections(run, found.sections)
    if run.outputs.wanted("SURVIVAL"):
        table = run.outputs.sink("SURVIVAL", typed_fields(SURVIVAL_COLUMNS))
        for row in found.survival.rows():
            table.add(list(row.values()))
    run.outputs.report(
        lambda: backup_report(found, network_cost(run), about_run(run), progress.part(0.9, 1))
    )
    return found.summary()


def _as_former_model(run: Run) -> dict[str, Any]:
    """Write the cheapest route without BARRIERS, and dissimilar routes that avoid them."""
    if run.given("SCENARIOS") or run.inputs.raster_lists.get("HAZARD_RASTERS"):
        raise InputError(
            f"'{FORMER_USUAL}' and '{FORMER_BACKUPS}' take no scenarios. Use OUTPUT instead."
        )
    progress = run.progress
    options = read_find_options(run)
    request = read_trip(run)
    roads, settings, barriers = read_network_inputs(run, progress.part(0, 0.15))
    network = build_network(roads, settings, None, progress.part(0.15, 0.3))
    stops = [request.start, *request.via, request.end]
    usual = cheapest_route(Planner(network), stops, options.trip, progress.part(0.3, 0.35))
    write_lines(run, FORMER_USUAL, usual.lines, usual.columns())
    if barriers is not None:
        network = with_barriers(network, barriers, progress.part(0.35, 0.4))
    planner = Planner(network)
    backups = find_routes(
        planner, request.start, request.end, options, progress.part(0.4, 1), via=request.via
    ).routes
    write_lines(run, FORMER_BACKUPS, backups.lines, backups.columns())
    return {}
