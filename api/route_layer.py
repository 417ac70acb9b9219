"""Any GeoDataFrame of routes as an input: reading it trip by trip, and adding figures to it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Union

import geopandas as gpd
import numpy as np
import pandas as pd

from ..core.arrays import Floats, Ints
from ..core.options.selection import SelectionOptions
from ..core.progress import Progress
from ..core.report.figures import LENGTH, CostUnit
from ..core.report.routes import given_report
from ..core.routes.field_names import free_name, outdated
from ..core.routes.given_trips import GivenTrips, combined_summary
from ..core.routes.groups import rows_by_group
from ..core.routes.lines import ROUTE_LAYER, drawn_rows, lengths_of, warn_of_unused_cost
from ..core.routes.route_set import Picked
from ..core.typed_numbers import read_costs, require_readable
from .files import opened
from .frames import Layer, column_of, field_names, layer_of, plain_values, with_summary
from .keywords import Keywords
from .report import Report
from .reporting import reporting

__all__ = ["GroupField", "RouteFrame", "picked_table"]

GroupField = Union[str, Sequence[str], None]


@dataclass(frozen=True)
class RouteFrame(GivenTrips):
    """The rows that are routes, as they came and as the core takes them."""

    table: gpd.GeoDataFrame
    group_fields: list[str]

    @classmethod
    def of(
        cls,
        layer: Layer,
        cost_field: str | None,
        group_field: GroupField,
        progress: Progress,
        *,
        uses_cost: bool = True,
    ) -> RouteFrame:
        """Read a layer, leaving out with a warning the rows that have no line."""
        layer = opened(layer, "lines", progress)
        crs, lines = layer_of(layer, ROUTE_LAYER)
        table = gpd.GeoDataFrame(geometry=layer) if isinstance(layer, gpd.GeoSeries) else layer
        labels = [repr(label) for label in table.index.tolist()]
        length = lengths_of(lines, crs)
        rows = drawn_rows(length, progress, ids=labels)
        table, costs = table.iloc[rows], None
        if cost_field is not None:
            values = plain_values(column_of(table, cost_field, ROUTE_LAYER))
            costs = read_costs(values, lambda row: labels[rows[row]], cost_field)
        elif uses_cost and "cost" in field_names(table):
            values = plain_values(column_of(table, "cost", ROUTE_LAYER))
            warn_of_unused_cost(values, length[rows], progress)
        names = [group_field] if isinstance(group_field, str) else list(group_field or ())
        columns = [column_of(table, name, ROUTE_LAYER) for name in names]
        keys = {str(column.name): plain_values(column) for column in columns}
        trips = rows_by_group(
            ", ".join(f"'{name}' {values[row]!r}" for name, values in keys.items())
            for row in range(len(table))
        )
        require_readable(trips, ", ".join(keys), ROUTE_LAYER)
        groups = {str(name): members for name, members in trips.items()}
        return cls(crs, lines[rows], costs, groups, table, list(keys))

    def with_figures(
        self,
        rows: Sequence[Ints],
        columns: Sequence[Mapping[str, Floats | Ints]],
        *,
        in_input_order: bool = False,
    ) -> gpd.GeoDataFrame:
        """Return each trip's rows under their own index labels, with its new fields first."""
        every_row = np.concatenate(rows)
        order = every_row.argsort() if in_input_order else np.arange(len(every_row))
        new = {name: np.concatenate([trip[name] for trip in columns])[order] for name in columns[0]}
        table = self.table.iloc[every_row[order]]
        table = table.drop(columns=sorted(_outdated(table, new) - set(self.group_fields)))
        table = table.rename(columns=_renamed(field_names(table), new))
        for position, (name, values) in enumerate(new.items()):
            table.insert(position, name, values)
        return table

    def with_sets(
        self, trips: Sequence[Picked], *, in_input_order: bool = False
    ) -> gpd.GeoDataFrame:
        """Return the rows that were picked, with the figures of their sets."""
        rows, sets = [trip.rows for trip in trips], [trip.routes for trip in trips]
        columns = [routes.columns() for routes in sets]
        table = self.with_figures(rows, columns, in_input_order=in_input_order)
        return with_summary(table, combined_summary(sets))

    def with_groups(self, table: pd.DataFrame, rows: Ints) -> pd.DataFrame:
        """Return a table with the group fields of these rows of the layer added."""
        names = _renamed(self.group_fields, field_names(table))
        for name in self.group_fields:
            table[names.get(name, name)] = self.table[name].iloc[rows].array
        return table


def picked_table(
    function: str, given: Keywords, work: Callable[..., Picked], *, in_input_order: bool = False
) -> gpd.GeoDataFrame:
    """Return what `work` selects or measures in each trip of a call's `lines`."""
    similarity, page = given.similarity(), Report.of(function, given)
    lines, cost, group = (given.arguments[name] for name in ("lines", "cost_field", "group_field"))
    with reporting() as progress:
        layer = RouteFrame.of(lines, cost, group, progress)
        trips = layer.each_trip(partial(work, similarity=similarity), progress)
        if page:
            sets = {name: trip.routes for name, trip in zip(layer.groups, trips)}
            about = LENGTH if cost is None else CostUnit.of_field(cost), page.about(progress)
            done = "measured" if in_input_order else "selected"
            target = given.options(SelectionOptions).target
            page.write(given_report(sets, similarity, *about, done=done, target=target))
    return layer.with_sets(trips, in_input_order=in_input_order)


def _outdated(table: pd.DataFrame, new: Mapping[str, Floats | Ints]) -> set[str]:
    """Return the figures of an earlier call, and the columns that only repeat a new one."""
    names = field_names(table)
    stale = {names[index] for index in outdated(names)}
    return stale | {
        name
        for name in set(names) & set(new)
        if pd.api.types.is_numeric_dtype(table[name])
        and np.allclose(table[name].to_numpy(float, na_value=np.nan), new[name], 1e-9, 0)
    }


def _renamed(names: Sequence[str], ours: Collection[str]) -> dict[str, str]:
    """Return a free name, such as `cost_in`, for each that is named like ours in any case."""
    taken, renamed = {name.casefold() for name in (*names, *ours)}, {}
    for name in names:
        if name.casefold() in ours:
            renamed[name] = free_name(name, taken)
            taken.add(renamed[name].casefold())
    return renamed
