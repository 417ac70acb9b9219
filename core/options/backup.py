"""The options of the jobs about closures: backup routes, and disjoint routes.

A *scenario* is a set of closures that happen together. Routes survive it if one of them stays open.
*Disjoint* routes share no road, or no junction but their two ends.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

from .. import limits
from ..limits import Limit
from .record import Options, option, tr

__all__ = ["BackupOptions", "Disjoint", "DisjointOptions"]


@dataclass(frozen=True)
class BackupOptions(Options):
    """How the scenarios are read, and how many routes may be used to survive them."""

    scenario_field: str = option(
        "",
        tr("Scenario name field"),
        tr(
            "Closures with the same value happen together, as one scenario. If this is not set, "
            "each feature is a scenario of its own."
        ),
        layer="SCENARIOS",
    )
    hazard_limit: float = option(
        0.3,
        tr("A hazard above this closes a road"),
        tr("In the unit of the rasters. For flood depths, 0.3 metres is a usual limit for cars."),
    )
    routes: int = option(
        10,
        tr("Largest number of routes"),
        tr("This counts the cheapest route too. You get only as many as the scenarios need."),
        least=1,
        limit=limits.ROUTES,
    )


class Disjoint(IntEnum):
    """What disjoint routes must not share."""

    ROADS = 0
    JUNCTIONS = 1


@dataclass(frozen=True)
class DisjointOptions(Options):
    """How many disjoint routes are wanted, and what they must not share."""

    routes: int = option(
        2,
        tr("Number of routes"),
        tr(
            "If the roads do not offer this many separate routes, they share as little as possible."
        ),
        least=1,
        limit=Limit("disjoint routes asked for ({named.ROUTES})", 20, "Ask for fewer."),
    )
    disjoint: Disjoint = option(
        Disjoint.ROADS,
        tr("The routes share"),
        tr("Routes that share no road may still cross or touch at a junction."),
        choices=(tr("No road"), tr("No road and no junction")),
    )
