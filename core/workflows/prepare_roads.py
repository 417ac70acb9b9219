"""The job "Prepare roads": show how roads were understood, as layers that can be edited."""

from __future__ import annotations

from ..messages import named
from ..network.build import join_roads
from ..network.drawn import drawn_roads
from ..network.prepared_layer import Prepared, prepared_layer
from ..options.network import NetworkOptions
from ..progress import Progress
from ..sources import Barriers, Roads

__all__ = ["prepare_roads"]


def prepare_roads(
    roads: Roads, options: NetworkOptions, barriers: Barriers | None, progress: Progress
) -> Prepared:
    """Join the roads and apply the barriers, as for routing, and list the result.

    Args:
        roads: The lines, with their attributes and turn rules.
        options: The vehicle, the cost, and how lines are joined.
        barriers: Shapes that close the roads which they touch, if any.
        progress: Takes the progress and the messages for the log.

    Returns:
        The roads, cut where a barrier or a level begins, and their turn rules.
    """
    if options.avoid:
        progress.warn(
            f"{named.AVOID} is not kept in the prepared roads, which only mark each road's class "
            f"and kinds. Choose {named.AVOID} again when you find routes on them."
        )
    topology = join_roads(roads, options, progress.part(0, 0.4))
    drawn = drawn_roads(topology, roads, options, barriers, progress.part(0.4, 0.6))
    return prepared_layer(drawn, roads, options.vehicle, progress)
