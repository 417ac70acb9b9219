"""`findroutes`: the main job, from a road layer to the routes that differ most."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputNumber

from ..core.workflows.find_routes import find_routes
from ..texts import tr
from .base import Algorithm
from .outputs.report import write_found_report
from .outputs.routes import write_routes, write_table
from .parameters import outputs
from .parameters.network import network_parameters
from .parameters.run import Run
from .parameters.search import SIMILARITY_NAMES, read_find_options, search_parameters
from .parameters.trip import read_ends, read_via, trip_parameters
from .planning import planner_of

__all__ = ["FindRoutes"]


class FindRoutes(Algorithm):
    """Finds dissimilar routes between two points."""

    ID = "findroutes"
    GROUP = "find"
    ADVANCED = SIMILARITY_NAMES

    def displayName(self) -> str:
        """Return the name in the toolbox."""
        return tr("Find dissimilar routes")

    def keywords(self) -> str:
        """Return the search tags."""
        return tr("alternative,backup,detour,shortest,fastest,hazmat,corridor,routing")

    def declare(self) -> list[Any]:
        """Return the parameters and output values."""
        return [
            *network_parameters(),
            *trip_parameters(),
            *search_parameters(),
            *outputs.set_outputs(tr("Dissimilar routes")),
            outputs.features_output(),
            *outputs.proof_values(),
            QgsProcessingOutputNumber("TRAVEL_COST", tr("Cost of the cheapest route")),
        ]

    def work(self, run: Run) -> dict[str, Any]:
        """Find the routes and write them."""
        options, progress = read_find_options(run), run.progress
        planner = planner_of(run, progress.part(0, 0.3))
        found = find_routes(
            planner, *read_ends(run), options, progress.part(0.3, 0.9), via=read_via(run)
        )
        write_routes(run, found.routes)
        if options.steps:
            write_table(run, "ROUTE_FEATURES", found.steps())
        write_found_report(run, found, options.search, progress.part(0.9, 1))
        return found.summary()
