"""What becomes of a trip, and of a set of its routes, in each scenario.

A *scenario* is a set of closures that happen together.

A set *survives* it if one of its routes stays open. The first route is the best, and the others are
its *backups*. A *corridor* is the search graph of one trip: the roads that a route within the
detour limit can use. A scenario's *stretches* are the parts of road that it closes.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats, Ints
from ..progress import Progress
from .closable import ClosableGraph, TripGraphs
from .scenarios import Scenario

__all__ = ["SURVIVAL_COLUMNS", "Outcome", "Survival", "survival_of"]

SURVIVAL_COLUMNS = {
    "scenario": str,
    "status": str,
    "open_ids": str,
    "route": int,
    "cost": float,
    "best_cost": float,
}


class Outcome(Enum):
    """What a scenario leaves of the trip, from best to worst. The value is the field `status`."""

    BEST_OPEN = "best route open"
    BACKUP_OPEN = "backup open"
    TOO_FEW_ROUTES = "needs more routes"  # a way within the limit is open, but is not in the set
    LONGER_WAY = "longer way only"
    CUT_OFF = "cut off"
    END_CLOSED = "end closed"


@dataclass(frozen=True)
class Survival:
    """The outcome of n scenarios for a set of routes.

    Attributes:
        names: (n,) The scenarios' names.
        outcomes: (n,) What each leaves of the trip.
        is_open: (routes, n) Whether each route stays open in each scenario.
        route_costs: (routes,) Ascending.
        best_costs: (n,) The cost of the cheapest way, however long; infinite if there is none.
    """

    names: Sequence[str]
    outcomes: Sequence[Outcome]
    is_open: Bools
    route_costs: Floats
    best_costs: Floats

    def named(self, *outcomes: Outcome) -> list[str]:
        """Return the names of the scenarios that have any of these outcomes."""
        return [name for name, outcome in zip(self.names, self.outcomes) if outcome in outcomes]

    @property
    def survived(self) -> int:
        """The number of scenarios in which a route of the set stays open."""
        return len(self.named(Outcome.BEST_OPEN, Outcome.BACKUP_OPEN))

    @property
    def survivable(self) -> int:
        """The number of scenarios in which any route within the detour limit stays open."""
        return self.survived + len(self.named(Outcome.TOO_FEW_ROUTES))

    def rows(self) -> list[dict[str, Any]]:
        """Return the `SURVIVAL_COLUMNS` of each scenario, with `None` for NULL."""
        rows = []
        for index, name in enumerate(self.names):
            open_routes = np.flatnonzero(self.is_open[:, index]).tolist()
            best_cost = float(self.best_costs[index])
            rows.append(
                {
                    "scenario": name,
                    "status": self.outcomes[index].value,
                    "open_ids": ",".join(str(route + 1) for route in open_routes) or None,
                    "route": open_routes[0] + 1 if open_routes else None,
                    "cost": float(self.route_costs[open_routes[0]]) if open_routes else None,
                    "best_cost": best_cost if np.isfinite(best_cost) else None,
                }
            )
        return rows


def survival_of(
    graphs: TripGraphs,
    scenarios: Sequence[Scenario],
    costs_within_limit: Floats,
    route_costs: Floats,
    is_open: NDArray[np.bool_],
    progress: Progress,
) -> Survival:
    """Find each scenario's outcome, searching beyond the detour limit where that is needed.

    Args:
        graphs: The trip's corridor, and the wider graphs for long detours.
        scenarios: The n scenarios.
        costs_within_limit: (n,) The cheapest cost in the corridor; infinite where it has no route.
        route_costs: (routes,) The costs of the set, ascending.
        is_open: (routes, n) Whether each route of the set stays open in each scenario.
        progress: Checked for cancellation.

    Returns:
        The outcomes.
    """

    def costs_in(graph: ClosableGraph, rows: Ints) -> Floats:
        if graph is graphs.near:
            return costs_within_limit[rows]
        costs = np.empty(len(rows))
        for index, row in enumerate(rows.tolist()):
            progress.check()
            costs[index] = graph.cost_avoiding(graph.links_touched(scenarios[row].stretches))
        return costs

    best_costs = graphs.costs_after(
        [scenario.stretches for scenario in scenarios], costs_in, progress
    )

    def outcome(index: int) -> Outcome:
        if is_open[:, index].any():
            return Outcome.BEST_OPEN if is_open[0, index] else Outcome.BACKUP_OPEN
        if np.isfinite(costs_within_limit[index]):
            return Outcome.TOO_FEW_ROUTES
        if np.isfinite(best_costs[index]):
            return Outcome.LONGER_WAY
        is_end_closed = any(map(scenarios[index].closes, graphs.near.corridor.stops))
        return Outcome.END_CLOSED if is_end_closed else Outcome.CUT_OFF

    names = [scenario.name for scenario in scenarios]
    return Survival(names, list(map(outcome, range(len(names)))), is_open, route_costs, best_costs)
