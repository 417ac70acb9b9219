"""The plateau generator's own way from places to routes, which cuts no corridor."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Floats, Ints, offsets_of, ranges
from ..assignment.loads import link_spans, segments_along
from ..assignment.logit import choice_columns
from ..corridor import Planner, Route, Snap, Trip
from ..corridor.geometry import route_along
from ..generators.plateau import Forest, PlateauSets, plateau_sets
from ..messages import counted, named
from ..options.search import FindOptions, Generator
from ..routes.route_set import detours
from ..similarity.measure import Measure
from .pairing import Request
from .tables import Columns, PairTables
from .tally import Entry

__all__ = ["PlateauRouter", "few_plateaus", "takes_trees"]

_PLATEAUS = 3, 8, 32  # candidates for each route asked for, by effort
_BATCH = 8_000  # candidates that are walked at once


def takes_trees(options: FindOptions) -> bool:
    """Return whether trees alone can meet the options. Else plateaus are found in each corridor."""
    search, wanted = options.search, options.search.selection
    plain = (
        search.similarity.measure is Measure.LENGTH
        and wanted.keep_shortest
        and wanted.target is None
    )
    return search.generator is Generator.PLATEAU and plain and not search.direct.max_local_detour


def few_plateaus(found: int, wanted: int) -> str:
    """Return the warning for a set that is short."""
    return (
        f"Only {counted(found, 'route')} of the {wanted} asked for: the plateaus give no other "
        f"within {named.MAX_DETOUR}. A higher one, or another {named.GENERATOR}, may give more."
    )


class PlateauRouter:
    """Routes pairs in batches. A pair that the trees cannot answer is left out of the result."""

    def __init__(self, planner: Planner, options: FindOptions) -> None:
        self._options, self._network, seed = options, planner.network, options.search.selection.seed
        if (Forest, seed) not in planner.kept:
            planner.kept.clear()
            planner.kept[Forest, seed] = Forest(planner, seed)
        self._forest: Forest = planner.kept[Forest, seed]
        self._count = options.search.selection.routes
        self._width = 1 if self._count == 1 else self._count * _PLATEAUS[options.search.effort]
        self.batch = max(min(_BATCH // self._width, self._forest.outward.rows), 1)
        self._spans = link_spans(self._network, np.arange(self._forest.parts))
        self._runs: tuple[Columns, Ints] | None = None

    def routes_of(self, trip: Trip) -> list[Route]:
        """Return one trip's routes in its corridor; none if the trees cannot answer."""
        sets, forest = self._sets([trip.start], [trip.end])[0], self._forest
        own = [
            2 * table.spots[table.rows_of([snap])[0]].link + np.arange(2)
            for table, snap in ((forest.outward, trip.start), (forest.inward, trip.end))
        ]
        halves = np.concatenate([np.arange(forest.parts), *own])[sets.piece]
        return [
            route_along(trip.corridor, halves[sets.route == it].tolist())
            for it in range(sets.found[0])
        ]

    def _sets(self, starts: Sequence[Snap], ends: Sequence[Snap]) -> tuple[PlateauSets, Floats]:
        """Return the sets, and the span (pairs, 4, 2) of each part of a link at their ends."""
        forest, limit = self._forest, self._options.trip.max_detour
        sides = [
            (table, table.rows_of(snaps))
            for table, snaps in ((forest.outward, starts), (forest.inward, ends))
        ]
        spans, nodes = [], []
        for table, rows in sides:
            distinct, which = np.unique(rows, return_inverse=True)
            spots = [table.spots[row] for row in distinct.tolist()]
            spans.append(
                np.array([[table.span(it, way) for way in range(2)] for it in spots])[which]
            )
            nodes.append(self._network.links.ends[[it.link for it in spots]][which])
        # Between neighbouring links a route may pass no node of either tree.
        apart = (nodes[0][:, :, None] != nodes[1][:, None, :]).all(axis=(1, 2))
        (_, origins), (_, destinations) = sides
        factor = 1 + limit / 100 if limit else math.inf
        sets = plateau_sets(forest, origins, destinations, apart, self._count, self._width, factor)
        return sets, np.hstack(spans)

    def tables(
        self,
        numbers: Sequence[int],
        requests: Sequence[Request],
        starts: Sequence[Snap],
        ends: Sequence[Snap],
    ) -> PairTables:
        """Return the tables of at most `batch` pairs, which have these numbers in their run."""
        (sets, end_spans), count, forest = self._sets(starts, ends), self._count, self._forest
        if len(sets.route) == 0:
            return PairTables({})
        # The parts of links become pieces of their own, four for each pair.
        piece = np.where(
            sets.piece < forest.parts, sets.piece, sets.piece + 4 * (sets.route // count)
        )
        end_spans = end_spans.reshape(-1, 2)
        span, segment, way, share = segments_along(end_spans)
        with np.errstate(invalid="ignore"):
            own_cost = np.bincount(
                span, self._network.segments.cost[segment, way] * share, len(end_spans)
            )
        cost = np.append(self._network.links.cost, own_cost)[piece] + sets.turn

        total = np.bincount(sets.route, cost, len(requests) * count).reshape(-1, count)
        present = np.arange(count) < sets.found[:, None]
        order = np.where(present, total, np.inf).argsort(axis=1, kind="stable")
        pair, rank = present.nonzero()
        sizes = np.bincount(sets.route, minlength=total.size)
        old = pair * count + order[pair, rank]
        entries = ranges(offsets_of(sizes)[old], sizes[old])
        route, piece, cost, turn = (
            np.arange(len(old)).repeat(sizes[old]),
            piece[entries],
            cost[entries],
            sets.turn[entries],
        )
        shared = sets.shared[
            np.arange(len(order))[:, None, None], order[:, :, None], order[:, None, :]
        ]
        length = np.maximum(shared.diagonal(axis1=1, axis2=2), 1e-12)
        apart = np.maximum(100 - 50 * shared * (1 / length[:, None] + 1 / length[..., None]), 0)
        both = present[:, None] & present[..., None] & ~np.eye(count, dtype=bool)
        nearest = apart.min(axis=2, where=both, initial=np.inf)
        number, least = np.array(numbers), total.min(axis=1, where=present, initial=np.inf)
        with np.errstate(divide="ignore", invalid="ignore"):
            detour = np.where(
                least[pair] > 0,
                100 * (total.take(old) / least[pair] - 1),
                detours(total.take(old), 0),
            )
        demand = np.array([it.demand for it in requests])[pair]
        routes: Columns = {
            "pair": number[pair],
            "route": rank + 1,
            "cost": total.take(old),
            "length_m": length[pair, rank],
            "detour_pct": detour,
            "dissim_pct": np.where(np.isinf(nearest), np.nan, nearest)[pair, rank],
            **dict.fromkeys(["local_pct", "beside_pct"], np.full(len(pair), np.nan)),
            "main_roads": np.full(len(pair), None),
            **choice_columns(
                np.unique(pair, return_inverse=True)[1],
                route,
                piece,
                cost,
                demand,
                self._options.choice.theta,
            ),
            "vertices": 0 * pair,
        }
        own, one, other = np.triu(both).nonzero()
        matrix = {
            "pair": number[own],
            "route_a": one + 1,
            "route_b": other + 1,
            "shared": shared[own, one, other],
            "dissim_pct": apart[own, one, other],
        }
        spans, more = np.vstack([self._spans, end_spans]), dict[str, Any]()
        if self._options.geometry:
            more["xy"], routes["vertices"] = self._lines(spans[piece], route, starts, ends, pair)
        if self._options.steps:
            more["steps"] = self._steps(end_spans, piece, route, turn, routes)
        if self._options.loads:
            flow = np.bincount(piece, routes["flow"][route], len(spans))
            more["flows"] = np.column_stack([spans, flow])[flow > 0]
        mean = np.where(both, apart, 0).sum(axis=(1, 2)) / np.maximum(both.sum(axis=(1, 2)), 1)
        figures = zip(
            sets.found.tolist(),
            total.sum(axis=1).tolist(),
            mean.tolist(),
            nearest.min(axis=1).tolist(),
        )
        told = {
            at: self._entry(request, start, end, *own)
            for at, request, start, end, own in zip(numbers, requests, starts, ends, figures)
            if own[0]
        }
        return PairTables(told, routes, matrix=matrix, **more)

    def _entry(
        self,
        request: Request,
        start: Snap,
        end: Snap,
        found: int,
        cost: float,
        mean: float,
        least: float,
    ) -> Entry:
        trip, stops = self._options.trip, (("the start point", start), ("the end point", end))
        warnings = [trip.describe(*stop) for stop in stops if trip.remarks(stop[1])]
        warnings += [few_plateaus(found, self._count)] if found < self._count else []
        mean_apart, least_apart = (mean, least) if found > 1 else (None, None)
        pair = request.origin, request.dest
        return Entry(*pair, "", warnings, found, cost, mean_apart, least_apart, request.demand)

    def _lines(
        self, spans: Floats, route: Ints, starts: Sequence[Snap], ends: Sequence[Snap], pair: Ints
    ) -> tuple[Floats, Ints]:
        """Return the vertices of all routes in a row, and how many each has."""
        span, segment, way, _ = segments_along(spans)
        counts, (first, last) = (
            np.bincount(route[span]),
            (np.array([it.xy for it in snaps])[pair] for snaps in (starts, ends)),
        )
        bounds = offsets_of(counts)
        xy = self._network.segments.xy.take(self._network.segments.ends[segment, way], 0)
        xy[bounds[:-1]] = first
        return np.insert(xy, bounds[1:], last, axis=0), counts + 1

    def _runs_of(self, spans: Floats) -> tuple[Columns, Ints]:
        """Return the runs of one feature along spans, and how many each span has."""
        segments, (span, segment, way, share) = self._network.segments, segments_along(spans)
        feature, direction = (
            segments.feature[segment, way],
            segments.values.get("direction", 0 * segments.ends)[segment, way],
        )
        runs = {
            "feature": feature,
            "direction": direction,
            "length_m": segments.length[segment] * share,
            "cost": segments.cost[segment, way] * share,
        }
        runs, starts = _merged(runs, span)
        return runs, np.bincount(span[starts], minlength=len(spans))

    def _steps(
        self, end_spans: Floats, piece: Ints, route: Ints, turn: Floats, routes: Columns
    ) -> Columns:
        self._runs = self._runs or self._runs_of(self._spans)
        (whole, counts), (parts, more) = self._runs, self._runs_of(end_spans)
        counts = np.append(counts, more)
        rows = ranges(offsets_of(counts)[piece], counts[piece])
        runs = {name: np.append(it, parts[name])[rows] for name, it in whole.items()}
        runs["cost"][offsets_of(counts[piece])[:-1]] += turn
        steps, starts = _merged(runs, route := route.repeat(counts[piece]))
        sizes = np.bincount(route[starts])
        owners = {name: routes[name].repeat(sizes) for name in ("pair", "route")}
        return {**owners, "step": ranges(np.ones_like(sizes), sizes), **steps}


def _merged(runs: Columns, owner: Ints) -> tuple[Columns, Ints]:
    """Join neighbouring runs of one owner, feature and direction. Also return where each began."""
    keys = owner, runs["feature"], runs["direction"]
    starts = np.flatnonzero(
        np.append(len(owner) > 0, np.any([it[1:] != it[:-1] for it in keys], axis=0))
    )
    if len(starts) == len(owner):
        return runs, starts
    sums = {name: np.add.reduceat(runs[name], starts) for name in ("length_m", "cost")}
    return {
        "feature": runs["feature"][starts],
        "direction": runs["direction"][starts],
        **sums,
    }, starts
