"""The results of a batch of pairs as tables, from which all outputs and job parts are written.

Whichever engine found the routes, they arrive as a `PathSet`, and `routed_tables` derives the rows.
A pair is known by its *number*: its place in the batch, from 0.

A *pair* is one origin with one destination. A `PathSet` holds the routes of several pairs as flat
arrays, and calls each pair a *trip*. *Dissimilarity* is the percent of two routes that they do not
share, and a *copy* is a route with too little of it. A route's *flow* is its part of the pair's
demand, by a logit model. A *step* is the part of a route on one road feature.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints, offsets_of, ranges
from ..assignment.loads import summed
from ..assignment.logit import choice_columns
from ..network.path_set import PathSet
from ..options.search import FindOptions
from ..routes.route_set import RouteSet, detours, nearest_dissimilarity, route_numbers
from ..selectors.distinct import copies_among
from ..similarity.comparison import dissimilarities
from .pairing import Request
from .tally import Entry

__all__ = ["Columns", "PairTables", "RoutedPair", "routed_tables"]

Columns = dict[str, NDArray[Any]]  # a table: one array per field, all of one length


@dataclass(frozen=True)
class PairTables:
    """The results of some pairs. Each table has an ascending column `pair` of their numbers.

    A table without rows may have no columns.

    Attributes:
        entries: The outcome of each pair, routed or failed, by its number.
        routes: One row per route: its output fields, its count of `vertices`, and any `zone`.
        xy: (vertices, 2) the points of all routes in a row.
        matrix: One row for each two routes of a pair.
        steps: One row per road feature that a route drives.
        flows: (n, 3) from, to and flow of each stretch of road that carries any.
    """

    entries: dict[int, Entry]
    routes: Columns = field(default_factory=dict)
    xy: Floats = field(default_factory=lambda: np.empty((0, 2)))
    matrix: Columns = field(default_factory=dict)
    steps: Columns = field(default_factory=dict)
    flows: Floats = field(default_factory=lambda: np.empty((0, 3)))

    @classmethod
    def joined(cls, parts: Sequence[PairTables]) -> PairTables:
        """Return the tables of different pairs as one, in the order of the pairs' numbers."""
        routes = _stacked([part.routes for part in parts])
        xy = np.concatenate([part.xy for part in parts])
        if routes and (np.diff(routes["pair"]) < 0).any():
            order = routes["pair"].argsort(kind="stable")
            counts = routes["vertices"]
            xy = xy.take(ranges(offsets_of(counts)[order], counts[order]), axis=0)
        return cls(
            dict(sorted(item for part in parts for item in part.entries.items())),
            _sorted_by_pair(routes),
            xy,
            _sorted_by_pair(_stacked([part.matrix for part in parts])),
            _sorted_by_pair(_stacked([part.steps for part in parts])),
            summed([np.vstack([part.flows for part in parts])]),
        )


class RoutedPair(NamedTuple):
    """A pair that has routes, with its number and the warnings of its search."""

    number: int
    request: Request
    warnings: Sequence[str]


def routed_tables(
    pairs: Sequence[RoutedPair],
    paths: PathSet,
    options: FindOptions,
    measured: RouteSet | None = None,
) -> PairTables:
    """Derive the output rows of some pairs from their routes.

    Args:
        pairs: The pair of each trip of `paths`, by ascending number.
        paths: Their routes on the network's segments, each trip's by rising cost.
        options: Which tables are wanted, and the scale of the logit.
        measured: For a single pair that was searched in its corridor, its routes with the figures
            of that search. Without it, routes are compared by shared length, and `local_pct` and
            `beside_pct` are NULL: they take many times as long as the plateau generator.

    Returns:
        The tables. Those that the options do not ask for are empty.
    """
    numbers = np.array([pair.number for pair in pairs], dtype=np.int64)
    demand = np.array([pair.request.demand for pair in pairs])
    if measured is None or measured.shared is None or measured.dissimilarity is None:
        shared = paths.shared_lengths()
        dissimilarity = dissimilarities(shared)
        routes = _route_fields(paths, shared, dissimilarity)
        original = copies_among(dissimilarity, options.search.copy_threshold)
        routes["copy_of"] = route_numbers(original[paths.trip, paths.rank])
    else:
        shared = measured.shared[None]
        dissimilarity = measured.dissimilarity[None]
        routes = dict(measured.columns())
        if measured.zones is not None:
            routes["zone"] = measured.zones.polygons
    routes["pair"] = numbers[paths.trip]
    routes.update(choice_columns(paths, demand, options.choice.theta))

    xy: Floats = np.empty((0, 2))
    routes["vertices"] = np.zeros(len(paths), dtype=np.int64)
    if options.geometry:
        xy, routes["vertices"] = paths.vertices()

    is_route = np.arange(shared.shape[1], dtype=np.int64) < paths.set_sizes[:, None]
    trip, first, second = np.triu(is_route[:, :, None] & is_route[:, None, :], 1).nonzero()
    matrix = {
        "pair": numbers[trip],
        "route_a": first + 1,
        "route_b": second + 1,
        "shared": shared[trip, first, second],
        "dissim_pct": dissimilarity[trip, first, second],
    }
    total_costs = np.asarray(np.bincount(paths.trip, routes["cost"]), dtype=np.float64)
    copies = np.bincount(paths.trip[~np.isnan(routes["copy_of"])], minlength=len(pairs))
    return PairTables(
        _entries(pairs, paths.set_sizes, copies, total_costs, matrix["dissim_pct"]),
        routes,
        xy,
        matrix,
        _steps(paths, routes) if options.steps else {},
        paths.flows(routes["flow"]) if options.loads else np.empty((0, 3)),
    )


def _route_fields(paths: PathSet, shared: Floats, dissimilarity: Floats) -> Columns:
    """Return the fields that follow from the paths alone, given their matrices (trips, n, n)."""
    trip, rank = paths.trip, paths.rank
    return {
        "route": rank + 1,
        "cost": paths.costs,
        "length_m": shared[trip, rank, rank],
        "detour_pct": detours(paths.costs, paths.costs[rank == 0][trip]),
        "dissim_pct": nearest_dissimilarity(dissimilarity, paths.set_sizes)[trip, rank],
        "local_pct": np.full(len(paths), np.nan),
        "beside_pct": np.full(len(paths), np.nan),
        "main_roads": np.array(paths.main_roads(), dtype=object),
    }


def _steps(paths: PathSet, routes: Columns) -> Columns:
    """Return the steps, with the pair and the route numbered as in `routes`."""
    steps = paths.steps()
    route = steps["route"]
    return {**steps, "pair": routes["pair"].take(route), "route": routes["route"].take(route)}


def _entries(
    pairs: Sequence[RoutedPair],
    set_sizes: Ints,
    copies: Ints,
    total_costs: Floats,
    dissimilarity: Floats,
) -> dict[int, Entry]:
    """Sum up each pair. `dissimilarity` lists that of each two routes, pair after pair."""
    bounds = offsets_of(set_sizes * (set_sizes - 1) // 2).tolist()
    all_values = dissimilarity.tolist()
    entries = {}
    for trip, (number, request, warnings) in enumerate(pairs):
        values = all_values[bounds[trip] : bounds[trip + 1]]
        entries[number] = Entry(
            request.origin,
            request.dest,
            reason="",
            warnings=warnings,
            found=int(set_sizes[trip]),
            total_cost=float(total_costs[trip]),
            mean_dissimilarity=sum(values) / len(values) if values else None,
            min_dissimilarity=min(values, default=None),
            demand=request.demand,
            copies=int(copies[trip]),
        )
    return entries


def _stacked(tables: Sequence[Columns]) -> Columns:
    """Return the rows of all these tables, which have the same columns or none."""
    tables = [table for table in tables if table]
    if len(tables) < 2:
        return tables[0] if tables else {}
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def _sorted_by_pair(table: Columns) -> Columns:
    """Return a table by ascending `pair`. The rows of one pair keep their order."""
    if not table or (table["pair"][1:] >= table["pair"][:-1]).all():
        return table
    order = table["pair"].argsort(kind="stable")
    return {name: column[order] for name, column in table.items()}
