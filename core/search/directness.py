"""What makes a route one that a driver would take: the options, and what they mean for a trip."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ..corridor import Corridor
from ..generators.local_search import Prices
from ..options.search import PAPER, DirectOptions

__all__ = ["PAPER", "DirectOptions", "Directness"]

_LOCAL_LIMIT = 1.5
# Of the cheapest route's cost. Chosen on random trips as the least that leaves no staircases on the
# maps of Campo Grande and Chicago.
_TURN = 0.002
_LOOSER = 2, 4, 8  # times the local detour that was allowed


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
