"""The routes over which demand may be spread: the columns of a path-based flow model.

A *trip* is an origin and a destination with their demand. A *span* is a stretch of one road feature
in one direction. A route is a row of a sparse matrix with a 1 for each span that it drives, so that
route costs and road loads are each one matrix product.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, offsets_of

__all__ = ["RoutePool"]


@dataclass(frozen=True, eq=False)
class RoutePool:
    """Routes of some trips.

    Attributes:
        trip: (routes,) The trip of each route.
        drives: (routes, spans) Each row's entries are stored in driving order, so the matrix must
            never be sorted.
        turn_cost: (routes,) What the turns of each route cost. It does not depend on the traffic.
    """

    trip: Ints
    drives: sparse.csr_matrix
    turn_cost: Floats

    @classmethod
    def of(
        cls, trip: Ints, sizes: Ints, span: Ints, turn_cost: Floats, span_count: int
    ) -> RoutePool:
        """Make a pool from flat arrays.

        Args:
            trip: (routes,) The trip of each route.
            sizes: (routes,) How many spans each drives.
            span: Those spans, route after route, in driving order.
            turn_cost: (routes,) The cost of each route's turns.
            span_count: How many spans the network has.
        """
        entries = np.ones(len(span)), span, offsets_of(sizes)
        return cls(trip, sparse.csr_matrix(entries, shape=(len(trip), span_count)), turn_cost)

    @classmethod
    def joined(cls, pools: Sequence[RoutePool]) -> tuple[RoutePool, Ints]:
        """Return the routes of all pools sorted by trip, and where each stood among them all."""
        trip = np.concatenate([pool.trip for pool in pools])
        drives = sparse.vstack([pool.drives for pool in pools], format="csr")
        turn_cost = np.concatenate([pool.turn_cost for pool in pools])
        order = trip.argsort(kind="stable")
        return cls(trip, drives, turn_cost).take(order), order

    def __len__(self) -> int:
        return len(self.trip)

    def take(self, routes: Ints) -> RoutePool:
        """Return the pool of these routes, in this order."""
        return RoutePool(self.trip[routes], self.drives[routes], self.turn_cost[routes])

    def costs(self, span_costs: Floats) -> Floats:
        """Return the cost (routes,) of each route with its turns, given that of each span."""
        return np.asarray(self.drives @ span_costs + self.turn_cost)

    def loads(self, flow: Floats) -> Floats:
        """Return the flow (spans,) on each span, given that on each route."""
        return np.asarray(self.drives.T @ flow)

    def least(self, values: Floats) -> Floats:
        """Return each trip's lowest of `values` (routes,). The pool must be sorted by trip."""
        return np.asarray(np.minimum.reduceat(values, self._first_routes))

    def best(self, values: Floats) -> Ints:
        """Return each trip's first route with the lowest of `values` (routes,), as for `least`."""
        sizes = np.diff(self._first_routes, append=len(self))
        lowest = np.flatnonzero(values == self.least(values).repeat(sizes))
        return np.asarray(lowest[lowest.searchsorted(self._first_routes)])

    @cached_property
    def _first_routes(self) -> Ints:
        return np.flatnonzero(np.diff(self.trip, prepend=-1))
