"""The job "Find the safest routes": the trade-off between cost and risk.

This is a bicriteria shortest path problem. Candidates are found with an estimate of risk on a grid,
and the promising ones are then measured exactly. The Pareto front is the routes that no other route
beats in both cost and risk.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from ..corridor import Corridor
from ..generators.bicriteria import unbeaten
from ..generators.k_shortest import all_if_few
from ..hazmat.hazard import Hazard
from ..hazmat.risk import RiskModel
from ..hazmat.risky_routes import RiskyRoutes, require_people, risky_routes
from ..hazmat.safest import safer_routes
from ..messages import counted, named
from ..options.hazmat import SafestOptions
from ..progress import SILENT, Progress

__all__ = ["safest_routes"]

_FINENESS = 3  # of the risk model's grid: its estimates then err by about 1 % in a city
_SAFEST_MEASURED = 6  # the routes of lowest estimated risk that are measured exactly


def safest_routes(
    corridor: Corridor, hazard: Hazard, options: SafestOptions, progress: Progress = SILENT
) -> RiskyRoutes:
    """Find routes on the Pareto front, spread evenly from the cheapest to the safest.

    Args:
        corridor: The part of the network that a route within the detour limit can use.
        hazard: The zone width, the people, and any accident rates and sensitive sites.
        options: The largest number of routes wanted.
        progress: Takes the progress and the messages for the log.

    Returns:
        The routes, cheapest first, with their exact risk.

    Raises:
        InputError: There is neither a population nor a layer of sites.
    """
    require_people(given=bool(hazard.zones.population or hazard.sites))
    model = RiskModel(corridor, hazard, _FINENESS, progress.part(0, 0.3))
    routes = all_if_few(corridor, progress.part(0.3, 0.3))
    if not routes:
        routes, estimates = safer_routes(model, progress.part(0.3, 0.6))
        costs = np.array(list(map(corridor.cost_of, routes)))
        front = unbeaten(costs, estimates)
        promising = front[_spread_along_front(costs[front], estimates[front], options.routes + 2)]
        routes = [
            routes[index]
            for index in np.unique([0, *promising, *estimates.argsort()[:_SAFEST_MEASURED]])
        ]
    costs = np.array(list(map(corridor.cost_of, routes)))
    risks = model.exact(routes, progress.part(0.6, 0.8))
    front = unbeaten(costs, risks)
    chosen = front[_spread_along_front(costs[front], risks[front], options.routes)]
    found = risky_routes(
        model,
        [routes[index] for index in chosen],
        risks[chosen],
        float(risks[front[0]]),
        progress.part(0.8, 1),
    )
    last = {name: values[-1] for name, values in found.columns().items()}
    if len(front) == 1:
        progress.warn(
            f"The cheapest route is also the safest that was found. A higher {named.MAX_DETOUR} "
            "may allow a safer one."
        )
    else:
        progress.info(
            f"{counted(len(chosen), 'route')}. The safest has "
            f"{100 * last['risk'] / found.cheapest_risk:.0f} % of the cheapest's risk, for a "
            f"detour of {last['detour_pct']:.1f} %."
        )
    return found


def _spread_along_front(cost: Floats, risk: Floats, count: int) -> Ints:
    """Return up to `count` positions on a front: the safest, then each the farthest from those."""
    points = cost / (np.ptp(cost) or 1) + 1j * risk / (np.ptp(risk) or 1)
    chosen = [len(cost) - 1]
    while len(chosen) < min(count, len(cost)):
        chosen.append(int(abs(points[:, None] - points[chosen]).min(axis=1).argmax()))
    return np.sort(chosen)
