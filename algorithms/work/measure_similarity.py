"""Runs `measuresimilarity`: compares every two given routes of a trip."""

from __future__ import annotations

from functools import partial
from typing import Any

from ...core.workflows.measure_similarity import measure_given
from ..outputs.given import write_picked
from ..parameters.route_layer import read_route_layer
from ..parameters.run import Run
from ..parameters.similarity import read_similarity

__all__ = ["work"]


def work(run: Run) -> dict[str, Any]:
    """Measure the routes, write them, and return the figures over all trips."""
    similarity = read_similarity(run)
    layer = read_route_layer(run, run.progress.part(0, 0.1))
    measure = partial(measure_given, similarity=similarity, all_pairs=run.outputs.wanted("MATRIX"))
    trips = layer.each_trip(measure, run.progress.part(0.1, 0.95))
    return write_picked(run, layer, trips, similarity, in_input_order=True)
