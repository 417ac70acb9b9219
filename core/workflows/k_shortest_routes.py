"""The job "K shortest routes": list the k cheapest loopless routes of a trip."""

from __future__ import annotations

from ..corridor import Corridor
from ..generators.generated import Generated, no_more_routes
from ..generators.k_shortest import k_shortest_routes
from ..progress import Progress

__all__ = ["by_k_shortest"]


def by_k_shortest(corridor: Corridor, count: int, progress: Progress) -> Generated:
    """List the cheapest loopless routes, and warn if there are fewer than asked for.

    Args:
        corridor: The part of the network that a route within the detour limit can use.
        count: The number of routes wanted.
        progress: Takes the progress and the messages for the log.

    Returns:
        Up to `count` routes, cheapest first.
    """
    routes = k_shortest_routes(corridor, count, progress=progress)
    if len(routes) < count:
        progress.warn(no_more_routes(corridor, len(routes), count))
    return Generated(routes)
