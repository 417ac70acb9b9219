"""Read a table of pairs, also known as an origin-destination table, with each pair's demand.

A row names its two places by their ids in point layers, or gives four coordinates. A row that
cannot be used does not stop the job. It gets a *fault*: the message with which its pair will fail.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Floats, Ints
from ..errors import InputError
from ..formats.tables.coordinates import Axes, axes_among, read_points
from ..geometry.geodesy import WGS84, Crs
from ..messages import named
from ..options.pairs import DemandOptions
from ..progress import Progress
from ..sources.fields import Table, find_field, spelt
from ..typed_numbers import listing, read_numbers, require_readable
from .pairing import NOBODY, TILE, Pairs, TripEnds, id_key, read_places

__all__ = ["PAIR_TABLE", "PairColumns"]

PAIR_TABLE = "The table of pairs"
# Field names that are recognised, for the origin and for the destination.
_COORDINATE_WORDS = "start|origin|orig|from|source|o|1", "end|destination|dest|to|target|d|2"
_ID_NAMES = (
    "origin|origin_id|orig|from|from_id|from_zone|o|o_zone",
    "destination|destination_id|dest|dest_id|to|to_id|to_zone|d|d_zone",
)


@dataclass(frozen=True)
class PairColumns:
    """Which fields of a table of pairs hold what.

    Attributes:
        ids: The field with the origin's id, and that with the destination's; `None` if it lacks.
        demand: The field with the number of trips, if any.
        axes: The x and y fields of the origin and of the destination; none if layers give the
            points.
    """

    ids: Sequence[str | None]
    demand: str | None
    axes: Sequence[Axes]

    @classmethod
    def of(
        cls,
        options: DemandOptions,
        fields: Collection[str],
        *,
        has_layers: bool,
        takes_layers: bool = True,
    ) -> PairColumns:
        """Find the fields that the user named, or else those with the usual names.

        Args:
            options: The names that the user gave.
            fields: The names of all the table's fields.
            has_layers: Whether point layers are given, so that the table needs ids and no
                coordinates.
            takes_layers: Whether the user could have given such layers.

        Returns:
            The fields to read.

        Raises:
            InputError: A field that is needed is not there.
        """
        given = options.origin_field, options.destination_field
        ids = [
            find_field(name, fields, PAIR_TABLE) if name else spelt(usual, fields)
            for name, usual in zip(given, _ID_NAMES)
        ]
        demand = None
        if options.demand_field:
            demand = find_field(options.demand_field, fields, PAIR_TABLE)
        axes = []
        if not has_layers:
            axes = [found for words in _COORDINATE_WORDS if (found := axes_among(fields, words))]
        known = ", ".join(f"'{name}'" for name in fields) or "none"
        if has_layers and not all(ids):
            raise InputError(
                f"{PAIR_TABLE} needs {named.ORIGIN_FIELD} and {named.DESTINATION_FIELD}. Its "
                f"fields are: {known}."
            )
        if not has_layers and len(axes) < 2:
            layers = f"the points of {named.ORIGINS}, or " if takes_layers else ""
            raise InputError(
                f"{PAIR_TABLE} needs {layers}four columns such as "
                f"start_x, start_y, end_x and end_y. Its fields are: {known}."
            )
        return cls(ids, demand, axes)

    @property
    def fields(self) -> list[str]:
        """The names of all fields that must be read."""
        coordinates = (name for axes in self.axes for name in (axes.x, axes.y))
        return list(dict.fromkeys(filter(None, [*self.ids, self.demand, *coordinates])))

    def places(
        self, table: Table, roads: Crs, progress: Progress, degrees: Crs | None = None
    ) -> list[TripEnds]:
        """Read the origins and the destinations from a table with coordinates.

        Args:
            table: The values of `fields`.
            roads: The network's CRS, in which fields named like x and y are read.
            progress: Hears which CRS is used.
            degrees: The CRS of fields named like longitude and latitude; by default WGS 84.

        Returns:
            The origins and the destinations, one of each per row. Without an id field, the ids are
            the row numbers from 1.
        """
        sides = []
        for noun, axes, id_field in zip(("origin", "destination"), self.axes, self.ids):
            xy = read_points(table[axes.x], table[axes.y], PAIR_TABLE.lower(), progress)
            points = shapely.points(np.nan_to_num(xy))
            points[np.isnan(xy).any(axis=1)] = None
            crs = (degrees or Crs(WGS84)) if axes.in_degrees else roads
            progress.info(f"'{axes.x}' and '{axes.y}' are read in {crs.name}.")
            ids = table[id_field] if id_field else range(1, len(xy) + 1)
            sides.append(read_places(noun, points, ids, crs, roads))
        return sides

    def pairs(self, table: Table, origins: TripEnds, destinations: TripEnds) -> Pairs:
        """Make one pair of each row of the table.

        Args:
            table: The values of `fields`.
            origins: The points of their layer, or what `places` gave.
            destinations: Likewise.

        Returns:
            The pairs, reordered so that those with a place in common come together.

        Raises:
            InputError: The table is empty, or none of its rows names two known places.
        """
        count = len(table[self.fields[0]])
        if count == 0:
            raise InputError(f"{PAIR_TABLE} has no rows. Check the table and its filter.")
        faults: dict[int, str] = {}
        listed = np.column_stack([np.arange(count, dtype=np.int64)] * 2)
        if not self.axes:
            sides = zip(self.ids, (origins, destinations))
            listed = np.column_stack(
                [_rows_of_ids(table[str(name)], side, faults) for name, side in sides]
            )
            if (listed == NOBODY).any(axis=1).all():
                raise InputError(
                    f"No row of {PAIR_TABLE.lower()} names an origin and a destination. "
                    f"{faults[0]} The origins have {listing(origins.ids, most=3)}: check "
                    f"{named.ORIGIN_ID} and {named.DESTINATION_ID}."
                )
        demand = _read_demand(table[self.demand], faults) if self.demand else None

        # Take few enough destinations at a time for their shortest-path trees to be kept, and go
        # through their pairs origin by origin.
        origin_rank = _rank_by_first_use(origins.xy[listed[:, 0]])
        destination_rank = _rank_by_first_use(destinations.xy[listed[:, 1]])
        order = np.lexsort((origin_rank, destination_rank // TILE))
        number_of_row = order.argsort()
        return Pairs(
            origins,
            destinations,
            listed[order],
            None if demand is None else demand[order],
            {int(number_of_row[row]): text for row, text in faults.items()},
            from_table=True,
        )


def _read_demand(values: Sequence[object], faults: dict[int, str]) -> Floats:
    """Return each row's demand. A row without a usable one gets 0, and a fault."""
    demand = read_numbers(values)
    for row in np.flatnonzero(~(demand >= 0)).tolist():
        shown = listing([values[row]]).rpartition(" ")[0]  # without the count that follows
        fault = f"Row {row + 1} has the demand {shown}. Give a number of at least 0."
        faults.setdefault(row, fault)
        demand[row] = 0
    return demand


def _rank_by_first_use(xy: Floats) -> Ints:
    """Number the distinct points (n, 2) in the order in which they first appear."""
    _, first_row, point = np.unique(xy @ [1, 1j], return_index=True, return_inverse=True)
    return np.asarray(first_row.argsort().argsort()[point])


def _rows_of_ids(values: Sequence[object], side: TripEnds, faults: dict[int, str]) -> Ints:
    """Return each id's row in `side`. One that names no point or several gets a fault."""
    rows_by_key = defaultdict(list)
    for row, value in enumerate(side.ids):
        rows_by_key[id_key(value)].append(row)
    rows_by_key.pop(None, None)
    require_readable(rows_by_key, "id", f"The {side.noun} layer")
    only_row = {key: rows[0] for key, rows in rows_by_key.items() if len(rows) == 1}
    keys = {value: id_key(value) for value in set(values)}
    found = np.array([only_row.get(keys[value], NOBODY) for value in values], dtype=np.int64)
    for row in np.flatnonzero(found == NOBODY).tolist():
        key = keys[values[row]]
        whose = "several points have" if key in rows_by_key else "no point has"
        what = f"the {side.noun} '{key}', which {whose} as its id" if key else f"no {side.noun}"
        faults.setdefault(row, f"Row {row + 1} names {what}.")
    return found
