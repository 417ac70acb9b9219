"""Two classic ways to generate routes: the k shortest paths, and iterative penalties."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Literal

import geopandas as gpd

from ..core.arrays import Floats, Ints
from ..core.corridor import Corridor
from ..core.generators.generated import Generated
from ..core.generators.penalty import PenaltyOptions
from ..core.generators.penalty_factors import penalty_factors
from ..core.options.generators import CandidateCount
from ..core.routes.route_set import routes_of
from ..core.sources import RoadSource
from ..core.workflows.k_shortest_routes import by_k_shortest
from ..core.workflows.penalty_routes import by_penalty
from .frames import Point, Points, routes_frame
from .keywords import Keywords
from .network import Network, Roads, on_trip, open_roads, road_column
from .reporting import reporting
from .roads import NetworkKeywords, road_labels

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["k_shortest_routes", "penalty_routes", "table_of"]


def k_shortest_routes(
    roads: Roads,
    start: Point,
    end: Point,
    *,
    candidates: int = 100,
    via_points: Points | None = None,
    max_detour: float = 30,
    point_tolerance: float | None = None,
    **network: Unpack[NetworkKeywords],
) -> gpd.GeoDataFrame:
    """Return the cheapest loopless routes: `candidates` of them, or all within `max_detour`.

    The other arguments are those of `find_routes`.

    Returns:
        One line per route, cheapest first, with `route`, `cost`, `length_m` and `detour_pct`.

    Raises:
        InputError: A layer, point or keyword cannot be used.
        NoRouteError: The roads do not lead from start to end.

    Example:
        >>> k_shortest_routes(roads, start, end, candidates=4).cost.is_monotonic_increasing
        True
    """
    given = Keywords(locals())
    count = given.options(CandidateCount).candidates
    with on_trip(given) as (_, trip, progress):
        return table_of(trip.corridor, by_k_shortest(trip.corridor, count, progress))


def penalty_routes(
    roads: Roads,
    start: Point,
    end: Point,
    *,
    candidates: int = 100,
    penalty: float = 1,
    penalise: Literal["links", "nodes", "both"] = "links",
    penalty_structure: Literal["original", "current", "additive"] = "original",
    penalty_scope: Literal["latest", "all"] = "latest",
    penalty_field: str | None = None,
    via_points: Points | None = None,
    max_detour: float = 30,
    point_tolerance: float | None = None,
    **network: Unpack[NetworkKeywords],
) -> gpd.GeoDataFrame:
    """Return distinct routes, cheapest first, by the iterative penalty method.

    After each search, the roads of the route just found are made more costly.

    Args:
        roads: Lines or their path, or a `Network`, as for `find_routes`.
        start: Where the routes start.
        end: Where they end.
        candidates: How many are wanted.
        penalty: By how many percent a route's costs rise after each search.
        penalise: What carries the penalty.
        penalty_structure: Whether it is a share of the "original" cost, of the "current" one, or,
            if "additive", of the cheapest route's mean link cost.
        penalty_scope: Whether the "latest" route is penalised, or "all" so far.
        penalty_field: A column that multiplies each road's penalty. NULL is 1.
        via_points: Every route visits these in order.
        max_detour: Percent above the cheapest route's cost; 0 for no limit.
        point_tolerance: The farthest, in metres, that a point may lie from a road.
        **network: How lines become a network.

    Returns:
        The routes, also with `found_as`, their place in the search, and `repeats`.

    Raises:
        InputError: A layer, point or keyword cannot be used.
        NoRouteError: The roads do not lead from start to end.

    Example:
        >>> len(penalty_routes(roads, start, end, candidates=4, penalty=10))
        4
    """
    given = Keywords(locals())
    count = given.options(CandidateCount).candidates
    options = given.options(PenaltyOptions)
    source = open_roads(roads)
    factors = None if penalty_field is None else _factors(source, penalty_field)
    with on_trip(given, source) as (_, trip, progress):
        generated = by_penalty(trip.corridor, count, options, factors, progress)
        return table_of(trip.corridor, generated)


def table_of(corridor: Corridor, generated: Generated) -> gpd.GeoDataFrame:
    """Return a generator's routes with its extra columns, and its summary in `attrs`."""
    table = routes_frame(routes_of(corridor, generated.routes), **generated.columns)
    table.attrs.update({name.lower(): value for name, value in generated.values.items()})
    return table


def _factors(roads: Network | RoadSource, field: str) -> Callable[[Ints], Floats]:
    """Return the function from feature ids to the factors in a column."""
    with reporting(None if isinstance(roads, Network) else road_labels(roads)) as progress:
        column = road_column(roads, "penalty_field", field, progress)
        return penalty_factors(column.values, column.ids, column.name, progress)
