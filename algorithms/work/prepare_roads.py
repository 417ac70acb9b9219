"""Runs `prepareroads`: writes the roads and turn rules as they were understood."""

from __future__ import annotations

from typing import Any

import shapely

from ...core.network.prepared_layer import ROAD_COLUMNS, TURN_COLUMNS
from ...core.workflows.prepare_roads import prepare_roads
from ..layers.compat import WkbType
from ..outputs.routes import typed_fields
from ..parameters.network import read_network_inputs
from ..parameters.run import Run

__all__ = ["work"]


def work(run: Run) -> dict[str, Any]:
    """Read the roads, write them and their turn rules, and return their counts."""
    inputs = read_network_inputs(run, run.progress.part(0, 0.4))
    prepared = prepare_roads(*inputs, run.progress.part(0.4, 0.8))
    roads = run.outputs.sink("OUTPUT", typed_fields(ROAD_COLUMNS), WkbType.MultiLineString, run.crs)
    for values, line in zip(prepared.roads, prepared.lines):
        roads.add(values, line)
    if run.outputs.wanted("OUTPUT_TURNS"):
        turns = run.outputs.sink("OUTPUT_TURNS", typed_fields(TURN_COLUMNS), WkbType.Point, run.crs)
        for values in prepared.turns:
            rule = dict(zip(TURN_COLUMNS, values))
            turns.add(values, shapely.Point(rule["via_x"], rule["via_y"]))
    return prepared.summary()
