"""The answer that opens a report: which route to take, and which to keep as a backup.

Each sentence compares only the routes of the report, unless the search has proven more.

A *section* is a run of road along which the routes that use it, its name and the cost of its
closure stay the same. `sections.users` (sections, routes) says which routes use each.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..backup.sections import Sections
from ..routes.route_set import RouteSet
from ..selectors.problem import NOISE
from .figures import LENGTH, CostUnit, distance_in_words, rounded_percent
from .markup import Markup, joined, tag
from .page import About
from .sections import dependence, difference_in_words, end_steps

__all__ = ["advice", "cheapest_and_other", "closures_in_words", "route_in_words", "take_in_words"]

_MOST_CLOSED_NAMED = 3
_NEARLY_AS_LITTLE = 0.05  # of the first route's length: shared road that a cheaper backup may add


def closures_in_words(about: About) -> str:
    """Return the sentence that says which roads were closed, if any were."""
    if about.closures is None or len(about.closures.geometries) == 0:
        return ""
    network = about.network
    if network is None or network.barred is None or not network.barred.any():
        return "The closures touch no open road."
    rest = "Every figure is for the roads that are left."
    metres = np.zeros(1)
    if any(network.names):
        segments = network.segments
        name = segments.values["name"][network.barred].max(axis=1)
        metres = np.bincount(name, segments.length[network.barred]).astype(float)
    longest = [number for number in np.argsort(-metres).tolist() if number and metres[number]]
    if not longest:
        return f"Closed roads are not used. {rest}"
    listed = ", ".join(network.names[number] for number in longest[:_MOST_CLOSED_NAMED])
    more = (
        " and other roads"
        if np.count_nonzero(metres) > min(len(longest), _MOST_CLOSED_NAMED)
        else ""
    )
    return f"Closed in places: {listed}{more}. {rest}"


def route_in_words(routes: RouteSet, index: int, cost: CostUnit, roads: str | None) -> Markup:
    """Return a route's number, cost, length and main `roads`, as in "Route 2: 8 km, by A13"."""
    figures = {cost: float(routes.cost[index]), LENGTH: float(routes.length[index])}
    shown = [unit.said(value) for unit, value in figures.items()]
    by = f", by {roads}" if roads else ""
    return joined(tag("b", f"Route {index + 1}"), f": {', '.join(shown)}{by}.")


def take_in_words(routes: RouteSet, cost: CostUnit, roads: Sequence[str | None]) -> Markup:
    """Describe the cheapest route of a set, and say whether it is the cheapest of all."""
    best = int(routes.cost.argmin())
    extra = float(routes.cost[best]) - routes.cheapest
    rank = f" It is the {cost.cheapest} route."
    if extra > NOISE * routes.cheapest:
        saving = difference_in_words(routes.cost[best], routes.cheapest, cost)
        rank = (
            f" It is the {cost.cheapest} of these. The {cost.cheapest} route of all, which is not "
            f"among them, needs {saving} less."
        )
    return joined(route_in_words(routes, best, cost, roads[best]), rank)


def advice(
    routes: RouteSet, cost: CostUnit, roads: Sequence[str | None], sections: Sections
) -> list[tuple[str, str]]:
    """Say which route to take, which to keep as a backup, and what they all depend on.

    The backup shares the least road with the first route, or nearly as little at a lower cost. A
    copy of the first route is no backup.

    Args:
        routes: The routes of one trip.
        cost: What the cost is, and its units.
        roads: The main roads of each route.
        sections: The roads of the routes, with who uses each.

    Returns:
        The lines of the answer, each as (label, words).
    """
    return [
        ("Take", take_in_words(routes, cost, roads)),
        ("Backup", _backup(routes, cost, roads, sections)),
        ("Weak points", dependence(sections)),
    ]


def _backup(
    routes: RouteSet, cost: CostUnit, roads: Sequence[str | None], sections: Sections
) -> str:
    """Describe the best backup among the routes."""
    if len(routes) == 1:
        return "None: this run gave only one route."
    best = int(routes.cost.argmin())
    on_best = sections.users[:, best] & ~end_steps(sections)
    shared = sections.length[on_best] @ sections.users[on_best]
    shared[best] = np.inf
    if routes.original is not None:
        shared[routes.original == best] = np.inf
    if np.isinf(shared).all():
        return f"None: every other route of this run is nearly the same as route {best + 1}."
    is_close = shared <= shared.min() + _NEARLY_AS_LITTLE * routes.length[best]
    backup = int(np.where(is_close, routes.cost, np.inf).argmin())
    extra = float(routes.cost[backup] - routes.cost[best])
    price = f"needs {difference_in_words(routes.cost[backup], routes.cost[best], cost)} more"
    if extra <= NOISE * routes.cheapest:
        price = "costs no more"
    common = f"{distance_in_words(shared[backup])} of road" if shared[backup] else "no road"
    words = f" It {price}, and shares {common} with route {best + 1}."
    return joined(route_in_words(routes, backup, cost, roads[backup]), words)


def cheapest_and_other(routes: RouteSet, cost: CostUnit, among: str) -> list[tuple[str, str]]:
    """Name the cheapest route and the one that differs most from it, where no roads are known.

    Args:
        routes: The routes of one trip.
        cost: What the cost is, and its units.
        among: Ends the first label, as in "Cheapest found".

    Returns:
        The lines of the answer, each as (label, words).
    """
    best = int(routes.cost.argmin())
    label = f"{cost.cheapest.capitalize()} {among}"
    answer: list[tuple[str, str]] = [(label, route_in_words(routes, best, cost, None))]
    if len(routes) > 1 and routes.dissimilarity is not None:
        differences = np.where(np.arange(len(routes)) == best, -1, routes.dissimilarity[best])
        other = int(differences.argmax())
        words = f" It differs from route {best + 1} by {rounded_percent(differences[other])}"
        if routes.cost[other] > routes.cost[best] > 0:
            extra = rounded_percent(100 * (routes.cost[other] / routes.cost[best] - 1))
            words += f", and its {cost.name[0].lower()}{cost.name[1:]} is {extra} greater"
        words += "."
        answer.append(("Most different", joined(route_in_words(routes, other, cost, None), words)))
    return answer
