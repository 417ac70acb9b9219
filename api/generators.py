"""The paper's three ways to generate routes, each on its own."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Literal

import geopandas as gpd
import numpy as np

from ..core.arrays import Floats, Ints
from ..core.errors import InputError
from ..core.generators import k_shortest
from ..core.generators import penalty as method
from ..core.generators.checks import require_count
from ..core.phrases import counted
from ..core.progress import Progress
from ..core.results import routes_of
from ..core.typed_numbers import is_blank, read_numbers
from .frames import Point, column_of, layer_of, plain_values, routes_frame
from .keywords import choice, number, whole_number
from .labels import Labels
from .network import Network, Roads, on_trip
from .reporting import reporting
from .roads import ROAD_LAYER, NetworkKeywords

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["count_of", "k_shortest_routes", "penalty_routes", "warn_if_short"]

_LARGEST_FACTOR = 1e100  # as good as closed after one use, and safe to multiply by a length


def k_shortest_routes(
    roads: Roads,
    start: Point,
    end: Point,
    *,
    candidates: int = 100,
    max_detour: float = 30,
    point_tolerance: float | None = None,
    **network: Unpack[NetworkKeywords],
) -> gpd.GeoDataFrame:
    """Return the cheapest loopless routes: `candidates` of them, or all within `max_detour`.

    The other arguments are those of `find_routes`.
    """
    count = count_of(candidates)
    with on_trip(roads, network, start, end, max_detour, point_tolerance) as (_, trip, progress):
        routes = k_shortest.k_shortest_routes(trip.corridor, count, progress=progress)
        warn_if_short(len(routes), count, "no other loopless route keeps to MAX_DETOUR", progress)
        return routes_frame(routes_of(trip.corridor, routes))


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
    max_detour: float = 30,
    point_tolerance: float | None = None,
    **network: Unpack[NetworkKeywords],
) -> gpd.GeoDataFrame:
    """Return distinct routes, cheapest first, found by making each one dearer and searching again.

    Args:
        roads: As for `find_routes`, like `start`, `end` and the last three.
        start: Where the routes start.
        end: Where they end.
        candidates: How many are wanted.
        penalty: By how many percent a route's roads become dearer after each search.
        penalise: What carries the penalty.
        penalty_structure: Whether it is a share of the "original" cost, of the "current" one, or,
            if "additive", of the cheapest route's mean link cost.
        penalty_scope: Whether the "latest" route is penalised, or "all" so far.
        penalty_field: A column that multiplies each road's penalty. NULL is 1.
        max_detour: Percent above the cheapest route's cost; 0 for no limit.
        point_tolerance: The farthest, in metres, that a point may lie from a road.
        **network: How lines become a network.

    Returns:
        The routes, also with `found_as`, their place in the search, and `repeats`.
    """
    count = count_of(candidates)
    with reporting():
        options = method.PenaltyOptions(
            number("penalty", penalty),
            choice("penalise", penalise, method.Penalised),
            choice("penalty_structure", penalty_structure, method.Structure),
            choice("penalty_scope", penalty_scope, method.Scope),
        )
    factors = None if penalty_field is None else _factors(roads, penalty_field)
    with on_trip(roads, network, start, end, max_detour, point_tolerance) as (_, trip, progress):
        corridor = trip.corridor
        scale = corridor.link_means(factors) if factors else None
        made = method.penalty_routes(corridor, count, options, link_scale=scale, progress=progress)
        why = "further searches repeated routes or broke MAX_DETOUR"
        warn_if_short(len(made.routes), count, why, progress)
        order = np.argsort([corridor.cost_of(route) for route in made.routes], kind="stable")
        routes = routes_of(corridor, [made.routes[index] for index in order])
    table = routes_frame(routes, found_as=order + 1, repeats=np.array(made.repeats)[order])
    table.attrs.update(repeats=made.rejected, too_long=made.too_long)
    return table


def count_of(candidates: int) -> int:
    """Return how many routes a generator is asked for."""
    with reporting():
        count = whole_number("candidates", candidates)
        require_count(count)
    return count


def warn_if_short(found: int, asked: int, why: str, progress: Progress) -> None:
    """Say so if a generator gives fewer routes than it was asked for."""
    if found < asked:
        progress.warn(f"Found {counted(found, 'route')} of the {asked:,} asked for: {why}.")


def _factors(roads: Roads, field: str) -> Callable[[Ints], Floats]:
    """Return the look-up from feature ids to the factors in a column."""
    if isinstance(roads, Network):
        raise InputError("penalty_field needs the roads' GeoDataFrame: a Network keeps no columns.")
    layer_of(roads, ROAD_LAYER)
    values = plain_values(column_of(roads, field, ROAD_LAYER))
    blank, factors = np.array([is_blank(value) for value in values], bool), read_numbers(values)
    if len(wrong := np.flatnonzero(~(factors >= 0) & ~blank)):
        raise InputError(
            f"Feature {roads.index.tolist()[wrong[0]]!r} has '{values[wrong[0]]}' in '{field}'. "
            "Give a penalty factor of at least 0, or leave it empty."
        )
    ids = Labels.of(roads.index)[1]
    order, factors = np.argsort(ids), np.where(blank, 1, np.minimum(factors, _LARGEST_FACTOR))
    return lambda features: factors[order[ids.searchsorted(features, sorter=order)]]
