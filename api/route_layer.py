"""Read a GeoDataFrame of given routes, and return its rows with new columns.

The rows are grouped into trips by `group_field`. A result keeps each row's index label and its
other columns. Columns from an earlier call are dropped, and a user's column that has the name of a
new one is renamed, as from `cost` to `cost_in`.
"""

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
from ..core.report.legend import hours_per_cost
from ..core.report.routes import given_report
from ..core.routes.field_names import free_name, outdated
from ..core.routes.given_trips import GivenTrips, combined_summary
from ..core.routes.groups import rows_by_group
from ..core.routes.lines import ROUTE_LAYER, drawn_rows, lengths_of, warn_of_unused_cost
from ..core.routes.route_set import Picked
from ..core.typed_numbers import read_costs, require_readable
from .files import PathLike, opened
from .frames import Layer, column_of, field_names, layer_of, plain_values, with_summary
from .keywords import Keywords
from .report import Report
from .reporting import reporting

__all__ = ["GroupField", "RouteFrame", "picked_table"]

GroupField = Union[str, Sequence[str], None]


@dataclass(frozen=True)
class RouteFrame(GivenTrips):
    """The rows that have a line: as the user's `table`, and as the arrays that the core takes."""

    table: gpd.GeoDataFrame
    group_fields: list[str]

    @classmethod
    def of(
        cls,
        layer: Layer | PathLike,
        cost_field: str | None,
        group_field: GroupField,
        progress: Progress,
        *,
        uses_cost: bool = True,
    ) -> RouteFrame:
        """Read a layer of routes. Rows without a line are left out, with a warning.

        Args:
            layer: The routes, or their path.
            cost_field: The column of each route's cost. Without it, the cost is the length.
            group_field: The columns that name each route's trip. Without any, there is one trip.
            progress: Takes warnings.
            uses_cost: Whether to warn of a column `cost` that was not chosen.

        Returns:
            The routes, grouped into trips.
        """
        layer = opened(layer, "lines", progress)
        crs, lines = layer_of(layer, ROUTE_LAYER)
        table = gpd.GeoDataFrame(geometry=layer) if isinstance(layer, gpd.GeoSeries) else layer
        labels = [repr(label) for label in table.index.tolist()]
        length = lengths_of(lines, crs)
        rows = drawn_rows(length, progress, ids=labels)
        table = table.iloc[rows]
        costs = None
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
        rows = [trip.rows for trip in trips]
        sets = [trip.routes for trip in trips]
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
    """Select or measure the routes of each trip in a call's `lines`, and write any report.

    Args:
        function: The name of the public function, for the report.
        given: The call's arguments.
        work: Takes one trip's lines, and returns the rows that it keeps, with their measures.
        in_input_order: Whether the rows keep the user's order.

    Returns:
        The rows that were kept, with the new columns first.
    """
    similarity = given.similarity()
    page = Report.of(function, given)
    cost_field = given.arguments["cost_field"]
    with reporting() as progress:
        layer = RouteFrame.of(
            given.arguments["lines"], cost_field, given.arguments["group_field"], progress
        )
        trips = layer.each_trip(partial(work, similarity=similarity), progress)
        if page:
            sets = {name: trip.routes for name, trip in zip(layer.groups, trips)}
            unit = LENGTH if cost_field is None else CostUnit.of_field(cost_field)
            about = page.about(progress)
            done = "measured" if in_input_order else "selected"
            target = given.options(SelectionOptions).target
            hours = None
            if layer.costs is not None and "minutes" in layer.table:
                hours = hours_per_cost(layer.costs, layer.table["minutes"].tolist())
            page.write(
                given_report(
                    sets, similarity, unit, about, done=done, target=target, hours_per_cost=hours
                )
            )
    return layer.with_sets(trips, in_input_order=in_input_order)


def _outdated(table: pd.DataFrame, new: Mapping[str, Floats | Ints]) -> set[str]:
    """Return the columns to drop: those of an earlier call, and those equal to a new one."""
    names = field_names(table)
    stale = {names[index] for index in outdated(names)}
    return stale | {
        name
        for name in set(names) & set(new)
        if pd.api.types.is_numeric_dtype(table[name])
        and np.allclose(table[name].to_numpy(float, na_value=np.nan), new[name], 1e-9, 0)
    }


def _renamed(names: Sequence[str], new_names: Collection[str]) -> dict[str, str]:
    """Return a free name, such as `cost_in`, for each column that clashes with a new one."""
    taken = {name.casefold() for name in (*names, *new_names)}
    renamed = {}
    for name in names:
        if name.casefold() in new_names:
            renamed[name] = free_name(name, taken)
            taken.add(renamed[name].casefold())
    return renamed
