"""The job "Plan fair and safe shipments": find routes, and the number of shipments on each.

The plan minimises the peak exposure, and then the total risk. The peak exposure is the most
shipments, of all trips together, that pass one inhabited place which they could avoid. Candidate
routes come from column generation, or are all the routes if there are few.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..generators.k_shortest import all_if_few
from ..hazmat.hazard import Hazard
from ..hazmat.peak_places import PeakPlaces
from ..hazmat.plan import (
    PlanCandidates,
    ShipmentPlan,
    TripDemand,
    allocate_shipments,
    passes_allowed,
)
from ..hazmat.risk import RiskModel
from ..hazmat.safest import promising_routes
from ..hazmat.wording import log_plan
from ..options.hazmat import PlanOptions, SafestOptions
from ..progress import SILENT, Progress
from ..routes.groups import GroupLog
from ..search.candidates import cheapest_first

__all__ = ["plan_shipments"]

_SPARE_CANDIDATES = 25  # beyond the number of routes asked for


def plan_shipments(
    trips: Sequence[TripDemand], hazard: Hazard, options: PlanOptions, progress: Progress = SILENT
) -> ShipmentPlan:
    """Plan the hazardous shipments of one trip, or of several together.

    Args:
        trips: The corridor of each trip, and its number of shipments. They share one network.
        hazard: The zone width, the people, and any accident rates and sensitive sites.
        options: The most routes per trip, and any peak that is low enough.
        progress: Takes the progress and the messages for the log.

    Returns:
        For each trip, the routes that carry shipments, with a whole number of shipments each.
    """
    # Importing scipy.optimize is slow, and most runs do not need it.
    from ..hazmat.column_generation import fair_routes

    models = []
    routes = []
    complete = True
    with GroupLog(progress.part(0, 0.2)) as log:
        for (row,), step in log.each({t.name: np.array([row]) for row, t in enumerate(trips)}):
            models.append(RiskModel(trips[row].corridor, hazard, step.part(0, 0.5)))
            listed = all_if_few(trips[row].corridor, step.part(0.5, 0.5))
            complete &= bool(listed)
            # With the routes that `safest_routes` weighs, a plan can be as safe as its answer.
            count = SafestOptions().routes
            routes.append(listed or promising_routes(models[-1], count, step.part(0.5, 1)))
    totals = np.array([trip.shipments for trip in trips], dtype=np.int64)
    peak_places = PeakPlaces.of(models, routes, totals, options.end_radius, progress.part(0.2, 0.3))
    # `complete` means that every route of every trip is listed, so none need be generated.
    bound = 0.0
    if not complete:
        generated, bound = fair_routes(
            models,
            peak_places,
            routes,
            totals,
            passes_allowed(trips, options),
            options.routes + _SPARE_CANDIDATES,
            progress.part(0.3, 0.75),
        )
        routes = [[*seeds, *more] for seeds, more in zip(routes, generated)]
    routes = [cheapest_first(trip.corridor, of_trip) for trip, of_trip in zip(trips, routes)]
    candidates = PlanCandidates(routes, complete, bound)
    plan = allocate_shipments(
        trips, models, peak_places, candidates, options, progress.part(0.75, 1)
    )
    log_plan(plan, progress)
    return plan
