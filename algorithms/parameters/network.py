"""The road layer, its barriers, and how to read them."""

from __future__ import annotations

from ...core.options.network import BarrierOptions, NetworkOptions
from ...core.progress import Progress
from ...core.sources import Barriers, Roads, TurnTable, read_roads
from ..layers.reading import read_columns
from .run import Run

__all__ = ["read_barriers", "read_network_inputs", "read_turn_table"]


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
    barriers = read_barriers(run)
    roads, options = read_roads(run.roads, options, read_turn_table(run, progress), progress)
    return roads, options, barriers


def read_barriers(run: Run) -> Barriers | None:
    """Read the layer BARRIERS, if it is given."""
    if not run.given("BARRIERS"):
        return None
    table = run.table("BARRIERS", [], "The barrier layer")
    return Barriers(table.crs, table.geometries, run.options(BarrierOptions).reach)


def read_turn_table(run: Run, progress: Progress) -> TurnTable | None:
    """Read the table TURNS, if it is given."""
    if not run.given("TURNS"):
        return None
    rules = run.source("TURNS")
    fields = TurnTable.needed(rules.fields().names())
    return TurnTable(read_columns(rules, fields, progress.part(0, 0))[1])
