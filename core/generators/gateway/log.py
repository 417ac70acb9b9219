"""What the gateway method tells the user: how many routes it found, and which points gave none.

A *gateway* is a place that a route must pass. The method finds the cheapest route through each.
"""

from __future__ import annotations

import numpy as np

from ...corridor import Corridor
from ...errors import NoRouteError
from ...messages import counted, named
from ...options.gateways import GatewayOptions
from ...progress import Progress
from .points import GatewayPoints
from .routes import GatewayCounts, GatewayResult

__all__ = ["log_counts", "report_unused_gateways"]


def report_unused_gateways(
    corridor: Corridor,
    result: GatewayResult,
    points: GatewayPoints,
    repair: bool,
    progress: Progress,
) -> None:
    """Warn of the user's gateways that gave no route.

    Args:
        corridor: The trip's roads. It says whether there is a detour limit.
        result: The routes, and the gateways that are out of reach or give a loop.
        points: The user's gateways, with their names.
        repair: Whether routes with loops were repaired.
        progress: Takes the warnings.

    Raises:
        NoRouteError: No gateway gave a route.
    """
    losses = []
    if len(result.outside):
        within = f", or beyond {named.MAX_DETOUR}" if np.isfinite(corridor.limit) else ""
        losses.append(
            "No route passes the gateways on a road that is a dead end or cut off"
            f"{within}: {points.named(result.outside)}. Move them to a through road"
            f"{', or raise {named.MAX_DETOUR}' if within else ''}."
        )
    if len(result.looping):
        remedy = "The repair found no other." if repair else f"Try {named.REPAIR_LOOPS}."
        losses.append(
            "The cheapest way through some gateways has a loop, and is left out: "
            f"{points.named(result.looping)}. {remedy}"
        )
    if not result.routes:
        raise NoRouteError(" ".join(["No gateway gives a route.", *losses]))
    for loss in losses:
        progress.warn(loss)


def log_counts(
    counts: GatewayCounts, options: GatewayOptions, progress: Progress, *, given: bool
) -> None:
    """Log the counts of the paper's Table 2, and say if they differ from the number asked for.

    Args:
        counts: The numbers of all, loopless, distinct and efficient routes.
        options: How many routes were asked for, and which.
        progress: Takes the messages.
        given: Whether the gateways are the user's. Leaving out their routes is then a warning.
    """
    asked = options.candidates
    efficient_only = options.efficient_only
    repair = options.repair_loops
    repairs = f" Repaired: {counts.repaired:,} of {counts.tried:,} tried." if repair else ""
    progress.info(
        f"Gateway routes: {counts.gateways:,}. Loopless: {counts.loopless:,}.{repairs} "
        f"Distinct: {counts.distinct:,}. Efficient: {counts.efficient:,}."
    )
    kind = "efficient" if efficient_only else "distinct loopless"
    available = counts.efficient if efficient_only else counts.distinct
    if available < asked:
        progress.warn(
            f"Found {counted(available, 'route')} of the {asked:,} asked for: the gateways give "
            f"no other {kind} route."
        )
    elif available > asked:
        tell = progress.warn if given else progress.info
        tell(
            f"Kept {asked:,} of the {available:,} {kind} routes. Raise {named.CANDIDATES} for the "
            "rest."
        )
