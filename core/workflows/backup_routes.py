"""The job "Backup routes": the fewest routes such that one stays open in every scenario.

A *scenario* is a set of closures that happen together. A *cover* is a set of routes of which one
stays open in every scenario that any route survives. A *section* is a run of road along which the
routes that use it, its name and the cost of its closure stay the same.
"""

from __future__ import annotations

from ..backup.closable import TripGraphs
from ..backup.cover import Cover, CoverSearch
from ..backup.route_sets import BackupPlan
from ..backup.scenarios import ScenarioInputs, listed, scenarios_on
from ..backup.sections import sections_of
from ..backup.survival import Outcome, Survival, survival_of
from ..corridor import Corridor, Planner
from ..messages import counted, named
from ..progress import Progress
from ..routes.route_set import routes_of

__all__ = ["backup_routes"]


def backup_routes(
    planner: Planner, corridor: Corridor, inputs: ScenarioInputs, most: int, progress: Progress
) -> BackupPlan:
    """Find the cheapest route, and the fewest others that survive what any route can survive.

    Args:
        planner: The one that prepared the trip.
        corridor: The trip's roads within its detour limit.
        inputs: The scenarios' shapes and rasters.
        most: The most routes, with the cheapest. If that is too few, they survive all they can.
        progress: Takes the progress and the messages for the log.

    Returns:
        The routes, their sections, and the outcome of each scenario.

    Raises:
        InputError: A raster cannot be read.
    """
    scenarios = scenarios_on(planner.network, inputs, progress.part(0, 0.3))
    graphs = TripGraphs(planner, corridor)
    closed_links = [graphs.near.links_touched(scenario.stretches) for scenario in scenarios]
    search = CoverSearch(graphs.near, closed_links, progress.part(0.3, 0.8))
    complete = search.best()
    cover = complete if len(complete.routes) <= most else search.best(most)
    routes = routes_of(corridor, cover.routes)
    survival = survival_of(
        graphs, scenarios, search.best_costs, routes.cost, cover.is_open, progress.part(0.8, 0.9)
    )
    _log(survival, cover, complete, progress)
    sections = sections_of(graphs, cover.routes, progress.part(0.9, 1))
    return BackupPlan(
        corridor, cover.routes, routes, sections, cover.proven, survival, scenarios, planner.network
    )


def _log(survival: Survival, cover: Cover, complete: Cover, progress: Progress) -> None:
    """Say what the set survives, and why it does not survive the rest."""
    progress.info(
        f"Routes: {len(cover.routes):,}. One of them stays open in {survival.survived:,} of "
        f"{counted(len(survival.names), 'scenario')}. "
        + (
            "No set is smaller, or as small and cheaper."
            if cover.proven
            else "This is the best set found. A smaller or cheaper one may exist."
        )
    )
    if names := survival.named(Outcome.TOO_FEW_ROUTES):
        verdict = "is too few" if complete.proven or cover.proven else "was too few for this search"
        progress.warn(
            f"{named.ROUTES} {verdict}: all the routes are closed in {listed(names)}, although "
            f"another route would stay open. Set {named.ROUTES} to {len(complete.routes):,}."
        )
    if names := survival.named(Outcome.LONGER_WAY):
        progress.warn(
            f"Only a way beyond {named.MAX_DETOUR} stays open in {listed(names)}. The field "
            f"best_cost has its cost. Raise {named.MAX_DETOUR} to get a backup for that."
        )
    if names := survival.named(Outcome.CUT_OFF):
        progress.warn(f"The trip is cut off in {listed(names)}: no way remains, however long.")
    if names := survival.named(Outcome.END_CLOSED):
        progress.warn(f"The start, the end or a via point is itself closed in {listed(names)}.")
