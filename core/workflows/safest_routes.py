"""The job "Find the safest routes": the trade-off between cost and risk.

This is a bicriteria shortest path problem. Candidates are found with an estimate of risk on a grid,
and the promising ones are then measured exactly. The Pareto front is the routes that no other route
beats in both cost and risk.

A route's *risk* is the people within a set distance of it or, with accident rates, the expected
number of people that an accident affects.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..corridor import Corridor
from ..generators.bicriteria import unbeaten
from ..generators.k_shortest import all_if_few
from ..hazmat.current import CurrentRoute
from ..hazmat.hazard import Hazard
from ..hazmat.risk import RiskModel
from ..hazmat.risky_routes import RiskyRoutes, require_people, risky_routes
from ..hazmat.safest import promising_routes, spread_along_front
from ..hazmat.wording import against_current, worst_case_remark
from ..messages import counted, named
from ..options.hazmat import SafestOptions
from ..progress import SILENT, Progress

__all__ = ["safest_routes"]


def safest_routes(
    corridor: Corridor,
    hazard: Hazard,
    options: SafestOptions,
    progress: Progress = SILENT,
    *,
    current: Sequence[CurrentRoute] = (),
) -> RiskyRoutes:
    """Find routes on the Pareto front, spread evenly from the cheapest to the safest.

    Args:
        corridor: The part of the network that a route within the detour limit can use.
        hazard: The zone width, the people, and any accident rates and sensitive sites.
        options: The largest number of routes wanted.
        progress: Takes the progress and the messages for the log.
        current: The routes that the user drives today, to be scored beside those found.

    Returns:
        The routes with their exact risk: cheapest first, and then the current ones.

    Raises:
        InputError: There is neither a population nor a layer of sites.
    """
    require_people(given=hazard.has_people)
    model = RiskModel(corridor, hazard, progress.part(0, 0.3))
    routes = all_if_few(corridor, progress.part(0.3, 0.3))
    routes = routes or promising_routes(model, options.routes, progress.part(0.3, 0.6))
    costs = np.array(list(map(corridor.cost_of, routes)))
    risks = model.exact(routes, progress.part(0.6, 0.8))
    front = unbeaten(costs, risks)
    chosen = front[spread_along_front(costs[front], risks[front], options.routes)]
    cheapest_risk = float(risks[front[0]])
    arcs = [routes[row] for row in chosen]
    found = risky_routes(model, arcs, cheapest_risk, progress.part(0.8, 1), current)
    is_current = np.arange(len(found.routes)) >= len(chosen)
    found = replace(found, figures={**found.figures, "current": is_current})
    if len(front) == 1:
        progress.warn(
            f"The cheapest route is also the safest that was found. A higher {named.MAX_DETOUR} "
            "may allow a safer one."
        )
    else:
        progress.info(
            f"{counted(len(chosen), 'route')}. The safest has "
            f"{100 * risks[chosen[-1]] / cheapest_risk:.0f} % of the cheapest's risk, for a "
            f"detour of {found.columns()['detour_pct'][len(chosen) - 1]:.1f} %."
        )
    for sentence in filter(None, [*against_current(found), worst_case_remark(found)]):
        progress.info(sentence)
    return found
