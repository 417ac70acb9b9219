"""Which links a trip may drive, given where it starts and ends.

One-way rules and closures are part of the network's costs. Two further rules depend on the trip:
private and destination-only roads serve only its own stops (`network/access.py`), and it may not
pass through the zone centroids of a traffic model (`centroids.py`). Every search takes both rules
from here, as one mask over the two directions of each link.

A *link* is the road between two junctions, and a *leg* is the part of a trip between two stops. A
stop is given by its `link` and, if it lies at a junction, by that `node`.
"""

from __future__ import annotations

from ..arrays import Bools
from ..network.graph import Network
from .centroids import Centroids
from .snap import LinkPosition

__all__ = ["access_mask"]


def access_mask(
    network: Network,
    start: LinkPosition | None,
    end: LinkPosition | None,
    centroids: Centroids | None = None,
    ways_in: Bools | None = None,
    *,
    obey_restrictions: bool = True,
) -> Bools | None:
    """Return the directions of links that the access rules allow on one leg.

    Args:
        network: The roads.
        start: Where the leg starts; `None` for a shortest-path tree towards `end`.
        end: Where it ends; `None` for a tree from `start`. At least one of the two is needed.
        centroids: Places that no route may pass through.
        ways_in: (links, 2) Further restricted directions that this leg needs, if any.
        obey_restrictions: False opens all private roads, to find out whether they block a trip.

    Returns:
        (links, 2) Whether each link may be driven forward and backward, or `None` if no rule
        applies. The mask says nothing of closed directions, whose cost is infinite.
    """
    allowed = None
    areas = network.restricted_areas if obey_restrictions else None
    if areas is not None:
        for stop, arriving in ((start, False), (end, True)):
            if stop is not None:
                opened = areas.open_for(stop.link, stop.node, arriving=arriving)
                allowed = opened if allowed is None else allowed | opened
    if allowed is not None and ways_in is not None:
        allowed = allowed | ways_in
    if centroids is None:
        return allowed
    if start is None:
        passable = centroids.through if end is None else centroids.arriving(end)
    else:
        passable = centroids.leaving(start) if end is None else centroids.between(start, end)
    return passable if allowed is None else allowed & passable
