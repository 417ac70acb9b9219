"""Runs `kshortestroutes`: lists the cheapest loopless routes."""

from __future__ import annotations

from typing import Any

from ...core.options.generators import CandidateCount
from ...core.workflows.k_shortest_routes import by_k_shortest
from ..outputs.routes import write_candidates
from ..parameters.run import Run
from ..parameters.trip import read_trip
from ..planning import planner_of

__all__ = ["work"]


def work(run: Run) -> dict[str, Any]:
    """List the routes, write them, and return their number and mean cost."""
    progress = run.progress
    count = run.options(CandidateCount).candidates
    request = read_trip(run)
    trip = request.on(planner_of(run, progress.part(0, 0.45)), progress.part(0.45, 0.5))
    generated = by_k_shortest(trip.corridor, count, progress.part(0.5, 0.7))
    return write_candidates(run, trip.corridor, generated, progress.part(0.7, 1))
