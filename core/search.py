"""The main job: generate candidates in a corridor, and select those that differ most."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .arrays import Floats
from .candidates import Candidates, compare_routes, generate
from .choice import choose_dispersed
from .finishing import Choice, Compare, finish
from .network import Corridor, Route
from .options import SearchOptions, SelectionOptions
from .phrases import counted
from .progress import SILENT, Progress
from .results import RouteSet, routes_of
from .similarity.comparison import Comparison
from .similarity.footprints import LinkFootprints
from .similarity.measure import Kind

__all__ = ["Found", "search_routes"]

_AGREEMENT = 1e-6  # points
_AFTER_REROUTING = 0.02  # of the selector's effort: it starts from a set that is hard to beat


@dataclass(frozen=True)
class Found:
    """The selected routes, and the candidates that they were selected from, cheapest first."""

    routes: RouteSet
    arcs: list[Route]  # of each selected route
    candidates: Comparison
    candidate_costs: Floats


def search_routes(corridor: Corridor, options: SearchOptions, progress: Progress = SILENT) -> Found:
    """Return the routes of a corridor that differ most, cheapest first."""
    candidates = generate(corridor, options, progress.part(0, 0.6))
    progress.info(f"Candidates within the detour limit: {len(candidates.routes):,}.")
    choosing, last = progress.part(0.6, 0.95), progress.part(0.95, 1)

    def by_geometry(routes: Sequence[Route], step: Progress) -> Comparison:
        return compare_routes(corridor, routes, options.similarity, step)

    found = None
    if options.similarity.kind is Kind.LENGTH:
        # Shared links are quicker to count. They miss only links that lie along each other, which
        # makes no set better, so their choice stands if its own geometry agrees with them.
        found = _choose(corridor, candidates, LinkFootprints(corridor).compare, options, choosing)
        truth = by_geometry(found.arcs, last).screen().dissimilarity
        if not np.allclose(truth, found.routes.dissimilarity, rtol=0, atol=_AGREEMENT):
            found = None
    found = found or _choose(corridor, candidates, by_geometry, options, choosing)
    routes = found.routes.with_zones(options.similarity, last)
    routes.log(progress)
    _warn_if_short(corridor, routes, options.selection, progress)
    return replace(found, routes=routes)


def _choose(
    corridor: Corridor,
    candidates: Candidates,
    compare: Compare,
    options: SearchOptions,
    progress: Progress,
) -> Found:
    """Select among the candidates and, for the automatic generator, straighten the selection."""
    wanted, routes = options.selection, candidates.routes
    costs = np.array([corridor.cost_of(route) for route in routes])
    comparison = compare(routes, progress.part(0, 0.3))
    number = {route.tobytes(): index for index, route in enumerate(routes)}
    favourites = np.unique([number[route.tobytes()] for route in candidates.favourites])
    selection = choose_dispersed(
        comparison,
        costs,
        wanted.routes,
        keep=number.get(corridor.cheapest.tobytes(), 0) if wanted.keep_shortest else None,
        target=wanted.target,
        effort=options.effort.factor * (_AFTER_REROUTING if len(favourites) else 1),
        start=favourites if len(favourites) else None,
        seed=wanted.seed,
        progress=progress.part(0.3, 0.6),
    )
    choice = Choice([routes[index] for index in selection.chosen], comparison, selection)
    if candidates.footprints is not None:
        choice = finish(choice, candidates.footprints, compare, options, progress.part(0.6, 0.95))
    chosen = replace(routes_of(corridor, choice.routes), selection=choice.selection)
    chosen = chosen.measured(choice.comparison, choice.selection.chosen, progress.part(0.95, 1))
    return Found(chosen, choice.routes, comparison, costs)


def _warn_if_short(
    corridor: Corridor, routes: RouteSet, wanted: SelectionOptions, progress: Progress
) -> None:
    found, least = len(routes), routes.summary().get("MIN_DISSIMILARITY")
    if found < wanted.routes:
        reason = "the roads offer no other without a loop."
        if math.isfinite(corridor.limit):
            reason = "no other keeps to the detour limit. A higher MAX_DETOUR may allow more."
        progress.warn(f"Only {counted(found, 'route')} of the {wanted.routes} asked for: {reason}")
    if wanted.target is not None and least is not None and least < wanted.target:
        progress.warn(
            f"No set was found that reaches TARGET_DISSIMILARITY {wanted.target:g} %. This is the "
            f"most dissimilar one, at {least:.2f} %. Ask for fewer routes, "
            "allow a longer detour, or lower the target."
        )
