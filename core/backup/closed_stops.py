"""Tell which points have their own road closed by a barrier, such as a house in a flood.

Snapping moves such a point to the nearest open road, which may be far away and nearer to the other
end. Its trip would then seem possible, or even cheaper than before.

A *barrier* is a shape, given by the user, that closes the roads that it touches. A *snap* is a
point's place on an open road.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Bools
from ..corridor import Snap
from ..corridor.snap import TRIP_END, no_stopping
from ..geometry.proximity import TOUCHING
from ..network import Network
from ..progress import Progress

__all__ = ["on_closed_road"]


def on_closed_road(network: Network, snaps: Sequence[Snap], progress: Progress) -> Bools:
    """Find the points whose road is closed by a barrier.

    A point's road is the one that it would be put on if there were no barriers. So a closed road
    that the vehicle could not use anyway, such as a footpath, does not count. Nor does a tunnel
    under it.

    Args:
        network: The roads, with their barriers.
        snaps: (n,) The points, each with its place on the nearest open road.
        progress: Checked for cancellation.

    Returns:
        (n,) Whether a barrier closes each point's road.
    """
    is_closed = np.zeros(len(snaps), dtype=bool)
    moved = np.flatnonzero([snap.past_closed_road for snap in snaps])
    if network.barred is not None and len(moved):
        points = np.array([snaps[row].point for row in moved])
        to_open = np.array([snaps[row].distance for row in moved])
        nearer = network.finder.within(points, to_open - TOUCHING, progress)
        can_stop = no_stopping(network, nearer.segment) == 0
        can_stop |= nearer.distance <= TRIP_END.right_on
        is_closed[moved[nearer.point[network.barred[nearer.segment] & can_stop]]] = True
    return is_closed
