"""The options that say how many routes to select, and which selection is the best."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

from .. import limits
from .record import Options, option, tr

__all__ = ["Method", "RouteCount", "SelectionOptions"]


class Method(IntEnum):
    """How to search. `AUTOMATIC` and `EXACT` are one search, with a modest and a large budget."""

    AUTOMATIC = 0
    TWO_PHASE = 1
    EXACT = 2


@dataclass(frozen=True)
class RouteCount(Options):
    """How many routes are wanted."""

    routes: int = option(
        5,
        tr("Number of routes"),
        tr("If there are fewer, you get those, and the log says why."),
        least=1,
        limit=limits.ROUTES,
    )


@dataclass(frozen=True)
class SelectionOptions(RouteCount):
    """Which set of that many routes is the best."""

    keep_shortest: bool = option(
        True,
        tr("Always include the cheapest route"),
        tr("Without it, the routes can differ a little more. That is the paper's model."),
        advanced=True,
    )
    target: float | None = option(
        None,
        tr("Dissimilarity that is enough (%)"),
        tr(
            "Gives the cheapest set in which every two routes differ by this much, in "
            "place of the set that differs most."
        ),
        name="TARGET_DISSIMILARITY",
        most=100,
        advanced=True,
    )
    seed: int = option(
        0, tr("Random seed"), tr("The same input and seed give the same routes."), advanced=True
    )
