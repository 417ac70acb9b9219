"""The minimax method of Kuby, Zhongyi and Xiaodong (1997), as Akgün, Erkut and Batta give it.

It is greedy. The cheapest route comes first. Each next one is the route j whose largest index
against the chosen routes i is least:

    M(j, i) = cost(j) * (1 + beta * shared(j, i) / weight(j)) / cost(first)

So the shared part of a route is charged 1 + beta times. Where cost is the weight, this is equation
2 of the paper, ((1 + beta) * shared + not shared) / length(first). Elsewhere it does not depend on
the unit of either.
"""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..arrays import Floats, Ints
from ..limits import require_number
from ..messages import named
from ..progress import SILENT, Progress
from .problem import NOISE, checked_amounts

__all__ = ["select_minimax"]


def select_minimax(
    shared_with: Callable[[int], Floats],
    weights: Floats,
    costs: Floats,
    count: int,
    *,
    beta: float = 1.0,
    progress: Progress = SILENT,
) -> Ints:
    """Select routes one at a time, each cheap and unlike those before it.

    Indices within a billionth of each other tie. A tie goes to the cheaper route, then to the
    earlier one.

    Args:
        shared_with: Gives the weight (n,) that each route shares with route i. It is called once
            for each chosen route but the last.
        weights: (n,) each route's own length, area or people. One of no weight shares nothing.
        costs: (n,) non-negative.
        count: The number of routes to select; all, if there are fewer.
        beta: The weight of overlap against cost, at least 0.
        progress: Receives the fraction done, and can cancel.

    Returns:
        The candidates' indices, in the order of selection.
    """
    costs = checked_amounts(costs, len(costs), "cost")
    weights = checked_amounts(weights, len(costs), "length, area or population")
    require_number(named.ROUTES, count, least=1)
    require_number(named.BETA, beta)
    count = min(count, len(costs))
    surcharge = beta * np.divide(costs, weights, out=np.zeros(len(costs)), where=weights > 0)
    index = costs.copy()  # (n,) the largest M so far, without its constant divisor
    chosen: list[int] = []
    while len(chosen) < count:
        progress.check(len(chosen) / count)
        if chosen:
            np.maximum(index, costs + surcharge * shared_with(chosen[-1]), out=index)
        tied = _least(index)
        chosen.append(int(tied[_least(costs[tied])[0]]))
        index[chosen[-1]] = np.inf
    return np.array(chosen, dtype=np.int64)


def _least(values: Floats) -> Ints:
    """Return the positions of the least value and of those that only rounding sets apart."""
    return np.flatnonzero(values <= values.min() * (1 + NOISE))
