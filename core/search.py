"""The main job: generate candidates in a corridor, and select those that differ most."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from .arrays import Floats
from .candidates import compare_routes, generate
from .choice import choose_dispersed
from .finishing import Choice, finish
from .network import Corridor, Route
from .options import Effort, Generator, SearchOptions, SelectionOptions
from .phrases import counted
from .progress import SILENT, Progress
from .results import RouteSet, routes_of
from .selectors import Selection
from .similarity.comparison import Comparison

__all__ = ["Effort", "Found", "Generator", "SearchOptions", "SelectionOptions", "search_routes"]

_AFTER_REROUTING = 0.05  # of the selector's effort: it starts from a set that is hard to beat


@dataclass(frozen=True)
class Found:
    """The selected routes, and the candidates that they were selected from, cheapest first."""

    routes: RouteSet
    arcs: list[Route]  # of each selected route
    candidates: Comparison
    candidate_costs: Floats


def search_routes(corridor: Corridor, options: SearchOptions, progress: Progress = SILENT) -> Found:
    """Return the routes of a corridor that differ most, cheapest first."""
    wanted = options.selection
    candidates = generate(corridor, options, progress.part(0, 0.6))
    routes = candidates.routes
    progress.info(f"Candidates within the detour limit: {len(routes):,}.")
    costs = np.array([corridor.cost_of(route) for route in routes])
    comparison = compare_routes(corridor, routes, options.similarity, progress.part(0.6, 0.7))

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
        progress=progress.part(0.7, 0.8),
    )
    choice = Choice([routes[index] for index in selection.chosen], comparison, selection)
    if candidates.footprints is not None:
        choice = finish(choice, candidates.footprints, options, progress.part(0.8, 0.95))

    chosen = replace(routes_of(corridor, choice.routes), selection=choice.selection)
    chosen = chosen.measured(choice.comparison, choice.selection.chosen, progress.part(0.95, 0.97))
    chosen = chosen.with_zones(options.similarity, progress.part(0.97, 1))
    chosen.log(progress)
    _warn_if_short(corridor, choice.selection, wanted, progress)
    return Found(chosen, choice.routes, comparison, costs)


def _warn_if_short(
    corridor: Corridor, selection: Selection, wanted: SelectionOptions, progress: Progress
) -> None:
    found = len(selection.chosen)
    if found < wanted.routes:
        reason = "the roads offer no other without a loop."
        if math.isfinite(corridor.limit):
            reason = "no other keeps to the detour limit. A higher MAX_DETOUR may allow more."
        progress.warn(f"Only {counted(found, 'route')} of the {wanted.routes} asked for: {reason}")
    if wanted.target is not None and selection.min_dissimilarity < wanted.target:
        progress.warn(
            f"No set was found that reaches TARGET_DISSIMILARITY {wanted.target:g} %. This is the "
            f"most dissimilar one, at {selection.min_dissimilarity:.2f} %. Ask for fewer routes, "
            "allow a longer detour, or lower the target."
        )
