"""The outputs of many pairs, written as they are done."""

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
from ...core.options.search import FindOptions
from ...core.pairs.pairing import Pairs
from ...core.pairs.tables import Columns, PairTables
from ...core.routes.route_set import MATRIX_COLUMNS, STEP_COLUMNS
from ..layers.compat import WkbType
from ..parameters.run import Run
from .routes import typed_fields

__all__ = ["PairWriter", "write_loads"]


class PairWriter:
    """The outputs that are wanted, each beginning with `origin` and `dest`."""

    def __init__(
        self, run: Run, pairs: Pairs, id_fields: list[QgsField], options: FindOptions
    ) -> None:
        self._pairs, self._columns = pairs, options.route_columns()
        self._layouts: dict[str, tuple[Any, ...]] = {
            "OUTPUT": (self._columns, WkbType.LineString, run.crs),
            "ZONES": (self._columns, WkbType.MultiPolygon, run.crs),
            "MATRIX": (MATRIX_COLUMNS,),
            "ROUTE_FEATURES": (STEP_COLUMNS,),
            "FAILED": ({"reason": str},),
        }
        self._sinks = {
            name: run.outputs.sink(name, [*id_fields, *typed_fields(kinds)], *geometry)
            for name, (kinds, *geometry) in self._layouts.items()
            if name == "OUTPUT" or run.outputs.wanted(name)
        }

    def write(self, tables: PairTables) -> None:
        """Write all the rows of some pairs."""
        origins, destinations = self._pairs.origins, self._pairs.destinations
        ids = {
            at: (origins.id_of(it.origin), destinations.id_of(it.dest))
            for at, it in tables.entries.items()
        }

        def add(name: str, table: Columns, shapes: Iterable[Any] = repeat(None)) -> None:
            if table and name in self._sinks:
                columns = (table[key].tolist() for key in ("pair", *self._layouts[name][0]))
                for shape, pair, *values in zip(shapes, *columns):
                    self._sinks[name].add([*ids[pair], *values], shape)

        failed = [(at, it.reason) for at, it in tables.entries.items() if it.reason]
        add(
            "FAILED",
            {key: np.array(it, dtype=object) for key, it in zip(("pair", "reason"), zip(*failed))},
        )
        if routes := tables.routes:
            line = np.arange(len(routes["pair"])).repeat(routes["vertices"])
            add("OUTPUT", routes, shapely.linestrings(tables.xy, indices=line))
            add("ZONES", routes, routes.get("zone", ()))
        add("MATRIX", tables.matrix)
        add("ROUTE_FEATURES", tables.steps)


def write_loads(run: Run, network: Network, flows: Floats) -> None:
    """Write LOADS, if it is wanted."""
    if run.outputs.wanted("LOADS"):
        columns, lines = road_loads(network, flows)
        output = run.outputs.sink("LOADS", typed_fields(LOAD_COLUMNS), WkbType.LineString, run.crs)
        for line, *values in zip(lines, *(it.tolist() for it in columns.values())):
            output.add(values, line)
