"""The candidate routes of one corridor: where they come from, and how alike they are."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import Ints, offsets_of
from ..corridor import Admissibility, Corridor, Route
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

_PLAIN_CANDIDATES = 500  # at normal effort: the paper's number
_FEW = 4  # candidates per route asked for
_ENUMERATED = 200
_SHORTLIST = 40  # routes whose zones are worked out exactly, and four more per route asked for


@dataclass(frozen=True)
class Candidates:
    """Distinct routes within the limit."""

    routes: list[Route]
    incumbent: Sequence[Route] = ()  # the set that the generator thinks best
    problem: RoutingProblem | None = None  # given if the chosen routes are to be finished

    def start(self) -> Ints:
        """Return the numbers of the incumbent's distinct routes, rising."""
        number = {route.tobytes(): index for index, route in enumerate(self.routes)}
        return np.unique([number[route.tobytes()] for route in self.incumbent]).astype(int)


def _rerouted(
    admissibility: Admissibility,
    options: SearchOptions,
    criteria: SearchCriteria,
    progress: Progress,
) -> Candidates:
    corridor = admissibility.corridor
    wanted, by_length = options.selection, options.similarity.measure is Measure.LENGTH
    footprints = (
        SeparationFootprints(corridor, criteria.separation, progress.part(0, 0.1))
        if criteria.separation and wanted.routes > 1
        else footprints_for(corridor, options.similarity, progress.part(0, 0.1))
    )
    problem = RoutingProblem(footprints, admissibility, criteria.objective, criteria.prices)
    found = reroute(
        problem,
        wanted.routes,
        keep_shortest=wanted.keep_shortest,
        target=wanted.target,
        effort=options.effort.factor,
        seed=wanted.seed,
        shortlist=None if by_length else _SHORTLIST + 4 * wanted.routes,
        progress=progress.part(0.1, 1),
    )
    return Candidates(found.routes, found.incumbent, problem)


def _penalised(
    admissibility: Admissibility, options: SearchOptions, progress: Progress
) -> Candidates:
    corridor = admissibility.corridor
    footprints = footprints_for(corridor, options.similarity, progress.part(0, 0.1))
    # Fewer searches need a stronger penalty to get as far from the cheapest route.
    penalty = PenaltyOptions(percent=1 / min(options.effort.factor, 1))
    found = penalty_routes(
        corridor,
        _count(options),
        penalty,
        footprints=footprints,
        admissibility=admissibility,
        progress=progress.part(0.1, 1),
    )
    return Candidates(found.routes)


def _k_shortest(
    admissibility: Admissibility, options: SearchOptions, progress: Progress
) -> Candidates:
    corridor = admissibility.corridor
    return Candidates(
        k_shortest_routes(corridor, _count(options), admissibility=admissibility, progress=progress)
    )


def _gateway(
    admissibility: Admissibility, options: SearchOptions, progress: Progress
) -> Candidates:
    corridor = admissibility.corridor
    return Candidates(
        gateway_candidates(
            corridor, _count(options), admissibility=admissibility, progress=progress
        )
    )


def _count(options: SearchOptions) -> int:
    return max(round(_PLAIN_CANDIDATES * options.effort.factor), _FEW * options.selection.routes)


_GENERATORS: dict[Generator, Callable[[Admissibility, SearchOptions, Progress], Candidates]] = {
    Generator.PENALTY: _penalised,
    Generator.K_SHORTEST: _k_shortest,
    Generator.GATEWAY: _gateway,
    Generator.PLATEAU: _gateway,  # in a corridor, those of the longest plateaus come first
}


def generate(
    corridor: Corridor, options: SearchOptions, criteria: SearchCriteria, progress: Progress
) -> Candidates:
    """Return the candidates, cheapest first. Fewer than asked for come only if no more exist."""
    admissibility = Admissibility(corridor, criteria.local_limit)
    if options.generator is Generator.AUTOMATIC:
        found = _rerouted(admissibility, options, criteria, progress)
    else:
        found = _GENERATORS[options.generator](admissibility, options, progress)
    routes, wanted = found.routes, options.selection.routes
    # Where so few were met, few may exist, and then the selection can see them all.
    # Under a local limit few are met in any case, and listing takes a search for each.
    listed = options.generator == Generator.AUTOMATIC and math.isinf(criteria.local_limit)
    few = _FEW * (wanted - 1) if listed else wanted
    if len(routes) < few:
        count = max(_ENUMERATED, wanted)
        routes = routes + k_shortest_routes(
            corridor, count, admissibility=admissibility, progress=progress.part(1, 1)
        )
    routes = cheapest_first(corridor, routes)
    if len(routes) > len(found.routes):
        progress.info("The generator gave few routes, so the cheapest others are added.")
    return replace(found, routes=routes)


def cheapest_first(corridor: Corridor, routes: Sequence[Route]) -> list[Route]:
    """Return the distinct routes by rising cost. Ties keep their order."""
    distinct = {route.tobytes(): route for route in routes}
    return sorted(distinct.values(), key=corridor.cost_of)


def links_touch(corridor: Corridor, routes: Sequence[Route]) -> bool:
    """Return whether a vertex of these routes lies on a segment of theirs that lacks it."""
    segments = corridor.segments
    links = np.unique(corridor.link[np.concatenate(routes)])
    ends = segments.ends[corridor.links.segments_of(links)]
    return SegmentFinder(corridor.crs, segments.xy, ends).touches_others()


def without_lookalikes(corridor: Corridor, found: Candidates, progress: Progress) -> Candidates:
    """Return the candidates less those that follow a cheaper one on a second drawing of a road."""
    original = compare_routes(corridor, found.routes, Similarity(), progress).originals()
    stands_for = {
        route.tobytes(): found.routes[first] for route, first in zip(found.routes, original)
    }
    return replace(
        found,
        routes=[found.routes[first] for first in np.unique(original)],
        incumbent=[stands_for[route.tobytes()] for route in found.incumbent],
    )


def compare_routes(
    corridor: Corridor, routes: Sequence[Route], similarity: Similarity, progress: Progress = SILENT
) -> Comparison:
    """Return the comparison of routes, as `compare` would give it for their lines."""
    if similarity.measure is not Measure.LENGTH:
        return compare(route_lines(corridor, routes), corridor.crs, similarity, progress=progress)
    # Shared links are not all: two links can run along each other with different vertices.
    incidence = _incidence(corridor, routes)
    used = np.unique(incidence.indices)
    lines, incidence = link_lines(corridor, used), incidence[:, used]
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
