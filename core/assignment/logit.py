"""How travellers share themselves among a pair's routes: the path-size logit.

Ben-Akiva and Bierlaire (1999). A route's size is the share of its cost that is its own, where a
stretch that n routes drive the same way counts 1 / n.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from ..options.pairs import CHOICE_COLUMNS, ChoiceOptions

__all__ = ["CHOICE_COLUMNS", "ChoiceOptions", "choice_columns"]

_SCALE = 10.0  # over the cheapest cost: a route that costs a tenth more is e times less likely


def choice_columns(
    pair: Ints, route: Ints, stretch: Ints, cost: Floats, demand: Floats, theta: float | None
) -> dict[str, Floats]:
    """Return the `CHOICE_COLUMNS` of routes, which are given stretch by stretch.

    `pair` and `demand` are per route; the pairs ascend from 0. `route`, `stretch` and `cost` are
    per stretch driven.

    >>> driven = map(np.array, ([0, 0, 1, 1], [7, 8, 7, 9], [1.0] * 4))
    >>> found = choice_columns(np.array([0, 0]), *driven, 10, 1)
    >>> found["path_size"].tolist(), found["flow"].tolist()
    ([0.75, 0.75], [5.0, 5.0])
    """
    keys = pair[route] * (int(stretch.max(initial=0)) + 1) + stretch
    _, which, users = np.unique(keys, return_inverse=True, return_counts=True)
    total = np.bincount(route, cost, len(pair))
    size = np.where(total > 0, np.bincount(route, cost / users[which], len(pair)), 1) / np.where(
        total > 0, total, 1
    )
    least = np.full(len(pair), np.inf)
    np.minimum.at(least, pair, total)
    scale = _SCALE / np.where(least > 0, least, 1)[pair] if theta is None else theta
    appeal = size * np.exp(scale * (least[pair] - total))
    prob = appeal / np.bincount(pair, appeal)[pair]
    return {"path_size": size, "prob": prob, "flow": prob * demand}
