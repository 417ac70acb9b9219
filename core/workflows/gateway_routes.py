"""The job "Gateway routes": the cheapest route through each of many places, called gateways.

This is the gateway shortest path method of Lombard and Church (1993).

A route is *efficient* if no other both costs less and encloses more area with the cheapest route.
To *repair* a route with a loop is to look for one through the same gateway that has none.
"""

from __future__ import annotations

from ..corridor import Trip
from ..generators.gateway import gateway_routes
from ..generators.gateway.log import log_counts, report_unused_gateways
from ..generators.gateway.points import GatewayPoints
from ..generators.generated import Generated
from ..network import Network
from ..options.gateways import GatewayOptions
from ..progress import Progress

__all__ = ["by_gateways"]


def by_gateways(
    network: Network,
    trip: Trip,
    options: GatewayOptions,
    points: GatewayPoints | None,
    progress: Progress,
) -> Generated:
    """Generate the distinct loopless routes through gateways, and log how many there are.

    Args:
        network: The roads, on which `points` are placed.
        trip: The stops, and the corridor of roads within the detour limit.
        options: How many routes are wanted, and which.
        points: The user's gateways. With `None`, every junction and road is a gateway.
        progress: Takes the progress and the messages for the log.

    Returns:
        The routes, cheapest first, with the fields `area_km2` and `efficient`, and the counts.
            Repairs add the field `repaired`, and `points` add `gateway`.

    Raises:
        NoRouteError: None of the `points` gives a route.
    """
    repair = options.repair_loops
    result = gateway_routes(
        trip.corridor,
        options.candidates,
        efficient_only=options.efficient_only,
        repair=repair,
        gateways=points.snapped(network, trip.options, progress.part(0, 0)) if points else None,
        progress=progress,
    )
    columns = {"area_km2": result.area_km2, "efficient": result.efficient.astype(int)}
    if repair:
        columns["repaired"] = result.repaired.astype(int)
    if points:
        report_unused_gateways(trip.corridor, result, points, repair, progress)
        columns["gateway"] = points.ids[result.gateway]
    counts = result.counts
    log_counts(counts, options, progress, given=points is not None)
    values = {
        "GATEWAY_ROUTES": counts.gateways,
        "LOOPLESS_ROUTES": counts.loopless,
        "REPAIRED_ROUTES": counts.repaired,
        "DISTINCT_ROUTES": counts.distinct,
        "EFFICIENT_ROUTES": counts.efficient,
    }
    return Generated(result.routes, columns, values)
