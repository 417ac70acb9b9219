"""Runs `selectminimax`: selects among given routes by the minimax method."""

from __future__ import annotations

from functools import partial
from typing import Any

from ...core.options.given_routes import MinimaxOptions
from ...core.workflows.select_minimax import select_given_minimax
from ..outputs.given import write_picked
from ..parameters.route_layer import read_route_layer
from ..parameters.run import Run
from ..parameters.similarity import read_similarity

__all__ = ["work"]


def work(run: Run) -> dict[str, Any]:
    """Select the routes of each trip, write them, and return the figures over all trips."""
    similarity = read_similarity(run)
    options = run.options(MinimaxOptions)
    layer = read_route_layer(run, run.progress.part(0, 0.1))
    select = partial(select_given_minimax, similarity=similarity, options=options)
    trips = layer.each_trip(select, run.progress.part(0.1, 0.95))
    return write_picked(run, layer, trips, similarity)
