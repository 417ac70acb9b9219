"""The options of the jobs for hazardous materials: safest routes, and shipments."""

from __future__ import annotations

from dataclasses import dataclass

from .. import limits
from ..limits import Limit
from .record import Options, option, tr

__all__ = ["PlanOptions", "SafestOptions", "ShipmentOptions"]


@dataclass(frozen=True)
class SafestOptions(Options):
    """How much of the trade-off is wanted."""

    routes: int = option(
        5,
        tr("Most routes"),
        tr("From the cheapest to the safest, where the roads offer so many. 1 gives the safest."),
        least=1,
        limit=limits.ROUTES,
    )


@dataclass(frozen=True)
class ShipmentOptions(Options):
    """How many shipments there are, and which places have a say in their split."""

    shipments: int = option(
        100,
        tr("Number of shipments"),
        tr("For each trip."),
        least=1,
        limit=Limit("shipments ({named.SHIPMENTS})", 100_000, "Plan for a shorter period."),
    )
    end_radius: float | None = option(
        None,
        tr("Ignore places this near the start or end (metres)"),
        tr(
            "Routes crowd together at their ends, so the places there would decide the "
            "split. They still count in the total. If this is not set, only places that "
            "several routes pass are ignored, within up to 4 zone widths. 0 ignores none."
        ),
    )


@dataclass(frozen=True)
class PlanOptions(ShipmentOptions):
    """What a plan may use, and must keep to."""

    routes: int = option(
        10,
        tr("Most routes"),
        tr("More routes can lower the peak a little further."),
        least=1,
        limit=limits.ROUTES,
    )
    max_share: float | None = option(
        None,
        tr("Most shipments that a place may see (%)"),
        tr(
            "The total is made as low as this allows. If it is not set, the peak is made the "
            "lowest."
        ),
        above=True,
        most=100,
    )
