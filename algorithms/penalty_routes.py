"""`penaltyroutes`: the iterative penalty method."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsProcessingOutputNumber

from ..core.generators.k_shortest import k_shortest_routes
from ..core.generators.penalty import PenaltyResult, penalty_routes
from ..core.network import Corridor
from ..core.phrases import counted
from ..core.progress import Progress
from .base import Algorithm
from .parameters import candidates, outputs
from .parameters.network import network_parameters
from .parameters.penalty import penalty_parameters, read_penalty_factors, read_penalty_options
from .parameters.trip import read_trip, trip_parameters
from .run import Run
from .texts import tr

__all__ = ["PenaltyRoutes"]


class PenaltyRoutes(Algorithm):
    """Generates routes by making those already found dearer."""

    ID = "penaltyroutes"
    GROUP = "generate"

    def displayName(self) -> str:
        """Return the name in the toolbox."""
        return tr("Iterative penalty routes")

    def keywords(self) -> str:
        """Return the search tags."""
        return tr("penalty,ipm,iterative,alternative,candidates")

    def declare(self) -> list[Any]:
        """Return the parameters and output values."""
        return [
            *network_parameters(),
            *trip_parameters(),
            candidates.candidates_parameter(),
            *penalty_parameters(),
            outputs.routes_output(tr("Penalty routes")),
            *outputs.count_values(),
            QgsProcessingOutputNumber("REPEATS", tr("Searches rejected as repeats")),
            QgsProcessingOutputNumber("TOO_LONG", tr("Routes rejected as over the detour limit")),
        ]

    def work(self, run: Run) -> dict[str, Any]:
        """Generate the routes and write them."""
        count, options = candidates.read_candidates(run), read_penalty_options(run)
        factors = read_penalty_factors(run, run.progress.part(0, 0.05))
        corridor = read_trip(run, run.progress.part(0.05, 0.4)).corridor
        made = penalty_routes(
            corridor,
            count,
            options,
            link_scale=corridor.link_means(factors) if factors else None,
            progress=run.progress.part(0.4, 0.9),
        )
        run.progress.info(
            f"Rejected: {counted(made.rejected, 'repeat')}, and "
            f"{counted(made.too_long, 'route')} over MAX_DETOUR."
        )
        if len(made.routes) < count:
            run.progress.warn(_shortfall(corridor, made, count, run.progress.part(0.9, 0.9)))
        order = np.argsort([corridor.cost_of(route) for route in made.routes], kind="stable")
        routes = [made.routes[index] for index in order]
        columns = {"found_as": order + 1, "repeats": np.array(made.repeats)[order]}
        values = candidates.write_candidates(
            run, corridor, routes, columns, run.progress.part(0.9, 1)
        )
        return {**values, "REPEATS": made.rejected, "TOO_LONG": made.too_long}


def _shortfall(corridor: Corridor, made: PenaltyResult, asked: int, progress: Progress) -> str:
    """Return why fewer routes came than were asked for."""
    found = len(made.routes)
    if len(k_shortest_routes(corridor, found + 1, progress=progress)) == found:
        return candidates.no_more_exist(corridor, found, asked)
    if made.too_long:
        why, remedy = (
            "repeated routes or broke MAX_DETOUR",
            "a smaller PENALTY, a higher MAX_DETOUR",
        )
    else:
        why, remedy = "repeated routes", "another PENALTY"
    return (
        f"Found {counted(found, 'route')} of the {asked:,} asked for: further searches {why}. "
        f"More routes exist. Try {remedy}, or 'K shortest routes'."
    )
