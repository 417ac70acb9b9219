"""The options for selecting among routes that the user gives as lines.

p-dispersion selects the p routes whose two most similar routes differ most. Minimax selects routes
one by one, each the cheapest after a surcharge on what it shares with an earlier one.
"""

from __future__ import annotations

from dataclasses import dataclass

from .record import option, tr
from .selection import Method, RouteCount, SelectionOptions

__all__ = ["DispersionOptions", "MinimaxOptions"]


@dataclass(frozen=True)
class DispersionOptions(SelectionOptions):
    """Which of the given routes are candidates for p-dispersion, and how it is solved.

    Attributes:
        max_detour: A candidate costs at most this many percent more than the cheapest route of its
            trip. 0 is no limit.
        method: The solver.
    """

    max_detour: float = option(
        0.0,
        tr("Longest detour (%, 0 for no limit)"),
        tr(
            "A route is left out if it costs more than this percentage above the cheapest route "
            "of its trip."
        ),
    )
    method: Method = option(
        Method.AUTOMATIC,
        tr("Method"),
        tr(
            "Automatic usually proves that its set is the best. Exact is the same search with "
            "many more steps. The two-phase heuristic is the method of Akgün, Erkut and Batta "
            "(2000)."
        ),
        choices=[tr("Automatic"), tr("Two-phase heuristic"), tr("Exact")],
    )


@dataclass(frozen=True)
class MinimaxOptions(RouteCount):
    """How the minimax method weighs overlap against cost.

    Attributes:
        beta: The part that a route shares with a selected route counts 1 + `beta` times.
    """

    beta: float = option(
        1.0,
        tr("Surcharge on what is shared (β)"),
        tr(
            "The part that a route shares with a selected route counts 1 + β times. 0 gives the "
            "cheapest routes."
        ),
    )
