"""Turn the user's options for direct routes into the criteria of one search.

A *local detour* is how much more a stretch of a route costs than the cheapest way between the ends
of that stretch. The *local limit* caps it. A limit that the user sets is a guarantee. The default
limit is only a preference, and is relaxed if it leaves too few routes.

*Direct* routes are charged for their detours and turns, besides being dissimilar. `PAPER` is the
set of options that turns all of this off.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ..corridor import Corridor
from ..generators.local_search import Objective, Prices
from ..options.search import PAPER, DirectOptions

__all__ = ["SearchCriteria"]

_DEFAULT_LOCAL_LIMIT = 1.5
# As a share of the cheapest route's cost. Chosen on random trips as the least that leaves no
# staircases on the maps of Campo Grande and Chicago.
_TURN_PRICE = 0.002
_RELAXATIONS = 1, 2, 4, 8  # multiples of the local detour that was allowed at first


@dataclass(frozen=True)
class SearchCriteria:
    """What one search is after. The defaults are those of Akgün, Erkut and Batta (2000).

    Attributes:
        local_limit: The most that a stretch may cost, as a multiple of the cheapest way.
        separation: Roads within this many metres of each other count as one; 0 for off.
        objective: Dissimilarity alone, or dissimilarity of direct routes.
        prices: What detours and turns are worth, under the second objective.
    """

    local_limit: float = math.inf
    separation: float = 0.0
    objective: Objective = Objective.DISSIMILARITY
    prices: Prices = Prices()

    @classmethod
    def guaranteed(cls, options: DirectOptions) -> SearchCriteria:
        """Return the criteria of every generator: only the local limit, if the user has set one."""
        return cls(local_limit=1 + (options.max_local_detour or math.inf) / 100)

    @classmethod
    def automatic(
        cls, options: DirectOptions, corridor: Corridor, *, alternatives: int, by_length: bool
    ) -> SearchCriteria:
        """Work out the automatic generator's criteria for one trip.

        Args:
            options: The user's options.
            corridor: The trip's search graph. The defaults depend on its cheapest route.
            alternatives: How many routes share the price of detour; 0 for no price.
            by_length: Whether similarity is shared length. Separation applies only then.
        """
        if options == PAPER:
            return cls()
        local_limit = cls.guaranteed(options).local_limit
        if options.max_local_detour is None:
            # The whole route is a stretch too, so the default must allow its detour.
            least = corridor.cost_of(corridor.cheapest)
            local_limit = max(_DEFAULT_LOCAL_LIMIT, corridor.limit / least) if least else math.inf
        detour_price = options.detour_weight / alternatives if alternatives else 0.0
        return cls(
            local_limit=local_limit,
            separation=options.separation_on(corridor) if by_length else 0.0,
            objective=Objective.DIRECT_ROUTES,
            prices=Prices(detour_price, _TURN_PRICE),
        )

    def relaxations(self, loosest: SearchCriteria) -> list[SearchCriteria]:
        """Return ever looser criteria that lie strictly between these and the `loosest`."""
        base = replace(self, separation=loosest.separation)
        limits = [1 + multiple * (self.local_limit - 1) for multiple in _RELAXATIONS]
        steps = [replace(base, local_limit=min(limit, loosest.local_limit)) for limit in limits]
        return [step for step in dict.fromkeys(steps) if step not in (self, loosest)]
