"""Writes the outputs of many origin-destination pairs, one batch at a time."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import repeat
from typing import Any

import numpy as np
import shapely
from qgis.core import QgsField

from ...core.arrays import Floats
from ...core.assignment.loads import LOAD_COLUMNS, road_loads
from ...core.network import Network
from ...core.options.network import NetworkOptions
from ...core.options.search import FindOptions
from ...core.pairs.pairing import Pairs
from ...core.pairs.tables import Columns, PairTables
from ...core.routes.route_set import MATRIX_COLUMNS, STEP_COLUMNS, minutes_field, with_minutes
from ..layers.compat import WkbType
from ..parameters.run import Run
from .routes import typed_fields

__all__ = ["PairWriter", "write_loads"]


class PairWriter:
    """The outputs that are wanted, each beginning with `origin` and `dest`."""

    def __init__(
        self, run: Run, pairs: Pairs, id_fields: list[QgsField], options: FindOptions
    ) -> None:
        """Begin OUTPUT and the other outputs that are wanted.

        Args:
            run: The run whose outputs are written.
            pairs: The pairs, for the ids of their origins and destinations.
            id_fields: The fields `origin` and `dest`, in the types of those ids.
            options: The search's options, which decide the routes' fields.
        """
        self._pairs = pairs
        self._strategy = run.options(NetworkOptions).strategy
        columns = {**options.route_columns(), **minutes_field(self._strategy)}
        self._layouts: dict[str, tuple[Any, ...]] = {
            "OUTPUT": (columns, WkbType.LineString, run.crs),
            "ZONES": (columns, WkbType.MultiPolygon, run.crs),
            "MATRIX": (MATRIX_COLUMNS,),
            "ROUTE_FEATURES": (STEP_COLUMNS,),
            "FAILED": ({"reason": str},),
        }
        self._sinks = {
            name: run.outputs.sink(name, [*id_fields, *typed_fields(types)], *geometry)
            for name, (types, *geometry) in self._layouts.items()
            if name == "OUTPUT" or run.outputs.wanted(name)
        }

    def write(self, tables: PairTables) -> None:
        """Write all the rows of some pairs."""
        origins = self._pairs.origins
        destinations = self._pairs.destinations
        ids = {
            pair: (origins.id_of(entry.origin), destinations.id_of(entry.dest))
            for pair, entry in tables.entries.items()
        }

        def add(name: str, table: Columns, shapes: Iterable[Any] = repeat(None)) -> None:
            """Write a table's rows to an output, if that is wanted."""
            if table and name in self._sinks:
                columns = (table[key].tolist() for key in ("pair", *self._layouts[name][0]))
                for shape, pair, *values in zip(shapes, *columns):
                    self._sinks[name].add([*ids[pair], *values], shape)

        failed = [(pair, entry.reason) for pair, entry in tables.entries.items() if entry.reason]
        by_field = zip(("pair", "reason"), zip(*failed))
        add("FAILED", {field: np.array(column, dtype=object) for field, column in by_field})
        if tables.routes:
            routes = with_minutes(tables.routes, self._strategy)
            line = np.arange(len(routes["pair"])).repeat(routes["vertices"])
            add("OUTPUT", routes, shapely.linestrings(tables.xy, indices=line))
            add("ZONES", routes, routes.get("zone", ()))
        id_columns = np.empty((2, max(ids, default=0) + 1), dtype=object)
        for pair, both in ids.items():
            id_columns[0, pair], id_columns[1, pair] = both
        for name, table in (("MATRIX", tables.matrix), ("ROUTE_FEATURES", tables.steps)):
            if table and name in self._sinks:
                columns = [table[key] for key in self._layouts[name][0]]
                self._sinks[name].add_table([*id_columns[:, table["pair"]], *columns])


def write_loads(run: Run, network: Network, flows: Floats) -> None:
    """Write LOADS, the flow on each road, if it is wanted.

    Args:
        run: The run whose outputs are written.
        network: The roads.
        flows: The flows of all pairs, as `assignment.loads.summed` gives them.
    """
    if run.outputs.wanted("LOADS"):
        columns, lines = road_loads(network, flows)
        output = run.outputs.sink("LOADS", typed_fields(LOAD_COLUMNS), WkbType.LineString, run.crs)
        for line, *values in zip(lines, *(column.tolist() for column in columns.values())):
            output.add(values, line)
