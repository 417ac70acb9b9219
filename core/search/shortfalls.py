"""Warn the user where the routes found are less than what was asked for.

There are four cases: too few routes that really differ, a missed target dissimilarity, a default
limit on local detours that had to be relaxed, and two routes that run side by side. A warning
advises only what the search has seen to work.

A *copy* differs too little from another route of its set, and a *distinct* route is no copy. The
*next route* is the distinct one that a higher detour limit would add. A *local detour* is how much
more a stretch of a route costs than the cheapest way between its ends.
"""

from __future__ import annotations

import math

import numpy as np

from ..corridor.main_roads import MainRoads
from ..messages import counted, named, no_other_route
from ..options.search import Generator, SearchOptions
from ..options.selection import SelectionOptions
from ..progress import Progress
from ..routes.route_set import RouteSet
from .criteria import SearchCriteria
from .found import Found

__all__ = ["misses_target", "warn_of_shortfalls"]

_NEARLY_SAME = 0.8  # the share of each of two routes that runs on or beside the other


def misses_target(routes: RouteSet, wanted: SelectionOptions) -> bool:
    """Return whether two of the routes differ by less than the target, if there is one."""
    least = routes.summary().get("MIN_DISSIMILARITY")
    return wanted.target is not None and least is not None and least < wanted.target


def warn_of_shortfalls(
    found: Found,
    options: SearchOptions,
    criteria: SearchCriteria,
    searched_to: float | None,
    progress: Progress,
) -> None:
    """Give one warning for each way in which the result falls short.

    Args:
        found: The finished routes, with their corridor and any next route.
        options: What was asked for.
        criteria: Those that the search began with, before any relaxation.
        searched_to: The detour in percent up to which distinct routes were sought, if they were.
        progress: Takes the warnings.
    """
    routes = found.routes
    wanted = options.selection
    if searched_to is not None:
        if routes.distinct < wanted.routes:
            progress.warn(
                f"{_count(found, options)} {_what_lies_beyond(found, options, searched_to)}"
            )
    elif len(routes) < wanted.routes:
        progress.warn(
            f"Only {counted(len(routes), 'route')} of the {wanted.routes} asked for: "
            f"{_why_no_other(found, options)}"
        )
    if misses_target(routes, wanted):
        least = math.floor(100 * (routes.summary()["MIN_DISSIMILARITY"] or 0)) / 100
        progress.warn(
            f"No set was found that reaches {named.TARGET_DISSIMILARITY} {wanted.target:g} %. This "
            f"is the most dissimilar one, at {least:.2f} %. To get only routes that differ by "
            f"{wanted.target:g} %, set {named.MIN_DIFFERENCE} to that."
        )
    if searched_to is None and not options.prefers_main_roads:
        _warn_of_local_detours(routes, wanted, criteria, progress)
    if options.generator is Generator.AUTOMATIC and wanted.target is None:
        _warn_of_twins(routes, progress)


def _count(found: Found, options: SearchOptions) -> str:
    """Say how many routes really differ, and what the others are."""
    routes = found.routes
    asked = f"of the {options.selection.routes} asked for"
    least = f"{options.copy_threshold:g} %"
    copies = len(routes) - routes.distinct
    if copies == 0 or routes.original is None:
        limits = [named.MAX_DETOUR] if math.isfinite(found.corridor.binding_limit) else []
        if options.direct.max_local_detour:
            limits.append(named.MAX_LOCAL_DETOUR)
        within = f" within {' and '.join(limits)}" if limits else ""
        return (
            f"Only {counted(len(routes), 'route')} {asked}: no other was found{within} that "
            f"differs by {least}."
        )
    fill = "1 is a copy" if copies == 1 else f"{copies:,} are copies"
    first = int((routes.original >= 0).argmax())
    return (
        f"Only {counted(routes.distinct, 'distinct route')} {asked}: {fill}, less than {least} "
        f"different. Route {first + 1} is nearly the same as route {routes.original[first] + 1}: "
        f"see copy_of. Set {named.MIN_DIFFERENCE} to {options.copy_threshold:g} to leave copies "
        "out."
    )


def _what_lies_beyond(found: Found, options: SearchOptions, searched_to: float) -> str:
    """Say which route a higher limit would add, or that none would."""
    if (following := found.next_route) is not None:
        route = following.route
        roads = f", by {following.roads}," if following.roads else ""
        return (
            f"The next real alternative{roads} is {route.length[0] / 1000:,.1f} km long and costs "
            f"{route.columns()['detour_pct'][0]:.1f} % more than the cheapest route. Set "
            f"{named.MAX_DETOUR} to {following.max_detour:g} to get it."
        )
    reach = f" up to a detour of {searched_to:.0f} %" if math.isfinite(searched_to) else ""
    main_roads = MainRoads(found.corridor, wanted=options.prefers_main_roads)
    unfit = "minor streets or yards" if main_roads.is_strict else "yards or car parks"
    aside = f" Ways through {unfit} do not count." if main_roads.applies else ""
    return f"The search found no other real alternative{reach}.{aside}"


def _why_no_other(found: Found, options: SearchOptions) -> str:
    """Say why a search that does not put the number of distinct routes first gave too few."""
    if options.min_difference:
        return (
            f"no more of this generator's candidates differ by {options.min_difference:g} %. The "
            f"automatic {named.GENERATOR} looks further."
        )
    if options.direct.max_local_detour:
        return f"no other was found within {named.MAX_DETOUR} and {named.MAX_LOCAL_DETOUR}."
    return no_other_route(found.corridor.binding_limit)


def _warn_of_local_detours(
    routes: RouteSet, wanted: SelectionOptions, criteria: SearchCriteria, progress: Progress
) -> None:
    """Warn if routes exceed the default limit on local detours."""
    allowed = 100 * (criteria.local_limit - 1)
    if routes.description is None or math.isinf(allowed):
        return
    over = np.flatnonzero(~(routes.description.local_detour <= allowed + 1e-6))  # NaN counts too
    if len(over):
        need = (
            f"give {wanted.routes} routes" if wanted.target is None else "meet the target cheaply"
        )
        progress.warn(
            f"To {need}, the limit of {allowed:.0f} % on the detour of a stretch was loosened for "
            f"{counted(len(over), 'route')}: see local_pct. Set {named.MAX_LOCAL_DETOUR} to keep "
            "it."
        )


def _warn_of_twins(routes: RouteSet, progress: Progress) -> None:
    """Warn if two routes that are not marked as copies are nearly the same on the map."""
    if routes.description is None:
        return
    beside = routes.description.beside
    mutual = np.tril(np.minimum(beside, beside.T), -1)
    if routes.original is not None:
        mutual *= np.outer(routes.original < 0, routes.original < 0)
    later, earlier = np.unravel_index(mutual.argmax(), mutual.shape)
    if mutual.max() > _NEARLY_SAME:
        progress.warn(
            f"Route {later + 1} is nearly the same as route {earlier + 1}: "
            f"{100 * beside[later, earlier]:.0f} % of it runs on or beside that one."
        )
