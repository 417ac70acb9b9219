"""The options that say how many routes to select, and which selection is the best.

p-dispersion selects the p candidate routes whose two most similar routes differ most.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

from .. import limits
from .record import Options, option, tr

__all__ = ["Method", "RouteCount", "SelectionOptions"]


class Method(IntEnum):
    """The solver of p-dispersion. `EXACT` is the search of `AUTOMATIC` with many more steps."""

    AUTOMATIC = 0
    TWO_PHASE = 1
    EXACT = 2


@dataclass(frozen=True)
class RouteCount(Options):
    """How many routes are wanted."""

    routes: int = option(
        5,
        tr("Number of routes"),
        tr("If fewer routes are found, you get those, and the log says why."),
        least=1,
        limit=limits.ROUTES,
    )


@dataclass(frozen=True)
class SelectionOptions(RouteCount):
    """Which set of routes is the best.

    Attributes:
        keep_shortest: The set must include the cheapest route.
        target: The dissimilarity in percent that is enough. The cheapest set that reaches it is the
            best. With `None`, the most dissimilar set is the best.
        seed: Of the random numbers in the search.
    """

    keep_shortest: bool = option(
        True,
        tr("Always include the cheapest route"),
        tr(
            "If you turn this off, the routes can differ a little more. Akgün, Erkut and Batta "
            "(2000) do not require the cheapest route."
        ),
    )
    target: float | None = option(
        None,
        tr("Dissimilarity that is enough (%)"),
        tr(
            "If this is set, you get the cheapest set of routes in which every two differ by at "
            "least this much. If not, you get the set that differs most."
        ),
        name="TARGET_DISSIMILARITY",
        most=100,
    )
    seed: int = option(0, tr("Random seed"), tr("The same input and seed give the same routes."))
