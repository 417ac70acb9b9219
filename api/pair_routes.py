"""What `find_routes_for_pairs` returns.

A job's results stay in numbered *parts*, each with the arrays of one batch of pairs, in memory or
in a folder. A table is put together from them only when it is asked for.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..core.arrays import Floats
from ..core.assignment.loads import road_loads, summed
from ..core.errors import InputError
from ..core.options.search import FindOptions
from ..core.pairs.pairing import NOBODY, Pairs
from ..core.pairs.tally import Entry, Tally
from ..core.routes.route_set import with_minutes
from ..core.store.saved_network import Stored
from .storage.parts import Parts, entries_in

__all__ = ["PairRoutes", "Results", "with_ids"]


class Results:
    """Turns parts into tables, with the user's ids and labels in place of row numbers."""

    def __init__(
        self,
        parts: Parts,
        pairs: Pairs,
        ids: Sequence[pd.Index],
        stored: Stored,
        options: FindOptions,
    ) -> None:
        """Take a job's parts, with the `ids` of its origins and those of its destinations."""
        self._parts = parts
        self._pairs = pairs
        self._ids = ids
        self.network = stored.network
        self.labels = stored.labels
        self.options = options

    def flows(self, numbers: range) -> Floats:
        """Return rows (n, 3) of from, to and flow: the flows of these parts, added up."""
        return summed(self._parts.read(number, "flows") for number in numbers)

    def array(self, numbers: range, name: str) -> Any:
        """Return one array of these parts, joined."""
        return np.concatenate([self._parts.read(number, name) for number in numbers])

    def table(self, numbers: range, name: str) -> pd.DataFrame:
        """Return one table of these parts. A field that an older part lacks is NULL there."""
        parts = [self._parts.read(number, name) for number in numbers]
        types = {key: part.dtype[key] for part in parts for key in part.dtype.names or ()}
        columns = {}
        for key, dtype in types.items():
            null = "" if dtype.kind == "U" else np.nan
            by_part = [
                part[key] if key in (part.dtype.names or ()) else np.full(len(part), null)
                for part in parts
            ]
            values = np.concatenate(by_part)
            if values.dtype.kind == "i":
                values = values.astype(np.int64, copy=False)
            elif dtype.kind == "U":
                values = values.astype(object)
                values[values == ""] = None
            columns[key] = values
        return pd.DataFrame(columns, copy=False)

    def entries(self, numbers: range) -> Iterator[Entry]:
        """Yield the outcome of each pair of these parts."""
        for number in numbers:
            yield from entries_in(self._parts.read(number, "entries"), self.labels)

    def tally(self, numbers: range) -> Tally:
        """Return the totals of these parts."""
        tally = Tally(self._pairs)
        for entry in self.entries(numbers):
            tally.add(entry)
        return tally

    def named(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return a table with ids in `origin` and `dest`, and NULL for a missing partner."""
        return with_ids(table, self._ids)


def with_ids(table: pd.DataFrame, sides: Sequence[pd.Index]) -> pd.DataFrame:
    """Replace the row numbers in `origin` and `dest` by the ids of those two `sides`."""
    for name, ids in zip(("origin", "dest"), sides):
        rows = table[name].to_numpy(dtype=np.int64)
        if (rows == NOBODY).any():  # as floats, large integers would lose digits
            values = [None if row == NOBODY else ids[row] for row in rows]
            table[name] = pd.Series(values, dtype=object)
        else:
            table[name] = ids.take(rows).array
    return table


class PairRoutes:
    """What `find_routes_for_pairs` returns. Every table begins with `origin` and `dest`.

    A table is put together each time it is asked for, so keep it in a variable.
    """

    def __init__(self, results: Results, numbers: range) -> None:
        self._results = results
        self._numbers = numbers

    @property
    def routes(self) -> gpd.GeoDataFrame:
        """One line per route, with the fields of `find_routes`, and `summary` as its `attrs`."""
        table = self._table("routes")
        line = np.repeat(np.arange(len(table)), table.pop("vertices"))
        table = table.assign(
            **with_minutes({"cost": table["cost"]}, self._results.network.strategy)
        )
        if self._results.options.geometry:
            xy = self._results.array(self._numbers, "xy")
            lines = list(shapely.linestrings(xy, indices=line)) if len(xy) else []
            table = gpd.GeoDataFrame(
                table, geometry=lines, crs=self._results.network.crs.definition
            )
        table.attrs = self.summary
        return table

    @property
    def loads(self) -> gpd.GeoDataFrame:
        """The roads, with the flow along their drawing, `flow_ab`, and against it, `flow_ba`."""
        results = self._results
        if not results.options.loads:
            raise InputError("The flows on the roads were not kept. Set loads=True.")
        columns, lines = road_loads(results.network, results.flows(self._numbers))
        columns["feature"] = results.labels.of_ids(columns["feature"])
        return gpd.GeoDataFrame(columns, geometry=list(lines), crs=results.network.crs.definition)

    @property
    def failed(self) -> pd.DataFrame:
        """One row per pair that has no route, with the `reason`."""
        rows = [
            (entry.origin, entry.dest, entry.reason)
            for entry in self._results.entries(self._numbers)
            if entry.reason
        ]
        return self._results.named(pd.DataFrame(rows, columns=["origin", "dest", "reason"]))

    @property
    def matrix(self) -> pd.DataFrame:
        """`route_a`, `route_b`, `shared` and `dissim_pct`, for each two routes of a pair."""
        return self._table("matrix")

    @property
    def route_features(self) -> pd.DataFrame:
        """The index label of each road `feature` that a `route` drives, `step` by step."""
        if not self._results.options.steps:
            raise InputError("The roads of the routes were not kept. Set route_features=True.")
        table = self._table("steps")
        table["feature"] = self._results.labels.of_ids(table["feature"].to_numpy())
        if "direction" in table and not table["direction"].all():  # of a network saved without it
            table["direction"] = table["direction"].replace(0, np.nan)
        return table

    @property
    def summary(self) -> dict[str, float | None]:
        """`pairs_routed`, `pairs_failed`, and the figures of `find_routes` over all pairs."""
        values = self._results.tally(self._numbers).summary()
        return {name.lower(): value for name, value in values.items()}

    def parts(self) -> Iterator[PairRoutes]:
        """Yield the results in parts of at most 2,048 pairs, for tables too large for memory."""
        for number in self._numbers:
            yield PairRoutes(self._results, range(number, number + 1))

    def __repr__(self) -> str:
        text = "<PairRoutes: {pairs_routed:,} routed, {pairs_failed:,} failed, {found:,} routes>"
        return text.format(**self.summary)

    def _table(self, name: str) -> pd.DataFrame:
        return self._results.named(self._results.table(self._numbers, name))
