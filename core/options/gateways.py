"""The options of the gateway method, which forces each route through one place: its gateway."""

from __future__ import annotations

from dataclasses import dataclass

from .generators import CandidateCount
from .record import option, tr

__all__ = ["GatewayOptions"]


@dataclass(frozen=True)
class GatewayOptions(CandidateCount):
    """Which of the routes through gateways are wanted.

    Attributes:
        efficient_only: Keep only the Pareto-optimal routes: no other route both costs less and
            encloses more area with the cheapest route.
        repair_loops: Where the cheapest route through a gateway has a loop, look for one without.
    """

    efficient_only: bool = option(
        False,
        tr("Efficient routes only"),
        tr(
            "Leaves a route out if another one both costs less and lies farther from the "
            "cheapest route, measured by the area between them."
        ),
    )
    repair_loops: bool = option(
        False,
        tr("Repair routes with loops"),
        tr("Where the route through a gateway has a loop, looks for one that has none."),
    )
