"""Turn a table of pairs into the trips of one joint plan of shipments.

A plan that left out a trip would understate the peak exposure. So here, unlike in the other jobs
for pairs, a row that cannot be used stops the run.

A *pair* is one origin with one destination, and its *demand* is its number of trips. Here those are
shipments of hazardous goods. The *peak exposure* is the most shipments, of all rows together, that
pass one inhabited place. A *corridor* is the search graph of one trip: the roads that a route
within the detour limit can use.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..corridor import Planner
from ..errors import InputError
from ..hazmat.plan import TripDemand
from ..limits import Limit
from ..messages import named
from ..options.hazmat import SHIPMENTS
from ..options.trip import TripOptions
from ..progress import Progress
from ..routes.groups import GroupLog
from ..routes.lines import some_of
from .demand import PAIR_TABLE
from .pairing import Pairs

__all__ = ["JOINT_TRIPS", "TripRow", "require_points_or_pairs", "shipment_requests", "trip_demands"]

JOINT_TRIPS = Limit(
    "trips to plan together",
    100,
    "Plan the trips of each region on their own, or merge small ones.",
)


@dataclass(frozen=True)
class TripRow:
    """One checked row of the table.

    Attributes:
        number: Its row, from 1.
        ends: The ids of its origin and its destination.
        start: Its origin, in the CRS of the roads.
        end: Its destination.
        shipments: At least 1.
    """

    number: int
    ends: tuple[object, object]
    start: tuple[float, float]
    end: tuple[float, float]
    shipments: int


def require_points_or_pairs(
    *, start: bool, end: bool, via: bool, pairs: bool, demand: bool
) -> None:
    """Raise `InputError` unless what is given names either one trip or a table of trips."""
    points = named.either(qgis=f"{named.START_POINT} and {named.END_POINT}", python="start and end")
    if pairs and (start or end):
        raise InputError(f"Give {points}, or {named.PAIRS}, but not both.")
    if not pairs and not (start and end):
        raise InputError(f"Give {points}, or a table of {named.PAIRS}.")
    if pairs and via:
        raise InputError(
            f"{named.VIA_POINTS} belong to one trip. Leave them out with {named.PAIRS}."
        )
    if demand and not pairs:
        raise InputError(
            f"{named.DEMAND_FIELD} is a field of {named.PAIRS}. For one trip, set "
            f"{named.SHIPMENTS}."
        )


def shipment_requests(pairs: Pairs, shipments: int, progress: Progress) -> list[TripRow]:
    """Check the rows of a table of pairs with coordinates. This needs no roads.

    Args:
        pairs: The table's pairs.
        shipments: Those of each trip, if the table has no demand.
        progress: Hears of rows without shipments, which are left out.

    Returns:
        The rows that have shipments, in the table's order.

    Raises:
        InputError: A row has no usable points or demand, or no row has a shipment.
    """
    requests = sorted(pairs.requests(slice(None)), key=lambda request: request.origin)
    if pairs.demand is None:
        requests = [replace(request, demand=shipments) for request in requests]
    for request in requests:
        if request.fault:
            raise InputError(f"Trip {request.origin + 1} cannot be planned. {request.fault}")
        SHIPMENTS.check(request.demand)
        if request.demand % 1:
            raise InputError(
                f"Row {request.origin + 1} of {PAIR_TABLE.lower()} has {request.demand:g} "
                f"shipments. Give whole numbers in {named.DEMAND_FIELD}."
            )
    wanted = [request for request in requests if request.demand]
    if not wanted:
        raise InputError(f"{PAIR_TABLE} has no shipments. Check {named.DEMAND_FIELD}.")
    if idle := [request.origin + 1 for request in requests if not request.demand]:
        progress.info(f"Rows without shipments are left out: {some_of(idle)}.")
    JOINT_TRIPS.check(len(wanted))
    return [
        TripRow(
            request.origin + 1,
            (pairs.origins.id_of(request.origin), pairs.destinations.id_of(request.dest)),
            request.start,
            request.end,
            int(request.demand),
        )
        for request in wanted
    ]


def trip_demands(
    requests: list[TripRow], planner: Planner, options: TripOptions, progress: Progress
) -> list[TripDemand]:
    """Put the trips on the roads.

    Args:
        requests: The rows that `shipment_requests` returned.
        planner: Finds trips on the network.
        options: The detour limit, and how far a point may lie from a road.
        progress: Hears where each point was put.

    Returns:
        The corridor and the shipments of each trip.

    Raises:
        InputError: A trip has no route. The message names it.
    """
    groups = {f"Trip {request.number}": np.array([row]) for row, request in enumerate(requests)}
    trips = []
    with GroupLog(progress) as log:
        for (row,), step in log.each(groups):
            request = requests[row]
            corridor = planner.trip(request.start, request.end, options, step).corridor
            trips.append(TripDemand(corridor, request.shipments, request.number, request.ends))
    return trips
