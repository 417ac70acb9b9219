"""Routes with the figures that outputs carry, the same for Processing, the panel and Python.

A *detour* is how much more a route costs than the cheapest, and *dissimilarity* is how much two
routes do not share, both in percent. A *copy* differs too little from another route of its set. A
*zone* is the ground within a buffer distance of a route. *p-dispersion* selects, among *candidate*
routes, the set whose least dissimilarity is highest. An *arc* drives the road between two junctions
in one direction.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Floats, Geometries, Ints
from ..corridor import Corridor, Route
from ..corridor.paths import corridor_paths
from ..geometry.geodesy import Crs
from ..options.network import Strategy
from ..options.similarity import Measure, Similarity
from ..progress import Progress
from ..selectors import Selection
from ..similarity.comparison import Comparison
from ..similarity.measure import ZoneFacts, describe_zones

__all__ = [
    "MATRIX_COLUMNS",
    "NULLABLE_INTEGERS",
    "STEP_COLUMNS",
    "Description",
    "Picked",
    "RouteSet",
    "column_types",
    "cost_with_unit",
    "detours",
    "minutes_field",
    "nearest_dissimilarity",
    "route_numbers",
    "routes_of",
    "with_minutes",
]

# The fields of the table with one row per road feature that a route drives.
STEP_COLUMNS = {
    "route": int,
    "step": int,
    "feature": int,
    "length_m": float,
    "cost": float,
    "direction": int,
}
# The fields of the table with one row for each two routes.
MATRIX_COLUMNS = {"route_a": int, "route_b": int, "shared": float, "dissim_pct": float}
NULLABLE_INTEGERS = ("copy_of",)  # fields whose arrays hold floats, so that NaN can stand for NULL


def column_types(columns: Mapping[str, Floats | Ints]) -> dict[str, type]:
    """Return the Python type of each column's values: `int`, `float`, `bool` or `str`."""
    types = {"i": int, "f": float, "b": bool}
    return {
        name: int if name in NULLABLE_INTEGERS else types.get(column.dtype.kind, str)
        for name, column in columns.items()
    }


def cost_with_unit(cost: float, strategy: Strategy | None) -> str:
    """Return a cost for the log, as the outputs give it, and with its unit where that is known.

    >>> [cost_with_unit(0.25, strategy) for strategy in (Strategy.FASTEST, Strategy.SHORTEST, None)]
    ['0.25 hours (15.0 minutes)', '0.25 m', '0.25']
    """
    if strategy is Strategy.FASTEST:
        return f"{cost:,.7g} hours ({60 * cost:,.1f} minutes)"
    return f"{cost:,.7g} m" if strategy is Strategy.SHORTEST else f"{cost:,.7g}"


def minutes_field(strategy: Strategy | None) -> dict[str, type]:
    """Return the name and type of the field that `with_minutes` adds, if it adds one."""
    return {"minutes": float} if strategy is Strategy.FASTEST else {}


def with_minutes(columns: Mapping[str, Any], strategy: Strategy | None) -> dict[str, Any]:
    """Add the last field of fastest routes, `minutes`, to their fields. Their `cost` is in hours.

    >>> with_minutes({"cost": np.array([0.5])}, Strategy.FASTEST)["minutes"].tolist()
    [30.0]
    """
    return {**columns, **dict.fromkeys(minutes_field(strategy), 60 * columns["cost"])}


def route_numbers(indices: Ints) -> Floats:
    """Return the field `route` (n,) of the routes at these indices; NaN for a negative index."""
    return np.where(indices < 0, math.nan, indices + 1.0)


def detours(cost: Floats, cheapest: Floats | float) -> Floats:
    """Work out the field `detour_pct`: how much more each route costs than the cheapest.

    Args:
        cost: (n,) of each route.
        cheapest: The cost of the cheapest route: one number, or (n,) that of each route's trip.

    Returns:
        (n,) percent, at least 0; NaN where the cheapest costs nothing and the route does.
    """
    ratio = np.where(cost > 0, math.nan, 1.0)
    np.divide(cost, cheapest, out=ratio, where=np.greater(cheapest, 0))
    return np.asarray(np.maximum(100 * (ratio - 1), 0))


def nearest_dissimilarity(dissimilarity: Floats, set_sizes: Ints) -> Floats:
    """Work out the field `dissim_pct`: how much each route differs from the one most like it.

    Args:
        dissimilarity: (trips, n, n) percent, between the routes of each trip.
        set_sizes: (trips,) how many of its n rows each trip uses.

    Returns:
        (trips, n) percent; NaN for the only route of a trip.
    """
    rank = np.arange(dissimilarity.shape[1], dtype=np.int64)
    is_other = (rank < set_sizes[:, None, None]) & (rank != rank[:, None])
    nearest = dissimilarity.min(axis=2, where=is_other, initial=math.inf)
    return np.where(np.isinf(nearest), math.nan, nearest)


@dataclass(frozen=True)
class Description:
    """The figures of n routes that need the road network, and so only a search can give.

    Attributes:
        local_detour: (n,) the most that any stretch of each route costs above the cheapest way
            between its ends, in percent.
        beside: (n, n) the share, from 0 to 1, of the row's route that runs close to the column's.
        main_roads: (n,) the names of the roads that tell each route from the others.
    """

    local_detour: Floats
    beside: Floats
    main_roads: Sequence[str | None]


@dataclass(frozen=True)
class RouteSet:
    """The n routes of one trip, in output order. Every figure is exact.

    A set begins with its lines and costs. Later steps return a copy with further figures.

    Attributes:
        crs: That of the lines.
        lines: (n,) the geometry of each route.
        cost: (n,) in the network's unit.
        length: (n,) metres.
        cheapest: The cost that detours are measured from.
        shared: (n, n) the metres, km² or people that each two routes have in common.
        dissimilarity: (n, n) percent. Without `shared`, only the least of each row need be exact.
        zones: The buffer around each route, with its area and population.
        selection: What is proven about the set, if p-dispersion chose it.
        description: Further figures, if a search found the routes.
        original: (n,) the index of the route that each one is a copy of; -1 if it is no copy.
        strategy: What the cost is, if the routes were found on roads.
    """

    crs: Crs
    lines: Geometries
    cost: Floats
    length: Floats
    cheapest: float
    shared: Floats | None = None
    dissimilarity: Floats | None = None
    zones: ZoneFacts | None = None
    selection: Selection | None = None
    description: Description | None = None
    original: Ints | None = None
    strategy: Strategy | None = None

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def distinct(self) -> int:
        """The number of routes that are not marked as copies."""
        return len(self) if self.original is None else int((self.original < 0).sum())

    def measured(self, comparison: Comparison, indices: Ints, progress: Progress) -> RouteSet:
        """Add `shared` and `dissimilarity`. The set's routes are `indices` (n,) of `comparison`."""
        shared, dissimilarity = comparison.exact(indices, progress=progress)
        return replace(self, shared=shared, dissimilarity=dissimilarity)

    def with_zones(
        self, similarity: Similarity, progress: Progress, *, always: bool = False
    ) -> RouteSet:
        """Add `zones` if the measure compares zones, a population is given, or `always`."""
        wanted = (
            always or similarity.measure is not Measure.LENGTH or similarity.population is not None
        )
        if not wanted or self.zones is not None:
            return self
        zones = describe_zones(self.lines, self.crs, similarity, progress=progress)
        return replace(self, zones=zones)

    def columns(self) -> dict[str, Floats | Ints]:
        """Return the output fields, one value per route. NaN stands for NULL."""
        columns: dict[str, Floats | Ints] = {
            "route": np.arange(1, len(self) + 1),
            "cost": self.cost,
            "length_m": self.length,
            "detour_pct": detours(self.cost, self.cheapest),
        }
        if self.dissimilarity is not None:
            sizes = np.array([len(self)], dtype=np.int64)
            columns["dissim_pct"] = nearest_dissimilarity(self.dissimilarity[None], sizes)[0]
        if self.zones is not None:
            columns["zone_km2"] = self.zones.zone_km2
            if self.zones.population is not None:
                columns["population"] = self.zones.population
        if self.description is not None:
            # Minus infinity on the diagonal keeps a route from counting as beside itself.
            beside = self.description.beside - np.diag(np.full(len(self), math.inf))
            columns["local_pct"] = self.description.local_detour
            columns["beside_pct"] = 100 * beside.max(
                axis=1, initial=0 if len(self) > 1 else math.nan
            )
            columns["main_roads"] = np.array(self.description.main_roads, dtype=object)
        if self.original is not None:
            columns["copy_of"] = route_numbers(self.original)
        return columns

    def pairs(self) -> Iterator[tuple[int, int, float, float]]:
        """Yield a row of `MATRIX_COLUMNS` for each two routes; none if they are not compared."""
        if self.shared is None or self.dissimilarity is None:
            return
        for first in range(len(self)):
            shared, dissimilarity = self.shared[first].tolist(), self.dissimilarity[first].tolist()
            for second in range(first + 1, len(self)):
                yield first + 1, second + 1, shared[second], dissimilarity[second]

    def summary(self) -> dict[str, float | None]:
        """Return the output values by name. One route has no dissimilarity: that is `None`."""
        values: dict[str, float | None] = {"FOUND": len(self), "MEAN_COST": float(self.cost.mean())}
        if self.dissimilarity is not None:
            pairs = self.dissimilarity[~np.tri(len(self), dtype=bool)]
            values["MEAN_DISSIMILARITY"] = float(pairs.mean()) if len(pairs) else None
            values["MIN_DISSIMILARITY"] = float(pairs.min()) if len(pairs) else None
        if self.original is not None:
            values["DISTINCT"] = self.distinct
        if self.selection is not None:
            bound = self.selection.upper_bound
            values["UPPER_BOUND"] = float(bound) if math.isfinite(bound) else None
            values["PROVEN"] = bool(self.selection.proven)
        return values

    def log(self, progress: Progress) -> None:
        """Log the three figures of Akgün, Erkut and Batta (2000), and what is proven."""
        values = self.summary()
        mean = cost_with_unit(self.cost.mean(), self.strategy)
        parts = [f"Routes: {len(self):,}", f"Mean cost (AvLe): {mean}"]
        if values.get("MIN_DISSIMILARITY") is not None:
            parts.append(f"Mean dissimilarity (AvDi): {values['MEAN_DISSIMILARITY']:.1f} %")
            parts.append(f"Least dissimilarity (MiDi): {values['MIN_DISSIMILARITY']:.1f} %")
            if values.get("PROVEN"):
                parts.append("No set of the candidates is better")
            elif values.get("UPPER_BOUND") is not None:
                parts.append(f"No set of the candidates exceeds {values['UPPER_BOUND']:.1f} %")
        progress.info(". ".join(parts) + ".")


@dataclass(frozen=True)
class Picked:
    """Some routes of a user's route layer.

    Attributes:
        rows: (routes,) the row of each in that layer, in output order.
        routes: Their lines and figures, in the same order.
    """

    rows: Ints
    routes: RouteSet


def routes_of(corridor: Corridor, routes: Sequence[Route]) -> RouteSet:
    """Turn the result of a search into routes with lines, costs and lengths.

    Args:
        corridor: The search graph of one trip.
        routes: The arcs of each route in it.

    Returns:
        The routes in the given order, not yet compared with each other.
    """
    return RouteSet(
        crs=corridor.crs,
        lines=corridor_paths(corridor, routes).lines(),
        cost=np.array([corridor.cost_of(route) for route in routes]),
        length=np.array([corridor.length_of(route) for route in routes]),
        cheapest=corridor.cost_of(corridor.cheapest),
        strategy=corridor.strategy,
    )
