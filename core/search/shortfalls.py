"""Where the routes found are less than what was asked for."""

from __future__ import annotations

import numpy as np

from ..corridor import Corridor
from ..messages import counted, named, no_other_route
from ..options.search import Generator, SearchOptions
from ..options.selection import SelectionOptions
from ..progress import Progress
from ..routes.route_set import RouteSet
from .criteria import SearchCriteria

__all__ = ["misses_target", "warn_of_shortfalls"]

_TWINS = 0.8  # of each of two routes, on or beside the other


def misses_target(routes: RouteSet, wanted: SelectionOptions) -> bool:
    """Return whether two of the routes differ by less than a target."""
    least = routes.summary().get("MIN_DISSIMILARITY")
    return wanted.target is not None and least is not None and least < wanted.target


def warn_of_shortfalls(
    routes: RouteSet,
    corridor: Corridor,
    options: SearchOptions,
    criteria: SearchCriteria,
    progress: Progress,
) -> None:
    """Warn of too few routes, a missed target, near-twins, and a local limit that was relaxed."""
    wanted, guarantee = options.selection, options.direct.max_local_detour
    if len(routes) < wanted.routes:
        reason = no_other_route(corridor.binding_limit)
        if guarantee:
            reason = (
                f"no other was found within {named.MAX_DETOUR} and {named.MAX_LOCAL_DETOUR}. "
                "Higher limits may allow more."
            )
        found = counted(len(routes), "route")
        progress.warn(f"Only {found} of the {wanted.routes} asked for: {reason}")
    if misses_target(routes, wanted):
        progress.warn(
            f"No set was found that reaches {named.TARGET_DISSIMILARITY} {wanted.target:g} %. This "
            f"is the most dissimilar one, at {routes.summary()['MIN_DISSIMILARITY']:.2f} %. Ask "
            "for fewer routes, allow a longer detour, or lower the target."
        )
    if routes.description is None:
        return
    allowed, local = 100 * (criteria.local_limit - 1), routes.description.local_detour
    if len(over := np.flatnonzero(~(local <= allowed + 1e-6))) and np.isfinite(allowed):
        need = f"give {wanted.routes} routes" if wanted.target is None else "reach the target"
        progress.warn(
            f"To {need}, the limit of {allowed:.0f} % on the detour of a stretch was loosened for "
            f"{counted(len(over), 'route')}: see local_pct. Set {named.MAX_LOCAL_DETOUR} to keep "
            "it."
        )
    beside = routes.description.beside
    mutual = np.tril(np.minimum(beside, beside.T), -1)
    later, earlier = np.unravel_index(mutual.argmax(), mutual.shape)
    if options.generator is Generator.AUTOMATIC and wanted.target is None and mutual.max() > _TWINS:
        progress.warn(
            f"Route {later + 1} is nearly the same as route {earlier + 1}: "
            f"{100 * beside[later, earlier]:.0f} % of it runs on or beside that one. No better set "
            f"was found. Ask for fewer routes, or raise {named.MAX_DETOUR}."
        )
