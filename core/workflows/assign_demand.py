"""Assign the demand of many pairs to roads that have capacities.

A *pair* is an origin with a destination, and its *demand* is its number of trips. Under congestion
the result is the user equilibrium, in which nobody saves by taking another route. Under hard
capacities, as much as fits is carried at the least cost. Each *round* adds routes to the *pool*,
until the *relative gap*, how far the flows are from the best, is small enough. A *span* is a
stretch of road in one direction.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Ints
from ..assignment.capacities import RoadCapacities
from ..assignment.equilibrium import user_equilibrium
from ..assignment.multicommodity import FlowProblem, capacitated_flow
from ..assignment.results import Flows
from ..assignment.solution import Convergence, RouteFlows
from ..messages import counted, named
from ..network import Network
from ..options.assignment import AssignOptions, Model
from ..options.network import Strategy
from ..pairs.loadable import LoadableTrips, dissimilar_routes, loadable_trips
from ..pairs.pairing import Pairs
from ..pairs.tally import Entry, Tally
from ..progress import Progress

__all__ = ["FAILURE_COLUMNS", "Assignment", "assign_demand"]

FAILURE_COLUMNS = {"reason": str, "demand": float, "unmet": float}
_DOES_NOT_FIT = "The roads are full, so some or all of the demand does not fit."
_MAY_FIT = (
    "The routes that were tried are full, so some or all of the demand does not fit. More may fit "
    "on other routes."
)
_OVERLOAD = 10  # times its capacity: a road with more flow suggests two different units


@dataclass(frozen=True)
class Assignment:
    """The result of an assignment.

    Attributes:
        options: Those that it ran with.
        flows: The routes and the loaded roads.
        trip_rows: (trips, 2) The row of the origin and of the destination of each trip of `flows`.
        failures: For each pair whose demand is not all carried, those two rows and the
            `FAILURE_COLUMNS`.
        gaps: The relative gap of the first routes, and after each round of adding routes.
        values: The output values by name.
    """

    options: AssignOptions
    flows: Flows
    trip_rows: Ints
    failures: list[tuple[int, int, str, float, float]]
    gaps: list[float]
    values: dict[str, float]


def assign_demand(
    network: Network,
    capacities: RoadCapacities,
    pairs: Pairs,
    options: AssignOptions,
    progress: Progress,
    watch: Callable[[float], None] | None = None,
) -> Assignment:
    """Find the routes of all pairs and their flows, under congestion or hard capacities.

    Args:
        network: The roads.
        capacities: Those of the features that the network was built from.
        pairs: The pairs with their demand, in the unit of the capacities.
        options: The model, and when to stop.
        progress: Hears the gap of each round, the failures, and whether the gap was reached.
        watch: Is called with the relative gap of each round.

    Returns:
        The flows, also if the run stopped short of the gap.
    """
    capacities.log_gaps(network, progress)
    if options.model is Model.CONGESTION:
        network = capacities.without_blocked_roads(network, progress)
        if network.strategy is Strategy.SHORTEST:
            progress.warn(
                "The cost of a road is its length, so congestion makes roads longer. For travel "
                f"times, set {named.STRATEGY} to fastest or to a cost field."
            )
    progress.info(f"Assigning the demand of {counted(len(pairs), 'pair')}.")
    trips = loadable_trips(network, pairs, options, progress.part(0, 0.05))
    pool = trips.first_routes
    solving = progress.part(0.05, 1)
    if options.rounds is not None and len(pool):
        pool = dissimilar_routes(trips, options, progress.part(0.05, 0.6))
        solving = progress.part(0.6, 1)
    spans = trips.spans
    capacity = capacities.of_spans(spans)
    convergence = Convergence(options, solving, watch)
    if len(pool) == 0:
        prices = np.zeros(len(spans)) if options.model is Model.CAPACITY else None
        solution = RouteFlows(pool, np.zeros(0), spans.free_cost, np.zeros(0), prices)
        convergence.record(0.0, 0)
    elif options.model is Model.CONGESTION:
        delay = capacities.delay_on(spans)
        solution = user_equilibrium(pool, trips.demand, delay, trips.finder, convergence, solving)
    else:
        problem = FlowProblem(trips.demand, capacity, spans.free_cost, trips.finder)
        solution = capacitated_flow(pool, problem, convergence, solving)

    flows = Flows(spans, capacity, solution, trips.stops)
    failures = _failures(trips, solution, pairs, progress, is_best=convergence.is_reached)
    values = {
        "RELATIVE_GAP": convergence.gaps[-1],
        "TOTAL_COST": solution.total_cost,
        "UNMET": float(sum(failure[-1] for failure in failures)),
        "DEMAND_ROUTED": float(solution.flow.sum()),
        "PAIRS_ROUTED": len(pairs) - len(failures),
        "PAIRS_FAILED": len(failures),
        "FOUND": int(np.count_nonzero(solution.flow)),
    }
    _log(flows, convergence, values, progress)
    routed = (trips.requests[number] for number in trips.pair.tolist())
    trip_rows = np.array([(request.origin, request.dest) for request in routed], dtype=np.int64)
    return Assignment(options, flows, trip_rows.reshape(-1, 2), failures, convergence.gaps, values)


def _failures(
    trips: LoadableTrips, solution: RouteFlows, pairs: Pairs, progress: Progress, *, is_best: bool
) -> list[tuple[int, int, str, float, float]]:
    """List the pairs whose demand is not all carried, and log each kind of failure and warning."""
    is_short = solution.unmet > 0
    unmet = dict(zip(trips.pair[is_short].tolist(), solution.unmet[is_short].tolist()))
    reasons = {**dict.fromkeys(unmet, _DOES_NOT_FIT if is_best else _MAY_FIT), **trips.reasons}
    tally = Tally(pairs)
    failures = []
    for number in sorted({*reasons, *trips.warnings}):
        request = trips.requests[number]
        reason = reasons.get(number, "")
        tally.add(Entry(request.origin, request.dest, reason, trips.warnings.get(number, ())))
        if reason:
            left = unmet.get(number, request.demand)
            failures.append((request.origin, request.dest, reason, request.demand, left))
    tally.log_messages(progress)
    return failures


def _log(
    flows: Flows, convergence: Convergence, values: dict[str, float], progress: Progress
) -> None:
    """Log the totals, and warn of a result that should not be taken at face value."""
    options = convergence.options
    if not convergence.is_reached:
        advice = f"It no longer falls, so raise {named.GAP}."
        if options.rounds is not None and len(convergence.gaps) > options.rounds:
            advice = f"To get closer, raise {named.ROUNDS} or leave it unset."
        progress.warn(
            f"The run stopped at a relative gap of {values['RELATIVE_GAP']:.3g}, short of "
            f"{named.GAP}, which is {options.gap:g}. The result is kept. {advice}"
        )
    has_limit = flows.capacity > 0
    fullest = (flows.loads[has_limit] / flows.capacity[has_limit]).max(initial=0)
    if fullest > _OVERLOAD:
        progress.warn(
            f"A road carries {fullest:,.0f} times its capacity. Check that demand and capacity "
            "have the same unit, such as vehicles per hour."
        )
    (progress.warn if values["UNMET"] else progress.info)(
        f"Demand carried: {values['DEMAND_ROUTED']:,.10g}. Not carried: {values['UNMET']:,.10g}."
    )
    progress.info(f"Total cost: {values['TOTAL_COST']:,.10g}. Routes in use: {values['FOUND']:,}.")
