"""The options of the jobs for hazardous materials: safest routes, and shipments.

The *peak exposure* is the most shipments that pass one inhabited place which they could avoid. A
route's *zone* is all the ground within the buffer distance of it.
"""

from __future__ import annotations

from dataclasses import dataclass

from .. import limits
from ..limits import Limit
from .record import Options, option, tr

__all__ = ["SHIPMENTS", "PlanOptions", "SafestOptions", "ShipmentOptions", "SpreadOptions"]

SHIPMENTS = Limit("shipments ({named.SHIPMENTS})", 100_000, "Plan for a shorter period.")


@dataclass(frozen=True)
class SafestOptions(Options):
    """How many routes are wanted between the cheapest and the safest."""

    routes: int = option(
        5,
        tr("Largest number of routes"),
        tr(
            "The routes range from the cheapest to the safest. You get fewer if the roads offer "
            "fewer. With 1, you get only the safest."
        ),
        least=1,
        limit=limits.ROUTES,
    )


@dataclass(frozen=True)
class ShipmentOptions(Options):
    """The number of shipments, and which places are left out of the peak exposure."""

    shipments: int = option(
        100,
        tr("Number of shipments"),
        tr("The number of shipments to divide among the routes of each trip."),
        least=1,
        limit=SHIPMENTS,
    )
    end_radius: float | None = option(
        None,
        tr("Ignore places this near the start or end (metres)"),
        tr(
            "All routes come together at the start and the end, so the places there are left out "
            "of the peak exposure. They still count in the total. If this is not set, the "
            "distance is at most 4 zone widths. Set it to 0 to include all places."
        ),
    )


@dataclass(frozen=True)
class SpreadOptions(ShipmentOptions):
    """Whether the trips of a route layer are split one by one, or together."""

    joint: bool = option(
        False,
        tr("One peak for all trips"),
        tr(
            "If the layer holds several trips, their shipments are added up where they meet, and "
            "split together. If this is off, each trip is split on its own."
        ),
        added=True,
    )


@dataclass(frozen=True)
class PlanOptions(ShipmentOptions):
    """The limits of a plan: its number of routes, and any peak exposure that is low enough."""

    routes: int = option(
        10,
        tr("Largest number of routes"),
        tr("Each trip uses at most this many routes. More routes can lower the peak exposure."),
        least=1,
        limit=limits.ROUTES,
    )
    max_share: float | None = option(
        None,
        tr("Most shipments that may pass one place (%)"),
        tr(
            "A percentage of the shipments of all trips together. The plan has the lowest total "
            "risk found that keeps to this limit. If this is not set, the plan has the lowest peak "
            "exposure that was found."
        ),
        above=True,
        most=100,
    )
