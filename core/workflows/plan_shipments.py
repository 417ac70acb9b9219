"""The job "Plan fair and safe shipments": find routes, and the number of shipments on each.

The plan minimises the peak exposure, and then the total risk. The peak exposure is the most
shipments that pass one inhabited place that some route avoids. Candidate routes come from column
generation, or are all the routes if there are few.
"""

from __future__ import annotations

from ..corridor import Corridor
from ..generators.bicriteria import TradeOff
from ..generators.k_shortest import all_if_few
from ..hazmat.hazard import Hazard
from ..hazmat.plan import ShipmentPlan, allocate_shipments, passes_allowed, places_in_peak
from ..hazmat.risk import RiskModel
from ..options.hazmat import PlanOptions
from ..progress import SILENT, Progress
from ..search.candidates import cheapest_first

__all__ = ["plan_shipments"]

_FINENESS = 7  # of the risk model's grid: close to that of the places on which a plan is judged
_SPARE_CANDIDATES = 25  # beyond the number of routes asked for


def plan_shipments(
    corridor: Corridor, hazard: Hazard, options: PlanOptions, progress: Progress = SILENT
) -> ShipmentPlan:
    """Plan hazardous shipments for one trip.

    Args:
        corridor: The part of the network that a route within the detour limit can use.
        hazard: The zone width, the people, and any accident rates and sensitive sites.
        options: The number of shipments, the most routes, and any peak that is low enough.
        progress: Takes the progress and the messages for the log.

    Returns:
        The routes that carry shipments, cheapest first, with a whole number of shipments each.
    """
    # Importing scipy.optimize is slow, and most runs do not need it.
    from ..hazmat.column_generation import fair_routes

    model = RiskModel(corridor, hazard, _FINENESS, progress.part(0, 0.2))
    routes = all_if_few(corridor, progress.part(0.2, 0.2))
    if not routes:
        safe_routes = TradeOff(corridor, model.link_risk, progress.part(0.2, 0.2)).lightest(8, 2)
        routes = fair_routes(
            model,
            places_in_peak(model, options),
            [corridor.cheapest, *safe_routes],
            options.shipments,
            (passes_allowed(options) or 0) / options.shipments,
            options.routes + _SPARE_CANDIDATES,
            progress.part(0.2, 0.6),
        )
    candidates = cheapest_first(corridor, routes)
    return allocate_shipments(model, candidates, options, progress.part(0.6, 1))
