"""What makes a route one that a driver would take: the options, and what they mean for a trip."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ..corridor import Corridor
from ..generators.local_search import Prices
from ..options import Options, option, tr

__all__ = ["PAPER", "DirectOptions", "Directness"]

_LOCAL_LIMIT = 1.5
_SEPARATION, _SEPARATION_SHARE = 50.0, 0.01  # metres, and of the trip
# Of the cheapest route's cost. Chosen on random trips as the least that leaves no staircases on the
# maps of Campo Grande and Chicago.
_TURN = 0.002
_LOOSER = 2, 4, 8  # times the local detour that was allowed


@dataclass(frozen=True)
class DirectOptions(Options):
    """How direct and how far apart routes must be."""

    max_local_detour: float | None = option(
        None,
        tr("Longest detour of any stretch (%, 0 for no limit)"),
        tr(
            "No stretch of a route costs this much more than the cheapest way between its ends. "
            "If this is not set, the automatic generator keeps to 50, or to the longest detour if "
            "that allows more, and loosens it only to give the routes or the target asked for."
        ),
        advanced=True,
        formerly=0.0,
    )
    detour_weight: float = option(
        0.5,
        tr("Price of detour"),
        tr(
            "The points of least dissimilarity that the automatic generator gives up to lower the "
            "alternatives' mean detour by one percent. It is not used with a target."
        ),
        added=True,
        most=1000,
        advanced=True,
        formerly=0.0,
    )
    separation: float | None = option(
        None,
        tr("Roads this close count as one (metres, 0 for off)"),
        tr(
            "Under shared length, keeps the automatic generator's routes off the next carriageway "
            "or a service road. If this is not set, it is 50, or 1 % of the trip if that is less."
        ),
        most=1000,
        advanced=True,
        formerly=0.0,
    )

    def separation_on(self, corridor: Corridor) -> float:
        """Return the metres within which roads count as one."""
        if self.separation is not None:
            return self.separation
        return min(_SEPARATION, _SEPARATION_SHARE * corridor.length_of(corridor.cheapest))


PAPER = DirectOptions(0, 0, 0)  # the paper's objective


@dataclass(frozen=True)
class Directness:
    """The terms of one search. The defaults give the paper's objective."""

    local_limit: float = math.inf  # times the cheapest way
    separation: float = 0.0  # metres
    prices: Prices = Prices()

    @classmethod
    def guaranteed(cls, options: DirectOptions) -> Directness:
        """Return the paper's objective, within the local limit if the user has set one."""
        return cls(1 + (options.max_local_detour or math.inf) / 100)

    @classmethod
    def of(
        cls, options: DirectOptions, corridor: Corridor, *, alternatives: int, by_length: bool
    ) -> Directness:
        """Return the automatic generator's terms. The price is shared by `alternatives` routes."""
        if options == PAPER:
            return cls()
        limit = cls.guaranteed(options).local_limit
        if options.max_local_detour is None:
            least = corridor.cost_of(corridor.cheapest)
            limit = max(_LOCAL_LIMIT, corridor.limit / least) if least else math.inf
        price = options.detour_weight / alternatives if alternatives else 0.0
        return cls(limit, options.separation_on(corridor) * by_length, Prices(price, _TURN))

    def steps_to(self, loosest: Directness) -> list[Directness]:
        """Return ever looser terms between these and the `loosest`."""
        base = replace(self, separation=loosest.separation)
        limits = [1 + times * (self.local_limit - 1) for times in (1, *_LOOSER)]
        steps = [replace(base, local_limit=min(it, loosest.local_limit)) for it in limits]
        return [step for step in dict.fromkeys(steps) if step not in (self, loosest)]
