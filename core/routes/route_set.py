"""Routes with the figures that outputs carry, the same for Processing, the panel and Python."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Geometries, Ints
from ..corridor import Corridor, Route
from ..corridor.geometry import route_lines
from ..geometry.geodesy import Crs
from ..progress import Progress
from ..selectors import Selection
from ..similarity.comparison import Comparison
from ..similarity.measure import Measure, Similarity, ZoneFacts, describe_zones

__all__ = [
    "MATRIX_COLUMNS",
    "Description",
    "Picked",
    "RouteSet",
    "column_types",
    "detours",
    "routes_of",
]

STEP_COLUMNS = {
    "route": int,
    "step": int,
    "feature": int,
    "length_m": float,
    "cost": float,
    "direction": int,
}
MATRIX_COLUMNS = {"route_a": int, "route_b": int, "shared": float, "dissim_pct": float}


def column_types(columns: Mapping[str, Floats | Ints]) -> dict[str, type]:
    """Return the Python type of each column's values."""
    return {name: {"i": int, "f": float}.get(it.dtype.kind, str) for name, it in columns.items()}


def detours(cost: Floats, cheapest: float) -> Floats:
    """Return the percent above `cheapest`; NaN where that is 0 and the cost is not."""
    if cheapest > 0:
        return np.maximum(100 * (cost / cheapest - 1), 0)
    return np.where(cost > 0, math.nan, 0.0)


@dataclass(frozen=True)
class Description:
    """What is known of n routes that a search found."""

    local_detour: Floats  # (n,) percent
    beside: Floats  # (n, n) the share of each that lies within the separation of each
    main_roads: Sequence[str | None]


@dataclass(frozen=True)
class RouteSet:
    """The n routes of one trip, in output order. Every figure is exact."""

    crs: Crs
    lines: Geometries  # (n,)
    cost: Floats  # (n,)
    length: Floats  # (n,) metres
    cheapest: float  # the cost that detours are measured from
    shared: Floats | None = None  # (n, n) metres, km² or people
    dissimilarity: Floats | None = None  # (n, n) percent
    zones: ZoneFacts | None = None
    selection: Selection | None = None  # where p-dispersion chose the routes
    description: Description | None = None

    def __len__(self) -> int:
        return len(self.lines)

    def measured(self, comparison: Comparison, indices: Ints, progress: Progress) -> RouteSet:
        """Return the set with its matrices; its routes are `indices` of the comparison."""
        shared, dissimilarity = comparison.exact(indices, progress=progress)
        return replace(self, shared=shared, dissimilarity=dissimilarity)

    def with_zones(
        self, similarity: Similarity, progress: Progress, *, always: bool = False
    ) -> RouteSet:
        """Return the set with its zones, if the measure uses them, has a raster, or `always`."""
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
            others = ~np.eye(len(self), dtype=bool)
            nearest = self.dissimilarity.min(axis=1, where=others, initial=math.inf)
            columns["dissim_pct"] = np.where(np.isinf(nearest), math.nan, nearest)
        if self.zones is not None:
            columns["zone_km2"] = self.zones.zone_km2
            if self.zones.population is not None:
                columns["population"] = self.zones.population
        if self.description is not None:
            beside = self.description.beside - np.diag(np.full(len(self), math.inf))
            columns["local_pct"] = self.description.local_detour
            columns["beside_pct"] = 100 * beside.max(
                axis=1, initial=0 if len(self) > 1 else math.nan
            )
            columns["main_roads"] = np.array(self.description.main_roads, dtype=object)
        return columns

    def pairs(self) -> Iterator[tuple[int, int, float, float]]:
        """Yield the `MATRIX_COLUMNS`, once per pair."""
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
        if self.selection is not None:
            bound = self.selection.upper_bound
            values["UPPER_BOUND"] = float(bound) if math.isfinite(bound) else None
            values["PROVEN"] = bool(self.selection.proven)
        return values

    def log(self, progress: Progress) -> None:
        """Tell the paper's three figures, and what is proven."""
        values = self.summary()
        parts = [f"Routes: {len(self):,}", f"Mean cost (AvLe): {values['MEAN_COST']:,.7g}"]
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
    """Some of the given routes, with their figures."""

    rows: Ints  # (routes,) the input row of each, in output order
    routes: RouteSet


def routes_of(corridor: Corridor, routes: Sequence[Route]) -> RouteSet:
    """Return routes of a corridor, in the given order, with their geometry and costs."""
    return RouteSet(
        crs=corridor.crs,
        lines=route_lines(corridor, routes),
        cost=np.array([corridor.cost_of(route) for route in routes]),
        length=np.array([corridor.length_of(route) for route in routes]),
        cheapest=corridor.cost_of(corridor.cheapest),
    )
