"""Get the candidate routes of one trip from the chosen generator, and compare routes exactly.

A *corridor* is the trip's search graph, and a route is an array of its arcs. A *candidate* is an
admissible route: it has no loop, and keeps to the limits on its whole cost and on local detours.
The selection later picks the most dissimilar candidates.

A road layer sometimes draws one road twice. Two routes then share no link of the graph, and are yet
the same on the map. Only a comparison of their lines finds such *lookalikes*.

The *automatic* generator is a local search, and its *incumbent* is the best set that it found. The
*classic* ones are k shortest paths, iterative penalty and gateway.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import Ints, offsets_of
from ..corridor import Admissibility, Corridor, Route, without_repeats
from ..corridor.geometry import link_lines, route_lines
from ..generators.gateway import gateway_candidates
from ..generators.k_shortest import k_shortest_routes
from ..generators.local_search import RoutingProblem, reroute
from ..generators.penalty import PenaltyOptions, penalty_routes
from ..geometry.proximity import SegmentFinder
from ..options.search import Generator, SearchOptions
from ..options.similarity import Measure, Similarity
from ..progress import SILENT, Progress
from ..similarity.comparison import Comparison, ExactComparison
from ..similarity.footprints import footprints_for
from ..similarity.measure import compare
from ..similarity.separation import SeparationFootprints
from ..similarity.shared_length import shared_lengths
from .criteria import SearchCriteria

__all__ = [
    "Candidates",
    "cheapest_first",
    "compare_routes",
    "generate",
    "links_touch",
    "without_lookalikes",
]

_CANDIDATES = 500  # at normal effort, for the generators of Akgün, Erkut and Batta (2000)
_LEAST_PER_ROUTE = 4  # candidates for each route asked for
_ADDED_CHEAPEST = 200  # routes that are listed by cost when a generator gives too few
# The local search may give up if it stays below this share of the least difference between routes.
_HOPELESS = 0.5
_SHORTLIST = 40  # routes whose zones are worked out exactly, and four more per route asked for


@dataclass(frozen=True)
class Candidates:
    """What a generator has found.

    Attributes:
        routes: Distinct admissible routes.
        incumbent: The set that the automatic generator thinks best; empty for the others.
        problem: What the automatic generator solved, for finishing the selected routes.
    """

    routes: list[Route]
    incumbent: Sequence[Route] = ()
    problem: RoutingProblem | None = None

    def incumbent_indices(self) -> Ints:
        """Return where the incumbent's distinct routes are in `routes`, in ascending order."""
        index_of = {route.tobytes(): index for index, route in enumerate(self.routes)}
        return np.unique([index_of[route.tobytes()] for route in self.incumbent]).astype(np.int64)


def generate(
    corridor: Corridor, options: SearchOptions, criteria: SearchCriteria, progress: Progress
) -> Candidates:
    """Run the generator that the options name.

    Args:
        corridor: The trip's search graph.
        options: The generator, its effort, the measure of similarity and the routes wanted.
        criteria: The limit on local detours and, for the automatic generator, the objective.
        progress: For reporting and cancelling.

    Returns:
        The candidates, cheapest first. There are fewer than the routes wanted only if listing the
        cheapest routes finds no more either.
    """
    admissibility = Admissibility(corridor, criteria.local_limit)
    automatic = options.generator is Generator.AUTOMATIC
    if automatic:
        generated = _automatic_candidates(admissibility, options, criteria, progress)
    else:
        generated = Candidates(_classic_candidates(admissibility, options, progress))
    routes = generated.routes
    wanted = options.selection.routes
    # If the automatic generator met few routes, few may exist, and the selection can see them all.
    # Under a local limit it meets few in any case, and listing takes a search for each.
    may_list_all = automatic and math.isinf(criteria.local_limit)
    enough = _LEAST_PER_ROUTE * (wanted - 1) if may_list_all else wanted
    # The search for distinct routes follows where these are too few, and fills up by itself.
    if len(routes) < enough and (may_list_all or not options.seeks_distinct_routes):
        count = max(_ADDED_CHEAPEST, wanted)
        routes = routes + k_shortest_routes(
            corridor, count, admissibility=admissibility, progress=progress.part(1, 1)
        )
    routes = cheapest_first(corridor, routes)
    if len(routes) > len(generated.routes):
        progress.info("The generator gave few routes, so the cheapest others are added.")
    return replace(generated, routes=routes)


def _automatic_candidates(
    admissibility: Admissibility,
    options: SearchOptions,
    criteria: SearchCriteria,
    progress: Progress,
) -> Candidates:
    """Run the local search."""
    corridor = admissibility.corridor
    wanted = options.selection
    footprints = (
        SeparationFootprints(corridor, criteria.separation, progress.part(0, 0.1))
        if criteria.separation and wanted.routes > 1
        else footprints_for(corridor, options.similarity, progress.part(0, 0.1))
    )
    problem = RoutingProblem(footprints, admissibility, criteria.objective, criteria.prices)
    by_length = options.similarity.measure is Measure.LENGTH
    # Far below the least difference, the search for distinct routes will replace this one's set.
    may_give_up = by_length and options.prefers_main_roads
    pool = reroute(
        problem,
        wanted.routes,
        keep_shortest=wanted.keep_shortest,
        target=wanted.target,
        effort=options.effort.factor,
        seed=wanted.seed,
        shortlist=None if by_length else _SHORTLIST + 4 * wanted.routes,
        give_up_below=_HOPELESS * options.copy_threshold if may_give_up else 0.0,
        progress=progress.part(0.1, 1),
    )
    return Candidates(pool.routes, pool.incumbent, problem)


def _classic_candidates(
    admissibility: Admissibility, options: SearchOptions, progress: Progress
) -> list[Route]:
    """Run one of the generators that know nothing of the selection."""
    corridor = admissibility.corridor
    effort = options.effort.factor
    count = max(round(_CANDIDATES * effort), _LEAST_PER_ROUTE * options.selection.routes)
    if options.generator is Generator.K_SHORTEST:
        return k_shortest_routes(corridor, count, admissibility=admissibility, progress=progress)
    if options.generator is Generator.PENALTY:
        # Fewer searches need a stronger penalty to get as far from the cheapest route.
        return penalty_routes(
            corridor,
            count,
            PenaltyOptions(percent=1 / min(effort, 1)),
            footprints=footprints_for(corridor, options.similarity, progress.part(0, 0.1)),
            admissibility=admissibility,
            progress=progress.part(0.1, 1),
        ).routes
    # In a corridor, Plateau is the same as Gateway, which prefers the longest plateaus.
    return gateway_candidates(corridor, count, admissibility=admissibility, progress=progress)


def cheapest_first(corridor: Corridor, routes: Sequence[Route]) -> list[Route]:
    """Return the distinct ones of a corridor's routes, by rising cost. Ties keep their order."""
    return sorted(without_repeats(routes), key=corridor.cost_of)


def links_touch(corridor: Corridor, routes: Sequence[Route]) -> bool:
    """Return whether these routes' roads touch away from a shared vertex, as a double road does."""
    segments = corridor.segments
    links = np.unique(corridor.link[np.concatenate(routes)])
    ends = segments.ends[corridor.links.segments_of(links)]
    return SegmentFinder(corridor.crs, segments.xy, ends).touches_others()


def without_lookalikes(
    corridor: Corridor, candidates: Candidates, progress: Progress
) -> Candidates:
    """Return the candidates less those that follow a cheaper one on a second drawing of a road."""
    original = compare_routes(corridor, candidates.routes, Similarity(), progress).originals()
    stands_for = {
        route.tobytes(): candidates.routes[first]
        for route, first in zip(candidates.routes, original)
    }
    return replace(
        candidates,
        routes=[candidates.routes[first] for first in np.unique(original)],
        incumbent=[stands_for[route.tobytes()] for route in candidates.incumbent],
    )


def compare_routes(
    corridor: Corridor, routes: Sequence[Route], similarity: Similarity, progress: Progress = SILENT
) -> Comparison:
    """Compare routes by their lines on the map, so that a road drawn twice counts as one.

    Args:
        corridor: The graph that the routes run in.
        routes: n arrays of its arcs.
        similarity: The measure: shared length, or the area or population of buffer zones.
        progress: For reporting and cancelling.

    Returns:
        The comparison, which gives the dissimilarity (n, n) in percent.
    """
    if similarity.measure is not Measure.LENGTH:
        return compare(route_lines(corridor, routes), corridor.crs, similarity, progress=progress)
    # Shared links are not all: two links can run along each other with different vertices.
    incidence = _incidence(corridor, routes)
    used = np.unique(incidence.indices)
    lines = link_lines(corridor, used)
    incidence = incidence[:, used]
    return ExactComparison(
        shared_lengths(lines, corridor.crs, tolerance=0, routes=incidence, progress=progress)
    )


def _incidence(corridor: Corridor, routes: Sequence[Route]) -> sparse.csr_matrix:
    """Return a matrix (routes, links) with 1 where a route uses a link."""
    driven = [corridor.links_of(route) for route in routes]
    links = np.concatenate(driven)
    offsets = offsets_of(np.array([len(route_links) for route_links in driven]))
    shape = len(routes), len(corridor.links.length)
    return sparse.csr_matrix((np.ones(len(links)), links, offsets), shape=shape)
