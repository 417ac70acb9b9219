"""What the log and the reports say about routes and plans. Each sentence claims only what is known.

"Found" marks the result of a heuristic search. "No route" and "no plan" are used only where that is
proven for all routes within the detour limit.

A *plan* gives each route its shipments. Its *peak* is the most shipments that pass one inhabited
place, its *bound* is a peak that no plan can go below, and its *cap* is the peak that the user
allows.
"""

from __future__ import annotations

import math

import numpy as np

from ..messages import counted, metres, named
from ..progress import Progress
from .costs import shipment_costs_in_words
from .hazard import Hazard
from .plan import ShipmentPlan
from .risky_routes import RiskyRoutes

__all__ = ["against_current", "log_plan", "peak_sentences", "worst_case_remark"]

_SAME = 1e-3  # figures that differ by less than this share count as equal


def against_current(found: RiskyRoutes) -> list[str]:
    """Compare the safest route that was found with each route that the user drives today."""
    risk = found.figures["risk"]
    cost = found.routes.cost
    safest = found.found - 1
    sentences = []
    for row in range(found.found, len(risk)):
        sentence = f"Against your current route (route {row + 1}), the safest has "
        sentence += _change(risk[safest], risk[row], "risk")
        if cost[row] > 0:
            sentence += f" and {_change(cost[safest], cost[row], 'cost')}"
        if risk[row] < risk[safest] * (1 - _SAME) and cost[row] > found.corridor.limit:
            sentence += ". Yours is beyond the detour limit"
        sentences.append(f"{sentence}.")
    return sentences


def worst_case_remark(found: RiskyRoutes) -> str:
    """Say so if the safest route has a worse worst case than another. Else return nothing."""
    worst = found.figures["worst"]
    safest = found.found - 1
    mildest = int(np.argmin(worst))
    if not worst[safest] > max(worst[mildest] * 1.01, worst[mildest] + 1):
        return ""
    return (
        f"The safest route does not have the mildest worst case: one accident on it could reach "
        f"{worst[safest]:,.0f} people, against {worst[mildest]:,.0f} on route {mildest + 1}."
    )


def peak_sentences(plan: ShipmentPlan) -> list[str]:
    """Return what is known about a plan's peak: its value, what it leaves out, and its bound."""
    radii = {trip.end_radius for trip in plan.trips}
    near = f"within {'up to ' if len(radii) > 1 else ''}{math.ceil(max(radii)):,} m of"
    people = _amount(plan.unavoidable, plan.hazard)
    left_out = [f"those {near} the start or end"] if max(radii) else []
    if plan.unavoidable:
        left_out.append(f"those that no route within the detour limit avoids ({people})")
    apart = f", apart from {' and '.join(left_out)}" if left_out else ""
    if plan.peak is None:
        return [f"No route within the detour limit passes any inhabited places{apart}."]
    most = counted(plan.peak, "shipment")
    if len(plan.trips) == 1:
        sentences = [f"Inhabited places are passed by at most {most}{apart}."]
    else:
        sentences = [f"Inhabited places are passed by at most {most} of all trips together."]
        if max(radii):
            sentences.append(f"A trip’s shipments are not counted {near} its own start or end.")
        if plan.unavoidable:
            sentences.append(
                f"Some places ({people}) cannot be avoided by one of the trips. They are left out "
                "unless a trip that could avoid them passes too."
            )
    if plan.peak <= plan.bound:
        sentences.append("No plan within the detour limit has a lower peak.")
    elif plan.proven and (plan.cap is None or plan.peak > plan.cap):
        sentences.append(
            "No plan with whole shipments and the allowed number of routes has a lower peak."
        )
    elif plan.bound:
        sentences.append(
            f"A lower peak may be possible, but none under {plan.bound:,} within the detour limit."
        )
    else:
        sentences.append("A lower peak may be possible.")
    return sentences


def log_plan(plan: ShipmentPlan, progress: Progress) -> None:
    """Log a plan's figures, and warn where it falls short of what the user may expect."""
    hazard = plan.hazard
    columns = plan.columns()
    costs = columns["cost"]
    progress.info(
        f"Places are grid cells about {metres(plan.cell_m)} wide. Exposure counts the shipments "
        "that pass a place. It is no probability of an accident."
        + ("" if hazard.has_people else f" Without {named.POPULATION}, all land counts alike.")
    )
    strategy = plan.trips[0].routes.routes.strategy
    progress.info(shipment_costs_in_words(costs, columns["shipments"], strategy))
    unit = "passes × " + ("people" if hazard.has_people else "km²")
    digits = ",.4g" if hazard.rates or not hazard.has_people else ",.0f"
    progress.info(
        f"Total risk, in {'people expected to be reached' if hazard.rates else unit}: "
        f"{plan.risk:{digits}} (all on the cheapest route: {plan.cheapest_risk:{digits}})."
    )
    if plan.peak is None:
        progress.warn(
            f"{peak_sentences(plan)[0]} So all shipments take the safest route. Check "
            f"{named.MAX_DETOUR}, {named.BUFFER} and {named.END_RADIUS}."
        )
        return
    progress.info(
        f"Peak exposure, in passes: {plan.peak:,} (all on the cheapest route: "
        f"{plan.cheapest_peak:,}). {' '.join(peak_sentences(plan))}"
    )
    if plan.cap is not None and plan.peak > plan.cap:
        is_impossible = plan.bound > plan.cap
        remedy = named.MAX_DETOUR if is_impossible else f"{named.ROUTES} or {named.MAX_DETOUR}"
        progress.warn(
            f"No plan {'can keep' if is_impossible else 'was found that keeps'} to "
            f"{named.MAX_SHARE}, which allows {plan.cap:,} passes. This is the lowest peak found, "
            f"{plan.peak:,}. Raise {remedy}."
        )
    if plan.risk > (1 + _SAME) * plan.cheapest_risk and plan.peak < (plan.cheapest_peak or 0):
        progress.warn(
            f"In total, this plan has {_change(plan.risk, plan.cheapest_risk, 'risk')} than "
            "sending everything by the cheapest route. That is the price of its lower peak. "
            f"Set a higher {named.MAX_SHARE} to accept a higher peak for less risk."
        )


def _change(value: float, other: float, noun: str) -> str:
    """Return words such as "12 % less risk"."""
    if abs(value - other) <= _SAME * max(value, other):
        return f"the same {noun}"
    direction = "more" if value > other else "less"
    if other == 0:
        return f"{direction} {noun}"
    return f"{100 * abs(value / other - 1):,.1f} % {direction} {noun}"


def _amount(people: float, hazard: Hazard) -> str:
    return f"about {people:,.0f} people" if hazard.has_people else f"about {people:,.1f} km²"
