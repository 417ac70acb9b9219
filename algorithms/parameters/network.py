"""The road layer, its barriers, and how to read them."""

from __future__ import annotations

from ...core.options.network import BarrierOptions, NetworkOptions
from ...core.progress import Progress
from ...core.sources import Barriers, Roads, TurnTable, read_roads
from ..layers.reading import read_columns
from .run import Run

__all__ = ["read_network_inputs"]


def read_network_inputs(
    run: Run, progress: Progress
) -> tuple[Roads, NetworkOptions, Barriers | None]:
    """Read all that a network is built from. The roads come last, since they take longest.

    Args:
        run: The run of an algorithm that has the network parameters.
        progress: Takes the log and warnings, and can cancel.

    Returns:
        The first three arguments of `build_network`.

    Raises:
        InputError: A layer or a setting cannot be used.
    """
    options = run.options(NetworkOptions)
    barriers = None
    if run.given("BARRIERS"):
        table = run.table("BARRIERS", [], "The barrier layer")
        barriers = Barriers(table.crs, table.geometries, run.options(BarrierOptions).reach)
    turns = None
    if run.given("TURNS"):
        rules = run.source("TURNS")
        fields = TurnTable.needed(rules.fields().names())
        _, columns = read_columns(rules, fields, progress.part(0, 0))
        turns = TurnTable(columns)
    roads, options = read_roads(run.roads, options, turns, progress)
    return roads, options, barriers
