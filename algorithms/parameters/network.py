"""The road layer, its barriers, and how to read them."""

from __future__ import annotations

from ...core.options.network import BarrierOptions
from ...core.progress import Progress
from ...core.sources import Barriers, NetworkOptions, Roads, TurnTable, read_roads
from ...texts import tr
from ..layers.compat import ANY_GEOMETRY, LINES, TABLE
from ..layers.project import roads_among_results
from ..layers.reading import read_columns
from .kinds import Parameter, advanced, declared, source
from .run import Run

__all__ = ["network_parameters", "read_network_inputs"]


_TOPICS = (
    "INPUT VEHICLE STRATEGY",
    "VEHICLE_HEIGHT VEHICLE_WEIGHT TUNNEL_CODE",
    "BARRIERS BARRIER_TOLERANCE TURNS ROAD_ID_FIELD NAME_FIELD",
    "DIRECTION_FIELD VALUE_FORWARD VALUE_BACKWARD VALUE_BOTH VALUE_CLOSED DEFAULT_DIRECTION",
    "SPEED_FIELD REVERSE_SPEED_FIELD SPEED_UNIT DEFAULT_SPEED COST_FIELD REVERSE_COST_FIELD",
    "TOLERANCE JOIN_CROSSINGS LEVEL_FIELD END_LEVEL_FIELD",
)


def network_parameters() -> list[Parameter]:
    """Return the parameters that turn a line layer into a network, topic by topic."""
    parameters = [
        source(
            "INPUT",
            tr("Road layer"),
            tr(
                "Any line layer, or an .osm or .osm.pbf file. Lines join wherever they share a "
                "vertex."
            ),
            LINES,
        ),
        *declared(NetworkOptions),
        *advanced(
            source(
                "BARRIERS",
                tr("Barriers"),
                tr("Points, lines or polygons. The stretches of road that they touch are closed."),
                ANY_GEOMETRY,
                optional=True,
            ),
            source(
                "TURNS",
                tr("Turn rules"),
                tr(
                    "A table of from_road, to_road, and a rule (no_… or only_…) or a cost. "
                    "via_x and via_y can give the junction."
                ),
                TABLE,
                optional=True,
            ),
        ),
        *declared(BarrierOptions),
    ]
    if roads := roads_among_results():
        parameters[0].setGuiDefaultValueOverride(roads)
    place = {name: at for at, name in enumerate(" ".join(_TOPICS).split())}
    return sorted(parameters, key=lambda it: place.get(it.name(), len(place)))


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
