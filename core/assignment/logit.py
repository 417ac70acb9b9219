"""Share each pair's travellers among its routes by the path-size logit.

The model is that of Ben-Akiva and Bierlaire (1999). A route's probability is in proportion to its
path size × exp(−theta × cost). The path size corrects for overlap: it is the share of the route's
cost that belongs to it alone, where a stretch that n routes drive in one direction counts 1 / n.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, offsets_of
from ..network.path_set import PathSet

__all__ = ["choice_columns"]

# Divided by the cheapest cost, so that a route that costs a tenth more is e times less likely.
_DEFAULT_THETA = 10.0


def choice_columns(paths: PathSet, demand: Floats, theta: float | None) -> dict[str, Floats]:
    """Work out how many of each trip's travellers take each of its routes.

    Args:
        paths: The routes of some trips.
        demand: (trips,) how many travellers make each trip.
        theta: The scale of the logit, per unit of cost; `None` for 10 over the cost of each trip's
            cheapest route.

    Returns:
        The fields (routes,) `path_size` (above 0 and up to 1), `prob` and `flow`.
    """
    trip, cost = paths.trip, paths.costs
    unshared_cost = np.bincount(paths.route, paths.visit_costs / paths.users(), len(paths))
    path_size = np.divide(unshared_cost, cost, out=np.ones(len(paths)), where=cost > 0)
    cheapest = np.minimum.reduceat(cost, offsets_of(paths.set_sizes)[:-1])[trip]
    scale = _DEFAULT_THETA / np.where(cheapest > 0, cheapest, 1) if theta is None else theta
    weight = path_size * np.exp(scale * (cheapest - cost))
    probability = weight / np.bincount(trip, weight)[trip]
    return {"path_size": path_size, "prob": probability, "flow": probability * demand[trip]}
