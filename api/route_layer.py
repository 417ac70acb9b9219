"""Any GeoDataFrame of routes as an input: reading it trip by trip, and adding figures to it."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Union

import geopandas as gpd
import numpy as np
import pandas as pd

from ..core.arrays import Floats, Geometries, Ints
from ..core.geodesy import Frame
from ..core.given_routes import Picked
from ..core.groups import GroupLog, rows_by_group
from ..core.progress import Progress
from ..core.route_lines import ROUTE_LAYER, drawn_rows, lengths_of
from ..core.typed_numbers import read_costs
from .frames import Layer, column_of, field_names, layer_of, plain_values

__all__ = ["GroupField", "RouteLayer"]

GroupField = Union[str, Sequence[str], None]

_EVERY_OUTPUT = {"route", "cost", "length_m", "detour_pct"}
# Figures that hold only for one set of routes and settings, each with the field that shows it ours.
_DERIVED = {
    **dict.fromkeys(["length_m", "detour_pct", "dissim_pct", "zone_km2"], "route"),
    "population": "zone_km2",
    "shipments": "ship_pct",
    "ship_pct": "shipments",
}


@dataclass(frozen=True)
class RouteLayer:
    """The rows that are routes, as they came and as the core takes them."""

    table: gpd.GeoDataFrame
    frame: Frame
    lines: Geometries  # (rows,)
    costs: Floats | None  # (rows,)
    group_fields: list[str]
    groups: dict[str, Ints]  # the rows of each trip, by its name in messages

    @classmethod
    def of(
        cls, layer: Layer, cost_field: str | None, group_field: GroupField, progress: Progress
    ) -> RouteLayer:
        """Read a layer, leaving out with a warning the rows that have no line."""
        frame, lines = layer_of(layer, ROUTE_LAYER)
        table = gpd.GeoDataFrame(geometry=layer) if isinstance(layer, gpd.GeoSeries) else layer
        labels = [repr(label) for label in table.index.tolist()]
        rows = drawn_rows(lengths_of(lines, frame), progress, ids=labels)
        table, costs = table.iloc[rows], None
        if cost_field is not None:
            values = plain_values(column_of(table, cost_field, ROUTE_LAYER))
            costs = read_costs(values, [labels[row] for row in rows], cost_field)
        elif "cost" in field_names(table):
            progress.info("COST_FIELD is not set, so cost is length, whatever 'cost' holds.")
        names = [group_field] if isinstance(group_field, str) else list(group_field or ())
        columns = [column_of(table, name, ROUTE_LAYER) for name in names]
        keys = {str(column.name): plain_values(column) for column in columns}
        trips = rows_by_group(
            ", ".join(f"'{name}' {values[row]!r}" for name, values in keys.items())
            for row in range(len(table))
        )
        groups = {str(name): members for name, members in trips.items()}
        return cls(table, frame, lines[rows], costs, list(keys), groups)

    def each_trip(self, work: Callable[..., Picked], progress: Progress) -> list[Picked]:
        """Return `work(lines, frame, costs, progress=…)` of each trip, with the layer's rows."""
        trips = []
        with GroupLog(progress) as log:
            for rows, step in log.each(self.groups):
                costs = None if self.costs is None else self.costs[rows]
                picked = work(self.lines[rows], self.frame, costs, progress=step)
                trips.append(replace(picked, rows=rows[picked.rows]))
        return trips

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

    def with_groups(self, table: pd.DataFrame, rows: Ints) -> pd.DataFrame:
        """Return a table with the group fields of these rows of the layer added."""
        names = _renamed(self.group_fields, field_names(table))
        for name in self.group_fields:
            table[names.get(name, name)] = self.table[name].iloc[rows].array
        return table


def _outdated(table: pd.DataFrame, new: Mapping[str, Floats | Ints]) -> set[str]:
    """Return the figures of an earlier call, and the columns that only repeat a new one."""
    names = set(field_names(table))
    stale = {name for name in names if names >= _EVERY_OUTPUT and _DERIVED.get(name) in names}
    return stale | {
        name
        for name in names & set(new)
        if pd.api.types.is_numeric_dtype(table[name])
        and np.allclose(table[name].to_numpy(float, na_value=np.nan), new[name], 1e-9, 0)
    }


def _renamed(names: Sequence[str], ours: Collection[str]) -> dict[str, str]:
    """Return a free name, such as `cost_in`, for each that is named like ours in any case."""
    taken, renamed = {name.casefold() for name in (*names, *ours)}, {}
    for name in names:
        if name.casefold() in ours:
            endings = (f"_in{number if number > 1 else ''}" for number in itertools.count(1))
            renamed[name] = next(
                name + end for end in endings if (name + end).casefold() not in taken
            )
            taken.add(renamed[name].casefold())
    return renamed
