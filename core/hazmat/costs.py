"""The log's sentences on what a split of shipments among routes costs."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from ..messages import counted
from ..options.network import Strategy
from ..routes.route_set import cost_with_unit

__all__ = ["shipment_costs_in_words"]


def shipment_costs_in_words(costs: Floats, shipments: Ints, strategy: Strategy | None) -> str:
    """Return the mean cost of the routes, which is MEAN_COST, and that of the shipments.

    Args:
        costs: (routes,) The cost of each route.
        shipments: (routes,) How many shipments take each; some routes may have none.
        strategy: What the cost is, if that is known.
    """
    routes = counted(len(costs), "route")
    if not shipments.all():
        routes = f"{np.count_nonzero(shipments):,} of {routes}"
    per_shipment = costs @ shipments / shipments.sum()
    return (
        f"{counted(int(shipments.sum()), 'shipment')} on {routes}, which have a mean cost of "
        f"{cost_with_unit(costs.mean(), strategy)}. One shipment costs "
        f"{cost_with_unit(per_shipment, strategy)} on average."
    )
