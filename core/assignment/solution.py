"""What both models of assignment return, and the log of their rounds.

The models are the user equilibrium under congestion, and the cheapest flow under hard capacities.
Both work in *rounds*: add the routes that the present costs call for, and solve the flows again.
The *relative gap* is how far the flows may be from the best on all routes of the network, as a
share. A *trip* is an origin and a destination with their demand.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from ..arrays import Floats
from ..messages import counted
from ..options.assignment import AssignOptions
from ..progress import Progress
from .pool import RoutePool

__all__ = ["Convergence", "RouteFlows"]

_SMALLEST_GAP = 1e-12  # below this, a gap is the rounding of its sums
_PATIENCE = 100  # rounds without a clearly better gap, after which the search gives up
_CLEARLY_BETTER = 0.95  # the most that such a gap may be, as a share of the best before


@dataclass(frozen=True)
class RouteFlows:
    """The flows that a model found. A *span* is a stretch of one road feature in one direction.

    Attributes:
        pool: The routes, sorted by trip. Some may carry nothing.
        flow: (routes,) In the unit of the demand.
        span_costs: (spans,) What each span costs under these flows.
        unmet: (trips,) The demand that does not fit.
        prices: (spans,) Under hard capacities, the shadow price of each span's capacity.
    """

    pool: RoutePool
    flow: Floats
    span_costs: Floats
    unmet: Floats
    prices: Floats | None = None

    @property
    def total_cost(self) -> float:
        """The sum over all routes of flow times cost."""
        return float(self.flow @ self.pool.costs(self.span_costs))


class Convergence:
    """Keeps the relative gap of each round, tells the user of it, and decides when to stop.

    Attributes:
        options: The gap that is enough, and the most rounds.
        gaps: That of the first routes, and then that after each round of adding routes.
        target: The gap at which to stop: that of the options, unless rounding errors exceed it.
    """

    def __init__(
        self,
        options: AssignOptions,
        progress: Progress,
        watch: Callable[[float], None] | None = None,
    ) -> None:
        """Begin with no rounds. `watch` is called with each gap, beside the log of `progress`."""
        self.options = options
        self.gaps: list[float] = []
        self.target = max(options.gap, _SMALLEST_GAP)
        self._progress = progress
        self._watch = watch

    def record(self, gap: float, route_count: int) -> None:
        """Note the gap of a round in which this many routes carry flow."""
        gap = max(gap, 0.0)
        self._progress.info(
            f"Round {len(self.gaps)}: relative gap {gap:.3g}, with {counted(route_count, 'route')}."
        )
        self.gaps.append(gap)
        if self._watch is not None:
            self._watch(gap)
        if gap > self.target:  # the bar moves evenly if each round divides the gap by one factor
            first = max(self.gaps)
            self._progress.check(math.log(first / gap) / math.log(first / self.target))

    @property
    def is_last_round(self) -> bool:
        """Whether no routes may be added after the round that will be recorded next."""
        return self.options.rounds is not None and len(self.gaps) >= self.options.rounds

    @property
    def is_reached(self) -> bool:
        """Whether the latest gap is small enough."""
        return self.gaps[-1] <= self.target

    @property
    def is_stalled(self) -> bool:
        """Whether the gap has stopped falling."""
        earlier = self.gaps[:-_PATIENCE]
        return bool(earlier) and min(self.gaps[-_PATIENCE:]) > _CLEARLY_BETTER * min(earlier)
