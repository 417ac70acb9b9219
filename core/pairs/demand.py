"""Read a table of pairs, also known as an origin-destination table, with each pair's demand.

A row names its two places by their ids in point layers, or gives four coordinates. A square matrix
is read as the list of its cells. A row that cannot be used does not stop the job. It gets a
*fault*: the message with which its pair will fail.

A *pair* is one origin with one destination, and its *demand* is its number of trips. `NOBODY`
stands for the row of a place that is not found.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from ..arrays import Floats, Ints
from ..errors import InputError
from ..formats.tables.coordinates import Axes, axes_among, read_points
from ..geometry.geodesy import WGS84, Crs
from ..messages import named
from ..options.pairs import DemandOptions
from ..progress import SILENT, Progress
from ..sources.fields import Table, find_field, spelt
from ..typed_numbers import folded, is_blank, listing, read_numbers, require_readable
from .matrix import ROW_NUMBER_FIELDS, matrix_cells
from .pairing import NOBODY, TILE, Pairs, TripEnds, id_key, read_places

__all__ = ["PAIR_TABLE", "PairColumns"]

PAIR_TABLE = "The table of pairs"
# Field names that are recognised, for the origin and for the destination.
_COORDINATE_WORDS = "start|origin|orig|from|source|o|1", "end|destination|dest|to|target|d|2"
_ID_NAMES = (
    "origin|origin_id|orig|from|from_id|from_zone|o|o_zone|o_zone_id|origin_zone",
    "destination|destination_id|dest|dest_id|to|to_id|to_zone|d|d_zone|d_zone_id|destination_zone",
)
_DEMAND_NAMES = "demand|trips|volume|shipments|n_trips|num_trips|total_trips|od_demand"
# The names of fields whose numbers are ids, and so cannot be the demand.
_NO_AMOUNT = re.compile(r"(.*[\W_])?(id|no|nr|code|name)|(unnamed|field)[\W_]+[01]")
_MOST_OTHER_FIELDS = 20  # that are read to see whether they may be the demand
_LETTERED_ZONES = 15  # a matrix of so many has the columns D and O


@dataclass(frozen=True)
class PairColumns:
    """Which fields of a table of pairs hold what.

    Attributes:
        ids: The field with the origin's id, and that with the destination's; `None` if it lacks.
        demand: The field with the number of trips, if any.
        axes: The x and y fields of the origin and of the destination; none if layers give the
            points.
        demand_found: Whether `demand` was found by its name, and may hold something else.
        others: Fields that are read to tell what they are: a demand that is not used, or the
            columns of a matrix.
        may_be_matrix: Whether the table may be a square matrix, and `others` has all its fields.
    """

    ids: Sequence[str | None]
    demand: str | None
    axes: Sequence[Axes]
    demand_found: bool = False
    others: Sequence[str] = ()
    may_be_matrix: bool = False

    @classmethod
    def of(
        cls,
        options: DemandOptions,
        fields: Collection[str],
        *,
        has_layers: bool,
        takes_layers: bool = True,
        find_demand: bool = True,
    ) -> PairColumns:
        """Find the fields that the user named, or else those with the usual names.

        Args:
            options: The names that the user gave.
            fields: The names of all the table's fields.
            has_layers: Whether point layers are given, so that the table needs ids and no
                coordinates.
            takes_layers: Whether the user could have given such layers.
            find_demand: Whether a field with a usual name is the demand, if the user named none.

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
        demand = spelt(_DEMAND_NAMES, fields) if find_demand else None
        if options.demand_field:
            demand = find_field(options.demand_field, fields, PAIR_TABLE)
        axes = []
        if not has_layers:
            axes = [found for words in _COORDINATE_WORDS if (found := axes_among(fields, words))]
        if not has_layers and len(axes) < 2:
            layers = f"the points of {named.ORIGINS}, or " if takes_layers else ""
            raise InputError(
                f"{PAIR_TABLE} needs {layers}four columns such as "
                f"start_x, start_y, end_x and end_y. Its fields are: {_shown(fields)}."
            )
        columns = cls(ids, demand, axes, demand is not None and not options.demand_field)
        lettered = len(fields) > _LETTERED_ZONES and all(len(name or "") == 1 for name in ids)
        if has_layers and (not all(ids) or lettered):
            return replace(columns, others=list(fields), may_be_matrix=True)
        if options.demand_field:
            return columns
        others = [
            name
            for name in fields
            if name not in columns.fields
            and folded(name) not in ROW_NUMBER_FIELDS
            and not _NO_AMOUNT.fullmatch(folded(name))
        ]
        return replace(columns, others=others[:_MOST_OTHER_FIELDS])

    @property
    def fields(self) -> list[str]:
        """The names of all fields that must be read."""
        coordinates = (name for axes in self.axes for name in (axes.x, axes.y))
        used = filter(None, [*self.ids, self.demand, *coordinates])
        return list(dict.fromkeys([*self.others, *used]))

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

    def pairs(
        self, table: Table, origins: TripEnds, destinations: TripEnds, progress: Progress = SILENT
    ) -> Pairs:
        """Make one pair of each row of the table, or of each cell of a matrix that has trips.

        Args:
            table: The values of `fields`.
            origins: The points of their layer, or what `places` gave.
            destinations: Likewise.
            progress: Hears where the demand was found, and warns of a field that may hold it.

        Returns:
            The pairs, reordered so that those with a place in common come together.

        Raises:
            InputError: The table is empty or lacks a field, or none of its rows can be used.
        """
        cells = matrix_cells(table, origins.ids, destinations.ids) if self.may_be_matrix else None
        if cells is None and self.may_be_matrix and not all(self.ids):
            raise InputError(
                f"{PAIR_TABLE} needs {named.ORIGIN_FIELD} and {named.DESTINATION_FIELD}. Its "
                f"fields are: {_shown(self.others)}. A square matrix needs the ids of "
                f"{named.ORIGIN_ID} in its first column and its header."
            )
        trips: Sequence[object] | None
        if cells is None:
            row = np.arange(len(table[self.fields[0]]), dtype=np.int64)
            named_places = [table[name] for name in self.ids if name]
            trips = self._trips(table, progress)
        else:
            row, *named_places, trips = cells
            progress.info(
                f"{PAIR_TABLE} is a square matrix, with origins in its rows and destinations in "
                f"its columns. Cells with trips: {len(row):,}."
            )
        if len(row) == 0:
            missing = "rows" if cells is None else "trips"
            raise InputError(f"{PAIR_TABLE} has no {missing}. Check the table and its filter.")
        faults: dict[int, str] = {}
        listed = np.column_stack([row] * 2)
        if not self.axes:
            sides = zip(named_places, (origins, destinations))
            listed = np.column_stack([_rows_of_ids(ids, side, row, faults) for ids, side in sides])
            if (listed == NOBODY).any(axis=1).all():
                raise InputError(
                    f"No row of {PAIR_TABLE.lower()} names an origin and a destination. "
                    f"{faults[0]} The origins have {listing(origins.ids, most=3)}: check "
                    f"{named.ORIGIN_ID} and {named.DESTINATION_ID}."
                )
        demand = None if trips is None else _read_demand(trips, row, faults)
        if len(faults) == len(row):
            raise InputError(f"No row of {PAIR_TABLE.lower()} can be used. {faults[0]}")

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
            demand_found=demand is not None and (self.demand_found or cells is not None),
        )

    def _trips(self, table: Table, progress: Progress) -> Sequence[object] | None:
        """Return the demand's column, if any. Warn of other numbers if the user has named none."""
        demand = self.demand
        if demand and self.demand_found and np.isnan(read_numbers(table[demand])).all():
            progress.warn(f"The field '{demand}' holds no numbers, so each pair has 1 trip.")
            demand = None
        unused = [
            name
            for name in self.others
            if name not in (*self.ids, self.demand) and _are_amounts(table[name])
        ]
        if demand is None and unused:
            progress.warn(
                f"Each pair has 1 trip, and the numbers in {_shown(unused)} are not used. If they "
                f"are the trips, choose the field as {named.DEMAND_FIELD}."
            )
        elif demand and self.demand_found:
            rivals = [name for name in unused if spelt(_DEMAND_NAMES, [name])]
            (progress.warn if rivals else progress.info)(
                f"Each pair's trips are read from the field '{demand}'. For another"
                f"{f', such as {_shown(rivals)}' if rivals else ''}, set {named.DEMAND_FIELD}."
            )
        return table[demand] if demand else None


def _shown(fields: Collection[str]) -> str:
    """Return the names of fields for a message."""
    return ", ".join(f"'{name}'" for name in fields) or "none"


def _are_amounts(values: Sequence[object]) -> bool:
    """Return whether most of a column's filled cells are numbers of at least 0."""
    filled = [value for value in values if not (is_blank(value) or isinstance(value, bool))]
    return bool(2 * np.count_nonzero(read_numbers(filled) >= 0) > len(filled))


def _read_demand(values: Sequence[object], table_row: Ints, faults: dict[int, str]) -> Floats:
    """Return each row's demand. A row without a usable one gets 0, and a fault."""
    demand = read_numbers(values)
    for row in np.flatnonzero(~(demand >= 0)).tolist():
        shown = listing([values[row]]).rpartition(" ")[0]  # without the count that follows
        fault = f"Row {table_row[row] + 1} has the demand {shown}. Give a number of at least 0."
        faults.setdefault(row, fault)
        demand[row] = 0
    return demand


def _rank_by_first_use(xy: Floats) -> Ints:
    """Number the distinct points (n, 2) in the order in which they first appear."""
    _, first_row, point = np.unique(xy @ [1, 1j], return_index=True, return_inverse=True)
    return np.asarray(first_row.argsort().argsort()[point])


def _rows_of_ids(
    values: Sequence[object], side: TripEnds, table_row: Ints, faults: dict[int, str]
) -> Ints:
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
        faults.setdefault(row, f"Row {table_row[row] + 1} names {what}.")
    return found
