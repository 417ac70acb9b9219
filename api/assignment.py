"""Assign the demand of many pairs to roads that have capacities."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import geopandas as gpd
import numpy as np
import pandas as pd
from tqdm import tqdm

from ..core.assignment.capacities import RoadCapacities
from ..core.assignment.results import ROUTE_COLUMNS
from ..core.errors import InputError
from ..core.options.assignment import AssignOptions, CapacityOptions
from ..core.report.assignment import assignment_report
from ..core.routes.route_set import with_minutes
from ..core.store.labels import FeatureLabels
from ..core.workflows import assign_demand as workflow
from .files import PathLike
from .frames import Layer
from .keywords import GeneratorName, Keywords, flag
from .network import Network, network_of, open_roads, stored_of
from .pair_routes import with_ids
from .pairs import read_pairs
from .report import Report
from .reporting import reporting, warnings_of
from .roads import NetworkKeywords, road_labels

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["AssignedDemand", "assign_demand"]


class AssignedDemand:
    """What `assign_demand` returns. Each table is put together when it is first asked for."""

    def __init__(
        self,
        result: workflow.Assignment,
        ids: Sequence[pd.Index],
        labels: FeatureLabels,
        *,
        geometry: bool,
    ) -> None:
        self._result = result
        self._ids = ids
        self._labels = labels
        self._geometry = geometry
        self._crs = result.flows.spans.network.crs.definition

    @cached_property
    def routes(self) -> gpd.GeoDataFrame:
        """The routes in use, with `origin`, `dest`, `flow`, and `cost` under the loads."""
        batches = list(self._result.flows.routes(geometry=self._geometry))
        columns = {
            name: np.concatenate([np.zeros(0, dtype), *(batch[name] for batch, _ in batches)])
            for name, kind in {"trip": int, **ROUTE_COLUMNS}.items()
            for dtype in [{int: np.int64, float: np.float64}.get(kind, object)]
        }
        columns = with_minutes(columns, self._result.flows.spans.network.strategy)
        origin, dest = self._result.trip_rows[columns.pop("trip")].T
        table = with_ids(pd.DataFrame({"origin": origin, "dest": dest, **columns}), self._ids)
        if self._geometry:
            lines = [line for _, batch in batches for line in batch]
            table = gpd.GeoDataFrame(table, geometry=lines, crs=self._crs)
        table.attrs = self.summary
        return table

    @cached_property
    def loads(self) -> gpd.GeoDataFrame:
        """The roads, with `flow`, `vc`, `cost` and any `price`: `_ab` as drawn, `_ba` against."""
        columns, lines = self._result.flows.roads
        columns = {**columns, "feature": self._labels.of_ids(columns["feature"])}
        return gpd.GeoDataFrame(columns, geometry=list(lines), crs=self._crs)

    @cached_property
    def failed(self) -> pd.DataFrame:
        """One row per pair that has no route or does not fit: `reason`, `demand` and `unmet`."""
        names = ["origin", "dest", *workflow.FAILURE_COLUMNS]
        return with_ids(pd.DataFrame(self._result.failures, columns=names), self._ids)

    @property
    def summary(self) -> dict[str, float]:
        """`relative_gap`, `total_cost`, `unmet`, and the other output values in lower case."""
        return {name.lower(): value for name, value in self._result.values.items()}

    def __repr__(self) -> str:
        text = (
            "<AssignedDemand: {demand_routed:,.7g} carried, {unmet:,.7g} unmet, {found:,} routes>"
        )
        return text.format(**self.summary)


def assign_demand(
    roads: Layer | PathLike,
    origins: Layer | PathLike | None = None,
    destinations: Layer | PathLike | None = None,
    *,
    origin_id: str | None = None,
    destination_id: str | None = None,
    pairing: Literal["all", "matching"] = "all",
    pairs: pd.DataFrame | PathLike | None = None,
    origin_field: str = "",
    destination_field: str = "",
    demand_field: str = "",
    block_through: bool = False,
    capacity_field: str = "",
    reverse_capacity_field: str = "",
    alpha_field: str = "",
    beta_field: str = "",
    model: Literal["congestion", "capacity"] = "congestion",
    gap: float = 0.0001,
    rounds: int | None = None,
    routes: int = 5,
    generator: GeneratorName = "plateau",
    max_detour: float = 30,
    point_tolerance: float | None = None,
    geometry: bool = True,
    progress: bool = True,
    report: PathLike | None = None,
    report_title: str = "",
    **network: Unpack[NetworkKeywords],
) -> AssignedDemand:
    """Find the routes of many pairs and their flows, on roads that have capacities.

    The arguments from `origins` to `block_through`, `point_tolerance`, and the keywords of
    `Network` are as for `find_routes_for_pairs`.

    Args:
        roads: Lines, or their path. A `Network` will not do, since it keeps no columns.
        capacity_field: The capacity of each direction, in the unit of the demand; by default the
            column "capacity". NULL is no limit.
        reverse_capacity_field: That against the drawing, if it differs.
        alpha_field: α of cost × (1 + α (flow / capacity)^β); by default 0.15.
        beta_field: β of the same; by default 4.
        model: "congestion" finds the user equilibrium. "capacity" carries as much demand as fits
            within the capacities, at the least cost.
        gap: The relative gap at which to stop, against all routes of the network.
        rounds: The most rounds of adding routes to each pair's dissimilar routes; 0 keeps to those.
            By default, routes are added until `gap` is reached.
        routes: With `rounds`, how many dissimilar routes each pair starts from.
        generator: With `rounds`, where those come from.
        max_detour: With `rounds`, the percent that those may cost above the cheapest.
        geometry: Give the routes their lines.
        progress: Show the rounds and their gap.
        report: The path of an HTML report to write.
        report_title: Its heading.

    Returns:
        The tables `routes`, `loads` and `failed`, and a `summary`.

    Raises:
        InputError: A layer or keyword cannot be used, or a capacity is negative.

    Example:
        >>> roads["capacity"] = 0.25
        >>> found = assign_demand(roads, depots[:1], shops[:1], model="capacity", progress=False)
        >>> found.summary["demand_routed"], found.summary["unmet"]
        (0.5, 0.5)
    """
    given = Keywords(locals())
    options = given.options(AssignOptions, block_through=flag("block_through", block_through))
    geometry = flag("geometry", geometry)
    show = flag("progress", progress)
    page = Report.of("assign_demand", given)
    source = open_roads(roads)
    if isinstance(source, Network):
        raise InputError(
            "The capacities need the roads' GeoDataFrame or path, and not a Network, which keeps "
            "no columns."
        )
    with reporting(road_labels(source)) as log:
        listed, ids = read_pairs(given, source.crs, log)
        capacities = RoadCapacities.read(source, given.options(CapacityOptions), log)
        early_warnings = warnings_of(log)
    stored = stored_of(network_of(source, network))[0]
    with reporting(stored.labels) as log, tqdm(unit=" rounds", disable=not show) as bar:
        warnings_of(log).extend(early_warnings)  # for the report

        def watch(relative_gap: float) -> None:
            bar.set_postfix_str(f"gap {relative_gap:.2g}", refresh=False)
            bar.update()

        result = workflow.assign_demand(stored.network, capacities, listed, options, log, watch)
        if page:
            page.write(
                assignment_report(
                    result, page.cost_on(stored.network), page.about(log, stored.network), log
                )
            )
    return AssignedDemand(result, ids, stored.labels, geometry=geometry)
