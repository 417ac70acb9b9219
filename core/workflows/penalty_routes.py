"""The job "Iterative penalty routes", by the method in Akgün, Erkut and Batta (2000).

The method finds the cheapest route, raises the cost of its roads, and searches again.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Ints
from ..corridor import Corridor
from ..corridor.geometry import link_means
from ..generators.generated import Generated, no_more_routes
from ..generators.k_shortest import k_shortest_routes
from ..generators.penalty import PenaltyResult, penalty_routes
from ..messages import counted, named
from ..options.generators import PenaltyOptions
from ..progress import Progress

__all__ = ["by_penalty"]


def by_penalty(
    corridor: Corridor,
    count: int,
    options: PenaltyOptions,
    factors: Callable[[Ints], Floats] | None,
    progress: Progress,
) -> Generated:
    """Generate distinct routes by the iterative penalty method, and explain any shortfall.

    Args:
        corridor: The part of the network that a route within the detour limit can use.
        count: The number of routes wanted.
        options: The size of the penalty, and what it is applied to.
        factors: Gives the factor (n,) on the penalty of each of some road feature ids (n,). `None`
            penalises all roads alike.
        progress: Takes the progress and the messages for the log.

    Returns:
        Up to `count` routes, cheapest first, with the fields `found_as` and `repeats`, and the
            numbers of rejected searches.
    """
    scale = link_means(corridor, factors) if factors else None
    result = penalty_routes(corridor, count, options, link_scale=scale, progress=progress)
    progress.info(
        f"Rejected: {counted(result.rejected, 'repeat')}, and "
        f"{counted(result.too_long, 'route')} over {named.MAX_DETOUR}."
    )
    if len(result.routes) < count:
        progress.warn(_penalty_shortfall(corridor, result, count, progress.part(1, 1)))
    order = np.argsort([corridor.cost_of(route) for route in result.routes], kind="stable")
    return Generated(
        [result.routes[index] for index in order],
        {"found_as": order + 1, "repeats": np.array(result.repeats)[order]},
        {"REPEATS": result.rejected, "TOO_LONG": result.too_long},
    )


def _penalty_shortfall(
    corridor: Corridor, result: PenaltyResult, asked: int, progress: Progress
) -> str:
    """Return why fewer routes came than were asked for."""
    found = len(result.routes)
    if len(k_shortest_routes(corridor, found + 1, progress=progress)) == found:
        return no_more_routes(corridor, found, asked)
    if result.too_long:
        why, remedy = (
            f"repeated routes or exceeded {named.MAX_DETOUR}",
            f"a smaller {named.PENALTY}, a higher {named.MAX_DETOUR}",
        )
    else:
        why, remedy = "repeated routes", f"another {named.PENALTY}"
    tool = named.either(qgis="'K shortest routes'", python="k_shortest_routes")
    return (
        f"Found {counted(found, 'route')} of the {asked:,} asked for: further searches {why}. "
        f"More routes exist. Try {remedy}, or {tool}."
    )
