"""Runs `gatewayroutes`: finds the cheapest route through each gateway."""

from __future__ import annotations

from typing import Any

from ...core.options.gateways import GatewayOptions
from ...core.workflows.gateway_routes import by_gateways
from ..outputs.routes import write_candidates
from ..parameters.gateways import read_gateways
from ..parameters.run import Run
from ..parameters.trip import read_trip
from ..planning import planner_of

__all__ = ["work"]


def work(run: Run) -> dict[str, Any]:
    """Generate the routes, write them, and return their counts."""
    progress = run.progress
    options = run.options(GatewayOptions)
    gateways = read_gateways(run, progress.part(0, 0))
    request = read_trip(run)
    planner = planner_of(run, progress.part(0, 0.45))
    trip = request.on(planner, progress.part(0.45, 0.5))
    generated = by_gateways(planner.network, trip, options, gateways, progress.part(0.5, 0.9))
    return write_candidates(run, trip.corridor, generated, progress.part(0.9, 1))
