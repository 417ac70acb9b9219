"""Runs `penaltyroutes`: generates routes by the iterative penalty method."""

from __future__ import annotations

from typing import Any

from ...core.options.generators import CandidateCount, PenaltyOptions
from ...core.workflows.penalty_routes import by_penalty
from ..outputs.routes import write_candidates
from ..parameters.penalty import read_penalty_factors
from ..parameters.run import Run
from ..parameters.trip import read_trip
from ..planning import planner_of

__all__ = ["work"]


def work(run: Run) -> dict[str, Any]:
    """Generate the routes, write them, and return their counts."""
    progress = run.progress
    count = run.options(CandidateCount).candidates
    options = run.options(PenaltyOptions)
    request = read_trip(run)
    factors = read_penalty_factors(run, progress.part(0, 0.05))
    trip = request.on(planner_of(run, progress.part(0.05, 0.36)), progress.part(0.36, 0.4))
    generated = by_penalty(trip.corridor, count, options, factors, progress.part(0.4, 0.9))
    return write_candidates(run, trip.corridor, generated, progress.part(0.9, 1))
