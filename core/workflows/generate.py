"""Each generator run on its own: its routes, fields and values, and what to tell the user."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints
from ..corridor import Corridor, Route, Trip
from ..corridor.geometry import link_means
from ..errors import NoRouteError
from ..generators.gateway import GatewayCounts, GatewayResult, gateway_routes
from ..generators.gateway.points import GatewayPoints
from ..generators.k_shortest import k_shortest_routes
from ..generators.penalty import PenaltyOptions, PenaltyResult, penalty_routes
from ..messages import counted, named, no_other_route
from ..network import Network
from ..options.gateways import GatewayOptions
from ..progress import Progress

__all__ = ["GatewayOptions", "Generated", "by_gateways", "by_k_shortest", "by_penalty"]


@dataclass(frozen=True)
class Generated:
    """One or more routes, cheapest first, with the generator's own fields and output values."""

    routes: list[Route]
    columns: dict[str, NDArray[Any]] = field(default_factory=dict)  # each (routes,)
    values: dict[str, int] = field(default_factory=dict)


def by_k_shortest(corridor: Corridor, count: int, progress: Progress) -> Generated:
    """Return the cheapest routes."""
    routes = k_shortest_routes(corridor, count, progress=progress)
    if len(routes) < count:
        progress.warn(_no_more_exist(corridor, len(routes), count))
    return Generated(routes)


def by_penalty(
    corridor: Corridor,
    count: int,
    options: PenaltyOptions,
    factors: Callable[[Ints], Floats] | None,
    progress: Progress,
) -> Generated:
    """Return the penalty method's routes. `factors` scales the penalty, by feature id."""
    scale = link_means(corridor, factors) if factors else None
    made = penalty_routes(corridor, count, options, link_scale=scale, progress=progress)
    progress.info(
        f"Rejected: {counted(made.rejected, 'repeat')}, and "
        f"{counted(made.too_long, 'route')} over {named.MAX_DETOUR}."
    )
    if len(made.routes) < count:
        progress.warn(_penalty_shortfall(corridor, made, count, progress.part(1, 1)))
    order = np.argsort([corridor.cost_of(route) for route in made.routes], kind="stable")
    return Generated(
        [made.routes[index] for index in order],
        {"found_as": order + 1, "repeats": np.array(made.repeats)[order]},
        {"REPEATS": made.rejected, "TOO_LONG": made.too_long},
    )


def by_gateways(
    network: Network,
    trip: Trip,
    options: GatewayOptions,
    points: GatewayPoints | None,
    progress: Progress,
) -> Generated:
    """Return the routes through `points`, or through every junction and road."""
    repair = options.repair_loops
    made = gateway_routes(
        trip.corridor,
        options.candidates,
        efficient_only=options.efficient_only,
        repair=repair,
        gateways=points.snapped(network, trip.options, progress.part(0, 0)) if points else None,
        progress=progress,
    )
    columns = {"area_km2": made.area_km2, "efficient": made.efficient.astype(int)}
    if repair:
        columns["repaired"] = made.repaired.astype(int)
    if points:
        _tell_losses(trip.corridor, made, points, repair, progress)
        columns["gateway"] = points.ids[made.gateway]
    counts = made.counts
    _tell_counts(counts, options, progress, given=points is not None)
    values = {
        "GATEWAY_ROUTES": counts.gateways,
        "LOOPLESS_ROUTES": counts.loopless,
        "REPAIRED_ROUTES": counts.repaired,
        "DISTINCT_ROUTES": counts.distinct,
        "EFFICIENT_ROUTES": counts.efficient,
    }
    return Generated(made.routes, columns, values)


def _no_more_exist(corridor: Corridor, found: int, asked: int) -> str:
    """Return the warning for a corridor that has no routes but those found."""
    reason = no_other_route(corridor.binding_limit)
    return f"Found {counted(found, 'route')} of the {asked:,} asked for: {reason}"


def _penalty_shortfall(
    corridor: Corridor, made: PenaltyResult, asked: int, progress: Progress
) -> str:
    """Return why fewer routes came than were asked for."""
    found = len(made.routes)
    if len(k_shortest_routes(corridor, found + 1, progress=progress)) == found:
        return _no_more_exist(corridor, found, asked)
    if made.too_long:
        why, remedy = (
            f"repeated routes or broke {named.MAX_DETOUR}",
            f"a smaller {named.PENALTY}, a higher {named.MAX_DETOUR}",
        )
    else:
        why, remedy = "repeated routes", f"another {named.PENALTY}"
    tool = named.either(qgis="'K shortest routes'", python="k_shortest_routes")
    return (
        f"Found {counted(found, 'route')} of the {asked:,} asked for: further searches {why}. "
        f"More routes exist. Try {remedy}, or {tool}."
    )


def _tell_losses(
    corridor: Corridor, made: GatewayResult, points: GatewayPoints, repair: bool, progress: Progress
) -> None:
    """Name the points that gave no route, and fail if none gave one."""
    losses = []
    if len(made.outside):
        within = f", or beyond {named.MAX_DETOUR}" if np.isfinite(corridor.limit) else ""
        losses.append(
            "No route passes the gateways on a road that is a dead end or cut off"
            f"{within}: {points.named(made.outside)}. Move them to a through road"
            f"{', or raise {named.MAX_DETOUR}' if within else ''}."
        )
    if len(made.looping):
        remedy = "The repair found no other." if repair else f"Try {named.REPAIR_LOOPS}."
        losses.append(
            "The cheapest way through some gateways has a loop, and is left out: "
            f"{points.named(made.looping)}. {remedy}"
        )
    if not made.routes:
        raise NoRouteError(" ".join(["No gateway gives a route.", *losses]))
    for loss in losses:
        progress.warn(loss)


def _tell_counts(
    counts: GatewayCounts, options: GatewayOptions, progress: Progress, *, given: bool
) -> None:
    """Log the paper's Table 2, and why the routes are fewer than asked for, or not all."""
    asked, efficient_only, repair = options.candidates, options.efficient_only, options.repair_loops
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
